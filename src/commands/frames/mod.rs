//! Finds the sync words and record headers of an unknown stream.
//!
//! [`candidates`] proposes markers and their places, by the stream's correlation with itself and by its
//! frequent words. The [`evidence`] for each is how much it saves in saying where the frames end. The
//! [`ranking`] goes by that alone, and the [`spelling`] makes a pattern of each structure that is left.

mod candidates;
mod evidence;
mod follow;
mod header;
mod length;
mod marker;
mod ranking;
mod spelling;
mod stack;
mod stream;
mod structure;

use anyhow::Result;

use self::spelling::Spelling;
use self::stream::Stream;
use self::structure::Structure;
use crate::io::input::{Decoding, Excerpt, Input};
use crate::io::output::{Offsets, Paint, Report, put_offset};
use crate::io::run::{Outcome, Search, Threads};

const MAX_BYTES: usize = 16 << 20;

/// Files of this size or more are examined one at a time, so that memory does not grow with the
/// threads.
const LARGE_BYTES: usize = 64 << 10;

pub struct FrameSearch {
    pub excerpt: Excerpt,
    pub offsets: Offsets,
}

impl Search for FrameSearch {
    fn search(&self, input: &Input, threads: &Threads, report: &mut Report) -> Result<Outcome> {
        let (mut reader, mut bytes) = (self.excerpt.open(input)?, Vec::new());
        reader.append_to(&mut bytes, MAX_BYTES + 1)?;
        if bytes.len() >= LARGE_BYTES {
            report.wait_for_turn();
        }
        let len = (8 * bytes.len() - reader.spare_bits).min(8 * MAX_BYTES);
        if bytes.len() > MAX_BYTES {
            report.warn(&format!(
                "only the 16 MiB from byte {} on are examined\nhint: --skip picks another part",
                self.excerpt.range.start
            ));
            bytes.truncate(MAX_BYTES);
        }
        let Decoding { order, encoding, .. } = self.excerpt.decoding;
        let stream = Stream::new(bytes, len, order, !encoding.implies_bits());
        let structures = ranking::rank(&stream, candidates::candidates(&stream, threads)?);
        let _ = structures.iter().try_for_each(|structure| {
            if report.prints_matches() {
                let spelling = spelling::spell(&stream, structure, self.excerpt.range.start);
                self.print(report, structure, &spelling);
            }
            report.count(1)
        });
        report.advance(len as u64 / 8);
        Ok(Outcome::Searched)
    }

    fn stats(&self) -> Vec<(&'static str, String)> {
        vec![("engine", "correlation and word counts".into())]
    }
}

impl FrameSearch {
    fn print(&self, report: &mut Report, structure: &Structure, spelling: &Spelling) {
        let (first, count) = (structure.places[0], structure.places.len() as u64);
        let (byte, bit) = (self.excerpt.range.start + first as u64 / 8, (first % 8) as u8);
        let period = structure.period().map(|period| period.to_string());
        let (pattern, options) = (&spelling.pattern, spelling.options.join(" "));
        if report.style().json {
            report.begin_object();
            [("offset", byte), ("bit", bit.into()), ("count", count)]
                .into_iter()
                .for_each(|(key, number)| report.json_number(key, number));
            report.json_key("period");
            report.put(period.as_deref().unwrap_or("null").as_bytes());
            report.json_text("pattern", pattern.as_bytes());
            if !options.is_empty() {
                report.json_text("options", options.as_bytes());
            }
            return report.end_object();
        }
        report.begin_line(b":");
        put_offset(report, self.offsets, byte, Some(bit));
        report.put_fmt(format_args!(":{count}:{}:", period.as_deref().unwrap_or("-")));
        report.put_text(Paint::Match, pattern.as_bytes());
        // As a comment, the options leave the rest of the line a pattern.
        if !options.is_empty() {
            report.put_fmt(format_args!(" /* {options} */"));
        }
        report.put(b"\n");
    }
}

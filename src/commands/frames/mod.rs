//! Finds the sync words and record headers of an unknown stream.
//!
//! [`candidates`] proposes markers and their places. The [`evidence`] for each is how much it saves in
//! saying where the frames end, and the [`ranking`] goes by that. [`to_pattern`] makes a pattern of each
//! structure that is left, and [`checks`] makes that of the best a whole record.

mod candidates;
mod checks;
mod evidence;
mod follow;
mod header;
mod length;
mod marker;
mod picture;
mod ranking;
mod stack;
mod stream;
mod structure;
mod to_pattern;

use std::io::BufWriter;
use std::path::PathBuf;

use anyhow::Result;

use self::stream::Stream;
use self::to_pattern::SearchCommand;
use crate::io::input::{Decoding, Excerpt, Input};
use crate::io::output::{Offsets, Paint, Relation, Report, Target, put_offset};
use crate::io::run::{Outcome, Search, Threads};

const MAX_BYTES: usize = 16 << 20;
/// Files of this size or more are examined one at a time, so that memory does not grow with the
/// threads.
const LARGE_BYTES: usize = 64 << 10;

pub struct FrameSearch {
    pub excerpt: Excerpt,
    pub offsets: Offsets,
    pub seeks_checks: bool,
    /// Where to draw the best structure. There must be only one input then.
    pub picture: Option<PathBuf>,
    /// Whether the picture may replace a file.
    pub force: bool,
}

/// What is printed of a structure.
struct Line<'a> {
    first: usize,
    count: usize,
    period: Option<usize>,
    command: &'a SearchCommand,
}

impl Search for FrameSearch {
    fn search(&self, input: &Input, threads: &Threads, report: &mut Report) -> Result<Outcome> {
        let create = |path: &PathBuf| Target::create(path, input, Relation::Summary, self.force);
        let target = self.picture.as_ref().map(create).transpose()?;
        let (stream, base) = (self.read(input, report)?, self.excerpt.range.start);
        let structures = ranking::rank(&stream, candidates::candidates(&stream, threads)?);
        let best = structures.first().filter(|_| self.seeks_checks);
        let checked = best.and_then(|best| checks::check(&stream, best, base, threads));
        if let (Some(mut target), Some(best)) = (target, structures.first()) {
            let mut file = BufWriter::new(&mut target);
            picture::draw(&stream, best, checked.as_ref(), &mut file)?;
            file.into_inner().map_err(|error| error.into_error())?;
            target.commit()?;
        }
        let _ = structures.iter().enumerate().try_for_each(|(index, structure)| {
            let period = structure.period();
            match checked.as_ref().filter(|_| index == 0) {
                _ if !report.prints_matches() => {}
                Some(checks::Checked { records, command, .. }) => {
                    self.print(
                        report,
                        Line { first: records[0].0, count: records.len(), period, command },
                    );
                }
                None => {
                    let with_length =
                        self.seeks_checks.then(|| to_pattern::with_length(&stream, structure));
                    let command = &with_length
                        .flatten()
                        .unwrap_or_else(|| to_pattern::command_for(&stream, structure, base));
                    let (first, count) = (structure.places[0] as usize, structure.places.len());
                    self.print(report, Line { first, count, period, command });
                }
            }
            report.count(1)
        });
        report.advance(stream.len as u64 / 8);
        Ok(Outcome::Searched)
    }

    fn stats(&self) -> Vec<(&'static str, String)> {
        vec![("engine", "correlation and word counts".into())]
    }
}

impl FrameSearch {
    fn read(&self, input: &Input, report: &mut Report) -> Result<Stream> {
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
        Ok(Stream::new(bytes, len, order, !encoding.implies_bits()))
    }

    fn print(&self, report: &mut Report, Line { first, count, period, command }: Line<'_>) {
        let (byte, bit) = (self.excerpt.range.start + first as u64 / 8, (first % 8) as u8);
        let period = period.map(|period| period.to_string());
        let (pattern, options) = (&command.pattern, command.options.join(" "));
        if report.style().json {
            report.begin_object();
            [("offset", byte), ("bit", bit.into()), ("count", count as u64)]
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

//! Finds the sync words and record headers of an unknown stream.
//!
//! Two things suggest frames: the stream's [`correlation`] with itself, and its frequent [`words`]. A
//! suggestion is tried by stacking the frames, which gives their [`marker`] and mends flipped bits.

mod correlation;
mod fixed;
mod gaps;
mod growth;
mod lengths;
mod marker;
mod stream;
mod structure;
mod varying;
mod words;

use anyhow::Result;

use self::correlation::{MIN_PERIOD, suggest_periods};
use self::stream::Stream;
use self::structure::Structure;
use self::varying::{Findings, by_words};
use crate::io::input::{Excerpt, Input};
use crate::io::output::{Offsets, Paint, Report, put_offset};
use crate::io::run::{Outcome, Search, Threads};
use crate::matcher::engine::Engines;

const MAX_BYTES: usize = 16 << 20;
const MAX_PERIODS: usize = 24;
/// Files of this size or more are examined one at a time, so that memory does not grow with the
/// threads.
const LARGE_BYTES: usize = 64 << 10;

pub struct FrameSearch {
    pub excerpt: Excerpt,
    pub offsets: Offsets,
    pub engines: Engines,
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
        let stream = Stream::new(bytes, len, self.excerpt.decoding.order);
        let _ = self.find(&stream, threads)?.iter().try_for_each(|structure| {
            if report.prints_matches() {
                self.print(report, structure);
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
    fn find(&self, stream: &Stream, threads: &Threads) -> Result<Vec<Structure>> {
        let suggest = |width: Option<u32>, (): &mut ()| match width {
            Some(width) => by_words(stream, width, &self.engines),
            None => Ok(Findings { periods: suggest_periods(stream), ..Findings::default() }),
        };
        let (mut structures, mut periods) = (Vec::new(), Vec::new());
        for findings in threads.map([None, Some(24), Some(16)], suggest) {
            let findings = findings?;
            structures.extend(findings.structures);
            for period in findings.periods {
                periods
                    .extend((period >= MIN_PERIOD && !periods.contains(&period)).then_some(period));
            }
        }
        let mut known = Vec::new();
        for period in periods.into_iter().take(MAX_PERIODS) {
            let found = fixed::try_period(stream, period, &known);
            known.extend(
                found.as_ref().filter(|found| found.share > 0.98).and_then(Structure::period),
            );
            structures.extend(found);
        }
        Ok(Structure::best_of(structures, usize::MAX))
    }

    fn print(&self, report: &mut Report, structure: &Structure) {
        let (first, count) = (structure.places[0], structure.places.len() as u64);
        let (byte, bit) = (self.excerpt.range.start + first as u64 / 8, (first % 8) as u8);
        let (period, pattern) = (
            structure.period().map(|period| period.to_string()),
            structure.marker.spell(self.excerpt.decoding.order),
        );
        if report.style().json {
            report.begin_object();
            [("offset", byte), ("bit", bit.into()), ("count", count)]
                .into_iter()
                .for_each(|(key, number)| report.json_number(key, number));
            report.json_key("period");
            report.put(period.as_deref().unwrap_or("null").as_bytes());
            report.json_text("pattern", pattern.as_bytes());
            return report.end_object();
        }
        report.begin_line(b":");
        put_offset(report, self.offsets, byte, Some(bit));
        report.put_fmt(format_args!(":{count}:{}:", period.as_deref().unwrap_or("-")));
        report.put_text(Paint::Match, pattern.as_bytes());
        report.put(b"\n");
    }
}

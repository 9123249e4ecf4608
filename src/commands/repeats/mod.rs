//! Lists what occurs more than once in a file, or in each of several.

mod absence;
mod longest;
mod rule;
mod set;
mod suffixes;
mod text;

use std::path::PathBuf;
use std::sync::Mutex;

use anyhow::Result;

use self::absence::Absence;
pub use self::absence::Files;
use self::longest::{Longest, Repeat};
use self::rule::{Rule, file_of};
use self::suffixes::Suffixes;
pub use self::text::Text;
use crate::io::input::{Excerpt, Input};
use crate::io::output::{Offsets, Paint, Report, put_data, put_offset};
use crate::io::run::{Outcome, Search, Threads};
use crate::matcher::engine::Engines;
use crate::matcher::pattern::MAX_PATTERNS;
use crate::matcher::position::Bit;
use crate::sync::lock;

const SHOWN_BITS: usize = 32 * 8;
/// Files of this many symbols or more are searched one at a time, so that memory does not grow with the
/// threads.
const LARGE: u64 = 16 << 20;
/// This many runs are looked for in the first pass over the files of `--not`.
const FIRST_BATCH: usize = 1000;

pub struct RepeatSearch<'a> {
    pub excerpt: Excerpt,
    pub in_bits: bool,
    pub min_len: u32,
    pub offsets: Offsets,
    pub common_files: Option<CommonFiles>,
    /// The files in which a run must not occur.
    pub others: Option<Files<'a>>,
    pub engines: Engines,
}

/// The files of `--common`, all of which must have a run.
pub struct CommonFiles {
    pub names: Vec<PathBuf>,
    /// The text of all files but the last, which is the one that is searched.
    pub text: Mutex<Option<Text>>,
}

impl Search for RepeatSearch<'_> {
    fn search(&self, input: &Input, threads: &Threads, report: &mut Report) -> Result<Outcome> {
        let held =
            self.common_files.as_ref().and_then(|common_files| lock(&common_files.text).take());
        let mut text = held.unwrap_or_else(|| Text::new(self.in_bits, self.excerpt.decoding.order));
        if self
            .excerpt
            .known_len(input)
            .is_none_or(|len| len >= LARGE / 8 * text.symbol_bits() as u64)
        {
            report.wait_for_turn();
        }
        report.advance(text.add(input, &self.excerpt)? as u64);
        let describe = |stage: &str| report.progress().describe(|| report.warner().about(stage));
        describe("sorting");
        let suffixes = Suffixes::new(&text.symbols, threads)?;
        describe("taking repeats");
        let rule =
            self.common_files.as_ref().map_or(Rule::Twice, |_| Rule::InEvery(text.files.clone()));
        let symbols =
            |repeat: &Repeat| &text.symbols[repeat.places[0] as usize..][..repeat.len as usize];
        let is_varied = |repeat: &Repeat| symbols(repeat).windows(2).any(|pair| pair[0] != pair[1]);
        let mut repeats = Longest::new(suffixes, &rule, self.min_len).filter(is_varied);
        let mut batch_len = if self.others.is_some() { FIRST_BATCH } else { 1 };
        while report.flow().is_continue() {
            let mut batch: Vec<Repeat> = repeats.by_ref().take(batch_len).collect();
            if batch.is_empty() {
                break;
            }
            if let Some(others) = self.others {
                let mut absence = Absence::new(&text, batch.iter().map(symbols), &self.engines);
                let whole = Excerpt { range: 0..u64::MAX, ..self.excerpt.clone() };
                others(&mut |other| absence.search(other, &whole))?;
                let mut answers = absence.answers();
                batch.retain(|_| answers.next() == Some(true));
                batch_len = (10 * batch_len).min(MAX_PATTERNS);
            }
            let _ = batch.iter().try_for_each(|repeat| {
                if report.prints_matches() {
                    self.print(report, &text, repeat, symbols(repeat));
                }
                report.count(1)
            });
            if report.style().is_terminal() {
                report.end_piece(input);
            }
        }
        Ok(Outcome::Searched)
    }

    fn stats(&self) -> Vec<(&'static str, String)> {
        vec![("engine", "suffix array".into())]
    }
}

impl RepeatSearch<'_> {
    fn print(&self, report: &mut Report, text: &Text, repeat: &Repeat, symbols: &[u8]) {
        let (is_json, shown) = (
            report.style().json,
            text.packed(&symbols[..symbols.len().min(SHOWN_BITS / text.symbol_bits())]),
        );
        if is_json {
            report.begin_object();
            if let Some(common_files) = &self.common_files {
                let names =
                    common_files.names.iter().map(|name| name.as_os_str().as_encoded_bytes());
                report.json_texts("paths", names);
            }
            report.json_number("length", repeat.len.into());
            report.json_key("offsets");
        } else {
            report.begin_line(b":");
            report.put_number(Paint::Tag, repeat.len.into());
        }
        let is_one_offset = |a: &u32, b: &u32| {
            self.common_files.is_some() && file_of(&text.files, *a) == file_of(&text.files, *b)
        };
        for (index, places) in repeat.places.chunk_by(is_one_offset).enumerate() {
            report.put(if index > 0 {
                b","
            } else if is_json {
                b"["
            } else {
                b":"
            });
            let place = u64::from(places[0] - text.files[file_of(&text.files, places[0])]);
            let (byte, bit) =
                if self.in_bits { (place / 8, Some(place as u8 % 8)) } else { (place, None) };
            let offsets = if !is_json {
                self.offsets
            } else if self.in_bits {
                Offsets::Bit
            } else {
                Offsets::Dec
            };
            put_offset(report, offsets, self.excerpt.range.start + byte, bit);
        }
        report.put(if is_json { b"],\"data\":\"" } else { b":" });
        report.painted(Paint::Match, |report| {
            put_data(report, text.order, shown.bytes(), Bit(0)..Bit(shown.len_bits()))
        });
        if shown.len_bits() < symbols.len() * text.symbol_bits() {
            report.put(b"...");
        }
        report.put(if is_json { b"\"}\n" } else { b"\n" });
    }
}

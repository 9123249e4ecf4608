//! Lists what occurs more than once in a file, or in each of several.

mod absence;
mod compare;
mod latest;
mod longest;
mod periodic;
mod print;
mod repeated;
mod rule;
mod set;
mod suffixes;
mod text;
mod window;

use std::cmp::Reverse;
use std::path::PathBuf;
use std::sync::Mutex;

use anyhow::Result;

use self::absence::Absence;
pub use self::absence::Files;
use self::longest::{Longest, Repeat};
use self::periodic::{Periodicity, periodicities};
use self::print::{Line, Printer};
use self::rule::{Rule, file_of};
use self::suffixes::Suffixes;
pub use self::text::Text;
use self::window::{Copy, Parser};
use crate::flow::Flow;
use crate::io::input::{Excerpt, Input, READ_BYTES};
use crate::io::output::{Offsets, Report};
use crate::io::run::{Outcome, Search, Threads};
use crate::matcher::engine::Engines;
use crate::matcher::pattern::MAX_PATTERNS;

use crate::sync::lock;

/// The suffix array of a block must have under 2^31 entries.
pub const MAX_WINDOW_SYMBOLS: u64 = 512 << 20;
/// Files of this many symbols or more are searched one at a time, so that memory does not grow with the
/// threads.
const LARGE: u64 = 16 << 20;
/// This many runs are looked for in the first pass over the files of `--not`.
const FIRST_BATCH: usize = 1000;

/// What is listed.
#[derive(Clone, Copy)]
pub enum Method {
    LongestFirst,
    Periodic,
    /// The copies within a window of this many symbols.
    Window(usize),
}

pub struct RepeatSearch<'a> {
    pub method: Method,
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
        if let Method::Window(symbols) = self.method {
            return self.list_copies(input, symbols, threads, report).map(|()| Outcome::Searched);
        }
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
        describe(report, "sorting");
        match self.method {
            Method::Periodic => self.list_periodicities(&text, threads, report)?,
            _ => self.list_longest(input, &text, threads, report)?,
        }
        Ok(Outcome::Searched)
    }

    fn stats(&self) -> Vec<(&'static str, String)> {
        vec![("engine", "suffix array".into())]
    }
}

impl RepeatSearch<'_> {
    fn list_longest(
        &self,
        input: &Input,
        text: &Text,
        threads: &Threads,
        report: &mut Report,
    ) -> Result<()> {
        let suffixes = Suffixes::new(&text.symbols, threads)?;
        describe(report, "taking repeats");
        let rule =
            self.common_files.as_ref().map_or(Rule::Twice, |_| Rule::InEvery(text.files.clone()));
        let symbols =
            |repeat: &Repeat| &text.symbols[repeat.places[0] as usize..][..repeat.len as usize];

        let mut repeats =
            Longest::new(suffixes, &rule, self.min_len).filter(|repeat| is_varied(symbols(repeat)));
        let mut batch_len = if self.others.is_some() { FIRST_BATCH } else { 1 };
        while report.flow().is_continue() {
            let mut batch: Vec<Repeat> = repeats.by_ref().take(batch_len).collect();
            if batch.is_empty() {
                break;
            }
            if let Some(others) = self.others {
                let mut absence = Absence::new(text, batch.iter().map(symbols), &self.engines);
                let whole = Excerpt { range: 0..u64::MAX, ..self.excerpt.clone() };
                others(&mut |other| absence.search(other, &whole))?;
                let mut answers = absence.answers();
                batch.retain(|_| answers.next() == Some(true));
                batch_len = (10 * batch_len).min(MAX_PATTERNS);
            }
            let _ = batch.iter().try_for_each(|repeat| {
                let file = |place: u32| file_of(&text.files, place);
                let firsts = repeat
                    .places
                    .chunk_by(|&a, &b| self.common_files.is_some() && file(a) == file(b));
                let places =
                    firsts.map(|places| u64::from(places[0] - text.files[file(places[0])]));
                let (start, len) = (repeat.places[0] as usize, repeat.len as usize);
                self.take(
                    report,
                    text,
                    Line { len, places, period: None, data: start..start + len },
                )
            });
            if report.style().is_terminal() {
                report.end_piece(input);
            }
        }
        Ok(())
    }

    fn list_periodicities(
        &self,
        text: &Text,
        threads: &Threads,
        report: &mut Report,
    ) -> Result<()> {
        let mut runs = periodicities(&text.symbols, self.min_len as usize, threads)?;
        let key = |run: &Periodicity| (Reverse(run.len), run.start);
        if report.remaining() < runs.len() as u64 {
            runs.select_nth_unstable_by_key(report.remaining() as usize, key);
            runs.truncate(report.remaining() as usize);
        }
        runs.sort_unstable_by_key(key);
        let _ = runs.into_iter().try_for_each(|run| {
            let [start, len, period] =
                [run.start, run.len, run.period].map(|number| number as usize);
            self.take(
                report,
                text,
                Line {
                    len,
                    places: [start as u64],
                    period: Some(period),
                    data: start..start + period,
                },
            )
        });
        Ok(())
    }

    fn list_copies(
        &self,
        input: &Input,
        window: usize,
        threads: &Threads,
        report: &mut Report,
    ) -> Result<()> {
        if window as u64 >= LARGE / 4 {
            report.wait_for_turn();
        }
        let (mut reader, mut parser) =
            (self.excerpt.open(input)?, Parser::new(window, self.min_len as usize)?);
        let (mut text, mut bytes) =
            (Text::new(self.in_bits, self.excerpt.decoding.order), Vec::new());
        // The text in memory starts after `dropped` symbols, and the next block at `first` of it.
        let (mut dropped, mut first) = (0, 0);
        loop {
            while !reader.has_ended && text.symbols.len() < first + parser.lookahead() {
                bytes.clear();
                reader.append_to(&mut bytes, READ_BYTES)?;
                text.push(&bytes, reader.spare_bits);
                report.advance(bytes.len() as u64);
            }
            if first == text.symbols.len() {
                return Ok(());
            }
            let take = |Copy { earlier, start, len }| {
                let (places, data) =
                    ([earlier, start].map(|place| dropped + place as u64), start..start + len);
                match is_varied(&text.symbols[data.clone()]) {
                    true => self.take(report, &text, Line { len, places, period: None, data }),
                    false => report.flow(),
                }
            };
            let Some(next) = parser.parse_block(&text.symbols, first, threads, take)? else {
                return Ok(());
            };
            report.end_piece(input);
            first = next.min(window);
            text.symbols.drain(..next - first);
            dropped += (next - first) as u64;
        }
    }

    fn take(
        &self,
        report: &mut Report,
        text: &Text,
        line: Line<impl IntoIterator<Item = u64>>,
    ) -> Flow {
        if report.prints_matches() {
            let paths = self.common_files.as_ref().map(|common_files| &common_files.names[..]);
            Printer { offsets: self.offsets, first_byte: self.excerpt.range.start, paths }
                .print(report, text, line);
        }
        report.count(1)
    }
}

fn describe(report: &Report, stage: &str) {
    report.progress().describe(|| report.warner().about(stage));
}

fn is_varied(symbols: &[u8]) -> bool {
    symbols[1..] != symbols[..symbols.len() - 1]
}

//! Searches `.dc` files for text without unpacking them.
//!
//! A pass over a segment's vocabulary tells which codewords can be part of a match. Those are found in
//! the packed blocks, and only the lines around them are decoded.

mod backlog;
mod codewords;
mod expression;
mod filter;
mod join;
mod lines;
mod list;
mod literal;
mod locate;
mod matching;
mod numbers;
mod options;
mod phrases;
mod plain;
mod print;
mod query;

use std::sync::atomic::{AtomicU64, Ordering};

use anyhow::{Result, ensure};

use self::join::Joiner;
use self::lines::{BlockSearch, Lines};
pub use self::options::LineOptions;
use self::phrases::Plan;
use self::print::Printer;
pub use self::query::{Query, QueryOptions};
use super::file::{Part, Reader, Segment};
use super::unpack::open_packed;
use crate::flow::{Flow, GO_ON, STOP};
use crate::io::input::{Format, Input};
use crate::io::output::Report;
use crate::io::run::{Outcome, Search, Threads};
use crate::matcher::engine::Engines;

pub struct TextSearch {
    query: Query,
    options: LineOptions,
    /// Whether text that is not packed is searched too.
    reads_plain_text: bool,
    engines: Engines,
    text_bytes: AtomicU64,
    decoded_bytes: AtomicU64,
}

impl Search for TextSearch {
    fn search(&self, input: &Input, threads: &Threads, report: &mut Report) -> Result<Outcome> {
        // A walk does not pass over a file whose name ends in .dc, so that damage to its header is
        // reported.
        let is_called_dc =
            input.inner_path().extension().is_some_and(|extension| extension == "dc");
        let is_required = is_called_dc || input.is_named && !self.reads_plain_text;
        let mut reader = match is_required || input.format()? == Some(Format::Dc) {
            true => Some(open_packed(input, self.engines.simd)?),
            false if self.reads_plain_text => None,
            false => return Ok(Outcome::PassedOver),
        };
        let plain_search = self.block_search(None, report);
        let mut joiner = Joiner::new(Printer::new(&self.query, self.options, report));
        let outcome = match &mut reader {
            Some(reader) => self.search_parts(input, reader, threads, &mut joiner),
            None => plain::search(&plain_search, input, threads, &mut joiner),
        };
        // A last line without a newline is whole even if the file then turns out to be cut short.
        if !matches!(outcome, Ok(STOP)) && joiner.close()?.is_continue() {
            outcome.map(drop)?;
        }
        Ok(Outcome::Searched)
    }

    fn only_reads(&self) -> Option<&'static str> {
        Some(".dc files")
    }

    fn stats(&self) -> Vec<(&'static str, String)> {
        let [text, decoded] =
            [&self.text_bytes, &self.decoded_bytes].map(|bytes| bytes.load(Ordering::Relaxed));
        let share = 100.0 * decoded as f64 / text.max(1) as f64;
        vec![
            ("decoded", format!("{decoded} of {text} bytes of text ({share:.2}%)")),
            ("engine", self.engines.describe()),
        ]
    }
}

impl TextSearch {
    pub fn new(
        query: Query,
        options: LineOptions,
        reads_plain_text: bool,
        engines: Engines,
    ) -> Self {
        let (text_bytes, decoded_bytes) = Default::default();
        Self { query, options, reads_plain_text, engines, text_bytes, decoded_bytes }
    }

    fn block_search<'a>(&'a self, plan: Option<&'a Plan<'a>>, report: &Report) -> BlockSearch<'a> {
        let options = self.options;
        let shows_numbers =
            options.line_numbers || options.context.is_some() || report.style().json;
        BlockSearch {
            query: &self.query,
            options,
            plan,
            keeps_lines: report.prints_matches(),
            needs_numbers: report.prints_matches() && shows_numbers,
            wanted: report.remaining(),
            simd: self.engines.simd,
        }
    }

    fn search_parts(
        &self,
        input: &Input,
        reader: &mut Reader<'_>,
        threads: &Threads,
        joiner: &mut Joiner,
    ) -> Result<Flow> {
        let mut counted_to = 0;
        while let Some(part) = reader.next_part()? {
            let flow = match part {
                Part::Damage { cause, ends_mid_line } => joiner.lose(&cause, ends_mid_line)?,
                Part::Segment(segment) => {
                    joiner.printer.report.advance(segment.blocks_offset() - counted_to);
                    counted_to = reader.offset();
                    self.text_bytes.fetch_add(segment.header.text_len.into(), Ordering::Relaxed);
                    self.search_segment(input, reader, &segment, threads, joiner)?
                }
            };
            if flow.is_break() {
                return Ok(STOP);
            }
        }
        ensure!(!joiner.awaits_more(), "the file is damaged: its last segment promises another");
        joiner.printer.report.advance(reader.offset() - counted_to);
        Ok(GO_ON)
    }

    fn search_segment(
        &self,
        input: &Input,
        reader: &Reader<'_>,
        segment: &Segment,
        threads: &Threads,
        joiner: &mut Joiner,
    ) -> Result<Flow> {
        let plan = match Plan::new(&self.query, &segment.vocabulary, &self.engines) {
            Ok(plan) => plan,
            Err(cause) => {
                return joiner.lose(&segment.locate_error(cause), segment.header.line_continues);
            }
        };
        let search = self.block_search(plan.as_ref(), joiner.printer.report);
        let (starts_mid_line, mut flow) = (joiner.is_mid_line(), GO_ON);
        reader.for_each_block(
            segment,
            threads,
            |block, is_first, lines: &mut Lines| {
                search.run(block, is_first && starts_mid_line, lines)
            },
            |slot| {
                self.decoded_bytes
                    .fetch_add(std::mem::take(&mut slot.product.decoded_bytes), Ordering::Relaxed);
                joiner.printer.report.advance(slot.entry.packed_len() as u64);
                flow = joiner.take(slot, segment.header.line_continues)?;
                joiner.printer.report.end_piece(input);
                Ok(flow)
            },
        )?;
        Ok(flow)
    }
}

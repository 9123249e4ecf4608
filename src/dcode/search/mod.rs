//! Searches `.dc` files for text without unpacking them.
//!
//! The query is cut into tokens as the text was. A pass over a segment's vocabulary tells which
//! codewords can stand for each, those are found in the packed blocks, and only the lines around
//! them are decoded.

mod backlog;
mod lines;
mod numbers;
mod plan;
mod print;
mod query;
mod sieve;

use std::sync::atomic::{AtomicU64, Ordering};

use anyhow::{Result, ensure};

use self::lines::{BlockSearch, Lines};
use self::plan::Plan;
use self::print::Printer;
pub use self::query::Query;
use super::file::{Reader, Segment};
use super::unpack::{NOT_PACKED, unpack_segment};
use crate::engine::Engines;
use crate::flow::{Flow, GO_ON};
use crate::input::Input;
use crate::output::Report;
use crate::run::{Outcome, Search, Threads};

pub struct TextSearch {
    query: Query,
    line_numbers: bool,
    /// Lines to print before and after.
    context: Option<(usize, usize)>,
    engines: Engines,
    text_bytes: AtomicU64,
    decoded_bytes: AtomicU64,
}

impl Search for TextSearch {
    fn search(&self, input: &Input, threads: &Threads, report: &mut Report) -> Result<Outcome> {
        let Some(mut reader) = Reader::open(input)? else {
            // A walk does not pass over what is called a .dc file, lest damage go unnoticed.
            ensure!(
                !input.named && input.path.extension().is_none_or(|extension| extension != "dc"),
                NOT_PACKED
            );
            return Ok(Outcome::PassedOver);
        };
        let mut printer = Printer::new(self, report);
        // A line too long for one segment, as far as it has come.
        let mut long_line: Vec<u8> = Vec::new();
        let mut counted_to = 0;
        while let Some(segment) = reader.next_segment()? {
            printer.report.advance(segment.blocks_offset() - counted_to);
            counted_to = reader.offset();
            self.text_bytes.fetch_add(segment.header.text_len.into(), Ordering::Relaxed);
            let flow = if segment.header.line_continues || !long_line.is_empty() {
                self.search_long_line(&reader, &segment, threads, &mut long_line, &mut printer)?
            } else {
                self.search_segment(input, &reader, &segment, threads, &mut printer)?
            };
            if flow.is_break() {
                return Ok(Outcome::Searched);
            }
        }
        ensure!(long_line.is_empty(), "the file is damaged: its last segment promises another");
        printer.report.advance(reader.offset() - counted_to);
        Ok(Outcome::Searched)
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
        line_numbers: bool,
        context: Option<(usize, usize)>,
        engines: Engines,
    ) -> Self {
        Self {
            query,
            line_numbers,
            context,
            engines,
            text_bytes: AtomicU64::new(0),
            decoded_bytes: AtomicU64::new(0),
        }
    }

    fn search_segment(
        &self,
        input: &Input,
        reader: &Reader<'_>,
        segment: &Segment,
        threads: &Threads,
        printer: &mut Printer,
    ) -> Result<Flow> {
        let keeps_lines = printer.report.prints_matches();
        let search = BlockSearch {
            search: self,
            plan: &Plan::new(
                &self.query,
                &segment.vocabulary,
                &reader.book,
                &self.engines,
                threads,
            )?,
            keeps_lines,
            needs_numbers: keeps_lines
                && (self.line_numbers || self.context.is_some() || printer.report.style().json),
            wanted: printer.report.remaining(),
        };
        let mut flow = GO_ON;
        reader.for_each_block(
            segment,
            threads,
            |block, lines: &mut Lines| search.run(block, lines),
            |slot| {
                let (lines, first_line) = (&slot.product, slot.lines_before + 1);
                self.decoded_bytes.fetch_add(lines.decoded_bytes, Ordering::Relaxed);
                printer.report.advance(slot.entry.packed_len() as u64);
                if !keeps_lines {
                    let _ = printer.report.count(lines.matches);
                }
                for line in &lines.kept {
                    let text = &lines.text[line.text.start as usize..line.text.end as usize];
                    flow = printer.take(first_line + u64::from(line.index), text, line.is_match)?;
                    if flow.is_break() {
                        break;
                    }
                }
                if flow.is_continue() {
                    flow = printer.flow(slot.lines_before + u64::from(slot.entry.newlines));
                }
                printer.report.end_piece(input);
                Ok(flow)
            },
        )?;
        Ok(flow)
    }

    /// The parts of such a line have different vocabularies, so it is searched as text.
    fn search_long_line(
        &self,
        reader: &Reader<'_>,
        segment: &Segment,
        threads: &Threads,
        line: &mut Vec<u8>,
        printer: &mut Printer,
    ) -> Result<Flow> {
        unpack_segment(reader, segment, threads, self.engines.simd, |text, packed_len| {
            printer.report.advance(packed_len as u64);
            self.decoded_bytes.fetch_add(text.len() as u64, Ordering::Relaxed);
            line.extend_from_slice(text);
            Ok(())
        })?;
        if segment.header.line_continues {
            return Ok(GO_ON);
        }
        let line = std::mem::take(line);
        let text = line.strip_suffix(b"\n").unwrap_or(&line);
        printer.take(segment.header.lines_before + 1, text, self.query.matches(text))
    }
}

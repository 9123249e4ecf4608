//! Reads the data of a text in pieces, on several threads.

use std::io::Read;
use std::ops::ControlFlow;
use std::sync::Mutex;

use anyhow::{Result, ensure};
use bstr::ByteSlice;

use super::column::Remarks;
use super::grid::taken_for;
use super::number::Spelling;
use super::rows::{Delimiter, Fault, line_at};
use super::totals::Sums;
use super::wide::Progress;
use super::{MAX_ROW_BYTES, Pick, ROW_TOO_LONG, line_ends};
use crate::commands::series::feed::{Diagnostics, Feed, Product, Rows, Take, Work};
use crate::commands::series::value::Number;
use crate::flow::{Flow, STOP};
use crate::io::input::{Input, Pieces};
use crate::io::run::Threads;
use crate::io::text::{Located, last_line_end};
use crate::matcher::simd::Simd;
use crate::sync::lock;

const PIECE_BYTES: usize = 128 << 10;
const MAX_WORKERS: usize = 8;
/// At most this many rows of one file are named in warnings.
const MAX_WARNINGS: usize = 3;

pub struct Batches<'a> {
    pub input: &'a Input,
    pub reader: Box<dyn Read + Send + 'a>,
    pub pick: Pick,
    pub lines_before: u64,
    pub simd: Simd,
    pub diagnostics: &'a dyn Diagnostics,
}

#[derive(Default)]
struct Batch {
    text: Vec<u8>,
    /// Whether a line has ended in an earlier batch.
    follows_line: bool,
    rows: Rows<Number>,
    remarks: Remarks,
    fault: Option<Fault>,
    lines: u64,
    product: Product,
}

impl Feed<Number> for Batches<'_> {
    fn run(
        self: Box<Self>,
        threads: &Threads,
        work: Work<'_, Number>,
        take: Take<'_, Number>,
    ) -> Result<()> {
        let Self { input, reader, pick, mut lines_before, simd, diagnostics } = *self;
        let (mut pieces, mut line_has_ended) = (Pieces::new(reader, PIECE_BYTES), false);
        let (progress, mut warnings, mut footer_rows) = (Mutex::new(Progress::default()), 0, 0);
        let next = |batch: &mut Batch| {
            batch.fault = None;
            let more = pieces.next(&mut batch.text, |text, _| {
                // The text starts with the row that is carried over, so that is the one that can be too long.
                let cut = pick.last_cut(&text[..text.len().min(MAX_ROW_BYTES + 1)]);
                if cut.is_none() && text.len() > MAX_ROW_BYTES {
                    batch.fault = Some((0, ROW_TOO_LONG.into()));
                    return Ok(Some(0));
                }
                Ok(cut)
            })?;
            batch.follows_line = line_has_ended;
            line_has_ended |= batch.text.trim_ascii_start().find_byteset(b"\r\n").is_some();
            Ok(more)
        };
        let parse = |batch: &mut Batch| {
            let Batch { text, rows, remarks, .. } = batch;
            rows.clear();
            let flow = match &pick {
                Pick::Column(column) => column.parse(text, simd, rows, remarks),
                Pick::Row(row) => row.parse(text, simd, &mut lock(&progress), rows),
                Pick::WholeLine(delimiter, spelling) => {
                    parse_line(text, *delimiter, spelling, batch.follows_line, simd, rows)
                }
            };
            batch.fault = flow.break_value().or(batch.fault.take());
            batch.lines =
                line_ends(&text[..batch.fault.as_ref().map_or(text.len(), |fault| fault.0)]);
            work(&batch.rows, &mut batch.product);
            Ok(())
        };
        // Rows are counted in order.
        let workers = if matches!(pick, Pick::Row(_)) { 1 } else { input.max_workers(MAX_WORKERS) };
        let mut sums = Sums::default();
        threads.in_order(workers, next, parse, |batch| -> Result<Flow> {
            let Remarks { mut left_out, possible_totals, is_table_over, footer_rows: footer } =
                std::mem::take(&mut batch.remarks);
            let totals = sums.remove_totals(&mut batch.rows, &possible_totals);
            if !totals.is_empty() {
                work(&batch.rows, &mut batch.product);
            }
            left_out.extend(totals.into_iter().map(|offset| (offset, "a total")));
            left_out.sort_unstable();
            for &(offset, what) in left_out.iter().take(MAX_WARNINGS.saturating_sub(warnings)) {
                let line = lines_before + line_ends(&batch.text[..offset]) + 1;
                diagnostics.warn(&format!(
                    "line {line}: {}",
                    taken_for(line_at(&batch.text, offset), what)
                ));
            }
            warnings += left_out.len();
            let flow = take(&batch.rows, &mut batch.product, batch.text.len())?;
            (lines_before, footer_rows) = (lines_before + batch.lines, footer);
            match batch.fault.take().filter(|_| flow.is_continue()) {
                Some((_, cause)) => Err(Located::on_line(lines_before + 1, cause)),
                None => Ok(if is_table_over { STOP } else { flow }),
            }
        })?;
        if warnings > MAX_WARNINGS {
            diagnostics.warn(&format!("{} more rows are left out", warnings - MAX_WARNINGS));
        }
        if footer_rows > 0 {
            diagnostics.describe(format!("rows of a footer: {footer_rows}"));
        }
        if let Pick::Row(row) = &pick {
            ensure!(lock(&progress).is_found, "there is no row '{}'", row.wanted);
        }
        Ok(())
    }
}

impl Pick {
    /// Where `text` may be cut: after a row, or within a single line after a cell's delimiter.
    fn last_cut(&self, text: &[u8]) -> Option<usize> {
        match self {
            Self::Row(row) => row.delimiter.last_row_end(text),
            Self::WholeLine(delimiter, _) => {
                let cell_end = match *delimiter {
                    Delimiter::Byte(byte) => text.rfind_byte(byte),
                    Delimiter::Blanks => text.rfind_byteset(b" \t"),
                    Delimiter::None => None,
                };
                cell_end.map(|at| at + 1).max(delimiter.last_row_end(text))
            }
            // What follows the last value may be the footer, and stays with what comes next.
            Self::Column(column) => {
                let last = column.delimiter.last_row_end(text)?;
                let line_start = |&end: &usize| last_line_end(text[..end].trim_ascii_end());
                let mut ends = std::iter::successors(Some(last), line_start);
                match ends.find(|end| column.is_value(&text[line_start(end).unwrap_or(0)..*end])) {
                    Some(end) if end == last => Some(last),
                    Some(end) => column.delimiter.last_row_end(&text[..end]),
                    // There are rows of several lines, or a long stretch of errors.
                    None => (text.len() > MAX_ROW_BYTES / 2).then_some(last),
                }
            }
        }
    }
}

/// `follows_line` says that a line has already ended in an earlier piece.
fn parse_line(
    text: &[u8],
    delimiter: Delimiter,
    spelling: &Spelling,
    mut follows_line: bool,
    simd: Simd,
    rows: &mut Rows<Number>,
) -> ControlFlow<Fault> {
    delimiter.for_each_row(text, simd, |offset, cells: &[&[u8]]| {
        if std::mem::replace(&mut follows_line, true) {
            return ControlFlow::Break((
                offset,
                "a second line follows a series on one line\nhint: --column reads a table".into(),
            ));
        }
        // A delimiter at the end is not followed by a gap.
        let used = cells.len()
            - usize::from(cells.last().is_some_and(|last| last.trim_ascii().is_empty()));
        let read = cells[..used]
            .iter()
            .try_for_each(|cell| spelling.read(cell).map(|value| rows.push(value, None)));
        read.map_or_else(|cause| ControlFlow::Break((offset, cause)), ControlFlow::Continue)
    })
}

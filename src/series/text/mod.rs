//! Series in text: one line of numbers, one number a line, or a column of a table.

mod grid;
mod header;
mod number;
mod rows;
mod sniff;

use std::io::{Cursor, Read};
use std::ops::ControlFlow;

use anyhow::{Result, ensure};
use bstr::ByteSlice;

pub use self::number::{Decimal, read_cell};
pub use self::rows::Delimiter;
use self::rows::Fault;
use super::feed::{Consumer, Feed, Rows};
use super::value::Number;
use crate::flow::Flow;
use crate::input::{Input, Pieces};
use crate::run::{Outcome, Threads};
use crate::simd::Simd;
use crate::text::{Located, TextReader};

pub const NOT_UTF8: &str =
    "the text is not UTF-8, and is taken for Windows-1252; --encoding names another code page";

/// The layout is decided from this much of a file, however the reads happen to fall.
const SAMPLE_LINES: usize = 500;
const SAMPLE_BYTES: usize = 64 << 10;
/// A wide table's sample grows until it has a header and some rows.
const MIN_SAMPLE_LINES: usize = 4;
const PIECE_BYTES: usize = 128 << 10;
const MAX_ROW_BYTES: usize = 1 << 20;
const MAX_WORKERS: usize = 8;

#[derive(Clone, Debug, Default)]
pub struct TextOptions {
    pub column: Option<String>,
    pub label: Option<String>,
    pub delimiter: Option<Delimiter>,
    pub decimal: Option<Decimal>,
    pub header: Option<bool>,
    pub encoding: Option<&'static encoding_rs::Encoding>,
    pub simd: Simd,
}

/// How a file is to be read.
struct TableLayout {
    delimiter: Delimiter,
    decimal: Option<Decimal>,
    data_offset: usize,
    pick: Pick,
}

#[derive(Clone, Copy, PartialEq)]
enum Pick {
    WholeLine,
    Column { column: usize, label: Option<usize>, width: usize },
}

pub fn read(
    input: &Input,
    reader: impl Read + Send,
    options: &TextOptions,
    consumer: impl Consumer,
) -> Result<Outcome> {
    let mut reader = TextReader::with_encoding(reader, options.encoding)?;
    let (head, sample_len) = read_sample(&mut reader)?;
    let sample = &head[..sample_len];
    // A tenth of random bytes are such control characters, and a stray one is no reason to refuse.
    let is_binary =
        sample.iter().filter(|byte| matches!(byte, 0..=8 | 14..=25)).count() * 50 > sample.len();
    let layout = if is_binary { None } else { sniff::sniff(sample, options)? };
    let Some(layout) = layout else {
        ensure!(
            !input.named || !is_binary,
            "this is not text\nhint: --type reads raw values, as in --type f32le"
        );
        ensure!(
            !input.named || head.trim_ascii().is_empty(),
            "no column holds numbers\nhint: check --delimiter, or name one with --column"
        );
        return Ok(if input.named { Outcome::Searched } else { Outcome::PassedOver });
    };
    let (lines_before, mut head) = (line_ends(&head[..layout.data_offset]), Cursor::new(head));
    head.set_position(layout.data_offset as u64);
    consumer.consume(Table {
        input,
        reader: head.chain(reader),
        layout,
        lines_before,
        simd: options.simd,
    })?;
    Ok(Outcome::Searched)
}

/// Gives all that was read, and how much of it is the sample.
fn read_sample(reader: &mut impl Read) -> Result<(Vec<u8>, usize)> {
    let (mut head, mut buffer) = (Vec::new(), [0; 16 << 10]);
    let (mut lines, mut line_end, mut scanned) = (0, 0, 0);
    loop {
        let len = reader.read(&mut buffer)?;
        head.extend_from_slice(&buffer[..len]);
        if len == 0 {
            let len = head.len();
            return Ok((head, len));
        }
        for at in scanned..head.len().min(MAX_ROW_BYTES) {
            if matches!(head[at], b'\n' | b'\r') && at > line_end {
                lines += 1;
                if lines >= SAMPLE_LINES || lines >= MIN_SAMPLE_LINES && at >= SAMPLE_BYTES {
                    return Ok((head, at));
                }
            }
            line_end = if matches!(head[at], b'\n' | b'\r') { at + 1 } else { line_end };
        }
        scanned = head.len();
        if scanned >= MAX_ROW_BYTES {
            let cell_end = head[..SAMPLE_BYTES]
                .rfind_byteset(b" \t;|")
                .or(head[..SAMPLE_BYTES].rfind_byte(b','));
            return Ok((head, if lines > 0 { line_end } else { cell_end.unwrap_or(SAMPLE_BYTES) }));
        }
    }
}

/// Counts LF, or CR in a text that has only those.
fn line_ends(text: &[u8]) -> u64 {
    let count = |end: u8| memchr::memchr_iter(end, text).count() as u64;
    Some(count(b'\n')).filter(|&lines| lines > 0).unwrap_or_else(|| count(b'\r'))
}

struct Table<'a, R> {
    input: &'a Input,
    reader: R,
    layout: TableLayout,
    lines_before: u64,
    simd: Simd,
}

#[derive(Default)]
struct Batch<P> {
    text: Vec<u8>,
    /// Whether a line has ended in an earlier batch.
    follows_line: bool,
    rows: Rows<Number>,
    fault: Option<Fault>,
    lines: u64,
    product: P,
}

impl<R: Read + Send> Feed<Number> for Table<'_, R> {
    fn for_each_batch<P: Default + Send>(
        self,
        threads: &Threads,
        work: impl Fn(&Rows<Number>, &mut P) + Sync,
        mut take: impl FnMut(&Rows<Number>, &mut P, usize) -> Result<Flow> + Send,
    ) -> Result<()> {
        let Self { input, reader, layout, mut lines_before, simd } = self;
        let (mut pieces, mut line_has_ended) = (Pieces::new(reader, PIECE_BYTES), false);
        threads.in_order(
            input.max_workers(MAX_WORKERS),
            |batch: &mut Batch<P>| {
                batch.fault = None;
                let more = pieces.next(&mut batch.text, |text, _| {
                    let cut = layout.last_cut(text);
                    if cut.is_none() && text.len() > MAX_ROW_BYTES {
                        batch.fault = Some((
                            0,
                            "this row is longer than the limit of 1 MiB, or has an unclosed quote"
                                .into(),
                        ));
                        return Ok(Some(0));
                    }
                    Ok(cut)
                })?;
                batch.follows_line = line_has_ended;
                line_has_ended |= batch.text.trim_ascii_start().find_byteset(b"\r\n").is_some();
                Ok(more)
            },
            |batch| {
                batch.fault = layout
                    .parse(&batch.text, batch.follows_line, simd, &mut batch.rows)
                    .break_value()
                    .or(batch.fault.take());
                batch.lines = line_ends(
                    &batch.text[..batch.fault.as_ref().map_or(batch.text.len(), |fault| fault.0)],
                );
                work(&batch.rows, &mut batch.product);
                Ok(())
            },
            |batch| {
                let flow = take(&batch.rows, &mut batch.product, batch.text.len())?;
                lines_before += batch.lines;
                match batch.fault.take().filter(|_| flow.is_continue()) {
                    Some((_, cause)) => Err(Located::on_line(lines_before + 1, cause)),
                    None => Ok(flow),
                }
            },
        )
    }
}

impl TableLayout {
    /// Where `text` may be cut: after a row, or within a single line after a cell's delimiter.
    fn last_cut(&self, text: &[u8]) -> Option<usize> {
        let cell_end = match (self.pick, self.delimiter) {
            (Pick::WholeLine, Delimiter::Byte(byte)) => text.rfind_byte(byte),
            (Pick::WholeLine, Delimiter::Blanks) => text.rfind_byteset(b" \t"),
            _ => None,
        };
        cell_end.map(|at| at + 1).max(self.delimiter.last_row_end(text))
    }

    /// `follows_line` says that a line has already ended in an earlier piece.
    fn parse(
        &self,
        text: &[u8],
        mut follows_line: bool,
        simd: Simd,
        rows: &mut Rows<Number>,
    ) -> ControlFlow<Fault> {
        rows.clear();
        self.delimiter.for_each_row(text, simd, |offset, cells: &[&[u8]]| {
            let mut push = |cell: &[u8], label: Option<&[u8]>| {
                read_cell(cell, self.decimal).map(|value| rows.push(value, label))
            };
            let result = match self.pick {
                Pick::Column { column, label, width }
                    if cells.get(width..).is_some_and(|extra| {
                        extra.iter().all(|cell| cell.trim_ascii().is_empty())
                    }) =>
                {
                    push(cells[column], label.map(|label| cells[label].trim_ascii()))
                }
                Pick::Column { width, .. } => Err(grid::ragged(cells.len(), width)),
                Pick::WholeLine if std::mem::replace(&mut follows_line, true) => {
                    Err("a second line follows a series on one line\nhint: --column reads a table"
                        .into())
                }
                // A delimiter at the end is not followed by a gap.
                Pick::WholeLine => match cells.split_last() {
                    Some((last, cells)) if last.trim_ascii().is_empty() => cells,
                    _ => cells,
                }
                .iter()
                .try_for_each(|cell| push(cell, None)),
            };
            result.map_or_else(|cause| ControlFlow::Break((offset, cause)), ControlFlow::Continue)
        })
    }
}

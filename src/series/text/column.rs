//! Takes one column's values from the rows under a table's header, and tells them from all else there.
//!
//! A row that is no data is a footer if no data follows it, and so it is judged only once that is known.

use std::ops::{ControlFlow, Range};

use bstr::ByteSlice;
use foldhash::HashSet;

use super::grid::{Class, follows_blank_line, is_tag, ragged};
use super::number::{Decimal, Missing, Reading, read_cell};
use super::rows::{Delimiter, Fault, line_at, word_places};
use crate::series::feed::Rows;
use crate::series::value::{Number, Value};
use crate::simd::Simd;
use crate::text::decode_legacy;

const TOTALS: [&str; 9] =
    ["total", "totals", "grand total", "sum", "summe", "gesamt", "totale", "totaal", "итого"];

pub struct Column {
    pub delimiter: Delimiter,
    pub numerals: Numerals,
    pub index: usize,
    pub label: Option<usize>,
    /// What the body's columns hold.
    pub classes: Vec<Class>,
    /// The header may name more columns than most rows fill.
    pub max_width: usize,
    /// Where the column lies in a line, if spaces line the table up.
    pub place: Option<Range<usize>>,
    /// The lines above the data, and their first cells, which may come again.
    pub lines_above: HashSet<Vec<u8>>,
    pub words_above: HashSet<Vec<u8>>,
}

/// How the cells of a file are read.
#[derive(Clone)]
pub struct Numerals {
    pub decimal: Option<Decimal>,
    pub missing: Missing,
}

impl Numerals {
    #[inline]
    pub fn read(&self, cell: &[u8]) -> Result<Number, String> {
        let value = read_cell(cell, self.decimal);
        if self.missing.has(cell, value.as_ref().ok().copied()) { Ok(Number::GAP) } else { value }
    }
}

enum Verdict {
    Value(Number),
    /// A comment, or the header again.
    Expected,
    /// With its number of cells, since it may head another table.
    Note(usize),
    /// A row with a number and an odd name. It is data if data follows.
    Summary(Number),
    /// A row of another width. Where it may start another table, it is data only if data follows.
    Ragged(Number),
    /// A fault if data follows.
    Doubtful(String),
    Fault(String),
}

/// What some text has besides its values.
#[derive(Default)]
pub struct Remarks {
    /// Each with the offset of its row.
    pub warnings: Vec<(usize, String)>,
    pub footer_rows: usize,
}

impl Column {
    /// Unless the text is the last, its last row must be a value.
    pub fn parse(
        &self,
        text: &[u8],
        simd: Simd,
        rows: &mut Rows<Number>,
        remarks: &mut Remarks,
    ) -> ControlFlow<Fault> {
        let mut pending: Vec<(usize, Verdict, Option<Vec<u8>>)> = Vec::new();
        let left_out = |offset: usize, what: &str| {
            (
                offset,
                format!(
                    "'{:.40}' is taken for {what}, and left out",
                    decode_legacy(line_at(text, offset)).trim()
                ),
            )
        };
        let flow = self.delimiter.for_each_row(text, simd, |offset, cells: &[&[u8]]| {
            let label =
                self.label.map(|label| cells.get(label).map_or(&[][..], |cell| cell.trim_ascii()));
            let value = match self.judge(text, offset, cells) {
                Verdict::Value(value) => value,
                Verdict::Ragged(value)
                    if pending.last().is_none_or(|(_, odd, _)| {
                        matches!(*odd, Verdict::Note(width) if width != cells.len())
                            && 2 * cells.len() > self.classes.len()
                    }) =>
                {
                    value
                }
                Verdict::Expected => return ControlFlow::Continue(()),
                Verdict::Fault(cause) if pending.is_empty() || self.looks_like_data(cells) => {
                    return ControlFlow::Break((offset, cause));
                }
                odd => {
                    pending.push((offset, odd, label.map(<[u8]>::to_vec)));
                    return ControlFlow::Continue(());
                }
            };
            if !pending.is_empty() {
                for (offset, odd, label) in pending.drain(..) {
                    match odd {
                        Verdict::Summary(value) | Verdict::Ragged(value) => {
                            rows.push(value, label.as_deref())
                        }
                        Verdict::Doubtful(cause) | Verdict::Fault(cause) => {
                            return ControlFlow::Break((offset, cause));
                        }
                        _ => remarks.warnings.push(left_out(offset, "a note")),
                    }
                }
            }
            rows.push(value, label);
            ControlFlow::Continue(())
        });
        let first = |is_such: fn(&Verdict) -> bool| {
            pending.iter().find(|(_, odd, _)| is_such(odd) && flow.is_continue()).map(|row| row.0)
        };
        let other_table = first(|odd| matches!(odd, Verdict::Ragged(_) | Verdict::Fault(_)));
        let total = || first(|odd| matches!(odd, Verdict::Summary(_)));
        remarks.warnings.extend(match other_table {
            Some(offset) => Some(left_out(offset, "the start of another table")),
            None => total().map(|offset| left_out(offset, "a total")),
        });
        remarks.footer_rows = pending.len();
        flow
    }

    pub fn is_value(&self, line: &[u8]) -> bool {
        let visit = |offset, cells: &[&[u8]]| match self.judge(line, offset, cells) {
            Verdict::Value(_) => ControlFlow::Break((0, String::new())),
            _ => ControlFlow::Continue(()),
        };
        self.delimiter
            .for_each_row(line, Simd::Portable, visit)
            .break_value()
            .is_some_and(|(_, cause)| cause.is_empty())
    }

    #[inline(always)]
    fn judge(&self, text: &[u8], offset: usize, cells: &[&[u8]]) -> Verdict {
        let is_usual = cells.len() == self.classes.len()
            && self.index < cells.len()
            && match cells[0].trim_ascii_start().first() {
                Some(b'0'..=b'9' | b'-' | b'+' | b'.') | None => true,
                Some(_) => self.classes[0] == Class::Word && !is_odd_name(cells[0]),
            };
        match is_usual.then(|| self.numerals.read(cells[self.index])) {
            Some(Ok(value)) => Verdict::Value(value),
            _ => self.judge_odd(text, offset, cells),
        }
    }

    #[inline(never)]
    fn judge_odd(&self, text: &[u8], offset: usize, cells: &[&[u8]]) -> Verdict {
        let (line, first, width) =
            (line_at(text, offset), cells[0].trim_ascii(), self.classes.len());
        let first_class =
            if self.numerals.missing.has(first, None) { Class::Gap } else { class_of(first) };
        let is_table = self.classes.iter().skip(1).any(|&class| class != Class::Gap);
        let is_foreign = is_table && first_class == Class::Word && self.classes[0] != Class::Word;
        let has_number = cells
            .iter()
            .zip(&self.classes)
            .any(|(cell, &class)| class == Class::Number && class_of(cell) == Class::Number);
        let is_rank = first_class == Class::Gap && self.index > 0 && self.looks_like_data(cells);
        let is_comment = line.trim_ascii_start().starts_with(b"#")
            && (first_class == Class::Word || is_tag(first) && !is_rank);
        if is_comment && (self.classes[0] != Class::Word || !self.looks_like_data(cells))
            || self.lines_above.contains(line.trim_ascii())
                && (first_class == Class::Word || !has_number)
            || is_foreign && self.words_above.contains(first)
        {
            return Verdict::Expected;
        }
        let is_prose = is_table
            && first_class == Class::Word
            && (cells.len() != width && (is_foreign || !has_number)
                || is_foreign && cells[1..].iter().all(|cell| cell.trim_ascii().is_empty()));
        match self.cell(line, cells).and_then(|cell| self.numerals.read(cell)) {
            _ if is_prose => Verdict::Note(cells.len()),
            Ok(value)
                if !value.is_gap()
                    && (is_foreign || is_table && is_odd_name(first) && !is_tag(first)) =>
            {
                Verdict::Summary(value)
            }
            Ok(value) if cells.len() != width => Verdict::Ragged(value),
            Ok(value) => Verdict::Value(value),
            Err(_) if is_foreign && is_odd_name(first) && has_number => Verdict::Note(cells.len()),
            Err(cause)
                if is_foreign
                    || first_class == Class::Word
                        && (follows_blank_line(text, offset)
                            || !first[0].is_ascii_alphanumeric() && !has_number) =>
            {
                Verdict::Doubtful(cause)
            }
            Err(cause) => Verdict::Fault(cause),
        }
    }

    fn looks_like_data(&self, cells: &[&[u8]]) -> bool {
        let is_alike = |(cell, &class): (&&[u8], &Class)| {
            matches!(class, Class::Number | Class::Stamp) && class_of(cell) == class
        };
        cells.len() == self.classes.len() && cells.iter().zip(&self.classes).any(is_alike)
    }

    /// The column's cell in a row of any width.
    fn cell<'c>(&self, line: &'c [u8], cells: &[&'c [u8]]) -> Result<&'c [u8], String> {
        let (width, is_spaced) = (self.classes.len(), self.delimiter == Delimiter::Blanks);
        let extra = cells.iter().skip(self.max_width).find(|cell| !cell.trim_ascii().is_empty());
        // A number that has been split in two would shift a word along too.
        let is_remark = |cell: &&[u8]| {
            class_of(cell) == Class::Word
                && (is_spaced || self.classes.last() == Some(&Class::Number))
        };
        if let Some(place) = self.place.as_ref().filter(|_| cells.len() != width) {
            let mut within =
                word_places(line).filter(|word| word.start < place.end && place.start < word.end);
            return match (within.next(), within.next()) {
                (word, None) => Ok(word.map_or(b"", |word| &line[word])),
                _ => Err(ragged(cells.len(), width, self.delimiter)),
            };
        }
        let may_lack_any = is_spaced && cells.len() < width && line.trim_ascii().contains_str("  ");
        if may_lack_any || extra.is_some_and(|cell| !is_remark(cell)) {
            return Err(ragged(cells.len(), width, self.delimiter));
        }
        Ok(cells.get(self.index).copied().unwrap_or_default())
    }
}

fn class_of(cell: &[u8]) -> Class {
    Class::of(cell, Reading::of(cell))
}

/// Whether the first cell of a row reads as that of a total, a comment or a footnote.
#[inline]
fn is_odd_name(cell: &[u8]) -> bool {
    let cell = cell.trim_ascii();
    let is_total = || {
        let name = decode_legacy(cell).to_lowercase();
        TOTALS.iter().any(|total| {
            name.strip_prefix(total).is_some_and(|rest| !rest.starts_with(char::is_alphanumeric))
        })
    };
    match *cell {
        [b'#', ..] => true,
        [b'T' | b't', b'o' | b'O', ..]
        | [b'S' | b's', b'u' | b'U', b'm' | b'M', ..]
        | [b'G' | b'g' | 0xd0, ..]
            if is_total() =>
        {
            true
        }
        _ => cell.starts_with(b"Source:") || cell.starts_with(b"Note:"),
    }
}

//! Reads one column's values from the rows under a table's header, and tells them from all else there.
//!
//! A row that is not data is a footer if no data follows it, so such rows wait until that is known.

use std::borrow::Cow;
use std::ops::{ControlFlow, Range};

use bstr::ByteSlice;
use foldhash::HashSet;

use super::grid::{Class, follows_blank_line, is_tag, ragged};
use super::number::Spelling;
use super::rows::{Delimiter, Fault, line_at, word_places};
use super::totals::after_total_name;
use crate::commands::series::feed::Rows;
use crate::commands::series::value::{Number, Value};
use crate::io::text::decode_legacy;
use crate::matcher::simd::Simd;

pub struct Column {
    pub delimiter: Delimiter,
    pub spelling: Spelling,
    pub index: usize,
    pub label: Option<usize>,
    /// What the body's columns hold.
    pub classes: Vec<Class>,
    /// The header may name more columns than most rows fill.
    pub max_width: usize,
    /// Where the column lies in a line, if spaces line the table up.
    pub place: Option<Range<usize>>,
    /// The cells of the header, and a row at either end of the sample that is the sum of the others.
    pub header: Vec<String>,
    pub total_line: Option<Vec<u8>>,
    /// The lines above the data, and their first cells. They may recur among the data.
    pub lines_above: HashSet<Vec<u8>>,
    pub words_above: HashSet<Vec<u8>>,
}

/// What a row under the header is.
enum RowKind {
    Value(Number),
    /// A value whose label is that of a total, or of another type than the other labels. It is left out
    /// if it adds up. The flag says that it is also left out at the end of the table.
    PossibleTotal(Number, bool),
    Total,
    /// A comment, or the header again.
    Ignored,
    /// The header of another table of the same width.
    OtherHeader,
    /// Prose, with its number of cells and whether any of them is a number.
    Note(usize, bool),
    /// A row of another width. Where it may start another table, it is data only if data follows.
    Ragged(Number),
    /// An error if data follows.
    Doubtful(String),
    Fault(String),
}

/// What some text has besides its values.
#[derive(Default)]
pub struct Remarks {
    /// The offset of each row that is left out, and what it is taken for.
    pub left_out: Vec<(usize, &'static str)>,
    /// The index and the offset of each row that may be a total.
    pub possible_totals: Vec<(usize, usize)>,
    pub footer_rows: usize,
    pub is_table_over: bool,
}

impl Column {
    /// Parses whole rows. The last must be a value, unless the file ends with `text`.
    pub fn parse(
        &self,
        text: &[u8],
        simd: Simd,
        rows: &mut Rows<Number>,
        remarks: &mut Remarks,
    ) -> ControlFlow<Fault> {
        let mut pending: Vec<(usize, RowKind, Option<Vec<u8>>)> = Vec::new();
        let flow = self.delimiter.for_each_row(text, simd, |offset, cells: &[&[u8]]| {
            let label =
                self.label.map(|label| cells.get(label).map_or(&[][..], |cell| cell.trim_ascii()));
            let (value, may_be_total) = match self.classify(text, offset, cells) {
                RowKind::Value(value) => (value, false),
                RowKind::PossibleTotal(value, false) => (value, true),
                RowKind::Ragged(value)
                    if pending.last().is_none_or(|(_, odd, _)| {
                        matches!(*odd, RowKind::Note(width, _) if width != cells.len())
                            && 2 * cells.len() > self.classes.len()
                    }) =>
                {
                    (value, false)
                }
                RowKind::Ignored => return ControlFlow::Continue(()),
                RowKind::Fault(cause) if pending.is_empty() || self.looks_like_data(cells) => {
                    return ControlFlow::Break((offset, cause));
                }
                odd => {
                    remarks.is_table_over = matches!(odd, RowKind::OtherHeader);
                    pending.push((offset, odd, label.map(<[u8]>::to_vec)));
                    return if remarks.is_table_over {
                        ControlFlow::Break(Fault::default())
                    } else {
                        ControlFlow::Continue(())
                    };
                }
            };
            if !pending.is_empty() {
                for (offset, odd, label) in pending.drain(..) {
                    match odd {
                        RowKind::PossibleTotal(value, _) | RowKind::Ragged(value) => {
                            remarks.possible_totals.extend(
                                matches!(odd, RowKind::PossibleTotal(..))
                                    .then_some((rows.values().len(), offset)),
                            );
                            rows.push(value, label.as_deref());
                        }
                        RowKind::Doubtful(cause) | RowKind::Fault(cause) => {
                            return ControlFlow::Break((offset, cause));
                        }
                        RowKind::Total => remarks.left_out.push((offset, "a total")),
                        _ => remarks.left_out.push((offset, "a note")),
                    }
                }
            }
            if may_be_total {
                remarks.possible_totals.push((rows.values().len(), offset));
            }
            rows.push(value, label);
            ControlFlow::Continue(())
        });
        if flow.is_break() && !remarks.is_table_over {
            return flow;
        }
        // Of the rows at the end, the one that looks most like data is named.
        let ranked = pending.iter().filter_map(|&(offset, ref odd, _)| match *odd {
            RowKind::Ragged(_) | RowKind::Fault(_) | RowKind::OtherHeader => {
                Some((0, offset, "the start of another table"))
            }
            RowKind::PossibleTotal(..) | RowKind::Total => Some((1, offset, "a total")),
            RowKind::Note(2.., true) => Some((2, offset, "a note")),
            _ => None,
        });
        remarks.left_out.extend(ranked.min().map(|(_, offset, what)| (offset, what)));
        remarks.footer_rows = pending.len();
        ControlFlow::Continue(())
    }

    pub fn is_value(&self, line: &[u8]) -> bool {
        let visit = |offset, cells: &[&[u8]]| match self.classify(line, offset, cells) {
            RowKind::Value(_) | RowKind::PossibleTotal(_, false) => {
                ControlFlow::Break((0, String::new()))
            }
            _ => ControlFlow::Continue(()),
        };
        self.delimiter
            .for_each_row(line, Simd::Portable, visit)
            .break_value()
            .is_some_and(|(_, cause)| cause.is_empty())
    }

    #[inline(always)]
    fn classify(&self, text: &[u8], offset: usize, cells: &[&[u8]]) -> RowKind {
        let is_usual = cells.len() == self.classes.len()
            && self.index < cells.len()
            && self.total_line.is_none()
            && match cells[0].trim_ascii_start() {
                [b'0'..=b'9' | b'-' | b'+' | b'.', ..] | [] => true,
                name => {
                    self.classes[0] == Class::Word
                        && !is_remark_name(name)
                        && after_total_name(name).is_none()
                }
            };
        match is_usual.then(|| self.spelling.read(cells[self.index])) {
            Some(Ok(value)) => RowKind::Value(value),
            _ => self.classify_unusual(text, offset, cells),
        }
    }

    #[inline(never)]
    fn classify_unusual(&self, text: &[u8], offset: usize, cells: &[&[u8]]) -> RowKind {
        let (line, first, width) =
            (line_at(text, offset), cells[0].trim_ascii(), self.classes.len());
        let class_of = |cell: &[u8]| Class::of(cell, &self.spelling);
        let first_class = class_of(first);
        let is_table = self.classes.iter().skip(1).any(|&class| class != Class::Gap);
        let is_foreign = is_table && first_class == Class::Word && self.classes[0] != Class::Word;
        let has_number = cells
            .iter()
            .zip(&self.classes)
            .any(|(cell, &class)| class == Class::Number && class_of(cell) == Class::Number);
        let is_rank = first_class == Class::Gap && self.index > 0 && self.looks_like_data(cells);
        let is_comment = line.trim_ascii_start().starts_with(b"#")
            && (first_class == Class::Word || is_tag(first) && !is_rank);
        let numbers = cells.iter().filter(|cell| class_of(cell) == Class::Number).count();
        if is_comment && (self.classes[0] != Class::Word || !self.looks_like_data(cells))
            || self.lines_above.contains(line.trim_ascii())
                && (first_class == Class::Word || !has_number)
        {
            return RowKind::Ignored;
        }
        let follows_blank_line = follows_blank_line(text, offset);
        if is_table
            && numbers == 0
            && first_class == Class::Word
            && self.is_other_header(cells, follows_blank_line)
        {
            return RowKind::OtherHeader;
        }
        if is_foreign && self.words_above.contains(first) {
            return RowKind::Ignored;
        }
        // Where spaces separate cells, a short row with all its numbers is data whose columns have shifted.
        let is_shifted = self.delimiter == Delimiter::Blanks
            && !is_foreign
            && !follows_blank_line
            && cells.len() < width
            && numbers == self.classes.iter().filter(|&&class| class == Class::Number).count();
        let is_prose = is_table
            && first_class == Class::Word
            && (cells.len() != width && (is_foreign || !has_number && !is_shifted)
                || is_foreign && cells[1..].iter().all(|cell| cell.trim_ascii().is_empty()));
        let after_name = after_total_name(first).filter(|_| is_table);
        let is_remark = is_table && is_remark_name(first) && !is_tag(first);
        match self.cell(line, cells).and_then(|cell| self.spelling.read(cell)) {
            _ if is_prose => RowKind::Note(cells.len(), numbers > 0),
            _ if is_foreign && after_name.is_some() && has_number => RowKind::Total,
            Ok(_) if self.total_line.as_deref() == Some(line) => RowKind::Total,
            Ok(value) if !value.is_gap() && (is_foreign || is_remark || after_name.is_some()) => {
                RowKind::PossibleTotal(value, after_name.is_none_or(|rest| rest.is_empty()))
            }
            Ok(value) if cells.len() != width => RowKind::Ragged(value),
            Ok(value) => RowKind::Value(value),
            Err(_) if is_foreign && is_remark && has_number => RowKind::Note(cells.len(), true),
            Err(cause)
                if is_foreign
                    || first_class == Class::Word
                        && (follows_blank_line
                            || !first[0].is_ascii_alphanumeric() && !has_number) =>
            {
                RowKind::Doubtful(cause)
            }
            Err(cause) => RowKind::Fault(cause),
        }
    }

    /// Whether a row without numbers names the columns otherwise than the header does.
    fn is_other_header(&self, cells: &[&[u8]], follows_blank_line: bool) -> bool {
        let names: Vec<_> = cells.iter().map(|cell| decode_legacy(cell.trim_ascii())).collect();
        let is_name = |cell: &&[u8]| Class::of(cell, &self.spelling) == Class::Word;
        let is_shared = |name: &&Cow<'_, str>| self.header.iter().any(|own| own == *name);
        // A row of data may have no number either, and one cell that equals a heading.
        names.len() == self.classes.len()
            && names != self.header
            && cells.iter().all(is_name)
            && (follows_blank_line || 2 * names.iter().filter(is_shared).count() >= names.len())
    }

    fn looks_like_data(&self, cells: &[&[u8]]) -> bool {
        let is_alike = |(cell, &class): (&&[u8], &Class)| {
            matches!(class, Class::Number | Class::DigitText)
                && Class::of(cell, &self.spelling) == class
        };
        cells.len() == self.classes.len() && cells.iter().zip(&self.classes).any(is_alike)
    }

    /// The column's cell in a row of any width.
    fn cell<'c>(&self, line: &'c [u8], cells: &[&'c [u8]]) -> Result<&'c [u8], String> {
        let (width, is_spaced) = (self.classes.len(), self.delimiter == Delimiter::Blanks);
        let extra = cells.iter().skip(self.max_width).find(|cell| !cell.trim_ascii().is_empty());
        // An extra cell is a remark if it is a word. A number that was split in two would push a word
        // along too.
        let is_remark = |cell: &&[u8]| {
            Class::of(cell, &self.spelling) == Class::Word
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
        let may_lack_any = is_spaced
            && cells.len() < width
            && (line.trim_ascii().contains_str("  ")
                || self.classes[cells.len()..].contains(&Class::Number));
        if may_lack_any || extra.is_some_and(|cell| !is_remark(cell)) {
            return Err(ragged(cells.len(), width, self.delimiter));
        }
        Ok(cells.get(self.index).copied().unwrap_or_default())
    }
}

/// Whether the first cell of a row reads as that of a comment or a footnote.
#[inline]
fn is_remark_name(cell: &[u8]) -> bool {
    cell.starts_with(b"#") || cell.starts_with(b"Source:") || cell.starts_with(b"Note:")
}

//! Splits text into rows and cells.

use std::ops::{ControlFlow, Range};
use std::str::FromStr;

use bstr::ByteSlice;

use crate::io::text::last_line_end;
use crate::matcher::simd::{BLOCK, Isa, Kernel, Simd, set_bits};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Delimiter {
    Byte(u8),
    /// Any run of spaces and tabs.
    Blanks,
    /// Each line is one cell.
    None,
}

impl Delimiter {
    /// The delimiters that are tried. If two split a file equally well, the earlier wins, since a later
    /// one may be part of a number.
    pub const USUAL: [Self; 5] =
        [Self::Byte(b'\t'), Self::Byte(b';'), Self::Byte(b'|'), Self::Byte(b','), Self::Blanks];

    /// Its name, as `--delimiter` takes it.
    pub fn name(self) -> String {
        match self {
            Self::Byte(b'\t') => "tab".to_owned(),
            Self::Byte(byte) => format!("'{}'", byte as char),
            Self::Blanks => "space".to_owned(),
            Self::None => "none".to_owned(),
        }
    }
}

impl FromStr for Delimiter {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, &'static str> {
        match name.as_bytes() {
            b"tab" | br"\t" => Ok(Self::Byte(b'\t')),
            b"space" | b" " => Ok(Self::Blanks),
            b"none" => Ok(Self::None),
            &[byte] if !b"\"\r\n".contains(&byte) => Ok(Self::Byte(byte)),
            _ => Err("give one ASCII character, or tab, space or none"),
        }
    }
}

/// A fault, and its offset in the text.
pub type Fault = (usize, String);

/// Receives the offset and the cells of a row.
pub trait Visitor: FnMut(usize, &[&[u8]]) -> ControlFlow<Fault> {}
impl<F: FnMut(usize, &[&[u8]]) -> ControlFlow<Fault>> Visitor for F {}

impl Delimiter {
    fn byte(self) -> u8 {
        match self {
            Self::Byte(byte) => byte,
            Self::Blanks => b' ',
            // No text has this, in UTF-8 or otherwise.
            Self::None => 0x1f,
        }
    }

    /// Where the last whole row ends. A newline within quotes ends none.
    pub fn last_row_end(self, mut text: &[u8]) -> Option<usize> {
        let (mut known_from, mut quoted) = (usize::MAX, Vec::new());
        loop {
            let end = last_line_end(text)?;
            if end <= known_from {
                known_from = self.last_unquoted(&text[..end]);
                let cells = self.quoted_cells(&text[known_from..]);
                quoted =
                    cells.map(|(open, close)| (known_from + open, known_from + close)).collect();
            }
            match quoted[..quoted.partition_point(|&(open, _)| open < end)].last() {
                Some(&(open, close)) if close >= end => text = &text[..=open],
                _ => return Some(end),
            }
        }
    }

    /// Finds a late place that is surely outside quotes. That is after a lone quote that does not start
    /// a cell.
    fn last_unquoted(self, lines: &[u8]) -> usize {
        let ends_quotes = |&at: &usize| {
            at > 0
                && ![b'"', b'\n', b'\r', self.byte()].contains(&lines[at - 1])
                && lines[at + 1] != b'"'
        };
        memchr::memrchr_iter(b'"', lines).find(ends_quotes).map_or(0, |at| at + 1)
    }

    /// The opening and closing quote of each quoted cell. One that is unclosed ends with the text.
    fn quoted_cells(self, text: &[u8]) -> impl Iterator<Item = (usize, usize)> {
        let mut quotes = memchr::memchr_iter(b'"', text);
        std::iter::from_fn(move || {
            let open = quotes
                .find(|&at| at == 0 || [b'\n', b'\r', self.byte()].contains(&text[at - 1]))?;
            while let Some(close) = quotes.next() {
                if text.get(close + 1) != Some(&b'"') {
                    return Some((open, close));
                }
                quotes.next();
            }
            Some((open, text.len()))
        })
    }

    /// Visits the rows that are not blank.
    #[inline]
    pub fn for_each_row(
        self,
        text: &[u8],
        simd: Simd,
        mut visit: impl Visitor,
    ) -> ControlFlow<Fault> {
        let (delimiter, visit) = (self, &mut visit);
        let done = match memchr::memchr(b'"', text) {
            None => simd.run(Split::<_, false> { text, delimiter, visit }),
            Some(_) => simd.run(Split::<_, true> { text, delimiter, visit }),
        }?;
        if done >= text.len() {
            return ControlFlow::Continue(());
        }
        self.for_each_hard_row(text, done, visit)
    }

    /// Visits the rows from `first` on with the general reader, which allows line ends and doubled
    /// quotes in cells.
    fn for_each_hard_row(
        self,
        text: &[u8],
        first: usize,
        visit: &mut dyn Visitor,
    ) -> ControlFlow<Fault> {
        let text = &text[first..];
        // A quote that has lost its partner would swallow rows up to the next one.
        let ends_cell = |at: usize| {
            text.get(at).is_none_or(|&next| [b'\n', b'\r', self.byte()].contains(&next))
        };
        let stray = self.quoted_cells(text).find(|&(open, close)| {
            close == text.len()
                || !ends_cell(close + 1) && text[open..close].find_byteset(b"\r\n").is_some()
        });
        let sound =
            stray.map_or(text, |(open, _)| &text[..self.last_row_end(&text[..=open]).unwrap_or(0)]);
        let mut reader = csv::ReaderBuilder::new()
            .has_headers(false)
            .flexible(true)
            .delimiter(self.byte())
            .from_reader(sound);
        let (mut record, mut spare) = (csv::ByteRecord::new(), Vec::new());
        while matches!(reader.read_byte_record(&mut record), Ok(true)) {
            let start = record.position().map_or(0, |position| position.byte() as usize);
            let start =
                start + sound[start..].iter().take_while(|byte| b"\r\n".contains(byte)).count();
            let mut cells: Vec<&[u8]> = recycled(spare);
            cells.extend(record.iter().filter(|cell| self != Self::Blanks || !cell.is_empty()));
            if sound.get(start) == Some(&b'"') && !cells.is_empty() || !is_blank(&cells) {
                visit(first + start, &cells)?;
            }
            spare = recycled(cells);
        }
        stray.map_or(ControlFlow::Continue(()), |(open, _)| {
            ControlFlow::Break((first + open, "this quote is never closed".into()))
        })
    }
}

/// The text from `offset` to the end of its line.
pub fn line_at(text: &[u8], offset: usize) -> &[u8] {
    let rest = &text[offset..];
    &rest[..memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len())]
}

/// Where each run of what is not blank lies in a line.
pub fn word_places(line: &[u8]) -> impl Iterator<Item = Range<usize>> {
    let mut at = 0;
    line.split(|byte| b" \t".contains(byte)).filter_map(move |word| {
        let place = at..at + word.len();
        at = place.end + 1;
        (!word.is_empty()).then_some(place)
    })
}

/// Empties `cells` and keeps its memory, free of the old borrow.
fn recycled<'a>(mut cells: Vec<&[u8]>) -> Vec<&'a [u8]> {
    cells.clear();
    cells.into_iter().map(|_| &[][..]).collect()
}

#[inline(always)]
fn is_blank(cells: &[&[u8]]) -> bool {
    match cells {
        // Control-Z ends a file from DOS.
        [only] => matches!(only.trim_ascii(), [] | [0x1a]),
        _ => cells.is_empty(),
    }
}

/// Splits rows whose quotes, if any, simply enclose a cell, which is several times faster than the
/// general reader. Gives where the first other row starts.
struct Split<'a, V, const HAS_QUOTES: bool> {
    text: &'a [u8],
    delimiter: Delimiter,
    visit: &'a mut V,
}

impl<V: Visitor, const HAS_QUOTES: bool> Kernel for Split<'_, V, HAS_QUOTES> {
    type Output = ControlFlow<Fault, usize>;

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> ControlFlow<Fault, usize> {
        let (text, is_blanks) = (self.text, self.delimiter == Delimiter::Blanks);
        if HAS_QUOTES && is_blanks {
            return ControlFlow::Continue(0);
        }
        let (blocks, rest) = text.as_chunks::<BLOCK>();
        // The text is taken to end with a newline.
        let mut last = [0; BLOCK];
        last[..rest.len()].copy_from_slice(rest);
        last[rest.len()] = b'\n';
        let (mut cells, mut row_start, mut cell_start, mut quotes_seen) = (Vec::new(), 0, 0, 0);
        for (block, base) in blocks.iter().chain([&last]).zip((0..).step_by(BLOCK)) {
            let row_ends = isa.positions_of(b'\n', block) | isa.positions_of(b'\r', block);
            let tabs = if is_blanks { isa.positions_of(b'\t', block) } else { 0 };
            let quotes = if HAS_QUOTES { isa.positions_of(b'"', block) } else { 0 };
            for lane in
                set_bits(row_ends | tabs | quotes | isa.positions_of(self.delimiter.byte(), block))
            {
                let ends_row = row_ends >> lane & 1 != 0;
                if quotes >> lane & 1 != 0 || quotes_seen == 1 && !ends_row {
                    quotes_seen += quotes >> lane & 1;
                    continue;
                }
                match (&text[cell_start..base + lane], quotes_seen) {
                    ([], _) if is_blanks => {}
                    (cell, 0) | ([b'"', cell @ .., b'"'], 2) => cells.push(cell),
                    _ => return ControlFlow::Continue(row_start),
                }
                cell_start = base + lane + 1;
                if ends_row {
                    if quotes_seen > 0 || !is_blank(&cells) {
                        (self.visit)(row_start, &cells)?;
                    }
                    cells.clear();
                    row_start = cell_start;
                }
                quotes_seen = 0;
            }
        }
        ControlFlow::Continue(text.len())
    }
}

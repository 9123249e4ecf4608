//! Splits text into rows and cells.

use std::ops::ControlFlow;
use std::str::FromStr;

use bstr::ByteSlice;

use crate::simd::{BLOCK, Isa, Kernel, Simd, set_bits};
use crate::text::last_line_end;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Delimiter {
    Byte(u8),
    /// Any run of spaces and tabs.
    Blanks,
    /// Each line is one cell.
    None,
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
        let quoted: Vec<(usize, usize)> = self.quoted_cells(text).collect();
        loop {
            let end = last_line_end(text)?;
            match quoted[..quoted.partition_point(|&(open, _)| open < end)].last() {
                Some(&(open, close)) if close >= end => text = &text[..=open],
                _ => return Some(end),
            }
        }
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
        if memchr::memchr(b'"', text).is_none() {
            return simd.run(Split { text, delimiter: self, visit });
        }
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
                visit(start, &cells)?;
            }
            spare = recycled(cells);
        }
        stray.map_or(ControlFlow::Continue(()), |(open, _)| {
            ControlFlow::Break((open, "this quote is never closed".into()))
        })
    }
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

/// Splits text that has no quotes, which is several times faster than the general reader.
struct Split<'a, V> {
    text: &'a [u8],
    delimiter: Delimiter,
    visit: V,
}

impl<V: Visitor> Kernel for Split<'_, V> {
    type Output = ControlFlow<Fault>;

    #[inline(always)]
    fn run<I: Isa>(mut self, isa: I) -> ControlFlow<Fault> {
        let (text, is_blanks) = (self.text, self.delimiter == Delimiter::Blanks);
        let (blocks, rest) = text.as_chunks::<BLOCK>();
        // The text is taken to end with a newline.
        let mut last = [0; BLOCK];
        last[..rest.len()].copy_from_slice(rest);
        last[rest.len()] = b'\n';
        let (mut cells, mut row_start, mut cell_start) = (Vec::new(), 0, 0);
        for (block, base) in blocks.iter().chain([&last]).zip((0..).step_by(BLOCK)) {
            let row_ends = isa.positions_of(b'\n', block) | isa.positions_of(b'\r', block);
            let tabs = if is_blanks { isa.positions_of(b'\t', block) } else { 0 };
            for lane in set_bits(row_ends | tabs | isa.positions_of(self.delimiter.byte(), block)) {
                if !is_blanks || cell_start < base + lane {
                    cells.push(&text[cell_start..base + lane]);
                }
                cell_start = base + lane + 1;
                if row_ends >> lane & 1 != 0 {
                    if !is_blank(&cells) {
                        (self.visit)(row_start, &cells)?;
                    }
                    cells.clear();
                    row_start = cell_start;
                }
            }
        }
        ControlFlow::Continue(())
    }
}

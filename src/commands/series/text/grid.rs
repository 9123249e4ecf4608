//! The start of a file as one delimiter splits it.

use std::ops::ControlFlow;

use super::number::{Reading, Spelling};
use super::rows::{Delimiter, line_at};
use crate::io::text::decode_legacy;
use crate::matcher::simd::Simd;

/// The type of a cell.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Class {
    Gap,
    Number,
    /// Text that starts like a number, as a date or a time does.
    DigitText,
    Word,
}

impl Class {
    pub fn of(cell: &[u8], spelling: &Spelling) -> Self {
        Self::with_reading(cell, spelling.reading(cell))
    }

    fn with_reading(cell: &[u8], reading: Reading) -> Self {
        match (reading, cell.trim_ascii_start()) {
            (Reading::Gap, _) => Self::Gap,
            (Reading::Text, [b'0'..=b'9', ..] | [b'-' | b'+', b'0'..=b'9', ..]) => Self::DigitText,
            // A rank such as `#1` goes with numbers as well as with words.
            (Reading::Text, [b'#', b'0'..=b'9', ..]) if is_tag(cell) => Self::Gap,
            (Reading::Text, _) => Self::Word,
            _ => Self::Number,
        }
    }

    pub fn is_text(self) -> bool {
        matches!(self, Self::DigitText | Self::Word)
    }
}

pub struct Cell {
    pub text: String,
    pub reading: Reading,
    pub class: Class,
}

pub struct Row<'a> {
    pub offset: usize,
    /// Its first line, as it is written.
    pub line: &'a [u8],
    pub cells: Vec<Cell>,
    pub follows_blank_line: bool,
}

impl Row<'_> {
    /// The number of its cells, without the empty ones at the end.
    pub fn used(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.text.is_empty()).map_or(0, |last| last + 1)
    }

    pub fn is_comment(&self) -> bool {
        let first = &self.cells[0];
        self.line.trim_ascii_start().starts_with(b"#")
            && first.class != Class::Gap
            && !(is_tag(first.text.as_bytes()) && self.numbers() > 0)
    }

    pub fn class(&self, column: usize) -> Class {
        self.cells.get(column).map_or(Class::Gap, |cell| cell.class)
    }

    pub fn numbers(&self) -> usize {
        self.cells.iter().filter(|cell| cell.class == Class::Number).count()
    }
}

pub struct Grid<'a> {
    pub delimiter: Delimiter,
    /// The rows that are not blank.
    pub rows: Vec<Row<'a>>,
}

impl<'a> Grid<'a> {
    pub fn new(sample: &'a [u8], delimiter: Delimiter, spelling: &Spelling) -> Self {
        let cell = |cell: &&[u8]| {
            let reading = spelling.reading(cell);
            Cell {
                text: decode_legacy(cell).trim().to_owned(),
                reading,
                class: Class::with_reading(cell, reading),
            }
        };
        let row = |offset: usize, cells: &[&[u8]]| Row {
            offset,
            line: line_at(sample, offset),
            cells: cells.iter().map(cell).collect(),
            follows_blank_line: follows_blank_line(sample, offset),
        };
        let (mut rows, mut start) = (Vec::new(), 0);
        // A title may have a stray quote, so that is no error here. Among the data, it is reported
        // later.
        while let ControlFlow::Break((quote, _)) =
            delimiter.for_each_row(&sample[start..], Simd::Portable, |offset, cells: &[&[u8]]| {
                rows.push(row(start + offset, cells));
                ControlFlow::Continue(())
            })
        {
            start += crate::io::text::last_line_end(&sample[start..=start + quote]).unwrap_or(0);
            rows.push(row(start, &[line_at(sample, start)]));
            start += line_at(sample, start).len();
        }
        Self { delimiter, rows }
    }
}

/// Whether a cell is like `#1001` or `#rust`, and so may start a row of data.
pub fn is_tag(cell: &[u8]) -> bool {
    matches!(cell.trim_ascii(), [b'#', name @ ..] if !name.is_empty() && !name.iter().any(|byte| b" #.:/-".contains(byte)))
}

pub fn follows_blank_line(text: &[u8], offset: usize) -> bool {
    let above = text[..offset].trim_ascii_end().len();
    let line_ends = |end: &u8| text[above..offset].iter().filter(|&byte| byte == end).count();
    b"\n\r".iter().any(|end| line_ends(end) > usize::from(above > 0))
}

pub fn ragged(found: usize, expected: usize, delimiter: Delimiter) -> String {
    let hint = match delimiter {
        Delimiter::Blanks => "where spaces separate cells, none may be empty or hold a space",
        _ if found > expected => {
            "a cell that holds the delimiter, such as a number with a comma, needs quotes"
        }
        _ => "--skip-lines passes over lines at the top",
    };
    format!("the number of cells is {found} in this row and {expected} in the table\nhint: {hint}")
}

pub fn taken_for(line: &[u8], what: &str) -> String {
    format!("'{:.40}' is taken for {what}, and left out", decode_legacy(line).trim())
}

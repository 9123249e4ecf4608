//! The start of a file as one delimiter splits it: how wide it is, and where its numbers are.

use std::ops::ControlFlow;

use super::number::Reading;
use super::rows::Delimiter;
use crate::simd::Simd;
use crate::text::decode_legacy;

pub struct Cell {
    pub text: String,
    pub reading: Reading,
}

pub struct Row {
    pub offset: usize,
    pub cells: Vec<Cell>,
    pub follows_blank_line: bool,
}

impl Row {
    /// Its cells without the empty ones at the end.
    pub fn used(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.text.is_empty()).map_or(0, |last| last + 1)
    }

    pub fn is_comment(&self) -> bool {
        self.cells[0].text.starts_with('#')
    }

    /// The column that has this name, or failing that, has it in another case.
    pub fn columns_named(&self, name: &str) -> Vec<usize> {
        let names =
            |cell: &Cell| [cell.text.clone(), cell.text.trim_start_matches(['#', ' ']).to_owned()];
        let find = |fold: fn(&str) -> String| -> Vec<usize> {
            (0..self.cells.len())
                .filter(|&at| {
                    names(&self.cells[at]).iter().any(|text| fold(text) == fold(name.trim()))
                })
                .collect()
        };
        Some(find(str::to_owned))
            .filter(|exact| !exact.is_empty())
            .unwrap_or_else(|| find(str::to_lowercase))
    }
}

pub struct Grid {
    pub delimiter: Delimiter,
    pub rows: Vec<Row>,
    /// The commonest number of cells in the later rows.
    pub width: usize,
    /// The columns that hold more numbers than text.
    pub numeric: Vec<usize>,
}

impl Grid {
    pub fn new(sample: &[u8], delimiter: Delimiter) -> Self {
        let mut rows = Vec::new();
        // A fault is reported when the data is read in earnest.
        let _ = delimiter.for_each_row(sample, Simd::Portable, |offset, cells: &[&[u8]]| {
            let cell = |cell: &&[u8]| Cell {
                text: decode_legacy(cell).trim().to_owned(),
                reading: Reading::of(cell),
            };
            let gap = &sample[sample[..offset].trim_ascii_end().len()..offset];
            let follows_blank_line =
                b"\n\r".iter().any(|end| gap.iter().filter(|&byte| byte == end).count() > 1);
            rows.push(Row { offset, cells: cells.iter().map(cell).collect(), follows_blank_line });
            ControlFlow::Continue(())
        });
        let later = &rows[rows.len() / 2..];
        let mut widths: Vec<usize> = later.iter().map(|row| row.cells.len()).collect();
        widths.sort_unstable();
        let width =
            widths.chunk_by(|a, b| a == b).max_by_key(|run| run.len()).map_or(0, |run| run[0]);
        let is_numeric = |&column: &usize| {
            let readings = rows
                .iter()
                .filter(|row| row.cells.len() == width)
                .map(|row| row.cells[column].reading);
            // What precedes the first number may be titles.
            let readings: Vec<Reading> =
                readings.skip_while(|reading| !reading.is_number(None)).collect();
            let count = |test: fn(&Reading) -> bool| {
                readings.iter().filter(|reading| test(reading)).count()
            };
            let later_text = later
                .iter()
                .filter(|row| {
                    row.cells.get(column).is_some_and(|cell| cell.reading == Reading::Text)
                })
                .count();
            let numbers = count(|reading| reading.is_number(None));
            numbers > 0
                && numbers
                    >= count(|reading| *reading == Reading::Text).max(later_text.saturating_sub(2))
        };
        let numeric = (0..width).filter(is_numeric).collect();
        Self { delimiter, rows, width, numeric }
    }

    /// How many rows there are before the first of full width.
    pub fn narrow_rows(&self) -> usize {
        self.rows.iter().take_while(|row| row.cells.len() < self.width).count()
    }
}

pub fn ragged(found: usize, expected: usize) -> String {
    format!(
        "the number of cells is {found} in this row and {expected} in the table\n\
         hint: check --delimiter and --decimal; a number with a comma needs quotes"
    )
}

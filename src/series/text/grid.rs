//! The start of a file as one delimiter splits it: how wide it is, and which row is the header.

use std::ops::ControlFlow;

use anyhow::Result;

use super::TextOptions;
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
    follows_blank_line: bool,
}

impl Row {
    /// Its cells without the empty ones at the end.
    fn used(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.text.is_empty()).map_or(0, |last| last + 1)
    }

    fn is_comment(&self) -> bool {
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

/// Where the data starts, as indices of rows.
#[derive(Clone, Copy)]
pub struct Top {
    pub header: Option<usize>,
    pub data: usize,
}

/// A doubt, and the offset of the row that raises it.
pub type Doubt = (usize, String);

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

    fn count_in_numeric(&self, row: &Row, test: impl Fn(Reading) -> bool) -> usize {
        self.numeric
            .iter()
            .filter(|&&column| row.cells.get(column).is_some_and(|cell| test(cell.reading)))
            .count()
    }

    /// Tells titles, the header and data apart.
    pub fn top(&self, options: &TextOptions) -> Result<Top, Doubt> {
        let has_number = |row: &Row| {
            row.cells.len() >= self.width
                && self.count_in_numeric(row, |reading| reading.is_number(None)) > 0
        };
        let first_number = self.rows.iter().position(has_number).unwrap_or(self.rows.len());
        // A trailing delimiter makes a row wider than its header.
        let needed = self.rows[first_number..]
            .iter()
            .filter(|row| row.cells.len() == self.width)
            .map(Row::used)
            .max()
            .unwrap_or(self.width);
        let fits = |row: &Row| row.cells.len() >= needed && row.used() <= self.width;
        if options.header != Some(false)
            && let Some(header) = self.named_header(options)
        {
            let row = &self.rows[header];
            return if fits(row) {
                Ok(Top { header: Some(header), data: header + 1 })
            } else {
                Err(self.misfit(row))
            };
        }
        let Some(first) = self.first_table_row(first_number, fits, options) else {
            return Ok(Top { header: None, data: 0 });
        };
        let is_header = options.header.map_or_else(|| self.is_header(first), Ok)?;
        for (index, title) in
            self.rows[..first].iter().enumerate().filter(|(_, title)| !title.is_comment())
        {
            let numbers = title.cells.iter().filter(|cell| cell.reading.is_number(None)).count();
            let is_adjacent = index + 1 == first && !self.rows[first].follows_blank_line;
            let may_be_header = is_adjacent
                && title.used() > 1
                && options.header.is_none()
                && self.delimiter != Delimiter::Blanks;
            if !is_header
                && (numbers > 0 && (is_adjacent || numbers == title.used()) || may_be_header)
            {
                return Err(self.misfit(title));
            }
        }
        Ok(Top { header: is_header.then_some(first), data: first + usize::from(is_header) })
    }

    /// The first row that has the column asked for by name.
    fn named_header(&self, options: &TextOptions) -> Option<usize> {
        let is_position =
            |name: &&String| name.parse::<usize>().is_ok_and(|number| number <= self.width);
        let name = options.column.iter().chain(&options.label).find(|name| !is_position(name))?;
        // A value that looks like the name does not make its row the header.
        let candidates =
            if name.parse::<f64>().is_ok() { self.narrow_rows() + 1 } else { self.rows.len() };
        let has_name = |index: &usize| !self.rows[*index].columns_named(name).is_empty();
        let named = || (0..candidates.min(self.rows.len())).filter(has_name);
        // A title may repeat the name.
        named()
            .find(|&index| {
                self.rows[index].cells.len() >= self.width && self.rows[index].used() > 1
            })
            .or(named().next())
    }

    /// The first row that is not a title. A title is too narrow, or a comment, or stands apart.
    fn first_table_row(
        &self,
        first_number: usize,
        fits: impl Fn(&Row) -> bool,
        options: &TextOptions,
    ) -> Option<usize> {
        let mut first = None;
        for (index, row) in self.rows.iter().enumerate().take(first_number + 1) {
            let is_text = self.count_in_numeric(row, |reading| reading == Reading::Text) > 0;
            let is_padded_title =
                self.width > 1 && row.used() <= 1 && (self.numeric != [0] || row.used() == 0);
            // A comment is the header only if no other row can be.
            let displaces = is_text
                && options.header != Some(false)
                && first.is_some_and(|first: usize| {
                    let earlier = &self.rows[first];
                    row.follows_blank_line
                        || earlier.is_comment()
                        || self.width > 1 && earlier.used() <= 1
                });
            if fits(row)
                && (first.is_none() || displaces)
                && (!is_padded_title || self.is_row_of_gaps(row) || index == first_number)
            {
                first = Some(index);
            }
        }
        first
    }

    /// Whether a row with only its first cell filled is data that lacks its values, and no title.
    fn is_row_of_gaps(&self, row: &Row) -> bool {
        let after = self.rows.iter().skip_while(|other| other.offset <= row.offset);
        let mut before_numbers = after.take_while(|other| {
            self.count_in_numeric(other, |reading| reading.is_number(None)) == 0
        });
        before_numbers
            .all(|other| self.count_in_numeric(other, |reading| reading == Reading::Text) == 0)
    }

    fn is_header(&self, index: usize) -> Result<bool, Doubt> {
        let (row, body) = (&self.rows[index], &self.rows[index + 1..]);
        let texts = self.count_in_numeric(row, |reading| reading == Reading::Text);
        let numbers = self.count_in_numeric(row, |reading| reading.is_number(None));
        let has_digit = |cell: &Cell| cell.text.bytes().any(|byte| byte.is_ascii_digit());
        let has_letter = |cell: &Cell| cell.text.chars().any(char::is_alphabetic);
        let is_spoilt_number =
            |cell: &Cell| cell.reading == Reading::Text && has_digit(cell) && !has_letter(cell);
        // A word over a column of dates.
        let heads_dates = |(column, cell): (usize, &Cell)| {
            has_letter(cell)
                && !has_digit(cell)
                && cell.reading == Reading::Text
                && body.len() > 1
                && body.iter().all(|row| row.cells.get(column).is_some_and(has_digit))
        };
        let is_doubtful = match (texts, numbers) {
            (0, 0) => return Ok(self.numeric.is_empty()),
            (0, _) => row.cells.iter().enumerate().any(heads_dates) || self.counts_columns(index),
            (_, 0) => self
                .numeric
                .iter()
                .any(|&column| row.cells.get(column).is_some_and(is_spoilt_number)),
            _ => true,
        };
        if is_doubtful {
            Err((
                row.offset,
                "this row may be the header or data\nhint: give --header or --no-header".into(),
            ))
        } else {
            Ok(texts > 0)
        }
    }

    /// Whether a row is consecutive years, or the column numbers that pandas writes, and the next
    /// is unlike it.
    fn counts_columns(&self, index: usize) -> bool {
        let integers = |row: &Row| -> Option<Vec<u32>> {
            self.numeric
                .iter()
                .filter_map(|&column| row.cells.get(column))
                .filter(|cell| !cell.text.is_empty())
                .map(|cell| cell.text.parse().ok())
                .collect()
        };
        let Some(counted) = integers(&self.rows[index]) else { return false };
        let next = self.rows.get(index + 1).map(integers);
        let is_run = counted.windows(2).all(|pair| pair[0].checked_add(1) == Some(pair[1]));
        let is_years = counted.len() > 1
            && (1900..2100).contains(&counted[0])
            && next.as_ref().is_some_and(|next| {
                next.as_ref().is_none_or(|next| {
                    next.first().is_none_or(|first| first.abs_diff(counted[0]) > 100)
                })
            });
        let is_pandas = counted.first() == Some(&0)
            && self.width > 1
            && (self.rows[index].cells[0].text.is_empty()
                || counted.len() > 2 && next == Some(None));
        is_run && (is_years || is_pandas)
    }

    fn misfit(&self, row: &Row) -> Doubt {
        (row.offset, ragged(row.cells.len(), self.width))
    }
}

pub fn ragged(found: usize, expected: usize) -> String {
    format!(
        "this row has {found} cells where the table has {expected}\nhint: check --delimiter and --decimal; a number with a comma needs quotes"
    )
}

//! Tells a table's titles, header and data apart, or says that they cannot be.

use super::TextOptions;
use super::grid::{Cell, Grid, Row, ragged};
use super::number::Reading;
use super::rows::Delimiter;

/// Where the data starts, as indices of rows.
#[derive(Clone, Copy)]
pub struct Top {
    pub header: Option<usize>,
    pub data: usize,
}

/// A doubt, and the offset of the row that raises it.
pub type Doubt = (usize, String);

impl Grid {
    fn count_in_numeric(&self, row: &Row, test: impl Fn(Reading) -> bool) -> usize {
        self.numeric
            .iter()
            .filter(|&&column| row.cells.get(column).is_some_and(|cell| test(cell.reading)))
            .count()
    }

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
        let is_all_text = |row: &&Row| {
            self.count_in_numeric(row, |reading| reading == Reading::Text) == self.numeric.len()
        };
        if let Some(second) = self
            .rows
            .get(first + 1)
            .filter(|_| is_header && !self.numeric.is_empty())
            .filter(is_all_text)
        {
            let cell = &second.cells[self.numeric[0]].text;
            let cause = format!(
                "'{cell:.40}' is not a number\nhint: if this row is the header, give one of its names to --column"
            );
            return Err((second.offset, cause));
        }
        Ok(Top { header: is_header.then_some(first), data: first + usize::from(is_header) })
    }

    /// The first row that has the column asked for by name.
    fn named_header(&self, options: &TextOptions) -> Option<usize> {
        let is_position =
            |name: &&String| name.parse::<usize>().is_ok_and(|number| number <= self.width);
        let name = options.column.iter().chain(&options.label).find(|name| !is_position(name))?;
        // A row of data is not the header just because one of its cells equals the name.
        let may_be_header = |&index: &usize| {
            index <= self.narrow_rows()
                || self.count_in_numeric(&self.rows[index], |reading| reading.is_number(None)) == 0
        };
        let has_name = |index: &usize| !self.rows[*index].columns_named(name).is_empty();
        // A title may repeat the name, but is narrower, or has it in another case.
        let unlikeliness = |&index: &usize| {
            let row = &self.rows[index];
            (
                row.cells.len() < self.width || row.used() < 2,
                row.cells.iter().all(|cell| cell.text != *name),
            )
        };
        (0..self.rows.len()).filter(has_name).filter(may_be_header).min_by_key(unlikeliness)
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

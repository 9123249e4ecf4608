//! Goes up from a table's body to where its data starts, and to its header.

use super::TextOptions;
use super::body::Table;
use super::grid::{Class, Row, ragged};
use super::headings::Headings;

/// Under a header, these are units even where they could be a cell that has gone wrong.
const UNITS: [&str; 20] = [
    "v", "mv", "a", "ma", "w", "s", "ms", "hz", "db", "m", "mm", "nm", "pa", "hpa", "%", "°c",
    "degc", "volt", "volts", "counts",
];

/// The indices in a grid of the header, and of the first row of data.
pub struct Top {
    pub header: Option<usize>,
    pub data: usize,
}

/// The offset of a row that can be read in two ways, and the message that says so.
pub type Ambiguity = (usize, String);

impl Table<'_> {
    pub fn top(&self, options: &TextOptions) -> Result<Top, Ambiguity> {
        let (rows, body) = (&self.grid.rows, &self.body);
        let named = options
            .name(body.width())
            .filter(|_| options.header != Some(false))
            .and_then(|name| self.row_with_name(name));
        let (mut data, mut above) = (body.run.start, body.run.start);
        let mut header = named;
        while header.is_none() && above > 0 {
            above -= 1;
            if body.is_data(&rows[above]) && (above + 1 == data || body.classes[0] != Class::Word) {
                data = above;
            } else if self.is_heading(above) {
                let block = (0..above)
                    .rev()
                    .take_while(|&index| {
                        self.is_heading(index) && !rows[index + 1].follows_blank_line
                    })
                    .last()
                    .unwrap_or(above)..above + 1;
                let is_amid_data = block.start > 0
                    && !rows[block.start].follows_blank_line
                    && rows[block.start - 1].numbers() > 0
                    && body.is_data(&rows[block.start - 1]);
                match is_amid_data {
                    true => (data, above) = (block.start, block.start),
                    false => header = block.min_by_key(|&index| self.rank_as_header(index)),
                }
            }
        }
        let Some(header) = header else { return self.without_header(data, options) };
        // A header may recur, and then the first counts.
        let header = rows.iter().position(|row| row.line == rows[header].line).unwrap_or(header);
        let starts_data =
            |&index: &usize| body.may_be_data(&rows[index]) || self.may_be_bad_data(index);
        let data = (header + 1..body.run.start)
            .find(starts_data)
            .unwrap_or(body.run.start.max(header + 1));
        let data = data + usize::from(data == header + 1 && self.is_dashes(data));
        let row = &rows[header];
        let is_odd = |column: usize| {
            row.cells.get(column).is_some_and(|cell| {
                cell.class != Class::Gap
                    && !cell.text.chars().any(char::is_alphabetic)
                    && cell.class != Class::Word
            })
        };
        let stands_alone = data == header + 1
            && (header == 0 || row.follows_blank_line)
            && !row.is_comment()
            && row.cells.len() == body.width();
        match options.header {
            Some(false) if !row.is_comment() => Ok(Top { header: None, data: header }),
            None if named.is_none() && stands_alone && body.numeric().any(is_odd) => {
                Err(in_doubt(row))
            }
            _ => Ok(Top { header: Some(header), data }),
        }
    }

    /// Finds where the data starts if no row above `data` names the columns in words.
    fn without_header(&self, mut data: usize, options: &TextOptions) -> Result<Top, Ambiguity> {
        let (rows, body) = (&self.grid.rows, &self.body);
        while let Some(row) =
            data.checked_sub(1).map(|above| &rows[above]).filter(|row| body.may_be_data(row))
        {
            match row.cells.len() == body.width() {
                true => data -= 1,
                // It could be a row that lacks cells, or a count of the rows.
                false if row.numbers() == row.used() && 2 * row.used() >= body.used => {
                    return Err((
                        row.offset,
                        ragged(row.cells.len(), body.width(), self.grid.delimiter),
                    ));
                }
                false => break,
            }
        }
        match options.header {
            Some(true) => Ok(Top { header: Some(data), data: data + 1 }),
            None if self.counts_columns(data) => match options.row {
                Some(_) => Ok(Top { header: Some(data), data: data + 1 }),
                None => Err(in_doubt(&rows[data])),
            },
            _ => Ok(Top { header: None, data }),
        }
    }

    /// Whether a row has words where the body has none, and is wide enough to name its columns.
    fn is_heading(&self, index: usize) -> bool {
        let (row, body) = (&self.grid.rows[index], &self.body);
        let is_padded_title = row.used() <= 1 && body.used > 1;
        let has_words = body.count(row, Class::is_text) > 0 || !body.starts_like(row);
        let is_list_of_settings = row.used() > body.width() && 2 * row.numbers() > row.used();
        has_words
            && !is_padded_title
            && !is_list_of_settings
            && !body.may_be_data(row)
            && row.cells.len() + 1 >= body.used
            && Headings::count(self, index) + 1 >= body.used
    }

    /// Ranks a row as the header, lowest first. The names are as many as the columns and all differ, as
    /// units seldom do.
    fn rank_as_header(&self, index: usize) -> (bool, bool, usize) {
        let row = &self.grid.rows[index];
        let mut names: Vec<&str> =
            row.cells.iter().map(|cell| &*cell.text).filter(|name| !name.is_empty()).collect();
        names.sort_unstable();
        names.dedup();
        (
            row.is_comment(),
            Headings::count(self, index) != self.body.used,
            self.body.used.saturating_sub(names.len()),
        )
    }

    /// Whether a row gives `-` for its units, and lacks the first cell that all the data has.
    fn is_dashes(&self, index: usize) -> bool {
        let [row, data @ ..] = &self.grid.rows[index.min(self.body.run.end)..self.body.run.end]
        else {
            return false;
        };
        row.used() > 1
            && row.cells.iter().all(|cell| matches!(&*cell.text, "" | "-"))
            && data.iter().all(|row| row.class(0) != Class::Gap)
    }

    /// Whether a row under the header could as well be data with a bad cell as be units.
    fn may_be_bad_data(&self, index: usize) -> bool {
        let (row, body) = (&self.grid.rows[index], &self.body);
        let [column] = body.numeric().collect::<Vec<usize>>()[..] else { return false };
        let is_unit =
            |text: &str| text.starts_with(['(', '[']) || UNITS.contains(&&*text.to_lowercase());
        let is_like_the_rest =
            body.used == 1 || body.classes[0] == Class::Word && row.class(0) == Class::Word;
        row.cells.len() == body.width()
            && row.used() <= body.used
            && is_like_the_rest
            && !row.is_comment()
            && row.class(column).is_text()
            && row.cells[column].text.starts_with(char::is_alphanumeric)
            && !is_unit(&row.cells[column].text)
    }

    /// The row that has the column which is asked for. A title may repeat the name, but fits less well.
    fn row_with_name(&self, name: &str) -> Option<usize> {
        let rows = &self.grid.rows;
        // A row of data is not the header just because one of its cells equals the name.
        let may_be_header = |&index: &usize| {
            index == 0 || !self.body.is_data(&rows[index - 1]) && index <= self.body.run.start
        };
        let candidates = (0..rows.len().min(self.body.run.start + 1))
            .rev()
            .filter(|index| may_be_header(index) || self.is_heading(*index));
        let fits = candidates.filter_map(|index| {
            Some((Headings::new(self, index), index))
                .filter(|(headings, _)| !headings.columns_named(name).is_empty())
        });
        let is_data = |index: usize| {
            self.body.is_data(&rows[index])
                && self.body.count(&rows[index], |class| class == Class::Number) > 0
        };
        fits.min_by_key(|(headings, index)| {
            (
                is_data(*index),
                headings.misfit.is_some(),
                !headings.names.iter().any(|own| own == name),
            )
        })
        .map(|(_, index)| index)
    }

    /// Whether a row is consecutive years, or the column numbers that pandas writes, and the next
    /// is unlike it.
    fn counts_columns(&self, index: usize) -> bool {
        let rows = &self.grid.rows;
        let integers = |row: &Row<'_>| -> Option<Vec<u32>> {
            let cells = self.body.numeric().filter_map(|column| row.cells.get(column));
            cells.filter(|cell| !cell.text.is_empty()).map(|cell| cell.text.parse().ok()).collect()
        };
        let Some(counted) = integers(&rows[index]) else { return false };
        let next = rows.get(index + 1).map(integers);
        let is_run = counted.windows(2).all(|pair| pair[0].checked_add(1) == Some(pair[1]));
        let is_unlike = |next: &Option<Vec<u32>>| {
            next.as_ref()
                .and_then(|next| next.first())
                .is_none_or(|first| first.abs_diff(counted[0]) > 100)
        };
        let is_years = counted.len() > 1
            && (1900..2100).contains(&counted[0])
            && next.as_ref().is_some_and(is_unlike);
        let is_pandas = counted.first() == Some(&0)
            && self.body.width() > 1
            && (rows[index].cells[0].text.is_empty() || counted.len() > 2 && next == Some(None));
        is_run && (is_years || is_pandas)
    }
}

fn in_doubt(row: &Row<'_>) -> Ambiguity {
    (row.offset, "this row may be the header or data\nhint: give --header or --no-header".into())
}

//! The names of a table's columns, and the choice of one.

use std::ops::Range;

use anyhow::{Result, bail};
use bstr::ByteSlice;

use super::body::Table;
use super::grid::{Class, Grid};
use super::number::Spelling;
use super::rows::{Delimiter, word_places};
use crate::io::text::decode_legacy;

const MAX_LISTED: usize = 60;

#[derive(Default)]
pub struct Headings {
    /// The name of each column. It is empty without a header.
    pub names: Vec<String>,
    /// How many names the header has, if it cannot be told which column each belongs to.
    pub misfit: Option<usize>,
}

impl Headings {
    /// Reads the names from the header in row `index`.
    pub fn new(table: &Table<'_>, index: usize) -> Self {
        let (mut names, Table { grid, body }) = (split(table, index), table);
        let (row, data) = (&grid.rows[index], &grid.rows[body.run.clone()]);
        let is_spaced = grid.delimiter == Delimiter::Blanks;
        if is_spaced
            && names.len() != body.used
            && let Some(names) = by_place(row.line, table)
        {
            return Self { names, misfit: None };
        }
        // R and pandas write no heading over the names of the rows. A comma could be a decimal one.
        let is_counted = data
            .iter()
            .zip(1..)
            .all(|(row, number): (_, usize)| row.cells[0].text == number.to_string());
        let has_row_names = (body.classes[0].is_text() || is_counted)
            && (grid.delimiter != Delimiter::Byte(b',') || row.line.starts_with(b"\""))
            && body.classes[body.used - 1] == Class::Number;
        if names.len() + 1 == body.used && has_row_names {
            names.insert(0, String::new());
        }
        let are_rest_notes =
            body.classes.iter().skip(names.len()).all(|&class| class != Class::Number)
                && grid.delimiter != Delimiter::Byte(b',');
        let fits = names.len() == body.used
            || if names.len() > body.used { !is_spaced } else { are_rest_notes };
        Self { misfit: (!fits).then_some(names.len()), names }
    }

    /// How many names row `index` would give.
    pub fn count(table: &Table<'_>, index: usize) -> usize {
        split(table, index).iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1)
    }

    /// The columns with this name. Failing that, case is ignored, and then a unit or the like after the
    /// name.
    pub fn columns_named(&self, name: &str) -> Vec<usize> {
        let (name, folded) = (name.trim(), name.trim().to_lowercase());
        let starts_with_it = |own: &str| {
            own.to_lowercase()
                .strip_prefix(&folded)
                .is_some_and(|rest| rest.trim_start().starts_with(['(', '[', ',']))
        };
        let tests: [&dyn Fn(&str) -> bool; 3] =
            [&|own| own == name, &|own| own.to_lowercase() == folded, &starts_with_it];
        let columns = |test: &dyn Fn(&str) -> bool| -> Vec<usize> {
            (0..self.names.len())
                .filter(|&column| {
                    test(&self.names[column])
                        || test(self.names[column].trim_start_matches(['#', ' ']))
                })
                .collect()
        };
        tests.into_iter().map(columns).find(|found| !found.is_empty()).unwrap_or_default()
    }

    /// Finds the column that has `name`, or that number from 1 to `width`.
    pub fn find(&self, name: &str, width: usize) -> Result<usize> {
        if let Some(number) =
            name.parse::<usize>().ok().filter(|number| (1..=width).contains(number))
        {
            return Ok(number - 1);
        }
        match (&self.columns_named(name)[..], self.misfit) {
            ([], _) if self.names.is_empty() => bail!(
                "there is no column '{name}': the table has no header, and columns 1 to {width}"
            ),
            ([], _) => {
                bail!("there is no column '{name}'; the columns are {}", self.list(0..width))
            }
            (_, Some(count)) => bail!(
                "the header has {count} names, and the rows have {width} cells\nhint: give the column's number"
            ),
            (&[column], _) => Ok(column),
            (named, _) => bail!(
                "several columns are called '{name}': {}\nhint: give its number",
                self.list(named.iter().copied())
            ),
        }
    }

    pub fn list(&self, columns: impl IntoIterator<Item = usize>) -> String {
        let describe =
            |column: usize| match self.names.get(column).filter(|_| self.misfit.is_none()) {
                Some(name) => format!("{} '{name:.40}'", column + 1),
                None => format!("{}", column + 1),
            };
        let mut columns = columns.into_iter();
        let listed: Vec<String> = columns.by_ref().take(MAX_LISTED).map(describe).collect();
        listed.join(", ") + if columns.next().is_some() { " and more" } else { "" }
    }
}

/// Splits a header into names. It may stand behind a `#`, have another delimiter than its rows, or have
/// spaces in its names.
fn split(table: &Table<'_>, index: usize) -> Vec<String> {
    let (row, width) = (&table.grid.rows[index], table.body.used);
    let own: Vec<String> = row.cells.iter().map(|cell| cell.text.clone()).collect();
    let is_spaced = table.grid.delimiter == Delimiter::Blanks;
    if !is_spaced && own.len() > 1 {
        return own;
    }
    let bare = if row.is_comment() {
        row.line.trim_start_with(|c| c == '#' || c == ' ')
    } else {
        let unquoted = row.line.strip_prefix(b"\"").and_then(|line| line.strip_suffix(b"\""));
        unquoted.filter(|line| !line.contains(&b'"')).unwrap_or(row.line)
    };
    // As in `#Fields: date time bytes`.
    let after_label = bare.split_once_str(": ").map_or(bare, |(_, names)| names);
    let by = |text: &[u8], delimiter: Delimiter| -> Vec<String> {
        let rows = Grid::new(text, delimiter, &Spelling::default()).rows;
        rows.into_iter().flat_map(|row| row.cells).map(|cell| cell.text).collect()
    };
    let by_wide_gaps = bare
        .split_str("  ")
        .map(|name| decode_legacy(name).trim().to_owned())
        .filter(|name| !name.is_empty())
        .collect();
    let mut ways = Delimiter::USUAL
        .into_iter()
        .map(|delimiter| by(bare, delimiter))
        .chain([by_wide_gaps, by(after_label, Delimiter::Blanks)]);
    ways.find(|names| names.len() == width)
        .unwrap_or_else(|| if is_spaced { by(bare, Delimiter::Blanks) } else { own })
}

/// Names the columns of a table that lines up: a word of the header belongs to the column below it.
fn by_place(header: &[u8], table: &Table<'_>) -> Option<Vec<String>> {
    let columns = column_places(table)?;
    let mut names = vec![String::new(); columns.len()];
    for word in word_places(header).filter(|word| header[word.clone()] != *b"#") {
        let overlap = |column: &Range<usize>| {
            column.end.min(word.end) as isize - column.start.max(word.start) as isize
        };
        let (nearest, place) =
            columns.iter().enumerate().max_by_key(|(_, column)| overlap(column))?;
        // A word may stick out to the left of its numbers, but then is not alone.
        if overlap(place) < -8 {
            return None;
        }
        let joint = if names[nearest].is_empty() { "" } else { " " };
        names[nearest] +=
            &format!("{joint}{}", decode_legacy(&header[word]).trim_start_matches('#'));
    }
    Some(names)
}

/// Where each column of a table with spaces lies in a line, if they are padded to line up.
pub fn column_places(table: &Table<'_>) -> Option<Vec<Range<usize>>> {
    let rows = table.grid.rows[table.body.run.clone()].iter().filter(|row| !row.is_comment());
    let is_padded = rows.clone().any(|row| row.line.contains_str("  "));
    let mut columns: Vec<Range<usize>> = word_places(rows.clone().next()?.line).collect();
    for row in rows {
        columns.iter_mut().zip(word_places(row.line)).for_each(|(column, word)| {
            *column = column.start.min(word.start)..column.end.max(word.end)
        });
    }
    let are_apart = columns.len() == table.body.width()
        && columns.windows(2).all(|pair| pair[0].end <= pair[1].start);
    (table.grid.delimiter == Delimiter::Blanks && is_padded && are_apart).then_some(columns)
}

//! Finds the body of a table: the longest run of rows with one shape.
//!
//! Rows have one shape if they are equally wide, and no column has a number in one and text in another.
//! Whatever stands above or below is then judged by how it differs from that shape.

use std::ops::Range;

use super::grid::{Class, Grid, Row};

/// A row counts for as many numbers as it has, up to this many.
const MAX_WEIGHT: usize = 4;

/// A header has at most this many rows of names, units and the like.
const MAX_HEADER_ROWS: usize = 3;

pub struct Table<'a> {
    pub grid: Grid<'a>,
    pub body: Body,
}

pub struct Body {
    /// The indices of its rows in the grid.
    pub run: Range<usize>,
    /// For each column, what its cells are, or [`Class::Gap`] if they are all missing.
    pub classes: Vec<Class>,
    /// The cells that a row needs for its values, since a delimiter may end it.
    pub used: usize,
    weight: usize,
}

impl Body {
    /// Finds the body, below the row `header` if that is known. Returns `None` if there is no number.
    pub fn find(grid: &Grid<'_>, header: Option<usize>) -> Option<Self> {
        let first = header.unwrap_or(0);
        let mut runs: Vec<Self> = Vec::new();
        for (index, row) in
            grid.rows.iter().enumerate().skip(first).filter(|(_, row)| !row.is_comment())
        {
            if !runs.last().is_some_and(|run| run.admits(row)) {
                runs.push(Self {
                    run: index..index,
                    classes: vec![Class::Gap; row.cells.len()],
                    used: 0,
                    weight: 0,
                });
            }
            runs.last_mut()?.add(index, row);
        }
        // Settings and totals have their names in the first column, and data more often has not.
        let worth =
            |run: &Self| if run.classes[0] == Class::Word { run.weight } else { 2 * run.weight };
        // A longer table may follow the one that is asked for.
        let is_headed = |run: &Self| {
            header.is_some_and(|header| {
                run.run.start <= header + MAX_HEADER_ROWS
                    && run.run.len() > MAX_HEADER_ROWS
                    && run.used == grid.rows[header].used()
            })
        };
        runs.into_iter().filter(|run| run.weight > 0).max_by_key(|run| (is_headed(run), worth(run)))
    }

    fn admits(&self, row: &Row<'_>) -> bool {
        let clashes = |(column, &class): (usize, &Class)| {
            let own = row.class(column);
            class != Class::Gap
                && own != Class::Gap
                && (class.is_text() != own.is_text()
                    || column == 0 && class == Class::DigitText && own == Class::Word)
        };
        row.cells.len() == self.width()
            && (self.weight > 0 || row.numbers() == 0 || !self.classes.contains(&Class::Word))
            && !self.classes.iter().enumerate().any(clashes)
    }

    fn add(&mut self, index: usize, row: &Row<'_>) {
        for (class, cell) in
            self.classes.iter_mut().zip(&row.cells).filter(|(class, _)| **class == Class::Gap)
        {
            *class = cell.class;
        }
        (self.run.end, self.used) = (index + 1, self.used.max(row.used()));
        self.weight += row.numbers().min(MAX_WEIGHT);
    }

    pub fn width(&self) -> usize {
        self.classes.len()
    }

    pub fn numeric(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.width()).filter(|&column| self.classes[column] == Class::Number)
    }

    /// Counts the cells of a row that pass `such`, in the columns where the body has numbers.
    pub fn count(&self, row: &Row<'_>, such: impl Fn(Class) -> bool) -> usize {
        self.numeric().filter(|&column| such(row.class(column))).count()
    }

    /// Whether a row starts as those of the body do.
    pub fn starts_like(&self, row: &Row<'_>) -> bool {
        match (self.classes[0], row.class(0)) {
            (Class::Word, Class::Word) => !row.is_comment(),
            (_, Class::Word) | (Class::Word, Class::Number) => false,
            _ => !row.is_comment(),
        }
    }

    /// Whether a row is surely data, though it may lack its values.
    pub fn is_data(&self, row: &Row<'_>) -> bool {
        (self.used..=self.width()).contains(&row.cells.len().min(row.used().max(self.width())))
            && self.starts_like(row)
            && self.count(row, Class::is_text) == 0
    }

    /// Whether a row is data if it stands under the header, though it may be short or have a bad cell.
    pub fn may_be_data(&self, row: &Row<'_>) -> bool {
        let is_stamped = self.classes[0] == Class::DigitText && row.class(0) == Class::DigitText;
        self.is_data(row)
            || self.starts_like(row)
                && (is_stamped || self.count(row, |class| class == Class::Number) > 0)
    }
}

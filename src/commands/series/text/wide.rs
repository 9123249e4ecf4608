//! A series that is one row of a table.

use std::ops::ControlFlow;

use super::grid::Class;
use super::number::Spelling;

use super::rows::{Delimiter, Fault};
use crate::commands::series::feed::Rows;
use crate::commands::series::value::Number;
use crate::io::text::decode_legacy;
use crate::matcher::simd::Simd;

/// A number from this one on is taken for a year that names its row.
const FIRST_YEAR: u64 = 1000;

pub struct WideRow {
    pub delimiter: Delimiter,
    pub spelling: Spelling,
    pub wanted: String,
    /// Whether the first column names the rows, even if it holds numbers.
    pub has_names: bool,
}

/// How far the search for the row has come.
#[derive(Default)]
pub struct Progress {
    rows: u64,
    pub is_found: bool,
}

impl WideRow {
    /// The number of the wanted row among the rows of data, from 1, if it is given by number.
    pub fn number(wanted: &str) -> Option<u64> {
        wanted.parse().ok().filter(|number| (1..FIRST_YEAR).contains(number))
    }

    /// Takes the file's pieces in order.
    pub fn parse(
        &self,
        text: &[u8],
        simd: Simd,
        progress: &mut Progress,
        rows: &mut Rows<Number>,
    ) -> ControlFlow<Fault> {
        self.delimiter.for_each_row(text, simd, |offset, cells: &[&[u8]]| {
            progress.rows += 1;
            let class = |cell: &&[u8]| Class::of(cell, &self.spelling);
            let leading =
                cells.iter().position(|cell| class(cell) == Class::Number).unwrap_or(cells.len());
            let is_name = |cell: &&[u8]| decode_legacy(cell).trim() == self.wanted;
            let names = match Self::number(&self.wanted) {
                Some(number) => (number == progress.rows).then_some(usize::from(self.has_names)),
                None => cells[..leading.max(1)].iter().position(is_name).map(|name| name + 1),
            };
            let Some(names) = names else { return ControlFlow::Continue(()) };
            if std::mem::replace(&mut progress.is_found, true) {
                return ControlFlow::Break((
                    offset,
                    format!("a second row is called '{}'\nhint: give its number", self.wanted),
                ));
            }
            let first = cells[..leading]
                .iter()
                .rposition(|cell| class(cell).is_text())
                .map_or(0, |last| last + 1)
                .max(names);
            let end = cells
                .iter()
                .rposition(|cell| !cell.trim_ascii().is_empty())
                .map_or(0, |last| last + 1)
                .max(first);
            let read = cells[first..end]
                .iter()
                .try_for_each(|cell| self.spelling.read(cell).map(|value| rows.push(value, None)));
            read.map_or_else(|cause| ControlFlow::Break((offset, cause)), ControlFlow::Continue)
        })
    }
}

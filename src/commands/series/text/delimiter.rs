//! Tells the delimiter from the tables that each would make of a sample.

use super::TextOptions;
use super::body::{Body, Table};
use super::grid::{Grid, Row};
use super::header::Ambiguity;
use super::headings::Headings;
use super::rows::Delimiter;

/// The table that one delimiter makes of the sample. If a column is asked for by name, it lies under that.
fn table_by<'a>(
    sample: &'a [u8],
    delimiter: Delimiter,
    options: &TextOptions,
) -> Option<Table<'a>> {
    let grid = Grid::new(sample, delimiter, &options.spelling);
    let has_name = |row: &Row<'_>| {
        options.name(row.cells.len()).is_some_and(|name| {
            row.cells.len() > 1 && row.cells.iter().any(|cell| cell.text == name)
        })
    };
    let body =
        grid.rows.iter().position(has_name).and_then(|header| Body::find(&grid, Some(header)));
    Some(Table { body: body.or_else(|| Body::find(&grid, None))?, grid })
}

pub fn choose_table<'a>(
    sample: &'a [u8],
    delimiter: Option<Delimiter>,
    options: &TextOptions,
) -> Result<Option<Table<'a>>, Ambiguity> {
    let lines = table_by(sample, delimiter.unwrap_or(Delimiter::None), options);
    let is_present = |other: &Delimiter| {
        delimiter.is_none() && !matches!(other, Delimiter::Byte(byte) if !sample.contains(byte))
    };
    let tables = Delimiter::USUAL
        .into_iter()
        .filter(is_present)
        .filter_map(|delimiter| table_by(sample, delimiter, options));
    let tables: Vec<Table<'_>> = tables.filter(|table| table.body.width() > 1).collect();
    let rows = |table: &Table<'_>| {
        table
            .grid
            .rows
            .iter()
            .filter(|row| {
                row.numbers() > 0
                    && table.body.may_be_data(row)
                    && row.cells.len() > 1 - usize::from(table.body.width() == 1)
            })
            .count()
    };
    let most = tables.iter().chain(&lines).map(rows).max().unwrap_or(0);
    // `1,5 2,5` has a cell of two numbers if it is split at its commas.
    let is_clean = |table: &Table<'_>| table.body.classes.iter().all(|class| !class.is_text());
    let is_cut_badly = |table: &Table<'_>| {
        table.grid.delimiter == Delimiter::Byte(b',')
            && !is_clean(table)
            && tables.last().is_some_and(|spaced| is_clean(spaced) && rows(spaced) >= rows(table))
    };
    let best = tables.iter().position(|table| rows(table) * 3 >= most * 2 && !is_cut_badly(table));
    let (table, lines) = match (best.and_then(|best| tables.into_iter().nth(best)), lines) {
        (Some(table), Some(lines)) if rows(&lines) * 2 > rows(&table) => (table, lines),
        (table, lines) => return Ok(table.or(lines)),
    };
    // Each line is also one number, so the delimiter may be part of it: `9,5` or `1 200`.
    let has_header = |table: &Table<'_>| {
        table
            .top(options)
            .ok()
            .and_then(|top| top.header)
            .filter(|&header| Headings::count(table, header) >= table.body.used)
    };
    let is_later_column = |name: &String| name.parse::<usize>().is_ok_and(|number| number > 1);
    if has_header(&table).is_some() && table.grid.delimiter != Delimiter::Blanks
        || options.row.is_some()
        || options.column.iter().chain(&options.label).any(is_later_column)
    {
        return Ok(Some(table));
    }
    let is_regular = table.body.run.len() >= lines.body.run.len();
    if table.body.numeric().count() < 2
        || !is_regular
        || options.spelling.decimal.is_some()
        || lines.body.run.start > 0 && has_header(&table).is_none()
    {
        return Ok(Some(lines));
    }
    let (mark, option) = match table.grid.delimiter {
        Delimiter::Blanks => ("space", "--delimiter none"),
        _ => (",", "--decimal , or --decimal ."),
    };
    let first = &lines.grid.rows[lines.body.run.start];
    let cause = format!(
        "'{:.40}' is ambiguous: it may be one number or {} columns\n\
         hint: for one number give {option}; for columns, --delimiter {mark}",
        first.cells[0].text,
        table.body.width()
    );
    Err((first.offset, cause))
}

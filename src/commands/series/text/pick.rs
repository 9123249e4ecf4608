//! Picks the column or the row of a table that is asked for, and warns of what looks amiss.

use anyhow::{Result, bail};

use super::body::Table;
use super::column::Column;
use super::decimal::guess_decimal;
use super::grid::{Cell, Class, Grid, Row, ragged, taken_for};
use super::header::{Ambiguity, Top};
use super::headings::{Headings, column_places};
use super::number::{Decimal, Reading, Spelling};
use super::rows::Delimiter;
use super::totals::{adds_up, after_total_name};
use super::wide::WideRow;
use super::{Layout, Pick, TextOptions, dates};
use crate::commands::series::value::Value;
use crate::io::text::Located;

pub fn lay_out(
    table: &Table<'_>,
    top: Top,
    end: usize,
    options: &TextOptions,
    line_of: &dyn Fn(usize) -> u64,
) -> Result<Layout> {
    let (Table { grid: Grid { delimiter, rows }, body }, delimiter_name) =
        (table, table.grid.delimiter.name());
    let (above, data) = rows.split_at(top.data);
    let (headings, data_offset) = (
        top.header.map(|index| Headings::new(table, index)).unwrap_or_default(),
        data.first().map_or(end, |row| row.offset),
    );
    let likely: Vec<&Row<'_>> = data.iter().filter(|row| body.may_be_data(row)).collect();
    let numeric: Vec<usize> =
        (0..body.width()).filter(|&column| holds_numbers(&likely, column)).collect();
    let spelling = |own: &[usize]| {
        options.spelling.or_decimal(|| guess_decimal(data, own, &numeric, *delimiter))
    };
    if let Some(wanted) = &options.row {
        let has_names =
            top.header.is_some() && !headings.names[0].contains(|c: char| c.is_ascii_digit());
        let pick = Pick::Row(WideRow {
            delimiter: *delimiter,
            spelling: spelling(&numeric),
            wanted: wanted.clone(),
            has_names,
        });
        let data_offset = if WideRow::number(wanted).is_some() { data_offset } else { 0 };
        return Ok(Layout {
            data_offset,
            pick,
            description: format!("delimiter {delimiter_name}, row '{wanted}'"),
            warnings: Vec::new(),
        });
    }
    let max_width = if headings.misfit.is_none() {
        body.width().max(headings.names.len())
    } else {
        body.width()
    };
    if let (Some(count), Some(row), true) =
        (headings.misfit, data.first(), *delimiter == Delimiter::Byte(b','))
        && top.header.is_some_and(|header| {
            header + 1 == top.data
                && rows[header].used() > 1
                && !rows[header].is_comment()
                && !row.follows_blank_line
                && (header == 0 || rows[header].follows_blank_line)
        })
    {
        return Err(Located::on_line(line_of(row.offset), ragged(body.used, count, *delimiter)));
    }
    let label = options.label.as_deref().map(|name| headings.find(name, max_width)).transpose()?;
    let index = match &options.column {
        Some(name) => headings.find(name, max_width)?,
        None => only_numeric(data, &headings, &numeric, label)?,
    };
    if let Some((offset, cause)) = fault_at_once(data, &headings, &numeric, index) {
        return Err(Located::on_line(line_of(offset), cause));
    }
    let spelling = spelling(&[index]);
    let header = top.header.map_or("no header".to_owned(), |index| {
        format!("header on line {}", line_of(rows[index].offset))
    });
    let mark = spelling
        .decimal
        .map_or("unknown", |mark| if mark == Decimal::Point { "'.'" } else { "','" });
    let description = format!(
        "delimiter {delimiter_name}, decimal mark {mark}, {header}, data from line {}, column {} of {}",
        line_of(data_offset),
        headings.list([index]),
        body.used
    );
    let header = top.header.iter().flat_map(|&header| &rows[header].cells);
    let column = Column {
        header: header.map(|cell| cell.text.clone()).collect(),
        total_line: total_at_an_end(&likely, index, &spelling).filter(|_| index > 0),
        delimiter: *delimiter,
        spelling,
        index,
        label,
        classes: body.classes.clone(),
        max_width,
        place: column_places(table).and_then(|places| places.get(index).cloned()),
        lines_above: above.iter().map(|row| row.line.trim_ascii().to_vec()).collect(),
        words_above: above.iter().map(|row| row.cells[0].text.clone().into_bytes()).collect(),
    };
    Ok(Layout {
        data_offset,
        pick: Pick::Column(Box::new(column)),
        description,
        warnings: warnings(table, &top, &headings, index, options),
    })
}

/// The first or last row, if it is the sum of the others. One that is not called a total must be so by more
/// than chance.
fn total_at_an_end(data: &[&Row<'_>], index: usize, spelling: &Spelling) -> Option<Vec<u8>> {
    let value = |row: &Row<'_>| {
        Some(spelling.read(row.cells.get(index)?.text.as_bytes()).ok()?.approximate())
    };
    let is_named = |row: &Row<'_>| after_total_name(row.cells[0].text.as_bytes()).is_some();
    let parts = data.iter().filter(|row| !is_named(row)).filter_map(|row| value(row));
    let parts: Vec<f64> = parts.filter(|value| value.abs() > 0.0).collect();
    let sum: f64 = parts.iter().sum();
    let is_total = |row: &&&Row<'_>| match value(row).filter(|_| row.class(0) == Class::Word) {
        // The sample may be only a part of what is summed.
        Some(total) if is_named(row) => {
            adds_up(total, sum) || data.len() > 100 && total > sum && sum > 0.0
        }
        Some(total) => parts.len() > 3 && total.abs() >= 1000.0 && 2.0 * total == sum,
        None => false,
    };
    [data.first()?, data.last()?].into_iter().find(is_total).map(|row| row.line.to_vec())
}

/// The error for text at the top of the chosen column. It has other hints than a stray cell further
/// down.
fn fault_at_once(
    data: &[Row<'_>],
    headings: &Headings,
    numeric: &[usize],
    index: usize,
) -> Option<Ambiguity> {
    let mut rows = data.iter().take(if numeric.contains(&index) { 1 } else { data.len() });
    let row = rows.find(|row| row.class(index) != Class::Gap)?;
    if !row.class(index).is_text() || row.is_comment() {
        return None;
    }
    let cell = format!("'{:.40}'", row.cells[index].text);
    let hint = match numeric.contains(&index) {
        true => format!(
            "if it is a heading, give --column {cell}, or else --skip-lines or --missing {cell}"
        ),
        false => {
            format!("the columns that hold numbers are {}", headings.list(numeric.iter().copied()))
        }
    };
    Some((row.offset, format!("{cell} is not a number\nhint: {hint}")))
}

/// Warnings of things that are read as asked, but were probably not meant so.
fn warnings(
    table: &Table<'_>,
    top: &Top,
    headings: &Headings,
    index: usize,
    options: &TextOptions,
) -> Vec<String> {
    let (Table { grid: Grid { rows, .. }, body }, mut warnings) = (table, Vec::new());
    let cells = |column: usize| {
        rows[top.data..]
            .iter()
            .filter(|row| body.is_data(row))
            .filter_map(move |row| Some(&*row.cells.get(column)?.text))
            .filter(|text| !text.is_empty())
    };
    let may_be_dates =
        |&column: &usize| column != index && (column == 0 || body.classes[column].is_text());
    let dates =
        (0..body.used).filter(may_be_dates).take(3).find(|&column| dates::descend(cells(column)));
    if let Some(column) = dates.filter(|_| !options.is_reversed) {
        warnings.push(format!(
            "the dates of column {} run backwards\n\
             hint: --reverse searches from the last row to the first",
            headings.list([column])
        ));
    }
    let is_bytes =
        |cell: &&str| cell.strip_suffix('B').is_some_and(|count| count.parse::<u16>().is_ok());
    let bytes =
        cells(index).find(is_bytes).filter(|_| cells(index).any(|cell| cell.ends_with(['K', 'k'])));
    warnings.extend(bytes.map(|cell| format!("'{cell}' is read as billions, and not as bytes")));
    let namesake = options
        .column
        .iter()
        .flat_map(|name| headings.columns_named(name))
        .find(|&column| column != index);
    warnings.extend(namesake.map(|other| {
        format!(
            "column {} is taken by its number, and is not column {}",
            headings.list([index]),
            headings.list([other])
        )
    }));
    let lost = rows[..top.header.unwrap_or(top.data)]
        .iter()
        .filter(|row| body.classes[0] != Class::Word && row.numbers() > 0 && body.is_data(row))
        .count();
    warnings.extend(
        (lost > 0).then(|| {
            format!("{lost} of the rows above the header look like data, and are left out")
        }),
    );
    let mut between = rows[top.header.map_or(0, |header| header + 1)..top.data].iter();
    let setting = between.find(|row| match row.cells.len() == body.width() {
        true => top.header.is_some() && !row.is_comment() && row.class(index) == Class::Number,
        false => row.cells.len() > 1 && row.numbers() > 0 && body.starts_like(row),
    });
    warnings.extend(setting.map(|row| taken_for(row.line, "a part of the header")));
    warnings
}

fn holds_numbers(data: &[&Row<'_>], column: usize) -> bool {
    let classes = || data.iter().map(|row| row.class(column));
    let numbers = classes().filter(|&class| class == Class::Number).count();
    numbers > 0 && numbers >= classes().filter(|class| class.is_text()).count()
}

/// The only column that holds numbers. The column of labels does not count, unless there is no other.
fn only_numeric(
    data: &[Row<'_>],
    headings: &Headings,
    numeric: &[usize],
    label: Option<usize>,
) -> Result<usize> {
    let others: Vec<usize> = numeric
        .iter()
        .copied()
        .filter(|&column| Some(column) != label || numeric.len() == 1)
        .collect();
    let [column] = others[..] else {
        match others.is_empty() {
            true => {
                bail!("no column holds numbers\nhint: name one with --column")
            }
            false => bail!(
                "several columns hold numbers: {}\nhint: --column picks one",
                headings.list(others)
            ),
        }
    };
    let counts: Option<Vec<i64>> = data
        .iter()
        .filter_map(|row| row.cells.get(column))
        .map(|cell| cell.text.parse().ok())
        .collect();
    let is_counter = counts.is_some_and(|counts| {
        counts.windows(2).all(|pair| pair[1].checked_sub(pair[0]) == Some(1))
    });
    let has_unit = |text: &str| {
        Reading::of(text.trim_end_matches(|c: char| !c.is_ascii_digit()).as_bytes()).is_number(None)
    };
    let is_unreadable = |&(other, cell): &(usize, &Cell)| {
        let has_digit =
            cell.text.contains(|c: char| c.is_ascii_digit()) && !dates::is_date(&cell.text);
        let is_value =
            other > column && has_digit || cell.class == Class::DigitText && has_unit(&cell.text);
        is_counter && cell.class.is_text() && is_value && Some(other) != label
    };
    let mut cells = data.iter().take(3).flat_map(|row| row.cells.iter().enumerate());
    if let Some((other, cell)) = cells.find(is_unreadable) {
        bail!(
            "'{:.40}' in column {} is not a number, and column {} only counts the rows\nhint: --column picks either",
            cell.text,
            headings.list([other]),
            headings.list([column]),
        );
    }
    Ok(column)
}

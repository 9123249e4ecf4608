//! Works out from the start of a file how to read it, or says why that is in doubt.

use anyhow::{Result, anyhow, bail};

use super::grid::{Grid, Row};
use super::number::{Decimal, Reading};
use super::rows::Delimiter;
use super::{NOT_UTF8, Pick, TableLayout, TextOptions, line_ends};
use crate::text::Located;

/// Of two that split a file equally well, the earlier is meant: a later one may be part of a number.
const DELIMITERS: [Delimiter; 5] = [
    Delimiter::Byte(b'\t'),
    Delimiter::Byte(b';'),
    Delimiter::Byte(b'|'),
    Delimiter::Byte(b','),
    Delimiter::Blanks,
];

/// `sample` is whole rows, or else the start of one very long row. Gives `None` if it has no numbers.
pub fn sniff(sample: &[u8], options: &TextOptions) -> Result<Option<TableLayout>> {
    // Excel names the delimiter in a line of its own.
    let (start, declared) = match *sample {
        [b's', b'e', b'p', b'=', byte, b'\r' | b'\n', ..] => (5, Some(Delimiter::Byte(byte))),
        _ => (0, None),
    };
    let (sample, delimiter) = (&sample[start..], options.delimiter.or(declared));
    let lines = Grid::new(sample, delimiter.unwrap_or(Delimiter::None));
    let may_be_one_line =
        options.column.is_none() && options.label.is_none() && options.header != Some(true);
    if let Some(at) = sole_line(sample).filter(|_| may_be_one_line) {
        return Ok(one_line(&sample[at..], delimiter, options)
            .map(|layout| TableLayout { data_offset: start + at, ..layout }));
    }
    let locate = |(offset, cause): (usize, String)| {
        Located::on_line(line_ends(&sample[..offset]) + 1, cause)
    };
    let grid = if delimiter.is_some() {
        lines
    } else {
        choose_grid(sample, lines, options).map_err(locate)?
    };
    if grid.rows.is_empty() || grid.numeric.is_empty() && options.column.is_none() {
        return Ok(None);
    }
    let top = grid.top(options).map_err(locate)?;
    let (header, data) = (top.header.map(|index| &grid.rows[index]), &grid.rows[top.data..]);
    let width = header.map_or(grid.width, |header| header.cells.len().min(grid.width));
    let columns = Columns { header, width };
    let column = match (&options.column, &grid.numeric[..]) {
        (Some(name), _) => {
            columns.find(name).map_err(|error| match std::str::from_utf8(sample) {
                Ok(_) => error,
                Err(_) => anyhow!("{error}\nhint: {NOT_UTF8}"),
            })?
        }
        (None, numeric) => columns.only_numeric(numeric, options.label.as_deref())?,
    };
    let label = options.label.as_deref().map(|name| columns.find(name)).transpose()?;
    let decimal =
        options.decimal.or_else(|| guess_decimal(data, &[column], &grid.numeric, grid.delimiter));
    let data_offset = start + data.first().map_or(sample.len(), |row| row.offset);
    Ok(Some(TableLayout {
        delimiter: grid.delimiter,
        decimal,
        data_offset,
        pick: Pick::Column { column, label, width },
    }))
}

/// Where the only line starts, titles aside that start with a word and have a blank line after them.
fn sole_line(sample: &[u8]) -> Option<usize> {
    let Some(at) = crate::text::last_line_end(sample.trim_ascii_end()) else { return Some(0) };
    let titles = Grid::new(&sample[..at], Delimiter::Blanks);
    let (title, gap) = sample[..at].split_at(sample[..at].trim_ascii_end().len());
    let has_words = |row: &Row| {
        row.cells[0].reading == Reading::Text && !row.cells[0].text.contains([',', ';', '|'])
    };
    (title.is_empty() || line_ends(gap) > 1 && titles.rows.iter().all(has_words)).then_some(at)
}

/// A series on one line.
fn one_line(
    sample: &[u8],
    delimiter: Option<Delimiter>,
    options: &TextOptions,
) -> Option<TableLayout> {
    let grids = delimiter
        .map_or(DELIMITERS.to_vec(), |delimiter| vec![delimiter])
        .into_iter()
        .map(|delimiter| Grid::new(sample, delimiter));
    let numbers = |grid: &Grid| {
        grid.rows
            .iter()
            .flat_map(|row| &row.cells)
            .filter(|cell| cell.reading.is_number(options.decimal))
            .count()
    };
    // The fewest cells that are not numbers, and then the first that splits the line at all.
    let texts = |grid: &Grid| {
        grid.rows
            .iter()
            .flat_map(|row| &row.cells)
            .filter(|cell| cell.reading != Reading::Gap)
            .count()
            - numbers(grid)
    };
    let grid =
        grids.filter(|grid| numbers(grid) > 0).min_by_key(|grid| (grid.width < 2, texts(grid)))?;
    let decimal =
        options.decimal.or_else(|| guess_decimal(&grid.rows, &grid.numeric, &[], grid.delimiter));
    Some(TableLayout { delimiter: grid.delimiter, decimal, data_offset: 0, pick: Pick::WholeLine })
}

/// Decides between a table and one value a line.
fn choose_grid(sample: &[u8], lines: Grid, options: &TextOptions) -> Result<Grid, (usize, String)> {
    let is_present = |delimiter: &Delimiter| match delimiter {
        Delimiter::Byte(byte) => sample.contains(byte),
        _ => true,
    };
    let grids =
        DELIMITERS.into_iter().filter(is_present).map(|delimiter| Grid::new(sample, delimiter));
    let has_column = |grid: &Grid| {
        options.column.as_ref().is_some_and(|name| {
            grid.rows.iter().take(50).any(|row| !row.columns_named(name).is_empty())
        })
    };
    let tables =
        grids.filter(|grid| grid.width > 1 && (!grid.numeric.is_empty() || has_column(grid)));
    let Some(table) = tables.min_by_key(|grid| {
        (grid.numeric.is_empty(), grid.delimiter == Delimiter::Blanks, grid.narrow_rows())
    }) else {
        return Ok(lines);
    };
    // If each line is also one number, the delimiter may be part of it: `9,5` or `1 200`.
    let is_number = |row: &Row| row.cells[0].reading.is_number(options.decimal);
    let first = lines.rows.iter().position(is_number).unwrap_or(lines.rows.len());
    let body = &lines.rows[first..];
    let mostly_numbers =
        body.iter().filter(|row| is_number(row)).count() * 2 > body.len().max(lines.rows.len() / 2);
    let table_top = table.top(options).ok();
    let has_table_header =
        table_top.is_some_and(|top| top.header.is_some()) && table.delimiter != Delimiter::Blanks;
    let is_later_column = |name: &String| name.parse::<usize>().is_ok_and(|number| number > 1);
    if !mostly_numbers
        || has_table_header
        || options.column.iter().chain(&options.label).any(is_later_column)
    {
        return Ok(table);
    }
    let is_regular = table
        .rows
        .iter()
        .filter(|row| row.offset >= body[0].offset)
        .all(|row| row.cells.len() == table.width);
    let is_one_column = table.numeric.len() < 2
        || !is_regular
        || options.decimal.is_some()
        || first > 0 && table_top.is_none_or(|top| top.header.is_none());
    if is_one_column {
        return Ok(lines);
    }
    let (mark, option) = if table.delimiter == Delimiter::Blanks {
        ("space", "--delimiter none")
    } else {
        (",", "--decimal , or --decimal .")
    };
    let cause = format!(
        "'{:.40}' is ambiguous: it may be one number or {} columns\n\
         hint: for one number give {option}; for columns, --delimiter {mark}",
        body[0].cells[0].text, table.width
    );
    Err((body[0].offset, cause))
}

/// Asks the `own` columns, then the `others`. `None` leaves each cell to speak for itself.
fn guess_decimal(
    rows: &[Row],
    own: &[usize],
    others: &[usize],
    delimiter: Delimiter,
) -> Option<Decimal> {
    let readings = |columns: &[usize]| -> Vec<Reading> {
        rows.iter()
            .flat_map(|row| {
                columns.iter().filter_map(|&column| Some(row.cells.get(column)?.reading))
            })
            .collect()
    };
    let mark =
        |reading: &Reading| if let Reading::Only(mark, _) = *reading { Some(mark) } else { None };
    let evidence = readings(own).iter().find_map(mark).or_else(|| {
        let marks: Vec<Decimal> = readings(others).iter().filter_map(mark).collect();
        marks.first().copied().filter(|first| marks.iter().all(|mark| mark == first))
    });
    // `1.200` is a fraction and `$1,200` is not, except among semicolons. A bare `1,200` is doubtful.
    let has_comma = rows.iter().any(|row| {
        own.iter().filter_map(|&column| row.cells.get(column)).any(|cell| {
            cell.text.contains(',')
                && !cell.text.trim_start_matches(['-', '(']).starts_with(['$', '£'])
        })
    });
    evidence.or((delimiter != Delimiter::Byte(b';') && !has_comma).then_some(Decimal::Point))
}

struct Columns<'a> {
    header: Option<&'a Row>,
    width: usize,
}

impl Columns<'_> {
    fn find(&self, name: &str) -> Result<usize> {
        if let Some(number) =
            name.parse::<usize>().ok().filter(|number| (1..=self.width).contains(number))
        {
            return Ok(number - 1);
        }
        let mut named = self.header.map(|header| header.columns_named(name)).unwrap_or_default();
        named.retain(|&column| column < self.width);
        match named[..] {
            [column] => Ok(column),
            [] if self.header.is_none() => bail!(
                "there is no column '{name}': the table has no header, and columns 1 to {}",
                self.width
            ),
            [] => {
                bail!("there is no column '{name}'; the columns are {}", self.list(0..self.width))
            }
            _ => bail!(
                "several columns are called '{name}': {}\nhint: give its number",
                self.list(named)
            ),
        }
    }

    /// The column of labels does not count, unless there is no other.
    fn only_numeric(&self, numeric: &[usize], label: Option<&str>) -> Result<usize> {
        let label = label.map(|name| self.find(name)).transpose()?.filter(|_| numeric.len() > 1);
        let numeric: Vec<usize> = numeric
            .iter()
            .copied()
            .filter(|&column| Some(column) != label && column < self.width)
            .collect();
        match numeric[..] {
            [column] => Ok(column),
            [] => Err(anyhow!("no column holds numbers")),
            _ => bail!(
                "several columns hold numbers: {}\nhint: --column picks one",
                self.list(numeric)
            ),
        }
    }

    fn list(&self, columns: impl IntoIterator<Item = usize>) -> String {
        const MAX_LISTED: usize = 60;
        let describe = |column: usize| match self.header {
            Some(header) => format!("{} '{:.40}'", column + 1, header.cells[column].text),
            None => format!("{}", column + 1),
        };
        let mut columns = columns.into_iter();
        let listed: Vec<String> = columns.by_ref().take(MAX_LISTED).map(describe).collect();
        listed.join(", ") + if columns.next().is_some() { " and more" } else { "" }
    }
}

//! Works out from the start of a file how to read it, or says why that is in doubt.

use anyhow::{Result, anyhow};

use super::column::Numerals;
use super::decimal::guess_decimal;
use super::delimiter::choose_table;
use super::grid::{Class, Grid, Row};
use super::header::Doubt;
use super::pick::lay_out;
use super::rows::Delimiter;
use super::wide::WideRow;
use super::{Layout, NOT_UTF8, Pick, TextOptions, line_ends};
use crate::text::Located;

/// `sample` is whole rows, or else the start of one very long row. It has `lines_above` it in its file.
/// Gives `None` if it has no numbers.
pub fn sniff(sample: &[u8], lines_above: u64, options: &TextOptions) -> Result<Option<Layout>> {
    // Excel names the delimiter in a line of its own.
    let (start, declared) = match *sample {
        [b's', b'e', b'p', b'=', byte, b'\r' | b'\n', ..] => (5, Some(Delimiter::Byte(byte))),
        _ => (0, None),
    };
    let (sample, delimiter) = (&sample[start..], options.delimiter.or(declared));
    let line_of = |offset: usize| lines_above + line_ends(&sample[..offset]) + 1;
    let may_be_one_line = options.column.is_none()
        && options.label.is_none()
        && options.row.is_none()
        && options.header != Some(true);
    let layout = match sole_line(sample, options).filter(|_| may_be_one_line) {
        Some(at) => one_line(&sample[at..], delimiter, options)
            .map(|layout| Layout { data_offset: at, ..layout }),
        None => {
            let locate = |(offset, cause): Doubt| Located::on_line(line_of(offset), cause);
            let Some(table) = choose_table(sample, delimiter, options).map_err(locate)? else {
                return Ok(None);
            };
            let is_by_name = options.row.as_ref().is_some_and(|row| WideRow::number(row).is_none());
            let top = table
                .top(&TextOptions {
                    header: options.header.or(is_by_name.then_some(false)),
                    ..options.clone()
                })
                .map_err(locate)?;
            let layout = lay_out(&table, top, sample.len(), options, &line_of).map_err(|error| {
                match std::str::from_utf8(sample) {
                    Err(_)
                        if !options
                            .column
                            .iter()
                            .chain(&options.label)
                            .all(|name| name.is_ascii()) =>
                    {
                        anyhow!("{error}\nhint: {NOT_UTF8}")
                    }
                    _ => error,
                }
            });
            Some(layout?)
        }
    };
    Ok(layout.map(|layout| Layout { data_offset: start + layout.data_offset, ..layout }))
}

/// Where the only line starts, titles aside that start with a word and have a blank line after them.
fn sole_line(sample: &[u8], options: &TextOptions) -> Option<usize> {
    let Some(at) = crate::text::last_line_end(sample.trim_ascii_end()) else { return Some(0) };
    let (title, gap) = sample[..at].split_at(sample[..at].trim_ascii_end().len());
    let has_words = |row: &Row<'_>| {
        row.cells[0].class.is_text() && !row.cells[0].text.contains([',', ';', '|'])
    };
    let are_titles =
        || Grid::new(title, Delimiter::Blanks, &options.missing).rows.iter().all(has_words);
    (title.is_empty() || line_ends(gap) > 1 && are_titles()).then_some(at)
}

/// A series on one line.
fn one_line(sample: &[u8], delimiter: Option<Delimiter>, options: &TextOptions) -> Option<Layout> {
    let delimiters = delimiter.map_or(Delimiter::USUAL.to_vec(), |delimiter| vec![delimiter]);
    let rows = delimiters.into_iter().filter_map(|delimiter| {
        Some((delimiter, Grid::new(sample, delimiter, &options.missing).rows.pop()?))
    });
    let numbers = |row: &Row<'_>| {
        row.cells.iter().filter(|cell| cell.reading.is_number(options.decimal)).count()
    };
    let texts = |row: &Row<'_>| {
        row.cells.iter().filter(|cell| cell.class != Class::Gap).count() - numbers(row)
    };
    // The first that splits the line at all, and then the fewest cells that are not numbers.
    let (delimiter, row) = rows
        .filter(|(_, row)| numbers(row) > 0)
        .min_by_key(|(_, row)| (row.cells.len() < 2, texts(row)))?;
    let columns: Vec<usize> = (0..row.cells.len()).collect();
    let decimal = options.decimal.or_else(|| guess_decimal(&[row], &columns, &[], delimiter));
    let pick = Pick::WholeLine(delimiter, Numerals { decimal, missing: options.missing.clone() });
    Some(Layout {
        data_offset: 0,
        pick,
        account: format!("one line, delimiter {}", delimiter.name()),
        warnings: Vec::new(),
    })
}

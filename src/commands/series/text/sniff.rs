//! Works out from the start of a file how to read it, or says why that is in doubt.

use std::collections::BTreeMap;

use anyhow::{Result, anyhow};
use regex::bytes::Regex;

use super::decimal::guess_decimal;
use super::delimiter::choose_table;
use super::grid::{Class, Grid, Row};
use super::header::Ambiguity;
use super::pick::lay_out;
use super::rows::Delimiter;
use super::wide::WideRow;
use super::{Layout, NOT_UTF8, Pick, TextOptions, line_ends};
use crate::io::text::Located;

/// More different units than this are not tried.
const MAX_UNITS: usize = 8;
/// A word that ends a cell after a digit, or a currency code before a number.
const UNIT: &str =
    r#"(?-u)\d ?([A-Za-z\x80-\xff][^\s,;|"]{0,9})(?:[\t,;|"\r\n]|$)|\b([A-Z]{3}) ?-?\d"#;

/// `sample` is whole rows, or else the start of one very long row. Returns `None` if it has no numbers.
///
/// If it cannot be read as it stands, it is read without each unit that many of its lines have.
pub fn sniff(sample: &[u8], options: &TextOptions) -> Result<Option<Layout>> {
    let plain = sniff_as(sample, options);
    if matches!(plain, Ok(Some(_))) {
        return plain;
    }
    let mut counts: BTreeMap<&[u8], u64> = BTreeMap::new();
    for found in Regex::new(UNIT)?.captures_iter(sample) {
        *counts.entry(found.extract::<1>().1[0]).or_default() += 1;
    }
    let least = (line_ends(sample) / 3).max(2);
    let units = counts.into_iter().filter(|&(_, count)| count >= least).take(MAX_UNITS);
    let mut layouts = units.filter_map(|(unit, _)| {
        let mut options = options.clone();
        options.spelling.unit = unit.to_vec();
        sniff_as(sample, &options).ok()?
    });
    match layouts.next() {
        Some(layout) if options.column.is_some() || layouts.next().is_none() => Ok(Some(layout)),
        _ => plain,
    }
}

fn sniff_as(sample: &[u8], options: &TextOptions) -> Result<Option<Layout>> {
    // Excel names the delimiter in a line of its own.
    let (start, declared) = match *sample {
        [b's', b'e', b'p', b'=', byte, b'\r' | b'\n', ..] => (5, Some(Delimiter::Byte(byte))),
        _ => (0, None),
    };
    let (sample, delimiter) = (&sample[start..], options.delimiter.or(declared));
    let line_of = |offset: usize| options.skip_lines + line_ends(&sample[..offset]) + 1;
    let may_be_one_line = options.column.is_none()
        && options.label.is_none()
        && options.row.is_none()
        && options.header != Some(true);
    let layout = match sole_line(sample, options).filter(|_| may_be_one_line) {
        Some(at) => one_line(&sample[at..], delimiter, options)
            .map(|layout| Layout { data_offset: at, ..layout }),
        None => {
            let locate = |(offset, cause): Ambiguity| Located::on_line(line_of(offset), cause);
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

/// The start of the sample's only line. Titles before it do not count, if they start with a word and a
/// blank line follows them.
fn sole_line(sample: &[u8], options: &TextOptions) -> Option<usize> {
    let Some(at) = crate::io::text::last_line_end(sample.trim_ascii_end()) else { return Some(0) };
    let (title, gap) = sample[..at].split_at(sample[..at].trim_ascii_end().len());
    let has_words = |row: &Row<'_>| {
        row.cells[0].class.is_text() && !row.cells[0].text.contains([',', ';', '|'])
    };
    let are_titles =
        || Grid::new(title, Delimiter::Blanks, &options.spelling).rows.iter().all(has_words);
    (title.is_empty() || line_ends(gap) > 1 && are_titles()).then_some(at)
}

/// The layout of a series that is all on one line.
fn one_line(sample: &[u8], delimiter: Option<Delimiter>, options: &TextOptions) -> Option<Layout> {
    let delimiters = delimiter.map_or(Delimiter::USUAL.to_vec(), |delimiter| vec![delimiter]);
    let rows = delimiters.into_iter().filter_map(|delimiter| {
        Some((delimiter, Grid::new(sample, delimiter, &options.spelling).rows.pop()?))
    });
    let numbers = |row: &Row<'_>| {
        row.cells.iter().filter(|cell| cell.reading.is_number(options.spelling.decimal)).count()
    };
    let texts = |row: &Row<'_>| {
        row.cells.iter().filter(|cell| cell.class != Class::Gap).count() - numbers(row)
    };
    // A delimiter that splits the line at all is preferred, and then the one that leaves the fewest
    // cells of text.
    let (delimiter, row) = rows
        .filter(|(_, row)| numbers(row) > 0)
        .min_by_key(|(_, row)| (row.cells.len() < 2, texts(row)))?;
    let columns: Vec<usize> = (0..row.cells.len()).collect();
    let spelling = options.spelling.or_decimal(|| guess_decimal(&[row], &columns, &[], delimiter));
    let pick = Pick::WholeLine(delimiter, spelling);
    Some(Layout {
        data_offset: 0,
        pick,
        description: format!("one line, delimiter {}", delimiter.name()),
        warnings: Vec::new(),
    })
}

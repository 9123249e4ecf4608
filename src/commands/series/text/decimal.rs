//! Tells the decimal mark from the cells of a sample.

use super::grid::Row;
use super::number::{Decimal, Reading};
use super::rows::Delimiter;

/// Guesses the mark from the `own` columns, or else from the `others`. With `None`, each cell must be
/// unambiguous.
pub fn guess_decimal(
    rows: &[Row<'_>],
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
    let evidence =
        evidence.or_else(|| mark_by_size(rows, own).filter(|_| delimiter == Delimiter::Byte(b',')));
    // `1.200` is a fraction and `$1,200` is not, except among semicolons. A bare `1,200` is doubtful.
    let has_comma = rows.iter().any(|row| {
        own.iter().filter_map(|&column| row.cells.get(column)).any(|cell| {
            cell.text.contains(',')
                && !cell.text.trim_start_matches(['-', '(']).starts_with(['$', '£'])
        })
    });
    evidence.or((delimiter != Delimiter::Byte(b';') && !has_comma).then_some(Decimal::Point))
}

/// The comma separates thousands if many cells are like `2,944` and the others are like `716`.
fn mark_by_size(rows: &[Row<'_>], columns: &[usize]) -> Option<Decimal> {
    let cells =
        rows.iter().flat_map(|row| columns.iter().filter_map(|&column| row.cells.get(column)));
    let grouped = cells.clone().filter(|cell| cell.text.contains(',')).count();
    let mut hundreds = cells
        .filter_map(|cell| cell.text.parse::<u32>().ok())
        .filter(|number| (100..1000).contains(number));
    let first = hundreds.next()?;
    (grouped >= 20 && hundreds.any(|other| other != first)).then_some(Decimal::Point)
}

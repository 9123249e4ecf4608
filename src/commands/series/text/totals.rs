//! Tells totals from data. A name alone does not settle it, since a firm may be called Total Energies.
//! A row is a total if it adds up, or if its name is just that of a total and it ends the table.

use crate::commands::series::feed::Rows;
use crate::commands::series::value::{Number, Value};
use crate::io::text::decode_legacy;

const NAMES: &str =
    "total,totals,subtotal,sub-total,grand total,sum,summe,gesamt,totale,totaal,итого";

/// What follows the name of a total in `cell`, if it starts with one.
#[inline]
pub fn after_total_name(cell: &[u8]) -> Option<String> {
    let [
        b'T' | b't' | b'S' | b's' | b'G' | b'g',
        b'o' | b'O' | b'u' | b'U' | b'r' | b'R' | b'e' | b'E',
        ..,
    ] = cell
    else {
        return cell.starts_with(b"\xd0").then(|| strip_name(cell))?;
    };
    strip_name(cell)
}

fn strip_name(cell: &[u8]) -> Option<String> {
    let cell = decode_legacy(cell).to_lowercase();
    let mut rests = NAMES.split(',').filter_map(|name| cell.strip_prefix(name));
    let rest = rests.find(|rest| !rest.starts_with(char::is_alphanumeric))?;
    Some(rest.trim_matches([' ', ':', '*']).to_owned())
}

/// Published figures are rounded, so a total may be off by half a percent.
pub fn adds_up(total: f64, sum: f64) -> bool {
    sum != 0.0 && (total - sum).abs() <= sum.abs() / 200.0
}

/// The sums of the values so far: since the last total, and in all.
#[derive(Default)]
pub struct Sums(f64, f64);

impl Sums {
    /// Takes the next `rows`, and removes those of the `possible_totals` that add up. Each is the index of
    /// a row and its offset in the text. Returns the offsets of those removed.
    pub fn remove_totals(
        &mut self,
        rows: &mut Rows<Number>,
        possible_totals: &[(usize, usize)],
    ) -> Vec<usize> {
        let (mut kept, mut removed) = (Rows::default(), Vec::new());
        let (mut summed, mut copied) = (0, 0);
        for &(row, offset) in possible_totals {
            self.add(&rows.values()[summed..row]);
            summed = row;
            if [self.0, self.1].iter().any(|&sum| adds_up(rows.values()[row].approximate(), sum)) {
                kept.append(rows, copied..row);
                removed.push(offset);
                (self.0, summed, copied) = (0.0, row + 1, row + 1);
            }
        }
        self.add(&rows.values()[summed..]);
        if copied > 0 {
            kept.append(rows, copied..rows.values().len());
            *rows = kept;
        }
        removed
    }

    fn add(&mut self, values: &[Number]) {
        let sum: f64 =
            values.iter().map(|value| value.approximate()).filter(|value| !value.is_nan()).sum();
        *self = Self(self.0 + sum, self.1 + sum);
    }
}

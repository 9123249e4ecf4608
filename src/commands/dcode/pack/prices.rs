//! Computes what each symbol costs in bits, and so whether its entry saves more than it costs.

use std::cmp::Reverse;

use super::draft::{Draft, Uses};
use super::units::BYTES;
use crate::commands::dcode::codebook::Codebook;

/// Up to this many uses, the price is looked up.
const TABLED_USES: u32 = 1024;
/// Each use of an entry costs the others this much, because it takes a codeword and makes its parts
/// rarer.
const CROWDING_BITS: f32 = 1.1;

/// The entries, most used first.
pub struct Ranking {
    pub symbols: Vec<u32>,
    weights: Vec<u32>,
}

impl Ranking {
    /// `weights` says how often each entry's own codeword is written.
    pub fn new(uses: &Uses, weights: &[u32]) -> Self {
        let entries = (0..uses.len()).filter(|&symbol| uses[symbol] > 0);
        let mut keys: Vec<Reverse<u64>> = entries
            .map(|symbol| Reverse(u64::from(weights[symbol]) << 32 | symbol as u64))
            .collect();
        keys.sort_unstable();
        let (weights, symbols) =
            keys.iter().map(|&Reverse(key)| ((key >> 32) as u32, key as u32)).unzip();
        Self { symbols, weights }
    }

    pub fn total_bits(&self, book: &Codebook) -> u64 {
        self.weights
            .iter()
            .zip(book.lengths())
            .map(|(&weight, len)| u64::from(weight) * u64::from(len))
            .sum()
    }

    /// Each symbol's rank, and zero for one without an entry.
    pub fn ranks(&self, symbols: usize) -> Vec<u32> {
        let mut ranks = vec![0; symbols];
        self.symbols.iter().zip(0..).for_each(|(&symbol, rank)| ranks[symbol as usize] = rank);
        ranks
    }

    /// Returns each symbol's price: the length of its codeword, or the sum over its body if it has no
    /// entry.
    pub fn prices(&self, draft: &Draft, book: &Codebook, slots: usize) -> Vec<u16> {
        let (mut prices, mut lengths) = (vec![0; draft.len()], book.lengths().skip(slots));
        self.symbols
            .iter()
            .zip(&mut lengths)
            .for_each(|(&symbol, len)| prices[symbol as usize] = len);
        let new_entry = lengths.next().unwrap_or(u16::MAX);
        for symbol in 0..draft.len() {
            if prices[symbol] == 0 {
                prices[symbol] =
                    if symbol < BYTES { new_entry } else { body_price(draft, &prices, symbol) };
            }
        }
        prices
    }

    /// Chooses the entries again, at the prices of this ranking. Each must save `margin` bits.
    pub fn entries_that_pay(&self, draft: &Draft, book: &Codebook, margin: f32) -> Uses {
        let prices = self.prices(draft, book, 0);
        let price_at = |uses: u32| {
            let [first, end] = [uses + 1, uses]
                .map(|least| self.weights.partition_point(|&weight| weight >= least));
            book.len_bits(first.midpoint(end) as u64).map_or(f32::MAX, |len| len as f32)
        };
        let tabled: Vec<f32> = (0..TABLED_USES).map(price_at).collect();
        // Entries are sorted by their first parts, which makes those nearly free.
        let first_part_saving = self.symbols.len().max(64).ilog2() as f32 - 6.0;
        draft.choose_entries(|symbol, uses| {
            let own = tabled.get(uses as usize).copied().unwrap_or_else(|| price_at(uses));
            let body = f32::from(body_price(draft, &prices, symbol));
            uses as f32 * (body - own - CROWDING_BITS) > body - first_part_saving + margin
        })
    }
}

fn body_price(draft: &Draft, prices: &[u16], symbol: usize) -> u16 {
    draft.bodies[symbol].iter().fold(0, |sum, &part| sum.saturating_add(prices[part as usize]))
}

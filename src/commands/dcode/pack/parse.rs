//! Finds the cheapest parse of each zone and each body, as a shortest path.
//!
//! The nodes are the ends of units. The edges are the symbols of the lattice and those of the current
//! path, so a new path never costs more than the old. At equal cost the longer symbol wins, which lets
//! a symbol that has lost its entry get it back.

use super::draft::Draft;
use super::lattice::Lattice;
use super::lists::Lists;
use super::trie::Ending;
use crate::io::run::Threads;
use crate::matcher::simd::prefetch;

const AHEAD: usize = 8;

/// Parses everything again. `slot_prices` are the lengths of the codewords of a zone's slots.
pub fn parse_anew(
    draft: &mut Draft,
    lattice: &Lattice,
    prices: &[u16],
    slot_prices: &[u16],
    threads: &Threads,
) {
    let Draft { lens, zones, bodies, .. } = draft;
    let parser = Parser { endings: &lattice.endings, lens };
    threads.map(
        zones.iter_mut().zip(&lattice.zones),
        |(zone, longest), (steps, local): &mut (Vec<Step>, Vec<u16>)| {
            if local.is_empty() {
                local.extend(prices);
            }
            for (&symbol, &price) in zone.slot_entries.iter().zip(slot_prices) {
                local[symbol as usize] = price.min(prices[symbol as usize]);
            }
            parser.find_steps(longest, &zone.path, zone.text_len, zone.text_len, local, steps);
            zone.slot_entries
                .iter()
                .for_each(|&symbol| local[symbol as usize] = prices[symbol as usize]);
            zone.path.clear();
            parser.trace(&steps[..=zone.text_len], &mut zone.path);
        },
    );
    let batches = threads.map(&lattice.bodies, |(symbols, lists), steps: &mut Vec<Step>| {
        let mut parsed = Lists::default();
        for (symbol, longest) in symbols.clone().zip(lists.iter()) {
            if !longest.is_empty() {
                // Only shorter symbols may be parts, so that none can come to contain itself.
                let len = usize::from(lens[symbol]);
                parser.find_steps(longest, &bodies[symbol], len, len - 1, prices, steps);
                parser.trace(&steps[..=len], &mut parsed.items);
            }
            parsed.close();
        }
        parsed
    });
    *bodies = Lists::concat(batches);
}

/// The cheapest path to some byte. From the highest bits down it holds the price, how far the last
/// symbol is below the greatest length, and that symbol. So the least value is the best.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Step(u64);

impl Step {
    const NONE: Self = Self(u64::MAX);
    const SYMBOL_BITS: u32 = 22;
    const PRICE_SHIFT: u32 = 30;

    #[inline(always)]
    fn then(self, symbol: u32, len: usize, price: u16) -> Self {
        let total = (self.0 >> Self::PRICE_SHIFT) + u64::from(price);
        Self(
            total << Self::PRICE_SHIFT
                | (255 - len.min(255) as u64) << Self::SYMBOL_BITS
                | u64::from(symbol),
        )
    }

    fn symbol(self) -> u32 {
        self.0 as u32 % (1 << Self::SYMBOL_BITS)
    }
}

struct Parser<'a> {
    endings: &'a [Ending],
    lens: &'a [u16],
}

impl Parser<'_> {
    /// Fills in the steps to the ends of all units, with symbols of up to `max_len` bytes.
    fn find_steps(
        &self,
        longest: &[u32],
        path: &[u32],
        text_len: usize,
        max_len: usize,
        prices: &[u16],
        steps: &mut Vec<Step>,
    ) {
        steps.resize(steps.len().max(text_len + 1), Step::default());
        let mut old = path.iter().map(|&symbol| (symbol, usize::from(self.lens[symbol as usize])));
        let (mut old_symbol, mut old_len) = old.next().unwrap_or_default();
        let (mut end, mut old_end) = (0, old_len);
        for (at, &first) in longest.iter().enumerate() {
            if let Some(&[near, .., far]) = longest.get(at + AHEAD..at + 2 * AHEAD) {
                let near = self.endings[near as usize];
                prefetch(&self.endings[far as usize]);
                prefetch(&self.endings[near.shorter as usize]);
                prefetch(&prices[near.symbol as usize]);
            }
            end += usize::from(self.endings[first as usize].unit_len);
            let by = |symbol: u32, len: usize| match len <= max_len {
                true => steps[end - len].then(symbol, len, prices[symbol as usize]),
                false => Step::NONE,
            };
            let (mut best, mut next) = (Step::NONE, first);
            loop {
                let Ending { symbol, shorter, len, .. } = self.endings[next as usize];
                best = best.min(by(symbol, len.into()));
                if std::mem::replace(&mut next, shorter) == shorter {
                    break;
                }
            }
            if end == old_end {
                best = best.min(by(old_symbol, old_len));
                (old_symbol, old_len) = old.next().unwrap_or_default();
                old_end += old_len;
            }
            steps[end] = best;
        }
        debug_assert!(end == text_len && old_end == text_len);
    }

    /// Appends the symbols that lead to the last step.
    fn trace(&self, steps: &[Step], path: &mut Vec<u32>) {
        let (start, mut end) = (path.len(), steps.len() - 1);
        while end > 0 {
            let symbol = steps[end].symbol();
            path.push(symbol);
            end -= usize::from(self.lens[symbol as usize]);
        }
        path[start..].reverse();
    }
}

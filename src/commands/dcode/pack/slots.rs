//! Chooses what each zone puts in its slots, and how many slots a segment should have.

use std::cmp::Reverse;

use super::draft::{Draft, Uses, Zone};
use super::prices::Ranking;
use crate::commands::dcode::codebook::Codebook;
use crate::commands::dcode::file::{Mark, Slots, Zones};
use crate::io::run::Threads;

const SLOT_COUNTS: [u8; 5] = [0, 16, 32, 64, 128];
const SAMPLE_ZONES: usize = 24;

/// The entries that a zone uses, and how often.
type Counts = Vec<(u32, u32)>;

fn tally(draft: &Draft, zone: &Zone, uses: &Uses, entries: &mut Vec<u32>) -> Counts {
    draft.entries_of(&zone.path, uses, entries);
    entries.sort_unstable();
    entries.chunk_by(|a, b| a == b).map(|run| (run[0], run.len() as u32)).collect()
}

/// Returns the entries that gain most from a slot, the most used first.
fn best_for_slots(tally: &Counts, price_of: impl Fn(u32) -> u16, slot_prices: &[u16]) -> Counts {
    let (Some(&cheapest), Some(&dearest)) = (slot_prices.first(), slot_prices.last()) else {
        return Vec::new();
    };
    let total: u32 = tally.iter().map(|&(_, count)| count).sum();
    let gain_of = |&(symbol, count): &(u32, u32)| {
        // This estimates the slot that the entry would get. Listing it there costs about half its
        // codeword.
        let (own, slot) = (
            i64::from(price_of(symbol)),
            ((total / count).ilog2() as u16 + 1).clamp(cheapest, dearest),
        );
        let gain = i64::from(count) * (own - i64::from(slot)) - (own - 8).max(0) * 3 / 4;
        (gain > 0).then_some((Reverse(gain), symbol, count))
    };
    let mut gains: Vec<(Reverse<i64>, u32, u32)> = tally.iter().filter_map(gain_of).collect();
    if gains.len() > slot_prices.len() {
        gains.select_nth_unstable(slot_prices.len());
        gains.truncate(slot_prices.len());
    }
    let mut chosen: Counts = gains.iter().map(|&(_, symbol, count)| (symbol, count)).collect();
    chosen.sort_unstable_by_key(|&(symbol, count)| (Reverse(count), symbol));
    chosen
}

/// Orders the entries as the format lists them: every slot is filled, and they ascend within each run.
pub fn in_slots(slot_entries: impl Iterator<Item = u32>, slots: &Slots) -> Vec<u32> {
    let mut numbers: Vec<u32> =
        slot_entries.chain(std::iter::repeat(0)).take(slots.count()).collect();
    slots.runs.iter().for_each(|run| numbers[run.clone()].sort_unstable());
    numbers
}

/// Fills every zone's slots. Returns how often each entry is then written with its own codeword.
pub fn fill_slots(
    draft: &mut Draft,
    uses: &Uses,
    prices: &[u16],
    slot_prices: &[u16],
    threads: &Threads,
) -> Vec<u32> {
    let chosen = threads.map(&draft.zones, |zone, entries| {
        best_for_slots(
            &tally(draft, zone, uses, entries),
            |symbol| prices[symbol as usize],
            slot_prices,
        )
    });
    let mut weights = uses.clone();
    for (zone, chosen) in draft.zones.iter_mut().zip(chosen) {
        // Being named in a slot counts as one use, since a low number is cheaper there too.
        chosen.iter().for_each(|&(symbol, count)| weights[symbol as usize] -= count - 1);
        zone.slot_entries = chosen.iter().map(|&(symbol, _)| symbol).collect();
    }
    weights
}

/// Returns the code and the number of slots with which a sample of the zones is smallest.
pub fn best_setting<'a>(
    draft: &Draft,
    uses: &Uses,
    books: &'a [Codebook],
    slots: Option<u8>,
    threads: &Threads,
) -> (&'a Codebook, u8) {
    let ranking = Ranking::new(uses, uses);
    let ranks = ranking.ranks(draft.len());
    let sample = draft.zones.iter().step_by(draft.zones.len().div_ceil(SAMPLE_ZONES));
    let by_rank = |zone| {
        tally(draft, zone, uses, &mut Vec::new())
            .iter()
            .map(|&(symbol, count)| (ranks[symbol as usize], count))
            .collect()
    };
    let tallies: Vec<Counts> = sample.map(by_rank).collect();
    let counts = if slots.is_some() { slots.as_slice() } else { &SLOT_COUNTS };
    let trials = threads.map(books, |book, (): &mut ()| {
        let lengths: Vec<u16> = book.lengths().take(ranking.symbols.len() + 256).collect();
        let trial = |&count: &u8| {
            let bits = sample_bits(&tallies, &lengths, &Slots::new(count, book));
            // Slots slow a search down, so they must save at least one percent.
            (bits + bits * u64::from(count.min(1)) / 100, book, count)
        };
        counts.iter().map(trial).collect::<Vec<(u64, &Codebook, u8)>>()
    });
    let best = trials.into_iter().flatten().min_by_key(|&(bits, ..)| bits);
    best.map_or((&books[0], 0), |(_, book, count)| (book, count))
}

/// Returns the size in bits of the zones, whose entries are given by rank.
fn sample_bits(tallies: &[Counts], lengths: &[u16], slots: &Slots) -> u64 {
    let (slot_prices, prices) = lengths.split_at(slots.count());
    let bits_of = |tally: &Counts| {
        let chosen = best_for_slots(tally, |rank| prices[rank as usize], slot_prices);
        let at_own_price = |tally: &Counts| {
            tally
                .iter()
                .map(|&(rank, count)| u64::from(count) * u64::from(prices[rank as usize]))
                .sum::<u64>()
        };
        let at_slot_price: u64 = chosen
            .iter()
            .zip(slot_prices)
            .map(|(&(_, count), &price)| u64::from(count) * u64::from(price))
            .sum();
        let slot_entries = in_slots(chosen.iter().map(|&(rank, _)| rank), slots);
        let table = Zones { marks: vec![Mark::default()], slots: slots.count(), slot_entries }
            .to_bytes(slots);
        at_own_price(tally) - at_own_price(&chosen) + at_slot_price + 8 * table.len() as u64
    };
    tallies.iter().map(bits_of).sum()
}

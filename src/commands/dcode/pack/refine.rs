//! Improves the phrases that pairing found before they are written.
//!
//! The entries decide the lengths of the codewords, the lengths decide the best parse, and the parse
//! decides which entries are worth keeping. Two iterations get nearly all that there is to gain.

use std::ops::Range;

use anyhow::Result;

use super::Packing;
use super::draft::{Draft, Uses};
use super::greedy::GreedyParser;
use super::lattice::Lattice;
use super::pairs::PairedText;
use super::parse::parse_anew;
use super::prices::Ranking;
use super::slots::{best_setting, fill_slots};
use crate::commands::dcode::code::Code;
use crate::commands::dcode::codebook::Codebook;
use crate::io::run::Threads;

const ROUNDS: usize = 2;
/// An entry that loses less than this is kept, because it may save bits in a better parse.
const LENIENT_MARGIN_BITS: f32 = -12.0;

/// All that is needed to write a segment.
pub struct Plan<'a> {
    pub draft: Draft,
    pub uses: Uses,
    pub ranking: Ranking,
    pub book: &'a Codebook,
    pub slots: u8,
}

pub struct Refiner<'a> {
    packing: Packing,
    /// The codes to choose from.
    books: Vec<Codebook>,
    threads: &'a Threads,
}

impl<'a> Refiner<'a> {
    pub fn new(packing: Packing, threads: &'a Threads) -> Self {
        let codes = if packing.code.is_some() { packing.code.as_slice() } else { &Code::USUAL };
        Self { packing, books: codes.iter().map(|&code| Codebook::new(code)).collect(), threads }
    }

    pub fn refine(&self, paired: PairedText) -> Result<Plan<'_>> {
        let (mut draft, mut uses) = self.first_draft(paired);
        let lattice = self
            .packing
            .parses_optimally
            .then(|| Lattice::new(&draft, self.threads))
            .transpose()?;
        let parse = |draft: &mut Draft, prices: &[u16], slot_prices: &[u16]| {
            lattice
                .iter()
                .for_each(|lattice| parse_anew(draft, lattice, prices, slot_prices, self.threads));
        };
        let margin = margin_for(&uses);
        for _ in 0..ROUNDS {
            let (ranking, book) = self.rank(&uses);
            let prices = ranking.prices(&draft, book, 0);
            parse(&mut draft, &prices, &[]);
            uses = ranking.entries_that_pay(&draft, book, margin);
        }
        Ok(self.finish(draft, uses, parse))
    }

    /// Parses `blocks` of `text` with the phrases of a sample, and keeps those that pay on the whole.
    pub fn extend(&self, sample: PairedText, text: &[u8], blocks: Vec<Range<usize>>) -> Plan<'_> {
        let (mut draft, uses) = self.first_draft(sample);
        draft.zones = GreedyParser::new(&draft, &uses).zones(text, blocks, self.threads);
        draft.cut_zones(self.packing.zone_codewords);
        let uses = draft.choose_entries(|_, _| true);
        let (ranking, book) = self.rank(&uses);
        let uses = ranking.entries_that_pay(&draft, book, margin_for(&uses));
        self.finish(draft, uses, |_, _, _| {})
    }

    /// Chooses the code, and fills the slots. `parse` may improve the parse for the prices that result.
    fn finish(
        &self,
        mut draft: Draft,
        mut uses: Uses,
        parse: impl Fn(&mut Draft, &[u16], &[u16]),
    ) -> Plan<'_> {
        let (book, slots) =
            best_setting(&draft, &uses, &self.books, self.packing.slots, self.threads);
        let mut ranking = Ranking::new(&uses, &uses);
        if slots > 0 {
            let slot_prices: Vec<u16> = book.lengths().take(slots.into()).collect();
            let prices = ranking.prices(&draft, book, slots.into());
            ranking = Ranking::new(
                &uses,
                &fill_slots(&mut draft, &uses, &prices, &slot_prices, self.threads),
            );
            let prices = ranking.prices(&draft, book, slots.into());
            parse(&mut draft, &prices, &slot_prices);
            uses = draft.choose_entries(|symbol, _| uses[symbol] > 0);
            ranking = Ranking::new(
                &uses,
                &fill_slots(&mut draft, &uses, &prices, &slot_prices, self.threads),
            );
        }
        Plan { draft, uses, ranking, book, slots }
    }

    /// Drops the phrases that cost much more than they save. Most were only steps towards longer ones.
    fn first_draft(&self, paired: PairedText) -> (Draft, Uses) {
        let promising_entries = |draft: &Draft| {
            let (ranking, book) = self.rank(&draft.choose_entries(|_, _| true));
            ranking.entries_that_pay(draft, book, LENIENT_MARGIN_BITS)
        };
        let draft = Draft::new(paired);
        let uses = promising_entries(&draft);
        let mut draft = draft.without_unused(&uses);
        draft.cut_zones(self.packing.zone_codewords);
        let uses = promising_entries(&draft);
        (draft, uses)
    }

    fn rank(&self, uses: &Uses) -> (Ranking, &Codebook) {
        let ranking = Ranking::new(uses, uses);
        let best =
            self.books.iter().min_by_key(|book| ranking.total_bits(book)).unwrap_or(&self.books[0]);
        (ranking, best)
    }
}

/// Returns the bits that an entry must save. Every search reads the whole vocabulary, so a large one
/// gets a higher margin, which halves it for a few percent of file size.
fn margin_for(uses: &Uses) -> f32 {
    let entries = uses.iter().filter(|&&count| count > 0).count();
    (entries.saturating_sub(25_000) / 1_000).min(60) as f32
}

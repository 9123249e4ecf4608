//! Re-Pair: the best pair of adjacent symbols becomes a new symbol, until no pair recurs.
//!
//! Every pair that recurs has a list of its positions. A replacement creates only pairs that hold the
//! new symbol, so each list is made once and never grows, and no table of pairs is needed. Lists are
//! updated lazily: a pair is counted again when its turn comes, and is queued again if its rank has
//! fallen. A replacement adds at most two positions, so all lists together have under three for each
//! unit.
//!
//! Pairs rank by their count, and by how far that exceeds chance. The count alone would join common
//! symbols to everything, and so split up the true phrases.

use anyhow::Result;

use super::lists::Lists;
use super::units::{BYTES, SEPARATOR, Units};
use crate::commands::dcode::file::MAX_PHRASE_BYTES;
use crate::io::sys::LargeArray;
use crate::matcher::simd::prefetch;

/// This bit marks the units that a symbol covers after its first. The last unit repeats the symbol.
const COVERED: u32 = 1 << 31;
/// This limit and the next bound the memory for a segment.
const MAX_RULES: usize = 1 << 21;
const MAX_WAITING: usize = 10 << 20;
const LEVELS: usize = 256;
const LEVELS_PER_BIT: f32 = 8.0;
/// This weight was found by trial on logs, tables and prose.
const CHANCE_WEIGHT: f32 = 0.4;
/// Memory is prefetched this many positions or pairs ahead.
const AHEAD: usize = 16;

/// A segment as symbols: the bytes, then the words, then the pairs.
pub struct PairedText {
    pub lens: Vec<u16>,
    pub words: usize,
    /// The parts of each symbol. A byte has none.
    pub bodies: Lists,
    pub blocks: Lists,
}

#[derive(Clone, Copy)]
struct Symbol {
    count: u32,
    /// The symbol's length in units. The next field is its length in bytes.
    span: u16,
    len: u16,
    /// This is scratch space for grouping, and zero at other times.
    tally: u32,
}

#[derive(Clone, Copy)]
struct Pair {
    left: u32,
    right: u32,
    /// Where its part of `places` starts. The positions in that part ascend.
    start: u32,
    count: u32,
}

#[derive(Clone, Copy, PartialEq)]
enum Side {
    Left,
    Right,
}

struct Pairing {
    sequence: LargeArray<u32>,
    symbols: Vec<Symbol>,
    /// How many symbols the sequence has now.
    total: u32,
    rules: Lists,
    places: LargeArray<u32>,
    places_used: usize,
    /// The queue of pairs, by level. None is above the current level, and those at it are in `due`.
    waiting: Vec<Vec<Pair>>,
    waiting_len: usize,
    level: usize,
    due: Vec<Pair>,
    /// Scratch space.
    neighbours: [Vec<u32>; 2],
    distinct: Vec<u32>,
}

pub fn grow_phrases(units: Units) -> Result<PairedText> {
    let Units { sequence, blocks, word_lens } = units;
    let lens = std::iter::repeat_n(1, BYTES).chain(word_lens.iter().copied());
    let mut pairing = Pairing {
        symbols: lens.map(|len| Symbol { count: 0, span: 1, len, tally: 0 }).collect(),
        total: sequence.len() as u32,
        rules: Lists::default(),
        places: LargeArray::zeroed(3 * sequence.len())?,
        places_used: 0,
        sequence,
        waiting: vec![Vec::new(); LEVELS],
        waiting_len: 0,
        level: LEVELS,
        due: Vec::new(),
        neighbours: Default::default(),
        distinct: Vec::new(),
    };
    pairing.list_first_pairs()?;
    for level in (0..LEVELS).rev() {
        pairing.work_off(level);
    }
    Ok(pairing.finish(blocks, word_lens.len()))
}

impl Pairing {
    fn list_first_pairs(&mut self) -> Result<()> {
        let (sequence, symbols) = (&*self.sequence, &mut *self.symbols);
        let units = || sequence.iter().zip(0..).filter(|&(&unit, _)| unit != SEPARATOR);
        units().for_each(|(&unit, _)| symbols[unit as usize].count += 1);
        let mut end = 0;
        let mut next_free: Vec<u32> = symbols
            .iter()
            .map(|symbol| {
                end += symbol.count;
                end - symbol.count
            })
            .collect();
        let (mut places_table, mut followers_table) =
            (LargeArray::<u32>::zeroed(end as usize)?, LargeArray::<u32>::zeroed(end as usize)?);
        let (places, followers) = (&mut *places_table, &mut *followers_table);
        for (&unit, place) in units() {
            let at = next_free[unit as usize] as usize;
            (places[at], followers[at]) = (place, sequence[place as usize + 1]);
            next_free[unit as usize] += 1;
        }
        for (unit, &end) in next_free.iter().enumerate() {
            let own = (end - self.symbols[unit].count) as usize..end as usize;
            self.list_pairs(unit as u32, Side::Right, &places[own.clone()], &followers[own]);
        }
        Ok(())
    }

    /// Makes a list for each neighbour that `symbol` has on one side in two or more of its places.
    fn list_pairs(&mut self, symbol: u32, side: Side, places: &[u32], neighbours: &[u32]) {
        let mut distinct = std::mem::take(&mut self.distinct);
        for &neighbour in neighbours {
            if let Some(Symbol { tally, .. }) = self.symbols.get_mut(neighbour as usize) {
                if *tally == 0 {
                    distinct.push(neighbour);
                }
                *tally += 1;
            }
        }
        // From here on a tally is one more than the index for the next position, or zero if there is no
        // list.
        for &neighbour in &distinct {
            let count = std::mem::take(&mut self.symbols[neighbour as usize].tally);
            let (left, right) =
                if side == Side::Left { (neighbour, symbol) } else { (symbol, neighbour) };
            if count >= 2 && self.waiting_len < MAX_WAITING {
                let pair = Pair { left, right, start: self.places_used as u32, count };
                self.symbols[neighbour as usize].tally = pair.start + 1;
                self.places_used += count as usize;
                self.enqueue(pair, self.level_of(pair));
            }
        }
        let (lists, symbols) = (&mut *self.places, &mut *self.symbols);
        for (&place, &neighbour) in places.iter().zip(neighbours) {
            if let Some(Symbol { tally: next @ 1.., span, .. }) =
                symbols.get_mut(neighbour as usize)
            {
                lists[*next as usize - 1] =
                    place - if side == Side::Left { u32::from(*span) } else { 0 };
                *next += 1;
            }
        }
        distinct.drain(..).for_each(|neighbour| symbols[neighbour as usize].tally = 0);
        self.distinct = distinct;
    }

    fn level_of(&self, pair: Pair) -> usize {
        // This logarithm is exact at powers of two and linear between them, so it is the same on every
        // machine.
        let log2 = |value: f32| value.to_bits() as f32 / (1 << 23) as f32 - 127.0;
        let [left, right] =
            [pair.left, pair.right].map(|symbol| self.symbols[symbol as usize].count.max(1) as f32);
        let over_chance = pair.count as f32 * self.total as f32 / (left * right);
        let score =
            log2((pair.count - 1) as f32) + CHANCE_WEIGHT * log2(over_chance.max(0.25) * 4.0);
        ((score * LEVELS_PER_BIT) as usize).min(LEVELS - 1)
    }

    fn enqueue(&mut self, pair: Pair, level: usize) {
        self.waiting_len += 1;
        if level >= self.level { &mut self.due } else { &mut self.waiting[level] }.push(pair);
    }

    fn work_off(&mut self, level: usize) {
        self.level = level;
        let pairs = std::mem::take(&mut self.waiting[level]);
        for (index, &pair) in pairs.iter().enumerate() {
            if let Some(&[near, .., far]) = pairs.get(index + AHEAD / 4..index + AHEAD / 2) {
                self.prefetch_for(near, far);
            }
            self.consider(pair);
            // New pairs come next, while their places are in the cache.
            while let Some(pair) = self.due.pop() {
                self.consider(pair);
            }
        }
    }

    #[inline(always)]
    fn prefetch_for(&self, near: Pair, far: Pair) {
        let (sequence, places) = (&*self.sequence, &*self.places);
        prefetch(&places[far.start as usize]);
        prefetch(&self.symbols[far.left as usize]);
        prefetch(&self.symbols[far.right as usize]);
        for &place in &places[near.start as usize..][..AHEAD.min(near.count as usize)] {
            prefetch(&sequence[place as usize]);
        }
    }

    fn consider(&mut self, mut pair: Pair) {
        self.waiting_len -= 1;
        let [left, right] = [pair.left, pair.right].map(|symbol| self.symbols[symbol as usize]);
        if left.count < 2
            || right.count < 2
            || usize::from(left.len + right.len) > MAX_PHRASE_BYTES
            || self.rules.len() == MAX_RULES
        {
            return;
        }
        let (sequence, places) =
            (&*self.sequence, &mut self.places[pair.start as usize..][..pair.count as usize]);
        let (mut kept, mut free_from) = (0, 0);
        for index in 0..places.len() {
            if let Some(&later) = places.get(index + AHEAD) {
                prefetch(&sequence[later as usize]);
            }
            let place = places[index];
            let is_intact = (sequence[place as usize] == pair.left)
                & (sequence[place as usize + usize::from(left.span)] == pair.right)
                & (place >= free_from);
            places[kept] = place;
            kept += usize::from(is_intact);
            free_from =
                if is_intact { place + u32::from(left.span + right.span) } else { free_from };
        }
        pair.count = kept as u32;
        if pair.count >= 2 {
            match self.level_of(pair) {
                level if level < self.level => self.enqueue(pair, level),
                _ => self.replace(pair),
            }
        }
    }

    /// Adds the pair's parts to the new rule, with all the context that its occurrences share. A long
    /// repeat then takes one rule. Returns the new symbol, and how far before the pair it starts.
    fn extend(&mut self, pair: Pair) -> (Symbol, u32) {
        let (sequence, places) =
            (&*self.sequence, &self.places[pair.start as usize..][..pair.count as usize]);
        let [left, right] = [pair.left, pair.right].map(|symbol| self.symbols[symbol as usize]);
        let mut new = Symbol {
            count: pair.count,
            span: left.span + right.span,
            len: left.len + right.len,
            tally: 0,
        };
        let (first_part, mut lead, mut least_gap) = (self.rules.items.len(), 0, None);
        for (side, own) in [(Side::Left, pair.left), (Side::Right, pair.right)] {
            self.rules.items.push(own);
            loop {
                let beside = |&place: &u32| match side {
                    Side::Left => sequence[(place - lead - 1) as usize] & !COVERED,
                    Side::Right => sequence[(place - lead) as usize + usize::from(new.span)],
                };
                let part = beside(&places[0]);
                if part == SEPARATOR || places[1..].iter().any(|place| beside(place) != part) {
                    break;
                }
                let gap = *least_gap.get_or_insert_with(|| {
                    places.windows(2).map(|two| two[1] - two[0]).min().unwrap_or(0)
                });
                let Symbol { span, len, .. } = self.symbols[part as usize];
                if u32::from(new.span + span) > gap || usize::from(new.len + len) > MAX_PHRASE_BYTES
                {
                    break;
                }
                self.rules.items.push(part);
                (new.span, new.len) = (new.span + span, new.len + len);
                lead += if side == Side::Left { u32::from(span) } else { 0 };
            }
            if side == Side::Left {
                self.rules.items[first_part..].reverse();
            }
        }
        (new, lead)
    }

    fn replace(&mut self, pair: Pair) {
        let first_part = self.rules.items.len();
        let (new, lead) = self.extend(pair);
        let (symbol, parts) = (self.symbols.len() as u32, &self.rules.items[first_part..]);
        // A pair that occurs twice saves less than its entry costs, and cannot be a part of a longer
        // rule.
        if pair.count == 2 && parts.len() == 2 {
            self.rules.items.truncate(first_part);
            return;
        }
        let mut starts = std::mem::take(&mut self.neighbours[0]);
        starts.clear();
        starts.extend(
            self.places[pair.start as usize..][..pair.count as usize]
                .iter()
                .map(|place| place - lead),
        );
        let mut neighbours = std::mem::take(&mut self.neighbours[1]);
        neighbours.resize(2 * starts.len(), 0);
        let (lefts, rights) = neighbours.split_at_mut(starts.len());
        let (sequence, span) = (&mut *self.sequence, usize::from(new.span));
        for (index, &start) in starts.iter().enumerate() {
            if let Some(&later) = starts.get(index + AHEAD) {
                prefetch(&sequence[later as usize]);
            }
            let (start, mut at) = (start as usize, start as usize);
            for &part in parts {
                sequence[at] = COVERED;
                at += usize::from(self.symbols[part as usize].span);
            }
            (sequence[start], sequence[start + span - 1]) = (symbol, symbol | COVERED);
            (lefts[index], rights[index]) =
                (sequence[start - 1] & !COVERED, sequence[start + span]);
            // Two of the symbol in a row are listed once, as a pair to the right.
            if lefts[index] == symbol {
                (lefts[index], rights[index - 1]) = (SEPARATOR, symbol);
            }
        }
        parts.iter().for_each(|&part| self.symbols[part as usize].count -= pair.count);
        self.total -= pair.count * (parts.len() as u32 - 1);
        self.rules.close();
        self.symbols.push(new);
        self.list_pairs(symbol, Side::Left, &starts, lefts);
        self.list_pairs(symbol, Side::Right, &starts, rights);
        self.neighbours = [starts, neighbours];
    }

    fn finish(self, blocks: usize, words: usize) -> PairedText {
        drop(self.places);
        let mut heads = self.sequence[1..].iter().copied().filter(|symbol| symbol & COVERED == 0);
        let mut take_lists = |count: usize, lists: &mut Lists| {
            for _ in 0..count {
                lists.items.extend(heads.by_ref().take_while(|&symbol| symbol != SEPARATOR));
                lists.close();
            }
        };
        let (mut block_lists, mut bodies) = (Lists::default(), Lists::default());
        take_lists(blocks, &mut block_lists);
        (0..BYTES).for_each(|_| bodies.close());
        take_lists(words, &mut bodies);
        let lens = self.symbols.iter().map(|symbol| symbol.len).collect();
        PairedText {
            lens,
            words,
            bodies: Lists::concat(vec![bodies, self.rules]),
            blocks: block_lists,
        }
    }
}

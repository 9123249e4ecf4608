//! Assigns each searcher to a *bucket*, which is a table of grams or the planes, or else to a pass of
//! its own.
//!
//! A bucket costs a pass over the input however few searchers it holds. So the buckets to use are
//! chosen together: of all sets of them, the one with the least total cost.

use std::array::from_fn;

use super::cost::{self, Cost};
use super::grams::GramSelector;
use super::index::Index;
use super::list::List;
use super::literal::{KeyId, Needles};
use super::sample::Sample;
use super::scattered::{Pieces, ScatteredSelector};
use crate::matcher::engine::shared::{GramTable, Planes, ScatteredKey, Shape, Slot};
use crate::matcher::finder::searcher::Searcher;
use crate::matcher::pattern::ByteTest;

const TABLES: usize = Shape::COUNT;
/// This many of the first tables have a stride of more than one.
const STRIDED_TABLES: usize = 5;
const PLANES: usize = TABLES;
/// The number of buckets. The tables come first, and then the planes.
const BUCKETS: usize = PLANES + 1;
/// In a longer list, the first buckets are chosen for a sample of about this many searchers.
const MAX_SAMPLED: usize = 512;
const COUNTER_BITS: u32 = 16;

/// A set of buckets, with one bit for each.
type Buckets = usize;

/// A searcher that stands for `weight` similar ones when buckets are chosen.
struct Sampled {
    searcher: usize,
    weight: f32,
}

/// Samples the searchers. One with a long exact run is cheap in every table, so most of the sample is
/// of the others.
fn sample_searchers(moved: &[usize], searchers: &[Searcher], fastest: Shape) -> Vec<Sampled> {
    let (easy, hard): (Vec<usize>, Vec<usize>) = moved.iter().partition(|&&searcher| {
        Needles::of(searchers, searcher).have_exact_run(fastest.width + fastest.stride - 1)
    });
    let spread = |group: Vec<usize>, most: usize| {
        let step = group.len().div_ceil(most).max(1);
        group
            .into_iter()
            .step_by(step)
            .map(move |searcher| Sampled { searcher, weight: step as f32 })
    };
    spread(easy, MAX_SAMPLED / 4).chain(spread(hard, MAX_SAMPLED * 2)).collect()
}

pub struct IndexBuilder<'a> {
    searchers: &'a [Searcher],
    list: &'a List,
    gram_selector: GramSelector<'a>,
    scattered_selector: ScatteredSelector<'a>,
    room: Vec<ByteTest>,
    open: Buckets,
    slots: [Vec<Slot>; TABLES],
    /// How many slots have each hash. A hash that occurs makes a candidate for each of them, so they
    /// should spread out.
    slots_by_hash: Vec<u8>,
    scattered: Vec<ScatteredKey>,
    unshared: Vec<usize>,
}

impl<'a> IndexBuilder<'a> {
    pub fn new(searchers: &'a [Searcher], list: &'a List, sample: &'a Sample) -> Self {
        let max_errors = searchers.first().map_or(0, Searcher::max_errors);
        let pieces = (max_errors as usize).saturating_add(1);
        Self {
            searchers,
            list,
            gram_selector: GramSelector::new(
                sample,
                pieces,
                list.literals.len(),
                list.short_literals,
            ),
            scattered_selector: ScatteredSelector::new(sample, &list.clusters, pieces),
            room: Vec::new(),
            open: 0,
            slots: Default::default(),
            slots_by_hash: vec![0; 1 << COUNTER_BITS],
            scattered: Vec::new(),
            unshared: Vec::new(),
        }
    }

    /// A new index, in which the searchers `moved` have the buckets and keys that suit the sample. All
    /// others stay as they are in `old`. `moved` must be sorted.
    pub fn reassign(mut self, old: &Index, moved: &[usize]) -> Index {
        debug_assert!(moved.is_sorted_by(|a, b| a < b));
        self.keep_all_but(moved, old);
        let mut waiting = moved.to_vec();
        if waiting.len() > MAX_SAMPLED {
            // A sample chooses the buckets. The searchers that fit none of those tables then choose
            // more.
            self.open_buckets(&sample_searchers(moved, self.searchers, self.list.shapes[0]));
            waiting.retain(|&searcher| !self.assign_to_a_table(searcher));
        }
        let sampled: Vec<Sampled> =
            waiting.iter().map(|&searcher| Sampled { searcher, weight: 1.0 }).collect();
        let costs = self.open_buckets(&sampled);
        waiting.iter().zip(costs).for_each(|(&searcher, costs)| self.assign(searcher, costs));
        self.finish()
    }

    fn keep_all_but(&mut self, moved: &[usize], old: &Index) {
        let mut stays = vec![true; self.list.literals.len()];
        for &searcher in moved {
            stays[self.list.literals_of(searcher)].fill(false);
        }
        for (slots, table) in self.slots.iter_mut().zip(&old.tables) {
            let old = table.iter().flat_map(GramTable::slots);
            slots.extend(old.filter(|slot| stays[KeyId(slot.id).literal()]));
        }
        self.scattered
            .extend(old.scattered.iter().filter(|key| stays[KeyId(key.id).literal()]).cloned());
        self.unshared
            .extend(old.unshared.iter().filter(|searcher| moved.binary_search(searcher).is_err()));
        let is_used =
            self.slots.iter().map(|slots| !slots.is_empty()).chain([!self.scattered.is_empty()]);
        self.open =
            is_used.enumerate().map(|(bucket, is_used)| usize::from(is_used) << bucket).sum();
    }

    /// Opens the buckets that serve `sampled` best. Returns what each of them would cost in each bucket.
    fn open_buckets(&mut self, sampled: &[Sampled]) -> Vec<[Cost; BUCKETS]> {
        let costs: Vec<[Cost; BUCKETS]> =
            sampled.iter().map(|one| self.costs_of(one.searcher)).collect();
        let pass_cost = |bucket: usize| {
            if bucket == PLANES { cost::PLANES } else { cost::table(self.list.shapes[bucket]) }
        };
        let pass_costs = |buckets: Buckets| {
            (0..BUCKETS).filter(|bucket| buckets >> bucket & 1 == 1).map(pass_cost).sum()
        };
        let mut totals: [Cost; 1 << BUCKETS] = from_fn(pass_costs);
        for (one, costs) in sampled.iter().zip(&costs) {
            let mut least = [cost::own_pass(&self.searchers[one.searcher]); 1 << BUCKETS];
            for (bucket, &cost) in costs.iter().enumerate() {
                let (without, with) = least.split_at_mut(1 << bucket);
                with.iter_mut().zip(without).for_each(|(with, without)| *with = without.min(cost));
            }
            totals.iter_mut().zip(least).for_each(|(total, least)| *total += least * one.weight);
        }
        let choices = (0..totals.len()).filter(|buckets| buckets & self.open == self.open);
        self.open = choices.min_by(|&a, &b| totals[a].total_cmp(&totals[b])).unwrap_or(self.open);
        costs
    }

    fn costs_of(&mut self, searcher: usize) -> [Cost; BUCKETS] {
        // Trying scattered keys on the sample is slow, and a long list has some tables in any case. In a
        // bit search it has all that it could use, since each pattern has eight literals.
        let likely_tables = match self.searchers[searcher].pattern().step_bits {
            _ if self.list.literals.len() <= MAX_SAMPLED => 0,
            1 => TABLES,
            _ => STRIDED_TABLES,
        };
        let (mut costs, selector) = ([0.0; BUCKETS], &mut self.gram_selector);
        let own_pass = cost::own_pass(&self.searchers[searcher]);
        let needles = Needles::of(self.searchers, searcher);
        let (mut scattered, mut has_poor_literal) = (0.0, false);
        needles.for_each_literal(&mut self.room, |_, literal_bytes| {
            selector.start_literal(literal_bytes);
            let in_tables = self.list.shapes.map(|shape| selector.estimate(shape, |_| 1.0));
            costs.iter_mut().zip(in_tables).for_each(|(total, cost)| *total += cost);
            let fits_a_table = in_tables[..likely_tables].iter().any(|&cost| cost < cost::LOAD);
            // The members of a cluster share their scattered keys, which may beat any table.
            let is_in_cluster = || self.list.clusters.cluster_of(literal_bytes).is_some();
            has_poor_literal |= !fits_a_table;
            let is_tried = !needles.has_summary()
                && scattered < own_pass
                && (!fits_a_table || is_in_cluster());
            let keys = is_tried.then(|| self.scattered_selector.select(literal_bytes));
            scattered += keys.flatten().map_or(Cost::INFINITY, |(_, cost)| cost);
        });
        let summary = has_poor_literal.then(|| needles.summary()).flatten();
        let keys = summary.and_then(|tests| self.scattered_selector.select_in_summary(&tests));
        costs[PLANES] = keys.map_or(scattered, |(_, cost)| cost);
        costs
    }

    fn assign(&mut self, searcher: usize, costs: [Cost; BUCKETS]) {
        let open = (0..BUCKETS).filter(|bucket| self.open >> bucket & 1 == 1);
        let best = open.min_by(|&a, &b| costs[a].total_cmp(&costs[b]));
        let needles = Needles::of(self.searchers, searcher);
        match best.filter(|&bucket| costs[bucket] < cost::own_pass(&self.searchers[searcher])) {
            Some(PLANES) => self.enter_scattered(searcher, &needles),
            Some(table) => {
                let is_entered = self.enter_grams(searcher, &needles, table, Cost::INFINITY);
                assert!(is_entered, "grams of a finite cost exist");
            }
            None => self.unshared.push(searcher),
        }
    }

    /// Puts the searcher in the first open table that costs less than any other bucket could. Returns
    /// whether there is one.
    fn assign_to_a_table(&mut self, searcher: usize) -> bool {
        let (needles, open) = (Needles::of(self.searchers, searcher), self.open);
        let mut tables = (0..TABLES).filter(|table| open >> table & 1 == 1);
        tables.any(|table| self.enter_grams(searcher, &needles, table, cost::LOAD))
    }

    /// Enters the searcher's grams in a table, if each literal costs less than `limit`. Returns whether
    /// it did.
    fn enter_grams(
        &mut self,
        searcher: usize,
        needles: &Needles<'_>,
        table: usize,
        limit: Cost,
    ) -> bool {
        let (shape, slots) = (self.list.shapes[table], &mut self.slots[table]);
        let (mut literal, entered_before) = (self.list.literals_of(searcher).start, slots.len());
        let (mut is_cheap, selector, slots_by_hash) =
            (true, &mut self.gram_selector, &mut self.slots_by_hash);
        let counter = |hash: u32| (hash >> (32 - COUNTER_BITS)) as usize;
        needles.for_each_literal(&mut self.room, |_, literal_bytes| {
            selector.start_literal(literal_bytes);
            let collisions = |hash: u32| 1.0 + f32::from(slots_by_hash[counter(hash)]) / 8.0;
            is_cheap = is_cheap && selector.estimate(shape, collisions) < limit;
            if is_cheap {
                selector.select(shape, |offset, hash| {
                    slots.push(Slot { hash, id: KeyId::new(literal, offset).0 });
                });
            }
            literal += 1;
        });
        if !is_cheap {
            slots.truncate(entered_before);
        }
        for slot in &slots[entered_before..] {
            slots_by_hash[counter(slot.hash)] = slots_by_hash[counter(slot.hash)].saturating_add(1);
        }
        is_cheap
    }

    fn enter_scattered(&mut self, searcher: usize, needles: &Needles<'_>) {
        let (literals, selector) = (self.list.literals_of(searcher), &mut self.scattered_selector);
        let mut enter = |literal: usize, keys: Option<Pieces>| {
            for mut tests in keys.expect("keys of a finite cost exist").0 {
                let first = tests.iter().map(|test| test.offset).min().unwrap_or(0);
                tests.iter_mut().for_each(|test| test.offset -= first);
                self.scattered.push(ScatteredKey { id: KeyId::new(literal, first).0, tests });
            }
        };
        if let Some(tests) = needles.summary() {
            return enter(literals.end - 1, selector.select_in_summary(&tests));
        }
        let mut literal = literals.start;
        needles.for_each_literal(&mut self.room, |_, literal_bytes| {
            enter(literal, selector.select(literal_bytes));
            literal += 1;
        });
    }

    fn finish(self) -> Index {
        let table = |table: usize| {
            let slots = &self.slots[table];
            (!slots.is_empty()).then(|| GramTable::new(self.list.shapes[table], slots))
        };
        let planes = Planes::new(&self.scattered);
        let used = (0..TABLES).filter(|&table| !self.slots[table].is_empty());
        let pass_costs = used.skip(1).map(|table| cost::table(self.list.shapes[table]));
        let passes =
            self.unshared.iter().map(|&searcher| cost::own_pass(&self.searchers[searcher]));
        Index {
            tables: from_fn(table),
            overhead: planes.loads() as f32 * cost::LOAD + passes.chain(pass_costs).sum::<Cost>(),
            planes,
            scattered: self.scattered,
            unshared: self.unshared,
        }
    }
}

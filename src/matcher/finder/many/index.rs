//! Assigns each searcher to a *bucket*, which is a table of grams or the planes, or else to a pass of
//! its own.
//!
//! A bucket costs a pass over the input however few searchers it holds. So the buckets to use are
//! chosen together: of all sets of them, the one with the least total cost.

use std::array::from_fn;
use std::collections::BTreeSet;
use std::ops::Range;

use super::clue::{KeyId, Needles};
use super::cost::{self, Cost};
use super::grams::GramCutter;
use super::kinship::Kinship;
use super::sample::Sample;
use super::scattered::ScatteredCutter;
use crate::flow::{Flow, GO_ON};
use crate::matcher::engine::shared::{AlarmSink, GramTable, Planes, ScatteredKey, Shape, Slot};
use crate::matcher::engine::{Engine, Engines};
use crate::matcher::finder::matcher::Matcher;
use crate::matcher::pattern::ByteTest;

const TABLES: usize = Shape::SIZES.len();
const PLANES: usize = TABLES;
/// The number of buckets. The tables come first, and then the planes.
const HOMES: usize = PLANES + 1;
/// In a longer list, the first buckets are chosen for a sample of about this many searchers.
const MAX_VOTERS: usize = 512;
const MAX_LESSER_KEYS: usize = 2048;
const CROWD_BITS: u32 = 16;

/// A set of buckets, with one bit for each.
type Homes = usize;

/// The matchers, and how their clues are numbered.
#[derive(Clone, Copy)]
pub struct Tenants<'a> {
    pub matchers: &'a [Matcher],
    /// The number of each matcher's first clue, and one past the last of all.
    pub first_clues: &'a [u32],
    pub kinship: &'a Kinship,
    /// The bits of each byte that grams compare.
    pub byte_mask: u8,
}

impl Tenants<'_> {
    pub fn clues(&self) -> usize {
        self.first_clues[self.matchers.len()] as usize
    }
}

#[derive(Default)]
pub struct Index {
    tables: [Option<GramTable>; TABLES],
    scattered: Vec<ScatteredKey>,
    planes: Planes,
    /// The matchers with a pass of their own.
    pub loners: Vec<usize>,
    /// The cost that a better index might save, candidates aside. That is all but the pass of one
    /// table.
    pub upkeep: Cost,
}

impl Index {
    pub fn of_loners(count: usize) -> Self {
        Self { loners: (0..count).collect(), ..Self::default() }
    }

    /// A new index, in which the searchers `movers` have the buckets and keys that suit `sample`. All
    /// others stay as they are. `movers` must be sorted.
    pub fn rehoused(&self, movers: &[usize], tenants: Tenants<'_>, sample: &Sample) -> Self {
        debug_assert!(movers.is_sorted_by(|a, b| a < b));
        let mut housing = Housing::new(tenants, sample);
        housing.keep_all_but(movers, self);
        let mut waiting = movers.to_vec();
        if waiting.len() > MAX_VOTERS {
            // A sample chooses the buckets. The searchers that fit none of those tables then choose
            // more.
            housing.open_homes(&elect_voters(movers, tenants.matchers));
            waiting.retain(|&matcher| !housing.house_in_a_table(matcher));
        }
        let voters: Vec<Voter> =
            waiting.iter().map(|&matcher| Voter { matcher, weight: 1.0 }).collect();
        let costs = housing.open_homes(&voters);
        waiting.iter().zip(costs).for_each(|(&matcher, costs)| housing.house(matcher, costs));
        housing.finish()
    }

    pub fn slots(&self) -> usize {
        self.tables.iter().flatten().map(|table| table.slots().len()).sum()
    }

    /// The searchers that are not in the largest table, or none if there are many. Some may be listed
    /// twice.
    pub fn lesser_tenants(&self, tenants: Tenants<'_>) -> Vec<usize> {
        let mut tables: Vec<&[Slot]> = self.tables.iter().flatten().map(GramTable::slots).collect();
        tables.sort_by_key(|slots| slots.len());
        tables.pop();
        let slots = tables.iter().copied().flatten().map(|slot| slot.id);
        let (mut ids, mut keys) =
            (slots.chain(self.scattered.iter().map(|key| key.id)), BTreeSet::new());
        let are_few = |id: u32| !keys.insert(id) || keys.len() <= MAX_LESSER_KEYS;
        if !ids.all(are_few) || keys.len() + self.loners.len() > MAX_LESSER_KEYS {
            return Vec::new();
        }
        let owner = |&id: &u32| {
            tenants.first_clues.partition_point(|&first| first as usize <= KeyId(id).clue()) - 1
        };
        keys.iter().map(owner).chain(self.loners.iter().copied()).collect()
    }

    /// Reports a candidate for each match whose literal lies among `positions`.
    pub fn search(
        &self,
        input: &[u8],
        positions: Range<usize>,
        engines: &Engines,
        sink: AlarmSink,
    ) -> Flow {
        for table in self.tables.iter().flatten() {
            engines.record(Engine::Grams);
            table.search(input, positions.clone(), engines.simd, sink)?;
        }
        if self.planes.is_empty() {
            return GO_ON;
        }
        engines.record(Engine::Planes);
        self.planes.search(input, positions, engines.simd, sink)
    }
}

/// A searcher that stands for `weight` similar ones when buckets are chosen.
struct Voter {
    matcher: usize,
    weight: f32,
}

/// Samples the searchers. One with a long exact run is cheap in every table, so most of the sample is
/// of the others.
fn elect_voters(movers: &[usize], matchers: &[Matcher]) -> Vec<Voter> {
    let (width, stride) = Shape::SIZES[0];
    let (easy, choosy): (Vec<usize>, Vec<usize>) = movers
        .iter()
        .partition(|&&mover| Needles::of(&matchers[mover]).have_exact_run(width + stride - 1));
    let spread = |group: Vec<usize>, votes: usize| {
        let step = group.len().div_ceil(votes).max(1);
        group.into_iter().step_by(step).map(move |matcher| Voter { matcher, weight: step as f32 })
    };
    spread(easy, MAX_VOTERS / 4).chain(spread(choosy, MAX_VOTERS * 2)).collect()
}

/// Builds an [`Index`].
struct Housing<'a> {
    tenants: Tenants<'a>,
    gram_cutter: GramCutter<'a>,
    scattered_cutter: ScatteredCutter<'a>,
    room: Vec<ByteTest>,
    open: Homes,
    slots: [Vec<Slot>; TABLES],
    /// How many slots have each hash. A hash that occurs makes a candidate for each of them, so they
    /// should spread out.
    crowds: Vec<u8>,
    scattered: Vec<ScatteredKey>,
    loners: Vec<usize>,
}

impl<'a> Housing<'a> {
    fn new(tenants: Tenants<'a>, sample: &'a Sample) -> Self {
        let max_errors = tenants.matchers.first().map_or(0, Matcher::max_errors);
        let pieces = (max_errors as usize).saturating_add(1);
        Self {
            tenants,
            gram_cutter: GramCutter::new(sample, pieces, tenants.clues()),
            scattered_cutter: ScatteredCutter { sample, kinship: tenants.kinship, pieces },
            room: Vec::new(),
            open: 0,
            slots: Default::default(),
            crowds: vec![0; 1 << CROWD_BITS],
            scattered: Vec::new(),
            loners: Vec::new(),
        }
    }

    fn shape(&self, table: usize) -> Shape {
        let (width, stride) = Shape::SIZES[table];
        Shape { width, stride, byte_mask: self.tenants.byte_mask }
    }

    fn keep_all_but(&mut self, movers: &[usize], old: &Index) {
        let first_clues = self.tenants.first_clues;
        let mut stays = vec![true; self.tenants.clues()];
        for &mover in movers {
            stays[first_clues[mover] as usize..first_clues[mover + 1] as usize].fill(false);
        }
        for (slots, table) in self.slots.iter_mut().zip(&old.tables) {
            let old = table.iter().flat_map(GramTable::slots);
            slots.extend(old.filter(|slot| stays[KeyId(slot.id).clue()]));
        }
        self.scattered
            .extend(old.scattered.iter().filter(|key| stays[KeyId(key.id).clue()]).cloned());
        self.loners.extend(old.loners.iter().filter(|loner| movers.binary_search(loner).is_err()));
        let is_used =
            self.slots.iter().map(|slots| !slots.is_empty()).chain([!self.scattered.is_empty()]);
        self.open = is_used.enumerate().map(|(home, is_used)| usize::from(is_used) << home).sum();
    }

    /// Opens the buckets that serve `voters` best. Returns what each of them would cost in each bucket.
    fn open_homes(&mut self, voters: &[Voter]) -> Vec<[Cost; HOMES]> {
        let costs: Vec<[Cost; HOMES]> =
            voters.iter().map(|voter| self.costs_of(voter.matcher)).collect();
        let rent =
            |home: usize| if home == PLANES { cost::PLANES } else { cost::table(self.shape(home)) };
        let rents = |homes: Homes| (0..HOMES).filter(|home| homes >> home & 1 == 1).map(rent).sum();
        let mut totals: [Cost; 1 << HOMES] = from_fn(rents);
        for (voter, costs) in voters.iter().zip(&costs) {
            let mut least = [cost::own_pass(&self.tenants.matchers[voter.matcher]); 1 << HOMES];
            for (home, &cost) in costs.iter().enumerate() {
                let (without, with) = least.split_at_mut(1 << home);
                with.iter_mut().zip(without).for_each(|(with, without)| *with = without.min(cost));
            }
            totals.iter_mut().zip(least).for_each(|(total, least)| *total += least * voter.weight);
        }
        let choices = (0..totals.len()).filter(|homes| homes & self.open == self.open);
        self.open = choices.min_by(|&a, &b| totals[a].total_cmp(&totals[b])).unwrap_or(self.open);
        costs
    }

    fn costs_of(&mut self, matcher: usize) -> [Cost; HOMES] {
        let shapes: [Shape; TABLES] = from_fn(|table| self.shape(table));
        let (mut costs, cutter) = ([0.0; HOMES], &mut self.gram_cutter);
        Needles::of(&self.tenants.matchers[matcher]).for_each_clue(&mut self.room, |_, outline| {
            cutter.look_at(outline);
            for (total, shape) in costs.iter_mut().zip(shapes) {
                *total += cutter.weigh(outline, shape, |_| 1.0);
            }
            costs[PLANES] +=
                self.scattered_cutter.cut(outline).map_or(Cost::INFINITY, |(_, cost)| cost);
        });
        costs
    }

    fn house(&mut self, matcher: usize, costs: [Cost; HOMES]) {
        let open = (0..HOMES).filter(|home| self.open >> home & 1 == 1);
        let best = open.min_by(|&a, &b| costs[a].total_cmp(&costs[b]));
        let needles = Needles::of(&self.tenants.matchers[matcher]);
        match best.filter(|&home| costs[home] < cost::own_pass(&self.tenants.matchers[matcher])) {
            Some(PLANES) => self.enter_scattered(matcher, &needles),
            Some(table) => {
                let is_entered = self.enter_grams(matcher, &needles, table, Cost::INFINITY);
                assert!(is_entered, "grams of a finite cost exist");
            }
            None => self.loners.push(matcher),
        }
    }

    /// Puts the searcher in the first open table that costs less than any other bucket could. Returns
    /// whether there is one.
    fn house_in_a_table(&mut self, matcher: usize) -> bool {
        let (needles, open) = (Needles::of(&self.tenants.matchers[matcher]), self.open);
        let mut tables = (0..TABLES).filter(|table| open >> table & 1 == 1);
        tables.any(|table| self.enter_grams(matcher, &needles, table, cost::LOAD))
    }

    /// Enters the searcher's grams in a table, if each literal costs less than `limit`. Returns whether
    /// it did.
    fn enter_grams(
        &mut self,
        matcher: usize,
        needles: &Needles<'_>,
        table: usize,
        limit: Cost,
    ) -> bool {
        let (shape, slots) = (self.shape(table), &mut self.slots[table]);
        let (mut clue, entered_before) = (self.tenants.first_clues[matcher] as usize, slots.len());
        let (mut is_cheap, cutter, crowds) = (true, &mut self.gram_cutter, &mut self.crowds);
        let crowd = |hash: u32| (hash >> (32 - CROWD_BITS)) as usize;
        needles.for_each_clue(&mut self.room, |_, outline| {
            cutter.look_at(outline);
            let crowding = |hash: u32| 1.0 + f32::from(crowds[crowd(hash)]) / 8.0;
            is_cheap = is_cheap && cutter.weigh(outline, shape, crowding) < limit;
            if is_cheap {
                cutter.cut(outline, shape, |offset, hash| {
                    slots.push(Slot { hash, id: KeyId::new(clue, offset).0 });
                });
            }
            clue += 1;
        });
        if !is_cheap {
            slots.truncate(entered_before);
        }
        for slot in &slots[entered_before..] {
            crowds[crowd(slot.hash)] = crowds[crowd(slot.hash)].saturating_add(1);
        }
        is_cheap
    }

    fn enter_scattered(&mut self, matcher: usize, needles: &Needles<'_>) {
        let mut clue = self.tenants.first_clues[matcher] as usize;
        needles.for_each_clue(&mut self.room, |_, outline| {
            let (pieces, _) =
                self.scattered_cutter.cut(outline).expect("keys of a finite cost exist");
            for mut tests in pieces {
                let first = tests.iter().map(|test| test.offset).min().unwrap_or(0);
                tests.iter_mut().for_each(|test| test.offset -= first);
                self.scattered.push(ScatteredKey { id: KeyId::new(clue, first).0, tests });
            }
            clue += 1;
        });
    }

    fn finish(self) -> Index {
        let table = |table: usize| {
            let slots = &self.slots[table];
            (!slots.is_empty()).then(|| GramTable::new(self.shape(table), slots))
        };
        let planes = Planes::new(&self.scattered);
        let used = (0..TABLES).filter(|&table| !self.slots[table].is_empty());
        let rents = used.skip(1).map(|table| cost::table(self.shape(table)));
        let passes = self.loners.iter().map(|&loner| cost::own_pass(&self.tenants.matchers[loner]));
        Index {
            tables: from_fn(table),
            upkeep: planes.loads() as f32 * cost::LOAD + passes.chain(rents).sum::<Cost>(),
            planes,
            scattered: self.scattered,
            loners: self.loners,
        }
    }
}

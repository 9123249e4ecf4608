//! Rebuilds the index when the one in use costs too much on the input at hand.
//!
//! Searches add up what their candidates and keys cost. When that reaches the cost of a rebuild, the
//! input that was being searched joins the sample, and the searchers with the most candidates are
//! reassigned. So are those in the smaller buckets, and now and then all, so that none stays in a
//! costly bucket for a reason that has passed. Each rebuild raises the threshold, so tuning takes an
//! ever smaller share of the time.
//!
//! Every index finds every match, so threads may go on with an old one.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard};

use super::cost::{self, Cost};
use super::index::{Index, Tenants};
use super::sample::Sample;
use crate::sync::lock;

/// A matcher with fewer alarms in one block is not worth moving.
const MIN_ALARMS_TO_MOVE: usize = 3;
/// All searchers are first reassigned when the search has cost this many times as much as that does.
const FIRST_REVIEW_FACTOR: Cost = 4.0;
/// The cost of a rebuild counts no more literals than this, because most of the others fit a table at
/// once.
const MAX_PRICED_CLUES: u32 = 1024;
/// Each rebuild multiplies the weight of all earlier measurements by this.
const MEMORY: f32 = 0.75;

pub struct Learner {
    current: Mutex<Edition>,
    /// What the search has cost since the last rebuild, and how many bytes it has passed.
    debt: AtomicU64,
    bytes: AtomicU64,
    study: Mutex<Study>,
}

/// An index, and the cost at which it is replaced.
#[derive(Clone)]
pub struct Edition {
    pub index: Arc<Index>,
    pub price: Cost,
}

struct Study {
    sample: Sample,
    lessons: u32,
    /// The cost since all searchers were last reassigned, and the cost at which they are next.
    paid: Cost,
    review_price: Cost,
    /// The cost of the recent input, and of the parts of it that were sampled.
    searched: Account,
    sampled: Account,
}

/// The cost of searching a byte, with older input counting less.
#[derive(Default)]
struct Account {
    cost: Cost,
    bytes: f32,
}

impl Account {
    /// Adds a measurement, and returns the new average.
    fn add(&mut self, cost: Cost, bytes: f32) -> Cost {
        (self.cost, self.bytes) = (self.cost * MEMORY + cost, self.bytes * MEMORY + bytes);
        self.cost / self.bytes.max(1.0)
    }
}

/// What the search of one block cost, and why.
pub struct Evidence<'a> {
    pub input: &'a [u8],
    /// The searcher of each candidate, or of the first many.
    pub alarms: &'a mut [u32],
    pub cost: Cost,
}

impl Learner {
    pub fn new(tenants: Tenants<'_>, sample: Sample) -> Self {
        let everyone: Vec<usize> = (0..tenants.matchers.len()).collect();
        let index = Index::default().rehoused(&everyone, tenants, &sample);
        let clues = tenants.clues() as f32;
        let review_price = FIRST_REVIEW_FACTOR * (cost::SAMPLING + clues * cost::CUTTING);
        Self::starting_with(Edition::new(index, 0, 0), sample, review_price)
    }

    /// A tuner that never replaces `index`.
    pub fn unteachable(index: Index, sample: Sample) -> Self {
        let edition = Edition { index: Arc::new(index), price: Cost::INFINITY };
        Self::starting_with(edition, sample, Cost::INFINITY)
    }

    fn starting_with(edition: Edition, sample: Sample, review_price: Cost) -> Self {
        let (searched, sampled) = Default::default();
        let study = Study { sample, lessons: 0, paid: 0.0, review_price, searched, sampled };
        let (debt, bytes) = Default::default();
        Self { current: Mutex::new(edition), debt, bytes, study: Mutex::new(study) }
    }

    pub fn edition(&self) -> Edition {
        lock(&self.current).clone()
    }

    /// Records a search with the index `used`, and rebuilds the index if that is due.
    pub fn book(&self, used: &Edition, evidence: Evidence<'_>, tenants: Tenants<'_>) {
        let cost = evidence.cost as u64;
        let debt = (self.debt.fetch_add(cost, Ordering::Relaxed) + cost) as Cost;
        self.bytes.fetch_add(evidence.input.len() as u64, Ordering::Relaxed);
        if debt < used.price {
            return;
        }
        // While another thread rebuilds, going on is better than waiting, unless one block costs as
        // much as a rebuild.
        let is_ruinous = evidence.cost >= used.price;
        let study = if is_ruinous { Some(lock(&self.study)) } else { self.study.try_lock().ok() };
        let is_current =
            |_: &MutexGuard<'_, Study>| Arc::ptr_eq(&self.edition().index, &used.index);
        let Some(mut study) = study.filter(is_current) else { return };
        // A rebuild tends to follow a costly block, so the sample overstates how common candidates are.
        let typical = study.searched.add(debt, self.bytes.swap(0, Ordering::Relaxed) as f32);
        let sampled = study.sampled.add(evidence.cost / evidence.input.len().max(1) as f32, 1.0);
        study.sample.add(evidence.input, (typical / sampled).min(1.0));
        study.lessons += 1;
        study.paid += debt;
        let movers = if study.paid >= study.review_price {
            (study.paid, study.review_price) = (0.0, study.review_price * 4.0);
            (0..tenants.matchers.len()).collect()
        } else {
            let mut movers = frequent(evidence.alarms);
            movers.extend(used.index.lesser_tenants(tenants));
            movers.sort_unstable();
            movers.dedup();
            movers
        };
        let index = used.index.rehoused(&movers, tenants, &study.sample);
        let clues_of = |&mover: &usize| tenants.first_clues[mover + 1] - tenants.first_clues[mover];
        let cut_clues = movers.iter().map(clues_of).sum::<u32>().min(MAX_PRICED_CLUES);
        *lock(&self.current) = Edition::new(index, study.lessons, cut_clues);
        self.debt.store(0, Ordering::Relaxed);
    }
}

impl Edition {
    /// The threshold assumes that the next rebuild will choose as many keys as the last.
    fn new(index: Index, lessons: u32, cut_clues: u32) -> Self {
        let rebuilding = index.slots() as f32 * cost::REBUILDING_SLOT;
        let lesson = cost::SAMPLING + rebuilding + cut_clues as f32 * cost::RECUTTING;
        Self { index: Arc::new(index), price: lesson * (1 + lessons) as f32 }
    }
}

fn frequent(alarms: &mut [u32]) -> Vec<usize> {
    alarms.sort_unstable();
    let groups = alarms.chunk_by(|a, b| a == b).filter(|group| group.len() >= MIN_ALARMS_TO_MOVE);
    groups.map(|group| group[0] as usize).collect()
}

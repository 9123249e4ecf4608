//! Rebuilds the index when the one in use costs too much on the input at hand.
//!
//! Searches add up what their candidates and keys cost. When that reaches the cost of a rebuild, the
//! input that was being searched joins the sample, and the searchers with the most candidates are
//! reassigned. So are those in the smaller buckets, and now and then all, so that none stays in a
//! costly bucket for a reason that has passed. Each rebuild raises the threshold steeply, because later ones
//! gain little.
//!
//! Every index finds every match, so threads may go on with an old one. But they could not go far while the
//! thread that rebuilds owes a result. So a search only marks a rebuild as due, unless it cannot wait.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard};

use super::builder::IndexBuilder;
use super::cost::{self, Cost};
use super::index::Index;
use super::list::List;
use super::literal::KeyId;
use super::sample::Sample;
use crate::matcher::finder::searcher::Searcher;
use crate::sync::lock;

/// A searcher with fewer candidates in one block is not worth moving.
const MIN_CANDIDATES_TO_MOVE: usize = 3;
/// All searchers are first reassigned when the search has cost this many times as much as that does.
const FIRST_REVIEW_FACTOR: Cost = 4.0;
/// Each such review waits this many times as long as the one before.
const REVIEW_GROWTH: Cost = 8.0;
/// The cost of a rebuild counts no more literals than this, because most of the others fit a table at
/// once.
const MAX_COUNTED_LITERALS: u32 = 1024;
/// A search does the rebuild itself once the cost is this many times the threshold.
const OVERDUE: Cost = 1.5;
/// Each rebuild multiplies the weight of all earlier measurements by this.
const DECAY: f32 = 0.75;

pub struct Tuner {
    current: Mutex<Snapshot>,
    /// What the search has cost since the last rebuild, and how many bytes it has passed.
    spent: AtomicU64,
    bytes: AtomicU64,
    /// This changes only while the history is locked.
    is_due: AtomicBool,
    history: Mutex<History>,
}

/// An index, and the cost at which it is replaced.
#[derive(Clone)]
pub struct Snapshot {
    pub index: Arc<Index>,
    pub threshold: Cost,
}

struct History {
    sample: Sample,
    rebuilds: u32,
    /// The searchers with many candidates in the input that was last sampled.
    frequent: Vec<usize>,
    /// The cost since all searchers were last reassigned, and the cost at which they are next.
    spent_since_review: Cost,
    review_threshold: Cost,
    /// The cost of the recent input, and of the parts of it that were sampled.
    searched: MovingAverage,
    sampled: MovingAverage,
}

/// The cost of searching a byte, with older input counting less.
#[derive(Default)]
struct MovingAverage {
    cost: Cost,
    bytes: f32,
}

impl MovingAverage {
    /// Adds a measurement, and returns the new average.
    fn add(&mut self, cost: Cost, bytes: f32) -> Cost {
        (self.cost, self.bytes) = (self.cost * DECAY + cost, self.bytes * DECAY + bytes);
        self.cost / self.bytes.max(1.0)
    }
}

/// What the search of one block cost, and why.
pub struct BlockCost<'a> {
    pub input: &'a [u8],
    /// The key of each candidate, or of the first many.
    pub keys: &'a [KeyId],
    pub cost: Cost,
}

impl Tuner {
    pub fn new(searchers: &[Searcher], list: &List, sample: Sample) -> Self {
        let everyone: Vec<usize> = (0..searchers.len()).collect();
        let index =
            IndexBuilder::new(searchers, list, &sample).reassign(&Index::default(), &everyone);
        let literals = list.literals.len() as f32;
        let review_threshold = FIRST_REVIEW_FACTOR * (cost::SAMPLING + literals * cost::CHOOSING);
        Self::starting_with(Snapshot::new(index, 0, 0), sample, review_threshold)
    }

    /// A tuner that never replaces `index`.
    pub fn fixed(index: Index, sample: Sample) -> Self {
        let snapshot = Snapshot { index: Arc::new(index), threshold: Cost::INFINITY };
        Self::starting_with(snapshot, sample, Cost::INFINITY)
    }

    fn starting_with(snapshot: Snapshot, sample: Sample, review_threshold: Cost) -> Self {
        let (searched, sampled) = Default::default();
        let history = History {
            sample,
            rebuilds: 0,
            frequent: Vec::new(),
            spent_since_review: 0.0,
            review_threshold,
            searched,
            sampled,
        };
        let (spent, bytes, is_due) = Default::default();
        Self { current: Mutex::new(snapshot), spent, bytes, is_due, history: Mutex::new(history) }
    }

    pub fn snapshot(&self) -> Snapshot {
        lock(&self.current).clone()
    }

    /// Records a search with the index `used`, and samples its input if a rebuild is due.
    pub fn record(
        &self,
        used: &Snapshot,
        block: BlockCost<'_>,
        searchers: &[Searcher],
        list: &List,
    ) {
        let cost = block.cost as u64;
        let spent = (self.spent.fetch_add(cost, Ordering::Relaxed) + cost) as Cost;
        self.bytes.fetch_add(block.input.len() as u64, Ordering::Relaxed);
        if spent < used.threshold {
            return;
        }
        // While another thread rebuilds, going on is better than waiting, unless one block costs as
        // much as a rebuild.
        let is_costly = block.cost >= used.threshold;
        let history =
            if is_costly { Some(lock(&self.history)) } else { self.history.try_lock().ok() };
        let is_current =
            |_: &MutexGuard<'_, History>| Arc::ptr_eq(&self.snapshot().index, &used.index);
        let Some(mut history) = history.filter(is_current) else { return };
        if !self.is_due.swap(true, Ordering::Relaxed) || is_costly {
            // A rebuild tends to follow a costly block, so the sample overstates how common candidates are.
            let typical = history.searched.add(spent, self.bytes.swap(0, Ordering::Relaxed) as f32);
            let sampled = history.sampled.add(block.cost / block.input.len().max(1) as f32, 1.0);
            history.sample.add(block.input, (typical / sampled).min(1.0));
            history.frequent = frequent(block.keys, list);
        }
        if is_costly || spent >= OVERDUE * used.threshold {
            self.rebuild(&mut history, searchers, list);
        }
    }

    pub fn rebuild_if_due(&self, searchers: &[Searcher], list: &List) {
        let is_due = || self.is_due.load(Ordering::Relaxed);
        if is_due()
            && let Ok(mut history) = self.history.try_lock()
            && is_due()
        {
            self.rebuild(&mut history, searchers, list);
        }
    }

    fn rebuild(&self, history: &mut History, searchers: &[Searcher], list: &List) {
        let old = self.snapshot().index;
        history.rebuilds += 1;
        history.spent_since_review += self.spent.load(Ordering::Relaxed) as Cost;
        let moved = if history.spent_since_review >= history.review_threshold {
            (history.spent_since_review, history.review_threshold) =
                (0.0, history.review_threshold * REVIEW_GROWTH);
            (0..searchers.len()).collect()
        } else {
            let mut moved = std::mem::take(&mut history.frequent);
            moved.extend(old.outside_largest_table(list));
            moved.sort_unstable();
            moved.dedup();
            moved
        };
        let index = IndexBuilder::new(searchers, list, &history.sample).reassign(&old, &moved);
        let literals_of = |&searcher: &usize| list.literals_of(searcher).len() as u32;
        let chosen_literals = moved.iter().map(literals_of).sum::<u32>().min(MAX_COUNTED_LITERALS);
        *lock(&self.current) = Snapshot::new(index, history.rebuilds, chosen_literals);
        self.spent.store(0, Ordering::Relaxed);
        self.bytes.store(0, Ordering::Relaxed);
        self.is_due.store(false, Ordering::Relaxed);
    }
}

impl Snapshot {
    /// The threshold assumes that the next rebuild will choose as many keys as the last.
    fn new(index: Index, rebuilds: u32, chosen_literals: u32) -> Self {
        let rebuilding = index.slots() as f32 * cost::REBUILDING_SLOT;
        let rebuild =
            cost::SAMPLING + rebuilding + chosen_literals as f32 * cost::CHOOSING_BY_SAMPLE;
        Self { index: Arc::new(index), threshold: rebuild * ((1 + rebuilds) as f32).powi(3) }
    }
}

/// The searchers that have several of these keys.
fn frequent(keys: &[KeyId], list: &List) -> Vec<usize> {
    let mut candidates: Vec<usize> = keys.iter().map(|&key| list.owner_of(key)).collect();
    candidates.sort_unstable();
    let groups =
        candidates.chunk_by(|a, b| a == b).filter(|group| group.len() >= MIN_CANDIDATES_TO_MOVE);
    groups.map(|group| group[0]).collect()
}

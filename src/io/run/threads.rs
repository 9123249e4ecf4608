//! Spreads the pieces of one input over the threads that are idle, and keeps the results in order.
//!
//! Pieces are numbered as they are produced. A worker that finishes one stores it, and then consumes
//! all that are due, unless another worker is doing so and will therefore see it. A worker waits only
//! for a slot of its own, and the piece that is due never waits, so the pipeline cannot stall.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicIsize, Ordering};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::thread::{self, Scope};

use anyhow::Result;

use crate::flow::{Flow, GO_ON};
use crate::io::sys::address_space_limit;
use crate::sync::lock;

/// A worker may run this many pieces ahead of the consumer. Each costs one slot's memory.
pub const SLOTS_PER_WORKER: usize = 3;

/// Each worker of [`Threads::map`] has scratch space, so more would make memory depend on the machine.
const MAX_MAP_WORKERS: usize = 8;

/// glibc reserves 64 MiB for each thread's heap, and twice that for a moment.
const ADDRESS_SPACE_PER_THREAD: usize = 160 << 20;

/// The threads that a run may use. Whole files and the pieces of large files share them.
pub struct Threads {
    total: usize,
    idle: Arc<AtomicIsize>,
}

/// Counts one thread as busy until it is dropped.
pub struct Busy<'a>(&'a Threads);

impl Drop for Busy<'_> {
    fn drop(&mut self) {
        self.0.idle.fetch_add(1, Ordering::Relaxed);
    }
}

impl Threads {
    /// A `wanted` of zero means one thread for each core. There are fewer if more would leave the
    /// search no memory.
    pub fn new(wanted: usize) -> Self {
        let cores = || thread::available_parallelism().map_or(1, usize::from);
        let wanted = if wanted == 0 { cores() } else { wanted };
        let affordable =
            address_space_limit().map_or(usize::MAX, |limit| limit / ADDRESS_SPACE_PER_THREAD);
        let total = affordable.clamp(1, wanted);
        Self { total, idle: Arc::new(AtomicIsize::new(total as isize)) }
    }

    /// The same threads, for work that has no use for more than `limit` of them.
    pub fn at_most(&self, limit: usize) -> Self {
        Self { total: limit.clamp(1, self.total), idle: Arc::clone(&self.idle) }
    }

    pub fn total(&self) -> usize {
        self.total
    }

    pub fn occupy(&self) -> Busy<'_> {
        self.idle.fetch_sub(1, Ordering::Relaxed);
        Busy(self)
    }

    /// Runs `work` on each job, and returns the results in order. `work` also gets scratch space that
    /// earlier jobs have used.
    pub fn map<J: Send, W: Default + Send, R: Send>(
        &self,
        jobs: impl IntoIterator<Item = J, IntoIter: Send>,
        work: impl Fn(J, &mut W) -> R + Sync,
    ) -> Vec<R> {
        let (mut jobs, mut results) = (jobs.into_iter(), Vec::new());
        let outcome = self.in_order(
            MAX_MAP_WORKERS.min(jobs.size_hint().1.unwrap_or(usize::MAX)),
            |(job, ..): &mut (Option<J>, W, Option<R>)| {
                *job = jobs.next();
                Ok(job.is_some())
            },
            |(job, scratch, result)| {
                *result = job.take().map(|job| work(job, scratch));
                Ok(())
            },
            |(.., result)| {
                results.extend(result.take());
                Ok(GO_ON)
            },
        );
        debug_assert!(outcome.is_ok(), "no stage can fail");
        results
    }

    /// Runs three stages over a sequence of pieces, on up to `max_workers` threads.
    ///
    /// `next` sets a recycled slot up for the next piece, or says that there is none. `work` runs
    /// in parallel. `consume` sees the pieces in order, and an error surfaces in its piece's turn.
    /// If `next` can block for long, use one worker: the others could not be stopped.
    pub fn in_order<S: Default + Send>(
        &self,
        max_workers: usize,
        next: impl FnMut(&mut S) -> Result<bool> + Send,
        work: impl Fn(&mut S) -> Result<()> + Sync,
        consume: impl FnMut(&mut S) -> Result<Flow> + Send,
    ) -> Result<()> {
        self.in_order_with_slots(max_workers, SLOTS_PER_WORKER, next, work, consume)
    }

    /// Like [`Threads::in_order`], for pieces of very different sizes, where workers must run further
    /// ahead.
    pub fn in_order_with_slots<S: Default + Send>(
        &self,
        max_workers: usize,
        slots_per_worker: usize,
        mut next: impl FnMut(&mut S) -> Result<bool> + Send,
        work: impl Fn(&mut S) -> Result<()> + Sync,
        mut consume: impl FnMut(&mut S) -> Result<Flow> + Send,
    ) -> Result<()> {
        let workers = max_workers.clamp(1, self.total);
        let pipeline = Pipeline {
            threads: self,
            slots_per_worker,
            producer: Mutex::new(Producer { next: &mut next, issued: 0, ended: false }),
            work: &work,
            state: Mutex::new(State {
                consume: Some(&mut consume),
                finished: BTreeMap::new(),
                due: 0,
                free: (0..workers).map(|_| Vec::new()).collect(),
                waiting: 0,
                outcome: None,
            }),
            slot_freed: Condvar::new(),
        };
        thread::scope(|scope| pipeline.run_worker(0, 1..workers, scope));
        lock(&pipeline.state).outcome.take().unwrap_or(Ok(()))
    }
}

type Stage<'a, S, T> = &'a mut (dyn FnMut(&mut S) -> Result<T> + Send);

struct Pipeline<'a, S> {
    threads: &'a Threads,
    slots_per_worker: usize,
    producer: Mutex<Producer<'a, S>>,
    work: &'a (dyn Fn(&mut S) -> Result<()> + Sync),
    state: Mutex<State<'a, S>>,
    slot_freed: Condvar,
}

struct Producer<'a, S> {
    next: Stage<'a, S, bool>,
    issued: u64,
    ended: bool,
}

struct State<'a, S> {
    /// The worker that is consuming takes this out for the time being.
    consume: Option<Stage<'a, S, Flow>>,
    finished: BTreeMap<u64, Finished<S>>,
    due: u64,
    /// Slots go back to the worker whose cache holds them.
    free: Vec<Vec<S>>,
    waiting: usize,
    /// This is set when the run ends early.
    outcome: Option<Result<()>>,
}

/// What the producer had for a slot. A failure takes a number too, so that it is reported in its turn.
enum Prepared {
    Piece { number: u64 },
    Failure { number: u64, error: anyhow::Error },
    Nothing,
}

struct Finished<S> {
    slot: S,
    worker: usize,
    result: Result<()>,
}

/// Releases the other workers if this one panics.
struct PanicGuard<'l, 'a, S>(&'l Pipeline<'a, S>);

impl<S> Drop for PanicGuard<'_, '_, S> {
    fn drop(&mut self) {
        if thread::panicking() {
            lock(&self.0.state).outcome = Some(Ok(()));
            self.0.slot_freed.notify_all();
        }
    }
}

impl<S: Default + Send> Pipeline<'_, S> {
    fn run_worker<'s>(
        &'s self,
        worker: usize,
        mut helpers: std::ops::Range<usize>,
        scope: &'s Scope<'s, '_>,
    ) {
        let _guard = PanicGuard(self);
        let mut slots_made = 0;
        while let Some(mut slot) = self.take_slot(worker, &mut slots_made) {
            let (number, readiness) = match self.prepare(&mut slot) {
                Prepared::Piece { number } => (number, Ok(())),
                Prepared::Failure { number, error } => (number, Err(error)),
                Prepared::Nothing => return,
            };
            while self.threads.idle.load(Ordering::Relaxed) > 0
                && let Some(helper) = helpers.next()
            {
                let busy = self.threads.occupy();
                // If the system refuses a thread, the workers that exist do its share.
                let _ = thread::Builder::new().spawn_scoped(scope, move || {
                    let _busy = busy;
                    self.run_worker(helper, 0..0, scope);
                });
            }
            let result = readiness.and_then(|()| (self.work)(&mut slot));
            self.deliver(number, Finished { slot, worker, result });
        }
    }

    fn take_slot(&self, worker: usize, slots_made: &mut usize) -> Option<S> {
        let mut state = lock(&self.state);
        while state.outcome.is_none() {
            if let Some(slot) = state.free[worker].pop() {
                return Some(slot);
            }
            if *slots_made < self.slots_per_worker {
                *slots_made += 1;
                return Some(S::default());
            }
            state.waiting += 1;
            state = self.slot_freed.wait(state).unwrap_or_else(PoisonError::into_inner);
            state.waiting -= 1;
        }
        None
    }

    fn prepare(&self, slot: &mut S) -> Prepared {
        let mut producer = lock(&self.producer);
        if producer.ended {
            return Prepared::Nothing;
        }
        let number = producer.issued;
        let prepared = match (producer.next)(slot) {
            Ok(true) => Prepared::Piece { number },
            Ok(false) => Prepared::Nothing,
            Err(error) => Prepared::Failure { number, error },
        };
        producer.issued += 1;
        producer.ended = !matches!(prepared, Prepared::Piece { .. });
        prepared
    }

    /// Stores a finished piece, and consumes all that are due unless another worker is doing so.
    fn deliver(&self, number: u64, piece: Finished<S>) {
        let mut state = lock(&self.state);
        debug_assert!(number >= state.due && !state.finished.contains_key(&number));
        state.finished.insert(number, piece);
        let Some(consume) = state.consume.take() else { return };
        while state.outcome.is_none() {
            let due = state.due;
            let Some(Finished { mut slot, worker, result }) = state.finished.remove(&due) else {
                break;
            };
            drop(state);
            let flow = result.and_then(|()| consume(&mut slot));
            state = lock(&self.state);
            state.due += 1;
            state.free[worker].push(slot);
            if !flow.as_ref().is_ok_and(Flow::is_continue) {
                state.outcome = Some(flow.map(drop));
            }
            if state.waiting > 0 {
                self.slot_freed.notify_all();
            }
        }
        state.consume = Some(consume);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::flow::STOP;

    fn squares(fail_at: u64, stop_at: u64) -> (Vec<u64>, Result<()>) {
        let (mut numbers, mut seen) = (0..5000, Vec::new());
        let result = Threads::new(5).in_order(
            5,
            |slot: &mut u64| Ok(numbers.next().map(|number| *slot = number).is_some()),
            |slot| {
                anyhow::ensure!(*slot < fail_at, "piece {slot}");
                *slot *= *slot;
                Ok(())
            },
            |slot| {
                seen.push(*slot);
                Ok(if seen.len() as u64 == stop_at { STOP } else { GO_ON })
            },
        );
        (seen, result)
    }

    #[test]
    fn results_errors_and_stops_keep_their_order() {
        let expected = |count: u64| (0..count).map(|n| n * n).collect::<Vec<_>>();
        assert_eq!(squares(9999, 9999).0, expected(5000));
        let (seen, result) = squares(700, 9999);
        assert_eq!((seen, result.unwrap_err().to_string()), (expected(700), "piece 700".into()));
        let (seen, result) = squares(700, 699);
        assert_eq!((seen, result.is_ok()), (expected(699), true));
    }
}

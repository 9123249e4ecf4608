//! Spreads the pieces of one input over the threads that are idle, and keeps the results in order.
//!
//! Pieces are numbered as they are produced. A worker that finishes one stores it, and then consumes
//! all that are due, unless another worker is doing so and will therefore see it. A worker waits only
//! for a slot of its own, and the piece that is due never waits, so the pipeline cannot stall.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicIsize, Ordering};
use std::sync::{Arc, Condvar, Mutex, OnceLock, PoisonError};
use std::thread::{self, Scope};

use anyhow::Result;

use crate::flow::{Flow, GO_ON};
use crate::io::sys::{Cpu, address_space_limit};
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
        // One thread at a time uses a slot, so these locks never wait.
        let slots: Vec<OnceLock<Box<Mutex<S>>>> =
            (0..workers * slots_per_worker).map(|_| OnceLock::new()).collect();
        let slot = |index: usize| lock(slots[index].get_or_init(Box::default));
        self.run_pipeline(
            workers,
            slots_per_worker,
            &mut |index| next(&mut slot(index)),
            &|index| work(&mut slot(index)),
            &mut |index| consume(&mut slot(index)),
        )
    }

    /// The stages get the index of a slot, so that this is compiled once and not for each type of slot.
    fn run_pipeline<'a>(
        &'a self,
        workers: usize,
        slots_per_worker: usize,
        next: Stage<'a, bool>,
        work: &'a (dyn Fn(usize) -> Result<()> + Sync),
        consume: Stage<'a, Flow>,
    ) -> Result<()> {
        let slots_of = |worker: usize| worker * slots_per_worker..(worker + 1) * slots_per_worker;
        let pipeline = Pipeline {
            threads: self,
            producer: Mutex::new(Producer { next, issued: 0, ended: false }),
            work,
            state: Mutex::new(State {
                consume: Some(consume),
                finished: BTreeMap::new(),
                due: 0,
                free: (0..workers).map(|worker| slots_of(worker).collect()).collect(),
                waiting: 0,
                outcome: None,
            }),
            slot_freed: Condvar::new(),
        };
        thread::scope(|scope| pipeline.run_worker(0, 1..workers, scope));
        lock(&pipeline.state).outcome.take().unwrap_or(Ok(()))
    }
}

/// Starts a thread for each of `jobs`, until the system refuses one. The others must then do its share.
pub fn start_helpers<'s, F: FnOnce() + Send + 's>(
    scope: &'s Scope<'s, '_>,
    jobs: impl Iterator<Item = F>,
) {
    let start = |job: F| {
        let parent = Cpu::current();
        let helper = move || {
            parent.leave();
            job();
        };
        thread::Builder::new().spawn_scoped(scope, helper).ok()
    };
    if jobs.map_while(start).count() > 0 {
        // A helper that was put on this CPU needs a moment on it to leave.
        thread::yield_now();
    }
}

type Stage<'a, T> = &'a mut (dyn FnMut(usize) -> Result<T> + Send);

struct Pipeline<'a> {
    threads: &'a Threads,
    producer: Mutex<Producer<'a>>,
    work: &'a (dyn Fn(usize) -> Result<()> + Sync),
    state: Mutex<State<'a>>,
    slot_freed: Condvar,
}

struct Producer<'a> {
    next: Stage<'a, bool>,
    issued: u64,
    ended: bool,
}

struct State<'a> {
    /// The worker that is consuming takes this out for the time being.
    consume: Option<Stage<'a, Flow>>,
    finished: BTreeMap<u64, Finished>,
    due: u64,
    /// Each worker has a stack of its free slots, so it next uses the one that is still in its cache.
    free: Vec<Vec<usize>>,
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

struct Finished {
    slot: usize,
    worker: usize,
    result: Result<()>,
}

/// Releases the other workers if this one panics.
struct PanicGuard<'l, 'a>(&'l Pipeline<'a>);

impl Drop for PanicGuard<'_, '_> {
    fn drop(&mut self) {
        if thread::panicking() {
            lock(&self.0.state).outcome = Some(Ok(()));
            self.0.slot_freed.notify_all();
        }
    }
}

impl Pipeline<'_> {
    fn run_worker<'s>(
        &'s self,
        worker: usize,
        mut helpers: std::ops::Range<usize>,
        scope: &'s Scope<'s, '_>,
    ) {
        let _guard = PanicGuard(self);
        while let Some(slot) = self.take_slot(worker) {
            let (number, readiness) = match self.prepare(slot) {
                Prepared::Piece { number } => (number, Ok(())),
                Prepared::Failure { number, error } => (number, Err(error)),
                Prepared::Nothing => return,
            };
            let wanted = std::iter::from_fn(|| {
                let helper =
                    (self.threads.idle.load(Ordering::Relaxed) > 0).then(|| helpers.next())??;
                let busy = self.threads.occupy();
                Some(move || {
                    let _busy = busy;
                    self.run_worker(helper, 0..0, scope);
                })
            });
            start_helpers(scope, wanted);
            let result = readiness.and_then(|()| (self.work)(slot));
            self.deliver(number, Finished { slot, worker, result });
        }
    }

    fn take_slot(&self, worker: usize) -> Option<usize> {
        let mut state = lock(&self.state);
        while state.outcome.is_none() {
            if let Some(slot) = state.free[worker].pop() {
                return Some(slot);
            }
            state.waiting += 1;
            state = self.slot_freed.wait(state).unwrap_or_else(PoisonError::into_inner);
            state.waiting -= 1;
        }
        None
    }

    fn prepare(&self, slot: usize) -> Prepared {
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
    fn deliver(&self, number: u64, piece: Finished) {
        let mut state = lock(&self.state);
        debug_assert!(number >= state.due && !state.finished.contains_key(&number));
        state.finished.insert(number, piece);
        let Some(consume) = state.consume.take() else { return };
        while state.outcome.is_none() {
            let due = state.due;
            let Some(Finished { slot, worker, result }) = state.finished.remove(&due) else {
                break;
            };
            drop(state);
            let flow = result.and_then(|()| consume(slot));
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

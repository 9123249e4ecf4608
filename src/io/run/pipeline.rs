//! Runs the stages of a sequence of pieces on several threads, and keeps the results in order.
//!
//! Pieces are numbered as they are produced. A worker that finishes one stores it, and then consumes
//! all that are due, unless another worker is doing so and will therefore see it. A worker waits only
//! for a slot of its own, and the piece that is due never waits, so the pipeline cannot stall.

use std::collections::BTreeMap;
use std::sync::{Condvar, Mutex, PoisonError};
use std::thread::{self, Scope};

use anyhow::Result;

use super::idle::{IdleThreads, start_helpers};
use crate::flow::Flow;
use crate::sync::lock;

/// A worker may run this many pieces ahead of the consumer. Each costs one slot's memory.
pub const SLOTS_PER_WORKER: usize = 3;

/// How the workers of a pipeline go about it.
#[derive(Clone, Copy)]
pub struct Workers<'a> {
    pub most: usize,
    /// Pieces of very different sizes need more than the usual number.
    pub slots_each: usize,
    /// A worker calls this while it has no piece, so the others need not wait for it.
    pub between_pieces: &'a (dyn Fn() + Sync),
}

impl Workers<'_> {
    pub fn at_most(most: usize) -> Self {
        Self { most, slots_each: SLOTS_PER_WORKER, between_pieces: &|| {} }
    }
}

/// The stages get the index of a slot, so that this is compiled once and not for each type of slot.
pub fn run<'a>(
    idle: &'a IdleThreads,
    workers: Workers<'a>,
    next: Stage<'a, bool>,
    work: &'a (dyn Fn(usize) -> Result<()> + Sync),
    consume: Stage<'a, Flow>,
) -> Result<()> {
    let Workers { most, slots_each, between_pieces } = workers;
    let slots_of = |worker: usize| worker * slots_each..(worker + 1) * slots_each;
    let pipeline = Pipeline {
        idle,
        producer: Mutex::new(Producer { next, issued: 0, ended: false }),
        work,
        between_pieces,
        state: Mutex::new(State {
            consume: Some(consume),
            finished: BTreeMap::new(),
            due: 0,
            free: (0..most).map(|worker| slots_of(worker).collect()).collect(),
            waiting: 0,
            outcome: None,
        }),
        slot_freed: Condvar::new(),
    };
    thread::scope(|scope| pipeline.run_worker(0, 1..most, scope));
    lock(&pipeline.state).outcome.take().unwrap_or(Ok(()))
}

type Stage<'a, T> = &'a mut (dyn FnMut(usize) -> Result<T> + Send);

struct Pipeline<'a> {
    idle: &'a IdleThreads,
    producer: Mutex<Producer<'a>>,
    work: &'a (dyn Fn(usize) -> Result<()> + Sync),
    between_pieces: &'a (dyn Fn() + Sync),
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
                let helper = self.idle.has_any().then(|| helpers.next())??;
                let busy = self.idle.occupy();
                Some(move || {
                    let _busy = busy;
                    self.run_worker(helper, 0..0, scope);
                })
            });
            start_helpers(scope, wanted);
            let result = readiness.and_then(|()| (self.work)(slot));
            self.deliver(number, Finished { slot, worker, result });
            (self.between_pieces)();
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

//! Scores windows on the threads that read the batches.
//!
//! Windows span batches, so they can be cut into jobs only where the batches come in order. A job waits
//! here for the next thread that has finished reading a batch.

use std::collections::{BTreeMap, VecDeque};
use std::sync::{Condvar, Mutex};

use super::correlation::{Correlator, NO_SCORE, Score, Workspace};
use super::value::Value;
use crate::sync::lock;

/// The memory limit for all scoring threads, including the values being scored and each thread's
/// batches.
const WORKSPACE_BYTES: usize = 32 << 20;
const BATCHES_BYTES: usize = 3 << 20;
/// A value is stored in its job and in the retained rows, and each of those buffers may be half empty.
const COPIES_OF_A_VALUE: usize = 4;
/// The memory limit for the values of waiting jobs.
const WAITING_BYTES: usize = 2 << 20;

#[derive(Default)]
struct Job<T> {
    values: Vec<T>,
    scores: Vec<Score>,
}

#[derive(Default)]
struct Queue<T> {
    waiting: VecDeque<Job<T>>,
    started: u64,
    /// The finished jobs, by the order in which they started.
    done: BTreeMap<u64, Job<T>>,
    collected: u64,
    spare: Vec<Job<T>>,
    workspaces: Vec<Workspace>,
}

pub struct Scoring<'a, T> {
    correlator: &'a Correlator,
    queue: Mutex<Queue<T>>,
    room_freed: Condvar,
}

/// How many threads may score at once.
pub fn max_workspaces<T>(correlator: &Correlator) -> usize {
    let value_bytes = COPIES_OF_A_VALUE * correlator.stride() * size_of::<T>();
    (WORKSPACE_BYTES / (correlator.workspace_bytes() + value_bytes + BATCHES_BYTES)).max(1)
}

impl<'a, T: Value> Scoring<'a, T> {
    pub fn new(correlator: &'a Correlator, threads: usize) -> Self {
        let workspaces =
            (0..max_workspaces::<T>(correlator).min(threads)).map(|_| Workspace::default());
        Self {
            correlator,
            room_freed: Condvar::new(),
            queue: Mutex::new(Queue { workspaces: workspaces.collect(), ..Queue::default() }),
        }
    }

    /// Asks for the scores of all windows in `values`.
    pub fn add(&self, values: &[T]) {
        let mut job = lock(&self.queue).spare.pop().unwrap_or_default();
        job.values.clear();
        job.values.extend_from_slice(values);
        lock(&self.queue).waiting.push_back(job);
        let is_behind = || lock(&self.queue).waiting.len() * size_of_val(values) > WAITING_BYTES;
        while is_behind() {
            drop(
                self.room_freed.wait_while(lock(&self.queue), |queue| queue.workspaces.is_empty()),
            );
            self.work();
        }
    }

    /// Does one job, if one is waiting and the memory limit allows it.
    pub fn work(&self) -> bool {
        let mut queue = lock(&self.queue);
        let Some(mut workspace) = queue.workspaces.pop() else { return false };
        let Some(mut job) = queue.waiting.pop_front() else {
            queue.workspaces.push(workspace);
            return false;
        };
        let number = queue.started;
        queue.started += 1;
        drop(queue);
        job.scores.resize(job.values.len() + 1 - self.correlator.window_len(), NO_SCORE);
        self.correlator.score(&job.values, &mut job.scores, &mut workspace);
        let mut queue = lock(&self.queue);
        queue.workspaces.push(workspace);
        queue.done.insert(number, job);
        self.room_freed.notify_one();
        true
    }

    /// Appends the scores that are ready and next in order, and says whether there were any.
    pub fn collect(&self, scores: &mut Vec<Score>) -> bool {
        let (Queue { done, collected, spare, .. }, known) = (&mut *lock(&self.queue), scores.len());
        while let Some(job) = done.remove(collected) {
            scores.extend_from_slice(&job.scores);
            spare.push(job);
            *collected += 1;
        }
        scores.len() > known
    }
}

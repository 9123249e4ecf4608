//! Spreads the pieces of one input over the threads that are idle, and keeps the results in order.

use std::sync::{Arc, Mutex, OnceLock};
use std::thread;

use anyhow::Result;

use super::idle::{Busy, IdleThreads};
use super::pipeline::{self, Workers};
use crate::flow::{Flow, GO_ON};
use crate::io::sys::address_space_limit;
use crate::sync::lock;

/// Each worker of [`Threads::map`] has scratch space, so more would make memory depend on the machine.
const MAX_MAP_WORKERS: usize = 8;

/// glibc reserves 64 MiB for each thread's heap, and twice that for a moment.
const ADDRESS_SPACE_PER_THREAD: usize = 160 << 20;

/// The threads that a run may use. Whole files and the pieces of large files share them.
pub struct Threads {
    total: usize,
    idle: Arc<IdleThreads>,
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
        Self { total, idle: Arc::new(IdleThreads::new(total)) }
    }

    /// The same threads, for work that has no use for more than `limit` of them.
    pub fn at_most(&self, limit: usize) -> Self {
        Self { total: limit.clamp(1, self.total), idle: Arc::clone(&self.idle) }
    }

    pub fn total(&self) -> usize {
        self.total
    }

    pub fn occupy(&self) -> Busy<'_> {
        self.idle.occupy()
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
        self.in_order_with(Workers::at_most(max_workers), next, work, consume)
    }

    /// Like [`Threads::in_order`], with more say in how the workers go about it.
    pub fn in_order_with<S: Default + Send>(
        &self,
        workers: Workers<'_>,
        mut next: impl FnMut(&mut S) -> Result<bool> + Send,
        work: impl Fn(&mut S) -> Result<()> + Sync,
        mut consume: impl FnMut(&mut S) -> Result<Flow> + Send,
    ) -> Result<()> {
        let workers = Workers { most: workers.most.clamp(1, self.total), ..workers };
        // One thread at a time uses a slot, so these locks never wait.
        let slots: Vec<OnceLock<Box<Mutex<S>>>> =
            (0..workers.most * workers.slots_each).map(|_| OnceLock::new()).collect();
        let slot = |index: usize| lock(slots[index].get_or_init(Box::default));
        pipeline::run(
            &self.idle,
            workers,
            &mut |index| next(&mut slot(index)),
            &|index| work(&mut slot(index)),
            &mut |index| consume(&mut slot(index)),
        )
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
    fn the_pieces_go_on_while_a_worker_is_busy_between_two() {
        let (mut numbers, (done, is_done)) = (0..100, std::sync::mpsc::channel());
        let (is_done, mut seen) = (Mutex::new(Some(is_done)), Vec::new());
        // The first worker to come here stays until the last piece is consumed.
        let between_pieces = &|| {
            let first = lock(&is_done).take();
            first.inspect(|is_done| is_done.recv().unwrap());
        };
        let result = Threads::new(2).in_order_with(
            Workers { between_pieces, ..Workers::at_most(2) },
            |slot: &mut u64| Ok(numbers.next().map(|number| *slot = number).is_some()),
            |_| Ok(()),
            |slot| {
                seen.push(*slot);
                if *slot == 99 {
                    done.send(())?;
                }
                Ok(GO_ON)
            },
        );
        assert!(result.is_ok() && seen.into_iter().eq(0..100));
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

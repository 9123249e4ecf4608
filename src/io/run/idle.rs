//! Counts the threads that a run may still start, and starts them.

use std::sync::atomic::{AtomicIsize, Ordering};
use std::thread::{self, Scope};

use crate::io::sys::Cpu;

pub struct IdleThreads(AtomicIsize);

/// Counts one thread as busy until it is dropped.
pub struct Busy<'a>(&'a IdleThreads);

impl Drop for Busy<'_> {
    fn drop(&mut self) {
        self.0.0.fetch_add(1, Ordering::Relaxed);
    }
}

impl IdleThreads {
    pub fn new(count: usize) -> Self {
        Self(AtomicIsize::new(count as isize))
    }

    pub fn has_any(&self) -> bool {
        self.0.load(Ordering::Relaxed) > 0
    }

    pub fn occupy(&self) -> Busy<'_> {
        self.0.fetch_sub(1, Ordering::Relaxed);
        Busy(self)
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

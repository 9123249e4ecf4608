//! Moves a new thread off the CPU of the one that started it.
//!
//! In a virtual machine, Linux often puts a new thread beside its parent although other CPUs are idle. The
//! two then take turns for several milliseconds, which is much of a short search. Elsewhere this does nothing.

/// The CPU that a thread was running on.
#[derive(Clone, Copy)]
pub struct Cpu(#[cfg(target_os = "linux")] usize);

#[cfg(target_os = "linux")]
impl Cpu {
    pub fn current() -> Self {
        Self(rustix::thread::sched_getcpu())
    }

    /// Moves the calling thread to another CPU if it is on this one. It may later come back.
    pub fn leave(self) {
        use rustix::thread::{CpuSet, sched_getaffinity, sched_setaffinity};

        if Self::current().0 == self.0
            && self.0 < CpuSet::MAX_CPU
            && let Ok(allowed) = sched_getaffinity(None)
        {
            let mut others = allowed;
            others.unset(self.0);
            // This fails if no other CPU is allowed, and the thread then stays.
            let _ =
                sched_setaffinity(None, &others).and_then(|()| sched_setaffinity(None, &allowed));
        }
    }
}

#[cfg(not(target_os = "linux"))]
impl Cpu {
    pub fn current() -> Self {
        Self()
    }

    pub fn leave(self) {}
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use rustix::thread::sched_getaffinity;

    use super::*;

    #[test]
    fn a_thread_that_leaves_its_cpu_may_still_use_all_that_it_could() {
        let allowed = sched_getaffinity(None).unwrap();
        Cpu::current().leave();
        assert!(sched_getaffinity(None).unwrap() == allowed);
    }
}

//! Prefilters that look for many *keys* in one pass. They report where a key may be, in no particular
//! order.
//!
//! [`GramTable`] takes keys of adjacent bytes, at a cost that hardly grows with their number.
//! [`Planes`] takes keys of scattered bytes, at a small cost for each.

mod bloom;
mod grams;
mod planes;

pub use self::grams::{GramTable, Shape, Slot};
pub use self::planes::{Planes, ScatteredKey};
use crate::flow::{Flow, GO_ON};

/// A place where a key may be: the key with this `id` may begin at the byte `position`.
#[derive(Clone, Copy, Default)]
pub struct Candidate {
    pub position: usize,
    pub id: u32,
}

/// Takes candidates in batches, so that the cache misses of checking them overlap.
pub type CandidateSink<'a> = &'a mut dyn FnMut(&[Candidate]) -> Flow;

struct Batch<'a, 's> {
    candidates: [Candidate; Batch::CAPACITY],
    len: usize,
    sink: &'a mut (dyn FnMut(&[Candidate]) -> Flow + 's),
}

impl<'a, 's> Batch<'a, 's> {
    const CAPACITY: usize = 64;

    fn new(sink: &'a mut (dyn FnMut(&[Candidate]) -> Flow + 's)) -> Self {
        Self { candidates: [Candidate::default(); Batch::CAPACITY], len: 0, sink }
    }

    /// Adds a candidate if `is_wanted`. It does not branch on that, since the branch would be
    /// mispredicted.
    #[inline(always)]
    fn push_if(&mut self, is_wanted: bool, candidate: Candidate) -> Flow {
        self.candidates[self.len] = candidate;
        self.len += usize::from(is_wanted);
        if self.len == Self::CAPACITY { self.flush() } else { GO_ON }
    }

    fn flush(&mut self) -> Flow {
        (self.sink)(&self.candidates[..std::mem::take(&mut self.len)])
    }
}

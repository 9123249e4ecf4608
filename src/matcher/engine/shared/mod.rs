//! Prefilters that look for many *keys* in one pass. They report where a key may be, in no particular
//! order.
//!
//! [`GramTable`] takes keys of adjacent bytes, at a cost that hardly grows with their number.
//! [`Planes`] takes keys of scattered bytes, at a small cost for each.

mod bitmap;
mod bloom;
mod grams;
mod groups;
mod passed;
mod planes;
mod rows;
mod shape;

use std::ops::ControlFlow;

pub use self::grams::{GramTable, Slot};
pub use self::planes::{Planes, ScatteredKey};
pub use self::shape::Shape;
use crate::flow::Flow;

/// A place where a key may be: the key with this `id` may begin at the byte `position`.
#[derive(Clone, Copy, Default)]
pub struct Candidate {
    pub position: usize,
    pub id: u32,
}

/// Takes candidates in batches, so that the cache misses of checking them overlap.
pub type CandidateSink<'a> = &'a mut dyn FnMut(&[Candidate]) -> Flow;

struct Batch<'a, 's> {
    /// Only the first `len` are in use.
    candidates: Vec<Candidate>,
    len: usize,
    sink: &'a mut (dyn FnMut(&[Candidate]) -> Flow + 's),
}

impl<'a, 's> Batch<'a, 's> {
    /// A batch is sent on once it has this many.
    const ENOUGH: usize = 256;

    fn new(sink: &'a mut (dyn FnMut(&[Candidate]) -> Flow + 's)) -> Self {
        Self { candidates: Vec::new(), len: 0, sink }
    }

    /// Returns room for `count` more candidates. Those that are written count after [`Self::commit`].
    #[inline(always)]
    fn room(&mut self, count: usize) -> ControlFlow<(), &mut [Candidate]> {
        if self.len >= Self::ENOUGH {
            self.flush()?;
        }
        if self.candidates.len() < self.len + count {
            self.candidates.resize(self.len + count, Candidate::default());
        }
        ControlFlow::Continue(&mut self.candidates[self.len..][..count])
    }

    #[inline(always)]
    fn commit(&mut self, count: usize) {
        self.len += count;
    }

    fn flush(&mut self) -> Flow {
        (self.sink)(&self.candidates[..std::mem::take(&mut self.len)])
    }
}

//! What the readers of series have in common: they hand out values in batches.

use anyhow::Result;

use super::value::Value;
use crate::flow::Flow;
use crate::input::ALIGNMENT;
use crate::run::Threads;

/// Consecutive rows of a series.
#[derive(Default)]
pub struct Rows<T> {
    /// The values, after `skew` unused ones.
    storage: Vec<T>,
    skew: usize,
    /// Empty unless there is a column of labels.
    labels: Vec<u8>,
    label_ends: Vec<usize>,
}

impl<T: Value> Rows<T> {
    pub fn values(&self) -> &[T] {
        &self.storage[self.skew..]
    }

    /// Makes it `len` values to be overwritten, placed so that reading from `offset` into them is fast.
    pub fn room(&mut self, len: usize, offset: u64) -> &mut [T] {
        self.storage.reserve((len + ALIGNMENT).saturating_sub(self.storage.len()));
        // Up to the same place in a cache line, or just short of it.
        self.skew = (offset as usize).wrapping_sub(self.storage.as_ptr().addr()) % ALIGNMENT
            / size_of::<T>();
        self.storage.resize(self.skew + len, T::default());
        &mut self.storage[self.skew..]
    }

    pub fn push(&mut self, value: T, label: Option<&[u8]>) {
        self.storage.push(value);
        if let Some(label) = label {
            self.labels.extend_from_slice(label);
            self.label_ends.push(self.labels.len());
        }
    }

    pub fn label(&self, row: usize) -> Option<&[u8]> {
        let end = *self.label_ends.get(row)?;
        Some(&self.labels[row.checked_sub(1).map_or(0, |before| self.label_ends[before])..end])
    }

    pub fn append(&mut self, other: &Self, rows: std::ops::Range<usize>) {
        rows.for_each(|row| self.push(other.values()[row], other.label(row)));
    }

    pub fn clear(&mut self) {
        self.storage.clear();
        self.skew = 0;
        self.labels.clear();
        self.label_ends.clear();
    }
}

/// What is to be done with a series, whatever its type of value.
pub trait Consumer {
    fn consume<T: Value>(self, feed: impl Feed<T>) -> Result<()>;
}

pub trait Feed<T> {
    /// Gives each batch to `work` on some thread, and then to `take` in order, with the number of
    /// bytes that it took up. The rows before a fault are delivered before the fault is.
    fn for_each_batch<P: Default + Send>(
        self,
        threads: &Threads,
        work: impl Fn(&Rows<T>, &mut P) + Sync,
        take: impl FnMut(&Rows<T>, &mut P, usize) -> Result<Flow> + Send,
    ) -> Result<()>;
}

//! The interface of the readers of series, which hand out values in batches.

use std::any::Any;

use anyhow::Result;

use super::value::Value;
use crate::buffer::ALIGNMENT;
use crate::flow::Flow;
use crate::io::run::Threads;

/// Consecutive rows of a series.
#[derive(Default)]
pub struct Rows<T> {
    /// The values, after `skew` unused ones.
    storage: Vec<T>,
    skew: usize,
    /// The labels, end to end. This is empty unless there is a column of labels.
    labels: Vec<u8>,
    label_ends: Vec<usize>,
    /// The number of each row in its file. This is empty if the rows are simply counted.
    numbers: Vec<u64>,
}

impl<T: Value> Rows<T> {
    pub fn values(&self) -> &[T] {
        &self.storage[self.skew..]
    }

    /// Makes room for `len` values, aligned so that reading into them from `offset` is fast.
    pub fn room(&mut self, len: usize, offset: u64) -> &mut [T] {
        self.storage.reserve((len + ALIGNMENT).saturating_sub(self.storage.len()));
        // The values start at the same place in a cache line as the offset, or just before it.
        self.skew = (offset as usize).wrapping_sub(self.storage.as_ptr().addr()) % ALIGNMENT
            / size_of::<T>();
        self.storage.resize(self.skew + len, T::default());
        &mut self.storage[self.skew..]
    }

    #[inline]
    pub fn push(&mut self, value: T, label: Option<&[u8]>) {
        self.storage.push(value);
        self.push_label(label);
    }

    #[inline]
    fn push_label(&mut self, label: Option<&[u8]>) {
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
        self.storage.extend_from_slice(&other.values()[rows.clone()]);
        self.numbers.extend(other.numbers.get(rows.clone()).unwrap_or_default());
        if !other.label_ends.is_empty() {
            rows.for_each(|row| self.push_label(other.label(row)));
        }
    }

    pub fn drop_first(&mut self, rows: usize) {
        self.skew += rows;
        // Moving the rest each time would cost more than the rows did.
        if self.skew > self.values().len() {
            self.storage.drain(..std::mem::take(&mut self.skew));
        }
        self.numbers.drain(..rows.min(self.numbers.len()));
        let bytes =
            self.label_ends.drain(..rows.min(self.label_ends.len())).next_back().unwrap_or(0);
        self.labels.drain(..bytes);
        self.label_ends.iter_mut().for_each(|end| *end -= bytes);
    }

    /// Adds a row whose number does not follow from its place.
    #[inline]
    pub fn push_numbered(&mut self, value: T, label: Option<&[u8]>, number: u64) {
        self.push(value, label);
        self.numbers.push(number);
    }

    /// A row's number in its file, from 1. `rows_before` is how many rows came before this batch.
    #[inline]
    pub fn number(&self, row: usize, rows_before: u64) -> u64 {
        self.numbers.get(row).copied().unwrap_or(rows_before + row as u64 + 1)
    }

    /// The memory that the rows take.
    pub fn bytes(&self) -> usize {
        size_of_val(self.values())
            + self.labels.len()
            + 8 * (self.label_ends.len() + self.numbers.len())
    }

    pub fn clear(&mut self) {
        self.storage.clear();
        self.skew = 0;
        self.numbers.clear();
        self.labels.clear();
        self.label_ends.clear();
    }
}

/// Takes a series, whatever its type of value.
pub trait Consumer {
    fn consume<T: Value>(self, feed: Box<dyn Feed<T> + '_>) -> Result<()>;
}

/// The result of the work on one batch. Its type is erased, so that readers and consumers are compiled
/// once each, and not once for every pair.
pub type Product = Option<Box<dyn Any + Send>>;
pub type Work<'a, T> = &'a (dyn Fn(&Rows<T>, &mut Product) + Sync);
pub type Take<'a, T> = &'a mut (dyn FnMut(&Rows<T>, &mut Product, usize) -> Result<Flow> + Send);

pub trait Feed<T> {
    /// Gives each batch to `work` on some thread, and then to `take` in order, with the number of
    /// bytes that it took up. The rows before a fault are delivered before the fault is.
    fn run(self: Box<Self>, threads: &Threads, work: Work<'_, T>, take: Take<'_, T>) -> Result<()>;
}

/// The result as the one type that a consumer stores in it.
pub fn typed<P: Any + Default + Send>(product: &mut Product) -> &mut P {
    product
        .get_or_insert_with(|| Box::<P>::default())
        .downcast_mut()
        .expect("a batch has one consumer")
}

/// Takes a reader's warnings and descriptions.
pub trait Diagnostics: Sync {
    fn warn(&self, warning: &str);
    /// Takes a line for `--stats` that says how the input was understood.
    fn describe(&self, description: String);
}

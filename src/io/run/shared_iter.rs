//! Shares a slow iterator, such as a walk, among threads.
//!
//! Items wait in a queue. A thread that finds the queue short refills it, while the others go on taking
//! items. So a thread waits for the iterator only when there is nothing else to do. Items leave in the
//! order in which they came.

use std::collections::VecDeque;
use std::iter::Fuse;
use std::sync::Mutex;

use crate::sync::lock;

/// The queue is refilled when it has fewer items than this, by this many again.
const LOW: usize = 256;

pub struct SharedIter<I: Iterator> {
    source: Mutex<Fuse<I>>,
    queue: Mutex<VecDeque<I::Item>>,
}

impl<I: Iterator> SharedIter<I> {
    pub fn new(source: I) -> Self {
        Self { source: Mutex::new(source.fuse()), queue: Mutex::default() }
    }

    /// Takes the next item, and returns what `stamp` makes of it. Across all threads, `stamp` sees the
    /// items in order.
    pub fn take<T>(&self, stamp: impl FnOnce(I::Item) -> T) -> Option<T> {
        let is_low = lock(&self.queue).len() < LOW;
        if is_low && let Ok(mut source) = self.source.try_lock() {
            self.refill(&mut source);
        }
        loop {
            let mut queue = lock(&self.queue);
            if let Some(item) = queue.pop_front() {
                return Some(stamp(item));
            }
            drop(queue);
            let mut source = lock(&self.source);
            if self.refill(&mut source) == 0 && lock(&self.queue).is_empty() {
                return None;
            }
        }
    }

    /// Returns the number of items that were added.
    fn refill(&self, source: &mut Fuse<I>) -> usize {
        source.take(LOW).map(|item| lock(&self.queue).push_back(item)).count()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_item_is_stamped_once_and_in_order() {
        let (shared_iter, stamped) = (SharedIter::new(0..20_000), Mutex::new(Vec::new()));
        std::thread::scope(|scope| {
            for _ in 0..5 {
                scope.spawn(
                    || while shared_iter.take(|item| lock(&stamped).push(item)).is_some() {},
                );
            }
        });
        assert!(lock(&stamped).iter().copied().eq(0..20_000));
    }
}

//! Shares a slow iterator, such as a walk, among threads.
//!
//! Whoever finds the stock low refills it, while the others go on drawing from what is left. So a thread
//! waits for the iterator only when there is nothing else to do. Items leave in the order they came.

use std::collections::VecDeque;
use std::iter::Fuse;
use std::sync::Mutex;

use crate::sync::lock;

/// The stock is refilled below this many items, by as many again.
const LOW: usize = 256;

pub struct Supply<I: Iterator> {
    source: Mutex<Fuse<I>>,
    stock: Mutex<VecDeque<I::Item>>,
}

impl<I: Iterator> Supply<I> {
    pub fn new(source: I) -> Self {
        Self { source: Mutex::new(source.fuse()), stock: Mutex::default() }
    }

    /// `stamp` is called in the order of the items.
    pub fn draw<T>(&self, stamp: impl FnOnce(I::Item) -> T) -> Option<T> {
        let is_low = lock(&self.stock).len() < LOW;
        if is_low && let Ok(mut source) = self.source.try_lock() {
            self.refill(&mut source);
        }
        loop {
            let mut stock = lock(&self.stock);
            if let Some(item) = stock.pop_front() {
                return Some(stamp(item));
            }
            drop(stock);
            let mut source = lock(&self.source);
            if self.refill(&mut source) == 0 && lock(&self.stock).is_empty() {
                return None;
            }
        }
    }

    /// Gives how many items came.
    fn refill(&self, source: &mut Fuse<I>) -> usize {
        source.take(LOW).map(|item| lock(&self.stock).push_back(item)).count()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_item_is_stamped_once_and_in_order() {
        let (supply, stamped) = (Supply::new(0..20_000), Mutex::new(Vec::new()));
        std::thread::scope(|scope| {
            for _ in 0..5 {
                scope.spawn(|| while supply.draw(|item| lock(&stamped).push(item)).is_some() {});
            }
        });
        assert!(lock(&stamped).iter().copied().eq(0..20_000));
    }
}

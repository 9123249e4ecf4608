//! Read buffers that are aligned, and reused from file to file.

use std::cell::RefCell;

/// Buffers and file offsets are kept to multiples of this. On AMD's Zen 3, a read is four times slower
/// if the buffer lies 1 to 31 bytes further into its page than the data does.
pub const ALIGNMENT: usize = 64;
/// A larger buffer is rarely needed again, so it is given back to the system.
const MAX_KEPT_BYTES: usize = 1 << 20;
const MAX_KEPT_BUFFERS: usize = 6;

thread_local! {
    /// Buffers are kept for reuse, because the page faults of fresh memory cost more than searching it
    /// does.
    static KEPT: RefCell<Vec<Vec<u8>>> = const { RefCell::new(Vec::new()) };
}

#[derive(Default)]
pub struct Buffer {
    storage: Vec<u8>,
    skew: usize,
}

impl Buffer {
    /// The first `len` bytes, after growing if need be. The old contents stay, and new bytes are
    /// arbitrary.
    pub fn room(&mut self, len: usize) -> &mut [u8] {
        if self.storage.is_empty() {
            self.storage =
                KEPT.try_with(|kept| kept.borrow_mut().pop()).ok().flatten().unwrap_or_default();
            self.skew = skew_of(&self.storage).min(self.storage.len());
        }
        if self.bytes().len() < len {
            let mut storage = vec![0; len + ALIGNMENT];
            let skew = skew_of(&storage);
            storage[skew..][..self.bytes().len()].copy_from_slice(self.bytes());
            (self.storage, self.skew) = (storage, skew);
        }
        &mut self.storage[self.skew..][..len]
    }

    /// Like [`Buffer::room`], but may lose the contents. Growing then never holds two buffers at once.
    pub fn blank_room(&mut self, len: usize) -> &mut [u8] {
        if self.bytes().len() < len {
            (self.storage, self.skew) = (Vec::new(), 0);
        }
        self.room(len)
    }

    pub fn bytes(&self) -> &[u8] {
        &self.storage[self.skew..]
    }
}

fn skew_of(storage: &[u8]) -> usize {
    storage.as_ptr().addr().wrapping_neg() % ALIGNMENT
}

impl Drop for Buffer {
    fn drop(&mut self) {
        if (1..=MAX_KEPT_BYTES).contains(&self.storage.len()) {
            // This fails only while the thread ends, and the memory is then freed.
            let _ = KEPT.try_with(|kept| {
                let mut kept = kept.borrow_mut();
                if kept.len() < MAX_KEPT_BUFFERS {
                    kept.push(std::mem::take(&mut self.storage));
                }
            });
        }
    }
}

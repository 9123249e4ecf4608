//! Remembers where the verifier has been in which state, so that it follows no way twice.

use std::ops::Range;

use hashbrown::HashMap;

/// About what an entry takes in a hash table, besides its key's own memory.
const ENTRY_BYTES: usize = 48;

#[derive(Default)]
pub struct Tried {
    numbers: HashMap<Vec<i128>, usize>,
    /// For each state and each 64 positions, this has a bit for those that were visited.
    visited: HashMap<(usize, u64), u64>,
    /// For each state that is at a gap, these are the ends that have been tried.
    pub gap_ends: Vec<Range<u64>>,
    bytes: usize,
}

impl Tried {
    #[inline]
    pub fn clear(&mut self) {
        if self.bytes > 0 {
            // Emptying a large table for each of many starts would be slower.
            *self = Self::default();
        }
    }

    /// Returns the number of a state. All is forgotten at about `max_bytes`, which costs time but no match.
    pub fn number(&mut self, state: &[i128], max_bytes: usize) -> usize {
        if self.bytes > max_bytes {
            self.clear();
        }
        *self.numbers.entry_ref(state).or_insert_with(|| {
            self.bytes += size_of_val(state) + 2 * ENTRY_BYTES;
            self.gap_ends.push(0..0);
            self.gap_ends.len() - 1
        })
    }

    /// Notes a visit, and returns whether it is the first.
    pub fn visit(&mut self, state: usize, at: u64) -> bool {
        let (visited, bit) = (self.visited.entry((state, at / 64)).or_default(), 1 << (at % 64));
        self.bytes += if *visited == 0 { ENTRY_BYTES } else { 0 };
        std::mem::replace(visited, *visited | bit) & bit == 0
    }
}

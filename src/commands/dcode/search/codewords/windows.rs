//! A filter for any number of codewords, which looks a window of bits at each boundary up in a table.
//!
//! Codewords shorter than any in the set are dropped first, a word at a time. The table flags all that
//! a window can show at a codeword of the set.

use std::ops::Range;
use std::sync::Arc;

use super::{Prefix, PrefixFilter};
use crate::commands::dcode::batch::{BATCH_BITS, Batch, batches};
use crate::commands::dcode::codebook::SHORT_BITS;
use crate::commands::dcode::stream::{Codeword, Stream};
use crate::matcher::simd::{BLOCK, Isa, set_bits};

const WINDOW_BITS: usize = 16;
/// These flags are set by a phrase's own codeword, and by a slot.
const OWN: u8 = 1;
const SLOT: u8 = 2;

/// All the windows of a step fit one word.
const STEP_BYTES: usize = 5;
const MAX_STEPS: usize = (BATCH_BITS / 8 + 8).div_ceil(STEP_BYTES).next_multiple_of(BLOCK);
const STARTS: u64 = (1 << (8 * STEP_BYTES)) - 1;
/// A step with too few starts is padded with these, whose window is zeros, to avoid a mispredicted
/// branch.
const DUMMY_STARTS: u64 = u64::MAX << 56;

#[derive(Clone)]
pub(super) struct WindowFilter {
    /// Threads share this table until one flags a slot.
    flags: Arc<[u8; 1 << WINDOW_BITS]>,
    /// A window starts after the bits that all codewords start with.
    common_bits: usize,
    /// The length of the shortest of the phrases' own codewords.
    shortest: usize,
    slots: Vec<Prefix>,
}

impl WindowFilter {
    pub fn new(prefixes: impl Iterator<Item = Prefix>, common_bits: usize) -> Self {
        let (mut flags, mut shortest) = ([0; _], SHORT_BITS);
        for prefix in prefixes {
            windows_of(prefix).for_each(|window| flags[window] = OWN);
            shortest = shortest.min(prefix.own_bits);
        }
        Self { flags: Arc::new(flags), common_bits, shortest, slots: Vec::new() }
    }

    fn set_slots(&mut self, slots: &[Prefix]) {
        let changes = self
            .slots
            .drain(..)
            .map(|slot| (slot, 0))
            .chain(slots.iter().map(|&slot| (slot, SLOT)));
        for (slot, flag) in changes {
            let flags = Arc::make_mut(&mut self.flags);
            windows_of(slot).for_each(|window| flags[window] = flags[window] & OWN | flag);
        }
        self.slots.extend(slots);
    }

    /// Fills the batch's starts with those that pass, and gives how many there are.
    #[inline(always)]
    fn list(&self, isa: impl Isa, batch: &mut Batch) -> usize {
        batch.drop_shorter_than(
            self.slots.iter().map(|slot| slot.own_bits).fold(self.shortest, usize::min),
        );
        let (flags, common_bits) = (&*self.flags, self.common_bits);
        let step = |batch: &Batch, index: usize| {
            let (starts, bits) = batch.eight_bytes_at(index * STEP_BYTES);
            (starts & STARTS, bits >> common_bits & !DUMMY_STARTS)
        };
        let flag =
            |windows: u64, start: u32| flags[usize::from(windows.wrapping_shr(start) as u16)];
        let (mut step_flags, steps) = ([0; MAX_STEPS], batch.len_bytes().div_ceil(STEP_BYTES));
        for (index, step_flag) in step_flags[..steps].iter_mut().enumerate() {
            let (starts, windows) = step(batch, index);
            let (mut left, mut any) = (starts | DUMMY_STARTS, 0);
            loop {
                for _ in 0..3 {
                    any |= flag(windows, left.trailing_zeros());
                    left &= left.wrapping_sub(1);
                }
                if left & STARTS == 0 {
                    break;
                }
            }
            *step_flag = any;
        }
        let mut len = 0;
        for (block, first) in
            step_flags.as_chunks::<BLOCK>().0.iter().zip((0..steps).step_by(BLOCK))
        {
            for index in set_bits(!isa.positions_of(0, block)).map(|lane| first + lane) {
                let (starts, windows) = step(batch, index);
                for start in set_bits(starts) {
                    batch.starts[len] = (index * STEP_BYTES * 8 + start) as u16;
                    len += usize::from(flag(windows, start as u32) != 0);
                }
            }
        }
        len
    }
}

/// A filter with the batch that one thread works in.
pub(super) struct WindowSearch(pub WindowFilter, pub Batch);

impl PrefixFilter for WindowSearch {
    fn set_slots(&mut self, slots: &[Prefix]) {
        self.0.set_slots(slots);
    }

    #[inline(always)]
    fn find<I: Isa>(
        &mut self,
        isa: I,
        stream: Stream<'_>,
        bits: Range<usize>,
        mut take: impl FnMut(Codeword) -> Option<usize>,
    ) -> Option<usize> {
        let (Self(filter, batch), mut wanted_from) = (self, bits.start);
        for bits in batches(bits) {
            batch.load(stream, bits);
            let passed = filter.list(isa, batch);
            for &offset in &batch.starts[..passed] {
                if batch.base + usize::from(offset) >= wanted_from
                    && let Some(codeword) = batch.codeword_at(stream, offset)
                {
                    wanted_from = take(codeword)?;
                }
            }
        }
        Some(wanted_from)
    }
}

fn windows_of(prefix: Prefix) -> impl Iterator<Item = usize> {
    let known = usize::from((prefix.bits >> prefix.common_bits) as u16);
    (known..1 << WINDOW_BITS).step_by(1 << prefix.own_bits.min(WINDOW_BITS))
}

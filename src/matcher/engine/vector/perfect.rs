//! The prefilter for an exact needle at any bit offset, by a perfect hash.
//!
//! At each of its eight alignments, the needle gives one gram of three whole bytes as a key. The keys are
//! chosen so that no two have the same [hash](crate::matcher::engine::nibble_hash). That tests all
//! alignments for the price of one.

use std::ops::{ControlFlow, Range};

use super::{Candidates, PREFETCH_BYTES, STRIDE};
use crate::matcher::engine::nibble_hash::{GRAM_BYTES, Gram, NibbleHash, differences, hashes};
use crate::matcher::engine::{Sink, rarity};
use crate::matcher::pattern::Masked;
use crate::matcher::simd::{BLOCK, Isa, Kernel, Simd, prefetch};

/// Keys are chosen among the grams that start in this many of the needle's first bits.
const MAX_LEAD_BITS: usize = 1024;
/// No more hashes are tried once the keys should pass less than this share of the input.
const GOOD_ENOUGH: f32 = 1.0 / 65_536.0;
/// A false candidate costs about as much as the probing filter takes longer over this many bytes.
const BYTES_PER_MISS: usize = 512;
const MISSES_FORGIVEN: usize = 16;
/// Comparing this many bits costs about as much as a false candidate.
const BITS_PER_MISS: usize = 512;

pub struct PerfectHashFilter {
    simd: Simd,
    hash: NibbleHash,
    /// For each hash that a key has, how many bits into the needle that key starts.
    leads: [Option<usize>; 16],
    /// For each hash, the two compared bytes of its key.
    expected: [[u8; 16]; 2],
}

impl PerfectHashFilter {
    /// The needle must have no wildcards. Returns `None` if no hash tells eight of its grams apart.
    pub fn new(needle: &Masked, simd: Simd) -> Option<Self> {
        let count = (needle.len_bits() + 1).saturating_sub(8 * GRAM_BYTES).min(MAX_LEAD_BITS);
        let gram_at = |lead: usize| {
            let [a, b, c, ..] = needle.order().word_bytes(needle.word_at(lead).0);
            [a, b, c]
        };
        let grams: Vec<Gram> = (0..count).map(gram_at).collect();
        let (mut best, mut least_share) = (None, f32::INFINITY);
        for hash in NibbleHash::all() {
            if let Some((leads, share)) = rarest_keys(&grams, hash)
                && share < least_share
            {
                (best, least_share) = (Some((hash, leads)), share);
            }
            if least_share < GOOD_ENOUGH {
                break;
            }
        }
        let (hash, leads) = best?;
        // A hash that no key has expects the bytes of some key, since those are rare.
        let any_lead = leads.into_iter().flatten().next()?;
        let expected = [1, 2]
            .map(|index| leads.map(|lead| grams[lead.unwrap_or(any_lead)][hash.offsets[index]]));
        Some(Self { simd, hash, leads, expected })
    }

    /// Reports the matches among `starts`, at each of which the needle must fit in `input`.
    ///
    /// Returns the first start not searched, which is short of the end if it stopped paying.
    pub fn search(
        &self,
        needle: &Masked,
        input: &[u8],
        starts: Range<usize>,
        sink: Sink,
    ) -> ControlFlow<(), usize> {
        let most_lead = self.leads.into_iter().flatten().max().unwrap_or(0);
        let (mut position, end) = (starts.start / 8, (starts.end + most_lead).div_ceil(8));
        let forgiven = MISSES_FORGIVEN + needle.len_bits() / BITS_PER_MISS;
        let (mut candidates, mut waiting, mut misses) = (Candidates::new(), Vec::new(), 0);
        while position < end {
            // The scan starts at a cache line, so that fewer of its loads cross one.
            let skew = (input.as_ptr().addr() + position) % BLOCK;
            let (positions, found) = (position..end, &mut candidates);
            let scan = Scan { filter: self, input, positions, found };
            position = match if skew == 0 { self.simd.run(scan) } else { position } {
                next if next > position => next,
                _ => candidates.push_unfiltered(position..end.min(position + BLOCK - skew)),
            };
            let found = candidates.drain().filter_map(|byte| self.start_for(input, byte));
            waiting.extend(found.filter(|start| starts.contains(start)));
            // The keys have different leads, so a later key may still bring an earlier start.
            waiting.sort_unstable();
            let settled = waiting.partition_point(|start| start + most_lead < position * 8);
            for start in waiting.drain(..settled) {
                if misses > forgiven + (start - starts.start) / 8 / BYTES_PER_MISS {
                    return ControlFlow::Continue(start);
                }
                let mismatch = needle.mismatch(input, start);
                let compared_bits = mismatch.unwrap_or(needle.len_bits());
                misses += usize::from(mismatch.is_some()) + compared_bits / BITS_PER_MISS;
                if mismatch.is_none() {
                    sink(start)?;
                }
            }
        }
        ControlFlow::Continue(starts.end)
    }

    /// Where the match starts whose key is at `byte`, if a key is there.
    #[inline]
    fn start_for(&self, input: &[u8], byte: usize) -> Option<usize> {
        let gram: Gram = *input.get(byte..)?.first_chunk()?;
        let (hash, [_, a, b]) = (self.hash.of(gram), self.hash.offsets);
        let is_key = [gram[a], gram[b]] == self.expected.map(|bytes| bytes[hash]);
        (byte * 8).checked_sub(self.leads[hash].filter(|_| is_key)?)
    }
}

/// Gives each alignment in turn its rarest gram whose hash is still free. Returns the lead for each hash,
/// and the share of the input that should pass.
fn rarest_keys(grams: &[Gram], hash: NibbleHash) -> Option<([Option<usize>; 16], f32)> {
    let (mut leads, mut total) = ([None; 16], 0.0);
    let [_, a, b] = hash.offsets;
    // The last alignments have the fewest grams, so they choose first.
    for first in (0..8).rev() {
        let free =
            (first..grams.len()).step_by(8).filter(|&at| leads[hash.of(grams[at])].is_none());
        let share_at = |lead: usize| {
            // The bytes 00 and FF are so common that their hashes pass far more than a sixteenth.
            let is_padding = matches!(hash.of(grams[lead]), 0x0 | 0xf);
            let share = rarity::of_byte(grams[lead][a]) * rarity::of_byte(grams[lead][b]);
            (lead, share / if is_padding { 4.0 } else { 16.0 })
        };
        let (lead, share) = free.map(share_at).min_by(|a, b| a.1.total_cmp(&b.1))?;
        leads[hash.of(grams[lead])] = Some(lead);
        total += share;
    }
    Some((leads, total))
}

/// Collects the positions of keys. It stops short of the input's end, where a gram would overrun.
struct Scan<'a> {
    filter: &'a PerfectHashFilter,
    input: &'a [u8],
    positions: Range<usize>,
    found: &'a mut Candidates,
}

impl Kernel for Scan<'_> {
    type Output = usize;

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> usize {
        // Most hashes have no shift, and a loop of their own saves that instruction.
        match self.filter.hash.shift {
            0 => self.scan(isa, 0),
            shift => self.scan(isa, shift),
        }
    }
}

impl Scan<'_> {
    #[inline(always)]
    fn scan<I: Isa>(self, isa: I, shift: u8) -> usize {
        let PerfectHashFilter { hash: NibbleHash { offsets, .. }, expected, .. } = *self.filter;
        let expected = [isa.table(&expected[0]), isa.table(&expected[1])];
        let end =
            self.positions.end.min((self.input.len() + 2).saturating_sub(STRIDE + GRAM_BYTES));
        let mut position = self.positions.start;
        while position < end {
            let at = self.input.as_ptr().wrapping_add(position);
            prefetch(at.wrapping_add(PREFETCH_BYTES));
            prefetch(at.wrapping_add(PREFETCH_BYTES + BLOCK));
            // This has room for the narrowest vectors. The compiler drops what wider ones leave unused.
            let mut different = [isa.splat(0); STRIDE / 16];
            let (different, mut least) = (&mut different[..STRIDE / I::LANES], isa.splat(0xff));
            for (index, different) in different.iter_mut().enumerate() {
                let mut bytes = [isa.splat(0); GRAM_BYTES];
                for (bytes, offset) in bytes.iter_mut().zip(offsets) {
                    // SAFETY: `position < end` leaves `STRIDE` whole grams at `at`.
                    *bytes = unsafe { isa.load_unchecked(at.add(index * I::LANES + offset)) };
                }
                bytes[0] = hashes(isa, bytes[0], shift);
                *different = differences(isa, bytes, expected);
                least = isa.min(least, *different);
            }
            position += STRIDE;
            if isa.zero_lanes(least) == 0 {
                continue;
            }
            self.found.push_stride(isa, position - STRIDE, different, true);
            if !self.found.has_room_for(STRIDE / BLOCK) {
                break;
            }
        }
        position
    }
}

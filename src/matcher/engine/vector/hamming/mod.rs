//! The filter for a needle with flipped bits allowed.
//!
//! For each alignment it adds up, nibble by nibble from tables, how far a few input bytes are from
//! the needle's. That is a lower bound on the errors, so what exceeds the limit cannot match. Where that
//! takes many bytes, [Shift-Add](shift_add) first rules out most of the input.

mod plan;
mod probe;
mod scan;
mod scores;
mod shift_add;
mod sums;

use std::array::from_fn;
use std::ops::Range;

pub use self::probe::ErrorProbe;
use self::scan::{Scan, Scanner};
use self::scores::Search;
use self::shift_add::{ShiftAdd, TILE};
use super::Candidates;
use crate::flow::{Flow, GO_ON};
use crate::matcher::engine::Sink;
use crate::matcher::pattern::Masked;
use crate::matcher::simd::{Simd, set_bits};

/// A byte that passes the scan meets this many more probes, which is much cheaper than verifying it.
const EXTRA_PROBES: usize = 3;
/// Shift-Add takes this much input before the scan gets its results.
const BATCH_BYTES: usize = 16 * TILE;
const TOP_BITS: u64 = u64::from_ne_bytes([0x80; 8]);

pub struct HammingFilter {
    simd: Simd,
    max_errors: u8,
    both_polarities: bool,
    /// The top bit of a byte for each alignment that a match may have.
    all_alignments: u64,
    shift_add: Option<ShiftAdd>,
    scanner: Scanner,
    /// The offset and the tables of each probe, for finding the alignments at which a byte has passed.
    by_nibble: Vec<(usize, [[u64; 16]; 2])>,
    /// For each alignment, as the bytes of one number, how many bits those probes compare.
    compared_bits: u64,
}

impl HammingFilter {
    /// With `both_polarities`, it also passes what is near the needle's complement.
    pub fn new(
        needle: &Masked,
        step_bits: usize,
        max_errors: u32,
        both_polarities: bool,
        simd: Simd,
    ) -> Self {
        let offsets = plan::ranked_offsets(needle, step_bits);
        let mut probes: Vec<ErrorProbe> =
            offsets.iter().map(|&offset| ErrorProbe::new(needle, offset)).collect();
        let search = Search { step_bits, max_errors, both_polarities };
        let (shift_add, layout) = plan::cheapest(needle, &probes, search, simd.lanes());
        let scanner = Scanner::new(layout, &probes, search);
        probes.truncate(scanner.probed_bytes() + EXTRA_PROBES);
        let by_nibble = probes.iter().map(|probe| (probe.offset, probe.by_nibble())).collect();
        let compared_bits = from_fn(|q| probes.iter().map(|probe| probe.most_errors(q)).sum());
        Self {
            simd,
            max_errors: max_errors.min(255) as u8,
            both_polarities,
            all_alignments: if step_bits == 8 { 0x80 } else { TOP_BITS },
            shift_add,
            scanner,
            by_nibble,
            compared_bits: u64::from_le_bytes(compared_bits),
        }
    }

    /// Reports those of `starts` that may match. The caller counts their errors.
    pub fn search(&self, input: &[u8], starts: Range<usize>, sink: Sink) -> Flow {
        let (mut position, end) = (starts.start / 8, starts.end.div_ceil(8));
        let (mut likely, mut candidates) = (Vec::new(), Candidates::new());
        while position < end {
            let batch_end = self.list_likely(input, position..end, &mut likely);
            let mut ranges = &likely[..];
            while !ranges.is_empty() {
                let (scanner, found) = (&self.scanner, &mut candidates);
                position =
                    self.simd.run(Scan { scanner, input, position, ranges: &mut ranges, found });
                for byte in candidates.drain() {
                    let passing =
                        set_bits(self.alignments(input, byte)).map(|bit| byte * 8 + bit / 8);
                    passing.filter(|start| starts.contains(start)).try_for_each(&mut *sink)?;
                }
            }
            position = position.max(batch_end);
        }
        GO_ON
    }

    /// Lists the ranges that must be scanned at the front of `bytes`. Returns where that front ends.
    fn list_likely(
        &self,
        input: &[u8],
        bytes: Range<usize>,
        likely: &mut Vec<Range<usize>>,
    ) -> usize {
        let mut position = bytes.start;
        likely.clear();
        while let Some(shift_add) = self.shift_add.as_ref().filter(|_| position + TILE <= bytes.end)
            && let Some(ranges) = shift_add.search(input, position, self.simd)
        {
            likely.extend(ranges);
            position += TILE;
            if position == bytes.start + BATCH_BYTES {
                return position;
            }
        }
        likely.push(position..bytes.end);
        bytes.end
    }

    /// Sets the top bit of a byte for each alignment at which a match may start in `byte`.
    #[inline]
    fn alignments(&self, input: &[u8], byte: usize) -> u64 {
        let (all, mut sums) = (self.all_alignments, 0);
        for (offset, [low, high]) in &self.by_nibble {
            let Some(&byte) = input.get(byte + offset) else { return all };
            sums += low[usize::from(byte & 0xf)] + high[usize::from(byte >> 4)];
        }
        let inverted =
            if self.both_polarities { self.within_limit(self.compared_bits - sums) } else { 0 };
        (self.within_limit(sums) | inverted) & all
    }

    /// Sets the top bit of each byte of `sums` that may be within the limit.
    #[inline]
    fn within_limit(&self, sums: u64) -> u64 {
        let Some(room) = 127u8.checked_sub(self.max_errors) else { return TOP_BITS };
        !(((sums & !TOP_BITS) + u64::from_ne_bytes([room; 8])) | sums) & TOP_BITS
    }
}

//! Finds patterns under any one-byte XOR key, in a single pass.
//!
//! XORing two bytes of the input cancels the key. So the pattern's *differences*, each byte XORed with
//! the one a fixed lag behind it, occur in those of the input wherever some key fits. A flipped bit
//! changes two differences at most. Their matches are candidates, for which the key is then worked out.

use super::searcher::Searcher;
use super::variants::Variants;
use super::{Finder, Hit, Starts, Tolerance, anchor, fixed};
use crate::buffer::Buffer;
use crate::flow::{Flow, GO_ON};
use crate::matcher::bits::Haystack;
use crate::matcher::engine::Engines;
use crate::matcher::pattern::{Item, Masked, Pattern, SyntaxError};
use crate::matcher::simd::{Isa, Kernel};

/// Differences are made this many at a time, and are searched while in the cache.
const BLOCK_BYTES: usize = 64 << 10;
/// Wildcards can leave no two neighbours, so the lag may be up to this.
const MAX_LAG: usize = 8;
/// The lag is chosen by looking at this many bytes of each pattern.
const JUDGED_BYTES: usize = 256;

pub struct Xor {
    lag: usize,
    filter: Finder,
    /// Whether every candidate is a match.
    is_proven: bool,
    /// Each searcher has one.
    probes: Vec<Probe>,
}

/// The 64-bit word of a pattern that compares the most bits, and so narrows the key down best.
struct Probe {
    bit: usize,
    value: u64,
    mask: u64,
}

impl Xor {
    pub fn new(variants: &Variants, engines: &Engines) -> Result<Self, SyntaxError> {
        let searchers = &variants.searchers;
        let common_mask = |searcher: &Searcher| {
            anchor::common_mask(&searcher.pattern().items, searcher.pattern().order)
        };
        let common_masks: Vec<Masked> = searchers.iter().map(common_mask).collect();
        let is_proven = searchers.iter().all(is_decided_by_differences);
        let share =
            |lag: usize| common_masks.iter().map(|bits| share_passed(bits, lag)).sum::<f64>();
        let lags = (1..=if is_proven { 1 } else { MAX_LAG }).map(|lag| (share(lag), lag));
        let lag = lags.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(1, |(_, lag)| lag);
        let forms = |pattern: usize| {
            common_masks[variants.of(pattern)].iter().map(|bits| differences(bits, lag))
        };
        let max_errors = searchers.first().map_or(0, Searcher::max_errors).saturating_mul(2);
        let tolerance = Tolerance { max_errors, ..Tolerance::default() };
        let filter = Finder::of_forms((0..variants.patterns()).map(forms), tolerance, engines)?;
        Ok(Self { lag, filter, is_proven, probes: common_masks.iter().map(Probe::best).collect() })
    }

    pub fn search(
        &self,
        variants: &Variants,
        hay: Haystack<'_>,
        starts: Starts,
        sink: &mut dyn FnMut(Hit) -> Flow,
    ) -> Flow {
        self.for_each_block(hay, starts, |differences, starts, origin_bit| {
            let mut verify = |candidate: Hit| {
                let hit = Hit { start: candidate.start + origin_bit, ..candidate };
                let fits = |index: usize| self.fit(variants, index, hay, hit.start.0).is_some();
                if self.is_proven || variants.of(hit.pattern).any(fits) { sink(hit) } else { GO_ON }
            };
            self.filter.search(
                differences,
                starts,
                &mut (&mut verify as &mut dyn FnMut(Hit) -> Flow),
            )
        })
    }

    pub fn count(
        &self,
        variants: &Variants,
        hay: Haystack<'_>,
        starts: Starts,
        add: &mut dyn FnMut(u64) -> Flow,
    ) -> Flow {
        if !self.is_proven {
            return self.search(variants, hay, starts, &mut |_| add(1));
        }
        self.for_each_block(hay, starts, |differences, starts, _| {
            add(self.filter.count(differences, starts, u64::MAX))
        })
    }

    /// Calls `visit` with each block of differences, its part of `starts`, and the bit of `hay` where
    /// it begins.
    fn for_each_block(
        &self,
        hay: Haystack<'_>,
        starts: Starts,
        mut visit: impl FnMut(Haystack<'_>, Starts, usize) -> Flow,
    ) -> Flow {
        let (bytes, reach) = (&hay.bytes[..hay.len_bits / 8], self.filter.max_len_bits() / 8);
        let (mut rest, mut buffer) = (starts.on_step(8).before(bytes.len() * 8), Buffer::default());
        while !rest.is_empty() {
            let block = rest.before(rest.first_bit + 8 * BLOCK_BYTES.max(reach));
            let first = block.first_bit / 8;
            // A pattern no longer than the lag has a wildcard for differences, which needs a byte too.
            let end = bytes.len().saturating_sub(if self.is_proven { self.lag } else { 0 });
            let len = end.min(block.end_bit.div_ceil(8) + reach).saturating_sub(first);
            let (input, output) = (&bytes[first..], buffer.blank_room(len));
            self.filter.engines.simd.run(Differences { input, lag: self.lag, output });
            visit(Haystack::new(output), block.counted_from(first * 8), first * 8)?;
            rest = rest.onward_from(block.end_bit);
        }
        GO_ON
    }

    /// The errors and the lowest key with which searcher `index` fits at `start`.
    pub fn fit(
        &self,
        variants: &Variants,
        index: usize,
        hay: Haystack<'_>,
        start: usize,
    ) -> Option<(u32, u8)> {
        let (pattern, max_errors) =
            (variants.searchers[index].pattern(), variants.searchers[index].max_errors());
        let bytes = hay.bytes[..hay.len_bits / 8].get(start / 8..(start + pattern.span.min) / 8)?;
        let mut plain = Buffer::default();
        self.probes[index].keys(pattern, bytes, max_errors).find_map(|key| {
            let plain = plain.blank_room(bytes.len());
            plain.iter_mut().zip(bytes).for_each(|(plain, byte)| *plain = byte ^ key);
            Some((fixed::errors(&pattern.items, Haystack::new(plain), 0, max_errors)?, key))
        })
    }
}

impl Probe {
    fn best(bits: &Masked) -> Self {
        let words = (0..bits.len_bits()).step_by(64).map(|bit| (bit, bits.word_at(bit)));
        let best = words.min_by_key(|(_, (_, mask))| mask.count_zeros());
        let (bit, (value, mask)) = best.unwrap_or_default();
        Self { bit, value, mask }
    }

    /// The keys that this word of `bytes` allows, ascending.
    fn keys(&self, pattern: &Pattern, bytes: &[u8], max_errors: u32) -> impl Iterator<Item = u8> {
        let (wrong, mask) = (pattern.order.word_at(bytes, self.bit) ^ self.value, self.mask);
        let any_byte = |word: u64| word.to_ne_bytes().into_iter().fold(0, |all, byte| all | byte);
        // Without errors, each compared bit settles one of the key.
        let (least, free) =
            if max_errors == 0 { (any_byte(wrong & mask), !any_byte(mask)) } else { (0, 0xff) };
        let next = move |&part: &u8| Some((part | !free).checked_add(1)? & free);
        let keys = std::iter::successors(Some(0), next).map(move |part| least | part);
        keys.filter(move |&key| {
            ((wrong ^ u64::from_ne_bytes([key; 8])) & mask).count_ones() <= max_errors
        })
    }
}

/// If all bytes compare the same bits, the first gives the key and equal differences the rest.
fn is_decided_by_differences(searcher: &Searcher) -> bool {
    let ([Item::Bits(bits)], 0) = (&searcher.pattern().items[..], searcher.max_errors()) else {
        return false;
    };
    bits.len_bits() > 8
        && bits.mask_bytes().is_none_or(|mask| mask.iter().all(|&byte| byte == mask[0]))
}

/// The share of the positions in random input that the differences of `bits` would match.
fn share_passed(bits: &Masked, lag: usize) -> f64 {
    let offsets = (lag..bits.bytes().len().min(JUDGED_BYTES)).map(|offset| {
        bits.mask_bytes().map_or(8, |mask| (mask[offset] & mask[offset - lag]).count_ones())
    });
    0.5f64.powi(offsets.sum::<u32>().min(64) as i32)
}

fn differences(bits: &Masked, lag: usize) -> Pattern {
    let pairs = |bytes: &[u8], join: fn(u8, u8) -> u8| -> Vec<u8> {
        bytes.iter().zip(&bytes[lag..]).map(|(&a, &b)| join(a, b)).collect()
    };
    let len = bits.bytes().len();
    if len <= lag {
        return Pattern::from_bits(Masked::wildcards(bits.order(), 8), 8);
    }
    let mask =
        bits.mask_bytes().map_or_else(|| vec![0xff; len - lag], |mask| pairs(mask, |a, b| a & b));
    Pattern::from_bits(Masked::with_mask(bits.order(), pairs(bits.bytes(), |a, b| a ^ b), mask), 8)
}

/// Writes each input byte XORed with the one `lag` bytes later. Output past the end of the input is
/// left as it is.
struct Differences<'a> {
    input: &'a [u8],
    lag: usize,
    output: &'a mut [u8],
}

impl Kernel for Differences<'_> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self, _: I) {
        let later = self.input.get(self.lag..).unwrap_or_default();
        for (difference, (byte, later)) in self.output.iter_mut().zip(self.input.iter().zip(later))
        {
            *difference = byte ^ later;
        }
    }
}

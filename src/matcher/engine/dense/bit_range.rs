//! Whether a number lies in a range, at every bit.
//!
//! Numbers are compared with the bounds from the most significant bit down. Each *step* looks one nibble
//! of the input up in tables, whose eight lanes are the starts within a byte. A start is *tied* with a
//! bound while all its bits so far equal the bound's, and the first bit that differs decides. So a block
//! is done when no start is tied, which is mostly after sixteen bits.

use std::array::from_fn;
use std::cmp::Ordering;

use super::{StartSet, WORDS_PER_BLOCK, retain_alignments};
use crate::matcher::bits::BitOrder;
use crate::matcher::pattern::Field;
use crate::matcher::simd::{BLOCK, Isa, Kernel, Simd, first_or_padded};

/// This many steps compare one byte of a number. After each such group, the block may be done.
const GROUP: usize = 4;
/// The input is split into nibbles this many bytes at a time, once for all steps.
const TILE: usize = 8 * BLOCK;
/// The nibbles of a tile, and those that its last steps reach.
const ROW: usize = TILE + BLOCK;

/// A row of the low nibbles of a tile, and then one of its high nibbles.
#[repr(align(64))]
struct Nibbles([[u8; ROW]; 2]);

pub struct InBitRange(Vec<Steps>);

/// The steps for one range.
struct Steps {
    /// In these first steps both bounds have the same bits, so a number must have them too.
    common: Vec<Step>,
    groups: Vec<Vec<Step>>,
}

/// Each table has the low bound first.
struct Step {
    /// Where its nibbles begin in [`Nibbles`], for the first block of a tile.
    offset: u16,
    equal: [[u8; 16]; 2],
    /// The lanes in which a nibble is under the low bound's bits, or over the high bound's.
    beyond: [[u8; 16]; 2],
}

impl InBitRange {
    /// `phase` is how many bits into a byte the origin will lie.
    pub fn new(field: &Field, order: BitOrder, phase: usize) -> Self {
        let bits: Vec<FieldBit> = (0..field.len_bits())
            .rev()
            .map(|significance| FieldBit {
                significance,
                place: phase + field.place_of_bit(significance),
            })
            .collect();
        let steps = |&(low, high): &(u64, u64)| {
            let mut common = Vec::new();
            // Within a run of neighbouring bits, every lane meets the nibbles in one order.
            for run in bits.chunk_by(|a, b| a.place.abs_diff(b.place) == 1) {
                let (first, last) = (run[0].place, run[run.len() - 1].place);
                let nibbles = first.min(last) / 4..=(first.max(last) + 7) / 4;
                let steps = nibbles.map(|nibble| Step::new(run, nibble, order, [low, high]));
                if first <= last { common.extend(steps) } else { common.extend(steps.rev()) }
            }
            let shared = common.iter().take_while(|step| step.equal[0] == step.equal[1]).count();
            let mut groups: Vec<Vec<Step>> = Vec::new();
            for (index, step) in (shared..).zip(common.split_off(shared)) {
                match groups.last_mut() {
                    Some(group) if !index.is_multiple_of(GROUP) => group.push(step),
                    _ => groups.push(vec![step]),
                }
            }
            Steps { common, groups }
        };
        Self(field.ranges().iter().map(steps).collect())
    }

    pub fn retain(&self, start_set: StartSet<'_>, simd: Simd) {
        simd.run(Scan { ranges: &self.0, start_set });
    }
}

/// One bit of a field, and how far it lies from the first bit of the origin's byte.
struct FieldBit {
    significance: usize,
    place: usize,
}

impl Step {
    /// The step for those bits of `run` that lie in this nibble of the stream.
    fn new(run: &[FieldBit], nibble: usize, order: BitOrder, [low, high]: [u64; 2]) -> Self {
        let is_msb_first = order == BitOrder::MsbFirst;
        let compare = |value: usize, lane: usize, bound: u64| {
            let within = run.iter().filter(|bit| (lane + bit.place) / 4 == nibble);
            let orderings = within.map(|bit| {
                let index = (lane + bit.place) % 4;
                let seen = value >> if is_msb_first { 3 - index } else { index } & 1;
                (seen as u64).cmp(&(bound >> bit.significance & 1))
            });
            orderings.fold(Ordering::Equal, Ordering::then)
        };
        let table = |bound: u64, wanted: Ordering| {
            from_fn(|value| {
                (0..8).map(|lane| u8::from(compare(value, lane, bound) == wanted) << lane).sum()
            })
        };
        Self {
            offset: (nibble / 2 + ROW * usize::from(is_msb_first == nibble.is_multiple_of(2)))
                as u16,
            equal: [table(low, Ordering::Equal), table(high, Ordering::Equal)],
            beyond: [table(low, Ordering::Less), table(high, Ordering::Greater)],
        }
    }

    #[inline(always)]
    fn block_in<'a>(&self, nibbles: &'a [u8]) -> &'a [u8] {
        &nibbles[usize::from(self.offset)..usize::from(self.offset) + BLOCK]
    }
}

impl Nibbles {
    #[inline(always)]
    fn fill<I: Isa>(&mut self, isa: I, tile: &[u8; ROW]) {
        for at in (0..ROW / I::LANES).map(|vector| vector * I::LANES) {
            let bytes = isa.load(&tile[at..]);
            isa.store(isa.low_nibbles(bytes), &mut self.0[0][at..]);
            isa.store(isa.high_nibbles(bytes), &mut self.0[1][at..]);
        }
    }
}

struct Scan<'a> {
    ranges: &'a [Steps],
    start_set: StartSet<'a>,
}

impl Kernel for Scan<'_> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) {
        let StartSet { input, origin_bit, words } = self.start_set;
        let (mut nibbles, mut padded) = (Nibbles([[0; ROW]; 2]), [0; ROW]);
        let has_any = |words: &[u64]| words.iter().fold(0, |any, word| any | word) != 0;
        for (tile, words) in words.chunks_mut(TILE / 8).enumerate() {
            if !has_any(words) {
                continue;
            }
            let rest = input.get(origin_bit / 8 + tile * TILE..).unwrap_or_default();
            nibbles.fill(isa, first_or_padded(rest, &mut padded));
            let (blocks, last) = words.as_chunks_mut::<WORDS_PER_BLOCK>();
            let mut from = nibbles.0.as_flattened();
            for words in blocks {
                if has_any(words) {
                    retain_inside(isa, self.ranges, from, words);
                }
                from = &from[BLOCK..];
            }
            if has_any(last) {
                retain_inside(isa, self.ranges, from, last);
            }
        }
    }
}

/// Keeps the starts in a block whose number is within one of the ranges.
#[inline(always)]
fn retain_inside<I: Isa>(isa: I, ranges: &[Steps], nibbles: &[u8], words: &mut [u64]) {
    let mut inside = [0; BLOCK];
    for steps in ranges {
        add_inside(isa, steps, nibbles, &mut inside);
    }
    retain_alignments(words, &inside);
}

/// Sets the bit of `inside` for each start in the block whose number is within the bounds.
#[inline(always)]
fn add_inside<I: Isa>(isa: I, steps: &Steps, nibbles: &[u8], inside: &mut [u8; BLOCK]) {
    let (vectors, ones) = (BLOCK / I::LANES, isa.splat(0xff));
    // These have room for the narrowest vectors. The compiler drops what wider ones leave unused.
    let mut sharing = [ones; BLOCK / 16];
    for step in &steps.common {
        let (equal, block) = (isa.table(&step.equal[0]), step.block_in(nibbles));
        for (vector, sharing) in sharing[..vectors].iter_mut().enumerate() {
            *sharing = isa.and(*sharing, isa.lookup(equal, isa.load(&block[vector * I::LANES..])));
        }
    }
    let (mut tied, mut outside) = ([sharing; 2], [isa.splat(0); BLOCK / 16]);
    for group in &steps.groups {
        let mut any = isa.splat(0);
        for (&low, &high) in tied[0][..vectors].iter().zip(&tied[1]) {
            any = isa.or(any, isa.or(low, high));
        }
        if isa.nonzero_lanes(any) == 0 {
            break;
        }
        for step in group {
            let block = step.block_in(nibbles);
            for (vector, outside) in outside[..vectors].iter_mut().enumerate() {
                let nibbles = isa.load(&block[vector * I::LANES..]);
                for (bound, tied) in tied.iter_mut().enumerate() {
                    let beyond = isa.lookup(isa.table(&step.beyond[bound]), nibbles);
                    *outside = isa.or(*outside, isa.and(tied[vector], beyond));
                    tied[vector] =
                        isa.and(tied[vector], isa.lookup(isa.table(&step.equal[bound]), nibbles));
                }
            }
        }
    }
    for (vector, inside) in inside.chunks_exact_mut(I::LANES).enumerate() {
        let more = isa.and(sharing[vector], isa.xor(outside[vector], ones));
        isa.store(isa.or(isa.load(inside), more), inside);
    }
}

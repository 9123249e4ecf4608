//! Sweeps a *run*: adjacent items that each have one length and no branches.
//!
//! Their tests only clear positions, so they may come in any order. All fixed bits are tested together and
//! first, since that is cheapest. The later tests then skip the blocks of input that have no position left.

use std::slice::from_ref;

use crate::flow::GO_ON;
use crate::matcher::bits::Haystack;
use crate::matcher::engine::dense::{AnyOf, Equal, InBitRange, InRange, StartSet, retain_long};
use crate::matcher::engine::{Engines, Planner};
use crate::matcher::finder::positions::Positions;
use crate::matcher::pattern::{Item, Masked, Pattern, Span};

/// The fixed bits of a longer run are tested item by item, because joining them copies the gaps.
const MAX_JOINED_BITS: usize = 1024 * 8;

/// What a sweep reads, and how.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub hay: Haystack<'a>,
    pub step_bits: usize,
    pub engines: &'a Engines,
}

/// Each test has the distance in bits from the start of the run to what it tests.
#[derive(Default)]
pub struct Run(Vec<(usize, Test)>);

enum Test {
    Equal(Equal),
    AnyOf(AnyOf),
    InRange(InRange),
    InBitRange(InBitRange),
    /// These two hold the index of a long needle's item, because it may be too large to copy. One with
    /// wildcards has a test of its first bytes too.
    LongMasked(usize, Equal),
    LongExact(usize, Box<Planner>),
}

impl Run {
    pub fn may_hold(item: &Item) -> bool {
        item.span().is_fixed() && !matches!(item, Item::Choice(..))
    }

    /// The run lies `lead_bits` into `pattern`.
    pub fn new(items: &[Item], lead_bits: usize, pattern: &Pattern, engines: &Engines) -> Self {
        let Pattern { order, step_bits, .. } = *pattern;
        let joined = joined_bits(items, pattern).filter(Equal::suits);
        let test =
            |bits: &Masked| (0, Test::Equal(Equal::new(bits, step_bits, lead_bits % 8, false)));
        let mut tests: Vec<(usize, Test)> = joined.iter().map(test).collect();
        let mut distance = Span::of(items).min;
        for (index, item) in items.iter().enumerate().rev() {
            distance -= item.span().min;
            let phase = (lead_bits + distance) % 8;
            let equal = |bits: &Masked| Equal::new(bits, step_bits, phase, false);
            let test = match item {
                Item::Gap(_) | Item::Choice(..) => continue,
                Item::Bits(_) if joined.is_some() => continue,
                Item::Bits(bits) if Equal::suits(bits) => Test::Equal(equal(bits)),
                Item::Bits(bits) if bits.is_exact() => Test::LongExact(
                    index,
                    Box::new(Planner::new(from_ref(bits), step_bits, engines)),
                ),
                Item::Bits(bits) => Test::LongMasked(index, equal(&bits.slice(0..Equal::MAX_BITS))),
                Item::Not(bits) => Test::Equal(Equal::new(bits, step_bits, phase, true)),
                Item::Field(field) if step_bits == 8 => Test::InRange(InRange::new(field)),
                Item::Field(field) => match AnyOf::new(field, phase) {
                    Some(test) => Test::AnyOf(test),
                    None => Test::InBitRange(InBitRange::new(field, order, phase)),
                },
            };
            tests.push((distance, test));
        }
        Self(tests)
    }

    /// Keeps the positions at which the run matches. `items` must begin with those it was made for.
    pub fn retain(
        &self,
        items: &[Item],
        lead_bits: usize,
        context: &Context<'_>,
        positions: &mut Positions,
    ) {
        let (input, simd) = (context.hay.bytes, context.engines.simd);
        let needle = |index: usize| match &items[index] {
            Item::Bits(bits) => bits,
            _ => unreachable!("a long needle is a run of bits"),
        };
        for (distance, test) in &self.0 {
            if positions.is_empty() {
                return;
            }
            let origin_bit = positions.origin_bit() + lead_bits + distance;
            let start_set = StartSet { input, origin_bit, words: positions.words_mut() };
            match test {
                Test::Equal(test) => test.retain(start_set, simd),
                Test::AnyOf(test) => test.retain(start_set, simd),
                Test::InRange(test) => test.retain(start_set, simd),
                Test::InBitRange(test) => test.retain(start_set, simd),
                Test::LongMasked(index, head) => {
                    head.retain(StartSet { words: &mut *start_set.words, ..start_set }, simd);
                    retain_long(needle(*index), context.step_bits, start_set, simd);
                }
                Test::LongExact(index, planner) => {
                    retain_found(planner, needle(*index), context, start_set)
                }
            }
        }
    }
}

/// The fixed bits of a run with wildcards for all else, if it is short and has any.
fn joined_bits(items: &[Item], pattern: &Pattern) -> Option<Masked> {
    let has_bits = items.iter().any(|item| matches!(item, Item::Bits(_)));
    (has_bits && Span::of(items).min <= MAX_JOINED_BITS).then(|| {
        let mut joined = Masked::new(pattern.order);
        for item in items {
            match item {
                Item::Bits(bits) => joined.append(bits),
                _ => joined.append(&Masked::wildcards(pattern.order, item.span().min)),
            }
        }
        joined
    })
}

fn retain_found(
    planner: &Planner,
    needle: &Masked,
    context: &Context<'_>,
    start_set: StartSet<'_>,
) {
    let StartSet { origin_bit, words, .. } = start_set;
    let mut found = vec![0u64; words.len()];
    let starts = origin_bit..origin_bit + words.len() * 64 * context.step_bits;
    let step_shift = context.step_bits.ilog2();
    let _ = planner.search(from_ref(needle), context.hay, starts, &mut |start| {
        let position = (start - origin_bit) >> step_shift;
        found[position / 64] |= 1 << (position % 64);
        GO_ON
    });
    words.iter_mut().zip(found).for_each(|(word, found)| *word &= found);
}

//! Decides all starts of a pattern at once, in time linear in the input however dense the matches
//! and however wide the gaps.
//!
//! It works from the last item to the first, keeping the set of positions from which the rest of the
//! pattern matches. Before an item, position `i` stands for `i` steps after the *earliest* place where
//! that item can lie. So an item of fixed length only clears positions, and only gaps and uneven
//! choices move them.

mod fields;

use std::slice::from_ref;

pub use self::fields::FieldReader;
use super::Starts;
use super::parts::parts_of;
use super::positions::Positions;
use crate::flow::GO_ON;
use crate::matcher::bits::Haystack;
use crate::matcher::engine::dense::{Equal, InBitRange, InRange, Near, StartSet, retain_long};
use crate::matcher::engine::{Engine, Engines, Planner};
use crate::matcher::pattern::{Item, Masked, Pattern, Span};

/// A pattern, prepared for sweeping.
pub enum Sweep {
    Exact(Stages),
    /// Errors add up over the items, so these are not taken one by one.
    Approximate(Near),
}

pub struct Stages(Vec<Stage>);

/// What to do for the item of the same index.
enum Stage {
    Equal(Equal),
    InRange(InRange),
    InBitRange(InBitRange),
    /// A long needle with wildcards, and the test of its first bytes.
    LongMasked(Equal),
    LongExact(Box<Planner>),
    /// The gap has `lengths` lengths, which are `stride` positions apart.
    Gap {
        stride: usize,
        lengths: usize,
    },
    Choice(Vec<Stages>),
}

impl Sweep {
    /// Returns `None` if errors are allowed and the pattern is too large for counting them in bulk.
    pub fn new(pattern: &Pattern, max_errors: u32, engines: &Engines) -> Option<Self> {
        match max_errors {
            0 => Some(Self::Exact(Stages::new(&pattern.items, 0, pattern, engines))),
            1..=Near::MAX_ERRORS => Some(Self::Approximate(Near::new(
                &parts_of(pattern)?,
                pattern.step_bits,
                max_errors,
            ))),
            _ => None,
        }
    }

    /// The matches of `pattern`, for which this was made. Its least length must fit at all `starts`.
    pub fn search(
        &self,
        pattern: &Pattern,
        hay: Haystack<'_>,
        starts: Starts,
        engines: &Engines,
    ) -> Positions {
        debug_assert!(!starts.is_empty() && starts.end_bit <= hay.starts_end(pattern.span.min));
        engines.record(Engine::Sweep);
        let Pattern { items, span, step_bits, .. } = pattern;
        let origin_bit = starts.first_bit / 8 * 8;
        // Position `i` is a possible end if a match of the least length could start there.
        let limit = (starts.end_bit + span.slack()).min(hay.starts_end(span.min));
        let mut positions =
            Positions::all(origin_bit, *step_bits, (limit - origin_bit).div_ceil(*step_bits));
        let context = Context { hay, step_bits: *step_bits, engines };
        match self {
            Self::Exact(stages) => {
                Stages::rewind(&stages.0, items, span.min, &context, &mut positions)
            }
            Self::Approximate(near) => {
                let start_set =
                    StartSet { input: hay.bytes, origin_bit, words: positions.words_mut() };
                near.retain(start_set, engines.simd);
            }
        }
        positions.retain(starts);
        positions
    }
}

impl Stages {
    fn new(items: &[Item], mut lead_bits: usize, pattern: &Pattern, engines: &Engines) -> Self {
        let step_bits = pattern.step_bits;
        let stage = |item: &Item| {
            let equal = |bits: &Masked, is_negated: bool| {
                Equal::new(bits, step_bits, lead_bits % 8, is_negated)
            };
            let stage = match item {
                Item::Not(bits) => Stage::Equal(equal(bits, true)),
                Item::Bits(bits) if Equal::suits(bits) => Stage::Equal(equal(bits, false)),
                Item::Bits(bits) if bits.is_exact() => {
                    Stage::LongExact(Box::new(Planner::new(from_ref(bits), step_bits, engines)))
                }
                Item::Bits(bits) => {
                    Stage::LongMasked(equal(&bits.slice(0..Equal::MAX_BITS), false))
                }
                Item::Field(field) if step_bits == 8 => Stage::InRange(InRange::new(field)),
                Item::Field(field) => {
                    Stage::InBitRange(InBitRange::new(field, pattern.order, lead_bits % 8))
                }
                Item::Gap(gap) => Stage::Gap {
                    stride: gap.step_bits / step_bits,
                    lengths: gap.span.slack() / gap.step_bits + 1,
                },
                Item::Choice(branches, _) => {
                    let sweep = |items: &Vec<Item>| Self::new(items, lead_bits, pattern, engines);
                    Stage::Choice(branches.iter().map(sweep).collect())
                }
            };
            lead_bits += item.span().min;
            stage
        };
        Self(items.iter().map(stage).collect())
    }

    fn starts(
        &self,
        items: &[Item],
        lead_bits: usize,
        context: &Context<'_>,
        mut ends: Positions,
    ) -> Positions {
        Self::rewind(&self.0, items, lead_bits, context, &mut ends);
        ends
    }

    /// Turns the positions where `items` may end into those where they may then start. The earliest
    /// end lies `lead_bits` into the pattern.
    fn rewind(
        stages: &[Stage],
        items: &[Item],
        mut lead_bits: usize,
        context: &Context<'_>,
        positions: &mut Positions,
    ) {
        let Context { hay, step_bits, engines } = *context;
        for (item, stage) in items.iter().zip(stages).rev() {
            if positions.is_empty() {
                return;
            }
            lead_bits -= item.span().min;
            let origin_bit = positions.origin_bit() + lead_bits;
            let start_set = StartSet { input: hay.bytes, origin_bit, words: positions.words_mut() };
            match (stage, item) {
                (Stage::Equal(test), _) => test.retain(start_set, engines.simd),
                (Stage::InRange(test), _) => test.retain(start_set, engines.simd),
                (Stage::InBitRange(test), _) => test.retain(start_set, engines.simd),
                (Stage::LongMasked(head), Item::Bits(bits)) => {
                    head.retain(
                        StartSet { words: &mut *start_set.words, ..start_set },
                        engines.simd,
                    );
                    retain_long(bits, step_bits, start_set, engines.simd);
                }
                (Stage::LongExact(planner), Item::Bits(bits)) => {
                    retain_found(planner, bits, context, start_set)
                }
                (&Stage::Gap { stride, lengths }, _) => widen(positions, stride, lengths),
                (Stage::Choice(sweeps), Item::Choice(branches, span)) => {
                    let mut starts = positions.emptied();
                    for (sweep, items) in sweeps.iter().zip(branches) {
                        let (ends, lead_bits) =
                            branch_ends(positions, items, *span, lead_bits, step_bits);
                        starts.include_before(&sweep.starts(items, lead_bits, context, ends), 0);
                    }
                    *positions = starts;
                }
                _ => unreachable!("each stage is made from its item"),
            }
        }
    }
}

/// The ends of a choice that lies `lead_bits` into the pattern, counted from the earliest end of one
/// branch, and how far in that lies.
fn branch_ends(
    ends: &Positions,
    branch: &[Item],
    choice: Span,
    lead_bits: usize,
    step_bits: usize,
) -> (Positions, usize) {
    let (least, mut own) = (Span::of(branch).min, ends.emptied());
    own.include_before(ends, (least - choice.min) / step_bits);
    (own, lead_bits + least)
}

#[derive(Clone, Copy)]
struct Context<'a> {
    hay: Haystack<'a>,
    step_bits: usize,
    engines: &'a Engines,
}

/// Adds the positions from which a gap reaches one. Each round doubles the lengths that are covered.
fn widen(positions: &mut Positions, stride: usize, lengths: usize) {
    let mut covered = 1;
    while covered < lengths {
        let more = covered.min(lengths - covered);
        positions.include_before(&positions.clone(), more * stride);
        covered += more;
    }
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

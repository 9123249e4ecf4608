//! Decides all starts of a pattern at once, in time linear in the input however dense the matches
//! and however wide the gaps.
//!
//! It works from the last item to the first, keeping the set of positions from which the rest of the
//! pattern matches. Before an item, position `i` stands for `i` steps after the *earliest* place where
//! that item can lie. So an item of fixed length only clears positions, and only gaps and uneven
//! choices move them.

mod fields;
mod run;

use std::ops::Range;

pub use self::fields::FieldReader;
use self::run::{Context, Run};
use super::Starts;
use super::parts::parts_of;
use super::positions::Positions;
use crate::matcher::bits::Haystack;
use crate::matcher::engine::dense::{Near, StartSet};
use crate::matcher::engine::{Engine, Engines};
use crate::matcher::pattern::{Item, Pattern, Span};

/// A pattern, prepared for sweeping.
pub enum Sweep {
    Exact(Stages),
    /// Errors add up over the items, so these are not taken one by one.
    Approximate(Near),
}

pub struct Stages(Vec<Stage>);

/// What to do for the item of the same index.
enum Stage {
    /// The first item of a run has the tests for all of it, and the others have none.
    Run(Run),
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
                stages.rewind(items, 0..items.len(), span.min, &context, &mut positions)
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
        let mut stages = Vec::with_capacity(items.len());
        for items in items.chunk_by(|a, b| Run::may_hold(a) && Run::may_hold(b)) {
            stages.push(match &items[0] {
                Item::Gap(gap) if !gap.span.is_fixed() => Stage::Gap {
                    stride: gap.step_bits / pattern.step_bits,
                    lengths: gap.span.slack() / gap.step_bits + 1,
                },
                Item::Choice(branches, _) => {
                    let sweep = |items: &Vec<Item>| Self::new(items, lead_bits, pattern, engines);
                    Stage::Choice(branches.iter().map(sweep).collect())
                }
                _ => Stage::Run(Run::new(items, lead_bits, pattern, engines)),
            });
            stages.extend(items[1..].iter().map(|_| Stage::Run(Run::default())));
            lead_bits += Span::of(items).min;
        }
        Self(stages)
    }

    fn starts(
        &self,
        items: &[Item],
        lead_bits: usize,
        context: &Context<'_>,
        mut ends: Positions,
    ) -> Positions {
        self.rewind(items, 0..items.len(), lead_bits, context, &mut ends);
        ends
    }

    /// Turns the positions where the `wanted` ones of `items` may end into those where they may then start. The earliest
    /// end lies `lead_bits` into the pattern.
    fn rewind(
        &self,
        items: &[Item],
        wanted: Range<usize>,
        mut lead_bits: usize,
        context: &Context<'_>,
        positions: &mut Positions,
    ) {
        for index in wanted.rev() {
            let item = &items[index];
            lead_bits -= item.span().min;
            match (&self.0[index], item) {
                (Stage::Run(run), _) => run.retain(&items[index..], lead_bits, context, positions),
                _ if positions.is_empty() => return,
                (&Stage::Gap { stride, lengths }, _) => widen(positions, stride, lengths),
                (Stage::Choice(sweeps), Item::Choice(branches, span)) => {
                    let mut starts = positions.emptied();
                    for (sweep, items) in sweeps.iter().zip(branches) {
                        let (ends, lead_bits) =
                            branch_ends(positions, items, *span, lead_bits, context.step_bits);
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

/// Adds the positions from which a gap reaches one. Each round doubles the lengths that are covered.
fn widen(positions: &mut Positions, stride: usize, lengths: usize) {
    let mut covered = 1;
    while covered < lengths {
        let more = covered.min(lengths - covered);
        positions.include_before_own(more * stride);
        covered += more;
    }
}

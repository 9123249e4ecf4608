//! Reads the fields of a match, for which it must know where each item lies.
//!
//! A sweep back from the match's end tells, after each item, the places from which the rest fits. Going
//! forward, each gap then takes its least length that reaches such a place, and each choice its first
//! such branch. Nothing is tried twice, so the time is linear in the match.

use std::ops::Range;

use super::{Context, Stage, Stages, branch_ends};
use crate::matcher::bits::{BitOrder, Haystack};
use crate::matcher::engine::Engines;
use crate::matcher::finder::fixed;
use crate::matcher::finder::positions::Positions;
use crate::matcher::pattern::{Item, Pattern, Value};

type FieldSink<'a, 's> = &'s mut dyn FnMut(&'a str, Value, Range<usize>);

pub struct FieldReader {
    pattern: Pattern,
    /// A pattern of fixed length needs none.
    stages: Option<Stages>,
    engines: Engines,
}

impl FieldReader {
    pub fn new(pattern: Pattern, engines: &Engines) -> Self {
        let stages =
            (!pattern.span.is_fixed()).then(|| Stages::new(&pattern.items, 0, &pattern, engines));
        Self { pattern, stages, engines: engines.clone() }
    }

    pub fn order(&self) -> BitOrder {
        self.pattern.order
    }

    /// Gives `sink` the name, the value and the bits of each field of one whole match, whose inversion and
    /// XOR have been undone.
    pub fn read<'a>(&'a self, matched: Haystack<'_>, sink: FieldSink<'a, '_>) {
        let Pattern { items, span, step_bits, .. } = &self.pattern;
        match &self.stages {
            None => read_fixed(items, matched, 0, sink),
            Some(stages) => {
                let context =
                    Context { hay: matched, step_bits: *step_bits, engines: &self.engines };
                let ends = Positions::only(*step_bits, (matched.len_bits - span.min) / step_bits);
                stages.trace(items, span.min, &context, ends, 0, sink);
            }
        }
    }
}

/// With errors allowed, a choice takes the branch that has the fewest.
fn read_fixed<'a>(items: &'a [Item], hay: Haystack<'_>, mut at: usize, sink: FieldSink<'a, '_>) {
    for item in items {
        match item {
            Item::Field(field) => field
                .value_at(hay.bytes, at, false)
                .into_iter()
                .for_each(|(label, value)| sink(&label.name, value, at..at + field.len_bits())),
            Item::Choice(branches, _) => {
                let best =
                    branches.iter().min_by_key(|branch| fixed::errors(branch, hay, at, u32::MAX));
                best.into_iter().for_each(|branch| read_fixed(branch, hay, at, sink));
            }
            _ => {}
        }
        at += item.span().min;
    }
}

impl Stages {
    /// Follows `items` from `at` to one of `ends`, which must be possible, and returns that end. The
    /// earliest of `ends` lies `end_bits` into the pattern.
    fn trace<'a>(
        &self,
        items: &'a [Item],
        end_bits: usize,
        context: &Context<'_>,
        mut ends: Positions,
        mut at: usize,
        sink: FieldSink<'a, '_>,
    ) -> usize {
        // Only an item that varies needs to know where it may end.
        let (mut lead_bits, mut ends_of_varying) = (end_bits, Vec::new());
        let first_varying = items.iter().position(|item| !item.span().is_fixed());
        for index in (0..items.len()).rev() {
            if !items[index].span().is_fixed() {
                ends_of_varying.push(ends.clone());
            }
            if first_varying.is_some_and(|first| first < index) {
                self.rewind(items, index..index + 1, lead_bits, context, &mut ends);
            }
            lead_bits -= items[index].span().min;
        }
        for (item, stage) in items.iter().zip(&self.0) {
            let span = item.span();
            let ends = if span.is_fixed() { None } else { ends_of_varying.pop() };
            at = match (item, stage, ends) {
                (Item::Gap(gap), _, Some(ends)) => {
                    let mut lengths = (span.min..=span.max).step_by(gap.step_bits);
                    at + lengths
                        .find(|len| ends.contains(at + len - lead_bits - span.min))
                        .unwrap_or(span.min)
                }
                (Item::Choice(branches, _), Stage::Choice(sweeps), Some(ends)) => {
                    let way = branches.iter().zip(sweeps).find_map(|(branch, sweep)| {
                        let (ends, end_bits) =
                            branch_ends(&ends, branch, span, lead_bits, context.step_bits);
                        let starts = sweep.starts(branch, end_bits, context, ends.clone());
                        starts
                            .contains(at - lead_bits)
                            .then(|| sweep.trace(branch, end_bits, context, ends, at, sink))
                    });
                    debug_assert!(way.is_some());
                    way.unwrap_or(at + span.min)
                }
                _ => {
                    read_fixed(std::slice::from_ref(item), context.hay, at, sink);
                    at + span.min
                }
            };
            lead_bits += span.min;
        }
        at
    }
}

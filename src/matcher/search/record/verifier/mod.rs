//! Finds the shortest match of a program at one start, by backtracking.
//!
//! Ways are tried in order of preference. After a match, the remaining ways are followed only while they
//! are shorter, so the first of the shortest is found. Where ways meet, one that arrives in a state that has
//! been tried goes no further. That keeps the time polynomial unless many different fields are still needed.

mod gap;
mod peek;
mod step;

use super::layer::LayerId;
use super::op::Op;
use super::program::Program;
use super::reader::Reader;
use super::state::{Content, State, Thread};
use crate::matcher::pattern::record::Group;
use crate::matcher::search::chain::ChainCache;
use crate::matcher::search::found::Capture;

/// A lookahead may read this far past the limit of a match.
pub const LOOKAHEAD_BITS: u64 = (64 << 10) * 8;
/// Each byte that a start reaches allows this many more steps. A step is one instruction.
const STEPS_PER_BYTE: u64 = 16;
/// A checksum reads this many bytes for one step.
const BYTES_PER_STEP: u64 = 8;
/// Most starts are decided in fewer steps than this, and are not worth remembering anything for.
const FORGOTTEN_STEPS: u64 = 256;

/// What one start may cost.
#[derive(Clone, Copy)]
pub struct Budget {
    pub steps: u64,
    /// The memory for choices, and as much again for the states that have been tried.
    pub bytes: usize,
}

pub struct OverBudget;

/// The best match of a program so far.
pub struct Fit<'p> {
    pub len_bits: u64,
    pub errors: u32,
    pub unknown: u32,
    pub captures: Vec<Capture<'p>>,
}

pub struct Verifier<'a, 'p> {
    program: &'p Program,
    reader: Reader<'a>,
    state: &'a mut State,
    chains: &'a mut ChainCache,
    budget: Budget,
    steps: u64,
    furthest: u64,
    /// The group that is being run has this number, and may read up to this position. The program has 0.
    run: u64,
    limit: u64,
    best: Option<Fit<'p>>,
    /// Whether a way was left because it would pass the limit.
    has_given_up: bool,
}

impl<'a, 'p> Verifier<'a, 'p> {
    pub fn new(
        program: &'p Program,
        reader: Reader<'a>,
        state: &'a mut State,
        chains: &'a mut ChainCache,
        budget: Budget,
    ) -> Self {
        reader.source.layers.clear();
        state.reset(program.registers.len());
        let limit = program.max_span_bits;
        Self {
            program,
            reader,
            state,
            chains,
            budget,
            steps: 0,
            furthest: 0,
            run: 0,
            limit,
            best: None,
            has_given_up: false,
        }
    }

    /// Returns the shortest match that is not empty, and whether a way was left at the limit.
    pub fn verify(mut self, wants_captures: bool) -> Result<(Option<Fit<'p>>, bool), OverBudget> {
        let mut next = Some(Thread::default());
        while let Some(Thread { at, errors, unknown, .. }) = self.run_to_accept(next.take(), 0)? {
            if at > 0 && self.may_reach(at, errors) {
                let captures = if wants_captures { self.captures() } else { Vec::new() };
                self.best = Some(Fit { len_bits: at, errors, unknown, captures });
            }
        }
        Ok((self.best, self.has_given_up))
    }

    /// Runs `next`, and then the choices after the first `kept`, until a thread is accepted.
    fn run_to_accept(
        &mut self,
        mut next: Option<Thread>,
        kept: usize,
    ) -> Result<Option<Thread>, OverBudget> {
        loop {
            self.steps += 1;
            let layers = &self.reader.source.layers;
            let bytes = self.state.checksums.bytes_read + layers.decoded_bits / 8;
            let steps = self.steps + bytes / BYTES_PER_STEP;
            if steps > self.budget.steps + self.furthest / 8 * STEPS_PER_BYTE
                || self.state.backtracking_bytes() + layers.bytes() > self.budget.bytes
            {
                return Err(OverBudget);
            }
            next = match next {
                Some(thread) => match &self.program.ops[thread.op] {
                    Op::Accept => return Ok(Some(thread)),
                    Op::Group { .. } => self.run_group(thread)?,
                    _ => self.step(thread),
                },
                None => {
                    let Some(choice) = self.state.pop(kept) else { return Ok(None) };
                    let thread = Some(choice.thread)
                        .filter(|thread| self.may_reach(thread.at, thread.errors));
                    self.reader.layer = choice.thread.layer;
                    match choice.gap_end {
                        Some(end) => thread.and_then(|thread| self.cross_gap(thread, Some(end))),
                        None => thread,
                    }
                }
            };
        }
    }

    /// Whether a thread at `at` is within the limit, and could still give a better match.
    #[inline]
    fn may_reach(&mut self, at: u64, errors: u32) -> bool {
        self.has_given_up |= at > self.limit;
        if at <= self.limit {
            self.furthest = self.furthest.max(at);
        }
        at <= self.last_useful(errors)
    }

    /// The last position that a thread with this many errors may reach.
    #[inline]
    fn last_useful(&self, errors: u32) -> u64 {
        // A group must find its own first way, however long that is.
        match self.best.as_ref().filter(|_| self.run == 0) {
            Some(best) => best.len_bits - u64::from(errors >= best.errors),
            None => self.limit,
        }
    }

    /// Notes that a thread has been here, and returns whether it is the first in its state.
    fn is_untried(&mut self, thread: Thread) -> bool {
        // With no choice open, no later thread can come here. An earlier one may have, but only once more.
        if self.steps < FORGOTTEN_STEPS || self.state.open_choices() == 0 {
            return true;
        }
        let state = self.state.number(self.program, thread, [self.run, 0], self.budget.bytes);
        self.state.tried.visit(state, thread.at)
    }

    /// Runs a lookahead or an atomic group. This recurses on the nesting of the pattern, not on the input.
    fn run_group(&mut self, thread: Thread) -> Result<Option<Thread>, OverBudget> {
        let &Op::Group { group, ref private, next } = &self.program.ops[thread.op] else {
            unreachable!("the thread is at a group")
        };
        private.clone().for_each(|register| self.state.set(register, Content::Unset));
        let (outer, kept) = ((self.run, self.limit, self.has_given_up), self.state.open_choices());
        (self.run, self.has_given_up) = (self.steps, false);
        if group != Group::Atomic {
            self.limit = self.program.max_span_bits + LOOKAHEAD_BITS;
        }
        let accepted = self.run_to_accept(Some(Thread { op: thread.op + 1, ..thread }), kept)?;
        self.state.cut(kept);
        // A way that was left at the limit might have been the group's first, unless the input ends before.
        let is_certain = !self.has_given_up
            || accepted.is_some() && group != Group::Atomic
            || self.reader.source.reach(LayerId::INPUT, self.limit + 1) <= self.limit;
        (self.run, self.limit, self.has_given_up) = (outer.0, outer.1, outer.2 || !is_certain);
        let after = match group {
            Group::Ahead => accepted.map(|_| thread),
            Group::NotAhead => accepted.is_none().then_some(thread),
            Group::Atomic => accepted,
        };
        Ok(after.filter(|_| is_certain).map(|thread| Thread { op: next, ..thread }))
    }

    /// The fields and spans of the current thread, in the order in which they were first read.
    fn captures(&mut self) -> Vec<Capture<'p>> {
        let mut captures = Vec::new();
        for (register, known) in self.program.registers.iter().enumerate() {
            if let (Some((name, style)), &Content::Capture { value, layer, ref bits, first_at }) =
                (&known.name, self.state.get(register))
            {
                self.reader.layer = layer;
                let decoded = (!layer.is_input()).then(|| self.reader.copy(bits.clone())).flatten();
                let [start, end] = [bits.start, bits.end]
                    .map(|at| self.reader.source.in_input(layer, at) as usize);
                captures.push((
                    first_at,
                    Capture { name, style: *style, value, bits: start..end, decoded },
                ));
            }
        }
        captures.sort_by_key(|&(first_at, _)| first_at);
        captures.into_iter().map(|(_, capture)| capture).collect()
    }
}

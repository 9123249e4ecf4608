//! Crosses a gap whose length varies. It jumps to the next place where what follows the gap occurs, and
//! remembers the ends that have led nowhere.

use std::ops::Range;

use super::{FORGOTTEN_STEPS, Verifier};
use crate::matcher::search::record::op::{Follower, GapOp, Op, is_wide};
use crate::matcher::search::record::state::Thread;

impl Verifier<'_, '_> {
    /// Takes a gap to its next end that may lead somewhere, from `from` on if it is coming back to it.
    pub(super) fn cross_gap(&mut self, thread: Thread, from: Option<u64>) -> Option<Thread> {
        let Op::Gap(op) = &self.program.ops[thread.op] else {
            unreachable!("the thread is at a gap")
        };
        let (step, first) =
            (op.gap.step_bits as u64, thread.at.saturating_add(op.gap.span.min as u64));
        let longest = thread.at.saturating_add(op.gap.span.max as u64);
        let remembers = is_wide(op.gap) && self.steps >= FORGOTTEN_STEPS;
        let from = from.unwrap_or_else(|| {
            let tried = remembers.then(|| self.tried_ends(thread, first % step).clone());
            tried.filter(|tried| tried.contains(&first)).map_or(first, |tried| tried.end)
        });
        let last = self
            .last_useful(thread.errors)
            .checked_sub(op.min_rest_bits)
            .map(|last| last.min(longest));
        let last = last.filter(|&last| last >= first);
        let untried = last.filter(|&last| from <= last);
        if let Some(end) = untried.and_then(|last| self.next_gap_end(op, from, last)) {
            self.state.push(thread, Some(end + step));
            self.furthest = self.furthest.max(end);
            return Some(Thread { op: thread.op + 1, at: end, ..thread });
        }
        // If a layer has ended, no higher limit would give a match.
        let has_layer_ended = untried.is_some() && !thread.layer.is_input();
        self.has_given_up |=
            !has_layer_ended && longest.saturating_add(op.min_rest_bits) > self.limit;
        if let Some(last) = last.filter(|_| remembers) {
            let end = last + step - (last - first) % step;
            let tried = self.tried_ends(thread, first % step);
            let is_joined = tried.start <= end && first <= tried.end && tried.start < tried.end;
            *tried =
                if is_joined { tried.start.min(first)..tried.end.max(end) } else { first..end };
        }
        None
    }

    /// The ends that have been tried for the gap of `thread`, among those that leave `phase` of its step.
    fn tried_ends(&mut self, thread: Thread, phase: u64) -> &mut Range<u64> {
        let state = self.state.number(self.program, thread, [self.run, phase], self.budget.bytes);
        &mut self.state.tried.gap_ends[state]
    }

    fn next_gap_end(&mut self, op: &GapOp, from: u64, last: u64) -> Option<u64> {
        let mut searched_to = last + 1;
        match &op.follower {
            Follower::Anything => return (self.reader.reach(from) == from).then_some(from),
            Follower::Found(link) => {
                let source = &mut self.reader.source;
                let (first, last) = (source.in_stream(from), source.in_stream(last));
                if let Some(start) = self.chains.first_start(link, first, last, source.lookahead) {
                    return Some((start - source.start) as u64);
                }
                searched_to += link.max_len_bits() as u64 - 1;
            }
            Follower::Nothing => {}
        }
        // This also tells a worker whose window was too short that the answer is not certain.
        let end = self.reader.reach(searched_to);
        let is_in_step =
            (from..=last).contains(&end) && (end - from).is_multiple_of(op.gap.step_bits as u64);
        (op.may_end && is_in_step).then_some(end)
    }
}

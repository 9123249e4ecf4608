//! Looks a few instructions ahead at each choice, so that ways which fail at once are never kept.

use std::slice::from_ref;

use super::Verifier;
use crate::matcher::finder::errors_of;
use crate::matcher::pattern::Item;
use crate::matcher::pattern::record::Group;
use crate::matcher::search::record::op::Op;
use crate::matcher::search::record::state::Thread;

/// This many instructions of an alternative are tested before it is kept as a choice.
const PEEKED_OPS: usize = 12;

impl Verifier<'_, '_> {
    /// Returns the thread to run, and keeps the second as a choice if both may lead somewhere. Leaving out
    /// hopeless choices lets a long repeat run in constant memory.
    pub(super) fn prefer(&mut self, first: Thread, second: Thread) -> Thread {
        if !self.may_go_on(first.op, first.at, true, &mut { PEEKED_OPS }) {
            return second;
        }
        if self.may_go_on(second.op, second.at, true, &mut { PEEKED_OPS }) {
            self.state.push(second, None);
        }
        first
    }

    /// Tests the next few instructions on the input that is at hand, without changing the state.
    fn may_go_on(
        &mut self,
        mut op: usize,
        mut at: u64,
        mut are_registers_valid: bool,
        fuel: &mut usize,
    ) -> bool {
        let program = self.program;
        while *fuel > 0 {
            *fuel -= 1;
            op = match &program.ops[op] {
                Op::Test { item, is_head } => {
                    let (end, allowed) = (
                        at + item.span().min as u64,
                        if *is_head { program.max_differences() } else { 0 },
                    );
                    if !self.may_match(item, at, allowed) {
                        return false;
                    }
                    at = end;
                    op + 1
                }
                Op::If(condition) if are_registers_valid && !self.holds(condition) => return false,
                Op::Read(_) | Op::Open(_) | Op::Close(_) => {
                    are_registers_valid = false;
                    op + 1
                }
                &Op::Split(other) | &Op::Loop { exit: other, .. } => {
                    if self.may_go_on(op + 1, at, are_registers_valid, fuel) {
                        return true;
                    }
                    other
                }
                &Op::Jump(target) | &Op::Group { group: Group::NotAhead, next: target, .. } => {
                    target
                }
                Op::If(_) | Op::Join | Op::Repeat { .. } | Op::Enter(_) => op + 1,
                // Only the next bit of the input, if it has come, shows that this is not its end.
                Op::End if self.reader.layer.is_input() => {
                    return self
                        .reader
                        .look(at..at + 1, 0)
                        .is_none_or(|(hay, first)| first >= hay.len_bits);
                }
                _ => return true,
            };
        }
        true
    }

    fn may_match(&mut self, item: &Item, at: u64, max_errors: u32) -> bool {
        let input = self.reader.look(at..at + item.span().min as u64, 0);
        input.is_none_or(|(hay, first)| errors_of(from_ref(item), hay, first, max_errors).is_some())
    }
}

//! What each instruction does to a thread.

use std::slice::from_ref;

use super::{BYTES_PER_STEP, Verifier};
use crate::matcher::finder::errors_of;
use crate::matcher::pattern::record::Expr;
use crate::matcher::pattern::{Item, Masked, Value};
use crate::matcher::search::record::layer::LayerId;
use crate::matcher::search::record::op::Op;
use crate::matcher::search::record::program::Program;
use crate::matcher::search::record::state::{Content, Rounds, Thread};

impl Verifier<'_, '_> {
    /// Runs one instruction, and returns the thread after it unless it fails.
    #[inline]
    pub(super) fn step(&mut self, mut thread: Thread) -> Option<Thread> {
        let (program, Thread { op, at, errors, layer, .. }) = (self.program, thread);
        self.reader.layer = layer;
        thread.op += 1;
        match &program.ops[op] {
            Op::Test { item, is_head } => {
                let len = item.span().min as u64;
                thread.at = Some(at + len).filter(|&end| self.may_reach(end, errors))?;
                if let (Item::Bits(bits), true, Some(_)) = (item, is_head, program.max_unknown) {
                    return self.compare_with_unknown(bits, at, thread);
                }
                let (hay, first) = self.reader.look(at..thread.at, len)?;
                let allowed = if *is_head { program.max_errors - errors } else { 0 };
                thread.errors += errors_of(from_ref(item), hay, first, allowed)?;
            }
            Op::Read(field) => {
                let len = field.len_bits() as u64;
                let end = Some(at + len).filter(|&end| self.may_reach(end, errors))?;
                let is_inverted = self.reader.is_inverted();
                let (hay, first) = self.reader.look(at..end, len)?;
                let (label, value) = field.value_at(hay.bytes, first, is_inverted)?;
                self.state.capture(label.register, Some(value), layer, at..end);
            }
            &Op::ReadCoded(register, code) => {
                let (value, end) = self.reader.decode(code, at)?;
                thread.at = Some(end).filter(|&end| self.may_reach(end, errors))?;
                self.state.capture(register, Some(Value::Integer(value)), layer, at..end);
            }
            &Op::Open(register) => self.state.capture(register, None, layer, at..at),
            &Op::Close(register) => {
                let Content::Capture { bits, .. } = self.state.get(register) else { return None };
                self.state.capture(register, None, layer, bits.start..at);
            }
            Op::Skip { length, unit_bits, .. } => {
                let end = at.saturating_add(self.count(length)?.saturating_mul(*unit_bits as u64));
                thread.at = Some(end)
                    .filter(|&end| self.may_reach(end, errors) && self.reader.reach(end) == end)?;
            }
            Op::Gap(_) => return self.cross_gap(Thread { op, ..thread }, None),
            Op::If(condition) => return self.holds(condition).then_some(thread),
            &Op::Split(other) => return Some(self.prefer(thread, Thread { op: other, ..thread })),
            &Op::Jump(target) => thread.op = target,
            Op::Join => return self.is_untried(Thread { op, ..thread }).then_some(thread),
            Op::Repeat { register, min, max } => {
                let needed = self.count(min)?;
                let allowed = max
                    .as_ref()
                    .map_or(Some(u64::MAX), |max| self.count(max))
                    .filter(|&max| max >= needed)?;
                let rounds = Rounds { needed, allowed, started: None, is_optional: false };
                self.state.set(*register, Content::Rounds(rounds));
            }
            Op::Loop { register, exit, simple_bytes } => {
                return self.leave_or_repeat(
                    Thread { op, ..thread },
                    *register,
                    *exit,
                    simple_bytes.as_deref(),
                );
            }
            &Op::Enter(register) => {
                let &Content::Rounds(Rounds { needed, allowed, .. }) = self.state.get(register)
                else {
                    return None;
                };
                let (started, allowed) = (
                    Some((at, self.state.open_choices())),
                    allowed - u64::from(allowed < u64::MAX),
                );
                let rounds = Rounds {
                    needed: needed.saturating_sub(1),
                    allowed,
                    started,
                    is_optional: needed == 0,
                };
                self.state.set(register, Content::Rounds(rounds));
            }
            Op::StartDecoding(_) => {
                thread.layer = self.reader.source.layers.push(thread.layers, op, layer, at);
                thread.layers += 1;
            }
            Op::EndDecoding => {
                (thread.layer, thread.at) = self.reader.source.leave(layer, at);
                return self.may_reach(thread.at, errors).then_some(thread);
            }
            Op::Start => return (self.reader.source.in_stream(at) == 0).then_some(thread),
            Op::End => {
                let at = self.reader.source.in_input(layer, at);
                return (self.reader.source.reach(LayerId::INPUT, at + 1) == at).then_some(thread);
            }
            Op::Group { .. } | Op::Accept => unreachable!("the caller runs these"),
        }
        Some(thread)
    }

    /// Adds the errors and the unknown bits under `bits` at `at` to a thread, unless they are too many.
    fn compare_with_unknown(
        &mut self,
        bits: &Masked,
        at: u64,
        mut thread: Thread,
    ) -> Option<Thread> {
        let Program { order, max_errors, max_unknown, .. } = *self.program;
        for offset in (0..bits.len_bits()).step_by(64) {
            let (at, len) = (at + offset as u64, 64.min(bits.len_bits() - offset));
            let (hay, first) = self.reader.look(at..at + len as u64, len as u64)?;
            let (seen, (value, mask)) = (order.word_at(hay.bytes, first), bits.word_at(offset));
            let unknown =
                if mask == 0 { 0 } else { self.reader.source.unknown(thread.layer, at, len) };
            thread.errors += ((seen ^ value) & mask & !unknown).count_ones();
            thread.unknown += (mask & unknown).count_ones();
            if thread.errors > max_errors || Some(thread.unknown) > max_unknown {
                return None;
            }
        }
        Some(thread)
    }

    pub(super) fn holds(&mut self, condition: &Expr) -> bool {
        self.state.evaluate(condition, &mut self.reader).is_some_and(|value| value != 0)
    }

    /// Evaluates a length or a number of rounds. Returns `None` if it is negative.
    fn count(&mut self, expr: &Expr) -> Option<u64> {
        let value = self.state.evaluate(expr, &mut self.reader)?;
        (value >= 0).then(|| u64::try_from(value).unwrap_or(u64::MAX))
    }

    fn leave_or_repeat(
        &mut self,
        mut thread: Thread,
        register: usize,
        exit: usize,
        simple_bytes: Option<&[bool; 256]>,
    ) -> Option<Thread> {
        let &Content::Rounds(mut rounds) = self.state.get(register) else { return None };
        if let Some((_, open_choices)) = rounds.started.filter(|&(at, _)| at == thread.at) {
            if rounds.is_optional {
                return None;
            }
            // After an empty round that had no alternative, all the rounds that are still needed are alike.
            if open_choices == self.state.open_choices() && rounds.needed > 1 {
                rounds.allowed -= if rounds.allowed < u64::MAX { rounds.needed - 1 } else { 0 };
                self.state.set(register, Content::Rounds(Rounds { needed: 1, ..rounds }));
            }
        }
        if rounds.needed > 0 || rounds.allowed == 0 {
            return Some(Thread {
                op: if rounds.needed > 0 { thread.op + 1 } else { exit },
                ..thread
            });
        }
        if let Some(table) = simple_bytes {
            let end = self.reader.pass_bytes(table, thread.at, self.last_useful(thread.errors));
            self.steps += (end - thread.at) / 8 / BYTES_PER_STEP;
            (thread.at, self.furthest) = (end, self.furthest.max(end));
        }
        let (leaving, repeating) =
            (Thread { op: exit, ..thread }, Thread { op: thread.op + 1, ..thread });
        self.is_untried(thread).then(|| self.prefer(leaving, repeating))
    }
}

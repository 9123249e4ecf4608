//! What the verifier remembers: its registers, the choices that it can go back to, and what it has tried.

use std::ops::Range;

use super::checksum::Checksums;
use super::layer::LayerId;
use super::program::Program;
use super::reader::Reader;
use super::tried::Tried;
use crate::matcher::pattern::Value;
use crate::matcher::pattern::record::{Expr, Operator};

/// What a register holds.
#[derive(Clone, Default)]
pub enum Content {
    #[default]
    Unset,
    Capture {
        /// A span or a string has none.
        value: Option<Value>,
        layer: LayerId,
        bits: Range<u64>,
        /// Where the register was first set, which orders the tags.
        first_at: u64,
    },
    Rounds(Rounds),
}

/// The state of a repeat.
#[derive(Clone, Copy)]
pub struct Rounds {
    /// How many more rounds it must take, and how many it may. [`u64::MAX`] is never used up.
    pub needed: u64,
    pub allowed: u64,
    /// Where the current round started, and how many choices were open then.
    pub started: Option<(u64, usize)>,
    pub is_optional: bool,
}

/// One way through a program.
#[derive(Clone, Copy, Default)]
pub struct Thread {
    pub op: usize,
    /// Its position in `layer`, in bits from the start.
    pub at: u64,
    pub layer: LayerId,
    /// The number of layers that it has made.
    pub layers: u32,
    pub errors: u32,
    /// The number of unknown bits that it has taken to match.
    pub unknown: u32,
}

/// An alternative that is tried if the preferred way fails, or may not be the shortest.
pub struct Choice {
    pub thread: Thread,
    /// If the thread is at a gap, this is the first end of the gap that is still to be tried.
    pub gap_end: Option<u64>,
    trail_len: usize,
    id: u64,
}

#[derive(Default)]
pub struct State {
    /// Each register comes with the id of the choice under which it was last saved.
    registers: Vec<(Content, u64)>,
    /// Registers and what they held before, for going back to a choice.
    trail: Vec<(usize, (Content, u64))>,
    choices: Vec<Choice>,
    last_id: u64,
    pub tried: Tried,
    key: Vec<i128>,
    pub checksums: Checksums,
}

impl State {
    pub fn reset(&mut self, registers: usize) {
        self.registers.clear();
        self.registers.resize(registers, (Content::Unset, 0));
        self.cut(0);
        self.checksums.clear();
        self.tried.clear();
    }

    #[inline]
    pub fn get(&self, register: usize) -> &Content {
        &self.registers[register].0
    }

    /// Sets a register. Its old content is saved once for each choice, however often it is set.
    #[inline]
    pub fn set(&mut self, register: usize, content: Content) {
        let id = self.choices.last().map_or(0, |choice| choice.id);
        let old = std::mem::replace(&mut self.registers[register], (content, id));
        if id != 0 && old.1 != id {
            self.trail.push((register, old));
        }
    }

    pub fn capture(
        &mut self,
        register: usize,
        value: Option<Value>,
        layer: LayerId,
        bits: Range<u64>,
    ) {
        let first_at = match *self.get(register) {
            Content::Capture { first_at, .. } => first_at,
            _ => bits.start,
        };
        self.set(register, Content::Capture { value, layer, bits, first_at });
    }

    pub fn open_choices(&self) -> usize {
        self.choices.len()
    }

    /// About the memory that going back takes.
    pub fn backtracking_bytes(&self) -> usize {
        size_of_val(&self.choices[..]) + size_of_val(&self.trail[..])
    }

    pub fn push(&mut self, thread: Thread, gap_end: Option<u64>) {
        self.last_id += 1;
        self.choices.push(Choice {
            thread,
            gap_end,
            trail_len: self.trail.len(),
            id: self.last_id,
        });
    }

    /// Goes back to the latest choice, unless only `kept` are left.
    pub fn pop(&mut self, kept: usize) -> Option<Choice> {
        let choice = (self.choices.len() > kept).then(|| self.choices.pop()).flatten()?;
        for (register, old) in self.trail.drain(choice.trail_len..).rev() {
            self.registers[register] = old;
        }
        Some(choice)
    }

    /// Forgets all choices but the first `kept`.
    pub fn cut(&mut self, kept: usize) {
        self.choices.truncate(kept);
        if kept == 0 {
            self.trail.clear();
        }
    }

    /// Numbers the state of a thread for [`Tried`]. That is all that its future depends on besides its
    /// position, and `context`.
    pub fn number(
        &mut self,
        program: &Program,
        thread: Thread,
        context: [u64; 2],
        max_bytes: usize,
    ) -> usize {
        let Self { key, registers, tried, .. } = self;
        key.clear();
        let pair = |high: u64, low: u64| i128::from(high) << 64 | i128::from(low);
        key.extend([
            pair(thread.op as u64, thread.layer.serial),
            pair(thread.errors.into(), thread.unknown.into()),
            pair(context[0], context[1]),
        ]);
        for ((content, _), known) in registers.iter().zip(&program.registers) {
            match *content {
                _ if known.live_until <= thread.op => {}
                Content::Unset => key.push(0),
                Content::Capture { value, layer, ref bits, .. } => {
                    key.extend([
                        1,
                        if let Some(Value::Integer(value)) = value { value } else { 0 },
                    ]);
                    key.extend(
                        [layer.serial, bits.start, bits.end]
                            .map(i128::from)
                            .into_iter()
                            .filter(|_| known.needs_bits),
                    );
                }
                Content::Rounds(Rounds { needed, allowed, started, is_optional }) => {
                    let is_empty = started.is_some_and(|(at, _)| at == thread.at);
                    key.extend([
                        2 + i128::from(is_empty) + 2 * i128::from(is_optional),
                        needed.into(),
                        allowed.into(),
                    ]);
                }
            }
        }
        tried.number(key, max_bytes)
    }

    /// Returns `None` if the arithmetic fails, or a field was not read.
    pub fn evaluate(&mut self, expr: &Expr, reader: &mut Reader<'_>) -> Option<i128> {
        match expr {
            Expr::Number(value) => Some(*value),
            Expr::Field(register) => match *self.get(*register) {
                Content::Capture { value: Some(Value::Integer(value)), .. } => Some(value),
                _ => None,
            },
            Expr::Call(function, register) => {
                let Content::Capture { layer, bits, .. } = self.get(*register) else { return None };
                let current = std::mem::replace(&mut reader.layer, *layer);
                let value = self.checksums.value(function, bits.clone(), reader);
                reader.layer = current;
                value
            }
            Expr::Binary(operator, operands) => {
                match (operator, self.evaluate(&operands[0], reader)?) {
                    (Operator::And, 0) => Some(0),
                    (Operator::Or, left) if left != 0 => Some(1),
                    (_, left) => operator.apply(left, self.evaluate(&operands[1], reader)?),
                }
            }
        }
    }
}

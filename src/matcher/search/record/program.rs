//! A compiled record, with all that the verifier can know of it before any input is read.

use std::slice::from_ref;

use super::compiler::{Register, Settings, compile};
use super::op::{Follower, GapOp, Op, is_wide};
use super::prefix::{self, Prefix};
use crate::matcher::bits::{BitOrder, Haystack};
use crate::matcher::finder::errors_of;
use crate::matcher::pattern::record::Record;
use crate::matcher::pattern::{Item, Link, Masked, Pattern, Span, SyntaxError};
use crate::matcher::search::chain::LinkFinder;
use crate::matcher::simd::Simd;

pub struct Program {
    pub ops: Vec<Op>,
    pub registers: Vec<Register>,
    pub order: BitOrder,
    pub step_bits: usize,
    /// Whether it matches the record's complement.
    pub is_inverted: bool,
    pub max_errors: u32,
    pub max_unknown: Option<u32>,
    pub max_span_bits: u64,
    pub simd: Simd,
}

impl Program {
    pub fn new(
        record: &Record,
        is_inverted: bool,
        settings: &mut Settings<'_>,
    ) -> Result<Self, SyntaxError> {
        let (ops, registers) = compile(record, is_inverted, settings)?;
        let Settings { max_errors, max_unknown, max_span_bits, engines, .. } = *settings;
        let mut program = Self {
            ops,
            registers,
            order: record.order,
            step_bits: record.step_bits,
            is_inverted,
            max_errors,
            max_unknown,
            max_span_bits,
            simd: engines.simd,
        };
        program.find_live_registers();
        program.prepare_gaps(settings)?;
        program.prepare_loops();
        Ok(program)
    }

    /// How many bits of the head may differ from what the input reads as.
    pub fn max_differences(&self) -> u32 {
        self.max_errors.saturating_add(self.max_unknown.unwrap_or(0))
    }

    /// A plain pattern that matches wherever the program does. With errors allowed, its length is fixed.
    pub fn head(&self) -> Pattern {
        let prefixes = prefix::prefixes(&self.ops, 0, self.order, self.max_differences() == 0);
        let anything = || vec![Item::Bits(Masked::wildcards(self.order, self.step_bits))];
        self.pattern(
            prefix::joined(prefixes, self.order, self.max_differences() > 0)
                .unwrap_or_else(anything),
        )
    }

    fn pattern(&self, items: Vec<Item>) -> Pattern {
        Pattern { span: Span::of(&items), items, order: self.order, step_bits: self.step_bits }
    }

    fn find_live_registers(&mut self) {
        // What a repeat reads anywhere, it may read again until it ends.
        let mut loop_end = 0;
        for (at, op) in self.ops.iter().enumerate() {
            let mut read = |register: usize, needs_bits: bool, until: usize| {
                let known = &mut self.registers[register];
                (known.live_until, known.needs_bits) =
                    (known.live_until.max(until), known.needs_bits | needs_bits);
            };
            let exprs = match op {
                Op::Skip { length: expr, .. } | Op::If(expr) => [Some(expr), None],
                Op::Repeat { min, max, .. } => [Some(min), max.as_ref()],
                &Op::Loop { register, exit, .. } => {
                    loop_end = loop_end.max(exit);
                    read(register, false, exit);
                    continue;
                }
                _ => continue,
            };
            for expr in exprs.into_iter().flatten() {
                expr.for_each_register(&mut |register, needs_bits| {
                    read(register, needs_bits, loop_end.max(at + 1))
                });
            }
        }
    }

    fn prepare_gaps(&mut self, settings: &mut Settings<'_>) -> Result<(), SyntaxError> {
        let (mut min_rest, mut decoders) = (vec![0u64; self.ops.len() + 1], 0);
        for at in (0..self.ops.len()).rev() {
            decoders += usize::from(matches!(self.ops[at], Op::EndDecoding));
            decoders -= usize::from(matches!(self.ops[at], Op::StartDecoding(_)));
            let after = |bits: usize| min_rest[at + 1].saturating_add(bits as u64);
            min_rest[at] = match &self.ops[at] {
                Op::Test { item, .. } => after(item.span().min),
                Op::Skip { span, .. } => after(span.min),
                Op::Gap(op) => after(op.gap.span.min),
                &Op::Split(other) => after(0).min(min_rest[other]),
                // A jump back to a loop is the last instruction before its exit.
                &Op::Jump(target) => min_rest[target.max(at + 1)],
                &Op::Loop { exit: next, .. } | &Op::Group { next, .. } => min_rest[next],
                Op::Accept => 0,
                _ => after(0),
            };
            let Op::Gap(op) = &self.ops[at] else { continue };
            let (gap, min_rest_bits) = (op.gap, min_rest[at + 1]);
            let mut prefixes = prefix::prefixes(&self.ops, at + 1, self.order, false);
            let may_end = prefixes.iter().any(|prefix| prefix.is_end);
            prefixes.retain(|prefix| !prefix.is_end);
            let pays = is_wide(gap) && prefixes.iter().all(|prefix| prefix.compared_bits > 0);
            let follower = match (prefixes.is_empty(), prefix::joined(prefixes, self.order, true)) {
                // A finder can search only the input itself.
                _ if decoders > 0 => Follower::Anything,
                (true, _) => Follower::Nothing,
                (_, Some(items)) if pays => {
                    *settings.links += 1;
                    let link = Link { gap, pattern: self.pattern(items) };
                    Follower::Found(Box::new(LinkFinder::new(
                        *settings.links - 1,
                        &link,
                        false,
                        settings.engines,
                    )?))
                }
                _ => Follower::Anything,
            };
            self.ops[at] = Op::Gap(Box::new(GapOp { gap, min_rest_bits, follower, may_end }));
        }
        Ok(())
    }

    fn prepare_loops(&mut self) {
        for at in 1..self.ops.len() {
            let (Op::Repeat { max: None, .. }, &Op::Loop { register, exit, .. }) =
                (&self.ops[at - 1], &self.ops[at])
            else {
                continue;
            };
            // The ways on from the loop are its exit, and each branch of its items.
            let (mut ways, mut branch) = (vec![exit], at + 2);
            while let Op::Split(next) = self.ops[branch] {
                ways.push(branch + 1);
                branch = next;
            }
            ways.push(branch);
            let Some((simple, item)) =
                ways[1..].iter().find_map(|&way| Some((way, self.single_byte(way, at)?)))
            else {
                continue;
            };
            let others = ways.iter().filter(|&&way| way != simple);
            let others: Vec<Prefix> = others
                .flat_map(|&way| prefix::prefixes(&self.ops, way, self.order, false))
                .collect();
            let is_simple = |byte: u8| {
                errors_of(from_ref(item), Haystack::new(&[byte]), 0, 0).is_some()
                    && others.iter().all(|other| other.is_end || !other.may_start_with(byte))
            };
            let simple_bytes = Some(Box::new(std::array::from_fn(|byte| is_simple(byte as u8))));
            self.ops[at] = Op::Loop { register, exit, simple_bytes };
        }
    }

    /// The item that the instructions from `first` on test, if it is one byte and they then go back to `head`.
    fn single_byte(&self, first: usize, head: usize) -> Option<&Item> {
        let (Op::Test { item, .. }, mut at) = (&self.ops[first], first + 1) else { return None };
        while at != head {
            at = match self.ops[at] {
                Op::Jump(target) => target,
                Op::Join => at + 1,
                _ => return None,
            };
        }
        (item.span().max == 8).then_some(item)
    }
}

//! Compiles a record into instructions for the verifier.

use std::slice::from_ref;

use super::op::{Follower, GapOp, Op};
use super::prefix::{self, Prefix};
use crate::matcher::bits::{BitOrder, Haystack};
use crate::matcher::engine::Engines;
use crate::matcher::finder::errors_of;
use crate::matcher::pattern::record::{Expr, Group, Name, Node, Record, Style};
use crate::matcher::pattern::{Gap, Item, Link, Masked, Pattern, Span, SyntaxError};
use crate::matcher::search::chain::LinkFinder;

/// A gap with more lengths than this is searched for what follows it, and not tried length by length.
pub const MAX_TRIED_LENGTHS: usize = 32;

/// What all the programs of a search share.
pub struct Settings<'a> {
    pub max_errors: u32,
    pub max_span_bits: u64,
    pub engines: &'a Engines,
    /// The number of link finders so far, each of which needs an id of its own.
    pub links: &'a mut usize,
}

pub struct Program {
    pub ops: Vec<Op>,
    pub registers: Vec<Register>,
    pub order: BitOrder,
    pub step_bits: usize,
    /// Whether it matches the record's complement.
    pub is_inverted: bool,
    pub max_errors: u32,
    pub max_span_bits: u64,
}

/// What is known of a register before any input is read.
#[derive(Clone, Default)]
pub struct Register {
    /// Its name, unless it is a repeat's or belongs to a lookahead.
    pub name: Option<(String, Style)>,
    /// No instruction from this one on reads it.
    pub live_until: usize,
    /// Whether it matters which bits it was read from.
    pub needs_bits: bool,
}

impl Program {
    pub fn new(
        record: &Record,
        is_inverted: bool,
        settings: &mut Settings<'_>,
    ) -> Result<Self, SyntaxError> {
        let mut compiler = Compiler {
            record,
            is_inverted,
            ops: Vec::new(),
            registers: vec![Register::default(); record.bounds.len()],
            is_head: settings.max_errors > 0,
            is_in_lookahead: false,
        };
        compiler.nodes(&record.nodes);
        compiler.ops.push(Op::Accept);
        let (Compiler { ops, registers, .. }, &Record { order, step_bits, .. }) =
            (compiler, record);
        let Settings { max_errors, max_span_bits, .. } = *settings;
        let mut program =
            Self { ops, registers, order, step_bits, is_inverted, max_errors, max_span_bits };
        program.find_live_registers();
        program.prepare_gaps(settings)?;
        program.prepare_loops();
        Ok(program)
    }

    /// A plain pattern that matches wherever the program does. With errors allowed, its length is fixed.
    pub fn head(&self) -> Pattern {
        let prefixes = prefix::prefixes(&self.ops, 0, self.order, self.max_errors == 0);
        let anything = || vec![Item::Bits(Masked::wildcards(self.order, self.step_bits))];
        self.pattern(
            prefix::joined(prefixes, self.order, self.max_errors > 0).unwrap_or_else(anything),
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
        let mut min_rest = vec![0u64; self.ops.len() + 1];
        for at in (0..self.ops.len()).rev() {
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

pub fn is_wide(gap: Gap) -> bool {
    gap.span.slack() / gap.step_bits >= MAX_TRIED_LENGTHS
}

struct Compiler<'a> {
    record: &'a Record,
    is_inverted: bool,
    ops: Vec<Op>,
    registers: Vec<Register>,
    /// Whether errors are allowed, and no item so far can vary in length or is a lookahead.
    is_head: bool,
    is_in_lookahead: bool,
}

impl Compiler<'_> {
    fn nodes(&mut self, nodes: &[Node]) {
        for node in nodes {
            // The head may end inside a span, but not inside any other bracket that varies.
            let may_end_head = self.is_head && !matches!(node, Node::Named(..));
            if may_end_head && !self.record.span_of(from_ref(node), true).is_fixed() {
                self.is_head = false;
            }
            self.node(node);
        }
    }

    fn node(&mut self, node: &Node) {
        match node {
            Node::Plain(item) => self.item(item),
            Node::Choice(branches) => {
                self.choice(branches, |compiler, nodes| compiler.nodes(nodes))
            }
            Node::Skip(length, unit_bits) => {
                let span = self.record.span_of_expr(length, *unit_bits);
                self.ops.push(Op::Skip { length: length.clone(), unit_bits: *unit_bits, span });
            }
            Node::Named(name, nodes) => {
                self.name(name);
                self.ops.push(Op::Open(name.register));
                self.nodes(nodes);
                self.ops.push(Op::Close(name.register));
            }
            Node::Coded(name, code) => {
                self.name(name);
                self.ops.push(Op::Decode(name.register, *code));
            }
            Node::If(condition) => self.ops.push(Op::If(condition.clone())),
            Node::Repeat(min, max, nodes) => {
                let (register, head) = (self.registers.len(), self.ops.len() + 1);
                self.registers.push(Register::default());
                let repeat = Op::Repeat { register, min: min.clone(), max: max.clone() };
                self.ops.extend([repeat, Op::Accept, Op::Enter(register)]);
                self.nodes(nodes);
                self.ops.push(Op::Jump(head));
                self.ops[head] = Op::Loop { register, exit: self.ops.len(), simple_bytes: None };
            }
            Node::Group(group, private, nodes) => {
                let (first, was_in_lookahead) = (self.ops.len(), self.is_in_lookahead);
                self.is_head &= *group == Group::Atomic;
                self.is_in_lookahead |= *group != Group::Atomic;
                self.ops.push(Op::Accept);
                self.nodes(nodes);
                self.ops.push(Op::Accept);
                self.ops[first] =
                    Op::Group { group: *group, private: private.clone(), next: self.ops.len() };
                self.is_in_lookahead = was_in_lookahead;
            }
            Node::Start => self.ops.push(Op::Start),
            Node::End => self.ops.push(Op::End),
        }
    }

    fn item(&mut self, item: &Item) {
        match item {
            &Item::Gap(Gap { span, .. }) if span.is_fixed() => self.ops.push(Op::Skip {
                length: Expr::Number(span.min as i128),
                unit_bits: 1,
                span,
            }),
            &Item::Gap(gap) => {
                let op =
                    GapOp { gap, min_rest_bits: 0, follower: Follower::Anything, may_end: false };
                self.ops.push(Op::Gap(Box::new(op)));
                self.ops.extend((!is_wide(gap)).then_some(Op::Join));
            }
            Item::Choice(branches, span) if !span.is_fixed() || item.has_labels() => self
                .choice(branches, |compiler, items| {
                    items.iter().for_each(|item| compiler.item(item))
                }),
            _ => {
                if let Item::Field(field) = item
                    && let Some(label) = field.label()
                {
                    self.name(&Name {
                        text: label.name.clone(),
                        register: label.register,
                        style: Style::Number,
                    });
                    self.ops.push(Op::Read(field.clone()));
                }
                let item = if self.is_inverted { item.complement() } else { item.clone() };
                self.ops.push(Op::Test { item: item.simplified(), is_head: self.is_head });
            }
        }
    }

    fn choice<T>(&mut self, branches: &[T], compile: impl Fn(&mut Self, &T)) {
        let (last, others) = branches.split_last().expect("a choice has branches");
        let (mut jumps, was_head, mut is_head) = (Vec::new(), self.is_head, self.is_head);
        for branch in others {
            let split = self.ops.len();
            self.ops.push(Op::Accept);
            compile(self, branch);
            jumps.push(self.ops.len());
            self.ops.push(Op::Accept);
            self.ops[split] = Op::Split(self.ops.len());
            is_head &= std::mem::replace(&mut self.is_head, was_head);
        }
        compile(self, last);
        self.is_head &= is_head;
        jumps.into_iter().for_each(|jump| self.ops[jump] = Op::Jump(self.ops.len()));
        self.ops.push(Op::Join);
    }

    fn name(&mut self, Name { text, register, style }: &Name) {
        if self.registers.len() <= *register {
            self.registers.resize(register + 1, Register::default());
        }
        self.registers[*register].name = (!self.is_in_lookahead).then(|| (text.clone(), *style));
    }
}

//! Compiles the nodes of a record into instructions.

use std::slice::from_ref;

use super::op::{DecoderOp, Follower, GapOp, Op, is_wide};
use super::prefix;
use crate::matcher::decoder::Decoder;
use crate::matcher::engine::Engines;
use crate::matcher::pattern::record::{Expr, Group, Name, Node, Record, Style};
use crate::matcher::pattern::{Gap, Item, MAX_SPAN_BYTES, SyntaxError};

/// What all the programs of a search share.
pub struct Settings<'a> {
    pub max_errors: u32,
    /// How many unknown bits may lie under the head's fixed bits, if the input can have any.
    pub max_unknown: Option<u32>,
    pub max_span_bits: u64,
    pub engines: &'a Engines,
    /// The number of link finders so far, each of which needs an id of its own.
    pub links: &'a mut usize,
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

pub fn compile(
    record: &Record,
    is_inverted: bool,
    settings: &Settings<'_>,
) -> Result<(Vec<Op>, Vec<Register>), SyntaxError> {
    let mut compiler = Compiler {
        record,
        settings,
        is_inverted,
        ops: Vec::new(),
        registers: vec![Register::default(); record.bounds.len()],
        is_head: settings.max_errors > 0 || settings.max_unknown.is_some(),
        is_in_lookahead: false,
        decoders: Vec::new(),
        refusal: None,
    };
    compiler.nodes(&record.nodes);
    compiler.ops.push(Op::Accept);
    let Compiler { ops, registers, refusal, .. } = compiler;
    refusal.map_or(Ok((ops, registers)), |message| Err(SyntaxError::new(message)))
}

const LONG_DECODER: &str = "the items inside a decoder have a limit of 16 MiB, whatever --max-span says\n\
    hint: bound their gaps and lengths, or put the whole input through --decode";
const MIXED_UNKNOWN: &str = "--unknown cannot tell which bits are unknown after this decoder, \
    which combines several bits or moves them\n\
    hint: keep the pattern's first fixed bits outside it, or inside invert, xor, lfsr or every";

struct Compiler<'a> {
    record: &'a Record,
    settings: &'a Settings<'a>,
    is_inverted: bool,
    ops: Vec<Op>,
    registers: Vec<Register>,
    /// Whether errors or unknown bits are allowed, and no item so far can vary in length or is a lookahead.
    is_head: bool,
    is_in_lookahead: bool,
    /// The decoders that the next item is inside.
    decoders: Vec<&'a Decoder>,
    /// Why the record cannot be searched for.
    refusal: Option<&'static str>,
}

impl<'a> Compiler<'a> {
    fn nodes(&mut self, nodes: &'a [Node]) {
        for node in nodes {
            // The head may end inside a span or a decoder, but not inside any other bracket that varies.
            let may_end_head = self.is_head && !matches!(node, Node::Named(..) | Node::Decoded(..));
            if may_end_head && !self.record.span_of(from_ref(node), true).is_fixed() {
                self.is_head = false;
            }
            self.node(node);
        }
    }

    fn node(&mut self, node: &'a Node) {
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
                self.ops.push(Op::ReadCoded(name.register, *code));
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
            Node::Decoded(decoder, nodes) => self.decoded(decoder, nodes),
            Node::Start => self.ops.push(Op::Start),
            Node::End => self.ops.push(Op::End),
        }
    }

    fn decoded(&mut self, decoder: &'a Decoder, nodes: &'a [Node]) {
        let longest =
            (self.record.span_of(nodes, true).max as u64).min(self.settings.max_span_bits);
        self.refusal =
            self.refusal.or((longest > MAX_SPAN_BYTES as u64 * 8).then_some(LONG_DECODER));
        self.is_head &= !decoder.is_stuffing();
        self.ops.push(Op::StartDecoding(Box::new(DecoderOp {
            decoder: decoder.clone(),
            is_inverted: self.is_inverted && self.decoders.is_empty(),
            has_errors: self.is_head && self.settings.max_errors > 0,
        })));
        self.decoders.push(decoder);
        self.nodes(nodes);
        self.decoders.pop();
        self.ops.push(Op::EndDecoding);
    }

    fn item(&mut self, item: &'a Item) {
        let has_unknown = self.is_head && self.settings.max_unknown.is_some();
        // Only a run of bits can be encoded for the prefix, or be compared with unknown bits.
        let needs_runs = has_unknown || !self.decoders.is_empty();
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
            Item::Choice(branches, span) if !span.is_fixed() || item.has_labels() || needs_runs => {
                self.choice(branches, |compiler, items| {
                    items.iter().for_each(|item| compiler.item(item))
                })
            }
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
                let item = match self.is_inverted && self.decoders.is_empty() {
                    true => item.complement().simplified(),
                    false => item.simplified(),
                };
                let is_mixed = self.decoders.iter().any(|decoder| decoder.stride().is_none());
                if has_unknown
                    && is_mixed
                    && matches!(item, Item::Bits(_))
                    && prefix::compared_bits(&item) > 0
                {
                    self.refusal = Some(MIXED_UNKNOWN);
                }
                self.ops.push(Op::Test { item, is_head: self.is_head });
            }
        }
    }

    fn choice<T>(&mut self, branches: &'a [T], compile: impl Fn(&mut Self, &'a T)) {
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

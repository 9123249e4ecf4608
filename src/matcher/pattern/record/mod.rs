//! Records: patterns in which what has been read decides what follows, or whether there is a match.
//!
//! A record is a tree of [`Node`]s, whose leaves are the items of plain patterns. Its fields and spans
//! are numbered by their *register*, in which a verifier keeps their latest value.

mod crc;
mod expr;
mod function;

use std::ops::Range;

pub use self::crc::{Crc, Parameters as CrcParameters};
pub use self::expr::{Bounds, Expr, Operator};
pub use self::function::Function;
use super::{Item, Pattern, Span};
use crate::matcher::bits::BitOrder;
use crate::matcher::decoder::Decoder;

#[derive(Clone, Debug)]
pub struct Record {
    pub nodes: Vec<Node>,
    /// The values that the field in each register can have.
    pub bounds: Vec<Bounds>,
    pub order: BitOrder,
    /// Matches start at multiples of this: 8, or 1 in a bit search.
    pub step_bits: usize,
}

#[derive(Clone, Debug)]
pub enum Node {
    Plain(Item),
    /// A choice that has more than plain items in it.
    Choice(Vec<Vec<Node>>),
    /// A gap whose length is computed, in units of this many bits.
    Skip(Expr, usize),
    /// A span or a string field.
    Named(Name, Vec<Node>),
    /// A number of varying length.
    Coded(Name, Code),
    If(Expr),
    /// The least and the greatest number of rounds, and the items.
    Repeat(Expr, Option<Expr>, Vec<Node>),
    /// The registers are those of the names that are visible only inside it.
    Group(Group, Range<usize>, Vec<Node>),
    /// Items that match what the input decodes to.
    Decoded(Decoder, Vec<Node>),
    Start,
    End,
}

#[derive(Clone, Debug)]
pub struct Name {
    pub text: String,
    pub register: usize,
    pub style: Style,
}

/// What a name stands for, which decides how it is printed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Style {
    Number,
    Span,
    Text,
    Hex,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Code {
    UnsignedExpGolomb,
    SignedExpGolomb,
    Leb128,
}

/// Items that are matched in their first way only.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Group {
    Ahead,
    NotAhead,
    Atomic,
}

impl Node {
    /// Whether `accept` holds for one of `nodes` or of their parts, other than those of a lookahead.
    pub fn any_outside_lookaheads(nodes: &[Self], accept: &impl Fn(&Self) -> bool) -> bool {
        let any = |nodes: &Vec<Self>| Self::any_outside_lookaheads(nodes, accept);
        nodes.iter().any(|node| match node {
            _ if accept(node) => true,
            Self::Choice(branches) => branches.iter().any(any),
            Self::Named(_, nodes)
            | Self::Repeat(_, _, nodes)
            | Self::Decoded(_, nodes)
            | Self::Group(Group::Atomic, _, nodes) => any(nodes),
            _ => false,
        })
    }
}

impl Code {
    /// A longer code would hold a number of more than 127 bits.
    pub fn span(self) -> Span {
        if self == Self::Leb128 { Span { min: 8, max: 19 * 8 } } else { Span { min: 1, max: 253 } }
    }
}

impl From<Pattern> for Record {
    fn from(Pattern { items, order, step_bits, .. }: Pattern) -> Self {
        Self {
            nodes: items.into_iter().map(Node::Plain).collect(),
            bounds: Vec::new(),
            order,
            step_bits,
        }
    }
}

impl Record {
    /// The lengths that a match can have.
    pub fn span(&self) -> Span {
        self.span_of(&self.nodes, false)
    }

    /// How many bits from its start can decide a match, with those that a lookahead reads.
    pub fn reach_bits(&self) -> usize {
        self.span_of(&self.nodes, true).max
    }

    /// Whether every match starts with the input.
    pub fn is_tied_to_start(&self) -> bool {
        has_edge(&self.nodes, true)
    }

    pub fn is_tied_to_end(&self) -> bool {
        has_edge(&self.nodes, false)
    }

    /// The lengths of a computed gap, or the counts of a repeat if the unit is 1.
    pub fn span_of_expr(&self, expr: &Expr, unit: usize) -> Span {
        let to_usize =
            |value: i128| usize::try_from(value.max(0)).unwrap_or(usize::MAX).saturating_mul(unit);
        let (min, max) = expr.bounds(&self.bounds);
        Span { min: to_usize(min), max: to_usize(max) }
    }

    pub fn span_of(&self, nodes: &[Node], with_lookaheads: bool) -> Span {
        let inner = |nodes: &[Node]| self.span_of(nodes, with_lookaheads);
        let spans = nodes.iter().map(|node| match node {
            Node::Plain(item) => item.span(),
            Node::Choice(branches) => {
                branches.iter().map(|nodes| inner(nodes)).reduce(Span::or).unwrap_or_default()
            }
            Node::Skip(length, unit) => self.span_of_expr(length, *unit),
            Node::Named(_, nodes) | Node::Group(Group::Atomic, _, nodes) => inner(nodes),
            Node::Coded(_, code) => code.span(),
            Node::Decoded(decoder, nodes) => {
                let Span { min, max } = inner(nodes);
                Span { min: decoder.input_bits(min).0, max: decoder.input_bits(max).1 }
            }
            Node::Repeat(min, max, nodes) => {
                let most = max.as_ref().map_or(usize::MAX, |max| self.span_of_expr(max, 1).max);
                let (least, round) = (self.span_of_expr(min, 1).min.min(most), inner(nodes));
                Span { min: round.min.saturating_mul(least), max: round.max.saturating_mul(most) }
            }
            Node::Group(_, _, nodes) if with_lookaheads => Span { min: 0, max: inner(nodes).max },
            Node::Group(..) | Node::If(_) | Node::Start | Node::End => Span::default(),
        });
        spans.fold(Span::default(), Span::then)
    }
}

/// Whether the first of `nodes` is `^`, or the last is `$`, in every branch.
fn has_edge(nodes: &[Node], is_start: bool) -> bool {
    let mut nodes = nodes.iter().filter(|node| !matches!(node, Node::If(_)));
    match if is_start { nodes.next() } else { nodes.next_back() } {
        Some(Node::Start) => is_start,
        Some(Node::End) => !is_start,
        Some(Node::Named(_, nodes)) => has_edge(nodes, is_start),
        Some(Node::Choice(branches)) => branches.iter().all(|nodes| has_edge(nodes, is_start)),
        _ => false,
    }
}

//! The instructions of the verifier. Each goes on to the next one, unless it says otherwise or fails.

use std::ops::Range;

use crate::matcher::decoder::Decoder;
use crate::matcher::pattern::record::{Code, Expr, Group};
use crate::matcher::pattern::{Field, Gap, Item, Span};
use crate::matcher::search::chain::LinkFinder;

/// A gap with more lengths than this is searched for what follows it, and not tried length by length.
const MAX_TRIED_LENGTHS: usize = 32;

pub enum Op {
    /// Passes an item of fixed length. In the head of a pattern it may have flipped bits.
    Test {
        item: Item,
        is_head: bool,
    },
    /// Puts a field's value in its register, without passing it.
    Read(Field),
    /// Passes a number of varying length, and puts it in a register.
    ReadCoded(usize, Code),
    /// Notes in a register where its span starts.
    Open(usize),
    Close(usize),
    /// Passes a computed number of units. The result is within `span`.
    Skip {
        length: Expr,
        unit_bits: usize,
        span: Span,
    },
    Gap(Box<GapOp>),
    If(Expr),
    /// Goes on, and if that fails goes to this instruction.
    Split(usize),
    Jump(usize),
    /// Several ways meet here. It fails if one has been here before in the same state.
    Join,
    /// Puts the numbers of rounds that a repeat must and may take in a register.
    Repeat {
        register: usize,
        min: Expr,
        max: Option<Expr>,
    },
    /// Leaves a repeat for `exit` if it may, and otherwise goes on into another round.
    Loop {
        register: usize,
        exit: usize,
        /// The bytes that can only be a whole round, so that a run of them is passed at once.
        simple_bytes: Option<Box<[bool; 256]>>,
    },
    /// Counts a round.
    Enter(usize),
    /// Runs the instructions up to their [`Op::Accept`], and goes on at `next`.
    Group {
        group: Group,
        private: Range<usize>,
        next: usize,
    },
    /// Makes the instructions up to its [`Op::EndDecoding`] read a new [layer](super::layer).
    StartDecoding(Box<DecoderOp>),
    EndDecoding,
    Start,
    End,
    Accept,
}

pub struct DecoderOp {
    pub decoder: Decoder,
    /// Whether it decodes the complement of what it reads.
    pub is_inverted: bool,
    /// Whether its items may have flipped bits.
    pub has_errors: bool,
}

/// A gap whose length varies.
pub struct GapOp {
    pub gap: Gap,
    /// The least number of bits between the gap and the next [`Op::Accept`].
    pub min_rest_bits: u64,
    pub follower: Follower,
    /// Whether the end of the input may follow, besides `follower`.
    pub may_end: bool,
}

/// What must follow a gap.
pub enum Follower {
    Anything,
    Found(Box<LinkFinder>),
    Nothing,
}

pub fn is_wide(gap: Gap) -> bool {
    gap.span.slack() / gap.step_bits >= MAX_TRIED_LENGTHS
}

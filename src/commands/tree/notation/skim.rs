//! Finds the lists that may start with one of some atoms, and checks the text, without making any node.
//!
//! Most text is round brackets, plain atoms and plain strings. There the quotes tell what is inside a
//! string, and counting brackets tells the depth, for 63 bytes at once. At any other token the lexer is
//! asked. If that token could shape a tree, or the text has a fault, the skim gives up and leaves the
//! text to the parser. So where it succeeds, parsing only the lists that it has found changes no answer.

use std::collections::BTreeSet;

use super::block::{Block, ByteSet, Classifier, block_at};
use super::builder::Builder;
use super::lexer::{Dialect, Lexer, Token};
use super::{Document, brackets, is_space};
use crate::commands::tree::forest::{LIST, Labels, Node};
use crate::matcher::simd::{BLOCK, Isa, Kernel, Simd, set_bits};

/// A block's last byte serves only to show what follows the one before.
const STEP: usize = BLOCK - 1;

/// The nodes of this much text stay in the cache from parsing to matching.
const BATCH_BYTES: u32 = 32 << 10;
/// A list is filtered by this many of its first bytes.
const JUDGED_BYTES: usize = 3;

/// The atoms that a wanted list starts with.
pub struct Heads {
    /// The bytes that the atoms have at each of their first positions, or `None` if one atom is
    /// shorter.
    bytes: [Option<Vec<u8>>; JUDGED_BYTES],
}

impl Heads {
    pub fn new(heads: &[&[u8]]) -> Self {
        Self {
            bytes: std::array::from_fn(|place| {
                heads
                    .iter()
                    .map(|head| head.get(place).copied())
                    .collect::<Option<BTreeSet<u8>>>()
                    .map(Vec::from_iter)
            }),
        }
    }
}

/// The lists that a skim has found, to be parsed a few at a time.
pub struct Lists<'a> {
    pub(super) source: Document<'a>,
    pub(super) dialect: &'a Dialect,
    pub(super) roots: Vec<u32>,
    pub(super) next: usize,
}

impl Lists<'_> {
    /// Fills `nodes` with the next outermost lists, and returns whether there were any.
    pub fn parse_some(&mut self, labels: &Labels, simd: Simd, nodes: &mut Vec<Node>) -> bool {
        let rest = &self.roots[self.next..];
        let Some(&first) = rest.first() else { return false };
        let batch = &rest[..rest.partition_point(|&root| root - first < BATCH_BYTES)];
        let mut builder = Builder::new(std::mem::take(nodes));
        let parsed =
            brackets::parse(self.source, self.dialect, labels, Some(batch), simd, &mut builder);
        debug_assert!(parsed.is_ok(), "the skim has checked the text");
        *nodes = builder.finish();
        let last =
            std::iter::successors(nodes.first(), |root| nodes.get(root.jump as usize)).last();
        self.next += rest.partition_point(|&root| last.is_none_or(|last| root < last.end));
        true
    }
}

pub struct Skim<'a> {
    pub source: Document<'a>,
    pub dialect: &'a Dialect,
    pub heads: &'a Heads,
}

/// What a skim has found so far.
#[derive(Default)]
pub struct Skimmed {
    /// The starts of the lists that may match.
    pub roots: Vec<u32>,
    pub depth: usize,
    /// Where the last tree starts.
    pub tree_start: usize,
}

impl Skimmed {
    /// Updates the depth for the brackets of a block. Returns `None` if one closes nothing.
    #[inline(always)]
    fn count(&mut self, base: usize, opens: u64, closes: u64) -> Option<()> {
        if self.depth > closes.count_ones() as usize {
            self.depth = self.depth + opens.count_ones() as usize - closes.count_ones() as usize;
            return Some(());
        }
        for lane in set_bits(opens | closes) {
            self.tree_start = if self.depth == 0 { base + lane } else { self.tree_start };
            self.depth =
                if opens >> lane & 1 != 0 { self.depth + 1 } else { self.depth.checked_sub(1)? };
        }
        Some(())
    }
}

impl Kernel for Skim<'_> {
    type Output = Option<Skimmed>;

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> Option<Skimmed> {
        let Self { source, dialect, heads } = self;
        let classifier = Classifier::new(isa, dialect, false);
        let mut head_bytes = [None; JUDGED_BYTES];
        for (set, bytes) in head_bytes.iter_mut().zip(&heads.bytes) {
            if let Some(bytes) = bytes {
                *set = Some(ByteSet::new(isa, bytes.iter().copied()));
            }
        }
        let (text, mut lexer, mut found) =
            (source.text, Lexer::new(source, dialect), Skimmed::default());
        // `floor` is where the lexer last stopped.
        let (mut base, mut floor, mut padded) = (0, 0, [b' '; BLOCK]);
        // These describe the byte before the block. The first is all ones if it is in a string, and the
        // second is one if it ends a token.
        let (mut was_inside, mut was_gap) = (0, 1);
        while base < text.len() {
            let block = block_at(text, base, &mut padded);
            let Block { spaces, opens, closes, ends, quotes, backslashes, odd } =
                classifier.classify(isa, block, text.len() - base);
            // A string's first quote is inside it, and its last is not.
            let (inside, gaps) = (prefix_xor(quotes) ^ was_inside, spaces | opens);
            let joined_quotes = quotes & (inside & !(gaps << 1 | was_gap) | !inside & !(ends >> 1));
            let trouble =
                odd & !(inside | quotes | opens) | backslashes & inside | joined_quotes | 1 << STEP;
            let len = trouble.trailing_zeros() as usize;
            let plain = !inside & ((1 << len) - 1);
            found.count(base, opens & plain, closes & plain)?;
            let mut wanted = u64::MAX;
            for (place, set) in head_bytes.iter().enumerate() {
                if let (Some(set), Some(later)) =
                    (set, text.get(base + 1 + place..).and_then(<[u8]>::first_chunk))
                {
                    wanted &= set.positions(isa, later);
                }
            }
            // White space or a comment may come before the head.
            let hidden = (spaces | odd & !opens) >> 1;
            for lane in set_bits(opens & plain & (wanted | hidden)) {
                if wanted >> lane & 1 != 0 || may_hide_head(text, base + lane + 1, heads) {
                    found.roots.push((base + lane) as u32);
                }
            }
            if len == STEP {
                (was_inside, was_gap) =
                    ((inside >> (STEP - 1) & 1).wrapping_neg(), gaps >> (STEP - 1) & 1);
                base += STEP;
                continue;
            }
            let (before, is_gap) =
                (&text[floor..base + len], |byte: &u8| is_space(*byte) || b"()".contains(byte));
            let start = match ((inside ^ quotes) >> len & 1, block[len]) {
                (1, _) => floor + memchr::memrchr(b'"', before)?,
                (_, b'(') => base + len,
                _ => before.iter().rposition(is_gap).map_or(floor, |gap| floor + gap + 1),
            };
            let (token, end) = lexer.token_at(start, found.depth > 0).ok()?;
            match token {
                Token::Open(LIST, b')') => {
                    found.count(start, 1, 0)?;
                    found.roots.push(start as u32);
                }
                Token::Atom | Token::Comment => {}
                _ => return None,
            }
            (base, floor, was_inside, was_gap) = (end, end, 0, 1);
        }
        (was_inside == 0).then_some(found)
    }
}

/// Whether a comment may precede the head of the list whose inside starts at `at`. No language starts a
/// comment with a letter.
#[inline(never)]
fn may_hide_head(text: &[u8], at: usize, heads: &Heads) -> bool {
    let rest = &text[(at..text.len()).find(|&at| !is_space(text[at])).unwrap_or(text.len())..];
    let fits = |(byte, bytes): (&u8, &Option<Vec<u8>>)| {
        bytes.as_ref().is_none_or(|bytes| bytes.contains(byte))
    };
    match rest {
        [b'(', b';', ..] => true,
        [first, ..] if first.is_ascii_alphanumeric() || b"()".contains(first) => {
            rest.iter().zip(&heads.bytes).all(fits)
        }
        _ => true,
    }
}

/// Each bit becomes the parity of those up to it.
#[inline(always)]
fn prefix_xor(mut bits: u64) -> u64 {
    for shift in [1, 2, 4, 8, 16, 32] {
        bits ^= bits << shift;
    }
    bits
}

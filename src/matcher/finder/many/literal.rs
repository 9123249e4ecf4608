//! The literals of each searcher, from which the keys of the index are chosen.
//!
//! Every match holds one of its searcher's needles at one of eight alignments. Each such pair is a
//! *literal*. Its [`LiteralBytes`] says which bytes the input must have there.
//!
//! A byte search for a pattern with choices has one more literal, the *summary*. It has a class for each
//! byte, and so stands for all needles at once, with what was lost in merging them.

use std::borrow::Cow;

use crate::matcher::bits::BitOrder;
use crate::matcher::finder::anchor::{self, Anchor};
use crate::matcher::finder::searcher::Searcher;
use crate::matcher::pattern::{ByteTest, ClassTest, Item, Masked, Pattern, Span, leading_classes};

/// A key's offset must fit a byte of its [`KeyId`].
const MAX_LITERAL_BYTES: usize = 256;
/// A literal's number must fit the rest of a [`KeyId`].
const MAX_LITERALS: usize = 1 << 24;
const MAX_NEEDLES: usize = 64;
const MAX_SUMMARY_BYTES: usize = 128;
/// A pattern with more slack is searched for near its literal, because verifying it may take long.
const MAX_VERIFIED_SLACK_BITS: usize = 512;

/// A literal's *window* is two stretches of this many bytes, which every candidate is compared with.
const WORD_BYTES: usize = 8;

/// The number of a key's literal, and the key's offset in it.
#[derive(Clone, Copy)]
pub struct KeyId(pub u32);

impl KeyId {
    pub fn new(literal: usize, offset: usize) -> Self {
        debug_assert!(literal < MAX_LITERALS && offset < MAX_LITERAL_BYTES);
        Self((literal << 8 | offset) as u32)
    }

    pub fn literal(self) -> usize {
        (self.0 >> 8) as usize
    }

    pub fn offset(self) -> usize {
        (self.0 & 0xff) as usize
    }
}

/// A test for each input byte from the one in which the needle starts.
pub type LiteralBytes = [ByteTest];

/// The needles of one searcher, one of which is in every match.
pub struct Needles<'a> {
    pattern: &'a Pattern,
    max_errors: u32,
    lead: Span,
    needles: Cow<'a, [Masked]>,
    /// The items from the needles on, if there is a summary of them.
    summarised: Option<&'a [Item]>,
}

impl<'a> Needles<'a> {
    /// The needles of `searchers[index]`.
    pub fn of(searchers: &'a [Searcher], index: usize) -> Self {
        let (searcher, pattern) = (&searchers[index], searchers[index].pattern());
        let mut summarised = None;
        let (lead, needles) = match &pattern.items[..] {
            [Item::Bits(bits)] => (Span::default(), std::slice::from_ref(bits).into()),
            items if searcher.max_errors() > 0 => {
                (Span::default(), vec![anchor::common_mask(items, pattern.order)].into())
            }
            _ => {
                // One literal is kept for the summary.
                let literals = MAX_LITERALS / searchers.len() - 1;
                let room = MAX_NEEDLES.min(literals * pattern.step_bits / 8);
                let anchor = searcher
                    .list_anchor
                    .get_or_init(|| Box::new(Anchor::for_a_list(pattern, room)));
                let is_choice = |item: &Item| matches!(item, Item::Choice(..) | Item::Field(_));
                summarised = Some(&pattern.items[anchor.item..])
                    .filter(|items| pattern.step_bits == 8 && items.iter().any(is_choice));
                (anchor.lead, anchor.needles[..].into())
            }
        };
        Self { pattern, max_errors: searcher.max_errors(), lead, needles, summarised }
    }

    pub fn has_summary(&self) -> bool {
        self.summarised.is_some()
    }

    /// The tests of the summary, which is the searcher's last literal.
    pub fn summary(&self) -> Option<Vec<ClassTest>> {
        self.summarised.map(|items| leading_classes(items, MAX_SUMMARY_BYTES))
    }

    /// The distance from the start of a match to its needle.
    pub fn lead(&self) -> Span {
        self.lead
    }

    /// Whether each needle has this many adjacent bytes without a wildcard.
    pub fn have_exact_run(&self, bytes: usize) -> bool {
        self.needles.iter().all(|needle| match needle.mask_bytes() {
            None => needle.len_bits() >= bytes * 8,
            Some(mask) => mask.split(|&byte| byte != 0xff).any(|run| run.len() >= bytes),
        })
    }

    /// Calls `visit` with the alignment and the bytes of each literal but the summary. `room` is scratch space.
    pub fn for_each_literal(
        &self,
        room: &mut Vec<ByteTest>,
        mut visit: impl FnMut(usize, &LiteralBytes),
    ) {
        for needle in self.needles.iter() {
            for alignment in (0..8).step_by(self.pattern.step_bits) {
                let len = (alignment + needle.len_bits()).div_ceil(8).min(MAX_LITERAL_BYTES);
                room.clear();
                for first in (0..len).step_by(8) {
                    let (value, mask) = needle.input_bytes(first, alignment);
                    let test = |index: usize| ByteTest {
                        offset: first + index,
                        value: value[index],
                        mask: mask[index],
                    };
                    room.extend((0..(len - first).min(8)).map(test));
                }
                visit(alignment, room);
            }
        }
    }
}

/// How a candidate is confirmed once its window has matched.
#[derive(Clone, Copy)]
pub enum Confirmation {
    /// The window is the whole pattern, which has this many bits.
    Accept(u8),
    Verify,
    /// The searcher searches all starts that the literal allows.
    Search,
}

pub struct Literal {
    /// What each word of the window must hold, with the first byte lowest.
    value: [u64; 2],
    mask: [u64; 2],
    /// The offsets of those words in the literal.
    offsets: [u8; 2],
    alignment: u8,
    /// The least distance from the start of a match to the needle.
    least_lead_bits: u32,
    lead_slack_bits: u32,
    pub searcher: u32,
    pub confirm: Confirmation,
    /// Whether the searcher may get two candidates for one match.
    pub may_repeat: bool,
}

impl Literal {
    pub fn new(
        searcher: usize,
        needles: &Needles<'_>,
        alignment: usize,
        literal_bytes: &LiteralBytes,
    ) -> Self {
        let Needles { pattern, lead, max_errors, .. } = *needles;
        let offsets = most_selective_window(literal_bytes);
        let window = |part: fn(&ByteTest) -> u8| {
            offsets.map(|offset| {
                let tests = literal_bytes.iter().skip(offset).take(WORD_BYTES);
                tests.rev().fold(0, |word, test| word << 8 | u64::from(part(test)))
            })
        };
        let confirm = match &pattern.items[..] {
            [Item::Bits(bits)] if literal_bytes.len() <= 2 * WORD_BYTES => {
                Confirmation::Accept(bits.len_bits() as u8)
            }
            _ if lead.is_fixed() && pattern.span.slack() <= MAX_VERIFIED_SLACK_BITS => {
                Confirmation::Verify
            }
            _ => Confirmation::Search,
        };
        Self {
            value: window(|test| test.value),
            mask: window(|test| test.mask),
            offsets: offsets.map(|offset| offset as u8),
            alignment: alignment as u8,
            least_lead_bits: lead.min as u32,
            lead_slack_bits: lead.slack() as u32,
            searcher: searcher as u32,
            confirm,
            may_repeat: needles.needles.len() > 1 || max_errors > 0,
        }
    }

    /// The number of errors in the window, if the literal begins at the byte `first`.
    #[inline(always)]
    pub fn errors(&self, input: &[u8], first: usize) -> u32 {
        let errors_in =
            |word: usize, seen: u64| ((seen ^ self.value[word]) & self.mask[word]).count_ones();
        let [one, other] = self.offsets.map(usize::from);
        // With room for any offset, the loads need no further checks.
        match input.get(first..).and_then(<[u8]>::first_chunk::<{ MAX_LITERAL_BYTES + WORD_BYTES }>)
        {
            Some(bytes) => {
                let word = |at: usize| {
                    u64::from_le_bytes(*bytes[at..].first_chunk().expect("it has room"))
                };
                errors_in(0, word(one)) + errors_in(1, word(other))
            }
            None => {
                let word = |at: usize| {
                    BitOrder::LsbFirst.word_at(input, first.wrapping_add(at).min(input.len()) * 8)
                };
                errors_in(0, word(one)) + errors_in(1, word(other))
            }
        }
    }

    /// The last bit at which a match may start, if the literal begins at the byte `first`.
    #[inline]
    pub fn latest_start(&self, first: usize) -> Option<usize> {
        (first * 8 + usize::from(self.alignment)).checked_sub(self.least_lead_bits as usize)
    }

    /// How many bits before [`Self::latest_start`] a match may start.
    pub fn lead_slack_bits(&self) -> usize {
        self.lead_slack_bits as usize
    }
}

/// The offsets of the two words that share no byte and compare the most bits. The bits of 00 and FF count
/// half, since those bytes are common.
fn most_selective_window(literal_bytes: &LiteralBytes) -> [usize; 2] {
    if literal_bytes.len() <= 2 * WORD_BYTES {
        return [0, WORD_BYTES];
    }
    let weight =
        |test: &ByteTest| test.mask.count_ones() << u32::from(!matches!(test.value, 0 | 0xff));
    let mut weights_before = [0; MAX_LITERAL_BYTES + 1];
    for (offset, test) in literal_bytes.iter().enumerate() {
        weights_before[offset + 1] = weights_before[offset] + weight(test);
    }
    let weight_at = |offset: usize| weights_before[offset + WORD_BYTES] - weights_before[offset];
    let (mut best_first, mut best): ((u32, usize), (u32, [usize; 2])) =
        ((0, 0), (0, [0, WORD_BYTES]));
    for second in WORD_BYTES..=literal_bytes.len() - WORD_BYTES {
        best_first = best_first.max((weight_at(second - WORD_BYTES), second - WORD_BYTES));
        best = best.max((best_first.0 + weight_at(second), [best_first.1, second]));
    }
    best.1
}

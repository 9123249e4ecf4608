//! Derives plain patterns that every match must start with, from any instruction on.
//!
//! It follows all ways through the instructions for a short while, and ignores their conditions. A way may
//! be cut off anywhere, since that only lets more candidates through. What a way starts with inside a
//! decoder is encoded, so the input need not be decoded to find it.

use super::op::{DecoderOp, Op};
use crate::matcher::bits::{BitOrder, Haystack};
use crate::matcher::finder::errors_of;
use crate::matcher::pattern::record::{Expr, Group};
use crate::matcher::pattern::{Gap, Item, Masked, Span};

/// A prefix that compares this many bits ends at the first choice or gap that varies.
const ENOUGH_BITS: usize = 16;
const MAX_PREFIXES: usize = 32;
const MAX_STEPS: usize = 512;
/// A prefix ends where it could become longer than this, or than a 16th of it once it compares enough.
const MAX_LEN_BITS: usize = 4096 * 8;

#[derive(Clone, Default)]
pub struct Prefix<'a> {
    pub items: Vec<Item>,
    /// About how many bits of the input it compares.
    pub compared_bits: usize,
    /// Whether it is empty, and stands for the end of the input.
    pub is_end: bool,
    /// While it is being derived inside a decoder: that decoder, and the prefix before it.
    outer: Option<(&'a DecoderOp, Box<Self>)>,
}

/// Returns prefixes, one of which every way from `first` on starts with. They have gaps that vary only if
/// those are allowed.
pub fn prefixes(ops: &[Op], first: usize, order: BitOrder, allows_gaps: bool) -> Vec<Prefix<'_>> {
    let (mut open, mut done, mut steps) = (vec![(first, Prefix::default())], Vec::new(), 0);
    while let Some((at, mut prefix)) = open.pop() {
        steps += 1;
        let is_enough = prefix.compared_bits >= ENOUGH_BITS;
        let mut split = |other: usize| {
            let may_split = !is_enough && open.len() + done.len() + 1 < MAX_PREFIXES;
            may_split.then(|| open.push((other, prefix.clone()))).map(|()| at + 1)
        };
        let may_vary = allows_gaps && !is_enough && prefix.outer.is_none();
        let next = match &ops[at] {
            _ if steps > MAX_STEPS => None,
            Op::Test { item, .. } => prefix.push(item.clone(), order).then_some(at + 1),
            &Op::Skip { span, unit_bits: step_bits, .. } if span.is_fixed() || may_vary => {
                prefix.push(Item::Gap(Gap { span, step_bits }), order).then_some(at + 1)
            }
            Op::Gap(op) if may_vary => prefix.push(Item::Gap(op.gap), order).then_some(at + 1),
            &Op::Split(other) | &Op::Loop { exit: other, .. } => split(other),
            &Op::Jump(target) | &Op::Group { group: Group::NotAhead, next: target, .. } => {
                Some(target)
            }
            // The first round is certain, so the loop is passed over.
            Op::Repeat { min: Expr::Number(1..), .. } => Some(at + 2),
            Op::Read(_) | Op::Open(_) | Op::Close(_) | Op::If(_) | Op::Join | Op::Start => {
                Some(at + 1)
            }
            Op::Repeat { .. } | Op::Enter(_) | Op::Group { .. } => Some(at + 1),
            Op::StartDecoding(op) => {
                let (compared_bits, before) = (prefix.compared_bits, std::mem::take(&mut prefix));
                prefix = Prefix { compared_bits, outer: Some((op, before.into())), ..prefix };
                Some(at + 1)
            }
            Op::EndDecoding => prefix.encode(order).then_some(at + 1),
            Op::End => {
                prefix.is_end = prefix.items.is_empty() && prefix.outer.is_none();
                None
            }
            Op::Skip { .. } | Op::Gap(_) | Op::ReadCoded(..) | Op::Accept => None,
        };
        match next {
            Some(next) => open.push((next, prefix)),
            None => {
                while prefix.outer.is_some() {
                    prefix.encode(order);
                }
                done.push(prefix);
            }
        }
    }
    done
}

impl Prefix<'_> {
    /// Leaves the innermost decoder, and appends the input that its items need to the prefix before it.
    /// Returns whether that is all the input that they take.
    fn encode(&mut self, order: BitOrder) -> bool {
        let Some((op, before)) = self.outer.take() else { return false };
        let items = std::mem::replace(self, *before).items;
        let output = items.iter().flat_map(|item| {
            (0..item.span().min)
                .map(move |at| if let Item::Bits(bits) = item { bits.bit(at) } else { None })
        });
        let (input, is_complete) =
            op.decoder.encode(&output.collect::<Vec<_>>(), order, op.has_errors);
        let mut bits = Masked::new(order);
        input.into_iter().for_each(|bit| bits.push_bit(bit.map(|bit| bit != op.is_inverted)));
        self.push(Item::Bits(bits), order) && is_complete
    }

    /// Appends an item, unless that would make the prefix too long.
    fn push(&mut self, item: Item, order: BitOrder) -> bool {
        let limit =
            if self.compared_bits >= ENOUGH_BITS { MAX_LEN_BITS / 16 } else { MAX_LEN_BITS };
        let room = limit.saturating_sub(Span::of(&self.items).max);
        let (fits, span) = (item.span().max <= room, item.span());
        let item = match item {
            Item::Bits(bits) if !fits => Item::Bits(bits.slice(0..room)),
            _ if !fits => return false,
            Item::Gap(_) if span.is_fixed() => Item::Bits(Masked::wildcards(order, span.min)),
            item => item,
        };
        self.compared_bits += compared_bits(&item);
        if item.span().max > 0 {
            item.append_to(&mut self.items);
        }
        fits
    }

    /// Whether the input may go on with `byte`. The prefix must have no gap that varies.
    pub fn may_start_with(&self, byte: u8) -> bool {
        errors_of(&self.items, Haystack::new(&[byte]), 0, 0).is_some()
    }
}

pub fn compared_bits(item: &Item) -> usize {
    match item {
        Item::Bits(bits) => (0..bits.len_bits())
            .step_by(64)
            .map(|bit| bits.word_at(bit).1.count_ones() as usize)
            .sum(),
        Item::Field(field) => {
            let values: u128 =
                field.ranges().iter().map(|&(low, high)| u128::from(high - low) + 1).sum();
            field.len_bits().saturating_sub(values.next_power_of_two().ilog2() as usize)
        }
        Item::Choice(branches, _) => {
            let bits = branches.iter().map(|items| items.iter().map(compared_bits).sum::<usize>());
            bits.min().unwrap_or(0).saturating_sub(branches.len().ilog2() as usize)
        }
        Item::Not(_) | Item::Gap(_) => 0,
    }
}

/// Joins prefixes into the items of one pattern, or returns `None` if one of them is empty. With `is_fixed`,
/// they are all cut to the length of the shortest, and must have no gap that varies.
pub fn joined(prefixes: Vec<Prefix<'_>>, order: BitOrder, is_fixed: bool) -> Option<Vec<Item>> {
    let mut branches: Vec<Vec<Item>> = prefixes.into_iter().map(|prefix| prefix.items).collect();
    for items in &mut branches {
        while items.pop_if(|item| matches!(item, Item::Gap(_))).is_some() {}
    }
    let shortest =
        branches.iter().map(|items| Span::of(items).min).min().filter(|&bits| bits > 0)?;
    for items in branches.iter_mut().filter(|_| is_fixed) {
        while let Some(excess @ 1..) = Span::of(items).min.checked_sub(shortest) {
            match items.pop() {
                Some(Item::Bits(bits)) if bits.len_bits() > excess => {
                    items.push(Item::Bits(bits.slice(0..bits.len_bits() - excess)))
                }
                Some(item) if item.span().min > excess => {
                    items.push(Item::Bits(Masked::wildcards(order, item.span().min - excess)))
                }
                _ => {}
            }
        }
    }
    branches.dedup();
    Some(if branches.len() == 1 { branches.remove(0) } else { vec![Item::choice(branches)] })
}

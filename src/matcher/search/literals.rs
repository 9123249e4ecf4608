//! The literals that a match must contain, and where. An index can rule out the places that lack them.
//!
//! A pattern is followed through its choices, and each way through it lists its runs of bits. Whatever is too
//! complex to follow counts as a gap. That only lets more places through.

use regex_syntax::hir::{Class, Hir, HirKind};

use crate::matcher::bits::BitOrder;
use crate::matcher::pattern::{Gap, Item, Masked, Pattern, Span};

const MAX_WAYS: usize = 256;
/// A way keeps this many literals, and this much of each.
const MAX_LITERALS: usize = 16;
const MAX_LITERAL_BITS: usize = 8 * (16 << 10);
/// A repeat in a regular expression is written out only while it has at most this many items.
const MAX_REPEATED_ITEMS: usize = 32;

#[derive(Clone)]
pub struct Literal {
    pub bits: Masked,
    /// How far after the start of the match it starts. The greatest distance may be [`usize::MAX`].
    pub distance: Span,
    /// How many bits into a byte it starts, if that is known.
    pub shift: Option<usize>,
}

/// One way for a pattern to match. A match that goes this way has all of the literals.
#[derive(Clone)]
pub struct Way {
    pub literals: Vec<Literal>,
    /// Where it has come to, in the terms of a literal.
    distance: Span,
    shift: Option<usize>,
    /// Whether the last literal ends there.
    is_in_literal: bool,
}

/// Ways, one of which every match goes. It may have `max_errors` flipped bits.
pub fn of_pattern(pattern: &Pattern, max_errors: u32) -> Vec<Way> {
    let start = Way::new((pattern.step_bits == 8).then_some(0));
    if max_errors == 0 {
        return follow(&pattern.items, vec![start]);
    }
    // If a pattern is cut into more parts than it has errors, one part has none.
    let parts = max_errors as usize + 1;
    let Some(bits) = pattern.to_masked().filter(|_| parts <= MAX_WAYS) else { return vec![start] };
    let (len, step) = (bits.len_bits(), pattern.step_bits);
    let way = |part: usize| {
        let ([first, end], mut way) =
            ([part, part + 1].map(|part| len / step * part / parts * step), start.clone());
        way.pass(Span::exactly(first), 1);
        way.take(&bits.slice(first..end));
        way
    };
    (0..parts).map(way).collect()
}

pub fn of_regex(hir: &Hir) -> Vec<Way> {
    follow(&items_of(hir), vec![Way::new(Some(0))])
}

fn follow(items: &[Item], mut ways: Vec<Way>) -> Vec<Way> {
    for item in items {
        match item {
            Item::Bits(bits) => ways.iter_mut().for_each(|way| way.take(bits)),
            Item::Choice(branches, _)
                if ways.len() * branches.iter().map(|items| count_ways(items)).sum::<usize>()
                    <= MAX_WAYS =>
            {
                ways = branches.iter().flat_map(|items| follow(items, ways.clone())).collect();
            }
            Item::Gap(gap) => ways.iter_mut().for_each(|way| way.pass(gap.span, gap.step_bits)),
            _ => ways.iter_mut().for_each(|way| way.pass(item.span(), 1)),
        }
    }
    ways
}

/// The number of ways through `items`, up to one more than the limit.
fn count_ways(items: &[Item]) -> usize {
    items.iter().fold(1, |count, item| match item {
        Item::Choice(branches, _) => (count
            * branches.iter().map(|items| count_ways(items)).sum::<usize>())
        .min(MAX_WAYS + 1),
        _ => count,
    })
}

impl Way {
    fn new(shift: Option<usize>) -> Self {
        Self { literals: Vec::new(), distance: Span::default(), shift, is_in_literal: false }
    }

    /// Goes past bits of unknown value, whose number varies in steps of `step_bits`.
    fn pass(&mut self, span: Span, step_bits: usize) {
        let keeps_shift = span.is_fixed() || step_bits.is_multiple_of(8);
        self.shift = self.shift.filter(|_| keeps_shift).map(|shift| (shift + span.min % 8) % 8);
        (self.distance, self.is_in_literal) = (self.distance.then(span), false);
    }

    fn take(&mut self, bits: &Masked) {
        let Self { distance, shift, is_in_literal, .. } = *self;
        if !is_in_literal {
            if self.literals.len() == MAX_LITERALS {
                let shortest =
                    (0..MAX_LITERALS).min_by_key(|&at| self.literals[at].bits.len_bits());
                self.literals.remove(shortest.unwrap_or(0));
            }
            self.literals.push(Literal { bits: Masked::new(bits.order()), distance, shift });
        }
        if let Some(Literal { bits: own, .. }) = self.literals.last_mut() {
            own.append(&bits.slice(0..bits.len_bits().min(MAX_LITERAL_BITS - own.len_bits())));
        }
        self.pass(Span::exactly(bits.len_bits()), 1);
        self.is_in_literal = true;
    }
}

/// A pattern that matches wherever the expression does, and perhaps elsewhere.
fn items_of(hir: &Hir) -> Vec<Item> {
    let masked = |value: Vec<u8>, mask: Vec<u8>| {
        vec![Item::Bits(Masked::with_mask(BitOrder::default(), value, mask))]
    };
    match hir.kind() {
        HirKind::Empty | HirKind::Look(_) => Vec::new(),
        HirKind::Literal(literal) => masked(literal.0.to_vec(), vec![0xff; literal.0.len()]),
        HirKind::Class(Class::Bytes(class)) if !class.ranges().is_empty() => {
            // The mask has the bits on which all bytes of the class agree.
            let (first, bytes) = (
                class.ranges()[0].start(),
                class.iter().flat_map(|range| range.start()..=range.end()),
            );
            masked(vec![first], vec![bytes.fold(0xff, |mask, byte| mask & !(byte ^ first))])
        }
        HirKind::Capture(capture) => items_of(&capture.sub),
        HirKind::Concat(parts) => parts.iter().flat_map(items_of).collect(),
        HirKind::Alternation(branches) => {
            vec![Item::choice(branches.iter().map(items_of).collect())]
        }
        HirKind::Repetition(repeat) if repeat.min > 0 => {
            let round = items_of(&repeat.sub);
            let (span, is_simple) =
                (Span::of(&round), round.iter().all(|item| matches!(item, Item::Bits(_))));
            let affordable = if is_simple { MAX_REPEATED_ITEMS / round.len().max(1) } else { 0 };
            let (rounds, mut items) = (affordable.clamp(1, repeat.min as usize), Vec::new());
            (0..rounds).for_each(|_| items.extend_from_slice(&round));
            let times = |count: Option<u32>, bits: usize| {
                count.map_or(usize::MAX, |count| (count as usize - rounds).saturating_mul(bits))
            };
            let rest =
                Span { min: times(Some(repeat.min), span.min), max: times(repeat.max, span.max) };
            items.extend((rest.max > 0).then_some(Item::Gap(Gap { span: rest, step_bits: 8 })));
            items
        }
        HirKind::Class(_) | HirKind::Repetition(_) => {
            let bits = |bytes: usize| bytes.saturating_mul(8);
            let (min, max) = (hir.properties().minimum_len(), hir.properties().maximum_len());
            let span = Span { min: min.map_or(0, bits), max: max.map_or(usize::MAX, bits) };
            vec![Item::Gap(Gap { span, step_bits: 8 })]
        }
    }
}

//! Finds the *anchor* of a pattern: the fixed part that should be rarest in the input, wherever it
//! lies.
//!
//! The *prefixes* of a sequence of items are needles, one of which begins every match of that sequence.
//! Cutting a needle short or merging two only lets more candidates through, so no limit on them loses a
//! match. The anchor is the prefixes that start at the item where they are rarest.

use crate::matcher::bits::BitOrder;
use crate::matcher::engine::rarity;
use crate::matcher::pattern::{Gap, Item, Masked, Pattern, Span};

/// With more needles than this, nearly every byte passes a filter for all of them.
const MAX_NEEDLES: usize = 32;
/// Choices multiply needles only up to one for each lane of the filter.
const MAX_MULTIPLIED_NEEDLES: usize = 8;
/// A needle grows across items only to this length, which is plenty to filter on. Gaps do not count.
const MAX_GROWN_BITS: usize = 48 * 8;
/// A needle takes gaps of fixed length as wildcards, up to this many bits in all. That reaches the fourth
/// sync byte of an MPEG transport stream.
const MAX_BRIDGED_BITS: usize = 640 * 8;

/// In a list, choices multiply needles only while these would pass more than this share of the input.
const MAX_LIST_SHARE: f32 = 1e-7;
/// In a list, the distance to the anchor may vary by this much. Every block is scanned as far past its end
/// as any anchor may lie, and a candidate stands for as many starts.
const MAX_LIST_SLACK_BITS: usize = 5000 * 8;
/// A block is at least as long as any match, so a long pattern may take this part of its own length instead.
const LIST_SLACK_DIVISOR: usize = 16;

/// In a list, a needle takes this many bits of gaps. The bytes beyond them reject most candidates.
const MAX_LIST_BRIDGED_BITS: usize = 192 * 8;

/// Every match holds one of `needles`, at a distance from its start that is within `lead`.
pub struct Anchor {
    pub lead: Span,
    pub needles: Vec<Masked>,
    /// The index of the item with which the needles start.
    pub item: usize,
}

/// How far the needles of an anchor may grow.
#[derive(Clone, Copy)]
struct Growth {
    max_multiplied: usize,
    /// Needles that pass less than this share of the input are not multiplied.
    enough_share: f32,
    max_bridged_bits: usize,
}

impl Anchor {
    pub fn best(pattern: &Pattern) -> Self {
        let growth = Growth {
            max_multiplied: MAX_MULTIPLIED_NEEDLES,
            enough_share: 0.0,
            max_bridged_bits: MAX_BRIDGED_BITS,
        };
        Self::best_within(pattern, usize::MAX, growth)
    }

    /// The anchor for a pattern in a list. A table of keys has room for many needles, but needs their
    /// bytes close together.
    pub fn for_a_list(pattern: &Pattern, max_needles: usize) -> Self {
        let growth = Growth {
            max_multiplied: max_needles,
            enough_share: MAX_LIST_SHARE,
            max_bridged_bits: MAX_LIST_BRIDGED_BITS,
        };
        let max_slack_bits = MAX_LIST_SLACK_BITS.max(pattern.span.max / LIST_SLACK_DIVISOR);
        let Self { lead, needles, item } = Self::best_within(pattern, max_slack_bits, growth);
        let mut prefixes = Prefixes { needles, complete: false };
        prefixes.reduce_to(max_needles);
        Self { lead, needles: prefixes.needles, item }
    }

    fn best_within(pattern: &Pattern, max_slack_bits: usize, growth: Growth) -> Self {
        let Pattern { items, order, step_bits, .. } = pattern;
        let needles_of = |items: &[Item]| prefixes(items, *order, growth).needles;
        let mut best = Anchor { lead: Span::default(), needles: needles_of(items), item: 0 };
        if items.len() == 1 {
            return best;
        }
        let (mut best_cost, mut lead) = (best.cost(*step_bits), Span::default());
        for index in 1..items.len() {
            lead = lead.then(items[index - 1].span());
            if matches!(items[index], Item::Gap(_)) || lead.slack() > max_slack_bits {
                continue;
            }
            let anchor = Anchor { lead, needles: needles_of(&items[index..]), item: index };
            let cost = anchor.cost(*step_bits);
            if cost < best_cost {
                (best, best_cost) = (anchor, cost);
            }
        }
        best
    }

    /// Estimates the number of starts to verify for each position of the input.
    fn cost(&self, step_bits: usize) -> f32 {
        let share = share_of(&self.needles);
        // The starts of nearby hits overlap, and most fail at once, so slack costs less than its size.
        share * ((self.lead.slack() / step_bits + 1) as f32).sqrt()
    }
}

fn share_of(needles: &[Masked]) -> f32 {
    needles.iter().map(|needle| rarity::of_needle(needle, 6)).sum()
}

/// The bits that every match of a fixed-length pattern has, with wildcards where matches differ.
pub fn common_mask(items: &[Item], order: BitOrder) -> Masked {
    let mut bits = Masked::new(order);
    for item in items {
        let common = match item {
            Item::Bits(bits) => Some(bits.clone()),
            Item::Field(field) => merged(&field.alternatives()),
            Item::Choice(branches, _) => merged(
                &branches.iter().map(|branch| common_mask(branch, order)).collect::<Vec<_>>(),
            ),
            Item::Not(_) | Item::Gap(_) => None,
        };
        bits.append(&common.unwrap_or_else(|| Masked::wildcards(order, item.span().min)));
    }
    bits
}

/// Bit strings, one of which starts every match of a sequence of items.
struct Prefixes {
    needles: Vec<Masked>,
    /// Whether every needle reaches the end of the items, so that the next item's needles can be
    /// appended.
    complete: bool,
}

fn prefixes(items: &[Item], order: BitOrder, growth: Growth) -> Prefixes {
    let Growth { max_multiplied, enough_share, max_bridged_bits } = growth;
    let mut all = Prefixes { needles: vec![Masked::new(order)], complete: true };
    let mut bridged = 0;
    for (index, item) in items.iter().enumerate() {
        let grown = all.needles.iter().map(Masked::len_bits).max().unwrap_or(0);
        if !all.complete || grown >= MAX_GROWN_BITS + bridged {
            all.complete = false;
            break;
        }
        let mut next = match item {
            // A long run is taken whole only as the first item. It is tried as that too.
            Item::Bits(bits) if index > 0 && bits.len_bits() > MAX_GROWN_BITS => {
                Prefixes { needles: vec![bits.slice(0..MAX_GROWN_BITS)], complete: false }
            }
            Item::Gap(Gap { span, .. })
                if span.is_fixed() && bridged + span.min <= max_bridged_bits =>
            {
                bridged += span.min;
                Prefixes { needles: vec![Masked::wildcards(order, span.min)], complete: true }
            }
            _ => item_prefixes(item, order, growth),
        };
        if index == 0 {
            all = next;
            continue;
        }
        let may_grow = next.needles.len() > 1 && share_of(&all.needles) >= enough_share;
        let limit = if may_grow { max_multiplied } else { 1 };
        next.reduce_to((limit / all.needles.len()).max(1));
        let pairs =
            all.needles.iter().flat_map(|head| next.needles.iter().map(move |tail| (head, tail)));
        let joined = pairs.map(|(head, tail)| {
            let mut needle = head.clone();
            needle.append(tail);
            needle
        });
        all = Prefixes { needles: joined.collect(), complete: next.complete };
    }
    all
}

fn item_prefixes(item: &Item, order: BitOrder, growth: Growth) -> Prefixes {
    let (needles, complete) = match item {
        Item::Bits(bits) => (vec![bits.clone()], true),
        Item::Not(bits) => (vec![Masked::wildcards(order, bits.len_bits())], true),
        Item::Field(field) => (field.alternatives(), true),
        Item::Gap(_) => (vec![Masked::new(order)], false),
        Item::Choice(branches, _) => {
            let branches: Vec<Prefixes> =
                branches.iter().map(|items| prefixes(items, order, growth)).collect();
            let complete = branches.iter().all(|branch| branch.complete);
            (branches.into_iter().flat_map(|branch| branch.needles).collect(), complete)
        }
    };
    let mut prefixes = Prefixes { needles, complete };
    prefixes.reduce_to(if matches!(item, Item::Field(_)) {
        MAX_MULTIPLIED_NEEDLES
    } else {
        MAX_NEEDLES.max(growth.max_multiplied)
    });
    prefixes
}

impl Prefixes {
    /// Merges neighbouring needles until at most `limit` are left.
    fn reduce_to(&mut self, limit: usize) {
        let count = self.needles.len();
        if count <= limit {
            return;
        }
        let groups = self.needles.chunks(count.div_ceil(limit));
        let same_length =
            |group: &[Masked]| group.iter().all(|needle| needle.len_bits() == group[0].len_bits());
        self.complete &= groups.clone().all(same_length);
        self.needles = groups.filter_map(merged).collect();
    }
}

fn merged(needles: &[Masked]) -> Option<Masked> {
    let (first, rest) = needles.split_first()?;
    Some(rest.iter().fold(first.clone(), |common, needle| common.merged(needle)))
}

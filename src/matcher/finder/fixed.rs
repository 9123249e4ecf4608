//! Verifies a pattern whose matches all have one length.

use crate::matcher::bits::Haystack;
use crate::matcher::pattern::Item;

/// The fewest bits to flip for `items` to match at `start`, or `None` if that is over `limit`.
///
/// What lies past the end of `hay` counts as matching.
pub fn errors(items: &[Item], hay: Haystack<'_>, start: usize, limit: u32) -> Option<u32> {
    let (mut at, mut left) = (start, limit);
    for item in items {
        let end = at + item.span().min;
        let cost = match item {
            Item::Bits(bits) => bits.distance(hay, at, left),
            Item::Choice(branches, _) => {
                let mut costs = branches.iter().filter_map(|branch| errors(branch, hay, at, left));
                if left == 0 { costs.next()? } else { costs.min()? }
            }
            _ if end > hay.len_bits => 0,
            Item::Not(bits) => bits.mismatch(hay.bytes, at).is_none().into(),
            Item::Field(field) if field.matches(hay.bytes, at) => 0,
            Item::Field(_) if left == 0 => return None,
            Item::Field(field) => field.distance(hay.bytes, at),
            Item::Gap(_) => 0,
        };
        left = left.checked_sub(cost)?;
        at = end;
    }
    Some(limit - left)
}

/// Whether one item of fixed length matches at `start`, and ends inside `hay`.
#[inline]
pub fn matches(item: &Item, hay: Haystack<'_>, start: usize) -> bool {
    match item {
        Item::Bits(bits) => {
            start + bits.len_bits() <= hay.len_bits && bits.mismatch(hay.bytes, start).is_none()
        }
        _ => {
            start + item.span().min <= hay.len_bits
                && errors(std::slice::from_ref(item), hay, start, 0).is_some()
        }
    }
}

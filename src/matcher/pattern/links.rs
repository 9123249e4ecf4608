//! Splits a pattern at the gaps that are too long to keep in a window.
//!
//! The part before the first such gap is the *head*, and each gap with what follows it is a *link*. The
//! shortest match then takes each link where it ends earliest. That is right when only the limit of a
//! match bounds the later gaps, since an earlier end leaves them more to choose from. So a gap with a
//! bound of its own is split only after a head of fixed length, which has just one end.

use super::{Gap, Item, MAX_SPAN_BYTES, Pattern, Span, SyntaxError};

/// A gap up to this long is searched within a window.
const MAX_NEAR_BITS: usize = (1 << 20) * 8;
const LIMIT_BITS: usize = MAX_SPAN_BYTES * 8;

pub struct Link {
    pub gap: Gap,
    pub pattern: Pattern,
}

impl Pattern {
    /// Whether [`Pattern::split`] may give links.
    pub fn reaches_far(&self) -> bool {
        !self.span.is_fixed() && self.items.iter().any(is_far_gap)
    }

    pub fn split(&self) -> Result<(Pattern, Vec<Link>), SyntaxError> {
        let items = with_far_gaps_joined(&self.items);
        let (mut gaps, mut pieces, mut first) = (Vec::new(), Vec::new(), 0);
        // This is the length so far modulo eight bits, or `None` if that varies.
        let mut spare = Some(0);
        for (index, item) in items.iter().enumerate() {
            if let (&Item::Gap(gap), true) = (item, is_far_gap(item)) {
                let is_open = gap.span.slack() >= LIMIT_BITS.saturating_sub(self.span.min);
                if is_open || first == 0 && Span::of(&items[..index]).is_fixed() {
                    if gap.step_bits == 8 && spare.is_none() {
                        let message =
                            "an open gap in bytes cannot follow what varies by single bits";
                        return Err(SyntaxError::new(message).hint("write it in bits: [-b]"));
                    }
                    pieces.push(self.piece(&items[first..index])?);
                    gaps.push(gap);
                    first = index + 1;
                }
            }
            spare = add_spare_bits(spare, item);
        }
        pieces.push(self.piece(&items[first..])?);
        let head = pieces.remove(0);
        Ok((
            head,
            gaps.into_iter().zip(pieces).map(|(gap, pattern)| Link { gap, pattern }).collect(),
        ))
    }

    fn piece(&self, items: &[Item]) -> Result<Pattern, SyntaxError> {
        match Span::of(items) {
            Span { min: 0, .. } => {
                Err(SyntaxError::new("something must stand between two long gaps"))
            }
            span if span.max > LIMIT_BITS => Err(too_long()),
            span => Ok(Pattern { items: items.to_vec(), span, ..*self }),
        }
    }
}

pub fn too_long() -> SyntaxError {
    SyntaxError::new("a match could span more than the limit of 16 MiB")
}

fn is_far_gap(item: &Item) -> bool {
    matches!(item, Item::Gap(gap) if gap.span.max > MAX_NEAR_BITS)
}

fn with_far_gaps_joined(items: &[Item]) -> Vec<Item> {
    let mut items = items.to_vec();
    items.dedup_by(|next, kept| {
        let is_far = is_far_gap(next) || is_far_gap(kept);
        let (Item::Gap(next), Item::Gap(kept)) = (next, kept) else { return false };
        let joins = is_far && next.step_bits == kept.step_bits;
        if joins {
            kept.span = kept.span.then(next.span);
        }
        joins
    });
    items
}

fn add_spare_bits(spare: Option<usize>, item: &Item) -> Option<usize> {
    let own = match item {
        Item::Gap(gap) if gap.step_bits == 1 && !gap.span.is_fixed() => None,
        Item::Choice(branches, _) => {
            let mut spares = branches.iter().map(|branch| {
                branch.iter().try_fold(0, |spare, item| add_spare_bits(Some(spare), item))
            });
            let first = spares.next()?;
            first.filter(|_| spares.all(|spare| spare == first))
        }
        _ => Some(item.span().min),
    };
    Some((spare? + own?) % 8)
}

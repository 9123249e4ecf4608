//! Rewrites a pattern of fixed length as choices of short needles, so that errors can be counted in
//! bulk.

use crate::matcher::engine::dense::{Near, Part};
use crate::matcher::pattern::{Item, Masked, Pattern};

/// With more bits of needles than this, verifying candidates one by one is as fast.
const MAX_TOTAL_BITS: usize = 4096;

/// `None` if there would be too many needles, or too long a one.
pub fn parts_of(pattern: &Pattern) -> Option<Vec<Part>> {
    let (mut parts, mut lead_bits, mut total_bits) = (Vec::new(), 0, 0);
    for item in &pattern.items {
        match item {
            Item::Gap(_) => {}
            Item::Bits(bits) => {
                total_bits = within_limit(total_bits + bits.len_bits())?;
                parts.extend((0..bits.len_bits()).step_by(64).map(|first| Part {
                    lead_bits: lead_bits + first,
                    needles: vec![bits.slice(first..bits.len_bits().min(first + 64))],
                }));
            }
            _ if item.span().max > Near::MAX_NEEDLE_BITS => return None,
            _ => {
                let needles = alternatives(item, pattern)?;
                total_bits = within_limit(total_bits + needles.len() * item.span().max)?;
                parts.push(Part { lead_bits, needles });
            }
        }
        lead_bits += item.span().min;
    }
    Some(parts)
}

fn within_limit(bits: usize) -> Option<usize> {
    (bits <= MAX_TOTAL_BITS).then_some(bits)
}

/// Needles whose least distance from any input is that of `item`.
fn alternatives(item: &Item, pattern: &Pattern) -> Option<Vec<Masked>> {
    let wildcards = |len_bits: usize| Masked::wildcards(pattern.order, len_bits);
    Some(match item {
        Item::Bits(bits) => vec![bits.clone()],
        Item::Gap(gap) => vec![wildcards(gap.span.min)],
        Item::Field(field) => field.alternatives(),
        // Some compared bit must differ.
        Item::Not(bits) => {
            let compared = (0..bits.len_bits()).filter(|&bit| bits.slice(bit..bit + 1).is_exact());
            let differing = |bit: usize| {
                let mut needle = wildcards(bit);
                needle.append(&bits.slice(bit..bit + 1).complement());
                needle
            };
            let padded = |mut needle: Masked| {
                needle.append(&wildcards(bits.len_bits() - needle.len_bits()));
                needle
            };
            compared.map(differing).map(padded).collect()
        }
        Item::Choice(branches, _) => {
            let mut needles = Vec::new();
            for branch in branches {
                needles.extend(alternatives_in_a_row(branch, pattern)?);
                within_limit(needles.len() * item.span().max)?;
            }
            needles
        }
    })
}

fn alternatives_in_a_row(items: &[Item], pattern: &Pattern) -> Option<Vec<Masked>> {
    items.iter().try_fold(vec![Masked::new(pattern.order)], |heads, item| {
        let tails = alternatives(item, pattern)?;
        within_limit(heads.len() * tails.len())?;
        let pairs = heads.iter().flat_map(|head| tails.iter().map(move |tail| (head, tail)));
        let joined = |(head, tail): (&Masked, &Masked)| {
            let mut needle = head.clone();
            needle.append(tail);
            needle
        };
        Some(pairs.map(joined).collect())
    })
}

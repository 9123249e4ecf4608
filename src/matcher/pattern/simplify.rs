//! Rewrites a pattern into one that has the same matches and is quicker to search for.
//!
//! The names of fields matter only once a match is found, so they are dropped. A choice of single bytes
//! becomes a set of values, and a set that is all values under some mask becomes bits with wildcards.

use super::{Arrangement, Field, Item, Masked, Pattern};

impl Pattern {
    pub fn simplified(&self) -> Self {
        Self { items: simplified(&self.items), ..*self }
    }
}

impl Item {
    pub fn simplified(&self) -> Self {
        match self {
            Item::Field(field) => field.clone().simplified(),
            Item::Choice(branches, _) => {
                let branches: Vec<_> = branches.iter().map(|items| simplified(items)).collect();
                byte_class(&branches).unwrap_or_else(|| Item::choice(branches))
            }
            _ => self.clone(),
        }
    }
}

fn simplified(items: &[Item]) -> Vec<Item> {
    let mut plain = Vec::new();
    items.iter().for_each(|item| item.simplified().append_to(&mut plain));
    plain
}

/// Returns the item for a choice of exact single bytes, or `None` for any other choice.
fn byte_class(branches: &[Vec<Item>]) -> Option<Item> {
    let byte_of = |branch: &Vec<Item>| match &branch[..] {
        [Item::Bits(bits)] if bits.len_bits() == 8 && bits.is_exact() => Some(bits.clone()),
        _ => None,
    };
    let mut bytes: Vec<Masked> = branches.iter().map(byte_of).collect::<Option<_>>()?;
    bytes.sort_by_key(|bits| bits.bytes()[0]);
    bytes.dedup();
    let common = bytes.iter().fold(bytes.first()?.clone(), |common, bits| common.merged(bits));
    if 1 << common.input_byte(0, 0).1.count_zeros() == bytes.len() {
        return Some(Item::Bits(common));
    }
    let values: Vec<u64> = bytes.iter().map(|bits| bits.bytes()[0].into()).collect();
    let ranges = values.chunk_by(|a, b| a + 1 == *b).map(|run| (run[0], run[run.len() - 1]));
    Some(Item::Field(Field::new(common.order(), Arrangement::Packed, 8, ranges.collect())))
}

//! Finds clusters of literals that differ in only a byte or two, such as one instruction with each
//! operand.
//!
//! A key that a cluster has in common is tested once for all its members. A literal's *core* is those
//! of its bytes that the most literals share, and a cluster is the literals with one core.

use hashbrown::HashMap;

use super::literal::{LiteralBytes, Needles};
use crate::matcher::finder::searcher::Searcher;
use crate::matcher::pattern::ByteTest;

/// Only this many searchers of a longer list are looked at. Any large cluster shows among them.
const MAX_SURVEYED: usize = 512;
const COUNTER_BITS: u32 = 15;
/// The members of a smaller cluster are as well served by keys of their own.
const MIN_MEMBERS: u16 = 8;

pub struct Clusters {
    /// Roughly how many literals have each byte at each offset. The counters are hashed, so some
    /// collide.
    sharing: Vec<u16>,
    members: HashMap<Vec<ByteTest>, u16>,
}

impl Clusters {
    pub fn new(searchers: &[Searcher]) -> Self {
        let survey = |visit: &mut dyn FnMut(&LiteralBytes)| {
            let mut room = Vec::new();
            for searcher in
                (0..searchers.len()).step_by(searchers.len().div_ceil(MAX_SURVEYED).max(1))
            {
                Needles::of(searchers, searcher)
                    .for_each_literal(&mut room, |_, literal_bytes| visit(literal_bytes));
            }
        };
        let mut clusters = Self { sharing: vec![0; 1 << COUNTER_BITS], members: HashMap::new() };
        survey(&mut |literal_bytes| {
            for test in literal_bytes {
                let count = &mut clusters.sharing[counter(literal_bytes, test)];
                *count = count.saturating_add(1);
            }
        });
        survey(&mut |literal_bytes| {
            if let Some(core) = clusters.core_of(literal_bytes) {
                *clusters.members.entry(core).or_default() += 1;
            }
        });
        clusters.members.retain(|_, members| *members >= MIN_MEMBERS);
        clusters
    }

    /// The literal with wildcards for all but its core, and the size of its cluster, if it is in one.
    pub fn cluster_of(&self, literal_bytes: &LiteralBytes) -> Option<(&LiteralBytes, u16)> {
        let (core, &members) = self.members.get_key_value(&self.core_of(literal_bytes)?)?;
        Some((core, members))
    }

    fn core_of(&self, literal_bytes: &LiteralBytes) -> Option<Vec<ByteTest>> {
        let sharing = |test: &ByteTest| self.sharing[counter(literal_bytes, test)];
        let most = literal_bytes.iter().filter(|test| test.mask != 0).map(sharing).max()?;
        let kept = |test: &ByteTest| match sharing(test) >= most - most / 4 {
            true => *test,
            false => ByteTest { value: 0, mask: 0, ..*test },
        };
        (most >= MIN_MEMBERS).then(|| literal_bytes.iter().map(kept).collect())
    }
}

/// The index of a byte's counter. The first byte's mask keeps the alignments of a bit search apart.
fn counter(literal_bytes: &LiteralBytes, test: &ByteTest) -> usize {
    let packed =
        u32::from_le_bytes([test.offset as u8, test.value, test.mask, literal_bytes[0].mask]);
    (packed.wrapping_mul(0x9e37_79b1) >> (32 - COUNTER_BITS)) as usize
}

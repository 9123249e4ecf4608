//! Finds clusters of literals that differ in only a byte or two, such as one instruction with each
//! operand.
//!
//! A key that a cluster has in common is tested once for all its members. A literal's *core* is those
//! of its bytes that the most literals share, and a cluster is the literals with one core.

use hashbrown::HashMap;

use super::clue::{Needles, Outline};
use crate::matcher::finder::matcher::Matcher;
use crate::matcher::pattern::ByteTest;

/// Only this many searchers of a longer list are looked at. Any large cluster shows among them.
const MAX_SURVEYED: usize = 512;
const COUNTER_BITS: u32 = 15;
/// The members of a smaller cluster are as well served by keys of their own.
const MIN_MEMBERS: u16 = 8;

pub struct Kinship {
    /// Roughly how many literals have each byte at each offset. The counters are hashed, so some
    /// collide.
    sharing: Vec<u16>,
    members: HashMap<Vec<ByteTest>, u16>,
}

impl Kinship {
    pub fn new(matchers: &[Matcher]) -> Self {
        let survey = |visit: &mut dyn FnMut(&Outline)| {
            let mut room = Vec::new();
            for matcher in matchers.iter().step_by(matchers.len().div_ceil(MAX_SURVEYED).max(1)) {
                Needles::of(matcher).for_each_clue(&mut room, |_, outline| visit(outline));
            }
        };
        let mut kinship = Self { sharing: vec![0; 1 << COUNTER_BITS], members: HashMap::new() };
        survey(&mut |outline| {
            for test in outline {
                let count = &mut kinship.sharing[counter(outline, test)];
                *count = count.saturating_add(1);
            }
        });
        survey(&mut |outline| {
            if let Some(core) = kinship.core_of(outline) {
                *kinship.members.entry(core).or_default() += 1;
            }
        });
        kinship.members.retain(|_, members| *members >= MIN_MEMBERS);
        kinship
    }

    /// The literal with wildcards for all but its core, and the size of its cluster, if it is in one.
    pub fn family_of(&self, outline: &Outline) -> Option<(&Outline, u16)> {
        let (core, &members) = self.members.get_key_value(&self.core_of(outline)?)?;
        Some((core, members))
    }

    fn core_of(&self, outline: &Outline) -> Option<Vec<ByteTest>> {
        let sharing = |test: &ByteTest| self.sharing[counter(outline, test)];
        let most = outline.iter().filter(|test| test.mask != 0).map(sharing).max()?;
        let kept = |test: &ByteTest| match sharing(test) >= most - most / 4 {
            true => *test,
            false => ByteTest { value: 0, mask: 0, ..*test },
        };
        (most >= MIN_MEMBERS).then(|| outline.iter().map(kept).collect())
    }
}

/// The index of a byte's counter. The first byte's mask keeps the alignments of a bit search apart.
fn counter(outline: &Outline, test: &ByteTest) -> usize {
    let packed = u32::from_le_bytes([test.offset as u8, test.value, test.mask, outline[0].mask]);
    (packed.wrapping_mul(0x9e37_79b1) >> (32 - COUNTER_BITS)) as usize
}

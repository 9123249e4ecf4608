//! Cuts the starts into long [runs] of one byte value and the rest, and remembers the hits in each kind of run.

use std::borrow::Cow;

use super::{Finder, Hit, MIN_BLOCK_BITS, Starts, runs};
use crate::flow::{Flow, GO_ON};
use crate::matcher::bits::Haystack;
use crate::matcher::engine::Engine;
use crate::matcher::position::{Bit, Byte};

/// If one byte of a run has more hits than this, they are found again each time and not cached.
const MAX_REMEMBERED_HITS: usize = 4096;

/// A range of starts that is searched in one way.
pub enum Region<'a> {
    Mixed(Starts),
    /// Every byte of the range has these hits, counted from its first bit.
    Run(Starts, Cow<'a, [Hit]>),
}

impl Finder {
    /// The hits that start in one byte of an endless run of zeros, counted from that byte's first bit.
    pub fn hits_in_zeros(&self) -> &[Hit] {
        self.hits_in_zeros.get_or_init(|| {
            self.hits_in_byte(Haystack::new(&vec![0; self.max_len_bits.div_ceil(8) + 1]), Byte(0))
        })
    }

    pub(super) fn for_each_region(
        &self,
        hay: Haystack<'_>,
        starts: Starts,
        mut visit: impl FnMut(Region<'_>) -> Flow,
    ) -> Flow {
        let (whole_bytes, reach) = (&hay.bytes[..hay.len_bits / 8], self.max_len_bits.div_ceil(8));
        let mut rest = starts.before(hay.len_bits);
        while !rest.is_empty() {
            if self.run_hits.is_empty() {
                return visit(Region::Mixed(rest));
            }
            // Looking only a block ahead keeps a search that stops early cheap.
            let near = rest.before(rest.first_bit + MIN_BLOCK_BITS.max(4 * self.max_len_bits));
            let bytes = near.first_bit.div_ceil(8)..near.end_bit / 8;
            let Some(run) = runs::next_run(whole_bytes, bytes, reach, self.engines.simd) else {
                visit(Region::Mixed(near))?;
                rest = rest.onward_from(near.end_bit);
                continue;
            };
            debug_assert!(whole_bytes[run.start] == whole_bytes[run.end - 1 + reach]);
            visit(Region::Mixed(rest.before(run.start * 8)))?;
            self.engines.record(Engine::Runs);
            let mut hits = self.hits_in_run(hay, Byte(run.start));
            if rest.every_bits > 1 {
                hits.to_mut().retain(|hit| hit.start == Bit(0));
            }
            visit(Region::Run(rest.within(run.start * 8..run.end * 8), hits))?;
            rest = rest.onward_from(run.end * 8);
        }
        GO_ON
    }

    fn hits_in_run(&self, hay: Haystack<'_>, byte: Byte) -> Cow<'_, [Hit]> {
        let remembered = &self.run_hits[usize::from(hay.bytes[byte.0])];
        match remembered.get().ok_or_else(|| self.hits_in_byte(hay, byte)) {
            Ok(hits) => hits.into(),
            Err(hits) if hits.len() > MAX_REMEMBERED_HITS => hits.into(),
            Err(hits) => remembered.get_or_init(|| hits).into(),
        }
    }

    fn hits_in_byte(&self, hay: Haystack<'_>, byte: Byte) -> Vec<Hit> {
        let mut hits = Vec::new();
        let _ =
            self.search_mixed(hay, (byte.first_bit()..byte.first_bit() + 8).into(), &mut |hit| {
                hits.push(Hit { start: hit.start.counted_from(byte), ..hit });
                GO_ON
            });
        hits
    }
}

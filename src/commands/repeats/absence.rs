//! Finds which runs occur nowhere in some other files, which are streamed.
//!
//! The finder looks for a short key from each run, and the whole run is compared where that is found.

use anyhow::Result;

use super::text::Text;
use crate::flow::{GO_ON, STOP};
use crate::io::input::{Excerpt, Input};
use crate::matcher::bits::{BitBuffer, Haystack};
use crate::matcher::engine::Engines;
use crate::matcher::finder::{Finder, Tolerance};
use crate::matcher::pattern::{Masked, Pattern};
use crate::matcher::position::Bit;

const KEY_BYTES: usize = 32;
const CHUNK_BYTES: usize = 1 << 20;
/// The finder is rebuilt without the runs already found, once those have had this many hits for each
/// run in it.
const HITS_FOR_A_NEW_FINDER: usize = 100;

/// Calls its argument with each of the files in turn.
pub type Files<'a> = &'a (dyn Fn(&mut dyn FnMut(&Input) -> Result<()>) -> Result<()> + Sync);

struct KeyedRun {
    bits: BitBuffer,
    /// The offset of the key in the run, in bits.
    key_start: usize,
    key: Pattern,
    is_found: bool,
}

pub struct Absence<'a> {
    runs: Vec<KeyedRun>,
    /// The finder, and the index of the run for each of its patterns.
    finder: Option<(Finder, Vec<usize>)>,
    idle_hits: usize,
    engines: &'a Engines,
}

impl<'a> Absence<'a> {
    pub fn new<'t>(
        text: &Text,
        runs: impl Iterator<Item = &'t [u8]>,
        engines: &'a Engines,
    ) -> Self {
        let key_len = 8 * KEY_BYTES / text.symbol_bits();
        let sought = |run: &[u8]| {
            let changes = |key: &[u8]| key.windows(2).filter(|pair| pair[0] != pair[1]).count();
            let starts = (0..run.len())
                .step_by(key_len - 1)
                .map(|start| start.min(run.len().saturating_sub(key_len)));
            let key = |start: usize| &run[start..run.len().min(start + key_len)];
            let start = starts.max_by_key(|&start| changes(key(start))).unwrap_or(0);
            let key =
                Pattern::from_bits(Masked::exact(text.packed(key(start))), text.symbol_bits());
            KeyedRun {
                bits: text.packed(run),
                key_start: start * text.symbol_bits(),
                key,
                is_found: false,
            }
        };
        Self { runs: runs.map(sought).collect(), finder: None, idle_hits: 0, engines }
    }

    /// Returns whether each run is absent, in order.
    pub fn answers(&self) -> impl Iterator<Item = bool> {
        self.runs.iter().map(|run| !run.is_found)
    }

    pub fn search(&mut self, input: &Input, excerpt: &Excerpt) -> Result<()> {
        let (mut reader, mut bytes) = (excerpt.open(input)?, Vec::new());
        while !reader.has_ended {
            let sought = self.runs.iter().filter(|run| !run.is_found);
            let Some(overlap) = sought.map(|run| run.bits.bytes().len()).max() else { break };
            bytes.drain(..bytes.len().saturating_sub(overlap));
            reader.append_to(&mut bytes, CHUNK_BYTES.max(overlap))?;
            self.search_chunk(Haystack {
                bytes: &bytes,
                len_bits: 8 * bytes.len() - reader.spare_bits,
            })?;
        }
        Ok(())
    }

    fn search_chunk(&mut self, hay: Haystack<'_>) -> Result<()> {
        let mut from = Bit(0);
        loop {
            let Self { runs, finder, idle_hits, engines } = self;
            let Some((current, indices)) = finder else {
                let indices: Vec<usize> =
                    (0..runs.len()).filter(|&index| !runs[index].is_found).collect();
                if indices.is_empty() {
                    return Ok(());
                }
                let keys = indices.iter().map(|&index| runs[index].key.clone()).collect();
                (*finder, *idle_hits) =
                    (Some((Finder::new(keys, Tolerance::default(), engines)?, indices)), 0);
                continue;
            };
            let flow = current.search(hay, from..hay.end(), &mut |hit| {
                let run = &mut runs[indices[hit.pattern]];
                *idle_hits += usize::from(run.is_found);
                run.is_found = run.is_found
                    || hit
                        .start
                        .0
                        .checked_sub(run.key_start)
                        .is_some_and(|start| is_at(&run.bits, hay, start));
                from = hit.start;
                if *idle_hits > HITS_FOR_A_NEW_FINDER * (indices.len() + 100) {
                    STOP
                } else {
                    GO_ON
                }
            });
            if flow.is_continue() {
                return Ok(());
            }
            *finder = None;
        }
    }
}

fn is_at(run: &BitBuffer, hay: Haystack<'_>, start: usize) -> bool {
    let (order, len) = (run.order(), run.len_bits());
    let agrees = |bit: usize| {
        (run.word_at(bit) ^ order.word_at(hay.bytes, start + bit))
            & order.head_mask((len - bit).min(64))
            == 0
    };
    // Where a periodic run meets a shorter stretch of its kind, one of the ends differs.
    start + len <= hay.len_bits
        && agrees(len.saturating_sub(64))
        && (0..len).step_by(64).all(agrees)
}

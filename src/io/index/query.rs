//! Works out the blocks in which a match can start.
//!
//! A match goes one of the matcher's ways, and then has all of that way's literals. A literal lies at one of
//! its shifts, and then all of its grams are there. The grams are taken in *windows* that one signature
//! covers. A window near the start of the match is in that block's signature, and any other in a later one.

use std::ops::Range;

use anyhow::Result;

use super::blocks::BlockSet;
use super::reader::{Catalog, Index};
use super::signature::{OVERLAP_BYTES, REACH_BYTES, rows_of};
use crate::matcher::search::{Literal, Matcher};

/// More rows or windows than this seldom rule out another block.
const MAX_ROWS: usize = 48;
const MAX_WINDOWS: usize = 16;
/// If more of the blocks than this are candidates, the index is not worth reading on.
const MAX_USEFUL_SHARE: f64 = 0.75;

pub struct Answer {
    pub starts: BlockSet,
    /// The answer for a start depends on at most this many bytes from there.
    pub reach: u64,
}

struct Window {
    rows: Vec<u16>,
    /// How far after the first byte of the match it can start. The end is [`u64::MAX`] if there is no bound.
    distance: Range<u64>,
    is_near: bool,
}

/// The windows of a literal, for each shift that it can have.
type Shifts = Vec<Vec<Window>>;

/// Returns `None` if the index cannot help.
pub fn answer(index: &Index, catalog: &Catalog, matcher: &Matcher) -> Result<Option<Answer>> {
    let (query, stored_rows) = (Query { index, catalog }, catalog.rows());
    let usable = |literals: Vec<Literal>| {
        literals.into_iter().filter_map(move |literal| shifts_of(&literal, stored_rows))
    };
    // One way without a gram makes every block a candidate, and that shows without reading any row.
    if matcher.ways().is_none_or(|mut ways| ways.any(|way| usable(way.literals).next().is_none())) {
        return Ok(None);
    }
    let (mut starts, mut reach) = (BlockSet::empty(catalog.tiles), 0);
    for way in matcher.ways().into_iter().flatten() {
        let mut blocks = starts.complement();
        for shifts in usable(way.literals) {
            let mut at_any_shift = BlockSet::empty(catalog.tiles);
            for windows in &shifts {
                let mut at_this_shift = blocks.clone();
                for window in windows {
                    query.narrow(&mut at_this_shift, window)?;
                    reach = window.distance.end.saturating_add(OVERLAP_BYTES as u64 + 1).max(reach);
                }
                at_any_shift.unite(&at_this_shift);
            }
            blocks = at_any_shift;
        }
        starts.unite(&blocks);
        if starts.count() as f64 > MAX_USEFUL_SHARE * starts.capacity() as f64 {
            return Ok(None);
        }
    }
    Ok(Some(Answer { starts, reach }))
}

/// Returns `None` if the literal has no stored gram at one of its shifts.
fn shifts_of(literal: &Literal, stored_rows: usize) -> Option<Shifts> {
    let (nearest, furthest) =
        (literal.distance.min as u64 / 8, literal.distance.max.checked_add(7));
    let window = |(grams, offset): (&[Option<u16>], u64)| {
        let mut rows: Vec<u16> =
            grams.iter().flatten().copied().filter(|&row| usize::from(row) < stored_rows).collect();
        // Every stripe has the lowest rows.
        rows.sort_unstable();
        rows.dedup();
        rows.truncate(MAX_ROWS);
        let end = furthest.map_or(u64::MAX, |bits| bits as u64 / 8 + offset);
        let is_near = end.saturating_add(grams.len() as u64 - 1) <= REACH_BYTES as u64;
        (!rows.is_empty()).then_some(Window { rows, distance: nearest + offset..end, is_near })
    };
    let windows = |shift: usize| {
        let grams = rows_of(&literal.bits, shift);
        let windows = grams.chunks(REACH_BYTES).zip((0..).step_by(REACH_BYTES)).filter_map(window);
        Some(windows.take(MAX_WINDOWS).collect::<Vec<_>>()).filter(|windows| !windows.is_empty())
    };
    literal.shift.map_or(0..8, |shift| shift..shift + 1).map(windows).collect()
}

#[derive(Clone, Copy)]
struct Query<'a> {
    index: &'a Index,
    catalog: &'a Catalog,
}

impl Query<'_> {
    /// Keeps the `starts` that have the window ahead of them.
    fn narrow(&self, starts: &mut BlockSet, window: &Window) -> Result<()> {
        let (Self { index, catalog }, Range { start, end }) = (*self, window.distance.clone());
        if window.is_near || starts.count() == 0 {
            return index.narrow(catalog, starts, &window.rows);
        }
        let (mut places, block_bytes) =
            (BlockSet::empty(catalog.tiles).complement(), index.share.block_bytes() as u64);
        index.narrow(catalog, &mut places, &window.rows)?;
        starts.intersect(&match end {
            u64::MAX => self.earlier_in_same_file(&places),
            _ => {
                places.preceding((start / block_bytes) as usize, end.div_ceil(block_bytes) as usize)
            }
        });
        Ok(())
    }

    /// The blocks of each extent up to the last one that is among `places`.
    fn earlier_in_same_file(&self, places: &BlockSet) -> BlockSet {
        let (mut set, block_bytes) =
            (BlockSet::empty(self.catalog.tiles), self.index.share.block_bytes() as u64);
        for extent in &self.catalog.extents {
            let blocks = (extent.place / block_bytes) as usize
                ..(extent.place + extent.len).div_ceil(block_bytes) as usize;
            if let Some(last) = blocks.clone().rfind(|&block| places.contains(block)) {
                set.insert(blocks.start..last + 1);
            }
        }
        set
    }
}

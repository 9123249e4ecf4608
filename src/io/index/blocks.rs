//! A set of blocks.

use std::ops::Range;

use super::signature::TILE_BLOCKS;

#[derive(Clone)]
pub struct BlockSet {
    /// A byte for each tile, as in a row.
    pub tiles: Vec<u8>,
}

impl BlockSet {
    pub fn empty(tiles: usize) -> Self {
        Self { tiles: vec![0; tiles] }
    }

    pub fn complement(&self) -> Self {
        Self { tiles: self.tiles.iter().map(|tile| !tile).collect() }
    }

    pub fn unite(&mut self, other: &Self) {
        self.tiles.iter_mut().zip(&other.tiles).for_each(|(own, other)| *own |= other);
    }

    pub fn intersect(&mut self, other: &Self) {
        self.tiles.iter_mut().zip(&other.tiles).for_each(|(own, other)| *own &= other);
    }

    pub fn count(&self) -> usize {
        self.tiles.iter().map(|tile| tile.count_ones() as usize).sum()
    }

    pub fn capacity(&self) -> usize {
        self.tiles.len() * TILE_BLOCKS
    }

    pub fn contains(&self, block: usize) -> bool {
        self.tiles[block / TILE_BLOCKS] >> (block % TILE_BLOCKS) & 1 == 1
    }

    pub fn insert(&mut self, blocks: Range<usize>) {
        blocks.for_each(|block| self.tiles[block / TILE_BLOCKS] |= 1 << (block % TILE_BLOCKS));
    }

    /// The blocks from which one of this set lies `nearest` to `furthest` blocks ahead.
    pub fn preceding(&self, nearest: usize, furthest: usize) -> Self {
        let (mut set, mut done) = (Self::empty(self.tiles.len()), 0);
        for block in (nearest..self.capacity()).filter(|&block| self.contains(block)) {
            set.insert(done.max(block.saturating_sub(furthest))..block - nearest + 1);
            done = block - nearest + 1;
        }
        set
    }
}

//! What an update keeps of the old index.

use std::io::Write;

use anyhow::Result;

use crate::io::index::{Catalog, Extent, Index, Writer};

pub struct Kept {
    index: Index,
    catalog: Catalog,
    /// For each extent of the catalog, this says whether its file has been met unchanged.
    is_kept: Vec<bool>,
    pub extents: usize,
}

impl Kept {
    /// Checks all of the index, because damage that shows later would come too late to read the files.
    pub fn new(index: Index) -> Result<Self> {
        let catalog = index.catalog()?;
        index.check(&catalog)?;
        Ok(Self { is_kept: vec![false; catalog.extents.len()], index, catalog, extents: 0 })
    }

    /// Keeps the file with this key, and returns whether the index has it.
    pub fn keep(&mut self, key: u64) -> bool {
        let first = self.catalog.extents.partition_point(|extent| extent.key < key);
        let own = &mut self.is_kept[first..][..self.catalog.extents_of(key).len()];
        self.extents += own.iter().filter(|&&is_kept| !is_kept).count();
        own.fill(true);
        !own.is_empty()
    }

    /// Appends the tiles that hold a kept extent, and adds those to `extents`. An extent's tiles stay adjacent.
    pub fn copy_to(self, writer: &mut Writer<impl Write>, extents: &mut Vec<Extent>) -> Result<()> {
        let Self { index, mut catalog, is_kept, .. } = self;
        let (mut kept, mut is_kept) = (std::mem::take(&mut catalog.extents), is_kept.into_iter());
        kept.retain(|_| is_kept.next() == Some(true));
        kept.sort_unstable_by_key(|extent| extent.place);
        let (tile_bytes, mut live_bytes) = (index.share.tile_bytes(), vec![0u32; catalog.tiles]);
        for &Extent { place, len, .. } in &kept {
            for tile in place / tile_bytes..(place + len).div_ceil(tile_bytes) {
                let bytes =
                    (place + len).min((tile + 1) * tile_bytes) - place.max(tile * tile_bytes);
                live_bytes[tile as usize] = live_bytes[tile as usize].saturating_add(bytes as u32);
            }
        }
        let (count, mut moved) = (extents.len() + kept.len(), 0);
        index.for_each_tile(
            &catalog,
            |tile| live_bytes[tile] > 0,
            |tile, rows| {
                while let Some(extent) =
                    kept.get_mut(moved).filter(|extent| extent.place / tile_bytes == tile as u64)
                {
                    (extent.place, moved) = (writer.place() + extent.place % tile_bytes, moved + 1);
                }
                Ok(writer.push(rows, live_bytes[tile].into(), count)?)
            },
        )?;
        extents.append(&mut kept);
        Ok(())
    }
}

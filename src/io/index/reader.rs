//! Reads an index. Each part is checked as it is read, and no part is read before it is needed.

use std::ops::Range;

use anyhow::{Context, Result, ensure};

use super::blocks::BlockSet;
use super::layout::{
    CHECKSUM_BYTES, DAMAGED, EXTENT_BYTES, Extent, FOOTER_BYTES, Fields, Header, MAX_EXTENTS,
    PAGE_BYTES, PREAMBLE_BYTES, STRIPE_BYTES, Share, Stripe, verified,
};
use super::scope::Scope;
use super::signature::ROWS;
use crate::io::input::{Input, Store};

/// This is room for 256 TiB of input.
const MAX_STRIPES: usize = 1 << 20;
/// The extents are checked in groups of this many, and a stripe is loaded this many rows at a time.
pub const GROUP_LEN: usize = 2048;

pub struct Index {
    store: Store,
    salt: u32,
    pub share: Share,
    pub scope: Scope,
    header_len: u64,
}

/// The tables at the end of an index.
pub struct Catalog {
    /// Each stripe, with its offset in the file.
    stripes: Vec<(Stripe, u64)>,
    pub tiles: usize,
    /// They are sorted by key, and then by start.
    pub extents: Vec<Extent>,
}

impl Catalog {
    pub fn extents_of(&self, key: u64) -> &[Extent] {
        let rest = &self.extents[self.extents.partition_point(|extent| extent.key < key)..];
        &rest[..rest.partition_point(|extent| extent.key == key)]
    }

    /// The most rows that any stripe has.
    pub fn rows(&self) -> usize {
        self.stripes.iter().map(|(stripe, _)| stripe.rows).max().unwrap_or(0)
    }
}

impl Index {
    /// Reads the header.
    pub fn open(input: &Input) -> Result<Self> {
        let store =
            Store::of_file(input).context("this is no index, but an empty file or a pipe")?;
        let header_len =
            Header::len_from(&read(&store, 0, (PREAMBLE_BYTES as u64).min(store.len) as usize)?)?;
        let Header { salt, share, scope } = Header::parse(&read(&store, 0, header_len)?)?;
        Ok(Self { store, salt, share, scope, header_len: header_len as u64 })
    }

    /// Reads `len` bytes and the checksum after them, and moves `offset` past both.
    fn read_sealed(&self, offset: &mut u64, len: usize) -> Result<Vec<u8>> {
        let mut bytes = read(&self.store, *offset, len + CHECKSUM_BYTES)?;
        verified(self.salt, *offset, &bytes)?;
        *offset += bytes.len() as u64;
        bytes.truncate(len);
        Ok(bytes)
    }

    pub fn catalog(&self) -> Result<Catalog> {
        let end = self.store.len.saturating_sub(FOOTER_BYTES as u64);
        let footer = self.read_sealed(&mut { end }, FOOTER_BYTES - CHECKSUM_BYTES).ok();
        let mut footer =
            Fields(footer.as_ref().context("the index is cut short, or its end is damaged")?);
        let (stripes, extents) = (footer.u32()? as usize, footer.u32()? as usize);
        ensure!(stripes <= MAX_STRIPES && extents <= MAX_EXTENTS, DAMAGED);
        let start = end.checked_sub(tables_len(stripes, extents)).context(DAMAGED)?;
        let (mut offset, mut stripe_offset) = (start, self.header_len);
        let mut catalog =
            Catalog { stripes: Vec::new(), tiles: 0, extents: Vec::with_capacity(extents) };
        for entry in self.read_sealed(&mut offset, stripes * STRIPE_BYTES)?.chunks(STRIPE_BYTES) {
            let stripe = Stripe::parse(&mut Fields(entry))?;
            catalog.stripes.push((stripe, stripe_offset));
            (catalog.tiles, stripe_offset) =
                (catalog.tiles + stripe.tiles, stripe_offset + stripe.stored_len());
        }
        ensure!(stripe_offset == start, DAMAGED);
        while let count @ 1.. = GROUP_LEN.min(extents - catalog.extents.len()) {
            for entry in self.read_sealed(&mut offset, count * EXTENT_BYTES)?.chunks(EXTENT_BYTES) {
                catalog.extents.push(Extent::parse(&mut Fields(entry))?);
            }
        }
        let stream_len = catalog.tiles as u64 * self.share.tile_bytes();
        let fits = |&Extent { start, len, place, .. }: &Extent| {
            len > 0
                && start.checked_add(len).is_some()
                && place.checked_add(len).is_some_and(|end| end <= stream_len)
        };
        ensure!(catalog.extents.iter().all(fits) && catalog.extents.is_sorted(), DAMAGED);
        Ok(catalog)
    }

    /// Some rows of a stripe, end to end.
    fn read_rows(&self, (stripe, offset): (Stripe, u64), rows: Range<usize>) -> Result<Vec<u8>> {
        const SEALED_BYTES: usize = PAGE_BYTES + CHECKSUM_BYTES;
        let (first, end) = (rows.start * stripe.tiles, rows.end * stripe.tiles);
        let start = first / PAGE_BYTES * SEALED_BYTES;
        let len =
            (end.div_ceil(PAGE_BYTES) * SEALED_BYTES).min(stripe.stored_len() as usize) - start;
        let (offset, mut bytes) = (offset + start as u64, Vec::with_capacity(len));
        for (page, offset) in read(&self.store, offset, len)?
            .chunks(SEALED_BYTES)
            .zip((offset..).step_by(SEALED_BYTES))
        {
            bytes.extend_from_slice(verified(self.salt, offset, page)?);
        }
        bytes.drain(..first % PAGE_BYTES);
        bytes.truncate(end - first);
        Ok(bytes)
    }

    /// Takes the blocks that lack any of `rows` out of `blocks`. It stops reading a stripe once that has none.
    pub(super) fn narrow(
        &self,
        catalog: &Catalog,
        blocks: &mut BlockSet,
        rows: &[u16],
    ) -> Result<()> {
        let mut rest = &mut blocks.tiles[..];
        for &place @ (stripe, _) in &catalog.stripes {
            let tiles = rest.split_off_mut(..stripe.tiles).context(DAMAGED)?;
            for row in rows.iter().map(|&row| usize::from(row)).filter(|&row| row < stripe.rows) {
                if tiles.iter().all(|&tile| tile == 0) {
                    break;
                }
                tiles
                    .iter_mut()
                    .zip(self.read_rows(place, row..row + 1)?)
                    .for_each(|(tile, has)| *tile &= has);
            }
        }
        Ok(())
    }

    /// Reads all rows, to check them.
    pub fn check(&self, catalog: &Catalog) -> Result<()> {
        catalog.stripes.iter().try_for_each(|&place @ (Stripe { rows, .. }, _)| {
            let mut starts = (0..rows).step_by(GROUP_LEN);
            starts.try_for_each(|start| {
                self.read_rows(place, start..rows.min(start + GROUP_LEN)).map(drop)
            })
        })
    }

    /// Gives `take` the number and the rows of each tile that is wanted. A row that is not stored is all ones.
    pub fn for_each_tile(
        &self,
        catalog: &Catalog,
        is_wanted: impl Fn(usize) -> bool,
        mut take: impl FnMut(usize, &[u8]) -> Result<()>,
    ) -> Result<()> {
        let (mut first, mut tiles) = (0, Vec::new());
        for &place @ (stripe, _) in &catalog.stripes {
            let wanted: Vec<usize> =
                (0..stripe.tiles).filter(|tile| is_wanted(first + tile)).collect();
            tiles.clear();
            tiles.resize(wanted.len(), vec![u8::MAX; ROWS]);
            for start in (0..stripe.rows).step_by(GROUP_LEN).filter(|_| !wanted.is_empty()) {
                let rows = self.read_rows(place, start..stripe.rows.min(start + GROUP_LEN))?;
                for (some, start) in rows.chunks(64 * stripe.tiles).zip((start..).step_by(64)) {
                    for (own, &tile) in tiles.iter_mut().zip(&wanted) {
                        own[start..]
                            .iter_mut()
                            .zip(some.chunks(stripe.tiles))
                            .for_each(|(own, row)| *own = row[tile]);
                    }
                }
            }
            wanted.iter().zip(&tiles).try_for_each(|(tile, rows)| take(first + tile, rows))?;
            first += stripe.tiles;
        }
        Ok(())
    }
}

/// The bytes that the table of stripes and the extents take, with their checksums.
pub fn tables_len(stripes: usize, extents: usize) -> u64 {
    (stripes * STRIPE_BYTES
        + extents * EXTENT_BYTES
        + (1 + extents.div_ceil(GROUP_LEN)) * CHECKSUM_BYTES) as u64
}

fn read(store: &Store, offset: u64, len: usize) -> Result<Vec<u8>> {
    ensure!(offset + len as u64 <= store.len, "the index is cut short");
    let mut bytes = vec![0; len];
    store.read_at(&mut bytes, offset).context("the index cannot be read")?;
    Ok(bytes)
}

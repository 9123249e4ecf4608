//! Writes an index in one pass, a stripe at a time.
//!
//! Each stripe gets as many rows as the input so far pays for. So the index stays within its share, although
//! the size of the input is not known beforehand.

use std::hash::BuildHasher;
use std::io::{self, Write};

use anyhow::{Result, ensure};

use super::layout::{
    CHECKSUM_BYTES, Extent, FOOTER_BYTES, Header, MAX_HEADER_BYTES, PAGE_BYTES, STRIPE_TILES,
    Share, Stripe, checksum,
};
use super::reader::{GROUP_LEN, tables_len};
use super::scope::Scope;
use super::signature::ROWS;

/// Rows are transposed this many at a time, which is one cache line of each tile.
const BATCH_ROWS: usize = 64;
/// The tiles lie this far apart. At a power of two they would compete for the same places in the cache.
const TILE_STRIDE: usize = ROWS + BATCH_ROWS;

pub struct Writer<W> {
    output: W,
    offset: u64,
    salt: u32,
    share: Share,
    stripes: Vec<Stripe>,
    /// The tiles of the stripe that is being collected.
    tiles: Vec<u8>,
    input_bytes: u64,
}

impl<W: Write> Writer<W> {
    pub fn new(mut output: W, share: Share, scope: Scope) -> Result<Self> {
        let salt = std::hash::RandomState::new().hash_one(0) as u32;
        let header = Header { salt, share, scope }.to_bytes();
        ensure!(
            header.len() <= MAX_HEADER_BYTES,
            "the paths are longer than the limit of 64 MiB in all"
        );
        output.write_all(&header)?;
        let (stripes, tiles) = Default::default();
        Ok(Self {
            output,
            offset: header.len() as u64,
            salt,
            share,
            stripes,
            tiles,
            input_bytes: 0,
        })
    }

    /// Where the next tile starts in the stream.
    pub fn place(&self) -> u64 {
        let tiles = self.stripes.len() * STRIPE_TILES + self.tiles.len() / TILE_STRIDE;
        tiles as u64 * self.share.tile_bytes()
    }

    /// Adds a tile that covers `input_bytes` of the files. The catalog has `extents` so far.
    pub fn push(&mut self, rows: &[u8], input_bytes: u64, extents: usize) -> io::Result<()> {
        if self.tiles.len() == STRIPE_TILES * TILE_STRIDE {
            self.write_stripe(extents)?;
        }
        self.tiles.extend_from_slice(rows);
        self.tiles.resize(self.tiles.len().next_multiple_of(TILE_STRIDE), 0);
        self.input_bytes += input_bytes;
        Ok(())
    }

    fn write_stripe(&mut self, extents: usize) -> io::Result<()> {
        let (all, mut pending) = (std::mem::take(&mut self.tiles), Vec::new());
        let reserved =
            tables_len(self.stripes.len() + 1, extents) + (FOOTER_BYTES + CHECKSUM_BYTES) as u64;
        let room = self.share.of(self.input_bytes).saturating_sub(self.offset + reserved);
        let (tiles, unsealed) = (
            all.len() / TILE_STRIDE,
            room * PAGE_BYTES as u64 / (PAGE_BYTES + CHECKSUM_BYTES) as u64,
        );
        let rows = (unsealed / tiles as u64).min(ROWS as u64) as usize;
        for first in (0..rows).step_by(BATCH_ROWS) {
            let start = pending.len();
            pending.resize(start + BATCH_ROWS.min(rows - first) * tiles, 0);
            for (index, tile) in all.chunks(TILE_STRIDE).enumerate() {
                let places = pending[start + index..].iter_mut().step_by(tiles);
                places.zip(&tile[first..]).for_each(|(place, &byte)| *place = byte);
            }
            let whole = pending.len() - pending.len() % PAGE_BYTES;
            pending[..whole].chunks(PAGE_BYTES).try_for_each(|page| self.write_sealed(page))?;
            pending.drain(..whole);
        }
        if !pending.is_empty() {
            self.write_sealed(&pending)?;
        }
        self.stripes.push(Stripe { tiles, rows });
        self.tiles = all;
        self.tiles.clear();
        Ok(())
    }

    fn write_sealed(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.output.write_all(bytes)?;
        self.output.write_all(&checksum(self.salt, self.offset, bytes))?;
        self.offset += (bytes.len() + CHECKSUM_BYTES) as u64;
        Ok(())
    }

    pub fn finish(mut self, mut extents: Vec<Extent>) -> io::Result<()> {
        if !self.tiles.is_empty() {
            self.write_stripe(extents.len())?;
        }
        let table: Vec<u8> = self.stripes.iter().flat_map(|stripe| stripe.to_bytes()).collect();
        self.write_sealed(&table)?;
        extents.sort_unstable();
        for group in extents.chunks(GROUP_LEN) {
            self.write_sealed(
                &group.iter().flat_map(|extent| extent.to_bytes()).collect::<Vec<u8>>(),
            )?;
        }
        self.write_sealed(
            &[self.stripes.len(), extents.len()].map(|count| (count as u32).to_le_bytes()).concat(),
        )?;
        self.output.flush()
    }
}

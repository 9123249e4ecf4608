//! Lays the files end to end, and cuts that stream into tiles.
//!
//! A small file is read here and closed, so that few files are open at once. A large one is read by the threads
//! that hash its tiles. Long holes are left out.

use std::ops::Range;
use std::sync::Arc;

use anyhow::Result;

use super::files::{File, Files};
use crate::buffer::Buffer;
use crate::io::index::{Extent, MAX_EXTENTS, OVERLAP_BYTES, Share, TILE_BLOCKS, Tile};
use crate::io::input::Losses;
use crate::io::output::{Progress, Warner, complain};

const MAX_SMALL_BYTES: usize = 128 << 10;
/// A shorter hole is read, because each one that is left out takes an extent.
const MIN_HOLE_BYTES: u64 = 1 << 20;

/// One tile on its way through the threads.
#[derive(Default)]
pub struct Slot {
    buffer: Buffer,
    /// The bytes that the tile covers, and those with the overlap.
    pub len: usize,
    held: usize,
    unread: Vec<Piece>,
    faults: Vec<Fault>,
    /// The extents that start in it, and the number of all extents so far.
    pub extents: Vec<Extent>,
    pub extents_so_far: usize,
    pub tile: Tile,
}

/// The bytes of a file from `offset` on that belong at `room` of a slot's buffer.
struct Piece {
    file: Arc<File>,
    offset: u64,
    room: Range<usize>,
}

struct Fault {
    file: Arc<File>,
    /// The bytes of the slot that are not known, or `None` if the file has changed.
    room: Option<Range<usize>>,
    errors: Vec<anyhow::Error>,
}

pub struct Cutter<'a, 'f> {
    files: &'a mut Files<'f>,
    tile_bytes: usize,
    /// The file that is being cut, and the rest of its current extent.
    current: Option<(Arc<File>, Range<u64>)>,
    place: u64,
    extents: usize,
}

impl<'a, 'f> Cutter<'a, 'f> {
    pub fn new(files: &'a mut Files<'f>, share: Share) -> Self {
        Self { files, tile_bytes: share.tile_bytes() as usize, current: None, place: 0, extents: 0 }
    }

    /// Sets `slot` up for the next tile, and returns whether there is one.
    pub fn next(&mut self, slot: &mut Slot) -> Result<bool> {
        (slot.len, slot.held) = (0, 0);
        slot.buffer.room(self.tile_bytes + OVERLAP_BYTES);
        while slot.len < self.tile_bytes
            && let Some((file, rest)) = self.next_extent(slot)?
        {
            let len = (rest.end - rest.start).min((self.tile_bytes - slot.len) as u64);
            let with_overlap = (rest.end - rest.start).min(len + OVERLAP_BYTES as u64) as usize;
            let piece = Piece {
                file: Arc::clone(&file),
                offset: rest.start,
                room: slot.len..slot.len + with_overlap,
            };
            (slot.len, slot.held, self.place) =
                (slot.len + len as usize, piece.room.end, self.place + len);
            match file.len <= MAX_SMALL_BYTES as u64 {
                true => slot.read(piece),
                false => slot.unread.push(piece),
            }
            self.current = Some((file, rest.start + len..rest.end));
        }
        slot.extents_so_far = self.extents + self.files.kept_extents();
        Ok(slot.len > 0)
    }

    /// The rest of the current extent, or else the next one, which is then added to `slot`.
    fn next_extent(&mut self, slot: &mut Slot) -> Result<Option<(Arc<File>, Range<u64>)>> {
        loop {
            let (file, from) = match self.current.take() {
                Some((file, rest)) if !rest.is_empty() => return Ok(Some((file, rest))),
                Some((file, rest)) if self.extents + self.files.kept_extents() < MAX_EXTENTS => {
                    (file, rest.end)
                }
                _ => match self.files.next(self.extents)? {
                    Some(file) => (Arc::new(file), 0),
                    None => return Ok(None),
                },
            };
            if let Some(Range { start, end }) = data_from(&file, from) {
                slot.extents.push(Extent {
                    key: file.key(),
                    start,
                    len: end - start,
                    place: self.place,
                });
                (self.current, self.extents) = (Some((file, start..end)), self.extents + 1);
            }
        }
    }
}

/// The next range of a file from `start` on that lies between long holes.
fn data_from(file: &File, mut start: u64) -> Option<Range<u64>> {
    let mut from = start;
    while from < file.len
        && let Some(hole) = file.input.next_hole(from).filter(|hole| hole.end > from)
    {
        match (hole.end - hole.start >= MIN_HOLE_BYTES, hole.start > start) {
            (true, true) => return Some(start..hole.start.min(file.len)),
            (true, false) => start = hole.end,
            (false, _) => {}
        }
        from = hole.end;
    }
    (start < file.len).then_some(start..file.len)
}

impl Slot {
    fn read(&mut self, Piece { file, offset, room }: Piece) {
        let (Some(open), mut lost) = (&file.input.file, Vec::new()) else { return };
        let (len, outcome) =
            open.salvage_at(&mut self.buffer.room(room.end)[room.clone()], offset, &mut lost);
        if file.has_changed() || outcome.is_ok() && len < room.len() {
            return self.faults.push(Fault { file, room: None, errors: Vec::new() });
        }
        if outcome.is_err() || !lost.is_empty() {
            let mut losses = Losses::default();
            lost.into_iter().for_each(|loss| losses.add(loss));
            let errors = losses.take_before(u64::MAX).chain(outcome.err()).collect();
            self.faults.push(Fault { file, room: Some(room), errors });
        }
    }

    pub fn hash(&mut self, share: Share) {
        while let Some(piece) = self.unread.pop() {
            self.read(piece);
        }
        let block_bytes = share.block_bytes();
        self.tile.fill(&self.buffer.bytes()[..self.held], block_bytes);
        for room in self.faults.iter().filter_map(|fault| fault.room.clone()) {
            let blocks = room.start.saturating_sub(OVERLAP_BYTES) / block_bytes
                ..room.end.div_ceil(block_bytes);
            blocks.filter(|&block| block < TILE_BLOCKS).for_each(|block| self.tile.saturate(block));
        }
    }

    /// Tells of what has gone wrong, and adds the keys of the files that have changed to the sorted `changed`.
    /// Returns whether there was an error.
    pub fn report_faults(&mut self, changed: &mut Vec<u64>, progress: &Progress) -> bool {
        let mut has_failed = false;
        for Fault { file, room, errors } in self.faults.drain(..) {
            has_failed |= !errors.is_empty();
            errors
                .iter()
                .for_each(|error| progress.suspend(|| complain(Some(&file.input.path), error)));
            if let (None, Err(place)) = (room, changed.binary_search(&file.key())) {
                changed.insert(place, file.key());
                let warning =
                    "it changed while it was being indexed, so a search will read it whole";
                progress.suspend(|| Warner::new(&file.input.path, true).warn(warning));
            }
        }
        has_failed
    }
}

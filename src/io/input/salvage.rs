//! Reads all that a failing disk still gives.
//!
//! A failed read does not say which of its sectors is bad, and the cache loses a whole page or more to
//! each. So after a failure the rest is read a sector at a time, past the cache where that is possible.

use std::io::{self, ErrorKind};
use std::ops::Range;

use anyhow::{Result, anyhow};

use super::file::OpenFile;
use crate::io::sys::{self, Handle};

const SMALL_SECTOR: usize = 512;
const LARGE_SECTOR: usize = 4096;

/// Bytes of a file that could not be read.
#[derive(Clone)]
pub struct Loss {
    pub bytes: Range<u64>,
    pub cause: String,
}

/// Collects losses, so that each unreadable stretch is reported once however many chunks have met it.
#[derive(Default)]
pub struct Losses {
    /// The stretches that a later chunk may still add to. They are in order, and do not touch.
    open: Vec<Loss>,
    /// Where the last stretch that has been reported ends.
    reported_to: u64,
}

impl Losses {
    pub fn add(&mut self, loss: Loss) {
        if loss.bytes.end <= self.reported_to {
            return;
        }
        self.open.push(loss);
        self.open.sort_by_key(|loss| loss.bytes.start);
        self.open.dedup_by(|later, kept| {
            let touches = later.bytes.start <= kept.bytes.end;
            if touches {
                kept.bytes.end = kept.bytes.end.max(later.bytes.end);
            }
            touches
        });
    }

    pub fn is_empty(&self) -> bool {
        self.open.is_empty() && self.reported_to == 0
    }

    /// An error for each stretch that ends before `offset`, and so cannot grow.
    pub fn take_before(&mut self, offset: u64) -> impl Iterator<Item = anyhow::Error> {
        let complete = self.open.partition_point(|loss| loss.bytes.end < offset);
        self.open.drain(..complete).map(|Loss { bytes: Range { start, end }, cause }| {
            self.reported_to = end;
            anyhow!(
                "cannot read the {} bytes at {start}..{end} ({start:#x}..{end:#x}): {cause}",
                end - start
            )
        })
    }
}

impl OpenFile {
    /// Fills `buffer` from `offset`. What cannot be read is added to `losses`, and reads as zeros.
    /// Returns the number of bytes, lost ones included, and any error that came after them.
    pub fn salvage_at(
        &self,
        buffer: &mut [u8],
        offset: u64,
        losses: &mut Vec<Loss>,
    ) -> (usize, Result<()>) {
        let (mut len, mut sectors) = (0, None::<Box<SectorReader>>);
        while len < buffer.len() {
            let (rest, at) = (&mut buffer[len..], offset + len as u64);
            let read = match &mut sectors {
                None => self.handle.read_at(rest, at),
                Some(sectors) => sectors.read(&self.handle, rest, at),
            };
            match (read, &sectors) {
                (Ok(0), _) => return (len, self.check_not_shrunk()),
                (Ok(more), _) => len += more,
                (Err(error), _) if !sys::is_damage(&error) => {
                    return (len, Err(anyhow!("at byte {at}: {error}")));
                }
                (Err(_), None) => sectors = Some(SectorReader::new(&self.handle)),
                (Err(cause), Some(sectors)) => {
                    let lost = sectors.rest_of_sector(at).min(rest.len());
                    match losses.last_mut().filter(|last| last.bytes.end == at) {
                        Some(last) => last.bytes.end += lost as u64,
                        None => losses
                            .push(Loss { bytes: at..at + lost as u64, cause: cause.to_string() }),
                    }
                    buffer[len..][..lost].fill(0);
                    len += lost;
                }
            }
        }
        (len, Ok(()))
    }
}

#[repr(C, align(4096))]
struct SectorReader {
    room: [u8; LARGE_SECTOR],
    uncached: Option<Handle>,
    sector_bytes: usize,
}

impl SectorReader {
    fn new(source: &Handle) -> Box<Self> {
        let uncached = source.reopen_uncached();
        Box::new(Self { room: [0; LARGE_SECTOR], uncached, sector_bytes: SMALL_SECTOR })
    }

    fn rest_of_sector(&self, offset: u64) -> usize {
        self.sector_bytes - (offset % self.sector_bytes as u64) as usize
    }

    /// Reads from `offset` to the end of its sector at most.
    fn read(&mut self, source: &Handle, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        let wanted = self.rest_of_sector(offset);
        let (skipped, wanted) = (self.sector_bytes - wanted, wanted.min(buffer.len()));
        let Some(uncached) = &self.uncached else {
            return source.read_at(&mut buffer[..wanted], offset);
        };
        match uncached.read_at(&mut self.room[..self.sector_bytes], offset - skipped as u64) {
            // The device has larger sectors, or wants something else that we cannot give.
            Err(error) if error.kind() == ErrorKind::InvalidInput => {
                match self.sector_bytes {
                    SMALL_SECTOR => self.sector_bytes = LARGE_SECTOR,
                    _ => (self.uncached, self.sector_bytes) = (None, SMALL_SECTOR),
                }
                self.read(source, buffer, offset)
            }
            Err(error) => Err(error),
            // An ordinary read tells the end of the file from a failure.
            Ok(len) if len <= skipped => source.read_at(&mut buffer[..wanted], offset),
            Ok(len) => {
                let len = wanted.min(len - skipped);
                buffer[..len].copy_from_slice(&self.room[skipped..][..len]);
                Ok(len)
            }
        }
    }
}

//! The decoded stream of an input that is read in sequence, with a memory of what has passed.

use std::io::{Read, Write};
use std::time::Duration;

use anyhow::Result;

use super::{CHUNK_BYTES, Setup};
use crate::buffer::Buffer;
use crate::io::input::{Decoder, Encoding, Input};
use crate::io::output::Report;
use crate::io::spill::Spill;

/// What a read brought. A last byte that is incomplete will come again.
pub struct Arrival {
    pub bits: usize,
    /// Whether there may be more. What precedes an error has still come.
    pub outcome: Result<bool>,
}

pub struct Feed<'a> {
    input: &'a Input,
    decoder: Option<Decoder<'a>>,
}

impl<'a> Feed<'a> {
    /// Gives the offset at which it starts: `wanted`, unless all before that has to be decoded.
    pub fn open(input: &'a Input, setup: &Setup, wanted: u64) -> Result<(Self, u64)> {
        let (decoder, offset) = match setup.encoding {
            Encoding::Bytes => (None, wanted),
            encoding => (Some(Decoder::new(input, encoding, setup.order, setup.engines.simd)?), 0),
        };
        input.skip(offset)?;
        Ok((Self { input, decoder }, offset))
    }

    /// Reads once. The last byte of `room` is only for an incomplete one.
    pub fn read(&mut self, room: &mut [u8], report: &Report) -> Arrival {
        let most = room.len() - 1;
        let (read, bits) = match &mut self.decoder {
            Some(decoder) => (decoder.read(most), decoder.take(room)),
            None => match self.input.read(&mut room[..most]) {
                Ok(bytes) => (Ok(bytes), bytes * 8),
                Err(error) => (Err(error.into()), 0),
            },
        };
        let outcome = read.inspect(|&bytes| report.advance(bytes as u64)).map(|bytes| bytes > 0);
        Arrival { bits, outcome }
    }
}

/// A feed that can be read again, and by several readers.
pub struct Recording<'a> {
    feed: Feed<'a>,
    ring: Spill,
    partial: u8,
    /// The offset of the first byte that it ever had.
    origin: u64,
    /// The bit of the stream that it has come to.
    end: u128,
    /// Why no more will come.
    ending: Option<Result<()>>,
    scratch: Buffer,
}

impl<'a> Recording<'a> {
    /// It keeps `kept_bytes` before the last that anyone has waited for.
    pub fn new(feed: Feed<'a>, origin: u64, kept_bytes: u64) -> Result<Self> {
        let ring = Spill::ring(kept_bytes.saturating_add(2 * CHUNK_BYTES as u64), 24 << 20);
        Ok(Self {
            partial: 0,
            feed,
            ring,
            origin,
            end: u128::from(origin) * 8,
            ending: None,
            scratch: Buffer::default(),
        })
    }

    pub fn end(&self) -> u128 {
        self.end
    }

    /// The first byte that it still has.
    pub fn start(&self) -> u64 {
        self.origin + self.ring.kept().start
    }

    /// Whether a wait for the bit at `end` would be over within `patience`.
    pub fn is_ready(&self, end: u128, patience: Duration) -> bool {
        self.end > end || self.ending.is_some() || self.feed.input.is_ready(patience)
    }

    /// Reads until it has come to `end` or the input is over, or is silent for `patience`.
    pub fn read_to(&mut self, end: u128, patience: Option<Duration>, report: &mut Report) {
        while self.end < end && self.ending.is_none() {
            if !self.feed.input.is_ready(patience.unwrap_or_default()) {
                if patience.is_some() {
                    return;
                }
                report.flush();
            }
            let (room, offset) = (self.scratch.room(CHUNK_BYTES + 1), (self.end / 8) as u64);
            let Arrival { bits, outcome } = self.feed.read(room, report);
            let kept = self.ring.write_all(&room[..bits / 8]).map_err(anyhow::Error::from);
            self.partial = room[bits / 8];
            if kept.is_ok() {
                self.end = u128::from(offset) * 8 + bits as u128;
            }
            self.ending = kept.and(outcome).map(|has_more| (!has_more).then_some(())).transpose();
        }
    }

    /// Fills `room` from `offset` as far as the stream has come, and gives the number of bits.
    pub fn copy(&mut self, offset: u64, room: &mut [u8]) -> Result<usize> {
        debug_assert!(offset >= self.start());
        let bits =
            self.end.saturating_sub(u128::from(offset) * 8).min(room.len() as u128 * 8) as usize;
        if bits >= 8 {
            self.ring.read_at(offset - self.origin, &mut room[..bits / 8])?;
        }
        room[bits / 8..bits.div_ceil(8)].fill(self.partial);
        Ok(bits)
    }

    /// As [`Feed::read`], for a reader that has come to `known`.
    pub fn read_on(&mut self, known: u128, room: &mut [u8], report: &mut Report) -> Arrival {
        self.read_to(known + 1, None, report);
        let most = room.len() - 1;
        match self.copy((known / 8) as u64, &mut room[..most]) {
            Ok(bits) if self.end > known => Arrival { bits, outcome: Ok(true) },
            Ok(bits) => Arrival { bits, outcome: self.take_failure().map(|()| false) },
            Err(error) => Arrival { bits: 0, outcome: Err(error) },
        }
    }

    /// The error that has ended it, once.
    pub fn take_failure(&mut self) -> Result<()> {
        self.ending.as_mut().map_or(Ok(()), |ending| std::mem::replace(ending, Ok(())))
    }
}

//! A part of a large input in memory: the starts that it owns, margins that hold their matches, and
//! whatever of that could not be read.

use std::ops::Range;

use anyhow::Result;

use super::Setup;
use crate::buffer::Buffer;
use crate::io::input::{Encoding, HIGH_BITS_IGNORED, Input, Loss, PackInPlace, Salvage};
use crate::matcher::bits::{BitOrder, Haystack};
use crate::matcher::finder::Window;
use crate::matcher::position::{Bit, Byte};
use crate::matcher::simd::Simd;

/// Input of one bit a byte is read and packed this much at a time.
const UNPACKED_PIECE_BYTES: usize = 256 << 10;

#[derive(Default)]
pub struct Chunk {
    /// The bytes of the stream in which its matches start.
    pub owned: Range<u64>,
    /// The same with margins. Empty in a hole.
    pub held: Range<u64>,
    buffer: Buffer,
    /// Of what is in the buffer.
    end: Bit,
    /// In bytes of the file.
    pub losses: Vec<Loss>,
}

impl Chunk {
    pub fn held_bytes(&self) -> usize {
        (self.held.end - self.held.start) as usize
    }

    pub fn window(&self) -> Window<'_> {
        self.window_of(Bit(0)..self.end)
    }

    /// `bits` must begin a byte.
    pub fn window_of(&self, bits: Range<Bit>) -> Window<'_> {
        let first = bits.start.byte();
        let hay = Haystack::up_to(&self.buffer.bytes()[first.0..], bits.end.counted_from(first));
        Window { hay, offset: self.held.start + first.0 as u64 }
    }

    /// After an error, it holds what came before.
    pub fn read(&mut self, input: &Input, setup: &Setup) -> Result<()> {
        if setup.encoding == Encoding::Unpacked {
            return self.read_unpacked(input, setup.order, setup.engines.simd);
        }
        let held_bytes = self.held_bytes();
        let room = self.buffer.blank_room(held_bytes);
        let Salvage { len, outcome } = input.file.as_ref().expect("a file").salvage_at(
            room,
            self.held.start,
            &mut self.losses,
        );
        self.end = Byte(len).first_bit();
        outcome
    }

    /// `None` unless every byte can be read.
    pub fn read_whole(&mut self, input: &Input, setup: &Setup) -> Option<Window<'_>> {
        self.losses.clear();
        self.read(input, setup).ok()?;
        (self.losses.is_empty() && self.end.byte().0 == self.held_bytes()).then(|| self.window())
    }

    /// Takes its bytes from `source`, which gives their length in bits.
    pub fn fill(&mut self, source: impl FnOnce(&mut [u8]) -> Result<usize>) -> Result<()> {
        let held_bytes = self.held_bytes();
        self.end = Bit(0);
        source(self.buffer.blank_room(held_bytes)).map(|bits| self.end = Bit(bits))
    }

    fn read_unpacked(&mut self, input: &Input, order: BitOrder, simd: Simd) -> Result<()> {
        let file_range = self.held.start * 8..input.len.unwrap_or(0).min(self.held.end * 8);
        let held_bytes = self.held_bytes();
        let room = self.buffer.blank_room(held_bytes);
        let mut raw = Buffer::default();
        self.end = Bit(0);
        for offset in file_range.clone().step_by(UNPACKED_PIECE_BYTES) {
            let wanted = (file_range.end - offset).min(UNPACKED_PIECE_BYTES as u64) as usize;
            let Salvage { len, outcome } = input.file.as_ref().expect("a file").salvage_at(
                raw.room(wanted),
                offset,
                &mut self.losses,
            );
            if simd.run(PackInPlace { bytes: raw.room(len), order }) {
                input.warn(HIGH_BITS_IGNORED);
            }
            let packed = &raw.bytes()[..len.div_ceil(8)];
            room[self.end.byte().0..][..packed.len()].copy_from_slice(packed);
            self.end = self.end + len;
            if len < wanted {
                return outcome;
            }
        }
        Ok(())
    }

    /// Takes only `parts` of `bytes`, which are all that it holds. The parts must ascend.
    pub fn copy_parts(&mut self, bytes: &[u8], parts: impl Iterator<Item = Range<usize>>) {
        let mut copied_to = 0;
        for part in parts {
            let fresh = part.start.max(copied_to)..part.end;
            self.buffer.room(bytes.len())[fresh.clone()].copy_from_slice(&bytes[fresh]);
            (copied_to, self.end) = (part.end, Byte(bytes.len()).first_bit());
        }
    }

    /// Where a loss is in the buffer, up to a whole byte, if `spread` bytes of the file make one there.
    pub fn bits_lost(&self, loss: &Loss, spread: u64) -> Range<Bit> {
        let bit_of =
            |file_byte: u64| Bit(((file_byte - self.held.start * spread) * 8 / spread) as usize);
        bit_of(loss.bytes.start)..bit_of(loss.bytes.end).next_boundary().first_bit()
    }

    pub fn end(&self) -> Bit {
        self.end
    }
}

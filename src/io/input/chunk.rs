//! A part of a stream in memory.

use std::ops::Range;
use std::sync::Arc;

use anyhow::Result;

use super::salvage::Loss;
use super::stream::Stream;
use super::symbols::Plane;
use crate::buffer::Buffer;
use crate::matcher::bits::Haystack;
use crate::matcher::position::{Bit, Byte};
use crate::matcher::window::Window;

#[derive(Default)]
pub struct Chunk {
    /// The bytes of the stream in which its matches start.
    pub owned: Range<u64>,
    /// The same with margins. It is empty in a hole.
    pub held: Range<u64>,
    /// Whether the stream ends with it.
    pub is_last: bool,
    /// What could not be read, in bytes of the file.
    pub losses: Vec<Loss>,
    /// The next chunk of a sequence shares it for a moment, to copy the overlap.
    pub(super) buffer: Arc<Buffer>,
    /// The bytes at the start of the buffer that were read only as a decoder's history.
    pub(super) history_bytes: usize,
    /// How much of the buffer is filled after those.
    pub(super) end: Bit,
}

impl Chunk {
    pub fn window(&self) -> Window<'_> {
        let bytes = &self.buffer.bytes()[self.history_bytes..];
        Window { hay: Haystack::up_to(bytes, self.end), offset: self.held.start }
    }

    pub(super) fn buffer_mut(&mut self) -> &mut Buffer {
        Arc::get_mut(&mut self.buffer).expect("a chunk that is being filled has its own buffer")
    }

    /// Reads the bytes `held`. After an error, it holds those that came before.
    pub fn read(&mut self, stream: &Stream<'_>) -> Result<()> {
        self.read_plane(stream, Plane::Values)
    }

    pub(super) fn read_plane(&mut self, stream: &Stream<'_>, plane: Plane) -> Result<()> {
        let (Range { start, end }, mut losses) = (stream.needed_for(self.held.clone()), Vec::new());
        let (bits, outcome) = stream.read_at(
            plane,
            start,
            self.buffer_mut().blank_room((end - start) as usize),
            &mut losses,
        );
        self.history_bytes = (self.held.start - start) as usize;
        let bits = bits.min(8 * (self.held.end - start) as usize);
        (self.end, self.losses) = (Bit(bits.saturating_sub(8 * self.history_bytes)), losses);
        outcome
    }

    /// Copies only `parts` of `bytes`, which are the bytes `held`. The parts must ascend.
    pub fn copy_parts(&mut self, bytes: &[u8], parts: impl Iterator<Item = Range<u64>>) {
        let (window, mut copied_to) = (Window::new(bytes, self.held.start), 0);
        self.end = Bit(0);
        for part in parts.map(|part| Bit::bytes_of(&window.bits_of(&part))) {
            let fresh = part.start.max(copied_to)..part.end;
            self.buffer_mut().room(bytes.len())[fresh.clone()].copy_from_slice(&bytes[fresh]);
            (copied_to, self.end) = (part.end, Byte(bytes.len()).first_bit());
        }
    }

    /// The bits of its window that a loss spoils, in whole bytes.
    pub fn bits_lost(&self, loss: &Loss, stream: &Stream<'_>) -> Range<Bit> {
        let spread = stream.decoding.encoding.spread();
        let bytes = loss.bytes.start / spread..loss.bytes.end.div_ceil(spread);
        let bits = self.window().bits_of(&stream.decoding.affected_by(bytes));
        bits.start.min(self.end)..bits.end
    }
}

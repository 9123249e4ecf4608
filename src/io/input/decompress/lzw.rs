//! The LZW of `compress`.
//!
//! Codes start nine bits wide, lowest bit first, and widen as the table fills. They are written in
//! groups of eight, and the rest of a group is skipped when the width changes or the table is cleared.

use super::step::{Codec, Step};

const HEADER_BYTES: usize = 3;
const FIRST_WIDTH: u32 = 9;
const CLEAR: usize = 256;
/// The header's last byte says whether [`CLEAR`] is a code, and gives the greatest width.
const HAS_CLEAR: u8 = 0x80;
const WIDTH_MASK: u8 = 0x1f;

#[derive(Default)]
pub struct Lzw {
    header: Vec<u8>,
    width: u32,
    /// The bits that have been read, and not yet used.
    bits: u32,
    len_bits: u32,
    bits_to_skip: u32,
    codes_in_group: u32,
    /// Each code's entry is the code of all but its last byte, and that byte.
    table: Vec<(u16, u8)>,
    /// The previous code, and the first byte of its text.
    previous: Option<(u16, u8)>,
    /// The bytes that are decoded and not yet written, in reverse order.
    pending: Vec<u8>,
}

impl Codec for Lzw {
    fn step(&mut self, input: &[u8], output: &mut [u8]) -> Step {
        let (mut rest, mut written) = (input.iter(), 0);
        let outcome = loop {
            let given = self.pending.len().min(output.len() - written);
            let bytes = self.pending.drain(self.pending.len() - given..).rev();
            output[written..].iter_mut().zip(bytes).for_each(|(room, byte)| *room = byte);
            written += given;
            if written == output.len() {
                break Ok(false);
            }
            let taken = match self.header.len() < HEADER_BYTES {
                true => rest.next().map(|&byte| self.take_header(byte)),
                false => self.next_code(&mut rest).map(|code| self.take(code)),
            };
            match taken {
                Some(Ok(())) => {}
                Some(Err(cause)) => break Err(cause.to_owned()),
                None => break Ok(false),
            }
        };
        Step { read: input.len() - rest.len(), written, outcome }
    }

    /// There is no mark at the end, but a whole byte that is no code shows a cut.
    fn may_end(&self) -> bool {
        self.len_bits < 8
    }
}

impl Lzw {
    fn max_width(&self) -> u32 {
        (self.header[2] & WIDTH_MASK).into()
    }

    fn has_clear(&self) -> bool {
        self.header[2] & HAS_CLEAR != 0
    }

    fn take_header(&mut self, byte: u8) -> Result<(), &'static str> {
        self.header.push(byte);
        if self.header.len() == HEADER_BYTES {
            self.clear();
            if !(FIRST_WIDTH..=16).contains(&self.max_width()) {
                return Err("its codes are not 9 to 16 bits wide");
            }
        }
        Ok(())
    }

    fn clear(&mut self) {
        self.table =
            (0..=255).map(|byte| (0, byte)).chain(self.has_clear().then_some((0, 0))).collect();
        self.previous = None;
        self.change_width(FIRST_WIDTH);
    }

    fn change_width(&mut self, width: u32) {
        self.bits_to_skip = (8 - self.codes_in_group) % 8 * self.width;
        (self.width, self.codes_in_group) = (width, 0);
    }

    #[inline]
    fn next_code(&mut self, input: &mut std::slice::Iter<'_, u8>) -> Option<usize> {
        while self.bits_to_skip > 0 || self.len_bits < self.width {
            let skipped = self.bits_to_skip.min(self.len_bits);
            (self.bits, self.len_bits) = (self.bits >> skipped, self.len_bits - skipped);
            self.bits_to_skip -= skipped;
            self.bits |= u32::from(*input.next()?) << self.len_bits;
            self.len_bits += 8;
        }
        let code = self.bits & ((1 << self.width) - 1);
        (self.bits, self.len_bits) = (self.bits >> self.width, self.len_bits - self.width);
        self.codes_in_group = (self.codes_in_group + 1) % 8;
        Some(code as usize)
    }

    #[inline]
    fn take(&mut self, code: usize) -> Result<(), &'static str> {
        if code == CLEAR && self.has_clear() {
            self.clear();
            return Ok(());
        }
        let mut part = match self.previous {
            _ if code < self.table.len() => code,
            // This code is being defined now. Its text is that of the previous code, and then its own
            // first byte.
            Some((previous, first)) if code == self.table.len() => {
                self.pending.push(first);
                previous.into()
            }
            _ => return Err("a code is not in the table"),
        };
        while part > 255 {
            self.pending.push(self.table[part].1);
            part = self.table[part].0.into();
        }
        self.pending.push(part as u8);
        if let Some((previous, _)) =
            self.previous.filter(|_| self.table.len() < 1 << self.max_width())
        {
            self.table.push((previous, part as u8));
        }
        self.previous = Some((code as u16, part as u8));
        if self.table.len() >= 1 << self.width && self.width < self.max_width() {
            self.change_width(self.width + 1);
        }
        Ok(())
    }
}

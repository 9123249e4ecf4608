//! Prints bits of the input, however many: a match, a span or a string field.

use std::ops::Range;

use anyhow::{Result, ensure};

use super::format::DataForm;
use crate::io::input::{READ_BYTES, WindowReader};
use crate::io::output::{Report, hex_digits, put_bits, put_data};
use crate::matcher::bits::{BitBuffer, BitOrder};
use crate::matcher::position::{Bit, StreamBit, byte_of};
use crate::matcher::window::Window;

/// Where the bits of a match can be had.
pub enum Source<'a, 's> {
    /// This holds the whole match.
    Window(Window<'a>),
    Reader(&'a mut WindowReader<'s>),
}

/// Some bits of the stream, and how to write them.
pub struct Data {
    pub bits: Range<StreamBit>,
    pub form: DataForm,
    /// Each byte is XORed with this first.
    pub key: u8,
    pub order: BitOrder,
}

impl Data {
    /// In JSON a length is a number, and the other forms are strings.
    pub fn put(&self, report: &mut Report, source: &mut Source<'_, '_>) -> Result<()> {
        let (len_bits, is_json) = ((self.bits.end - self.bits.start) as u64, report.style().json);
        let is_whole = len_bits.is_multiple_of(8);
        let is_text = is_whole && self.form == DataForm::Text;
        let is_quoted = is_text || is_json && !(is_whole && self.form == DataForm::Length);
        let quote: &[u8] = if is_quoted { b"\"" } else { b"" };
        report.put(quote);
        match self.form {
            DataForm::Length if is_whole => report.put_fmt(format_args!("{}", len_bits / 8)),
            DataForm::Length => report.put_fmt(format_args!("{len_bits}b")),
            _ => {
                report.put(if is_whole { b"" } else { b"b:" });
                self.for_each_piece(report, source, |report, bytes, bits| match is_whole {
                    true if is_text => put_text(report, &bytes[Bit::bytes_of(&bits)]),
                    true => put_data(report, self.order, bytes, bits),
                    false => put_bits(report, self.order, bytes, bits),
                })?;
            }
        }
        report.put(quote);
        Ok(())
    }

    /// Puts it as bits, with a `?` for each that is set in `unknown`.
    pub fn put_with_unknown(
        &self,
        report: &mut Report,
        source: &mut Source<'_, '_>,
        unknown: &BitBuffer,
    ) -> Result<()> {
        let (quote, mut at): (&[u8], _) = (if report.style().json { b"\"" } else { b"" }, 0);
        report.put(quote);
        report.put(b"b:");
        self.for_each_piece(report, source, |report, bytes, bits| {
            for bit in bits.start.0..bits.end.0 {
                let digit = b'0' + u8::from(self.order.bit_at(bytes, bit));
                report.put(&[if self.order.bit_at(unknown.bytes(), at) { b'?' } else { digit }]);
                at += 1;
            }
        })?;
        report.put(quote);
        Ok(())
    }

    /// Calls `put` with each piece. It starts a byte, and has the key undone.
    fn for_each_piece(
        &self,
        report: &mut Report,
        source: &mut Source<'_, '_>,
        mut put: impl FnMut(&mut Report, &[u8], Range<Bit>),
    ) -> Result<()> {
        let (mut at, mut aligned) = (self.bits.start, Vec::new());
        while at < self.bits.end && report.flow().is_continue() {
            let end = self.bits.end.min(at + READ_BYTES as u128 * 8);
            let bytes = byte_of(at)..byte_of(end + 7);
            let window = match source {
                Source::Window(window) => *window,
                Source::Reader(reader) => {
                    reader.look(bytes.clone(), bytes.start..byte_of(end), || {})
                }
            };
            ensure!(window.holds(at..end), "cannot read the match at byte {} again", bytes.start);
            let bits = window.local(at)..window.local(end);
            if at.is_multiple_of(8) && self.key == 0 {
                put(report, window.hay.bytes, bits);
            } else {
                aligned.clear();
                self.order.copy_aligned(
                    window.hay.bytes,
                    bits.start.0..bits.end.0,
                    self.key,
                    &mut aligned,
                );
                put(report, &aligned, Bit(0)..Bit((end - at) as usize));
            }
            at = end;
        }
        Ok(())
    }
}

/// Puts bytes as the inside of a quoted string. In JSON each byte is the character of that number.
fn put_text(report: &mut Report, bytes: &[u8]) {
    let escape: &[u8] = if report.style().json { b"\\u00" } else { b"\\x" };
    for &byte in bytes {
        match byte {
            b'"' | b'\\' => report.put(&[b'\\', byte]),
            b' '..=b'~' => report.put(&[byte]),
            _ => [escape, &hex_digits(byte)].iter().for_each(|part| report.put(part)),
        }
    }
}

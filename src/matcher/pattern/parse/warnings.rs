//! Warnings for text that is a valid pattern, but means something else in another tool's notation.

use bstr::ByteSlice;

use super::Parser;
use super::hex::guid_bytes;
use crate::matcher::pattern::error::MAX_WARNINGS;

impl Parser<'_> {
    /// Checks the word of hex that is about to be read.
    pub(super) fn warn_hex(&mut self) {
        let (before, word) = (&self.source[..self.at], self.word());
        let after = &self.rest()[word.len()..];
        let text = word.as_bstr();
        let previous = before.trim_ascii_end();
        let starts_line = previous.is_empty() || before[previous.len()..].contains(&b'\n');
        let is_offset =
            after.starts_with(b": ") || word.starts_with(b"00") && after.starts_with(b"  ");
        if word.len() == 8 && guid_bytes(self.rest()).is_some() {
            let hint =
                format!("as Windows and UEFI store it, write guid:{}", self.rest()[..36].as_bstr());
            self.warn("this GUID is taken as bytes in the order written", hint);
        } else if word.len() >= 4 && starts_line && is_offset && self.warnings.is_empty() {
            self.warn(
                "this looks like an offset, and is taken as bytes",
                "put dump: before the lines of a hex dump",
            );
        } else if word.len() >= 4
            && previous.is_empty()
            && after.len() == word.len() + 1
            && after[0] == b':'
            && after[1..].iter().all(u8::is_ascii_hexdigit)
        {
            let hint = "for a mask, write ? for each digit or b: bit that is free, or use --needle with --mask";
            self.warn("both sides of the colon are taken as bytes", hint);
        } else if word.len() >= 4 && self.bits_end == Some(previous.len()) && is_binary(word) {
            self.warn(
                "these digits are taken as hex",
                format!("for more bits, write b:{text} or join them with _"),
            );
        } else if word.len() >= 4 && self.syntax.input_is_bits && is_binary(word) {
            self.warn("these digits are taken as hex", format!("for bits, write b:{text}"));
        } else if let ([.., b'~', high, low], [_, ..]) = (before, word) {
            let byte = [*high, *low];
            let hint = format!(
                "write ~{0} {text} to say so; ~{0}{text} is not \"anything but these bytes\"",
                byte.as_bstr()
            );
            self.warn("~ negates only one byte, and this must match as it is", hint);
        } else if let [.., b'\\', b'x', _, _] = before {
            let hint = format!("for the text {text}, put all of it in double quotes");
            self.warn("what follows the escape is taken as hex", hint);
        } else if let ([.., b'(' | b'|'], [b'-', high, low, rest @ ..], 2) =
            (previous, after, word.len())
            && matches!(rest.trim_ascii_start(), [b')' | b'|', ..])
        {
            let hint = format!("for a range, write u8:0x{text}..0x{}", [*high, *low].as_bstr());
            self.warn("this is taken as two bytes", hint);
        }
    }

    /// Checks the gap that is about to be read. `inside` is its text without the brackets.
    pub(super) fn warn_gap(&mut self, inside: &str) {
        if inside.len() == 8 && is_binary(inside.as_bytes()) {
            self.warn(
                "this is taken as a gap of so many bytes",
                format!("for bits, write b:{inside}"),
            );
        }
    }

    fn warn(&mut self, message: &str, hint: impl Into<String>) {
        self.warn_at(self.at, message, hint);
    }

    pub(super) fn warn_at(&mut self, at: usize, message: &str, hint: impl Into<String>) {
        // Each warning costs a pass over the source, so their number is limited.
        if self.warnings.len() < MAX_WARNINGS {
            self.warnings.push(self.error(at, message).hint(hint));
        }
    }
}

pub(super) fn is_binary(word: &[u8]) -> bool {
    word.iter().all(|digit| b"01".contains(digit))
}

//! The parser's place in the source: looking ahead, moving on, and skipping what lies between items.

use bstr::ByteSlice;

use super::source::Numerals;
use super::{Parsed, Parser};
use crate::matcher::pattern::SyntaxError;

/// These are in UTF-8, and the last is the first one again in Latin-1.
const NO_BREAK_SPACES: [&[u8]; 4] = [b"\xc2\xa0", b"\xe2\x80\xaf", b"\xe2\x80\x87", b"\xa0"];

impl<'a> Parser<'a> {
    pub(super) fn skip_separators(&mut self) -> Parsed<()> {
        self.skip(if self.numerals == Numerals::Hex { b",:-" } else { b"," })
    }

    pub(super) fn skip_blanks(&mut self) -> Parsed<()> {
        self.skip(b"")
    }

    /// Skips white space, these marks, and the comments that YARA allows in a hex string.
    fn skip(&mut self, marks: &[u8]) -> Parsed<()> {
        loop {
            self.at +=
                self.run_of(|byte| byte.is_ascii_whitespace() || marks.contains(&byte)).len();
            let open = self.at;
            if self.rest().first().is_some_and(u8::is_ascii_alphanumeric) {
                return Ok(());
            } else if let Some(space) =
                NO_BREAK_SPACES.iter().find(|space| self.rest().starts_with(space))
            {
                self.at += space.len();
            } else if self.eat(b"//") || self.syntax.has_hash_comments && self.eat(b"#") {
                self.at += self.run_of(|byte| byte != b'\n').len();
            } else if self.eat(b"/*") {
                let len = self.rest().find("*/");
                self.at += len.ok_or_else(|| self.error(open, "this comment is never closed"))? + 2;
            } else {
                return Ok(());
            }
        }
    }

    pub(super) fn rest(&self) -> &'a [u8] {
        &self.source[self.at..]
    }

    pub(super) fn run_of(&self, accept: impl Fn(u8) -> bool) -> &'a [u8] {
        let rest = self.rest();
        &rest[..rest.iter().take_while(|&&byte| accept(byte)).count()]
    }

    pub(super) fn word(&self) -> &'a [u8] {
        // A table is used, since a branch on digits and letters cannot be predicted.
        const IS_IN_WORD: [bool; 256] = {
            let (mut table, mut byte) = ([false; 256], 0u8);
            while byte < 128 {
                table[byte as usize] = byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'?');
                byte += 1;
            }
            table
        };
        self.run_of(|byte| IS_IN_WORD[usize::from(byte)])
    }

    pub(super) fn eat(&mut self, prefix: &[u8]) -> bool {
        let found = self.rest().starts_with(prefix);
        self.at += if found { prefix.len() } else { 0 };
        found
    }

    pub(super) fn error(&self, at: usize, message: impl Into<String>) -> SyntaxError {
        SyntaxError::at(self.source, at, message)
    }
}

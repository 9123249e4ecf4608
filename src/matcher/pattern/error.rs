//! What is wrong with a pattern or a size, shown under the character at fault.

use std::fmt;

use bstr::ByteSlice;

/// One pattern draws at most this many warnings.
pub const MAX_WARNINGS: usize = 3;
/// This many characters are shown on each side of the one at fault.
const EXCERPT_REACH: usize = 36;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SyntaxError {
    message: String,
    /// The text around the fault, and the number of characters in it before the fault.
    excerpt: Option<(String, usize)>,
    hint: Option<String>,
    /// The newlines before the fault.
    lines_before: usize,
}

impl SyntaxError {
    pub fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), excerpt: None, hint: None, lines_before: 0 }
    }

    /// Points at byte `offset` of `text`.
    pub fn at(text: &[u8], offset: usize, message: impl Into<String>) -> Self {
        let printable = |c: char| if c.is_control() { ' ' } else { c };
        let (before, after) = text.split_at(offset.min(text.len()));
        let lines_before = memchr::memchr_iter(b'\n', before).count();
        let in_line = |character: &char| *character != '\n';
        let before: Vec<char> =
            before.chars().rev().take_while(in_line).take(EXCERPT_REACH).collect();
        let after = after.chars().take_while(in_line).take(EXCERPT_REACH);
        let shown = before.iter().rev().copied().chain(after).map(printable).collect();
        Self { excerpt: Some((shown, before.len())), lines_before, ..Self::new(message) }
    }

    /// The same error, for a text that has `lines` more lines above it.
    pub fn below(self, lines: usize) -> Self {
        Self { lines_before: self.lines_before + lines, ..self }
    }

    /// The line of the fault, counted from 1.
    pub fn line(&self) -> usize {
        self.lines_before + 1
    }

    pub fn hint(self, hint: impl Into<String>) -> Self {
        Self { hint: Some(hint.into()), ..self }
    }
}

impl fmt::Display for SyntaxError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)?;
        if let Some((excerpt, column)) = &self.excerpt {
            write!(f, "\n    {excerpt}\n    {:column$}^", "")?;
        }
        self.hint.iter().try_for_each(|hint| write!(f, "\nhint: {hint}"))
    }
}

impl std::error::Error for SyntaxError {}

/// A number of bytes as a message gives it, in the largest unit that divides it.
pub fn size_text(bytes: u64) -> String {
    let unit = (bytes.trailing_zeros() / 10).min(4);
    format!("{} {}", bytes >> (10 * unit), ["bytes", "KiB", "MiB", "GiB", "TiB"][unit as usize])
}

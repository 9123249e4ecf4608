//! What is wrong with a pattern or a size, shown under the character at fault.

use std::fmt;

use bstr::ByteSlice;

/// Characters shown on each side of the one at fault.
const EXCERPT_REACH: usize = 36;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SyntaxError {
    message: String,
    /// The text around the fault, and the number of characters in it before the fault.
    excerpt: Option<(String, usize)>,
    hint: Option<String>,
}

impl SyntaxError {
    pub fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), excerpt: None, hint: None }
    }

    /// Points at byte `offset` of `text`.
    pub fn at(text: &[u8], offset: usize, message: impl Into<String>) -> Self {
        let printable = |c: char| if c.is_control() { ' ' } else { c };
        let (before, after) = text.split_at(offset.min(text.len()));
        let before: Vec<char> = before.chars().rev().take(EXCERPT_REACH).collect();
        let shown = before.iter().rev().copied().chain(after.chars().take(EXCERPT_REACH));
        Self { excerpt: Some((shown.map(printable).collect(), before.len())), ..Self::new(message) }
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

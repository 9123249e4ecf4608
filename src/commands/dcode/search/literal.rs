//! A literal text with conditions on what is beside it, in a line or in a token.

use std::fmt::Write;
use std::ops::Range;

use anyhow::{Result, anyhow};
use memchr::memmem;
use regex_syntax::hir::{ClassUnicode, ClassUnicodeRange};

/// A text this long repays building a faster matcher for it.
pub const LONG_TEXT_BYTES: usize = 8 << 10;

pub struct Test {
    needle: Needle,
    left: Edge,
    right: Edge,
}

enum Needle {
    Exact(Box<memmem::Finder<'static>>),
    AnyCase(regex::bytes::Regex),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Edge {
    Anything,
    NoWordCharacter,
    Nothing,
}

impl Test {
    pub fn new(text: &[u8], ignore_case: bool, left: Edge, right: Edge) -> Result<Self> {
        Ok(Self { needle: Needle::new(text, ignore_case)?, left, right })
    }

    pub fn newline() -> Self {
        let needle = Needle::Exact(Box::new(memmem::Finder::new(b"\n")));
        Self { needle, left: Edge::Anything, right: Edge::Anything }
    }

    /// The first match in a line that starts at `from` or later.
    pub fn find(&self, line: &[u8], mut from: usize) -> Option<Range<usize>> {
        loop {
            let found = self.needle.find(line, from)?;
            if self.edges_hold(&line[..found.start], &line[found.end..]) {
                return Some(found);
            }
            if self.left == Edge::Nothing {
                return None;
            }
            // An empty needle is not to be found inside a character.
            from = found.start
                + if found.is_empty() {
                    bstr::decode_utf8(&line[found.start..]).1.max(1)
                } else {
                    1
                };
        }
    }

    /// Where the text next occurs, whatever is beside it.
    #[inline]
    pub fn find_anywhere(&self, text: &[u8], from: usize) -> Option<usize> {
        self.needle.find(text, from).map(|found| found.start)
    }

    pub fn ignores_edges(&self) -> bool {
        self.left == Edge::Anything && self.right == Edge::Anything
    }

    /// Calls `passed` with the index of each token that passes, of those laid end to end in `text`.
    pub fn filter(&self, text: &[u8], bounds: &[u32], mut passed: impl FnMut(usize)) {
        let (mut from, mut index) = (0, 0);
        while let Some(found) = self.needle.find(text, from) {
            index += bounds[index + 1..].partition_point(|&end| end as usize <= found.start);
            let (start, end) = (bounds[index] as usize, bounds[index + 1] as usize);
            let passes = found.end <= end
                && self.edges_hold(&text[start..found.start], &text[found.end..end]);
            if passes {
                passed(index);
            }
            from = if passes || self.left == Edge::Nothing { end } else { found.start + 1 };
        }
    }

    fn edges_hold(&self, before: &[u8], after: &[u8]) -> bool {
        self.left.allows_before(before) && self.right.allows_after(after)
    }
}

impl Edge {
    pub fn allows_before(self, before: &[u8]) -> bool {
        self.allows(before, |bytes| bstr::decode_last_utf8(bytes).0)
    }

    pub fn allows_after(self, after: &[u8]) -> bool {
        self.allows(after, |bytes| bstr::decode_utf8(bytes).0)
    }

    fn allows(self, beside: &[u8], nearest: fn(&[u8]) -> Option<char>) -> bool {
        match self {
            Edge::Anything => true,
            Edge::NoWordCharacter => !nearest(beside).is_some_and(regex_syntax::is_word_character),
            Edge::Nothing => beside.is_empty(),
        }
    }
}

impl Needle {
    fn new(text: &[u8], ignore_case: bool) -> Result<Self> {
        if !ignore_case || !text.iter().any(|&byte| byte.is_ascii_alphabetic() || !byte.is_ascii())
        {
            return Ok(Self::Exact(Box::new(memmem::Finder::new(text).into_owned())));
        }
        let mut source = String::from("(?i)");
        for chunk in text.utf8_chunks() {
            regex_syntax::escape_into(chunk.valid(), &mut source);
            chunk.invalid().iter().try_for_each(|byte| write!(source, r"(?-u:\x{byte:02x})"))?;
        }
        regex::bytes::Regex::new(&source)
            .map(Self::AnyCase)
            .map_err(|_| anyhow!("the text is too long for -i"))
    }

    fn find(&self, text: &[u8], from: usize) -> Option<Range<usize>> {
        let rest = text.get(from..)?;
        let found = match self {
            Self::Exact(finder) => finder.find(rest).map(|at| at..at + finder.needle().len())?,
            Self::AnyCase(regex) => regex.find(rest)?.range(),
        };
        Some(from + found.start..from + found.end)
    }
}

/// All the cases of `letter`, itself included, in ascending order.
pub fn cases_of(letter: char) -> Vec<char> {
    let mut class = ClassUnicode::new([ClassUnicodeRange::new(letter, letter)]);
    class.case_fold_simple();
    class.iter().flat_map(|range| range.start()..=range.end()).collect()
}

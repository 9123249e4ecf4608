//! A literal text with conditions on what is beside it in a line.

use std::fmt::Write;
use std::ops::Range;

use anyhow::{Result, anyhow};
use memchr::memmem;
use regex_syntax::hir::{ClassUnicode, ClassUnicodeRange};

/// A text this long repays building a faster matcher for it.
pub const LONG_TEXT_BYTES: usize = 8 << 10;

pub struct Literal {
    needle: Needle,
    edge: Edge,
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

impl Literal {
    pub fn new(text: &[u8], ignore_case: bool, edge: Edge) -> Result<Self> {
        Ok(Self { needle: Needle::new(text, ignore_case)?, edge })
    }

    /// The first match in a line that starts at `from` or later.
    pub fn find(&self, line: &[u8], mut from: usize) -> Option<Range<usize>> {
        loop {
            let found = self.needle.find(line, from)?;
            if self.edge.allows(line, &found) {
                return Some(found);
            }
            if self.edge == Edge::Nothing {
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
        self.edge == Edge::Anything
    }
}

impl Edge {
    /// Whether what is on both sides of `found` in `line` is allowed.
    pub fn allows(self, line: &[u8], found: &Range<usize>) -> bool {
        let (before, after) = (&line[..found.start], &line[found.end..]);
        let neighbours = || [bstr::decode_last_utf8(before).0, bstr::decode_utf8(after).0];
        match self {
            Edge::Anything => true,
            Edge::NoWordCharacter => {
                !neighbours().into_iter().flatten().any(regex_syntax::is_word_character)
            }
            Edge::Nothing => before.is_empty() && after.is_empty(),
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

//! One pattern in one slice, which cannot fail.

use std::fmt;

use super::error::Error;
use super::found::Found;
use super::options::Options;
use super::searcher::Searcher;

/// A compiled pattern, in the syntax of the command line. Threads can share one.
///
/// Lists, fields, records, regular expressions and readers need a [`Searcher`].
pub struct Pattern(Searcher);

impl Pattern {
    /// Compiles `pattern` with the default [`Options`].
    pub fn new(pattern: &str) -> Result<Self, Error> {
        Options::new().compile(pattern)
    }

    /// Every match in `haystack`, overlapping ones too, in ascending order.
    pub fn find_iter<'a>(&'a self, haystack: &'a [u8]) -> impl Iterator<Item = Match> + 'a {
        // In a slice, only records and regular expressions can fail.
        self.0.search(haystack).without_data().map_while(Result::ok).map(|found| {
            let Found { offset, bit, len_bits, errors, inverted, .. } = found;
            Match { offset: offset as usize, bit, len_bits, errors, inverted }
        })
    }
}

impl fmt::Debug for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Pattern").finish_non_exhaustive()
    }
}

impl Options {
    /// Compiles `pattern` with these options.
    pub fn compile(&self, pattern: &str) -> Result<Pattern, Error> {
        let searcher = self.searcher([pattern])?;
        match searcher.may_fail {
            true => Err(Error::new("a record or a regular expression needs a Searcher")),
            false => Ok(Pattern(searcher)),
        }
    }
}

/// The shortest match at one start.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Match {
    offset: usize,
    bit: u8,
    len_bits: usize,
    errors: u32,
    inverted: bool,
}

impl Match {
    /// The index of the byte in which the match starts.
    pub fn offset(&self) -> usize {
        self.offset
    }

    /// How many bits into that byte it starts, 0 to 7, in stream order.
    pub fn bit(&self) -> u8 {
        self.bit
    }

    /// Its length in bits.
    pub fn len_bits(&self) -> usize {
        self.len_bits
    }

    /// How many of its bits differ from the pattern.
    pub fn errors(&self) -> u32 {
        self.errors
    }

    /// Whether it matches the pattern's complement.
    pub fn is_inverted(&self) -> bool {
        self.inverted
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::matcher::api::search::WINDOW_BYTES;

    #[test]
    fn matches_across_windows_are_found_once() {
        let mut haystack = vec![0; WINDOW_BYTES + 10];
        haystack[WINDOW_BYTES - 2..][..5].fill(7);
        let pattern = Pattern::new("07 07 07").unwrap();
        let found: Vec<usize> = pattern.find_iter(&haystack).map(|found| found.offset()).collect();
        assert_eq!(found, [WINDOW_BYTES - 2, WINDOW_BYTES - 1, WINDOW_BYTES]);
    }
}

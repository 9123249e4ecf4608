//! Finds the matching lines in a text of many lines.
//!
//! Starting a search costs as much as reading a short line. So each prefilter runs through the whole
//! text to the next place where it may match, and only the line at that place is matched exactly.

use std::ops::Range;

use super::query::{Prefilter, Query};

pub struct MatchingLines<'a> {
    query: &'a Query,
    /// Whole lines, each with its newline.
    text: &'a [u8],
    /// Each prefilter, with the place that it has reached. That is the end of the text once it finds no
    /// more.
    prefilters: Vec<(Prefilter<'a>, usize)>,
    next_line: usize,
}

impl<'a> MatchingLines<'a> {
    pub fn new(query: &'a Query, text: &'a [u8]) -> Self {
        debug_assert!(text.last().is_none_or(|&last| last == b'\n'));
        let start =
            |prefilter: Prefilter<'a>| (prefilter, prefilter.find(text, 0).unwrap_or(text.len()));
        Self { query, text, prefilters: query.prefilters(text).map(start).collect(), next_line: 0 }
    }
}

impl Iterator for MatchingLines<'_> {
    /// The range of a line, without its newline.
    type Item = Range<usize>;

    #[inline]
    fn next(&mut self) -> Option<Range<usize>> {
        let text = self.text;
        loop {
            let (from, mut nearest, mut is_sure) = (self.next_line, text.len(), false);
            for (prefilter, place) in &mut self.prefilters {
                if *place < from {
                    *place = prefilter.find(text, from).unwrap_or(text.len());
                }
                if *place < nearest {
                    (nearest, is_sure) = (*place, prefilter.is_sure());
                }
            }
            let end = nearest + memchr::memchr(b'\n', &text[nearest..])?;
            let start =
                memchr::memrchr(b'\n', &text[from..nearest]).map_or(from, |at| from + at + 1);
            self.next_line = end + 1;
            if is_sure || self.query.matches(&text[start..end]) {
                return Some(start..end);
            }
        }
    }
}

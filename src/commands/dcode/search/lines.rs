//! Finds the matching lines of a block from the codewords that were found, and decodes as little as it
//! can.
//!
//! A block's last line may lack its newline and go on in a later block. It is handed back unsearched.

use std::ops::Range;

use anyhow::Result;

use super::locate::{LineCounter, Locator};
use super::matching::MatchingLines;
use super::options::LineOptions;
use super::phrases::Plan;
use super::query::Query;
use crate::commands::dcode::file::Block;
use crate::matcher::simd::Simd;

/// The result of searching one block.
#[derive(Default)]
pub struct Lines {
    /// How many of its whole lines are selected.
    pub selected: u64,
    pub decoded_bytes: u64,
    /// The selected lines, and with context also those that may be printed beside one.
    pub kept: Vec<Line>,
    pub text: Vec<u8>,
    /// The end of a line that an earlier block began, if one was looked for and ends here.
    pub head: Option<Range<usize>>,
    /// What follows the last newline.
    pub tail: Vec<u8>,
}

pub struct Line {
    /// The line's index in its block, if line numbers are needed.
    pub index: u32,
    /// Where the line is in [`Lines::text`]. If offsets are needed, that is also its place in the
    /// block.
    pub text: Range<u32>,
    pub is_selected: bool,
}

pub struct BlockSearch<'a> {
    pub query: &'a Query,
    pub options: LineOptions,
    /// Without a plan, everything is decoded.
    pub plan: Option<&'a Plan<'a>>,
    pub keeps_lines: bool,
    pub needs_numbers: bool,
    /// The most lines that can be wanted.
    pub wanted: u64,
    pub simd: Simd,
}

impl BlockSearch<'_> {
    /// `has_head` says that the block starts in the middle of a line.
    pub fn run(&self, block: Block<'_>, has_head: bool, lines: &mut Lines) -> Result<()> {
        (lines.selected, lines.decoded_bytes, lines.head) = (0, 0, None);
        lines.kept.clear();
        lines.text.clear();
        lines.tail.clear();
        let LineOptions { invert, byte_offsets, context, .. } = self.options;
        let needs_every_line =
            has_head || block.is_stored || block.entry.newlines == 0 || invert && self.keeps_lines;
        let Some(plan) = self.plan.filter(|_| !needs_every_line) else {
            return self.read_whole(block, has_head, lines);
        };
        let locator = Locator { block, plan };
        let stretches = locator.stretches(context.filter(|_| self.keeps_lines).unwrap_or_default());
        // Only decoding tells how many bytes come before a line.
        let needs_offsets = byte_offsets && self.keeps_lines;
        let Some(stretches) = stretches.filter(|found| !needs_offsets || found.is_empty()) else {
            return self.read_whole(block, false, lines);
        };
        self.read_stretches(locator, stretches, lines)?;
        if invert {
            lines.selected = u64::from(block.entry.newlines).saturating_sub(lines.selected);
        }
        locator.read_tail(&mut lines.tail)
    }

    fn read_whole(&self, block: Block<'_>, has_head: bool, lines: &mut Lines) -> Result<()> {
        block.restore(&mut lines.text, self.simd)?;
        self.run_on_text(has_head, lines);
        Ok(())
    }

    /// Searches a block whose whole text is in `lines`.
    pub fn run_on_text(&self, has_head: bool, lines: &mut Lines) {
        (lines.selected, lines.decoded_bytes) = (0, lines.text.len() as u64);
        lines.kept.clear();
        lines.tail.clear();
        let whole_end = memchr::memrchr(b'\n', &lines.text).map_or(0, |last| last + 1);
        lines.tail.extend(&lines.text[whole_end..]);
        lines.head = memchr::memchr(b'\n', &lines.text).filter(|_| has_head).map(|end| 0..end);
        self.sort_lines(0, 0, has_head, self.options.invert, lines);
    }

    /// Selects the lines that match, whether or not the search is inverted.
    fn read_stretches(
        &self,
        locator: Locator<'_>,
        stretches: Vec<Range<usize>>,
        lines: &mut Lines,
    ) -> Result<()> {
        let block = locator.block;
        let mut counter = (self.needs_numbers && !stretches.is_empty()).then(LineCounter::new);
        let may_stop = self.options.context.is_none() && !self.options.invert;
        for bits in stretches {
            let index = match &mut counter {
                Some(counter) => counter.newlines_before(bits.start, locator, self.simd)?,
                None => 0,
            };
            let first = lines.text.len();
            block.decode(bits.clone(), &mut lines.text)?;
            lines.decoded_bytes += (lines.text.len() - first) as u64;
            let kept_end = self.sort_lines(first, index, bits.start > 0, false, lines);
            lines.text.truncate(kept_end);
            anyhow::ensure!(
                kept_end <= block.entry.text_len as usize,
                "the file is damaged: a block is longer than the index says"
            );
            if may_stop && lines.selected >= self.wanted {
                break;
            }
        }
        Ok(())
    }

    /// Counts and keeps the whole lines of the text from `first` on, which `index` newlines precede.
    /// Gives where the last that it keeps ends.
    fn sort_lines(
        &self,
        first: usize,
        index: usize,
        starts_mid_line: bool,
        invert: bool,
        lines: &mut Lines,
    ) -> usize {
        let Lines { text, selected, kept, .. } = lines;
        let after = |newline: Option<usize>| newline.map_or(first, |at| first + at + 1);
        let start =
            if starts_mid_line { after(memchr::memchr(b'\n', &text[first..])) } else { first };
        let whole = &text[start..after(memchr::memrchr(b'\n', &text[first..]))];
        let (mut index, mut kept_end) = (index + usize::from(start > first), first);
        let mut matching = MatchingLines::new(self.query, whole).peekable();
        if !self.keeps_lines {
            let count = matching.count();
            *selected += if invert { count_newlines(whole) - count } else { count } as u64;
            return kept_end;
        }
        let mut keep = |line: Range<usize>, index: usize, is_selected: bool| {
            *selected += u64::from(is_selected);
            kept_end = start + line.end;
            kept.push(Line {
                index: index as u32,
                text: (start + line.start) as u32..kept_end as u32,
                is_selected,
            });
        };
        let mut passed = 0;
        if invert || self.options.context.is_some() {
            for (end, index) in memchr::memchr_iter(b'\n', whole).zip(index..) {
                let is_selected = matching.next_if(|line| line.end == end).is_some() != invert;
                if is_selected || self.options.context.is_some() {
                    keep(passed..end, index, is_selected);
                }
                passed = end + 1;
            }
        } else {
            for line in matching {
                index +=
                    if self.needs_numbers { count_newlines(&whole[passed..line.start]) } else { 0 };
                passed = line.end;
                keep(line, index, true);
            }
        }
        kept_end
    }
}

pub fn count_newlines(text: &[u8]) -> usize {
    memchr::memchr_iter(b'\n', text).count()
}

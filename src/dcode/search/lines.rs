//! From the codewords found in a block to its matching lines, decoding as little as it can.
//!
//! A block holds whole lines. Around each find, codewords are walked to the tokens that hold a newline, and
//! only that stretch is decoded. Stretches ascend and are merged where they meet, so no line comes twice.

use std::ops::Range;

use anyhow::Result;

use super::TextSearch;
use super::plan::Plan;
use crate::dcode::file::Block;
use crate::dcode::stream::Codeword;

/// What a block yields.
#[derive(Default)]
pub struct Lines {
    pub matches: u64,
    pub decoded_bytes: u64,
    /// Matching lines, and with context also those that may be wanted beside one.
    pub kept: Vec<Line>,
    pub text: Vec<u8>,
}

pub struct Line {
    /// Counted from 0 in the block, if numbers are needed.
    pub index: u32,
    pub text: Range<u32>,
    pub is_match: bool,
}

pub struct BlockSearch<'a> {
    pub search: &'a TextSearch,
    pub plan: &'a Plan,
    pub keeps_lines: bool,
    pub needs_numbers: bool,
    /// The most matches that can be wanted.
    pub wanted: u64,
}

impl BlockSearch<'_> {
    pub fn run(&self, block: Block<'_>, lines: &mut Lines) -> Result<()> {
        (lines.matches, lines.decoded_bytes) = (0, 0);
        lines.kept.clear();
        lines.text.clear();
        if !self.keeps_lines
            && self.search.query.phrases.iter().all(|phrase| phrase.is_decided_by_pieces)
        {
            self.plan.find(block.stream, |found| {
                lines.matches += 1;
                self.line_end_after(block, found.end, 0)
                    .filter(|_| lines.matches < self.wanted)
                    .map(|end| end.end)
            });
            return Ok(());
        }
        let mut counter = LineCounter { marks: block.marks().peekable(), bit: 0, newlines: 0 };
        for bits in self.stretches(block) {
            let index = if self.needs_numbers {
                counter.newlines_before(bits.start, block, self.plan)?
            } else {
                0
            };
            self.read_stretch(block, bits, index, lines)?;
            if lines.matches >= self.wanted && self.search.context.is_none() {
                break;
            }
        }
        Ok(())
    }

    /// The runs of codewords to decode, in order and apart. Each begins and ends with a token that
    /// holds a newline, or at an end of the block.
    fn stretches(&self, block: Block<'_>) -> Vec<Range<usize>> {
        const END: usize = usize::MAX;
        let context = self.search.context.filter(|_| self.keeps_lines);
        let (before, after) = context.unwrap_or_default();
        let mut stretches: Vec<Range<usize>> = Vec::new();
        let mut add = |from: usize, end: usize| {
            let floor = stretches.last().map_or(0, |last| last.end);
            let earlier =
                block.stream.codewords_before(from).take_while(|codeword| codeword.start >= floor);
            let start = earlier
                .filter(|codeword| self.plan.line_ends.contains(codeword.number))
                .nth(before);
            match (start, stretches.last_mut()) {
                (None, Some(last)) => last.end = last.end.max(end),
                _ => stretches.push(start.map_or(0, |codeword| codeword.start)..end),
            }
        };
        if self.plan.matches_anywhere() {
            add(0, END);
        } else if after > 0 {
            // A match in the block before may want the first lines, and one after it the last.
            add(0, self.line_end_after(block, 0, after).map_or(END, |end| end.end));
        }
        let mut reached = 0;
        self.plan.find(block.stream, |found| {
            let line_end = self.line_end_after(block, found.end, 0);
            // Reaching twice as far as needed keeps dense matches from walking the context anew.
            let last = match line_end {
                Some(line_end) if after > 0 => {
                    self.line_end_after(block, line_end.end, after.saturating_mul(2) - 1)
                }
                _ => line_end,
            };
            reached = last.map_or(END, |last| last.end);
            add(found.start, reached);
            last?;
            self.line_end_after(block, found.end, after).map(|covered| covered.start)
        });
        if before > 0 && reached != END {
            add(
                block.stream.boundaries_before(block.stream.len_bits() + 1).next().unwrap_or(0),
                END,
            );
        }
        stretches
    }

    /// The token with a newline that comes after `skipped` others, from the boundary `bit` on.
    #[inline]
    fn line_end_after(&self, block: Block<'_>, bit: usize, skipped: usize) -> Option<Codeword> {
        block
            .stream
            .codewords(bit)
            .filter(|codeword| self.plan.line_ends.contains(codeword.number))
            .nth(skipped)
    }

    /// Decodes a stretch that `index` newlines precede, and goes through its whole lines.
    fn read_stretch(
        &self,
        block: Block<'_>,
        bits: Range<usize>,
        mut index: usize,
        lines: &mut Lines,
    ) -> Result<()> {
        let first = lines.text.len();
        block.decode(bits.clone(), &mut lines.text)?;
        lines.decoded_bytes += (lines.text.len() - first) as u64;
        let (mut start, mut keep_to) = (first, first);
        let unterminated = (bits.end == usize::MAX
            && lines.text[first..].last().is_some_and(|&byte| byte != b'\n'))
        .then_some(lines.text.len());
        for end in memchr::memchr_iter(b'\n', &lines.text[first..])
            .map(|at| first + at)
            .chain(unterminated)
        {
            if start > first || bits.start == 0 {
                let is_match = self.search.query.matches(&lines.text[start..end]);
                lines.matches += u64::from(is_match);
                if self.keeps_lines && (is_match || self.search.context.is_some()) {
                    lines.kept.push(Line {
                        index: index as u32,
                        text: start as u32..end as u32,
                        is_match,
                    });
                    keep_to = end;
                }
            }
            (start, index) = (end + 1, index + 1);
        }
        lines.text.truncate(keep_to);
        anyhow::ensure!(
            keep_to <= block.entry.text_len as usize,
            "the file is damaged: a block is longer than the index says"
        );
        Ok(())
    }
}

/// Counts newlines up to ascending boundaries, from the nearest mark or the last answer.
struct LineCounter<M: Iterator> {
    marks: std::iter::Peekable<M>,
    bit: usize,
    newlines: usize,
}

impl<M: Iterator<Item = (usize, usize)>> LineCounter<M> {
    fn newlines_before(&mut self, bit: usize, block: Block<'_>, plan: &Plan) -> Result<usize> {
        while let Some(mark) = self.marks.next_if(|mark| mark.0 <= bit) {
            (self.bit, self.newlines) = mark;
        }
        anyhow::ensure!(
            block.stream.is_boundary(self.bit),
            "the file is damaged: a mark is not on a codeword boundary"
        );
        for codeword in block.stream.codewords(self.bit).take_while(|codeword| codeword.end <= bit)
        {
            if plan.line_ends.contains(codeword.number) {
                self.newlines +=
                    memchr::memchr_iter(b'\n', block.vocabulary.token(codeword.number)?).count();
            }
        }
        self.bit = bit;
        Ok(self.newlines)
    }
}

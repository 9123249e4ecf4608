//! Finds a block's lines by their codewords, without decoding.
//!
//! From each candidate, codewords are read in both directions up to phrases that hold a newline. The
//! stretches between those ascend and are merged where they meet, so no line is in two.

use std::ops::Range;

use anyhow::{Result, ensure};

use super::phrases::Plan;
use crate::commands::dcode::batch::Batch;
use crate::commands::dcode::file::{Block, Mark};
use crate::commands::dcode::stream::Codeword;
use crate::flow::GO_ON;
use crate::matcher::simd::{Isa, Kernel, Simd};

/// The end of a stretch that runs to the end of its block.
const END: usize = usize::MAX;
/// Walking to a line and decoding it costs about so many times its share of decoding the block.
const DENSE_SHARE: usize = 6;
/// Candidates in fewer bits than this say nothing about the rest of a block.
const MIN_DENSE_BITS: usize = 16 << 10;

#[derive(Clone, Copy)]
pub struct Locator<'a> {
    pub block: Block<'a>,
    pub plan: &'a Plan<'a>,
}

impl Locator<'_> {
    pub fn read_tail(self, tail: &mut Vec<u8>) -> Result<()> {
        let mut backwards = self.block.codewords_before(self.last_boundary()).peekable();
        if backwards.peek().and_then(|last| self.plan.phrases.last_byte(last.number)) == Some(b'\n')
        {
            return Ok(());
        }
        let last_line_end =
            backwards.find(|codeword| self.plan.line_ends.contains(codeword.number));
        self.block.decode(last_line_end.map_or(0, |codeword| codeword.start)..END, tail)?;
        tail.drain(..memchr::memrchr(b'\n', tail).map_or(0, |last| last + 1));
        Ok(())
    }

    fn last_boundary(self) -> usize {
        self.block.stream.boundaries_before(self.block.stream.len_bits() + 1).next().unwrap_or(0)
    }

    /// The runs of codewords to decode, in order and apart. Each begins and ends with a phrase that
    /// holds a newline, or at an end of the block. Returns `None` if they cover so much that decoding
    /// the whole block is faster.
    pub fn stretches(self, (before, after): (usize, usize)) -> Option<Vec<Range<usize>>> {
        let block = self.block;
        let mut stretches: Vec<Range<usize>> = Vec::new();
        let mut add = |from: usize, end: usize| {
            let floor = stretches.last().map_or(0, |last| last.end);
            let earlier =
                block.codewords_before(from).take_while(|codeword| codeword.start >= floor);
            let start = earlier
                .filter(|codeword| self.plan.line_ends.contains(codeword.number))
                .nth(before);
            let start = start.map(|codeword| codeword.start);
            match (start, stretches.last_mut()) {
                (None, Some(last)) => last.end = last.end.max(end),
                _ => stretches.push(start.unwrap_or(0)..end),
            }
            end.saturating_sub(start.unwrap_or(floor))
        };
        if after > 0 {
            // A match in the block before may want the first lines, and one after it the last.
            add(0, self.line_end_after(0, after).map_or(END, |end| end.end));
        }
        let (mut reached, mut covered_bits, mut is_dense) = (0, 0, false);
        self.plan.find(block, |found| {
            let line_end = self.line_end_after(found.end, 0);
            // Reaching twice as far as needed keeps dense matches from walking the context anew.
            let last = match line_end {
                Some(line_end) if after > 0 => {
                    self.line_end_after(line_end.end, after.saturating_mul(2) - 1)
                }
                _ => line_end,
            };
            reached = last.map_or(END, |last| last.end);
            let added_bits = add(found.start, reached);
            last?;
            covered_bits += added_bits;
            is_dense = covered_bits > MIN_DENSE_BITS.max(reached / DENSE_SHARE);
            last.filter(|_| !is_dense)?;
            self.line_end_after(found.end, after).map(|covered| covered.start)
        });
        if is_dense {
            return None;
        }
        if before > 0 && reached != END {
            add(self.last_boundary(), END);
        }
        Some(stretches)
    }

    /// From the boundary `bit` on, skips `skipped` phrases that hold a newline, and returns the next
    /// such phrase.
    #[inline]
    fn line_end_after(self, bit: usize, skipped: usize) -> Option<Codeword> {
        self.block
            .codewords(bit)
            .filter(|codeword| self.plan.line_ends.contains(codeword.number))
            .nth(skipped)
    }
}

/// Counts newlines up to ascending boundaries, from the nearest mark or the last answer.
pub struct LineCounter {
    reached: Mark,
    batch: Box<Batch>,
}

impl LineCounter {
    pub fn new() -> Self {
        Self { reached: Mark::default(), batch: Box::new(Batch::new()) }
    }

    pub fn newlines_before(
        &mut self,
        bit: usize,
        locator: Locator<'_>,
        simd: Simd,
    ) -> Result<usize> {
        let block = locator.block;
        let nearest = block.zones.marks[block.zones.zone_at(bit)];
        let from = if nearest.bit > self.reached.bit { nearest } else { self.reached };
        ensure!(
            block.stream.is_boundary(from.bit),
            "the file is damaged: a mark is not on a codeword boundary"
        );
        let between =
            simd.run(CountNewlines { locator, bits: from.bit..bit, batch: &mut self.batch });
        self.reached = Mark { bit, newlines: from.newlines + between };
        Ok(self.reached.newlines)
    }
}

struct CountNewlines<'a> {
    locator: Locator<'a>,
    bits: Range<usize>,
    batch: &'a mut Batch,
}

impl Kernel for CountNewlines<'_> {
    type Output = usize;

    #[inline(always)]
    fn run<I: Isa>(self, _: I) -> usize {
        let (Locator { block, plan }, mut newlines) = (self.locator, 0);
        let (line_ends, mut ending) = (&plan.line_ends, [0; 256]);
        block.for_each_batch(
            self.bits,
            self.batch,
            #[inline(always)]
            |batch| {
                for numbers in batch.numbers().chunks(ending.len()) {
                    // The phrases are gathered first, because a branch for each would be mispredicted.
                    let mut len = 0;
                    for &number in numbers {
                        ending[len % 256] = number;
                        len += usize::from(line_ends.contains(number as usize));
                    }
                    newlines += ending[..len]
                        .iter()
                        .map(|&entry| plan.newlines_in(entry as usize))
                        .sum::<usize>();
                }
                GO_ON
            },
        );
        newlines
    }
}

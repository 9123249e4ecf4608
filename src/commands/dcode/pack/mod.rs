//! Packs text a segment at a time, so that memory is bounded.
//!
//! A segment is cut into [`units`], which [`pairs`] grows into phrases. The result is a [`draft`],
//! which [`refine`] improves: it drops the phrases that cost more than they save, and parses the text
//! again for the actual lengths of the codewords. [`write`] numbers the phrases and writes the bits.
//!
//! The fast levels grow their phrases from a sample, and [`greedy`] then parses the whole segment with them.

mod blocks;
mod draft;
mod greedy;
mod lattice;
mod lists;
mod pairs;
mod parse;
mod prices;
mod refine;
mod sample;
mod slots;
mod trie;
mod units;
mod write;

use std::io::{Read, Write};
use std::ops::Range;

use anyhow::Result;

use self::blocks::{BlockText, next_piece};
use self::refine::{Plan, Refiner};
use self::units::UnitCounter;
use self::write::PackedSegment;
use super::code::Code;
use super::file::{FileHeader, MAX_SEGMENT_BYTES, SegmentHeader};
use crate::io::run::Threads;

/// A longer line is spread over segments of its own.
const MAX_LINE_BYTES: usize = 16 << 20;

/// The settings for packing. Only tests and benchmarks change any but the code and the sample.
#[derive(Clone, Copy, Debug)]
pub struct Packing {
    /// The code. With `None`, the best one is chosen for each segment.
    pub code: Option<Code>,
    /// Phrases are learned from about this much of each segment. With `None`, they are from all of it.
    pub sample_bytes: Option<usize>,
    /// The most text in a segment.
    pub segment_bytes: usize,
    /// A block ends with the first line that takes it to this size.
    pub block_bytes: usize,
    /// About how many codewords a zone has.
    pub zone_codewords: usize,
    /// The number of slots. With `None`, the best number is chosen for each segment.
    pub slots: Option<u8>,
    /// Whether text that does not shrink is stored as it is.
    pub may_store: bool,
    /// Whether to replace the greedy parse that pairing leaves with the cheapest.
    pub parses_optimally: bool,
}

impl Packing {
    /// The settings of `bitsift pack`.
    pub fn new(code: Option<Code>) -> Self {
        Self {
            code,
            sample_bytes: None,
            segment_bytes: MAX_SEGMENT_BYTES,
            // Once packed, such a block has about the size that is fastest to read.
            block_bytes: 512 << 10,
            zone_codewords: 1024,
            slots: None,
            may_store: true,
            parses_optimally: true,
        }
    }

    /// The settings for one of gzip's levels, from 1 to 9. From 6 on they are the default.
    pub fn at_level(code: Option<Code>, level: u8) -> Self {
        Self { sample_bytes: (level < 6).then_some(1 << 20 << level), ..Self::new(code) }
    }

    /// Writes a whole `.dc` file. Its bytes do not depend on the number of threads.
    pub fn pack(
        self,
        mut input: impl Read,
        output: &mut dyn Write,
        threads: &Threads,
    ) -> Result<()> {
        let refiner = Refiner::new(self, threads);
        output.write_all(&FileHeader::Version2.to_bytes())?;
        let (mut text, mut place) = (Vec::new(), SegmentHeader::default());
        let mut starts_mid_line = false;
        loop {
            // Reading one byte more than a segment shows whether anything follows it.
            input
                .by_ref()
                .take((self.segment_bytes + 1 - text.len()) as u64)
                .read_to_end(&mut text)?;
            if text.is_empty() {
                return Ok(output.write_all(&place.to_bytes())?);
            }
            let (len, line_continues) = self.extent_of_segment(&text, starts_mid_line);
            let segment = self.pack_segment(&text[..len], &refiner, threads)?;
            let header = SegmentHeader { line_continues, ..place };
            let (len, newlines) = segment.write(header, output)?;
            place.text_offset += len as u64;
            place.lines_before += newlines;
            starts_mid_line = line_continues;
            text.drain(..len);
        }
    }

    /// Returns how much of `text` the next segment may take, and whether that ends inside a line.
    fn extent_of_segment(self, text: &[u8], starts_mid_line: bool) -> (usize, bool) {
        let max_line_bytes = MAX_LINE_BYTES.min(self.segment_bytes);
        let mut end = 0;
        loop {
            let reach = text.len().min(end + max_line_bytes).min(self.segment_bytes);
            let line_end = match starts_mid_line {
                true => memchr::memchr(b'\n', &text[..reach]),
                false if reach == text.len() => return (reach, false),
                false => memchr::memrchr(b'\n', &text[end..reach]),
            };
            match line_end {
                Some(at) if starts_mid_line => return (at + 1, false),
                Some(at) => end += at + 1,
                None if end > 0 => return (end, false),
                None => return (reach, reach < text.len()),
            }
        }
    }

    /// Takes as many blocks off the front of `text` as memory allows, and at least one.
    fn pack_segment<'a>(
        self,
        text: &'a [u8],
        refiner: &Refiner<'_>,
        threads: &Threads,
    ) -> Result<PackedSegment<'a>> {
        let sample_bytes = self.sample_bytes.filter(|&bytes| bytes < text.len());
        let (mut counter, mut pieces, mut at) =
            (UnitCounter::new(text), Vec::<BlockText>::new(), 0);
        while let Some(piece) = next_piece(text, at, self) {
            if !piece.is_noise && sample_bytes.is_none() {
                if at > 0 && !counter.has_room_for(piece.text.len()) {
                    break;
                }
                counter.add(piece.text.clone());
            }
            at = piece.text.end;
            pieces.push(piece);
        }
        let coded = pieces.iter().filter(|piece| !piece.is_noise).map(|piece| piece.text.clone());
        let coded: Vec<Range<usize>> = coded.collect();
        let plan: Plan<'_> = match sample_bytes {
            _ if coded.is_empty() => return Ok(PackedSegment::stored(text, &pieces)),
            None => refiner.refine(pairs::grow_phrases(counter.finish()?)?)?,
            Some(bytes) => {
                sample::stretches(&coded, bytes).for_each(|stretch| counter.add(stretch));
                refiner.extend(pairs::grow_phrases(counter.finish()?)?, text, coded)
            }
        };
        let packed = PackedSegment::coded(text, &pieces, &plan, self.may_store, threads)?;
        if sample_bytes.is_some() && sample::has_failed(text, packed.len(), threads) {
            drop((plan, packed));
            return Self { sample_bytes: None, ..self }.pack_segment(text, refiner, threads);
        }
        Ok(if self.may_store && packed.len() >= at {
            PackedSegment::stored(text, &pieces)
        } else {
            packed
        })
    }
}

//! The data before a block's stream: its marks, and the phrases in the slots of each zone.
//!
//! A *mark* is a codeword boundary with the number of newlines before it. Marks cut the stream into
//! *zones*. In version 2 the first few codewords may be *slots*, which every zone fills with phrases of
//! its own choice. So a phrase that is common only here, as a date or a variable's name is, still gets
//! a short codeword, and any codeword can be read without those before it.

use std::ops::Range;

use super::{push_varint, take_varint};
use crate::commands::dcode::ORDER;
use crate::commands::dcode::codebook::{Codebook, short_word_at};
use crate::matcher::bits::BitBuffer;

const MAX_MARKS: usize = 1 << 16;
/// A step from one slot's phrase to the next is a choice of one of these widths, and so many bits.
const STEP_WIDTHS: [u32; 16] = [0, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 13, 16, 22];
/// The least step of each width.
const STEP_BASES: [u32; 16] = {
    let (mut bases, mut choice) = ([0; 16], 1);
    while choice < 16 {
        bases[choice] = bases[choice - 1] + (1 << STEP_WIDTHS[choice - 1]);
        choice += 1;
    }
    bases
};

/// How a step of one choice is read.
#[derive(Clone, Copy)]
struct Step {
    base: u32,
    mask: u32,
    width: u8,
}

impl Step {
    #[inline(always)]
    fn read(self, bits: u64) -> u32 {
        self.base + (bits as u32 & self.mask)
    }
}

const STEPS: [Step; 16] = {
    let (mut steps, mut choice) = ([Step { base: 0, mask: 0, width: 0 }; 16], 0);
    while choice < 16 {
        let width = STEP_WIDTHS[choice];
        steps[choice] =
            Step { base: STEP_BASES[choice], mask: (1 << width) - 1, width: width as u8 };
        choice += 1;
    }
    steps
};

/// A segment's slots, in runs whose codewords are equally long. Phrases ascend within a run.
#[derive(Default)]
pub struct Slots {
    pub runs: Vec<Range<usize>>,
}

impl Slots {
    pub fn new(count: u8, book: &Codebook) -> Self {
        let slots: Vec<usize> = (0..count.into()).collect();
        let runs = slots.chunk_by(|&a, &b| book.len_bits(a as u64) == book.len_bits(b as u64));
        Self { runs: runs.map(|run| run[0]..run[0] + run.len()).collect() }
    }

    pub fn count(&self) -> usize {
        self.runs.last().map_or(0, |run| run.end)
    }
}

#[derive(Clone, Copy, Default)]
pub struct Mark {
    pub bit: usize,
    pub newlines: usize,
}

#[derive(Default)]
pub struct Zones {
    /// Where each zone starts. The first is at bit 0.
    pub marks: Vec<Mark>,
    pub slots: usize,
    /// The phrases in the slots, zone after zone.
    pub slot_entries: Vec<u32>,
}

impl Zones {
    #[inline(always)]
    pub fn slot_entries_in(&self, zone: usize) -> &[u32] {
        &self.slot_entries[zone * self.slots..][..self.slots]
    }

    #[inline(always)]
    pub fn zone_at(&self, bit: usize) -> usize {
        self.marks.partition_point(|mark| mark.bit <= bit) - 1
    }

    /// Reads the marks of version 1, which fill `bytes`.
    pub fn read_marks(&mut self, mut bytes: &[u8], stream_bits: usize) -> Option<()> {
        self.marks.clear();
        self.marks.push(Mark::default());
        self.slots = 0;
        while !bytes.is_empty() {
            self.take_mark(&mut bytes, stream_bits)?;
        }
        Some(())
    }

    fn take_mark(&mut self, bytes: &mut &[u8], stream_bits: usize) -> Option<()> {
        let last = *self.marks.last().filter(|_| self.marks.len() <= 2 * MAX_MARKS)?;
        let bit = Some(last.bit + take_varint(bytes)?)
            .filter(|&bit| last.bit < bit && bit < stream_bits)?;
        self.marks.push(Mark { bit, newlines: last.newlines.checked_add(take_varint(bytes)?)? });
        Some(())
    }

    /// Reads the marks and slots of version 2.
    pub fn read(&mut self, mut bytes: &[u8], stream_bits: usize, slots: &Slots) -> Option<()> {
        self.read_marks(&[], stream_bits)?;
        for _ in 0..take_varint(&mut bytes).filter(|&count| count <= MAX_MARKS)? {
            self.take_mark(&mut bytes, stream_bits)?;
        }
        self.slots = slots.count();
        let count = self.marks.len() * self.slots;
        let (choices, steps) = bytes.split_at_checked(count.div_ceil(2))?;
        self.slot_entries.resize(2 * choices.len(), 0);
        let mut bit = 0;
        for (pair, choices) in self.slot_entries.as_chunks_mut().0.iter_mut().zip(choices) {
            let ([first, second], bits) = (
                [choices & 15, choices >> 4].map(|choice| STEPS[usize::from(choice)]),
                short_word_at(steps, bit),
            );
            *pair = [first.read(bits), second.read(bits >> first.width)];
            bit += usize::from(first.width + second.width);
        }
        if count % 2 == 1 {
            // The last choice is only padding.
            bit -= STEP_WIDTHS[usize::from(choices[count / 2] >> 4)] as usize;
            self.slot_entries.pop();
        }
        for entries in self.slot_entries.chunks_exact_mut(self.slots.max(1)) {
            for run in &slots.runs {
                let mut phrase = 0;
                for entry in &mut entries[run.clone()] {
                    phrase += *entry;
                    *entry = phrase;
                }
            }
        }
        (bit.div_ceil(8) == steps.len()).then_some(())
    }

    pub fn to_bytes(&self, slots: &Slots) -> Vec<u8> {
        let mut bytes = Vec::new();
        push_varint(&mut bytes, self.marks.len() - 1);
        for pair in self.marks.windows(2) {
            push_varint(&mut bytes, pair[1].bit - pair[0].bit);
            push_varint(&mut bytes, pair[1].newlines - pair[0].newlines);
        }
        let (mut choices, mut steps) = (BitBuffer::new(ORDER), BitBuffer::new(ORDER));
        for zone in 0..self.marks.len() {
            for run in &slots.runs {
                let mut previous = 0;
                for &phrase in &self.slot_entries_in(zone)[run.clone()] {
                    let step = phrase - std::mem::replace(&mut previous, phrase);
                    let choice = STEP_BASES.partition_point(|&base| base <= step) - 1;
                    choices.push_word(choice as u64, 4);
                    steps.push_word(
                        (step - STEP_BASES[choice]).into(),
                        STEP_WIDTHS[choice] as usize,
                    );
                }
            }
        }
        [&bytes, choices.bytes(), steps.bytes()].concat()
    }
}

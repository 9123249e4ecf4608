//! Copies an input with its matches overwritten.
//!
//! The copy follows the search at its own pace. It writes a byte only once no match can start in it,
//! since the next match may begin in the byte where the last one ends.

use std::io::Write;
use std::ops::Range;
use std::path::PathBuf;

use anyhow::{Result, ensure};

use crate::io::input::{Input, READ_BYTES, WindowReader};
use crate::io::output::{Relation, Report, Target};
use crate::matcher::pattern::Masked;
use crate::matcher::search::Match;

/// The least size of a hole on most file systems.
const PAGE_BYTES: u64 = 4096;

pub struct Replacement {
    /// The new bits, in one form for each length that a match can have.
    pub forms: Vec<Masked>,
    pub output: PathBuf,
    pub force: bool,
}

pub struct Patcher<'a> {
    forms: &'a [Masked],
    input: &'a Input,
    target: Target,
    /// The offset at which `held` starts. All bytes before it have been written.
    offset: u64,
    held: Vec<u8>,
    /// The next hole of the input.
    hole: Option<Range<u64>>,
}

impl<'a> Patcher<'a> {
    pub fn new(replacement: &'a Replacement, input: &'a Input) -> Result<Self> {
        let Replacement { forms, output, force } = replacement;
        let target = Target::create(output, input, Relation::Revision, *force)?;
        let hole = input.next_hole(0);
        Ok(Self { forms, input, target, offset: 0, held: Vec::new(), hole })
    }

    /// Overwrites a match. The new bits get the inversion and the key of those that they replace.
    pub fn patch(
        &mut self,
        found: &Match<'_>,
        reader: &mut WindowReader<'_>,
        report: &mut Report,
    ) -> Result<()> {
        let (bytes, shift) = (found.bytes(), found.shift());
        self.copy_to(bytes.start, reader, report)?;
        let has_match = self.hold_to(bytes.end, bytes.end, reader, report)?;
        ensure!(has_match, "cannot read the match at byte {} again", bytes.start);
        let new = self.forms.iter().find(|new| new.len_bits() == found.len_bits);
        let new = new.expect("the lengths have been compared");
        let old = &mut self.held
            [(bytes.start - self.offset) as usize..(bytes.end - self.offset) as usize];
        for (index, eight) in old.chunks_mut(8).enumerate() {
            let (values, masks) = new.input_bytes(index * 8, shift);
            for (byte, (value, mask)) in eight.iter_mut().zip(values.into_iter().zip(masks)) {
                *byte = *byte & !mask | (value ^ found.xor_mask()) & mask;
            }
        }
        Ok(())
    }

    /// Writes all before `end`, where no more matches will start.
    pub fn settle(
        &mut self,
        end: u64,
        reader: &mut WindowReader<'_>,
        report: &mut Report,
    ) -> Result<()> {
        self.copy_to(end, reader, report)?;
        self.write_to(end)
    }

    /// Gives the copy its name, unless part of the input could not be read.
    pub fn finish(mut self, reader: &mut WindowReader<'_>, report: &mut Report) -> Result<()> {
        self.settle(u64::MAX, reader, report)?;
        reader.take_error()?;
        self.input.check_same_size()?;
        self.input.file.iter().for_each(|file| file.handle.release());
        self.target.commit().map(drop)
    }

    fn end(&self) -> u64 {
        self.offset + self.held.len() as u64
    }

    /// Copies up to `end` or the end of the input, and keeps no more than one read of that in memory.
    fn copy_to(
        &mut self,
        end: u64,
        reader: &mut WindowReader<'_>,
        report: &mut Report,
    ) -> Result<()> {
        loop {
            // What a pipe has brought is written before waiting for more.
            let at = self.end();
            if end.min(at).saturating_sub(self.offset) >= READ_BYTES as u64
                || self.input.is_stream && at < end
            {
                self.write_to(end)?;
            }
            if at >= end {
                return Ok(());
            }
            if self.hole.as_ref().is_some_and(|hole| hole.end <= at) {
                self.hole = self.input.next_hole(at);
            }
            let zeros = self
                .hole
                .as_ref()
                .filter(|hole| hole.start <= at)
                .map_or(0, |hole| hole.end.min(end) - at);
            if zeros >= READ_BYTES as u64 {
                self.write_to(at)?;
                self.target.write_zeros(zeros)?;
                self.offset += zeros;
            } else if !self.hold_to(at + 1, at + READ_BYTES as u64, reader, report)? {
                return Ok(());
            }
        }
    }

    /// Appends the input up to `wanted_end` to `held`, waiting only for `needed_end`. Returns whether
    /// it has come that far.
    fn hold_to(
        &mut self,
        needed_end: u64,
        wanted_end: u64,
        reader: &mut WindowReader<'_>,
        report: &mut Report,
    ) -> Result<bool> {
        let at = self.end();
        if at < needed_end {
            reader.copy(at..wanted_end, needed_end - at, &mut self.held, || report.flush());
        }
        ensure!(
            reader.losses.is_empty(),
            "the copy would lack what cannot be read, and is not made"
        );
        Ok(self.end() >= needed_end)
    }

    /// Writes what it holds before `end`. If the input has holes, each page of zeros becomes one.
    fn write_to(&mut self, end: u64) -> Result<()> {
        let len = (end.clamp(self.offset, self.end()) - self.offset) as usize;
        let mut rest = &self.held[..len];
        while self.input.may_have_holes() && !rest.is_empty() {
            let (first, pages) =
                rest.split_at(rest.len().min((PAGE_BYTES - self.offset % PAGE_BYTES) as usize));
            let is_zero = |page: &[u8]| page.iter().all(|&byte| byte == 0);
            let are_zeros = is_zero(first);
            let alike =
                pages.chunks(PAGE_BYTES as usize).take_while(|page| is_zero(page) == are_zeros);
            let run = first.len() + alike.map(<[u8]>::len).sum::<usize>();
            match are_zeros {
                true => self.target.write_zeros(run as u64)?,
                false => self.target.write_all(&rest[..run])?,
            }
            (rest, self.offset) = (&rest[run..], self.offset + run as u64);
        }
        self.target.write_all(rest)?;
        self.offset += rest.len() as u64;
        self.held.drain(..len);
        Ok(())
    }
}

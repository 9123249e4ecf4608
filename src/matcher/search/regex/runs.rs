//! Finds the matches of one repeated class of bytes, such as `[ -~]{8,}`, without an automaton.
//!
//! Table lookups turn 64 bytes into a bit for each that is in the class. Shifts and ANDs of that word then
//! show where a long enough run starts.

use std::ops::Range;

use regex_syntax::hir::{Class, Hir, HirKind};

use super::text::Text;
use crate::matcher::engine::PREFETCH_BYTES;
use crate::matcher::simd::{BLOCK, Isa, Kernel, Simd, prefetch};

/// A word is tested for runs of at most this length. Longer ones are then measured.
const MAX_TESTED_LEN: usize = 16;

pub struct Runs {
    /// For the bytes under 128 and for the others, the entry of each low nibble has a bit for each high one.
    tables: [[u8; 16]; 2],
    min_len: usize,
    max_len: usize,
    simd: Simd,
}

impl Runs {
    /// Returns `None` if the expression is anything else.
    pub fn new(hir: &Hir, simd: Simd) -> Option<Self> {
        let HirKind::Repetition(repetition) = without_groups(hir) else { return None };
        let class = match without_groups(&repetition.sub) {
            _ if !repetition.greedy => return None,
            HirKind::Literal(literal) if literal.0.len() == 1 => vec![(literal.0[0], literal.0[0])],
            HirKind::Class(class) => {
                let class = match class {
                    Class::Bytes(class) => class.clone(),
                    Class::Unicode(class) => class.to_byte_class()?,
                };
                class.iter().map(|range| (range.start(), range.end())).collect()
            }
            _ => return None,
        };
        let mut tables = [[0; 16]; 2];
        for byte in class.into_iter().flat_map(|(first, last)| first..=last).map(usize::from) {
            tables[byte / 128][byte % 16] |= 1 << (byte / 16 % 8);
        }
        let max_len = repetition.max.map_or(usize::MAX, |max| max as usize);
        // Empty matches are not reported.
        Some(Self { tables, min_len: repetition.min.max(1) as usize, max_len, simd })
    }

    /// Does what [`Expression::find_all`](super::Expression::find_all) does.
    pub fn find_all(
        &self,
        text: Text<'_>,
        starts: Range<usize>,
        sink: &mut dyn FnMut(Range<usize>) -> bool,
    ) -> usize {
        self.simd.run(FindAll { runs: self, text, starts, sink })
    }

    /// Finds a place in `text` that no match can span: the one after the last byte outside the class.
    pub fn fresh_start(&self, text: &[u8]) -> Option<usize> {
        let is_member =
            |byte: usize| self.tables[byte / 128][byte % 16] >> (byte / 16 % 8) & 1 == 1;

        Some(text.iter().rposition(|&byte| !is_member(byte.into()))? + 1)
    }

    /// A bit for each of the 64 bytes from `at` on that is in the class. Bytes that have yet to come are.
    #[inline(always)]
    fn members<I: Isa>(&self, isa: I, text: Text<'_>, at: usize) -> u64 {
        const HIGH_NIBBLES: [[u8; 16]; 2] = [
            [1, 2, 4, 8, 16, 32, 64, 128, 0, 0, 0, 0, 0, 0, 0, 0],
            [0, 0, 0, 0, 0, 0, 0, 0, 1, 2, 4, 8, 16, 32, 64, 128],
        ];
        let mut members = 0;
        for lane in (0..BLOCK).step_by(I::LANES) {
            let (bytes, mut found) = (isa.load_padded(text.bytes, at + lane), isa.splat(0));
            for (low, high) in self.tables.iter().zip(&HIGH_NIBBLES) {
                let low = isa.lookup(isa.table(low), isa.low_nibbles(bytes));
                let high = isa.lookup(isa.table(high), isa.high_nibbles(bytes));
                found = isa.or(found, isa.and(low, high));
            }
            members |= isa.nonzero_lanes(found) << lane;
        }
        match text.bytes.len().saturating_sub(at) {
            BLOCK.. => members,
            held if text.is_last => members & !(u64::MAX << held),
            held => members | u64::MAX << held,
        }
    }
}

fn without_groups(hir: &Hir) -> &HirKind {
    match hir.kind() {
        HirKind::Capture(capture) => without_groups(&capture.sub),
        kind => kind,
    }
}

struct FindAll<'a, 's> {
    runs: &'a Runs,
    text: Text<'a>,
    starts: Range<usize>,
    sink: &'s mut dyn FnMut(Range<usize>) -> bool,
}

impl Kernel for FindAll<'_, '_> {
    type Output = usize;

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> usize {
        let Self { runs, text, starts, sink } = self;
        let tested = runs.min_len.min(MAX_TESTED_LEN);
        // Each shift at most doubles the length of the runs that the bits stand for.
        let shifts = [1, 2, 4, 8].map(|len: usize| len.min(tested.saturating_sub(len)));
        let (mut at, mut resume) = (starts.start, starts.end);
        while at < starts.end {
            prefetch(text.bytes.as_ptr().wrapping_add(at + PREFETCH_BYTES));
            let members = runs.members(isa, text, at);
            let long = shifts.iter().fold(members, |long, shift| long & long >> shift);
            if long == 0 {
                at += BLOCK + 1 - tested;
                continue;
            }
            let start = text.next_start(at + long.trailing_zeros() as usize);
            if start >= starts.end {
                break;
            }
            let mut end =
                start + members.unbounded_shr((start - at).min(64) as u32).trailing_ones() as usize;
            while end >= at + BLOCK && end - start < runs.max_len && end <= text.bytes.len() {
                at = end;
                end += runs.members(isa, text, at).trailing_ones() as usize;
            }
            let end = end.min(start.saturating_add(runs.max_len));
            if end > text.bytes.len() {
                return start;
            }
            if end - start >= runs.min_len {
                if !sink(start..end) {
                    return end;
                }
                resume = resume.max(end);
            }
            at = end.max(start + 1);
        }
        resume
    }
}

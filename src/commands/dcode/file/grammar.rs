//! A vocabulary of phrases. Each is a byte, or two or more other phrases end to end: its *parts*.
//!
//! Phrases stand in the order of their codewords, so a part may come after what it is part of. Reading
//! only checks that parts exist. [`Grammar::fold`] finds phrases that contain themselves or grow too
//! long, and it precedes every use.

use anyhow::{Result, ensure};
use bytemuck::Pod;

use super::damaged;
use super::numbers::{FLAG, PackedList, write_list};
use crate::io::sys::LargeArray;
use crate::matcher::simd::{Isa, Kernel, Simd, prefetch};

pub const MAX_PHRASES: usize = 1 << 22;
pub const MAX_PHRASE_BYTES: usize = 4096;
/// Memory is prefetched this many phrases ahead.
const AHEAD: usize = 16;

/// The limit on the total length of a segment's phrases.
pub fn max_expanded_bytes(text_len: usize) -> usize {
    (2 * text_len).min(32 << 20)
}

pub enum Phrase<'a> {
    Byte(u8),
    Parts(u32, LaterParts<'a>),
}

/// All parts but the first.
#[derive(Clone, Copy)]
pub struct LaterParts<'a>(&'a [u32]);

impl Iterator for LaterParts<'_> {
    type Item = u32;

    #[inline(always)]
    fn next(&mut self) -> Option<u32> {
        self.0.split_off_first().map(|part| part & !FLAG)
    }
}

/// Writes a grammar. It takes the phrases in order, and the result is smallest if their first parts
/// ascend.
#[derive(Default)]
pub struct GrammarWriter {
    firsts: Vec<u32>,
    later: Vec<u32>,
}

impl GrammarWriter {
    pub fn push_byte(&mut self, byte: u8) {
        self.firsts.push(u32::from(byte) | FLAG);
    }

    pub fn push_parts(&mut self, parts: &[u32]) {
        let &[first, ref between @ .., last] = parts else {
            unreachable!("a phrase has two parts or more")
        };
        self.firsts.push(first);
        self.later.extend(between.iter().chain(&[last | FLAG]));
    }

    pub fn finish(mut self, bytes: &mut Vec<u8>) -> Result<()> {
        let (modulus, mut previous) = (step_modulus(self.firsts.len()), 0);
        for first in &mut self.firsts {
            let value = *first & !FLAG;
            *first = (*first & FLAG) | ((value + modulus - previous) % modulus);
            previous = value;
        }
        write_list(&self.firsts, bytes)?;
        write_list(&self.later, bytes)
    }
}

/// First parts are stored as steps forward, which wrap around at this.
fn step_modulus(phrases: usize) -> u32 {
    phrases.max(256) as u32
}

pub struct Grammar {
    /// The three arrays of [`View`], end to end.
    table: LargeArray<u32>,
    len: usize,
    later_len: usize,
    max_expanded_bytes: usize,
}

/// The arrays of a grammar, for loops that should not look for them anew.
#[derive(Clone, Copy)]
pub struct View<'a> {
    /// The first part of each phrase, or its byte with [`FLAG`] set.
    firsts: &'a [u32],
    /// Phrase `n` has `later[bounds[n]..bounds[n + 1]]`.
    bounds: &'a [u32],
    later: &'a [u32],
}

impl<'a> View<'a> {
    /// Prefetches the values of a phrase's first few parts.
    #[inline(always)]
    fn prefetch_parts<T>(self, number: usize, values: &[T]) {
        if let Some(&first) = self.firsts.get(number)
            && let Some(&[second, third, ..]) = self.later.get(self.bounds[number] as usize..)
        {
            [first, second, third]
                .iter()
                .for_each(|&part| prefetch(values.as_ptr().wrapping_add((part & !FLAG) as usize)));
        }
    }

    #[inline(always)]
    pub fn phrase(self, number: usize) -> Phrase<'a> {
        match self.firsts[number] {
            byte if byte & FLAG != 0 => Phrase::Byte(byte as u8),
            first => {
                let (start, end) = (self.bounds[number] as usize, self.bounds[number + 1] as usize);
                Phrase::Parts(first, LaterParts(&self.later[start..end]))
            }
        }
    }
}

/// A property of a text that can be computed from that of its two halves.
pub trait Fold {
    type Value: Pod;

    fn of_byte(&self, byte: u8) -> Self::Value;
    /// The value of two texts end to end. Neither is longer than [`MAX_PHRASE_BYTES`].
    fn join(left: Self::Value, right: Self::Value) -> Self::Value;
    /// The text's length. A value that is all zeros must give 0.
    fn len(value: Self::Value) -> usize;
}

impl Grammar {
    pub fn parse(mut bytes: &[u8], len: usize, text_len: usize, simd: Simd) -> Result<Self> {
        let (malformed, max_expanded_bytes) =
            (|| damaged("its vocabulary is malformed"), max_expanded_bytes(text_len));
        let firsts = PackedList::take(&mut bytes).ok_or_else(malformed)?;
        let later = PackedList::take(&mut bytes).ok_or_else(malformed)?;
        let is_possible =
            firsts.len == len && len <= MAX_PHRASES && later.len <= max_expanded_bytes;
        ensure!(is_possible && bytes.is_empty(), malformed());
        let (later_len, scratch_len) = (later.len, len.max(later.len).div_ceil(4));
        let mut table = LargeArray::zeroed(2 * len + 2 + later_len + scratch_len)?;
        simd.run(Expand { firsts, later, table: &mut table }).ok_or_else(malformed)?;
        Ok(Self { table, len, later_len, max_expanded_bytes })
    }

    pub fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub fn view(&self) -> View<'_> {
        let (firsts, rest) = self.table.split_at(self.len);
        let (bounds, rest) = rest.split_at(self.len + 2);
        View { firsts, bounds, later: &rest[..self.later_len] }
    }

    /// Computes the value of every phrase. `finished` is called for each phrase after all its parts.
    #[inline(always)]
    pub fn fold<F: Fold>(
        &self,
        fold: &F,
        mut finished: impl FnMut(usize),
    ) -> Result<LargeArray<F::Value>> {
        let (view, mut table) = (self.view(), LargeArray::<F::Value>::zeroed(self.len)?);
        let (values, mut expanded_bytes) = (&mut *table, 0);
        // These phrases wait for a part. Each is a part of the one before it, and so is shorter.
        let mut waiting: Vec<(usize, F::Value, LaterParts<'_>)> = Vec::new();
        for next in 0..self.len {
            view.prefetch_parts(next + AHEAD, values);
            if F::len(values[next]) > 0 {
                continue;
            }
            let mut number = next;
            'phrases: loop {
                let (mut value, mut rest) = match view.phrase(number) {
                    Phrase::Byte(byte) => (fold.of_byte(byte), LaterParts(&[])),
                    Phrase::Parts(first, rest) if F::len(values[first as usize]) > 0 => {
                        (values[first as usize], rest)
                    }
                    Phrase::Parts(first, rest) => {
                        waiting.push((number, bytemuck::Zeroable::zeroed(), rest));
                        ensure!(waiting.len() <= MAX_PHRASE_BYTES, too_deep(&waiting));
                        number = first as usize;
                        continue;
                    }
                };
                loop {
                    while F::len(value) <= MAX_PHRASE_BYTES
                        && let Some(part) = rest.next()
                    {
                        if F::len(values[part as usize]) == 0 {
                            waiting.push((number, value, rest));
                            ensure!(waiting.len() <= MAX_PHRASE_BYTES, too_deep(&waiting));
                            number = part as usize;
                            continue 'phrases;
                        }
                        value = F::join(value, values[part as usize]);
                    }
                    ensure!(F::len(value) <= MAX_PHRASE_BYTES, too_long(number));
                    (values[number], expanded_bytes) =
                        (value, expanded_bytes + F::len(value) as u64);
                    finished(number);
                    let Some((whole, so_far, its_rest)) = waiting.pop() else { break 'phrases };
                    (number, rest) = (whole, its_rest);
                    value = if F::len(so_far) == 0 { value } else { F::join(so_far, value) };
                }
            }
        }
        ensure!(
            expanded_bytes <= self.max_expanded_bytes as u64,
            damaged("its phrases spell out to far more than its text")
        );
        Ok(table)
    }
}

#[cold]
fn too_long(number: usize) -> anyhow::Error {
    damaged(format!("phrase {number} is longer than {MAX_PHRASE_BYTES} bytes"))
}

#[cold]
fn too_deep<A, B>(waiting: &[(usize, A, B)]) -> anyhow::Error {
    let mut numbers: Vec<usize> = waiting.iter().map(|phrase| phrase.0).collect();
    numbers.sort_unstable();
    match numbers.windows(2).find(|pair| pair[0] == pair[1]) {
        Some(pair) => damaged(format!("phrase {} contains itself", pair[0])),
        None => too_long(waiting[0].0),
    }
}

/// Fills a grammar's table from its two lists.
struct Expand<'a> {
    firsts: PackedList<'a>,
    later: PackedList<'a>,
    table: &'a mut [u32],
}

impl Kernel for Expand<'_> {
    type Output = Option<()>;

    #[inline(always)]
    fn run<I: Isa>(self, _: I) -> Option<()> {
        let len = self.firsts.len;
        let (firsts, rest) = self.table.split_at_mut(len);
        let (bounds, rest) = rest.split_at_mut(len + 2);
        let (later, scratch) = rest.split_at_mut(self.later.len);
        let symbols: &mut [u8] = bytemuck::cast_slice_mut(scratch);
        self.firsts.expand(&mut symbols[..len], firsts)?;
        self.later.expand(&mut symbols[..later.len()], later)?;
        let (modulus, mut value, mut bytes) = (step_modulus(len), 0, 0);
        for first in firsts.iter_mut() {
            let (flag, step) = (*first & FLAG, *first & !FLAG);
            value += step;
            value = value.min(value.wrapping_sub(modulus));
            if step >= modulus || value >= if flag == 0 { len as u32 } else { 256 } {
                return None;
            }
            (*first, bytes) = (value | flag, bytes + usize::from(flag != 0));
        }
        let ends = later.iter().filter(|&part| part & FLAG != 0).count();
        let is_sound =
            later.iter().map(|part| part & !FLAG).max().is_none_or(|most| most < len as u32)
                && later.last().is_none_or(|part| part & FLAG != 0)
                && bytes + ends == len;
        if !is_sound {
            return None;
        }
        // Each part ends its phrase until a later one does. A flag moves on to the next phrase.
        let mut number = 0;
        for (&part, at) in later.iter().zip(0..) {
            while firsts[number] & FLAG != 0 {
                number += 1;
                bounds[number] = at;
            }
            bounds[number + 1] = at + 1;
            number += (part / FLAG) as usize;
        }
        Some(())
    }
}

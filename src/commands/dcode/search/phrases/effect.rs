//! How a phrase can lie on a few short texts, as masks with one bit for each byte of those.
//!
//! A phrase that shares a byte with a match ends in it, starts in it, lies inside it, or holds all of
//! it. The masks of two phrases end to end follow from theirs by shifts, as in the shift-and search.
//! The texts lie side by side in a mask. A bit that a shift carries from one into the next has passed
//! the end of a text, so it can only add a find beside a true one.

use std::marker::PhantomData;

use bytemuck::Pod;

use crate::commands::dcode::file::Fold;

/// The integer that masks are stored in.
pub trait Mask: Pod + Into<u64> {
    /// How many bytes the texts may have in all. A shift by 63 must clear a mask.
    const PLACES: usize;

    fn truncated(bits: u64) -> Self;
}

impl Mask for u16 {
    const PLACES: usize = 16;

    #[inline(always)]
    fn truncated(bits: u64) -> Self {
        bits as u16
    }
}

impl Mask for u64 {
    const PLACES: usize = 63;

    #[inline(always)]
    fn truncated(bits: u64) -> Self {
        bits
    }
}

const HOLDS_TEXT: u64 = 1 << 15;
const HOLDS_NEWLINE: u64 = 1 << 14;
const LENGTH: u64 = HOLDS_NEWLINE - 1;

#[derive(Clone, Copy, Default)]
pub struct Effect {
    /// The prefixes of the texts that the phrase ends with. Each has the bit of its last byte.
    pub prefixes: u64,
    /// The suffixes of the texts that it starts with. Each has the bit of its first byte.
    pub suffixes: u64,
    /// The places within the texts where all of it occurs. Each has the bit of its last byte.
    pub factors: u64,
    /// Its length, and two flags.
    len_and_flags: u64,
}

impl Effect {
    #[inline(always)]
    pub fn load<M: Mask>(stored: [M; 4]) -> Self {
        let [prefixes, suffixes, factors, len_and_flags] = stored;
        Self {
            prefixes: prefixes.into(),
            suffixes: suffixes.into(),
            factors: factors.into(),
            len_and_flags: len_and_flags.into(),
        }
    }

    #[inline(always)]
    fn store<M: Mask>(self) -> [M; 4] {
        [
            M::truncated(self.prefixes),
            M::truncated(self.suffixes),
            M::truncated(self.factors),
            M::truncated(self.len_and_flags),
        ]
    }

    #[inline(always)]
    pub fn holds_text(self) -> bool {
        self.len_and_flags & HOLDS_TEXT != 0
    }

    #[inline(always)]
    pub fn holds_newline(self) -> bool {
        self.len_and_flags & HOLDS_NEWLINE != 0
    }

    /// The phrase's length, capped at the shift that clears a mask.
    #[inline(always)]
    pub fn shift(self) -> u32 {
        (self.len_and_flags & LENGTH).min(63) as u32
    }

    /// Keeps those of `ends` at which the phrase fits inside a text, and moves each to where the phrase
    /// starts.
    #[inline(always)]
    pub fn starts_for(self, ends: u64) -> u64 {
        (ends & self.factors) << 1 >> self.shift()
    }
}

/// The texts, laid out in a mask.
pub struct Layout<M> {
    /// For each byte, the places that it matches.
    places: [u64; 256],
    firsts: u64,
    lasts: u64,
    mask: PhantomData<M>,
}

impl<M: Mask> Layout<M> {
    pub fn new(texts: &[&[u8]], classes: &[u8; 256]) -> Self {
        let (mut of_class, mut firsts, mut lasts, mut place) = ([0; 256], 0, 0, 0);
        for text in texts {
            firsts |= 1 << place;
            for &class in *text {
                of_class[usize::from(class)] |= 1 << place;
                place += 1;
            }
            lasts |= 1 << (place - 1);
        }
        debug_assert!(place <= M::PLACES);
        Self {
            places: classes.map(|class| of_class[usize::from(class)]),
            firsts,
            lasts,
            mask: PhantomData,
        }
    }
}

impl<M: Mask> Fold for Layout<M> {
    type Value = [M; 4];

    #[inline(always)]
    fn of_byte(&self, byte: u8) -> [M; 4] {
        let factors = self.places[usize::from(byte)];
        let (prefixes, suffixes) = (factors & self.firsts, factors & self.lasts);
        let flags = (u64::from(prefixes & suffixes != 0) * HOLDS_TEXT)
            | (u64::from(byte == b'\n') * HOLDS_NEWLINE);
        Effect { prefixes, suffixes, factors, len_and_flags: flags | 1 }.store()
    }

    #[inline(always)]
    fn join(left: [M; 4], right: [M; 4]) -> [M; 4] {
        let (left, right) = (Effect::load(left), Effect::load(right));
        let is_crossed = left.prefixes << 1 & right.suffixes != 0;
        let flags = (left.len_and_flags | right.len_and_flags) & !LENGTH
            | (u64::from(is_crossed) * HOLDS_TEXT);
        Effect {
            prefixes: left.prefixes << right.shift() & right.factors | right.prefixes,
            suffixes: left.suffixes | left.starts_for(right.suffixes >> 1),
            factors: left.factors << right.shift() & right.factors,
            len_and_flags: flags | ((left.len_and_flags & LENGTH) + (right.len_and_flags & LENGTH)),
        }
        .store()
    }

    #[inline(always)]
    fn len(value: [M; 4]) -> usize {
        (value[3].into() & LENGTH) as usize
    }
}

//! Data as one `bool` a bit, and the ways to make data that is hard to search.

use bitsift::internals::{Bit, Engines, Finder, GO_ON, Haystack, Preference, Simd};
use fastrand::Rng;

pub fn to_bits(bytes: &[u8], lsb_first: bool) -> Vec<bool> {
    bytes
        .iter()
        .flat_map(|byte| {
            (0..8).map(move |bit| byte >> if lsb_first { bit } else { 7 - bit } & 1 == 1)
        })
        .collect()
}

pub fn bit_literal(bits: &[bool]) -> String {
    bits.iter().fold("b:".to_owned(), |text, &bit| text + if bit { "1" } else { "0" })
}

/// Random, sparse, periodic or of few letters, with a few flaws.
pub fn awkward_bytes(rng: &mut Rng, len: usize) -> Vec<u8> {
    let period: Vec<u8> = (0..rng.usize(1..12)).map(|_| rng.u8(..)).collect();
    let kind = rng.u8(0..5);
    let byte = |at: usize| match kind {
        0 => rng.u8(..),
        1 => 0,
        2 => period[at % period.len()],
        3 => period[rng.usize(..2) % period.len()],
        _ => [0, 0xff, 0x55][at / 37 % 3],
    };
    let mut bytes: Vec<u8> = (0..len).map(byte).collect();
    for _ in 0..rng.usize(..5).min(len) {
        bytes[rng.usize(..len)] ^= 1 << rng.u8(..8);
    }
    bytes
}

/// Stretches of awkward bytes, and runs of one byte.
pub fn patchwork(rng: &mut Rng, patches: usize, longest: usize) -> Vec<u8> {
    let patch = |_| {
        let len = rng.usize(1..longest);
        match rng.u8(..3) {
            0 => vec![[0, 0, 0xff, rng.u8(..)][rng.usize(..4)]; len],
            _ => awkward_bytes(rng, len),
        }
    };
    (0..patches).flat_map(patch).collect()
}

pub fn all_engines() -> impl Iterator<Item = Engines> {
    let preferences =
        [Preference::Auto, Preference::Vector, Preference::Z, Preference::Rz, Preference::Linear];
    // Miri is slow, and is wanted for the newest set.
    let older = if cfg!(miri) { Simd::available().count() - 1 } else { 0 };
    Simd::available()
        .skip(older)
        .flat_map(move |simd| preferences.map(|preference| Engines::new(simd, preference)))
}

pub fn starts_found(
    finder: &Finder,
    hay: Haystack<'_>,
    starts: std::ops::Range<usize>,
) -> Vec<usize> {
    let mut found = Vec::new();
    let _ = finder.search(hay, Bit(starts.start)..Bit(starts.end), &mut |hit| {
        found.push(hit.start.0);
        GO_ON
    });
    found
}

//! Turns phrases back into text.
//!
//! At first each phrase is expanded part by part. Once that has taken about as long as expanding the
//! whole vocabulary would, the whole is expanded, and from then on a phrase is just copied.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use anyhow::{Result, anyhow, ensure};

use super::grammar::{Fold, Grammar, LaterParts, MAX_PHRASE_BYTES, Phrase};
use super::{damaged, unknown_codeword};
use crate::io::sys::LargeArray;
use crate::matcher::simd::prefetch;

/// Phrases are copied this many bytes at a time. Buffers have as much slack.
const WIDE: usize = 32;
/// Memory is prefetched this many phrases ahead.
const AHEAD: usize = 12;
const WALKED_BYTES_PER_PHRASE: usize = 4;

pub struct Phrases {
    pub grammar: Grammar,
    walked_bytes: AtomicUsize,
    expansions: OnceLock<Result<Expansions>>,
}

impl Phrases {
    pub fn new(grammar: Grammar) -> Self {
        Self { grammar, walked_bytes: AtomicUsize::new(0), expansions: OnceLock::new() }
    }

    pub fn expansions(&self) -> Result<&Expansions> {
        self.expansions
            .get_or_init(|| Expansions::new(&self.grammar))
            .as_ref()
            .map_err(|error| anyhow!("{error}"))
    }

    /// Appends the phrases' text, and gives up once `text` is longer than `limit`.
    #[inline(always)]
    pub fn append(
        &self,
        numbers: impl Iterator<Item = usize>,
        limit: usize,
        text: &mut Vec<u8>,
    ) -> Result<()> {
        let is_worth_it = self.walked_bytes.load(Ordering::Relaxed)
            > WALKED_BYTES_PER_PHRASE * self.grammar.len();
        let expansions = (is_worth_it || self.expansions.get().is_some())
            .then(|| self.expansions())
            .transpose()?;
        let (start, mut unfinished) = (text.len(), Vec::new());
        for number in numbers {
            ensure!(number < self.grammar.len(), unknown_codeword());
            match expansions {
                Some(expansions) => text.extend_from_slice(expansions.text_of(number)),
                None => self.walk(number, &mut unfinished, text)?,
            }
            ensure!(text.len() <= limit, damaged("a block is longer than the index says"));
        }
        if expansions.is_none() {
            self.walked_bytes.fetch_add(text.len() - start, Ordering::Relaxed);
        }
        Ok(())
    }

    pub fn last_byte(&self, mut number: usize) -> Option<u8> {
        let view = (number < self.grammar.len()).then(|| self.grammar.view())?;
        for _ in 0..MAX_PHRASE_BYTES {
            match view.phrase(number) {
                Phrase::Byte(byte) => return Some(byte),
                Phrase::Parts(_, rest) => number = rest.last()? as usize,
            }
        }
        None
    }

    fn walk<'a>(
        &'a self,
        mut number: usize,
        unfinished: &mut Vec<LaterParts<'a>>,
        text: &mut Vec<u8>,
    ) -> Result<()> {
        let (view, limit) = (self.grammar.view(), text.len() + MAX_PHRASE_BYTES);
        while text.len() + unfinished.len() <= limit + MAX_PHRASE_BYTES {
            match view.phrase(number) {
                Phrase::Parts(first, rest) => {
                    unfinished.push(rest);
                    number = first as usize;
                }
                Phrase::Byte(byte) => {
                    text.push(byte);
                    number = loop {
                        let Some(rest) = unfinished.last_mut() else { return Ok(()) };
                        match rest.next() {
                            Some(part) => break part as usize,
                            None => unfinished.pop(),
                        };
                    };
                }
            }
        }
        Err(damaged("a phrase is too long"))
    }
}

/// The text of every phrase.
pub struct Expansions {
    /// The phrases in an order in which each comes after its parts.
    pub order: Vec<u32>,
    /// The start and the length of each phrase in `text`.
    places: LargeArray<[u32; 2]>,
    text: LargeArray<u8>,
}

struct Lengths;

impl Fold for Lengths {
    /// The start is filled in later.
    type Value = [u32; 2];

    fn of_byte(&self, _: u8) -> [u32; 2] {
        [0, 1]
    }

    fn join(left: [u32; 2], right: [u32; 2]) -> [u32; 2] {
        [0, left[1] + right[1]]
    }

    fn len(value: [u32; 2]) -> usize {
        value[1] as usize
    }
}

impl Expansions {
    fn new(grammar: &Grammar) -> Result<Self> {
        let mut order = Vec::with_capacity(grammar.len());
        let mut places = grammar.fold(&Lengths, |number| order.push(number as u32))?;
        let mut text =
            LargeArray::zeroed(places.iter().map(|place| place[1] as usize).sum::<usize>() + WIDE)?;
        let (view, all_places, bytes, mut end) = (grammar.view(), &mut *places, &mut *text, 0);
        for &number in &order {
            all_places[number as usize][0] = end as u32;
            match view.phrase(number as usize) {
                Phrase::Byte(byte) => (bytes[end], end) = (byte, end + 1),
                Phrase::Parts(first, rest) => {
                    for part in std::iter::once(first).chain(rest) {
                        let [start, len] = all_places[part as usize].map(|field| field as usize);
                        match len {
                            ..=WIDE => bytes.copy_within(start..start + WIDE, end),
                            _ => bytes.copy_within(start..start + len, end),
                        }
                        end += len;
                    }
                }
            }
        }
        Ok(Self { order, places, text })
    }

    #[inline(always)]
    pub fn text_of(&self, number: usize) -> &[u8] {
        let [start, len] = self.places[number];
        &self.text[start as usize..][..len as usize]
    }

    /// How long a buffer [`Self::write`] needs for `len` bytes.
    pub fn room_for(len: usize) -> usize {
        len + WIDE
    }

    /// Writes the phrases from `at` on, and gives where they end.
    #[inline(always)]
    pub fn write(&self, numbers: &[u32], text: &mut [u8], mut at: usize) -> Result<usize> {
        let (places, expanded) = (&*self.places, &*self.text);
        for (index, &number) in numbers.iter().enumerate() {
            if let Some(&[near, .., far]) = numbers.get(index + AHEAD..index + 2 * AHEAD) {
                prefetch(places.as_ptr().wrapping_add(far as usize));
                prefetch(
                    expanded.as_ptr().wrapping_add(
                        places.get(near as usize).map_or(0, |place| place[0] as usize),
                    ),
                );
            }
            let [start, len] = places
                .get(number as usize)
                .ok_or_else(unknown_codeword)?
                .map(|field| field as usize);
            // Writing too much, for the next phrase to overwrite, is faster than copying exactly.
            let mut done = 0;
            while done < len {
                let Some(room) = text.get_mut(at + done..at + done + WIDE) else {
                    return Err(damaged("a block is longer than the index says"));
                };
                room.copy_from_slice(&expanded[start + done..][..WIDE]);
                done += WIDE;
            }
            at += len;
        }
        Ok(at)
    }
}

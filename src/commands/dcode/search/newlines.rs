//! How many newlines the entries of a vocabulary hold, worked out for those that are asked about.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU32, Ordering};

use super::numbers::NumberSet;
use crate::commands::dcode::file::{Entries, Phrase};

pub struct NewlineCounts<'a> {
    entries: &'a Entries,
    /// Zero where it is not known yet.
    known: OnceLock<Vec<AtomicU32>>,
}

impl<'a> NewlineCounts<'a> {
    pub fn new(entries: &'a Entries) -> Self {
        Self { entries, known: OnceLock::new() }
    }

    /// `entry` is among `line_ends`, which has all that hold a newline. Whoever found those has
    /// proved that parts are shorter than their phrase, which bounds the recursion.
    #[inline]
    pub fn of(&self, entry: usize, line_ends: &NumberSet) -> usize {
        let known =
            self.known.get_or_init(|| (0..line_ends.bound()).map(|_| AtomicU32::new(0)).collect());
        if let count @ 1.. = known[entry].load(Ordering::Relaxed) {
            return count as usize;
        }
        let count = self.work_out(entry, line_ends);
        known[entry].store(count as u32, Ordering::Relaxed);
        count
    }

    fn work_out(&self, entry: usize, line_ends: &NumberSet) -> usize {
        match self.entries {
            Entries::Words(words) => {
                words.token(entry).map_or(0, |token| memchr::memchr_iter(b'\n', token).count())
            }
            Entries::Phrases(phrases) => match phrases.grammar.view().phrase(entry) {
                Phrase::Byte(_) => 1,
                Phrase::Parts(first, rest) => {
                    let parts = std::iter::once(first).chain(rest).map(|part| part as usize);
                    parts
                        .filter(|&part| line_ends.contains(part))
                        .map(|part| self.of(part, line_ends))
                        .sum()
                }
            },
            Entries::None => 0,
        }
    }
}

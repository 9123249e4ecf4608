//! Counts the words of one width at every bit offset, and lists where the frequent ones are.

use anyhow::Result;
use foldhash::HashMap;

use crate::commands::frames::stack::MIN_FRAMES;
use crate::commands::frames::stream::Stream;
use crate::io::sys::LargeArray;
use crate::matcher::simd::{prefetch, set_bits};

/// At most this many positions are listed, for all words together.
const MAX_PLACES: usize = 12 << 20;
/// The table is larger than the cache, so this many counts are prefetched before any is raised.
const BATCH_LEN: usize = 256;

pub struct WordCounts {
    /// The positions of each frequent word in turn, in ascending order.
    places: Vec<u32>,
    ends: Vec<u32>,
}

impl WordCounts {
    /// Counts the words in the first `len` bits. Those that occur over `max_count` times are left out.
    pub fn new(stream: &Stream, width: u32, len: usize, max_count: u16) -> Result<Self> {
        let chance = len.min(stream.content_len) as f64 / f64::from(1 << width);
        // By Chernoff's bound, no word of random bits is so frequent.
        let is_chance = |count: f64| {
            count * (count / chance).ln() - count + chance < f64::from(width + 4) * 2f64.ln()
        };
        let least = (MIN_FRAMES.max(chance as usize + 1)..usize::from(u16::MAX))
            .find(|&count| !is_chance(count as f64))
            .unwrap_or(usize::MAX);
        let is_filler = |word: usize| word >> 8 == word & ((1 << (width - 8)) - 1);
        let (mut table, mut words) = (LargeArray::<u16>::zeroed(1 << width)?, Vec::new());
        let counts: &mut [u16] = &mut table;
        // Noting frequent words while counting saves a short stream a pass over the whole table.
        let mut count_all = |batch: &mut Vec<usize>, counts: &mut [u16]| {
            for word in batch.drain(..) {
                counts[word] = counts[word].saturating_add(1);
                if usize::from(counts[word]) == least {
                    words.push(word);
                }
            }
        };
        let mut batch = Vec::with_capacity(BATCH_LEN);
        for_each_word(stream, width, len, |word, _| {
            prefetch(counts.as_ptr().wrapping_add(word));
            batch.push(word);
            if batch.len() == BATCH_LEN {
                count_all(&mut batch, counts);
            }
        });
        count_all(&mut batch, counts);
        words.retain(|&word| counts[word] <= max_count && !is_filler(word));
        words.sort_unstable_by_key(|&word| (std::cmp::Reverse(counts[word]), word));
        let (mut is_listed, mut next_places, mut ends) =
            (vec![0u64; counts.len() / 64], HashMap::default(), Vec::new());
        let mut total = 0;
        for word in words {
            if total as usize + usize::from(counts[word]) > MAX_PLACES {
                break;
            }
            is_listed[word / 64] |= 1 << (word % 64);
            next_places.insert(word as u32, (total, total + u32::from(counts[word])));
            total += u32::from(counts[word]);
            ends.push(total);
        }
        let mut places = vec![0; total as usize];
        for_each_word(stream, width, if total > 0 { len } else { 0 }, |word, bit| {
            if is_listed[word / 64] >> (word % 64) & 1 != 0
                && let Some((next, end)) = next_places.get_mut(&(word as u32))
                && next < end
            {
                places[*next as usize] = bit as u32;
                *next += 1;
            }
        });
        Ok(Self { places, ends })
    }

    /// The places of each frequent word, the most frequent first.
    pub fn lists(&self) -> impl ExactSizeIterator<Item = &[u32]> {
        let start = |index: usize| index.checked_sub(1).map_or(0, |before| self.ends[before]);
        (0..self.ends.len())
            .map(move |index| &self.places[start(index) as usize..self.ends[index] as usize])
    }
}

/// Visits the words. A long one is skipped if its middle bits are equal, which halves the work, and a
/// long marker still has words that are visited.
#[inline(always)]
fn for_each_word(stream: &Stream, width: u32, len: usize, mut visit: impl FnMut(usize, usize)) {
    let end = (len + 1).saturating_sub(width as usize);
    for first in (0..end)
        .step_by(32)
        .filter(|&bit| !stream.is_padding(bit) || !stream.is_padding((bit + 64).min(end)))
    {
        let bits = stream.word_at(first);
        let wanted = if width <= 16 { u64::MAX } else { (bits ^ bits << 1) << (width / 2 - 1) };
        for shift in set_bits(wanted.reverse_bits() & ((1 << 32.min(end - first)) - 1)) {
            visit((bits << shift >> (64 - width)) as usize, first + shift);
        }
    }
}

//! Drops from a suffix array the suffixes whose first symbols occur nowhere else.
//!
//! Suffixes with the same first symbols are neighbours, so one comparison for each rank finds them.

use crate::io::run::Threads;
use crate::matcher::simd::prefetch;

/// At most this many symbols of a suffix are compared.
pub const MAX_TESTED: usize = 32;
const JOB_RANKS: usize = 1 << 20;
const AHEAD: usize = 32;

/// Moves the suffixes that share `tested` symbols with a neighbour to the front, and returns their number.
/// A few others are kept too.
pub fn keep_repeated(text: &[u8], starts: &mut [u32], tested: usize, threads: &Threads) -> usize {
    let counts =
        threads.map(starts.chunks_mut(JOB_RANKS), |starts, ()| keep_in_part(text, starts, tested));
    counts.into_iter().enumerate().fold(0, |kept, (job, count)| {
        starts.copy_within(job * JOB_RANKS..job * JOB_RANKS + count, kept);
        kept + count
    })
}

/// The first and the last suffix stay, because their neighbours are in other parts.
fn keep_in_part(text: &[u8], starts: &mut [u32], tested: usize) -> usize {
    let mask = head(&[0xff; MAX_TESTED][..tested]);
    let (mut own, mut kept, mut is_like_previous) = (head(&text[starts[0] as usize..]), 0, true);
    for rank in 1..starts.len() {
        if let Some(&start) = starts.get(rank + AHEAD) {
            let first = text.as_ptr().wrapping_add(start as usize);
            prefetch(first);
            prefetch(first.wrapping_add(MAX_TESTED - 1));
        }
        let next = head(&text[starts[rank] as usize..]);
        let is_like_next =
            (0..mask.len()).fold(0, |any, word| any | (own[word] ^ next[word]) & mask[word]) == 0;
        // A branch here would often be mispredicted.
        starts[kept] = starts[rank - 1];
        kept += usize::from(is_like_previous | is_like_next);
        (own, is_like_previous) = (next, is_like_next);
    }
    starts[kept] = starts[starts.len() - 1];
    kept + 1
}

/// The first symbols of `text` as words, with zeros past its end.
#[inline(always)]
fn head(text: &[u8]) -> [u64; MAX_TESTED / 8] {
    bytemuck::cast::<[u8; MAX_TESTED], _>(text.first_chunk().copied().unwrap_or_else(|| {
        let mut padded = [0; MAX_TESTED];
        padded[..text.len()].copy_from_slice(text);
        padded
    }))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::commands::repeats::suffixes::sort;

    #[test]
    fn every_repeated_suffix_is_kept_across_parts() {
        const TESTED: usize = 21;
        let mut rng = fastrand::Rng::with_seed(1);
        let text: Vec<u8> = (0..2 * JOB_RANKS + 99).map(|_| rng.u8(..2)).collect();
        let number = |start: u32| {
            let symbols = text[start as usize..].get(..TESTED)?;
            Some(symbols.iter().fold(0, |number, &bit| 2 * number + usize::from(bit)))
        };
        let (mut starts, mut counts) = (vec![0; text.len()], vec![0; 1 << TESTED]);
        sort(&text, &mut starts).unwrap();
        starts.iter().filter_map(|&start| number(start)).for_each(|number| counts[number] += 1);
        let is_repeated = |start: &u32| number(*start).is_some_and(|number| counts[number] > 1);
        let expected: Vec<u32> = starts.iter().copied().filter(is_repeated).collect();
        let kept = keep_repeated(&text, &mut starts, TESTED, &Threads::new(2));
        assert!(starts[..kept].iter().copied().filter(is_repeated).eq(expected.iter().copied()));
        assert!(kept < expected.len() + 2 * TESTED + 6);
    }
}

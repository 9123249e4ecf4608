//! The suffix array of a text, and the longest common prefix of each suffix with the one before.

use anyhow::{Result, anyhow};
use libsais::SuffixArrayConstruction;

use crate::io::run::Threads;
use crate::io::sys::LargeArray;

const JOB_RANKS: usize = 1 << 20;

pub struct Suffixes {
    /// The start of the suffix of each rank. Only the first `len` are valid.
    pub starts: LargeArray<u32>,
    /// The length of the common prefix at each rank, with a zero after the last.
    pub shared: LargeArray<u32>,
    pub len: usize,
}

pub fn table(len: usize) -> Result<LargeArray<u32>> {
    LargeArray::zeroed(len)
        .map_err(|_| anyhow!("out of memory\nhint: --length takes a part of the input"))
}

/// Puts the suffix array of a text that is not empty in `starts`.
pub fn sort(text: &[u8], starts: &mut [u32]) -> Result<()> {
    let sort = SuffixArrayConstruction::for_text(text)
        .in_borrowed_buffer::<i32>(bytemuck::cast_slice_mut(starts));
    sort.single_threaded()
        .run()
        .map(drop)
        .map_err(|error| anyhow!("cannot sort the suffixes: {error:?}"))
}

impl Suffixes {
    /// Sorts the suffixes of a text of under 2 GiB. It needs twelve bytes for each, and keeps eight.
    pub fn new(text: &[u8], threads: &Threads) -> Result<Self> {
        let len = text.len();
        let (mut starts, mut by_start, mut shared) = (table(len)?, table(len)?, table(len + 1)?);
        let sort = SuffixArrayConstruction::for_text(text)
            .in_borrowed_buffer::<i32>(bytemuck::cast_slice_mut(&mut starts));
        if len > 0 {
            sort.single_threaded()
                .run()
                .and_then(|sorted| {
                    sorted
                        .plcp_construction()
                        .in_borrowed_buffer(bytemuck::cast_slice_mut(&mut by_start))
                        .single_threaded()
                        .run()
                })
                .map_err(|error| anyhow!("cannot sort the suffixes: {error:?}"))?;
        }
        let by_start: &[u32] = &by_start;
        threads.map(
            shared.chunks_mut(JOB_RANKS).zip(starts.chunks(JOB_RANKS)),
            |(shared, starts), ()| {
                shared
                    .iter_mut()
                    .zip(starts)
                    .for_each(|(shared, &start)| *shared = by_start[start as usize]);
            },
        );
        Ok(Self { starts, shared, len })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Daykin, Köppl, Kübel and Stober show which strings have an arithmetic progression as their suffix array.
    #[test]
    fn a_long_text_has_the_progression_that_it_was_made_from() {
        const LEN: usize = 1_000_003;
        for (first, step) in [(0, 618_034), (12_345, 3), (LEN - 1, 500_001)] {
            let expected: Vec<u32> =
                (0..LEN).map(|rank| ((first + rank * step) % LEN) as u32).collect();
            // The next suffixes are in order too, but where they wrap around. A greater symbol starts there.
            let mut ranks = vec![0; LEN + 1];
            expected.iter().zip(1..).for_each(|(&start, rank)| ranks[start as usize] = rank);
            let mut text = vec![0u8; LEN];
            for pair in expected.windows(2) {
                let [a, b] = [pair[0], pair[1]].map(|start| start as usize);
                text[b] = text[a] + u8::from(ranks[a + 1] > ranks[b + 1]);
            }
            assert!(text.iter().all(|&symbol| symbol < 3));
            assert!(Suffixes::new(&text, &Threads::new(2)).unwrap().starts[..] == expected[..]);
        }
    }
}

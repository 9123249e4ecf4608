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

impl Suffixes {
    /// Sorts the suffixes of a text of under 2 GiB. It needs twelve bytes for each, and keeps eight.
    pub fn new(text: &[u8], threads: &Threads) -> Result<Self> {
        let len = text.len();
        let table = |len: usize| {
            LargeArray::<u32>::zeroed(len)
                .map_err(|_| anyhow!("out of memory\nhint: --length takes a part of the input"))
        };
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

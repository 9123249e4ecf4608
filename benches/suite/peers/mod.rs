//! What bitsift is measured against, where that is not a program of its own.

mod dead_zone;
mod hyperscan;
mod rz_bit;
mod sampling;
mod suffix_tree;

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};

pub use dead_zone::DeadZone;
pub use hyperscan::Hyperscan;
pub use rz_bit::PlainRzBit;
pub use sampling::DistanceSampling;
pub use suffix_tree::SlidingSuffixTree;

/// Reads a file on all cores and does nothing with it, in the fastest way found.
pub fn just_read(path: &Path) -> usize {
    const CHUNK: usize = 256 << 10;
    let (file, next) = (File::open(path).expect("the data"), AtomicU64::new(0));
    std::thread::scope(|scope| {
        for _ in 0..std::thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(|| {
                let mut storage = vec![0; CHUNK + 64];
                let skew = storage.as_ptr().align_offset(64);
                let buffer = &mut storage[skew..][..CHUNK];
                while file
                    .read_at(buffer, next.fetch_add(CHUNK as u64, Ordering::Relaxed))
                    .expect("a read")
                    > 0
                {}
            });
        }
    });
    next.into_inner() as usize
}

/// Counts the bit offsets at which `word` stands with at most `errors` bits flipped.
pub fn shift_and_popcount(data: &[u8], word: u32, errors: u32) -> usize {
    #[inline(always)]
    fn count(data: &[u8], word: u32, errors: u32) -> usize {
        let (mut window, mut matches) = (0u64, 0);
        for &byte in data {
            window = window << 8 | u64::from(byte);
            for shift in 0..8 {
                if ((window >> shift) as u32 ^ word).count_ones() <= errors {
                    matches = std::hint::black_box(matches + 1);
                }
            }
        }
        matches
    }
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("popcnt") {
        #[target_feature(enable = "popcnt")]
        fn with_instruction(data: &[u8], word: u32, errors: u32) -> usize {
            count(data, word, errors)
        }
        // SAFETY: the CPU was just asked for the instruction.
        return unsafe { with_instruction(data, word, errors) };
    }
    count(data, word, errors)
}

//! Chooses the sample that a fast level learns its phrases from, and tells when a sample will not do.

use std::io::Read;
use std::ops::Range;

use flate2::Compression;
use flate2::read::DeflateEncoder;

use crate::io::run::Threads;

const STRETCHES: usize = 256;
/// The size that gzip would reach is estimated from this many parts of a segment, of at most this size.
const ESTIMATE_PARTS: usize = 12;
const ESTIMATE_PART_BYTES: usize = 256 << 10;
/// Logs shrink to less than this share under gzip.
const REPETITIVE_SHARE: f64 = 0.2;
/// The estimate may be this much too high.
const TOLERANCE: f64 = 0.1;

/// Stretches of about `bytes` in all, spread evenly over `blocks`. A text changes as it goes on, so its first
/// part would be a worse sample.
pub fn stretches(blocks: &[Range<usize>], bytes: usize) -> impl Iterator<Item = Range<usize>> {
    let total: usize = blocks.iter().map(Range::len).sum();
    let (step, len) = (total.div_ceil(STRETCHES), bytes.div_ceil(STRETCHES).max(1));
    let mut skipped = 0;
    blocks.iter().flat_map(move |block| {
        let (first, end) = (block.start + skipped, block.end);
        skipped = first.max(end + (step - end.saturating_sub(first) % step) % step) - end;
        (first..end).step_by(step).map(move |start| start..end.min(start + len.min(step)))
    })
}

/// Whether `text` is as repetitive as a log, and gzip would do better than `packed_bytes`. It then has phrases
/// that recur only nearby, such as the identifier of a request, and no sample holds those.
pub fn has_failed(text: &[u8], packed_bytes: usize, threads: &Threads) -> bool {
    let parts = text.chunks(text.len().div_ceil(ESTIMATE_PARTS));
    let parts: Vec<&[u8]> =
        parts.map(|part| &part[..part.len().min(ESTIMATE_PART_BYTES)]).collect();
    let sizes = threads.map(&parts, |&part, deflated: &mut Vec<u8>| {
        deflated.clear();
        DeflateEncoder::new(part, Compression::default())
            .read_to_end(deflated)
            .unwrap_or(part.len())
    });
    let share = sizes.iter().sum::<usize>() as f64
        / parts.iter().map(|part| part.len()).sum::<usize>() as f64;
    share < REPETITIVE_SHARE && packed_bytes as f64 > (1.0 - TOLERANCE) * share * text.len() as f64
}

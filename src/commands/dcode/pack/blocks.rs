//! Cuts a segment into blocks, and marks those that are too random to search for phrases.

use std::ops::Range;

use super::Packing;

/// Bytes that are spread more evenly than this may be compressed or encrypted.
const NOISY_BITS_PER_BYTE: f32 = 7.5;
const SAMPLE_STEP: usize = 13;

/// The text of one block.
pub struct BlockText {
    pub text: Range<usize>,
    pub is_noise: bool,
}

pub fn next_piece(text: &[u8], at: usize, packing: Packing) -> Option<BlockText> {
    let least = text.len().min(at + packing.block_bytes - 1);
    let end = memchr::memchr(b'\n', &text[least..]).map_or(text.len(), |len| least + len + 1);
    (at < end).then(|| BlockText {
        text: at..end,
        is_noise: packing.may_store && is_noise(&text[at..end]),
    })
}

/// Evenly spread bytes can still repeat at length, which a quick compressor notices.
fn is_noise(bytes: &[u8]) -> bool {
    let barely_shrinks = |shrunk: Vec<u8>| shrunk.len() > bytes.len() - bytes.len() / 32;
    sampled_entropy(bytes) > NOISY_BITS_PER_BYTE
        && zstd::bulk::compress(bytes, 1).is_ok_and(barely_shrinks)
}

fn sampled_entropy(bytes: &[u8]) -> f32 {
    let mut counts = [0u32; 256];
    bytes.iter().step_by(SAMPLE_STEP).for_each(|&byte| counts[usize::from(byte)] += 1);
    let total = bytes.len().div_ceil(SAMPLE_STEP) as f32;
    let shares = counts.iter().filter(|&&count| count > 0).map(|&count| count as f32 / total);
    shares.map(|share| -share * share.log2()).sum()
}

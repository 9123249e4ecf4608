//! Guesses how often input will fit a part of a pattern. A wrong guess costs time, never a match.

use crate::matcher::pattern::Masked;

/// Occurrences of each byte in 65,536: a blend of 65% x86-64 shared libraries, 20% English text
/// and 15% random data.
#[rustfmt::skip]
const FREQUENCY: [u16; 256] = [
    13000, 734, 369, 299, 351, 291, 192, 195, 432, 120, 546, 137, 154, 133, 456, 917,
    408, 131, 119, 90, 126, 125, 82, 86, 232, 76, 82, 73, 95, 78, 72, 245,
    3383, 88, 142, 72, 626, 128, 70, 79, 240, 150, 130, 91, 246, 165, 478, 80,
    196, 405, 108, 156, 104, 126, 81, 77, 162, 229, 89, 156, 100, 111, 66, 96,
    215, 630, 234, 152, 428, 257, 112, 122, 1527, 282, 80, 86, 431, 145, 121, 105,
    190, 72, 104, 185, 200, 132, 91, 163, 116, 86, 89, 244, 216, 259, 94, 252,
    146, 918, 326, 446, 425, 1266, 525, 270, 417, 740, 79, 127, 496, 292, 758, 811,
    365, 76, 791, 699, 1062, 382, 176, 167, 140, 205, 136, 114, 130, 123, 85, 86,
    185, 94, 72, 356, 303, 335, 104, 80, 111, 897, 62, 654, 103, 386, 82, 81,
    146, 64, 64, 65, 88, 71, 63, 63, 91, 61, 60, 60, 75, 65, 59, 70,
    104, 66, 61, 68, 69, 59, 60, 62, 85, 63, 62, 61, 72, 61, 58, 65,
    95, 62, 57, 63, 76, 67, 104, 76, 114, 75, 95, 75, 101, 84, 103, 88,
    317, 161, 111, 169, 148, 134, 113, 178, 107, 100, 76, 66, 73, 68, 72, 67,
    131, 81, 104, 79, 70, 69, 72, 68, 106, 72, 71, 82, 66, 68, 76, 124,
    137, 79, 90, 74, 85, 78, 91, 96, 472, 259, 85, 118, 106, 90, 93, 144,
    125, 85, 172, 119, 81, 91, 130, 114, 149, 111, 118, 121, 130, 161, 214, 1668,
];

/// About this share of the bytes 00 and FF are followed by the same again.
const PADDING_GOES_ON: f32 = 0.6;

/// The shares of the input that lie in long runs of 00 and of FF.
const PADDING: [(u8, f32); 2] = [(0x00, 0.02), (0xff, 0.01)];

/// The share of input bytes that are `byte`.
#[inline]
pub fn of_byte(byte: u8) -> f32 {
    f32::from(FREQUENCY[usize::from(byte)]) / 65_536.0
}

/// The share of input bytes that equal `value` under `mask`.
#[inline]
pub fn of_masked(value: u8, mask: u8) -> f32 {
    match mask {
        0xff => of_byte(value),
        // Zero and 0xff are so much more common than the other bytes that those can count as evenly
        // spread.
        _ => {
            let even = 1.0 / f32::from(1u16 << mask.count_ones());
            let common = [0x00, 0xff].into_iter().filter(|byte| byte & mask == value).map(of_byte);
            (1.0 - of_byte(0x00) - of_byte(0xff)) * even + common.sum::<f32>()
        }
    }
}

/// The shares of input bytes that fit `needle` at `offset`, added up over its alignments.
pub fn at_any_alignment(needle: &Masked, offset: usize, step_bits: usize) -> f32 {
    let bytes = (0..8).step_by(step_bits).map(|alignment| needle.input_byte(offset, alignment));
    bytes.map(|(value, mask)| of_masked(value, mask)).sum()
}

/// The share of input positions that pass a filter on the `probes` rarest bytes of `needle`.
pub fn of_needle(needle: &Masked, probes: usize) -> f32 {
    let mut rarest = vec![1.0; probes];
    let mut previous = None;
    let eights = (0..needle.bytes().len()).step_by(8).map(|first| needle.input_bytes(first, 0));
    for (value, mask) in eights.flat_map(|(values, masks)| values.into_iter().zip(masks)) {
        let is_padding = matches!(value, 0x00 | 0xff) && previous == Some((value, mask));
        let share = of_masked(value, mask).max(if is_padding { PADDING_GOES_ON } else { 0.0 });
        previous = Some((value, mask));
        if rarest.last().is_some_and(|&worst| share < worst) {
            rarest.pop();
            rarest.insert(rarest.partition_point(|&other| other <= share), share);
        }
    }
    rarest.iter().product()
}

/// The share of the input that is padding with a byte that `passes`.
pub fn of_padding(passes: impl Fn(u8) -> bool) -> f32 {
    PADDING.iter().filter(|&&(byte, _)| passes(byte)).map(|(_, share)| share).sum()
}

/// The chance that a sum is below `limit`, if each term is drawn evenly from its values, which are under 16.
pub fn of_sums_below(
    terms: impl Iterator<Item: ExactSizeIterator<Item = u8>>,
    limit: usize,
) -> f32 {
    // These are the chances of each sum, before and after one more term.
    let (mut chances, mut next) = (vec![0.0; limit], vec![0.0; limit]);
    chances[0] = 1.0;
    for values in terms {
        let (each, mut shares) = (1.0 / values.len() as f32, [0.0; 16]);
        values.for_each(|value| shares[usize::from(value)] += each);
        next.fill(0.0);
        for (value, share) in
            shares.into_iter().enumerate().take(limit).filter(|&(_, share)| share > 0.0)
        {
            next[value..]
                .iter_mut()
                .zip(&chances)
                .for_each(|(next, chance)| *next += chance * share);
        }
        std::mem::swap(&mut chances, &mut next);
    }
    chances.iter().sum()
}

/// Up to `count` byte positions of `needle`, the most promising for a filter first.
///
/// A byte that the needle itself repeats is likely to abound in data where near misses do.
pub fn best_positions(needle: &Masked, count: usize) -> Vec<usize> {
    let bytes = needle.bytes();
    let mut repeats = [0u32; 256];
    bytes.iter().for_each(|&byte| repeats[usize::from(byte)] += 1);
    let mut best: Vec<(f32, usize)> = Vec::with_capacity(count + 1);
    for index in 0..bytes.len() {
        let (value, mask) = needle.input_byte(index, 0);
        let own_share = repeats[usize::from(value)].saturating_sub(1) as f32 / bytes.len() as f32;
        let share = of_masked(value, mask) + own_share / 4.0;
        if best.len() < count || best.last().is_some_and(|&(worst, _)| share < worst) {
            best.insert(best.partition_point(|&(other, _)| other <= share), (share, index));
            best.truncate(count);
        }
    }
    best.into_iter().map(|(_, index)| index).collect()
}

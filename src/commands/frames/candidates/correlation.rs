//! Suggests periods from the stream's correlation with itself.
//!
//! Bits that frames have in common make the stream agree with itself at every multiple of their length.
//! The mean over those multiples is as good as stacking the frames, and comes for all lengths at once
//! from a Fourier transform. A length is suggested for what its mean has over those of its divisors.

use num_complex::Complex32;
use rustfft::FftPlanner;

use crate::commands::frames::stack::MIN_FRAMES;
use crate::commands::frames::stream::Stream;

/// A period of up to one byte belongs to the alphabet or the line code.
pub const MIN_PERIOD: usize = 9;
const MAX_BLOCK_BITS: usize = 1 << 21;
/// At most this many transforms are done, each of two blocks.
const MAX_TRANSFORMS: usize = 4;
const SUGGESTIONS: usize = 16;
/// A period must stand out by this many standard deviations of what random bits give.
const MIN_EXCESS: f32 = 2.5;

pub fn suggest_periods(stream: &Stream) -> Vec<usize> {
    let block = stream.len.min(MAX_BLOCK_BITS);
    let (products, blocks) = products(stream, block);
    let longest = block / MIN_FRAMES;
    let (mut of_divisors, mut scored) = (vec![0f32; longest + 1], Vec::new());
    for period in 1..=longest {
        let lags = (period..block).step_by(period);
        let pairs = (blocks * lags.len() * (2 * block - period * (lags.len() + 1)) / 2) as f32;
        let mean = lags.map(|lag| products[lag]).sum::<f32>() / pairs;
        scored.push(((mean - of_divisors[period]) * pairs.sqrt(), period));
        of_divisors.iter_mut().step_by(period).for_each(|best| *best = best.max(mean));
    }
    scored.retain(|&(excess, period)| excess > MIN_EXCESS && period >= MIN_PERIOD);
    scored.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
    scored.into_iter().take(SUGGESTIONS).map(|(_, period)| period).collect()
}

/// Returns the autocorrelation at each lag, summed over blocks from all over the stream, and the number
/// of those blocks.
fn products(stream: &Stream, block: usize) -> (Vec<f32>, usize) {
    let (len, blocks) =
        ((2 * block).next_power_of_two(), (stream.len / block.max(1)).min(2 * MAX_TRANSFORMS));
    let transform = FftPlanner::<f32>::new().plan_fft_forward(len);
    let (mut signal, mut scratch) =
        (vec![Complex32::ZERO; len], vec![Complex32::ZERO; transform.get_inplace_scratch_len()]);
    let mut power = vec![0f32; len];
    for pair in (0..blocks).step_by(2) {
        signal.fill(Complex32::ZERO);
        for index in pair..blocks.min(pair + 2) {
            let parts: &mut [[f32; 2]] = bytemuck::cast_slice_mut(&mut signal[..block]);
            centre(stream, index * (stream.len / blocks) / 64 * 64, parts, index % 2);
        }
        transform.process_with_scratch(&mut signal, &mut scratch);
        power
            .iter_mut()
            .zip(&signal)
            .for_each(|(power, point)| *power += point.norm_sqr() / len as f32);
    }
    // The forward transform serves as the inverse, because the real part is the same in both.
    signal.iter_mut().zip(power).for_each(|(point, power)| *point = power.into());
    transform.process_with_scratch(&mut signal, &mut scratch);
    (signal[..block].iter().map(|point| point.re).collect(), blocks)
}

/// Writes the bits from `start` on as ±1, minus the mean for their position in a byte. Padding stays
/// zero.
fn centre(stream: &Stream, start: usize, points: &mut [[f32; 2]], part: usize) {
    let words = (start..start + points.len()).step_by(64).filter(|&bit| !stream.is_padding(bit));
    let (mut ones, bytes) = ([0; 8], 8 * words.clone().count().max(1));
    for word in words.clone().map(|bit| stream.word_at(bit)) {
        ones.iter_mut().zip(0..).for_each(|(ones, place)| {
            *ones += (word << place & 0x8080_8080_8080_8080).count_ones()
        });
    }
    let means = ones.map(|ones| ones as f32 / bytes as f32);
    for bit in words {
        let word = stream.word_at(bit);
        for (place, point) in points[bit - start..].iter_mut().take(64).enumerate() {
            point[part] = 2.0 * (f32::from((word << place >> 63) as u8) - means[place % 8]);
        }
    }
}

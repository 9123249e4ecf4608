//! Computes Pearson's correlation of a pattern with every window of a series.
//!
//! With the pattern centred and of length one, the correlation is the window's dot product with the
//! pattern, divided by the window's spread. The products come from one convolution for a block of
//! windows, two blocks to a complex transform, and the spreads come from running sums. Each block is
//! measured from its own first value, so no sum grows with the series or its offset.
//!
//! The rounding error is a share of the whole block's energy. Windows whose spread is small compared
//! with that, as next to a spike, are *doubtful*. They are scored again as a block of their own, which
//! lacks the spike.

use std::ops::Range;
use std::sync::Arc;

use anyhow::{Result, ensure};
use num_complex::Complex64;
use rustfft::{Fft, FftPlanner};

use super::value::{Number, Value};
use crate::matcher::simd::{Isa, Kernel, Simd};

/// A correlation in steps of about a billionth. That is coarser than the rounding, so equal windows tie.
pub type Score = i32;
const SCORE_OF_ONE: f64 = (1 << 30) as f64;
/// The score of a window that is flat or has a gap.
pub const NO_SCORE: Score = Score::MIN;
const DOUBTFUL: Score = Score::MIN + 1;

/// This bounds the memory, and is still nearly twice the longest pattern.
const MAX_TRANSFORM_LEN: usize = 3 << 16;
const _: () = assert!(MAX_TRANSFORM_LEN > super::MAX_PATTERN_VALUES);
/// Below this share of its block's energy, a window's spread has too few good digits.
const LEAST_SHARE: f64 = 1e-6;
/// Outside this range of energies, squares overflow or vanish.
const SAFE_ENERGIES: Range<f64> = 1e-250..1e250;

pub fn score_of(correlation: f64) -> Score {
    (correlation.clamp(-1.0, 1.0) * SCORE_OF_ONE).round() as Score
}

pub fn correlation_of(score: Score) -> f64 {
    f64::from(score) / SCORE_OF_ONE
}

pub struct Correlator {
    /// The pattern, centred and scaled to length one.
    pattern: Vec<f64>,
    /// The transform of the reversed pattern, scaled for the inverse transform.
    spectrum: Vec<Complex64>,
    forward: Arc<dyn Fft<f64>>,
    inverse: Arc<dyn Fft<f64>>,
    simd: Simd,
}

/// Working memory.
#[derive(Default)]
pub struct Workspace {
    signal: Vec<Complex64>,
    scratch: Vec<Complex64>,
    /// The running sums. Each entry has one for each of the two blocks.
    sums: Vec<[f64; 2]>,
    squares: Vec<[f64; 2]>,
    pairs: Vec<[Score; 2]>,
}

impl Correlator {
    pub fn new(pattern: &[Number], simd: Simd) -> Result<Self> {
        let mut unit = Vec::new();
        ensure!(
            normalise(pattern, &mut unit),
            "a pattern that is flat or infinite correlates with nothing"
        );
        // Longer blocks overlap less, until they leave the cache.
        let len = match pattern.len() {
            short @ ..=16384 => (4 * short).max(256),
            long => 2 * long,
        }
        .next_power_of_two()
        .min(MAX_TRANSFORM_LEN);
        let mut planner = FftPlanner::new();
        let (forward, inverse) = (planner.plan_fft_forward(len), planner.plan_fft_inverse(len));
        let mut spectrum: Vec<Complex64> =
            unit.iter().rev().map(|value| (value / len as f64).into()).collect();
        spectrum.resize(len, Complex64::ZERO);
        forward.process(&mut spectrum);
        Ok(Self { pattern: unit, spectrum, forward, inverse, simd })
    }

    pub fn window_len(&self) -> usize {
        self.pattern.len()
    }

    /// How many windows one transform takes.
    pub fn stride(&self) -> usize {
        2 * (self.spectrum.len() + 1 - self.pattern.len())
    }

    /// Returns the size of a [`Workspace`] in bytes.
    pub fn workspace_bytes(&self) -> usize {
        72 * self.spectrum.len()
    }

    /// Scores each window of `values` into `scores`.
    pub fn score<T: Value>(&self, values: &[T], scores: &mut [Score], workspace: &mut Workspace) {
        let extra = self.pattern.len() - 1;
        for (scores, first) in scores.chunks_mut(self.stride()).zip((0..).step_by(self.stride())) {
            let values = &values[first..first + scores.len() + extra];
            let is_unusable = |value: &T| !value.approximate().is_finite();
            if !values.iter().fold(false, |any, value| any | is_unusable(value)) {
                self.score_finite(values, scores, workspace);
                continue;
            }
            scores.fill(NO_SCORE);
            let mut start = 0;
            for stretch in values.split(is_unusable) {
                if stretch.len() > extra {
                    self.score_finite(
                        stretch,
                        &mut scores[start..start + stretch.len() - extra],
                        workspace,
                    );
                }
                start += stretch.len() + 1;
            }
        }
    }

    /// Scores up to a stride of windows, all of whose values are finite.
    fn score_finite<T: Value>(
        &self,
        values: &[T],
        scores: &mut [Score],
        workspace: &mut Workspace,
    ) {
        let (len, mut pending) = (self.pattern.len(), Vec::new());
        pending.push(0..scores.len());
        while let Some(windows) = pending.pop() {
            let (values, scores) =
                (&values[windows.start..windows.end + len - 1], &mut scores[windows.clone()]);
            if values.iter().all(|value| *value == values[0]) {
                scores.fill(NO_SCORE);
            } else if scores.len() * len < 4 * self.spectrum.len() {
                let mut unit = Vec::new();
                for (score, window) in scores.iter_mut().zip(values.windows(len)) {
                    let product =
                        |unit: &[f64]| unit.iter().zip(&self.pattern).map(|(a, b)| a * b).sum();
                    *score = if normalise(window, &mut unit) {
                        score_of(product(&unit))
                    } else {
                        NO_SCORE
                    };
                }
            } else if self.simd.run(Convolve { correlator: self, values, scores, workspace }) {
                let mut first = windows.start;
                for run in scores.chunk_by(|a, b| (*a == DOUBTFUL) == (*b == DOUBTFUL)) {
                    // If all windows are doubtful, halving them ensures progress.
                    let middle = first + if run.len() == windows.len() { run.len() / 2 } else { 0 };
                    let parts = [first..middle, middle..first + run.len()].into_iter();
                    pending.extend(parts.filter(|part| run[0] == DOUBTFUL && !part.is_empty()));
                    first += run.len();
                }
            }
        }
    }
}

/// Centres `values` and scales them to length one, unless they are flat or not finite.
fn normalise<T: Value>(values: &[T], unit: &mut Vec<f64>) -> bool {
    unit.clear();
    unit.extend(values.iter().map(|value| value.minus(values[0])));
    let largest = unit.iter().fold(0.0, |largest: f64, value| largest.max(value.abs()));
    let mean = unit.iter().map(|value| value / largest).sum::<f64>() / unit.len() as f64;
    unit.iter_mut().for_each(|value| *value = *value / largest - mean);
    let length = unit.iter().map(|value| value * value).sum::<f64>().sqrt();
    unit.iter_mut().for_each(|value| *value /= length);
    length > 0.0
}

/// Scores two blocks of windows, and says whether any is doubtful.
struct Convolve<'a, T> {
    correlator: &'a Correlator,
    values: &'a [T],
    scores: &'a mut [Score],
    workspace: &'a mut Workspace,
}

impl<T: Value> Kernel for Convolve<'_, T> {
    type Output = bool;

    #[inline(always)]
    fn run<I: Isa>(self, _: I) -> bool {
        let Self {
            correlator: Correlator { pattern, spectrum, forward, inverse, .. },
            values,
            scores,
            workspace: Workspace { signal, scratch, sums, squares, pairs },
        } = self;
        // The blocks are equally long, and so may share a window.
        let (len, windows) = (pattern.len(), scores.len().div_ceil(2));
        let (block, second) = (windows + len - 1, scores.len() - windows);
        signal.resize(spectrum.len(), Complex64::ZERO);
        sums.resize(spectrum.len() + 1, [0.0; 2]);
        squares.resize(spectrum.len() + 1, [0.0; 2]);
        pairs.resize(windows, [0; 2]);
        scratch.resize(
            forward.get_inplace_scratch_len().max(inverse.get_inplace_scratch_len()),
            Complex64::ZERO,
        );
        let (a, b) = (&values[..block], &values[second..]);
        for (point, (x, y)) in signal.iter_mut().zip(a.iter().zip(b)) {
            *point = Complex64::new(x.minus(a[0]), y.minus(b[0]));
        }
        signal[block..].fill(Complex64::ZERO);
        let mut energy = accumulate(&signal[..block], sums, squares);
        if !SAFE_ENERGIES.contains(&energy) {
            let scale = scale_of(values);
            let from =
                |value: &T, base: T| value.approximate() * scale - base.approximate() * scale;
            for (point, (x, y)) in signal.iter_mut().zip(a.iter().zip(b)) {
                *point = Complex64::new(from(x, a[0]), from(y, b[0]));
            }
            energy = accumulate(&signal[..block], sums, squares);
        }
        forward.process_with_scratch(signal, scratch);
        for (point, factor) in signal.iter_mut().zip(spectrum) {
            *point *= *factor;
        }
        inverse.process_with_scratch(signal, scratch);
        let (least, per_value, mut is_any_doubtful) =
            (energy * LEAST_SHARE, 1.0 / len as f64, false);
        let (both, count) = (pairs.as_flattened_mut(), 2 * windows);
        let products: &[f64] = bytemuck::cast_slice(&signal[len - 1..][..windows]);
        let [sums, later_sums, squares, later_squares] =
            [&sums[..], &sums[len..], &squares[..], &squares[len..]]
                .map(|ends| &ends.as_flattened()[..count]);
        for at in 0..count {
            let sum = later_sums[at] - sums[at];
            let spread = later_squares[at] - squares[at] - sum * sum * per_value;
            // Adding this leaves the nearest integer in the low bits, and unlike a cast it vectorises.
            let rounded = (products[at] / spread.sqrt() * SCORE_OF_ONE + 1.5 * (1u64 << 52) as f64)
                .to_bits() as Score;
            both[at] = if spread > least { rounded } else { DOUBTFUL };
            is_any_doubtful |= spread <= least;
        }
        for (part, first) in [(0, 0), (1, second)] {
            for (score, pair) in scores[first..].iter_mut().zip(pairs.iter()) {
                *score = pair[part];
            }
        }
        is_any_doubtful
    }
}

/// Fills in the running sums after their first entry, and returns the energy of both blocks.
#[inline(always)]
fn accumulate(signal: &[Complex64], sums: &mut [[f64; 2]], squares: &mut [[f64; 2]]) -> f64 {
    let (mut sum, mut square) = ([0.0; 2], [0.0; 2]);
    for ((point, sums), squares) in signal.iter().zip(&mut sums[1..]).zip(&mut squares[1..]) {
        sum = [sum[0] + point.re, sum[1] + point.im];
        square = [square[0] + point.re * point.re, square[1] + point.im * point.im];
        (*sums, *squares) = (sum, square);
    }
    square[0] + square[1]
}

/// Returns a factor that brings the largest value near one. It is a power of two, so it rounds nothing.
fn scale_of<T: Value>(values: &[T]) -> f64 {
    let largest =
        values.iter().fold(0.0, |largest: f64, value| largest.max(value.approximate().abs()));
    2f64.powi(-largest.log2().clamp(-1000.0, 1000.0) as i32)
}

//! Frames laid one below the other, so that each bit of a frame is a column.

use std::ops::Range;

use super::stream::Stream;

pub const MIN_FRAMES: usize = 6;
/// At most this many frames are stacked, so that a column's count fits a byte while it is made.
pub const MAX_ROWS: usize = 255;
/// At most this many bits are stacked, so fewer frames are stacked if they are long.
const MAX_STACKED_BITS: usize = 8 << 20;
/// At most one frame in this many may disagree with a constant column.
const ROWS_PER_DISSENT: usize = 8;
/// In a file of clean frames, one in this many may still be damaged.
const ROWS_PER_BAD_FRAME: u32 = 100;
/// A longer run of constant columns reaches into the payload.
const MAX_HEADER_BITS: usize = 128;
/// The rate of bit errors is judged from this many columns.
const NOISE_COLUMNS: usize = 12;
/// This many bits do not agree by chance anywhere in a stack.
const SURE_BITS: usize = 48;

/// The value of a column's bit, if it is constant.
pub type Column = Option<bool>;

pub struct Stack {
    /// For each column, how many of the rows have a one.
    ones: Vec<u32>,
    rows: u32,
}

impl Stack {
    /// Stacks the `width` bits at each of at most [`MAX_ROWS`] starts.
    pub fn new(stream: &Stream, starts: &[usize], width: usize) -> Self {
        debug_assert!(starts.len() <= MAX_ROWS);
        let spread: [u64; 256] = std::array::from_fn(|byte| {
            u64::from_be_bytes(std::array::from_fn(|bit| (byte as u8) << bit >> 7))
        });
        let mut ones = vec![[0u64; 8]; width.div_ceil(64)];
        for &start in starts {
            for (index, sums) in ones.iter_mut().enumerate() {
                let bytes = stream.word_at(start.wrapping_add(64 * index)).to_be_bytes();
                sums.iter_mut()
                    .zip(bytes)
                    .for_each(|(sum, byte)| *sum += spread[usize::from(byte)]);
            }
        }
        let ones = ones.as_flattened().iter().flat_map(|sums| sums.to_be_bytes()).take(width);
        Self { ones: ones.map(u32::from).collect(), rows: starts.len() as u32 }
    }

    /// Cuts each row into rows of `width`, which must divide its length.
    pub fn folded(&self, width: usize) -> Self {
        let mut ones = vec![0; width];
        for part in self.ones.chunks_exact(width) {
            ones.iter_mut().zip(part).for_each(|(sum, count)| *sum += count);
        }
        Self { ones, rows: self.rows * (self.ones.len() / width) as u32 }
    }

    /// Returns the columns that nearly all rows agree on.
    pub fn columns(&self) -> Vec<Column> {
        let most = self.rows / ROWS_PER_DISSENT as u32;
        self.columns_where(|at| self.dissent(at) <= most)
    }

    /// Stacks frames, and returns the columns that belong to their header, as opposed to those of a field
    /// or a payload that is only mostly constant.
    pub fn strict_columns(stream: &Stream, starts: &[usize], width: usize) -> Vec<Column> {
        let [even, odd] = [0, 1].map(|first| {
            let starts: Vec<usize> = starts.iter().copied().skip(first).step_by(2).collect();
            Self::new(stream, &starts, width)
        });
        let ones = even.ones.iter().zip(&odd.ones).map(|(a, b)| a + b).collect();
        let all = Self { ones, rows: even.rows + odd.rows };
        // The best columns are picked in one half of the rows and measured in the other, since in the
        // same half they would seem better than they are.
        let columns = all.columns();
        let noise = |picking: &Self, measuring: &Self| {
            let mut constant: Vec<usize> = (0..width).filter(|&at| columns[at].is_some()).collect();
            constant.sort_by_key(|&at| picking.dissent(at));
            constant.truncate(NOISE_COLUMNS.min(constant.len().div_ceil(2)));
            let dissent: u32 = constant.iter().map(|&at| measuring.dissent(at)).sum();
            2.0 * f64::from(dissent) / constant.len().max(1) as f64
        };
        let noise = noise(&even, &odd).min(noise(&odd, &even));
        let errors =
            ((noise + 4.0 * noise.sqrt()).ceil() as u32).min(all.rows / ROWS_PER_DISSENT as u32);
        // A demodulator's errors come in bursts, and strike some bits of a word more than others.
        let most = if stream.has_bytes {
            errors.max(all.rows / ROWS_PER_BAD_FRAME)
        } else {
            all.rows / ROWS_PER_DISSENT as u32
        };
        let mut columns = all.columns_where(|at| all.dissent(at) <= most);
        // Where nearly all frames are idle, the few others show which part of a long run is the word.
        let exact = all.columns_where(|at| all.dissent(at) <= errors);
        let long: Vec<_> = runs(&columns).filter(|run| run.len() > MAX_HEADER_BITS).collect();
        for run in long {
            let words: Vec<_> =
                runs(&exact[run.clone()]).filter(|word| word.len() >= SURE_BITS / 2).collect();
            if !words.is_empty() {
                columns[run.clone()].fill(None);
            }
            for word in words.into_iter().map(|word| run.start + word.start..run.start + word.end) {
                columns[word.clone()].copy_from_slice(&exact[word]);
            }
        }
        columns
    }

    /// Returns the share of the bits that a code with a probability for each column saves, after it has
    /// paid for those probabilities.
    pub fn saving(&self) -> f64 {
        let rows = f64::from(self.rows);
        let information =
            |count: f64| if count > 0.0 { count * (rows / count).log2() } else { 0.0 };
        let saved = |&ones: &u32| {
            let cost = information(ones.into()) + information(rows - f64::from(ones));
            (rows - cost - rows.log2() / 2.0 - 1.0).max(0.0)
        };
        self.ones.iter().map(saved).sum::<f64>() / rows / self.ones.len() as f64
    }

    fn dissent(&self, at: usize) -> u32 {
        self.ones[at].min(self.rows - self.ones[at])
    }

    fn columns_where(&self, is_constant: impl Fn(usize) -> bool) -> Vec<Column> {
        let column = |at: usize| is_constant(at).then(|| 2 * self.ones[at] > self.rows);
        let mut columns: Vec<Column> = (0..self.ones.len()).map(column).collect();
        // Each row halves the odds that a column agrees by chance, or nearly so if some may disagree.
        let min_len = SURE_BITS.div_ceil((self.rows as usize / 2).max(1));
        let short: Vec<_> = runs(&columns).filter(|run| run.len() < min_len).collect();
        short.into_iter().for_each(|run| columns[run].fill(None));
        columns
    }
}

/// Lists the runs of constant columns.
pub fn runs(columns: &[Column]) -> impl Iterator<Item = Range<usize>> {
    let mut end = 0;
    columns.chunk_by(|a, b| a.is_some() == b.is_some()).filter_map(move |run| {
        end += run.len();
        run[0].map(|_| end - run.len()..end)
    })
}

/// Picks up to `most` indices below `count`. They are spread out, at irregular steps that no period
/// can keep time with.
pub fn sample(count: usize, most: usize) -> impl Iterator<Item = usize> + Clone {
    let taken = count.min(most);
    (0..taken).map(move |index| {
        let (first, end) = (index * count / taken, (index + 1) * count / taken);
        first + ((index as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 24) as usize % (end - first)
    })
}

/// Picks up to `most` of `places`, as [`sample`] does.
pub fn sample_of(places: &[u32], most: usize) -> Vec<usize> {
    sample(places.len(), most).map(|index| places[index] as usize).collect()
}

/// Returns how many frames of this length are stacked.
pub fn max_rows(period: usize) -> usize {
    (MAX_STACKED_BITS / period).clamp(MIN_FRAMES, MAX_ROWS)
}

/// Returns the distance from the place at `index` to the next.
pub fn gap(places: &[u32], index: usize) -> usize {
    (places[index + 1] - places[index]) as usize
}

/// Returns the most frequent of `values`, and how often it occurs.
pub fn mode<T: Copy + Default + Ord>(values: impl IntoIterator<Item = T>) -> (T, usize) {
    let mut values: Vec<T> = values.into_iter().collect();
    values.sort_unstable();
    let counts = values.chunk_by(|a, b| a == b).map(|same| (same[0], same.len()));
    counts.rev().max_by_key(|&(_, count)| count).unwrap_or_default()
}

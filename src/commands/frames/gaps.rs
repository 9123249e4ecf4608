//! Statistics of the distances between the occurrences of a word.

use super::stream::Stream;

/// At most this many gaps are examined.
pub const MAX_GAPS: usize = 400;

/// The most frequent of `values`, and how often it occurs.
pub fn mode(mut values: Vec<usize>) -> (usize, usize) {
    values.sort_unstable();
    values
        .chunk_by(|a, b| a == b)
        .map(|same| (same[0], same.len()))
        .max_by_key(|&(_, count)| count)
        .unwrap_or_default()
}

/// Samples pairs of neighbouring occurrences, each as its first position and the gap.
pub fn some_gaps(places: &[u32], wanted: usize) -> impl Iterator<Item = (usize, usize)> + Clone {
    let stretches = places.chunks(20);
    let step = (places.len() / wanted).max(1);
    stretches
        .step_by(step)
        .flat_map(|stretch| stretch.windows(2))
        .map(|pair| (pair[0] as usize, (pair[1] - pair[0]) as usize))
}

pub struct Gaps {
    pub count: usize,
    /// How much neighbouring gaps differ: 0 for frames of one length, and 1 for chance.
    pub unevenness: f64,
    /// The share of the stream that the gaps cover, without those that are far too long.
    pub share: f64,
    /// The share of the stream that all gaps cover.
    pub span: f64,
    pub median: usize,
    /// The share of the stream in gaps that are within a few percent of the median.
    pub usual: f64,
}

impl Gaps {
    /// Measures the gaps. There must be three positions or more.
    pub fn new(stream: &Stream, places: &[u32], len: usize) -> Self {
        let mut gaps: Vec<usize> = some_gaps(places, MAX_GAPS).map(|(_, gap)| gap).collect();
        let differences = gaps
            .windows(2)
            .map(|pair| 2.0 * pair[0].abs_diff(pair[1]) as f64 / (pair[0] + pair[1]) as f64);
        let (count, unevenness) = (gaps.len(), differences.sum::<f64>() / (gaps.len() - 1) as f64);
        let (median, long) =
            (*gaps.select_nth_unstable(count / 2).1, *gaps.select_nth_unstable(count * 7 / 8).1);
        let share = |is_frame: &dyn Fn(&usize) -> bool| {
            let gaps = places.windows(2).map(|pair| (pair[1] - pair[0]) as usize);
            stream.share(
                ((gaps.filter(is_frame).sum::<usize>() + median) as f64 * stream.len as f64
                    / len as f64) as usize,
            )
        };
        Self {
            count,
            unevenness,
            share: share(&|&gap| gap <= 8 * long),
            span: share(&|_| true),
            median,
            usual: share(&|gap| gap.abs_diff(median) <= median / 32),
        }
    }

    /// Returns by how many standard deviations the gaps are more even than random ones.
    pub fn evenness(&self) -> f64 {
        (1.0 - self.unevenness) * (self.count as f64).sqrt() / 0.6
    }
}

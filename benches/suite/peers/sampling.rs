//! Faro and Marino's index by characters distance sampling.
//!
//! Some rare bytes are pivots. The index has their positions in Elias and Fano's form, and a suffix array of
//! the distances between them. A needle with two pivots or more is found by its own distances.

/// Suffixes are compared over at most this many distances, so that repetitive data sorts quickly.
const MAX_DEPTH: usize = 64;
/// The place of every this many ones is noted.
const SELECT_STEP: usize = 256;

/// Ascending numbers. Their low bytes are stored as they are, and the rest of each in unary.
struct EliasFano {
    low: Vec<u8>,
    high: Vec<u64>,
    /// For some of the ones of `high`: its word, and how many ones come before that word.
    marks: Vec<(u32, u32)>,
}

impl EliasFano {
    fn new(numbers: &[usize], end: usize) -> Self {
        let (mut high, mut marks) = (vec![0u64; (numbers.len() + (end >> 8)) / 64 + 1], Vec::new());
        for (index, bit) in
            numbers.iter().enumerate().map(|(index, number)| (index, index + (number >> 8)))
        {
            if index % SELECT_STEP == 0 {
                marks.push(((bit / 64) as u32, index as u32 - high[bit / 64].count_ones()));
            }
            high[bit / 64] |= 1 << (bit % 64);
        }
        Self { low: numbers.iter().map(|&number| number as u8).collect(), high, marks }
    }

    fn get(&self, index: usize) -> usize {
        let (word, before) = self.marks[index / SELECT_STEP];
        let (mut word, mut left) = (word as usize, index as u32 - before);
        while self.high[word].count_ones() <= left {
            (word, left) = (word + 1, left - self.high[word].count_ones());
        }
        let bit =
            (0..left).fold(self.high[word], |ones, _| ones & (ones - 1)).trailing_zeros() as usize;
        (64 * word + bit - index) << 8 | usize::from(self.low[index])
    }
}

pub struct DistanceSampling {
    is_pivot: [bool; 256],
    positions: EliasFano,
    suffixes: Vec<u32>,
}

impl DistanceSampling {
    /// Takes the rarest bytes as pivots, as far as they fit in `share` of the text's size.
    pub fn new(text: &[u8], share: f64) -> Self {
        const BYTES_PER_PIVOT: f64 = 5.4;
        let (mut counts, mut is_pivot) = ([0usize; 256], [false; 256]);
        text.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
        let (mut bytes, mut total): (Vec<usize>, usize) = ((0..256).collect(), 0);
        bytes.sort_by_key(|&byte| counts[byte]);
        for byte in bytes {
            total += counts[byte];
            is_pivot[byte] = total as f64 * BYTES_PER_PIVOT <= share * text.len() as f64;
        }
        let positions = pivots(&is_pivot, text);
        let distances: Vec<u32> =
            positions.windows(2).map(|pair| (pair[1] - pair[0]) as u32).collect();
        let mut suffixes: Vec<u32> = (0..distances.len() as u32).collect();
        suffixes.sort_unstable_by_key(|&at| {
            &distances[at as usize..distances.len().min(at as usize + MAX_DEPTH)]
        });
        Self { is_pivot, positions: EliasFano::new(&positions, text.len()), suffixes }
    }

    pub fn stored_bytes(&self) -> usize {
        let EliasFano { low, high, marks } = &self.positions;
        low.len()
            + size_of_val(&high[..])
            + size_of_val(&marks[..])
            + size_of_val(&self.suffixes[..])
    }

    /// The places where `needle` may start, unless it has too few pivots.
    pub fn candidates(&self, needle: &[u8]) -> Option<Vec<usize>> {
        let own = Some(pivots(&self.is_pivot, needle)).filter(|own| own.len() > 1)?;
        let wanted: Vec<usize> =
            own.windows(2).map(|pair| pair[1] - pair[0]).take(MAX_DEPTH).collect();
        let compare = |&suffix: &u32| {
            let distance = |at: usize| self.positions.get(at + 1) - self.positions.get(at);
            (suffix as usize..self.suffixes.len())
                .take(wanted.len())
                .map(distance)
                .cmp(wanted.iter().copied())
        };
        let rest =
            &self.suffixes[self.suffixes.partition_point(|suffix| compare(suffix).is_lt())..];
        let found = &rest[..rest.partition_point(|suffix| compare(suffix).is_eq())];
        Some(
            found
                .iter()
                .filter_map(|&suffix| self.positions.get(suffix as usize).checked_sub(own[0]))
                .collect(),
        )
    }
}

fn pivots(is_pivot: &[bool; 256], text: &[u8]) -> Vec<usize> {
    (0..text.len()).filter(|&at| is_pivot[usize::from(text[at])]).collect()
}

//! The longest stretch of one shape in two series, after Faro, Lecroq and Park.
//!
//! A series is given by its *parent distances*: how far back the nearest value is that is no larger,
//! or 0. Two windows have one Cartesian tree if these agree, counting a parent outside as 0.

use std::cmp::Ordering;
use std::hash::BuildHasher;

use super::value::Value;

const GAP: u32 = u32::MAX;
/// The diagonal method is faster while the shorter series has at most this length. See the series
/// benchmark.
const MAX_DIAGONAL_LEN: usize = 24;
const PRIME: u64 = (1 << 61) - 1;

/// Works out parent distances as the values come.
#[derive(Default)]
pub struct ParentDistances<T> {
    pub distances: Vec<u32>,
    spine: Vec<(T, usize)>,
}

impl<T: Value> ParentDistances<T> {
    pub fn push(&mut self, value: T) {
        let at = self.distances.len();
        if value.is_gap() {
            self.spine.clear();
            return self.distances.push(GAP);
        }
        while self.spine.pop_if(|(earlier, _)| *earlier > value).is_some() {}
        self.distances.push(self.spine.last().map_or(0, |&(_, parent)| (at - parent) as u32));
        self.spine.push((value, at));
    }
}

/// A length, and where it starts in each series.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Stretch {
    pub len: usize,
    pub in_a: usize,
    pub in_b: usize,
}

/// Finds the longest stretch, the earliest in `a` and then in `b`. Its length is 0 if there is none.
pub fn longest(a: &[u32], b: &[u32]) -> Stretch {
    if a.len().min(b.len()) <= MAX_DIAGONAL_LEN { by_diagonals(a, b) } else { by_hashing(a, b) }
}

/// A parent distance as seen in a window that has `before` values before this one.
#[inline(always)]
fn within(distance: u32, before: usize) -> usize {
    if distance as usize <= before { distance as usize } else { 0 }
}

/// The paper's Figure 7, in time proportional to the product of the lengths.
pub fn by_diagonals(a: &[u32], b: &[u32]) -> Stretch {
    let mut best = Stretch::default();
    for (first_a, first_b) in
        (0..b.len()).map(|first| (0, first)).chain((1..a.len()).map(|first| (first, 0)))
    {
        let mut len = 0;
        for (end, (&from_a, &from_b)) in (1..).zip(a[first_a..].iter().zip(&b[first_b..])) {
            len = match (within(from_a, len), within(from_b, len)) {
                _ if from_a == GAP || from_b == GAP => 0,
                (x, y) if x == y => len + 1,
                (0, nearer) | (nearer, 0) => nearer,
                (x, y) => x.min(y),
            };
            let (in_a, in_b) = (first_a + end - len, first_b + end - len);
            if len > best.len || len == best.len && (in_a, in_b) < (best.in_a, best.in_b) {
                best = Stretch { len, in_a, in_b };
            }
        }
    }
    best
}

/// Searches for the length, testing each by the hashes of all its windows: O(n log² n). A pair of
/// windows is believed only after it has been compared, so the result is exact.
pub fn by_hashing(a: &[u32], b: &[u32]) -> Stretch {
    let (mut best, mut too_long) = (Stretch::default(), a.len().min(b.len()) + 1);
    let mut hashes = [Vec::new(), Vec::new()];
    let mut len = 16.min(too_long - 1);
    while best.len + 1 < too_long {
        let base = foldhash::fast::RandomState::default().hash_one(len) % PRIME;
        hash_windows(a, len, base, &mut hashes[0]);
        hash_windows(b, len, base, &mut hashes[1]);
        match earliest_pair(&hashes[0], &hashes[1]) {
            None => too_long = len,
            Some((in_a, in_b)) => {
                let agreed = agreeing_len(&a[in_a..], &b[in_b..]);
                if agreed < len {
                    // The hashes collided. The next round uses another base.
                    continue;
                }
                // The earliest pair of one length is also the earliest of any it extends to.
                best = Stretch { len: agreed, in_a, in_b };
            }
        }
        debug_assert!(best.len < too_long);
        // After a long extension the answer has usually been found, and one more round proves it.
        len = if best.len > 2 * len {
            best.len + 1
        } else {
            let (halfway, doubled) = (best.len.midpoint(too_long), 2 * best.len);
            halfway.min(doubled).max(best.len + 1)
        };
    }
    best
}

/// How far two series have one shape from their starts.
fn agreeing_len(a: &[u32], b: &[u32]) -> usize {
    let agrees = |at: usize| a[at] != GAP && b[at] != GAP && within(a[at], at) == within(b[at], at);
    (0..a.len().min(b.len())).take_while(|&at| agrees(at)).count()
}

fn multiply_add(a: u64, b: u64, addend: u64) -> u64 {
    let wide = u128::from(a) * u128::from(b) + u128::from(addend);
    let folded = (wide as u64 & PRIME) + (wide >> 61) as u64;
    debug_assert!(folded < 2 * PRIME);
    if folded >= PRIME { folded - PRIME } else { folded }
}

/// Lists the polynomial hash and the start of every window without a gap, sorted.
fn hash_windows(series: &[u32], len: usize, base: u64, hashes: &mut Vec<(u64, usize)>) {
    let powers: Vec<u64> =
        std::iter::successors(Some(1), |&power| Some(multiply_add(power, base, 0)))
            .take(len)
            .collect();
    // For each value in the window, what its children add to the hash when it is about to leave.
    let mut owed = vec![0; len.next_power_of_two()];
    let slot = |at: usize| at & (len.next_power_of_two() - 1);
    let (mut hash, mut clear_from) = (0, 0);
    hashes.clear();
    for (at, &distance) in series.iter().enumerate() {
        if distance == GAP {
            clear_from = at + 1;
        }
        let distance = within(distance, len - 1);
        owed[slot(at)] = 0;
        owed[slot(at - distance)] =
            multiply_add(distance as u64, powers[len - 1 - distance], owed[slot(at - distance)]);
        hash = multiply_add(hash, base, distance as u64);
        if let Some(start) = (at + 1).checked_sub(len) {
            if start >= clear_from {
                hashes.push((hash, start));
            }
            hash = multiply_add(hash, 1, PRIME - owed[slot(start)]);
        }
    }
    hashes.sort_unstable_by_key(|&(hash, _)| hash);
}

fn earliest_pair(a: &[(u64, usize)], b: &[(u64, usize)]) -> Option<(usize, usize)> {
    let [mut a, mut b] = [a, b].map(|hashes| {
        let earliest =
            |run: &[(u64, usize)]| run.iter().fold(run[0], |least, &other| least.min(other));
        hashes.chunk_by(|x, y| x.0 == y.0).map(earliest).peekable()
    });
    let mut earliest: Option<(usize, usize)> = None;
    while let (Some(&x), Some(&y)) = (a.peek(), b.peek()) {
        match x.0.cmp(&y.0) {
            Ordering::Greater => b.next(),
            Ordering::Less => a.next(),
            Ordering::Equal => {
                earliest = Some(earliest.map_or((x.1, y.1), |pair| pair.min((x.1, y.1))));
                a.next()
            }
        };
    }
    earliest
}

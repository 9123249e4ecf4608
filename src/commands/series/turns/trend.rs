//! Tracks the trend of a series from one turning point to the next.
//!
//! A block whose values all lie within a swing of the current extreme has no turning point, and is
//! skipped with vector instructions.

use std::array::from_fn;
use std::hint::{black_box, select_unpredictable};
use std::str::FromStr;

use crate::commands::series::value::Value;

pub const BLOCK: usize = 32;

/// How far the series must move from a value for that to be a turning point.
#[derive(Clone, Copy, Debug)]
pub struct Swing {
    size: f64,
    /// The least difference between integers that is a swing.
    whole: i64,
    is_percent: bool,
}

impl FromStr for Swing {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, &'static str> {
        let percent = text.strip_suffix('%');
        let size = percent
            .unwrap_or(text)
            .parse()
            .ok()
            .filter(|size: &f64| *size >= 0.0 && size.is_finite());
        let size = size.ok_or("give a number that is not negative, such as 0.5 or 2%")?;
        Ok(Self { size, whole: (size.ceil() as i64).max(1), is_percent: percent.is_some() })
    }
}

impl Swing {
    #[inline(always)]
    fn is_reached<T: Value>(self, high: T, low: T, turn: T) -> bool {
        let is_far = match high.to_small_integer().zip(low.to_small_integer()) {
            _ if self.is_percent => high.minus(low) * 100.0 >= turn.approximate().abs() * self.size,
            Some((high, low)) => return high - low >= self.whole,
            None => high.minus(low) >= self.size,
        };
        is_far && high > low
    }
}

/// A value, and its row in the batch or [`EARLIER`].
pub type Point<T> = (T, u32);
pub const EARLIER: u32 = u32::MAX;

#[derive(Clone, Copy, Default)]
pub enum Trend<T> {
    #[default]
    Fresh,
    /// The lowest and the highest so far, neither of which is a turning point yet.
    Undecided(Point<T>, Point<T>),
    Rising(Point<T>),
    Falling(Point<T>),
}

impl<T: Value> Trend<T> {
    /// Returns the turning point that `point` confirms. A gap is returned too, if it ends a trend.
    #[inline(always)]
    pub fn step(&mut self, point: Point<T>, swing: Swing) -> Option<Point<T>> {
        let value = point.0;
        let turn;
        (*self, turn) = match *self {
            Self::Rising(high) if value > high.0 => (Self::Rising(point), None),
            Self::Falling(low) if value < low.0 => (Self::Falling(point), None),
            Self::Fresh if value.is_gap() => return None,
            _ if value.is_gap() => (Self::Fresh, Some(point)),
            Self::Fresh => (Self::Undecided(point, point), None),
            Self::Rising(high) | Self::Undecided(_, high)
                if swing.is_reached(high.0, value, high.0) =>
            {
                (Self::Falling(point), Some(high))
            }
            Self::Falling(low) | Self::Undecided(low, _)
                if swing.is_reached(value, low.0, low.0) =>
            {
                (Self::Rising(point), Some(low))
            }
            Self::Undecided(low, high) => (
                Self::Undecided(
                    if value < low.0 { point } else { low },
                    if value > high.0 { point } else { high },
                ),
                None,
            ),
            _ => return None,
        };
        turn
    }

    /// Skips a block if it has no turning point, and returns whether it did.
    #[inline(always)]
    pub fn pass(&mut self, block: &[T; BLOCK], first: u32, swing: Swing) -> bool {
        let (least, most) = (extreme_of(block, |a, b| a < b), extreme_of(block, |a, b| a > b));
        let has_gap = block.iter().fold(false, |any, value| any | value.is_gap());
        let (low, high) = match *self {
            Self::Rising(high) => ((least, first), high),
            Self::Falling(low) => (low, (most, first)),
            Self::Undecided(low, high) => (low, high),
            Self::Fresh => return false,
        };
        let (lowest, highest) =
            (if least < low.0 { least } else { low.0 }, if most > high.0 { most } else { high.0 });
        // A swing in percent is least at the value that is nearest to zero.
        let zero = T::default();
        let nearest = if lowest > zero {
            lowest
        } else if highest < zero {
            highest
        } else {
            zero
        };
        if has_gap || swing.is_reached(highest, lowest, nearest) {
            return false;
        }
        let (low, high) = (
            if least < low.0 { locate(least, block, first) } else { low },
            if most > high.0 { locate(most, block, first) } else { high },
        );
        *self = match self {
            Self::Rising(_) => Self::Rising(high),
            Self::Falling(_) => Self::Falling(low),
            _ => Self::Undecided(low, high),
        };
        true
    }

    pub fn points(&mut self) -> [Option<&mut Point<T>>; 2] {
        match self {
            Self::Fresh => [None, None],
            Self::Undecided(low, high) => [Some(low), Some(high)],
            Self::Falling(low) => [Some(low), None],
            Self::Rising(high) => [None, Some(high)],
        }
    }
}

/// Follows a rise or a fall, and returns the row that ends it. Noise causes no branches here.
#[inline(always)]
pub fn extend<T: Value, const RISES: bool>(
    extreme: &mut Point<T>,
    values: &[T],
    mut row: u32,
    swing: Swing,
) -> u32 {
    let (mut best, mut best_row) = *extreme;
    for &value in values {
        let (high, low) = if RISES { (best, value) } else { (value, best) };
        if swing.is_reached(high, low, best) | value.is_gap() {
            break;
        }
        best_row = select_unpredictable(low > high, row, best_row);
        best = if low > high { value } else { best };
        row += 1;
    }
    *extreme = (best, best_row);
    row
}

/// Finds the extreme by halving the block, which the compiler vectorises.
#[inline(always)]
fn extreme_of<T: Value>(block: &[T; BLOCK], beats: impl Fn(T, T) -> bool) -> T {
    let better = |a: T, b: T| if beats(a, b) { a } else { b };
    let half: [T; BLOCK / 2] = from_fn(|lane| better(block[lane], block[lane + BLOCK / 2]));
    // Without this intermediate array, the compiler compares integers one by one.
    let quarter: [T; BLOCK / 4] =
        black_box(from_fn(|lane| better(half[lane], half[lane + BLOCK / 4])));
    let [a, b, c, d] = from_fn(|lane| better(quarter[lane], quarter[lane + BLOCK / 8]));
    better(better(a, c), better(b, d))
}

#[inline(always)]
fn locate<T: Value>(wanted: T, block: &[T; BLOCK], first: u32) -> Point<T> {
    let mut places = 0;
    for (at, &value) in block.iter().enumerate() {
        places |= u32::from(value == wanted) << at;
    }
    // The value is read from the block, because zero has two signs.
    (block[places.trailing_zeros() as usize], first + places.trailing_zeros())
}

//! The turning points of a series, as a series of their own.
//!
//! After a turning point, what is found next depends on nothing before it. So each batch is followed on
//! any thread as if the series began there, and the true course takes that over from the first turning
//! point which both have. A block whose values all lie within a swing of the extreme has none.

use std::array::from_fn;
use std::hint::{black_box, select_unpredictable};
use std::str::FromStr;

use anyhow::Result;

use super::feed::{Feed, Rows, Take, Work, typed};
use super::value::Value;
use crate::run::Threads;
use crate::simd::{Isa, Kernel, Simd};

const BLOCK: usize = 32;

/// How far the series must move from a value for that to be a turning point.
#[derive(Clone, Copy, Debug)]
pub struct Swing {
    size: f64,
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
        Ok(Self {
            size: size.ok_or("give a number that is not negative, such as 0.5 or 2%")?,
            is_percent: percent.is_some(),
        })
    }
}

impl Swing {
    #[inline(always)]
    fn is_reached<T: Value>(self, high: T, low: T, turn: T) -> bool {
        let is_far = match self.is_percent {
            true => high.minus(low) * 100.0 >= turn.approximate().abs() * self.size,
            false => high.minus(low) >= self.size,
        };
        is_far && high > low
    }
}

/// A value, and its row in the batch or [`EARLIER`].
type Point<T> = (T, u32);
const EARLIER: u32 = u32::MAX;

#[derive(Clone, Copy, Default)]
enum Course<T> {
    #[default]
    Fresh,
    /// The lowest and the highest so far, neither of which is a turning point yet.
    Undecided(Point<T>, Point<T>),
    Rising(Point<T>),
    Falling(Point<T>),
}

impl<T: Value> Course<T> {
    /// Gives the turning point that `point` confirms. A gap is given too, if it ends a course.
    #[inline(always)]
    fn step(&mut self, point: Point<T>, swing: Swing) -> Option<Point<T>> {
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

    /// Passes a block in which nothing turns, and says whether it is one.
    #[inline(always)]
    fn pass(&mut self, block: &[T; BLOCK], first: u32, swing: Swing) -> bool {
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

    fn points(&mut self) -> [Option<&mut Point<T>>; 2] {
        match self {
            Self::Fresh => [None, None],
            Self::Undecided(low, high) => [Some(low), Some(high)],
            Self::Falling(low) => [Some(low), None],
            Self::Rising(high) => [None, Some(high)],
        }
    }
}

/// Follows a rise or a fall, and gives the row that ends it. Noise takes no branch here.
#[inline(always)]
fn extend<T: Value, const RISES: bool>(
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

/// By halves, which the compiler makes vector steps of.
#[inline(always)]
fn extreme_of<T: Value>(block: &[T; BLOCK], beats: impl Fn(T, T) -> bool) -> T {
    let better = |a: T, b: T| if beats(a, b) { a } else { b };
    let half: [T; BLOCK / 2] = from_fn(|lane| better(block[lane], block[lane + BLOCK / 2]));
    // Unless this is stored, integers are taken one by one.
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
    // Zero has two signs.
    (block[places.trailing_zeros() as usize], first + places.trailing_zeros())
}

/// A batch as if the series began with it.
#[derive(Default)]
struct Guess<T> {
    /// Each with the row that confirms it.
    turns: Vec<(Point<T>, u32)>,
    end: Course<T>,
}

/// Follows a batch until it has a turning point that `guess` has too. Gives which of its turns that is.
struct Follow<'a, T> {
    values: &'a [T],
    swing: Swing,
    course: &'a mut Course<T>,
    turns: &'a mut Vec<(Point<T>, u32)>,
    guess: &'a [(Point<T>, u32)],
}

impl<T: Value> Kernel for Follow<'_, T> {
    type Output = Option<usize>;

    #[inline(always)]
    fn run<I: Isa>(self, _: I) -> Option<usize> {
        let Self { values, swing, course: kept, turns, guess } = self;
        let mut course = *kept;
        for (block, first) in values.chunks(BLOCK).zip((0..).step_by(BLOCK)) {
            if let Some(block) = block.first_chunk()
                && course.pass(block, first, swing)
            {
                continue;
            }
            let (mut row, end) = (first, first + block.len() as u32);
            loop {
                let rest = &block[(row - first) as usize..];
                row = match &mut course {
                    Course::Rising(high) => extend::<T, true>(high, rest, row, swing),
                    Course::Falling(low) => extend::<T, false>(low, rest, row, swing),
                    _ => row,
                };
                if row == end {
                    break;
                }
                let point = (block[(row - first) as usize], row);
                row += 1;
                let Some(turn) = course.step(point, swing) else { continue };
                if let Ok(index) = guess.binary_search_by_key(&point.1, |turn| turn.1)
                    && guess[index].0.1 == turn.1
                {
                    return Some(index);
                }
                turns.push((turn, point.1));
            }
        }
        *kept = course;
        None
    }
}

pub struct Turns<'a, T> {
    pub feed: Box<dyn Feed<T> + 'a>,
    pub swing: Swing,
    pub simd: Simd,
}

impl<T: Value> Feed<T> for Turns<'_, T> {
    fn run(self: Box<Self>, threads: &Threads, work: Work<'_, T>, take: Take<'_, T>) -> Result<()> {
        let Self { feed, swing, simd } = *self;
        let guess = |rows: &Rows<T>, product: &mut _| {
            let Guess { turns, end } = typed(product);
            turns.clear();
            *end = Course::Fresh;
            simd.run(Follow { values: rows.values(), swing, course: end, turns, guess: &[] });
        };
        let (mut course, mut own, mut found, mut product, mut rows_before) =
            (Course::Fresh, Vec::new(), Rows::default(), None, 0);
        // The number and the label of the lowest and the highest point from earlier batches.
        let mut earlier: [(u64, Option<Vec<u8>>); 2] = Default::default();
        feed.run(threads, &guess, &mut |rows, guess, bytes| {
            let (guess, values): (&mut Guess<T>, _) = (typed(guess), rows.values());
            own.clear();
            let joined = simd.run(Follow {
                values,
                swing,
                course: &mut course,
                turns: &mut own,
                guess: &guess.turns,
            });
            if joined.is_some() {
                course = guess.end;
            }
            found.clear();
            for &((value, row), confirmed) in
                own.iter().chain(&guess.turns[joined.unwrap_or(guess.turns.len())..])
            {
                if row == EARLIER {
                    let (number, label) = &earlier[usize::from(value > values[confirmed as usize])];
                    found.push_numbered(value, label.as_deref(), *number);
                } else {
                    found.push_numbered(
                        value,
                        rows.label(row as usize),
                        rows.number(row as usize, rows_before),
                    );
                }
            }
            for (point, earlier) in course.points().into_iter().zip(&mut earlier) {
                if let Some((_, row)) = point.filter(|point| point.1 != EARLIER) {
                    let row = std::mem::replace(row, EARLIER) as usize;
                    *earlier = (rows.number(row, rows_before), rows.label(row).map(<[u8]>::to_vec));
                }
            }
            rows_before += values.len() as u64;
            work(&found, &mut product);
            take(&found, &mut product, bytes)
        })
    }
}

//! Reduces a series to its turning points.
//!
//! After a turning point, what is found next depends on nothing before it. So each batch is processed
//! on any thread as if the series began there. That guess is right from the first turning point that it
//! shares with the true trend.

mod trend;

use anyhow::Result;

pub use self::trend::Swing;
use self::trend::{BLOCK, EARLIER, Point, Trend, extend};
use super::feed::{Feed, Rows, Take, Work, typed};
use super::value::Value;
use crate::io::run::Threads;
use crate::matcher::simd::{Isa, Kernel, Simd};

/// The result for a batch, computed as if the series began with it.
#[derive(Default)]
struct Guess<T> {
    /// The turning points, each with the row that confirms it.
    turns: Vec<(Point<T>, u32)>,
    end: Trend<T>,
}

/// Follows a batch until it has a turning point that `guess` has too. Returns the index of that point
/// in `guess`.
struct Follow<'a, T> {
    values: &'a [T],
    swing: Swing,
    trend: &'a mut Trend<T>,
    turns: &'a mut Vec<(Point<T>, u32)>,
    guess: &'a [(Point<T>, u32)],
}

impl<T: Value> Kernel for Follow<'_, T> {
    type Output = Option<usize>;

    #[inline(always)]
    fn run<I: Isa>(self, _: I) -> Option<usize> {
        let Self { values, swing, trend: kept, turns, guess } = self;
        let mut trend = *kept;
        for (block, first) in values.chunks(BLOCK).zip((0..).step_by(BLOCK)) {
            if let Some(block) = block.first_chunk()
                && trend.pass(block, first, swing)
            {
                continue;
            }
            let (mut row, end) = (first, first + block.len() as u32);
            loop {
                let rest = &block[(row - first) as usize..];
                row = match &mut trend {
                    Trend::Rising(high) => extend::<T, true>(high, rest, row, swing),
                    Trend::Falling(low) => extend::<T, false>(low, rest, row, swing),
                    _ => row,
                };
                if row == end {
                    break;
                }
                let point = (block[(row - first) as usize], row);
                row += 1;
                let Some(turn) = trend.step(point, swing) else { continue };
                if let Ok(index) = guess.binary_search_by_key(&point.1, |turn| turn.1)
                    && guess[index].0.1 == turn.1
                {
                    return Some(index);
                }
                turns.push((turn, point.1));
            }
        }
        *kept = trend;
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
            *end = Trend::Fresh;
            simd.run(Follow { values: rows.values(), swing, trend: end, turns, guess: &[] });
        };
        let (mut trend, mut own, mut found, mut product, mut rows_before) =
            (Trend::Fresh, Vec::new(), Rows::default(), None, 0);
        // The number and the label of the lowest and the highest point from earlier batches.
        let mut earlier: [(u64, Option<Vec<u8>>); 2] = Default::default();
        feed.run(threads, &guess, &mut |rows, guess, bytes| {
            let (guess, values): (&mut Guess<T>, _) = (typed(guess), rows.values());
            own.clear();
            let joined = simd.run(Follow {
                values,
                swing,
                trend: &mut trend,
                turns: &mut own,
                guess: &guess.turns,
            });
            if joined.is_some() {
                trend = guess.end;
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
            for (point, earlier) in trend.points().into_iter().zip(&mut earlier) {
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

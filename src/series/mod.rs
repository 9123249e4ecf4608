//! Finds shapes in numeric series.

mod binary;
pub mod common;
mod feed;
mod print;
mod read;
mod shape;
mod text;
mod value;
mod windows;

use anyhow::{Result, ensure};

pub use self::binary::{Kind, MAX_CHANNELS, RawOptions};
use self::common::ParentDistances;
use self::feed::{Consumer, Feed};
pub use self::read::ReadOptions;
use self::read::read;
#[cfg(feature = "internals")]
pub use self::shape::Shape;
pub use self::text::{Decimal, Delimiter, TextOptions};
pub use self::value::Number;
use self::value::Value;
pub use self::windows::ShapeSearch;
use crate::flow::{GO_ON, STOP};
use crate::input::Input;
use crate::output::{Paint, Report};
use crate::pattern::SyntaxError;
use crate::run::{Outcome, Search, Threads};

const MAX_PATTERN_VALUES: usize = 100_000;
/// `--common` takes 20 to 40 bytes for each.
const MAX_COMMON_VALUES: usize = 100_000_000;

/// Reads numbers separated by spaces or commas.
pub fn parse_pattern(text: &[u8]) -> Result<Vec<Number>, SyntaxError> {
    let (mut values, mut at) = (Vec::new(), 0);
    for word in text.split(|&byte| byte == b',' || byte.is_ascii_whitespace()) {
        if !word.is_empty() {
            let value =
                text::read_cell(word, Some(Decimal::Point)).ok().filter(|value| !value.is_gap());
            values.push(value.ok_or_else(|| {
                SyntaxError::at(text, at, "expected a number")
                    .hint("a pattern is written '3 1 2' or 3,1,2")
            })?);
        }
        at += word.len() + 1;
    }
    Ok(values)
}

/// Reads a pattern from a file, as any series is read.
pub fn read_pattern(input: &Input, options: &ReadOptions) -> Result<Vec<Number>> {
    struct Collect<'a>(&'a mut Vec<Number>);
    impl Consumer for Collect<'_> {
        fn consume<T: Value>(self, feed: impl Feed<T>) -> Result<()> {
            feed.for_each_batch(
                &Threads::new(1),
                |_, ()| {},
                |rows, (), _| {
                    for &value in rows.values() {
                        ensure!(
                            !value.is_gap(),
                            "value {} is missing, and a pattern can have no gap",
                            self.0.len() + 1
                        );
                        self.0.push(value.to_number());
                    }
                    Ok(if self.0.len() > MAX_PATTERN_VALUES { STOP } else { GO_ON })
                },
            )
        }
    }
    let mut values = Vec::new();
    read(input, options, Collect(&mut values))?;
    Ok(values)
}

/// `--common`, as a search of one series for the best likeness of another.
pub struct CommonSearch {
    other: Vec<u32>,
    options: ReadOptions,
}

impl CommonSearch {
    pub fn new(other: &Input, options: ReadOptions, threads: &Threads) -> Result<Self> {
        Ok(Self { other: parent_distances(other, &options, threads, &mut |_| {})?, options })
    }
}

impl Search for CommonSearch {
    fn search(&self, input: &Input, threads: &Threads, report: &mut Report) -> Result<Outcome> {
        let distances = parent_distances(input, &self.options, threads, &mut |bytes| {
            report.advance(bytes as u64)
        })?;
        let found = common::longest(&distances, &self.other);
        let fields = [("length", found.len), ("row_a", found.in_a + 1), ("row_b", found.in_b + 1)];
        if found.len > 0 && report.prints_matches() && report.style().json {
            report.begin_object();
            fields.iter().for_each(|&(key, number)| report.json_number(key, number as u64));
            report.end_object();
        } else if found.len > 0 && report.prints_matches() {
            report.begin_line(b":");
            for ((_, number), (paint, end)) in fields.into_iter().zip([
                (Paint::Match, b":"),
                (Paint::Position, b":"),
                (Paint::Position, b"\n"),
            ]) {
                report.put_number(paint, number as u64);
                report.put(end);
            }
        }
        let _ = report.count((found.len > 0).into());
        Ok(Outcome::Searched)
    }

    fn stats(&self) -> Vec<(&'static str, String)> {
        vec![("engine", "parent distances".into())]
    }
}

fn parent_distances(
    input: &Input,
    options: &ReadOptions,
    threads: &Threads,
    advance: &mut (dyn FnMut(usize) + Send),
) -> Result<Vec<u32>> {
    struct Measure<'a>(&'a mut Vec<u32>, &'a Threads, &'a mut (dyn FnMut(usize) + Send));
    impl Consumer for Measure<'_> {
        fn consume<T: Value>(self, feed: impl Feed<T>) -> Result<()> {
            let (Self(distances, threads, advance), mut parents) =
                (self, ParentDistances::<T>::default());
            feed.for_each_batch(
                threads,
                |_, ()| {},
                |rows, (), bytes| {
                    advance(bytes);
                    rows.values().iter().for_each(|&value| parents.push(value));
                    ensure!(
                        parents.distances.len() <= MAX_COMMON_VALUES,
                        "--common has a limit of 100 million values in a series"
                    );
                    Ok(GO_ON)
                },
            )?;
            *distances = parents.distances;
            Ok(())
        }
    }
    let mut distances = Vec::new();
    read(input, options, Measure(&mut distances, threads, advance))?;
    Ok(distances)
}

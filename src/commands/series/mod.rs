//! Finds shapes in numeric series.

mod binary;
pub mod common;
mod common_search;
mod correlation;
mod descriptions;
mod feed;
mod print;
mod read;
mod reverse;
mod scoring;
mod search;
mod shape;
mod similar;
mod text;
mod turns;
mod value;
mod windows;

use std::ops::RangeInclusive;

use anyhow::{Result, ensure};

pub use self::binary::{Kind, MAX_CHANNELS, RawOptions};
pub use self::common_search::CommonSearch;
use self::descriptions::Descriptions;
use self::feed::{Consumer, Feed};
pub use self::read::ReadOptions;
use self::read::read;
pub use self::search::{Matching, ShapeSearch};
pub use self::shape::Equivalence;
#[cfg(feature = "internals")]
pub use self::shape::Shape;
pub use self::text::{Decimal, Delimiter, Spelling, TextOptions};
pub use self::turns::Swing;
pub use self::value::Number;
use self::value::Value;
use crate::flow::{GO_ON, STOP};
use crate::io::input::Input;
use crate::io::output::Warner;
use crate::io::run::Threads;
use crate::matcher::pattern::SyntaxError;

const MAX_PATTERN_VALUES: usize = 100_000;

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

/// Reads a pattern from a file, as any series is read. With `rows`, it is only those.
pub fn read_pattern(
    input: &Input,
    options: &ReadOptions,
    rows: Option<RangeInclusive<u64>>,
    warner: Warner<'_>,
) -> Result<Vec<Number>> {
    struct Collect<'a>(&'a mut Vec<Number>, RangeInclusive<u64>, bool);
    impl Consumer for Collect<'_> {
        fn consume<T: Value>(self, feed: Box<dyn Feed<T> + '_>) -> Result<()> {
            let (Self(values, wanted, is_reversed), mut rows_before) = (self, 0);
            feed.run(&Threads::new(1), &|_, _| {}, &mut |rows, _, _| {
                for (index, &value) in rows.values().iter().enumerate() {
                    let row = rows.number(index, rows_before);
                    if values.len() > MAX_PATTERN_VALUES
                        || if is_reversed { row < *wanted.start() } else { row > *wanted.end() }
                    {
                        return Ok(STOP);
                    }
                    if wanted.contains(&row) {
                        ensure!(
                            !value.is_gap(),
                            "value {row} is missing, and a pattern can have no gap"
                        );
                        values.push(value.to_number());
                    }
                }
                rows_before += rows.values().len() as u64;
                Ok(GO_ON)
            })
        }
    }
    let (mut values, descriptions) = (Vec::new(), Descriptions::default());
    let collect =
        Collect(&mut values, rows.clone().unwrap_or(1..=u64::MAX), options.text.is_reversed);
    read(input, options, &descriptions.diagnostics(warner), collect)?;
    if let Some((first, last)) = rows.map(RangeInclusive::into_inner) {
        match options.turns {
            Some(_) => ensure!(
                !values.is_empty(),
                "there is no turning point among rows {first} to {last}"
            ),
            None => ensure!(
                values.len() as u64 > (last - first).min(MAX_PATTERN_VALUES as u64),
                "the series ends before row {last}"
            ),
        }
    }
    Ok(values)
}

//! What the ways of searching for a matcher cost. Only the ratios matter, and only roughly.
//!
//! The figures are from profiles of `cargo bench -- cliffs` on AVX2.

use crate::matcher::engine::shared::Shape;
use crate::matcher::finder::matcher::Matcher;

/// Nanoseconds for each byte of input, or for one event.
pub type Cost = f32;

/// Raising one alarm and checking its window.
pub const ALARM: Cost = 20.0;
/// One more slot in a table, through the positions that it flags by chance.
pub const SLOT: Cost = 0.000_02;
/// Making the planes, before any key is tested.
pub const PLANES: Cost = 0.13;
/// Loading one row of the planes. A byte of a scattered key takes two, and its verdict one more.
pub const LOAD: Cost = 0.001_6;
/// Entering one slot in a new table.
pub const REBUILDING_SLOT: Cost = 12.0;
/// Cutting new keys for one clue.
pub const CUTTING: Cost = 1_500.0;
/// The same for a clue that is hard to house, and is tried on the sample.
pub const RECUTTING: Cost = 20_000.0;
/// Counting the grams of a sample.
pub const SAMPLING: Cost = 2_000_000.0;

pub fn table(shape: Shape) -> Cost {
    0.02 + 0.6 / shape.stride as f32
}

/// A pass of the matcher's own, whose cost hardly depends on how often it matches.
pub fn own_pass(matcher: &Matcher) -> Cost {
    let exact = if matcher.pattern().step_bits == 8 { 0.035 } else { 0.08 };
    if matcher.max_errors() == 0 { exact } else { 5.0 * exact }
}

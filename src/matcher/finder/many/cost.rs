//! The cost model, which estimates the time of each way to search for a pattern. Only the ratios
//! matter, and only roughly.
//!
//! The figures are from profiles of `cargo bench -- cliffs` on AVX2.

use crate::matcher::engine::shared::Shape;
use crate::matcher::finder::searcher::Searcher;

/// Nanoseconds for each byte of input, or for one event.
pub type Cost = f32;

/// The cost of finding one candidate and comparing its window.
pub const CANDIDATE: Cost = 14.0;
/// The same for a candidate of the planes, which are slower to read out.
pub const SCATTERED_CANDIDATE: Cost = 22.0;
/// The cost of a candidate whose window fits, and which its searcher must verify.
pub const VERIFYING: Cost = 60.0;
/// The cost of making the planes, before any key is tested.
pub const PLANES: Cost = 0.08;
/// The cost of loading one row of the planes. A scattered key costs one more than it loads.
pub const LOAD: Cost = 0.001_3;
/// The cost of entering one slot in a new table.
pub const REBUILDING_SLOT: Cost = 12.0;
/// The cost of making one slot before the search begins, spread over an input of a gigabyte.
const BUILDING_SLOT: Cost = 3e-8;
/// The cost of choosing new keys for one literal.
pub const CHOOSING: Cost = 6_000.0;
/// The same for a literal that fits no table well, so that keys are tried on the sample.
pub const CHOOSING_BY_SAMPLE: Cost = 20_000.0;
/// The cost of counting the grams of a sample.
pub const SAMPLING: Cost = 5_000_000.0;

/// The cost of a table's pass, before it has any candidate.
pub fn table(shape: Shape) -> Cost {
    match shape.stride {
        _ if shape.is_small => 0.06,
        1 => 0.32,
        2 => 0.2,
        4 => 0.14,
        _ => 0.1,
    }
}

/// The cost of one more slot in a table. It makes more positions candidates by chance, or fills a group.
/// That is paid only at every `stride`th position, unlike the slot's part of building the table.
pub fn slot(shape: Shape) -> Cost {
    let searching = if shape.is_small { 0.002 } else { 0.000_005 };
    searching + BUILDING_SLOT * shape.stride as f32
}

/// The cost of a separate pass for one searcher. It hardly depends on how often the pattern matches.
pub fn own_pass(searcher: &Searcher) -> Cost {
    let is_in_bytes = searcher.pattern().step_bits == 8;
    match searcher.max_errors() {
        0 if is_in_bytes => 0.07,
        0 => 0.2,
        _ if is_in_bytes => 0.18,
        _ => 0.4,
    }
}

//! What is printed for each match.

use crate::io::output::Offsets;

pub struct Format {
    /// Whether anything is printed. It is not when standard output carries extracted or replaced data.
    pub is_shown: bool,
    pub offsets: Offsets,
    /// Whether offsets have a bit part.
    pub in_bits: bool,
    /// The name or number of each pattern. It is empty if there is only one.
    pub tags: Vec<String>,
    pub shows_errors: bool,
    pub shows_polarity: bool,
    pub shows_key: bool,
    /// The bytes to dump before and after a match.
    pub context: Option<(usize, usize)>,
}

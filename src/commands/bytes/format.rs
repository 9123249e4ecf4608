//! What is printed for each match.

use crate::io::input::Input;
use crate::io::output::Offsets;
use crate::matcher::search::Match;

/// How the bits of a match are written.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum DataForm {
    Hex,
    Text,
    Length,
}

pub struct Format {
    /// Whether anything is printed. It is not when standard output carries extracted or replaced data.
    pub is_shown: bool,
    pub offsets: Offsets,
    /// This is added to every offset that is printed.
    pub base: u64,
    pub data: DataForm,
    /// The field or span that is printed or extracted in place of the match.
    pub only_name: Option<String>,
    /// Whether offsets have a bit part.
    pub in_bits: bool,
    /// The name or number of each pattern. It is empty if there is only one, and that is not built in.
    pub tags: Vec<String>,
    /// The extension of the files that each built-in pattern finds.
    pub extensions: Vec<Option<&'static str>>,
    pub shows_errors: bool,
    pub shows_unknown: bool,
    pub shows_polarity: bool,
    pub shows_key: bool,
    /// The bytes to dump before and after a match.
    pub context: Option<(usize, usize)>,
}

impl Format {
    /// What is added to the offsets in `input`.
    pub fn base_of(&self, input: &Input) -> u64 {
        self.base.wrapping_add(input.address)
    }

    pub fn extension_of(&self, found: &Match<'_>) -> Option<&'static str> {
        self.extensions[found.pattern]
    }
}

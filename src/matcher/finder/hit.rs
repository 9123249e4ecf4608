//! The options and the results of a [`Finder`](super::Finder).

use crate::matcher::pattern::{Pattern, SyntaxError};
use crate::matcher::position::Bit;

/// The ways in which a match may differ from its pattern.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tolerance {
    pub max_errors: u32,
    pub both_polarities: bool,
    /// Every byte may be XORed with one key.
    pub any_key: bool,
}

impl Tolerance {
    /// Fails if its parts contradict each other.
    pub fn check_alone(self) -> Result<(), SyntaxError> {
        match self.any_key && self.both_polarities {
            true => Err(SyntaxError::new(
                "--xor covers --both-polarities: the complement is the key 0xff",
            )),
            false => Ok(()),
        }
    }

    /// Fails if this tolerance cannot be applied to `pattern`. The message calls the pattern by
    /// `number`.
    pub fn check(self, pattern: &Pattern, number: usize) -> Result<(), SyntaxError> {
        let is_in_bytes = pattern.step_bits == 8;
        Err(SyntaxError::new(match (self.any_key, pattern.span.is_fixed()) {
            (true, _) if !is_in_bytes => {
                format!("--xor works on whole bytes, and pattern {number} is in bits")
            }
            (true, false) => {
                format!("--xor needs patterns of fixed length, and pattern {number} varies")
            }
            (_, false) if self.max_errors > 0 => {
                format!("-k needs patterns of fixed length, and pattern {number} varies")
            }
            _ => return Ok(()),
        }))
    }
}

/// Where a pattern matches. Hits sort in the order in which they are reported.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Hit {
    pub start: Bit,
    pub pattern: usize,
}

impl Hit {
    /// The least hit that can start at `start`.
    pub fn first_at(start: Bit) -> Self {
        Self { start, pattern: 0 }
    }

    /// The least hit that sorts after this one.
    pub fn successor(self) -> Self {
        Self { pattern: self.pattern + 1, ..self }
    }
}

/// How a pattern matches at a hit. If there are several ways, the one that sorts first is reported.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Fit {
    pub len_bits: usize,
    pub errors: u32,
    pub inverted: bool,
    pub key: u8,
    /// The index of the form that matched. A pattern has a second form under `--wide`.
    pub form: u8,
}

impl Fit {
    pub fn exact(len_bits: usize) -> Self {
        Self { len_bits, errors: 0, inverted: false, key: 0, form: 0 }
    }
}

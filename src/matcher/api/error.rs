//! The error of compiling.

use std::fmt;

use crate::matcher::pattern::SyntaxError;

/// Why a pattern was refused. It displays the cause, and the place when there is one.
#[derive(Clone, Debug)]
pub struct Error(pub(super) SyntaxError);

impl Error {
    pub(super) fn new(message: impl Into<String>) -> Self {
        Self(SyntaxError::new(message))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl std::error::Error for Error {}

//! The search for bytes and bits. [`search`] runs the matcher over an input, and [`actions`] prints, extracts
//! or replaces each match.

mod actions;
mod data;
mod dump;
mod extract;
mod format;
mod print;
mod replace;
mod search;
mod setup;

pub use self::extract::Extraction;
pub use self::format::{DataForm, Format};
pub use self::replace::Replacement;
pub use self::search::ByteSearch;
pub use self::setup::{Action, Setup};

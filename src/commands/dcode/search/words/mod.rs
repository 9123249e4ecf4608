//! Finds texts in a segment whose codewords stand for whole words and separators.
//!
//! The query is cut into tokens as the text was, and a pass over the vocabulary tells which codewords
//! can stand for each.

mod passing;
mod pieces;
mod plan;

pub use self::plan::WordPlan;

//! Finds byte and bit patterns in memory. It opens no files, and it is all that the library needs.

pub mod api;
pub mod bits;
pub mod decoder;
pub mod engine;
pub mod finder;
pub mod pattern;
pub mod position;
pub mod search;
pub mod simd;
pub mod window;

//! The searches, one for each command. Each takes an input and writes to a report, and none uses another.

pub mod bytes;
pub mod dcode;
pub mod frames;
pub mod index;
pub mod repeats;
pub mod series;
pub mod tree;

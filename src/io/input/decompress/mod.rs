//! Decompresses the formats of `-z`, all but `.dc`.

mod codecs;
mod lz4;
mod lzw;
mod members;
mod step;

pub use self::members::Members;

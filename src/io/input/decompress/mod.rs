//! Decompresses the formats of `-z`, all but `.dc`.

mod codecs;
mod decompressor;
mod lz4;
mod lzw;
mod step;

pub use self::decompressor::Decompressor;

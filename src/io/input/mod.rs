//! Finds, opens and reads the inputs.
//!
//! An [`Entry`] names an input, and opening it gives an [`Input`]. Its bytes come from a file, or from any
//! reader, such as a decompressor of another input. A [`Stream`] decodes those bytes, and a
//! [`Chunker`] cuts the stream into chunks for the threads, following a [`plan`].

mod archive;
mod chunk;
mod chunker;
pub mod container;
mod decode;
mod decoding;
mod decompress;
mod entry;
mod excerpt;
mod file;
mod format;
mod image;
mod lookahead;
mod names;
mod peek;
mod pieces;
pub mod plan;
mod reader;
mod salvage;
mod sequence;
mod store;
mod stream;
mod symbols;
mod walk;

pub use self::chunk::Chunk;
pub use self::chunker::Chunker;
pub use self::decoding::Decoding;
pub use self::decompress::Decompressor;
pub use self::entry::Entry;
pub use self::excerpt::Excerpt;
pub use self::file::SHRANK;
pub use self::format::{Format, padding_len};
pub use self::image::{Image, ImageFormat};
pub use self::lookahead::WindowReader;
pub use self::names::{MemberFilter, NameFilter, natural_order};
pub use self::pieces::Pieces;
pub use self::reader::{Input, read_full};
pub use self::salvage::Losses;
pub use self::sequence::READ_BYTES;
pub use self::store::Store;
pub use self::stream::Stream;
pub use self::symbols::Encoding;
pub use self::walk::{WalkOptions, Walker};

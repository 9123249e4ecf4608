//! Finds, opens and reads the inputs.
//!
//! An [`Entry`] names an input, and opening it gives an [`Input`]. Its bytes come from a file, or from any
//! reader, such as a decompressor of another input.

mod archive;
mod decode;
mod decompress;
mod entry;
mod excerpt;
mod file;
mod format;
mod names;
mod peek;
mod pieces;
mod reader;
mod salvage;
mod walk;

pub use self::decode::{Decoder, Encoding, HIGH_BITS_IGNORED, PackInPlace};
pub use self::decompress::Members;
pub use self::entry::Entry;
pub use self::excerpt::Excerpt;
pub use self::file::SHRANK;
pub use self::format::{Format, padding_len};
pub use self::names::NameFilter;
pub use self::pieces::Pieces;
pub use self::reader::{Input, read_full};
pub use self::salvage::{Loss, Salvage};
pub use self::walk::{WalkOptions, Walker};

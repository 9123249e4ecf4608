//! An index that says which blocks of some files cannot hold a match. docs/index.md has its format.
//!
//! The files lie end to end in one stream, which is cut into blocks. Each block has a [signature]: a bit for
//! the hash of each of its 4-grams. The signatures are stored transposed, so a *row* has one hash's bit for
//! every block, and a query reads only the rows of its own grams. A block that lacks one cannot match.
//!
//! A small index just keeps fewer rows. So it samples the grams by their content, as a pattern can too.

mod blocks;
mod candidates;
mod key;
mod layout;
mod query;
mod reader;
mod scope;
mod signature;
mod writer;

pub use self::candidates::{Candidates, FileCandidates};
pub use self::key::Identity;
pub use self::layout::{Extent, MAX_EXTENTS, Share, has_magic};
pub use self::reader::{Catalog, Index};
pub use self::scope::Scope;
pub use self::signature::{OVERLAP_BYTES, TILE_BLOCKS, Tile};
pub use self::writer::Writer;

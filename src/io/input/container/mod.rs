//! Lists what an archive holds. Each member is another [`Input`](super::Input).
//!
//! Tar, ar and cpio files are read in one pass, as a [`Listing`], so they can come from a pipe or a
//! decompressor. A [`Zip`] has its directory at the end, and so is read from a [`Store`](super::Store). So are
//! the [`Embedded`] streams of any other input.

mod ar;
mod cpio;
mod embedded;
mod header;
mod kind;
mod listing;
mod sparse;
mod tar;
mod zip;

pub use self::embedded::{Embedded, Overlap};
pub use self::kind::{Archive, Kind};
pub use self::listing::{Listing, has_more_after_zeros};
pub use self::zip::Zip;

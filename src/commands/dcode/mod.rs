//! Multi-delimiter codes: the codes themselves, bare streams of integers, and `.dc` files.
//!
//! In memory every stream is [`ORDER`]. Bare streams in the other order are turned as they are read.

pub mod bare;
mod batch;
mod code;
mod codebook;
mod file;
mod pack;
mod search;
mod stream;
mod text_reader;
mod unpack;

pub use self::code::Code;
#[cfg(feature = "internals")]
pub use self::codebook::Codebook;
pub use self::pack::Packing;
pub use self::search::{LineOptions, Query, QueryOptions, TextSearch};
pub use self::text_reader::text_of;
pub use self::unpack::{Summary, summarise, unpack};
use crate::matcher::bits::BitOrder;

/// With the first bit lowest, finding and clearing the next codeword boundary is one instruction each.
const ORDER: BitOrder = BitOrder::LsbFirst;

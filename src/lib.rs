//! Finds byte patterns, and bit patterns at any bit offset, at the speed of memory.
//!
//! This is the matcher of the `bitsift` command, and takes the same patterns. With
//! `default-features = false` the crate leaves the command out, and builds without a C compiler.
//!
//! ```
//! use bitsift::{Options, Pattern};
//!
//! let call = Pattern::new("e8 [4] ( 85 | 84 ) c0")?;
//! let code = b"\x90\xe8\x10\x00\x00\x00\x85\xc0";
//! assert_eq!(call.find_iter(code).next().map(|found| found.offset()), Some(1));
//!
//! // A sync word, three bits into the stream, with one bit flipped.
//! let sync = Options::new().bits(true).errors(2).compile("1acffc1d")?;
//! let found: Vec<_> = sync.find_iter(&[0x03, 0x59, 0xfe, 0x83, 0xa0]).collect();
//! assert_eq!((found[0].offset(), found[0].bit(), found[0].errors()), (0, 3, 1));
//! # Ok::<(), bitsift::Error>(())
//! ```
//!
//! A [`Searcher`] does the rest: lists of patterns, [fields](Found::field), [regular
//! expressions](Options::regex), [decoders](Options::decode), [counting](Search::count_matches) and
//! [any reader](Searcher::search_reader).

// The `internals` feature makes private items reachable, but no more public than they were.
#![cfg_attr(not(feature = "internals"), deny(missing_docs))]
// Some of the matcher serves only the command.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod buffer;
#[cfg(feature = "cli")]
mod cli;
#[cfg(feature = "cli")]
mod commands;
mod flow;
#[cfg(feature = "cli")]
mod io;
mod matcher;
mod sync;

/// The command-line program. It is public only so that the binary and the Python package can call it.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::{main as cli_main, out_of_memory as cli_out_of_memory, run as cli_run};
pub use matcher::api::{Error, Field, Found, Match, Options, Pattern, Search, Searcher};

/// What the benchmarks, property tests and fuzz targets reach into. Not a stable interface.
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals {
    #[cfg(feature = "cli")]
    pub use crate::{
        cli::{execute, parse},
        commands::dcode::{Code, Codebook, Packing},
        commands::series::{Equivalence, Number, Shape, common},
        io::run::Threads,
        io::sys::{Handle, allow_holes},
    };
    #[cfg(feature = "cli")]
    pub mod tree {
        pub use crate::commands::tree::{
            CompiledQuery as Query, Document, Node, Notation, Purpose,
        };
    }
    pub use crate::flow::{Flow, GO_ON};
    pub use crate::matcher::bits::{BitBuffer, BitOrder, Haystack};
    pub use crate::matcher::engine::{Engines, Preference};
    pub use crate::matcher::finder::{Finder, Starts, Tolerance};
    pub use crate::matcher::pattern::{Pattern, Syntax, parse_list};
    pub use crate::matcher::position::Bit;
    pub use crate::matcher::search::{Alignment, Expression, Text};
    pub use crate::matcher::simd::Simd;
}

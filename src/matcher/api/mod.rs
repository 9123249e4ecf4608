//! The public interface: [`Pattern`] for one pattern in one slice, and [`Searcher`] for all else.

mod error;
mod found;
mod options;
mod pattern;
mod search;
mod searcher;
mod source;

pub use self::error::Error;
pub use self::found::{Field, Found};
pub use self::options::Options;
pub use self::pattern::{Match, Pattern};
pub use self::search::Search;
pub use self::searcher::Searcher;

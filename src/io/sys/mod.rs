//! All that differs from one operating system to the next. No other module calls the system directly.
//!
//! `unix` and `windows` export the same names, which are documented in `unix`.

mod facts;
mod table;
#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

pub use self::facts::{Facts, FileId, FileKind};
pub use self::table::{HUGE_PAGE_BYTES, Table};
#[cfg(unix)]
pub use self::unix::*;
#[cfg(windows)]
pub use self::windows::*;

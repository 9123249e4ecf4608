//! All that differs from one operating system to the next. No other module calls the system directly.
//!
//! `unix` and `windows` export the same names, which are documented in `unix`.

mod array;
mod cpu;
mod info;
#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

pub use self::array::{HUGE_PAGE_BYTES, LargeArray};
pub use self::cpu::Cpu;
pub use self::info::{FileId, FileInfo, FileKind, Times};
#[cfg(unix)]
pub use self::unix::*;
#[cfg(windows)]
pub use self::windows::*;

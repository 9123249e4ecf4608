//! All that differs from one operating system to the next. No other module calls the system directly.
//!
//! Nothing here knows what bitsift does with a file.

mod access;
mod files;
mod map;
mod process;
mod streams;
mod table;
mod unfinished;

pub use self::access::{copy_access, create_new, sync_directory};
pub use self::files::{
    FileId, FileKind, is_damage, may_have_holes, next_hole, open_without_waiting, read_at,
    reopen_uncached,
};
pub use self::map::{HUGE_PAGE_BYTES, Map};
pub use self::process::{address_space_limit, exit_at_once};
pub use self::streams::{Patient, Ready, stdin_file, stdout_file, wait_until, widen_pipe};
pub use self::table::Table;
pub use self::unfinished::{delete_unfinished, set_unfinished};

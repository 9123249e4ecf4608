//! Linux and its kin.

mod access;
#[cfg(target_os = "linux")]
mod acl;
mod handle;
mod info;
mod map;
mod process;
mod streams;
mod unfinished;

pub use self::access::{
    Access, allow_holes, copy_access, create_new, is_read_only, open_special, sync_directory,
};
pub use self::handle::{Handle, is_damage};
pub use self::map::Map;
pub use self::process::{address_space_limit, exit_at_once, expand_wildcards};
pub use self::streams::{BlockingWriter, enable_color, stdout_file};
pub use self::unfinished::{delete_unfinished, set_unfinished};

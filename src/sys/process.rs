//! The process as a whole.

/// Runs no destructor and allocates nothing.
pub fn exit_at_once(status: u8) -> ! {
    // SAFETY: this ends the process, and has no preconditions.
    unsafe { libc::_exit(status.into()) }
}

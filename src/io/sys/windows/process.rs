//! Limits and the exit of the process.

use windows_sys::Win32::System::Threading::{GetCurrentProcess, TerminateProcess};

pub fn exit_at_once(status: u8) -> ! {
    terminate(status.into())
}

pub(super) fn terminate(status: u32) -> ! {
    // SAFETY: this ends the process, and has no preconditions.
    unsafe { TerminateProcess(GetCurrentProcess(), status) };
    std::process::abort()
}

pub fn address_space_limit() -> Option<usize> {
    None
}

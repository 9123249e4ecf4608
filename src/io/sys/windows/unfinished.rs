//! Deletes a file under construction when Ctrl-C, or closing the console, ends the process.
//!
//! The handler runs on a thread of its own. A deleted file cannot be renamed, so either the handler comes
//! first and the old file stays, or the new one is whole.

use std::os::windows::ffi::OsStrExt;
use std::path::Path;
use std::ptr;
use std::sync::Once;
use std::sync::atomic::{AtomicPtr, Ordering};

use windows_sys::Win32::Foundation::STATUS_CONTROL_C_EXIT;
use windows_sys::Win32::Storage::FileSystem::DeleteFileW;
use windows_sys::Win32::System::Console::SetConsoleCtrlHandler;

/// Null, or a wide string that is never freed: the handler may be reading it.
static PATH: AtomicPtr<u16> = AtomicPtr::new(ptr::null_mut());

pub fn set_unfinished(path: Option<&Path>) {
    static HANDLER: Once = Once::new();
    // SAFETY: the handler has the signature that is asked for.
    HANDLER.call_once(|| _ = unsafe { SetConsoleCtrlHandler(Some(on_console_event), 1) });
    PATH.store(
        path.map_or(ptr::null_mut(), |path| wide(path).leak().as_mut_ptr()),
        Ordering::SeqCst,
    );
}

/// A path as the system takes it, in the form that may be longer than 260 characters.
pub(super) fn wide(path: &Path) -> Vec<u16> {
    let directory = path.parent().map(|parent| Path::new(".").join(parent).canonicalize());
    let whole = directory
        .and_then(Result::ok)
        .zip(path.file_name())
        .map(|(directory, name)| directory.join(name));
    whole.as_deref().unwrap_or(path).as_os_str().encode_wide().chain([0]).collect()
}

pub fn delete_unfinished() {
    let path = PATH.load(Ordering::SeqCst);
    if !path.is_null() {
        // SAFETY: it ends in a zero, and is never freed.
        unsafe { DeleteFileW(path) };
    }
}

extern "system" fn on_console_event(_: u32) -> i32 {
    delete_unfinished();
    super::process::terminate(STATUS_CONTROL_C_EXIT as u32)
}

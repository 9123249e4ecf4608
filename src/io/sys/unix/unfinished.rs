//! Deletes a file under construction when a signal ends the process.
//!
//! The handler does the work itself and never returns to the program. So a thread that a signal has
//! met cannot go on to give the file its name, as it could while a helper thread was being woken.

use std::ffi::{CString, c_char, c_int, c_void};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::ptr;
use std::sync::Once;
use std::sync::atomic::{AtomicPtr, Ordering};

/// The signals that end a process by default and are sent to it, as opposed to faults of its own.
const FATAL: [c_int; 12] = [
    libc::SIGHUP,
    libc::SIGINT,
    libc::SIGQUIT,
    libc::SIGABRT,
    libc::SIGALRM,
    libc::SIGTERM,
    libc::SIGUSR1,
    libc::SIGUSR2,
    libc::SIGXCPU,
    libc::SIGXFSZ,
    libc::SIGVTALRM,
    libc::SIGPROF,
];

/// Null, or a string that is never freed: a handler on another thread may be reading it.
static PATH: AtomicPtr<c_char> = AtomicPtr::new(ptr::null_mut());

/// Sets the one file that a signal deletes, or none.
pub fn set_unfinished(path: Option<&Path>) {
    static HANDLERS: Once = Once::new();
    HANDLERS.call_once(|| FATAL.into_iter().for_each(install_handler));
    let path = path.and_then(|path| CString::new(path.as_os_str().as_bytes()).ok());
    PATH.store(path.map_or(ptr::null_mut(), CString::into_raw), Ordering::SeqCst);
}

/// Deletes the unfinished file. It neither allocates nor locks.
pub fn delete_unfinished() {
    let path = PATH.load(Ordering::SeqCst);
    if !path.is_null() {
        // SAFETY: it is a C string that is never freed.
        unsafe { libc::unlink(path) };
    }
}

/// Installs the handler only if the signal would end the process, and so not if nohup ignores it or a
/// profiler handles it.
fn install_handler(signal: c_int) {
    // SAFETY: all zeros is a valid `sigaction`, and the handler has the signature SA_SIGINFO asks for.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, ptr::null(), &mut action);
        if action.sa_sigaction == libc::SIG_DFL {
            action.sa_sigaction = on_fatal_signal as *const () as usize;
            action.sa_flags = libc::SA_SIGINFO | libc::SA_RESTART;
            libc::sigaction(signal, &action, ptr::null_mut());
        }
    }
}

extern "C" fn on_fatal_signal(signal: c_int, info: *mut libc::siginfo_t, _: *mut c_void) {
    // SAFETY: the kernel passes a valid `info`, and a handler may call `getpid`.
    let is_from_own_write =
        signal == libc::SIGXFSZ && unsafe { (*info).si_pid() == libc::getpid() };
    // That write now fails, and the error says more than the signal would.
    if !is_from_own_write {
        delete_unfinished();
        super::process::die_by(signal);
    }
}

//! Limits and the exit of the process.

use std::path::PathBuf;

/// Replaces each path that has wildcards by those that fit, where the shell has not.
pub fn expand_wildcards(paths: Vec<PathBuf>) -> Vec<PathBuf> {
    paths
}

/// Ends the process without running destructors or allocating.
pub fn exit_at_once(status: u8) -> ! {
    // SAFETY: this ends the process, and has no preconditions.
    unsafe { libc::_exit(status.into()) }
}

/// Lets `signal` end the process as its handler returns. The parent then sees the signal, so a shell
/// ends its loop.
pub(super) fn die_by(signal: libc::c_int) {
    // SAFETY: both calls are allowed in a handler, and the default action runs none of our code.
    unsafe {
        libc::signal(signal, libc::SIG_DFL);
        libc::raise(signal);
    }
}

/// The limit of `ulimit -v` or `ulimit -d`, in bytes.
pub fn address_space_limit() -> Option<usize> {
    let limit_of = |resource| {
        let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: 0 };
        // SAFETY: the call writes just that struct.
        unsafe { libc::getrlimit(resource, &mut limit) };
        limit.rlim_cur
    };
    let limit = limit_of(libc::RLIMIT_DATA);
    #[cfg(not(target_os = "openbsd"))]
    let limit = limit.min(limit_of(libc::RLIMIT_AS));
    (limit != libc::RLIM_INFINITY).then(|| usize::try_from(limit).unwrap_or(usize::MAX))
}

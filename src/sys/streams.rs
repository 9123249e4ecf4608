//! Pipes and the standard streams.

use std::fs::File;
use std::io::{self, ErrorKind, Write};
use std::os::fd::{AsFd, AsRawFd};
use std::time::Duration;

/// Standard input without the standard library's buffer.
pub fn stdin_file() -> io::Result<File> {
    Ok(io::stdin().as_fd().try_clone_to_owned()?.into())
}

/// Standard output without the standard library's buffer.
pub fn stdout_file() -> io::Result<File> {
    Ok(io::stdout().as_fd().try_clone_to_owned()?.into())
}

#[derive(Clone, Copy)]
pub enum Ready {
    ToRead,
    ToWrite,
}

/// Says whether the stream came to be `ready`, or to have an error, within `patience`.
pub fn wait_until(stream: &impl AsFd, ready: Ready, patience: Option<Duration>) -> bool {
    let events = match ready {
        Ready::ToRead => libc::POLLIN,
        Ready::ToWrite => libc::POLLOUT,
    };
    let mut request = libc::pollfd { fd: stream.as_fd().as_raw_fd(), events, revents: 0 };
    let milliseconds = patience.map_or(-1, |time| time.as_millis().try_into().unwrap_or(i32::MAX));
    // SAFETY: the pointer is to one live `pollfd`, and the count is one.
    unsafe { libc::poll(&mut request, 1, milliseconds) != 0 }
}

/// Waits for room where a plain write would fail: another program may have left a shared pipe or
/// terminal non-blocking.
pub struct Patient<W>(pub W);

impl<W: Write + AsFd> Write for Patient<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        loop {
            match self.0.write(bytes) {
                Err(error) if error.kind() == ErrorKind::WouldBlock => {
                    wait_until(&self.0, Ready::ToWrite, None);
                }
                result => return result,
            }
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// A wider pipe lets the writer run on while a read is being searched.
pub fn widen_pipe(pipe: &File) {
    #[cfg(target_os = "linux")]
    // SAFETY: this request takes an integer and touches no memory. If it fails the pipe is as before.
    unsafe {
        libc::fcntl(pipe.as_raw_fd(), libc::F_SETPIPE_SZ, 1 << 20);
    }
    let _ = pipe;
}

//! Pipes and the standard streams.

use std::fs::File;
use std::io::{self, ErrorKind, Write};
use std::os::fd::{AsFd, AsRawFd};
use std::time::Duration;

/// Standard output without the standard library's buffer.
pub fn stdout_file() -> io::Result<File> {
    Ok(io::stdout().as_fd().try_clone_to_owned()?.into())
}

/// Says whether a terminal on standard output or error takes colour codes.
pub fn enable_color() -> bool {
    true
}

/// Says whether one of poll's `events`, or an error, came within `timeout`.
pub(super) fn wait_until(
    stream: &impl AsFd,
    events: libc::c_short,
    timeout: Option<Duration>,
) -> bool {
    let mut request = libc::pollfd { fd: stream.as_fd().as_raw_fd(), events, revents: 0 };
    let milliseconds = timeout.map_or(-1, |time| time.as_millis().try_into().unwrap_or(i32::MAX));
    // SAFETY: the pointer is to one live `pollfd`, and the count is one.
    unsafe { libc::poll(&mut request, 1, milliseconds) != 0 }
}

/// A writer that waits for room, even if another program has left a shared pipe or terminal
/// non-blocking.
pub struct BlockingWriter<W>(pub W);

impl<W: Write + AsFd> Write for BlockingWriter<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        loop {
            match self.0.write(bytes) {
                Err(error) if error.kind() == ErrorKind::WouldBlock => {
                    wait_until(&self.0, libc::POLLOUT, None);
                }
                result => return result,
            }
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

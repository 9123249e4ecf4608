//! The standard streams. A pipe or a file gets bytes as they are, and a console gets UTF-16.

use std::fs::File;
use std::io::{self, Write};
use std::os::windows::io::{AsHandle, AsRawHandle, BorrowedHandle};
use std::ptr;
use std::sync::{LazyLock, Mutex, PoisonError};

use encoding_rs::{Decoder, UTF_8};
use windows_sys::Win32::System::Console::{
    ENABLE_PROCESSED_OUTPUT, ENABLE_VIRTUAL_TERMINAL_PROCESSING, GetConsoleMode, SetConsoleMode,
    WriteConsoleW,
};

pub fn stdout_file() -> io::Result<File> {
    Ok(io::stdout().as_handle().try_clone_to_owned()?.into())
}

/// Turns on colour codes in the console, which one from before Windows 10 cannot do.
pub fn enable_color() -> bool {
    let enable = |stream: BorrowedHandle<'_>| {
        let wanted = ENABLE_PROCESSED_OUTPUT | ENABLE_VIRTUAL_TERMINAL_PROCESSING;
        // SAFETY: the call takes a handle and an integer.
        console_mode(stream).is_none_or(|mode| unsafe {
            SetConsoleMode(stream.as_raw_handle(), mode | wanted) != 0
        })
    };
    enable(io::stdout().as_handle()) && enable(io::stderr().as_handle())
}

fn console_mode(stream: BorrowedHandle<'_>) -> Option<u32> {
    let mut mode = 0;
    // SAFETY: the call writes just that number.
    unsafe { GetConsoleMode(stream.as_raw_handle(), &mut mode) != 0 }.then_some(mode)
}

/// A writer that converts to UTF-16 for a console, which would take bytes to be in its code page.
pub struct BlockingWriter<W>(pub W);

impl<W: Write + AsHandle> Write for BlockingWriter<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match console_mode(self.0.as_handle()) {
            Some(_) => write_console(self.0.as_handle(), bytes),
            None => self.0.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

fn write_console(console: BorrowedHandle<'_>, bytes: &[u8]) -> io::Result<usize> {
    // A write may end within a character.
    static DECODER: LazyLock<Mutex<Decoder>> =
        LazyLock::new(|| Mutex::new(UTF_8.new_decoder_without_bom_handling()));
    let (mut decoder, mut room) =
        (DECODER.lock().unwrap_or_else(PoisonError::into_inner), [0; 4096]);
    let (_, taken, len, _) = decoder.decode_to_utf16(bytes, &mut room, false);
    let mut rest = &room[..len];
    while !rest.is_empty() {
        let mut written = 0;
        // SAFETY: the pointer comes with its length, and the call writes just that number.
        if unsafe {
            WriteConsoleW(
                console.as_raw_handle(),
                rest.as_ptr(),
                rest.len() as u32,
                &mut written,
                ptr::null(),
            )
        } == 0
        {
            return Err(io::Error::last_os_error());
        }
        rest =
            rest.get(written as usize..).filter(|_| written > 0).ok_or(io::ErrorKind::WriteZero)?;
    }
    Ok(taken)
}

//! A file that appears whole or not at all.

use std::fs::{self, File, Permissions};
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::os::unix::fs::{FileTypeExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, Once};

use anyhow::{Context, Result, anyhow, ensure};
use tempfile::TempPath;

use crate::input::Input;
use crate::sync::lock;
use crate::sys::{FileId, Patient, stdout_file};

/// The file under construction, where the signal handler can find it. Dropping it deletes it.
static UNFINISHED: Mutex<Option<TempPath>> = Mutex::new(None);

/// Where `pack` or `unpack` writes. There is one at a time.
pub struct Target {
    file: File,
    path: PathBuf,
    force: bool,
}

impl Target {
    /// `-` is standard output. The file gets the permissions of `input`.
    pub fn create(path: &Path, input: &Input, force: bool) -> Result<Self> {
        let file = if path.as_os_str() == "-" {
            ensure!(FileId::of_stdout() != Some(input.id), "the output would overwrite the input");
            stdout_file()?
        } else {
            open(path, input, force)?
        };
        Ok(Self { file, path: path.to_owned(), force })
    }

    /// Deletes the file under construction, unless that would mean waiting for this very thread.
    pub fn abandon() {
        drop(UNFINISHED.try_lock().map(|mut unfinished| unfinished.take()));
    }

    pub fn is_terminal(&self) -> bool {
        self.file.is_terminal()
    }

    /// Gives the file its name.
    pub fn commit(self) -> Result<()> {
        let mut unfinished = lock(&UNFINISHED);
        let Some(temporary) = unfinished.take() else { return Ok(()) };
        let result = if self.force {
            temporary.persist(&self.path)
        } else {
            temporary.persist_noclobber(&self.path)
        };
        result.map_err(|failure| match failure.error.kind() {
            ErrorKind::AlreadyExists => already_exists(&self.path),
            _ => self.describe(failure.error).into(),
        })
    }

    fn describe(&self, error: io::Error) -> io::Error {
        let name = if self.path.as_os_str() == "-" { Path::new("the output") } else { &self.path };
        io::Error::new(error.kind(), format!("cannot write {}: {error}", name.display()))
    }
}

impl Write for Target {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        Patient(&self.file).write(bytes).map_err(|error| self.describe(error))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Drop for Target {
    fn drop(&mut self) {
        lock(&UNFINISHED).take();
    }
}

fn open(path: &Path, input: &Input, force: bool) -> Result<File> {
    let cannot = || format!("cannot write {}", path.display());
    let existing = fs::metadata(path).ok();
    if let Some(existing) = &existing {
        ensure!(FileId::of(existing) != input.id, "the output would overwrite the input");
        ensure!(!existing.is_dir(), "{}: it is a directory", cannot());
    }
    // Writing to a pipe or to /dev/null replaces nothing.
    let passes_through = existing
        .as_ref()
        .is_some_and(|file| file.file_type().is_fifo() || file.file_type().is_char_device());
    ensure!(force || passes_through || path.symlink_metadata().is_err(), already_exists(path));
    if existing.is_some_and(|existing| !existing.is_file()) {
        return File::options().write(true).open(path).with_context(cannot);
    }
    static HANDLERS: Once = Once::new();
    HANDLERS.call_once(clean_up_on_signals);
    let source = input.file.metadata()?;
    let mode = if source.is_file() { source.permissions().mode() & 0o777 } else { 0o666 };
    let directory =
        path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let mut unfinished = lock(&UNFINISHED);
    let temporary = tempfile::Builder::new()
        .prefix(".bitsift-")
        .permissions(Permissions::from_mode(mode))
        .tempfile_in(directory);
    let (file, temporary) =
        temporary.map_err(|error| io::Error::from(error.kind())).with_context(cannot)?.into_parts();
    *unfinished = Some(temporary);
    Ok(file)
}

fn already_exists(path: &Path) -> anyhow::Error {
    anyhow!(
        "{} already exists\nhint: --force replaces it, and -o names another file",
        path.display()
    )
}

fn clean_up_on_signals() {
    // SAFETY: ignoring a signal runs no code. Passing a file size limit becomes a plain error.
    let hangup = unsafe {
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
        libc::signal(libc::SIGHUP, libc::SIG_IGN)
    };
    // Without a handler the worst case is a stray temporary file.
    let _ = ctrlc::set_handler(|| {
        let mut unfinished = lock(&UNFINISHED);
        unfinished.take();
        std::process::exit(130);
    });
    if hangup == libc::SIG_IGN {
        // SAFETY: as above. This keeps nohup in force.
        unsafe { libc::signal(libc::SIGHUP, libc::SIG_IGN) };
    }
}

//! Finding, opening and reading files. Nothing here knows what is searched for.

mod buffer;
mod contents;
mod decode;
mod excerpt;
mod format;
mod names;
mod pieces;
mod salvage;
mod walk;

use std::fs::{File, Metadata};
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use anyhow::{Result, ensure};

pub use self::buffer::{ALIGNMENT, Buffer};
use self::contents::Detour;
pub use self::decode::{Decoder, Encoding, PackInPlace};
pub use self::excerpt::Excerpt;
pub use self::format::Format;
pub use self::names::NameFilter;
pub use self::pieces::Pieces;
pub use self::salvage::{Loss, Salvage};
pub use self::walk::{WalkOptions, Walker};
use crate::sync::lock;
use crate::sys::{self, FileId, FileKind, Ready};

/// Under this size, starting a thread costs more than it saves.
const MIN_SPLIT_BYTES: u64 = 1 << 20;

pub const SHRANK: &str = "the file shrank while it was being read";

/// Something to search, not yet opened.
#[derive(Clone, Debug)]
pub struct Entry {
    pub path: PathBuf,
    kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    StandardInput,
    Directory,
    File { len: u64 },
    Special,
    Walked,
}

impl Entry {
    /// A path from the command line.
    pub fn named(path: &Path) -> Self {
        let kind = match path.metadata() {
            _ if path.as_os_str() == "-" => Kind::StandardInput,
            Ok(metadata) if metadata.is_dir() => Kind::Directory,
            Ok(metadata) if metadata.is_file() => Kind::File { len: metadata.len() },
            Ok(_) => Kind::Special,
            // Opening it reports the cause.
            Err(_) => Kind::File { len: 0 },
        };
        Self { path: path.to_owned(), kind }
    }

    /// The current directory, whose files are named without `./`.
    pub fn here() -> Self {
        Self { path: PathBuf::new(), kind: Kind::Directory }
    }

    pub fn name(&self) -> &Path {
        if self.kind == Kind::StandardInput { Path::new("(standard input)") } else { &self.path }
    }

    pub fn is_directory(&self) -> bool {
        self.kind == Kind::Directory
    }

    pub fn is_standard_input(&self) -> bool {
        self.kind == Kind::StandardInput
    }

    pub fn may_block(&self) -> bool {
        matches!(self.kind, Kind::StandardInput | Kind::Special)
    }

    pub fn known_len(&self) -> Option<u64> {
        if let Kind::File { len } = self.kind { Some(len) } else { None }
    }

    pub fn open(&self) -> io::Result<Input> {
        let mut file = match self.kind {
            Kind::StandardInput => sys::stdin_file()?,
            Kind::Walked => sys::open_without_waiting(&self.path)?,
            _ => File::open(&self.path)?,
        };
        let metadata = file.metadata()?;
        let named = self.kind != Kind::Walked;
        let is_device = FileKind::of(&metadata) == FileKind::Disk;
        let is_stream = !metadata.is_file() && !is_device;
        // Standard input counts from where it stands.
        let len = if is_stream || self.kind == Kind::StandardInput && file.stream_position()? > 0 {
            None
        } else if is_device {
            let len = file.seek(SeekFrom::End(0))?;
            file.rewind()?;
            Some(len)
        } else {
            Some(metadata.len())
        };
        if FileKind::of(&metadata) == FileKind::Pipe {
            sys::widen_pipe(&file);
        }
        Ok(Input {
            file,
            path: self.path.clone(),
            id: FileId::of(&metadata),
            metadata,
            len,
            named,
            is_stream,
            detour: Detour::default(),
            passed: AtomicU64::new(0),
        })
    }
}

/// An open file, device or pipe. `&Input` reads it in sequence.
pub struct Input {
    pub file: File,
    pub path: PathBuf,
    pub id: FileId,
    /// As it was when opened.
    pub metadata: Metadata,
    /// The size it claimed when opened, if it can be read at any offset. Files in /proc lie.
    pub len: Option<u64>,
    /// Whether the command line names it, as opposed to a walk finding it.
    pub named: bool,
    /// Whether a read can wait for a writer.
    pub is_stream: bool,
    detour: Detour,
    /// How far it has been read in sequence.
    passed: AtomicU64,
}

impl Input {
    /// Its size, if it is worth splitting between threads.
    pub fn large_len(&self) -> Option<u64> {
        self.len.filter(|&len| len >= MIN_SPLIT_BYTES)
    }

    /// How many threads may work on pieces that are read in sequence.
    pub fn max_workers(&self, memory_allows: usize) -> usize {
        if self.large_len().is_some() || self.is_decoded() && !self.is_stream {
            memory_allows
        } else {
            1
        }
    }

    /// Fills `buffer` from `offset`, and gives fewer bytes only at the end of the file.
    pub fn read_at(&self, buffer: &mut [u8], offset: u64) -> Result<usize> {
        let mut filled = 0;
        while filled < buffer.len() {
            match sys::read_at(&self.file, &mut buffer[filled..], offset + filled as u64) {
                Ok(0) => return self.check_not_shrunk().map(|()| filled),
                Ok(more) => filled += more,
                Err(error) => anyhow::bail!("at byte {}: {error}", offset + filled as u64),
            }
        }
        Ok(filled)
    }

    pub fn check_not_shrunk(&self) -> Result<()> {
        ensure!(
            !self.metadata.is_file() || self.file.metadata()?.len() >= self.metadata.len(),
            SHRANK
        );
        Ok(())
    }

    /// For a copy of the whole, which would be of no state that the file was ever in.
    pub fn check_same_size(&self) -> Result<()> {
        self.check_not_shrunk()?;
        ensure!(
            !self.metadata.is_file() || self.file.metadata()?.len() == self.metadata.len(),
            "the file grew while it was being read\nhint: to take what it holds so far, pipe it in"
        );
        Ok(())
    }

    /// Moves `bytes` on in the sequence, or to its end.
    pub fn skip(&self, bytes: u64) -> io::Result<()> {
        let seek = |bytes| (&self.file).seek_relative(bytes).is_ok();
        let can_seek =
            !self.is_stream && !self.is_decoded() && lock(&self.detour.peeked).is_empty();
        if bytes > 0 && (!can_seek || !i64::try_from(bytes).is_ok_and(seek)) {
            io::copy(&mut self.take(bytes), &mut io::sink())?;
        }
        Ok(())
    }

    /// Whether a read is sure to return within `patience`.
    pub fn is_ready(&self, patience: Duration) -> bool {
        // A decoder may need any amount of input for its next byte.
        !self.is_stream
            || !self.is_decoded() && sys::wait_until(&self.file, Ready::ToRead, Some(patience))
    }

    /// The first hole from `offset` on, which holds zeros and needs no reading.
    pub fn next_hole(&self, offset: u64) -> Option<Range<u64>> {
        sys::next_hole(&self.file, offset)
    }

    /// Whether the rest of the file can be read by offset after this error in reading it in sequence.
    pub fn can_read_past(&self, error: &anyhow::Error) -> bool {
        self.len.is_some_and(|len| len > 0) && error.downcast_ref().is_some_and(sys::is_damage)
    }

    /// How much has been read in sequence.
    pub fn bytes_read(&self) -> u64 {
        self.passed.load(Ordering::Relaxed)
    }

    pub fn may_have_holes(&self) -> bool {
        sys::may_have_holes(&self.metadata)
    }

    fn read_past_peeked(&self, buffer: &mut [u8]) -> io::Result<usize> {
        if let Some(decoder) = &self.detour.decoder {
            return lock(decoder).read(buffer);
        }
        loop {
            match (&self.file).read(buffer) {
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                // Another program may have left a shared pipe non-blocking.
                Err(error) if error.kind() == ErrorKind::WouldBlock && self.is_stream => {
                    sys::wait_until(&self.file, Ready::ToRead, None);
                }
                // Asking the size again would slow a walk, so it is left for an end that comes early.
                Ok(0) if self.passed.load(Ordering::Relaxed) < self.metadata.len() => {
                    return self.check_not_shrunk().map(|()| 0).map_err(io::Error::other);
                }
                Ok(bytes) => {
                    self.passed.fetch_add(bytes as u64, Ordering::Relaxed);
                    return Ok(bytes);
                }
                Err(error) => return Err(error),
            }
        }
    }
}

impl Read for &Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut peeked = lock(&self.detour.peeked);
        let len = (&peeked[..]).read(buffer)?;
        peeked.drain(..len);
        // A reader may judge a file by its first read, so that should not be cut short.
        if len > 0 && (len == buffer.len() || !self.is_ready(Duration::ZERO)) {
            return Ok(len);
        }
        match self.read_past_peeked(&mut buffer[len..]) {
            Ok(more) => Ok(len + more),
            // It comes again at the next read.
            Err(_) if len > 0 => Ok(len),
            Err(error) => Err(error),
        }
    }
}

/// Fills `buffer`, and gives fewer bytes only at the end of the input.
pub fn read_full(mut reader: impl Read, buffer: &mut [u8]) -> io::Result<usize> {
    let mut filled = 0;
    while filled < buffer.len() {
        match reader.read(&mut buffer[filled..])? {
            0 => break,
            more => filled += more,
        }
    }
    Ok(filled)
}

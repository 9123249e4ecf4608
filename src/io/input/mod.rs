//! Finding, opening and reading files. Nothing here knows what is searched for.

mod archive;

mod contents;
mod decode;
mod decompress;
mod excerpt;
mod format;
mod names;
mod pieces;
mod salvage;
mod walk;

use std::io::{self, Read};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use anyhow::{Result, ensure};

use self::contents::Detour;
pub use self::decode::{Decoder, Encoding, HIGH_BITS_IGNORED, PackInPlace};
pub use self::decompress::Members;
pub use self::excerpt::Excerpt;
pub use self::format::{Format, padding_len};
pub use self::names::NameFilter;
pub use self::pieces::Pieces;
pub use self::salvage::{Loss, Salvage};
pub use self::walk::{WalkOptions, Walker};
use crate::io::sys::{self, Facts, FileKind, Source};
use crate::sync::lock;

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
        let kind = match Facts::at(path) {
            _ if path.as_os_str() == "-" => Kind::StandardInput,
            Ok(facts) if facts.kind == FileKind::Directory => Kind::Directory,
            Ok(facts) if facts.is_file() => Kind::File { len: facts.len() },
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
        let (source, facts) = match self.kind {
            Kind::StandardInput => Source::stdin()?,
            Kind::Walked => Source::open_without_waiting(&self.path)?,
            _ => Source::open(&self.path)?,
        };
        let is_stream = !matches!(facts.kind, FileKind::Regular | FileKind::Disk);
        let len = match facts.kind {
            // Standard input counts from where it stands.
            _ if is_stream || self.is_standard_input() && source.advance(0)? > 0 => None,
            FileKind::Disk => Some(source.disk_len()?),
            _ => Some(facts.len()),
        };
        Ok(Input {
            source,
            path: self.path.clone(),
            facts,
            len,
            named: self.kind != Kind::Walked,
            is_stream,
            detour: Detour::default(),
            passed: AtomicU64::new(0),
            warning: Arc::default(),
        })
    }
}

/// An open file, device or pipe. `&Input` reads it in sequence.
pub struct Input {
    pub source: Source,
    pub path: PathBuf,
    /// As it was when opened.
    pub facts: Facts,
    /// The size it claimed when opened, if it can be read at any offset. Files in /proc lie.
    pub len: Option<u64>,
    /// Whether the command line names it, as opposed to a walk finding it.
    pub named: bool,
    /// Whether a read can wait for a writer.
    pub is_stream: bool,
    detour: Detour,
    /// How far it has been read in sequence.
    passed: AtomicU64,
    /// Shared with the inputs that are made from this one.
    warning: Arc<OnceLock<&'static str>>,
}

impl Input {
    /// Keeps a warning about the contents until the search is over. Only the first is kept.
    pub fn warn(&self, warning: &'static str) {
        let _ = self.warning.set(warning);
    }

    pub fn warning(&self) -> Option<&'static str> {
        self.warning.get().copied()
    }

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
            match self.source.read_at(&mut buffer[filled..], offset + filled as u64) {
                Ok(0) => return self.check_not_shrunk().map(|()| filled),
                Ok(more) => filled += more,
                Err(error) => anyhow::bail!("at byte {}: {error}", offset + filled as u64),
            }
        }
        Ok(filled)
    }

    pub fn check_not_shrunk(&self) -> Result<()> {
        ensure!(!self.facts.is_file() || self.source.file_len()? >= self.facts.len(), SHRANK);
        Ok(())
    }

    /// For a copy of the whole, which would be of no state that the file was ever in.
    pub fn check_same_size(&self) -> Result<()> {
        self.check_not_shrunk()?;
        ensure!(
            !self.facts.is_file() || self.source.file_len()? == self.facts.len(),
            "the file grew while it was being read\nhint: to take what it holds so far, pipe it in"
        );
        Ok(())
    }

    /// Moves `bytes` on in the sequence, or to its end.
    pub fn skip(&self, bytes: u64) -> io::Result<()> {
        let seek = |bytes| self.source.advance(bytes).is_ok();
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
        !self.is_stream || !self.is_decoded() && self.source.is_ready(patience)
    }

    /// The first hole from `offset` on, which holds zeros and needs no reading.
    pub fn next_hole(&self, offset: u64) -> Option<Range<u64>> {
        self.source.next_hole(offset)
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
        self.facts.may_have_holes
    }

    fn read_past_peeked(&self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.read_next(buffer)?;
        let mut head = lock(&self.detour.head);
        let wanted = len.min(archive::HEAD_BYTES - head.len());
        head.extend_from_slice(&buffer[..wanted]);
        Ok(len)
    }

    fn read_next(&self, buffer: &mut [u8]) -> io::Result<usize> {
        if let Some(decoder) = &self.detour.decoder {
            let note =
                |_: &io::Error| self.detour.has_decoder_failed.store(true, Ordering::Relaxed);
            return lock(decoder).read(buffer).inspect_err(note);
        }
        let bytes = self.source.read(buffer)?;
        let passed = self.passed.fetch_add(bytes as u64, Ordering::Relaxed);
        // Asking the size again would slow a walk, so it is left for an end that comes early.
        if bytes == 0 && passed < self.facts.len() {
            self.check_not_shrunk().map_err(io::Error::other)?;
        }
        Ok(bytes)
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

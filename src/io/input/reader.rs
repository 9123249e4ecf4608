//! One input of a search, wherever its bytes come from.

use std::io::{self, Read};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

use anyhow::{Result, bail};
use bstr::ByteSlice;

use super::archive::{HEAD_BYTES, archive_name};
use super::file::{FileReader, OpenFile};
use super::format::Format;
use super::peek::PeekReader;
use crate::buffer::Buffer;
use crate::io::sys::FileId;
use crate::sync::lock;

/// Under this size, starting a thread costs more than it saves.
const MIN_SPLIT_BYTES: u64 = 1 << 20;
/// What cannot be skipped by seeking is read in pieces of this size.
const SKIP_BYTES: u64 = 128 << 10;
/// The name of a zip file's first member lies within this many bytes.
const ZIP_HEAD_BYTES: usize = 64;
const COMPRESSION_EXTENSIONS: [&str; 9] =
    ["gz", "bz2", "xz", "lzma", "zst", "zstd", "lz4", "z", "dc"];

/// `&Input` reads it in sequence. Clones share their place in it.
#[derive(Clone)]
pub struct Input {
    pub path: PathBuf,
    /// The names of the members that lead to it from the file at `path`, outermost first.
    pub members: Vec<Vec<u8>>,
    /// Whether the command line names it. If not, a walk has found it, or it is a member.
    pub is_named: bool,
    /// Whether a read can wait for a writer.
    pub is_stream: bool,
    /// The size that it claimed when opened, if it can be read at any offset. Files in /proc claim zero.
    pub len: Option<u64>,
    /// The file that has just these bytes. An input that is decoded from another has none.
    pub file: Option<Arc<OpenFile>>,
    /// The file that the bytes come from in the end, decoded or not.
    pub origin: FileId,
    /// The address of its first byte, if it is a segment of a memory image. Offsets are printed from there.
    pub address: u64,
    /// Whether it is a member or a segment that is too small to be split between threads.
    is_small_part: bool,
    reader: Arc<Mutex<PeekReader>>,
    /// The inputs that are decoded from this one share it.
    warning: Arc<Mutex<Option<String>>>,
}

impl Input {
    pub fn from_file(path: PathBuf, file: OpenFile, len: Option<u64>, is_named: bool) -> Self {
        let (is_stream, origin, file) = (!file.info.is_seekable(), file.info.id, Arc::new(file));
        let reader = PeekReader::new(FileReader { file: Arc::clone(&file), bytes_read: 0 });
        let (reader, warning) = (Arc::new(Mutex::new(reader)), Arc::default());
        let (members, file, is_small_part) = (Vec::new(), Some(file), false);
        Self {
            path,
            members,
            is_named,
            is_stream,
            len,
            file,
            origin,
            address: 0,
            is_small_part,
            reader,
            warning,
        }
    }

    /// An input of the same name, with the bytes that `reader` gives.
    pub fn decoded(&self, reader: impl Read + Send + 'static) -> Self {
        let reader = Arc::new(Mutex::new(PeekReader::new(reader)));
        Self { len: None, file: None, reader, ..self.clone() }
    }

    /// Makes this input, which is decoded from an archive, the member `name` of that. It has about `len` bytes.
    pub fn into_member(mut self, name: Vec<u8>, len: u64) -> Self {
        self.members.push(name);
        let is_small_part = len < MIN_SPLIT_BYTES;
        Self { is_named: false, is_small_part, warning: Arc::default(), ..self }
    }

    /// Makes this input, which is decoded from a memory image, the segment at `addresses`.
    pub(super) fn into_segment(self, addresses: Range<u64>) -> Self {
        let is_small_part = addresses.end - addresses.start < MIN_SPLIT_BYTES;
        Self { address: addresses.start, is_small_part, ..self }
    }

    /// An input of the same name, with the bytes of a regular file.
    pub(super) fn replaced_by(&self, file: OpenFile) -> Self {
        let (len, origin, members) = (file.info.len(), self.origin, self.members.clone());
        Self {
            origin,
            members,
            ..Self::from_file(self.path.clone(), file, Some(len), self.is_named)
        }
    }

    /// Its name, as in `a.zip{b.tar:c}`, if its file is called `file`.
    pub fn name_under(&self, file: &Path) -> PathBuf {
        let mut name = file.as_os_str().to_owned();
        if !self.members.is_empty() {
            // A NUL would end the name in the output of --null.
            let members = self.members.join(&b':').replace("\0", r"\x00");
            name.push([b"{", &members[..], b"}"].concat().to_os_str_lossy());
        }
        name.into()
    }

    pub(super) fn reader(&self) -> MutexGuard<'_, PeekReader> {
        lock(&self.reader)
    }

    /// The file and its size, if it can be read at any offset and is worth splitting between threads.
    pub fn large_file(&self) -> Option<(&OpenFile, u64)> {
        self.file.as_deref().zip(self.len.filter(|&len| len >= MIN_SPLIT_BYTES))
    }

    /// How many threads may work on pieces that are read in sequence, and may wait for a writer.
    pub fn max_workers(&self, memory_allows: usize) -> usize {
        let is_decoded_file = self.file.is_none() && !self.is_stream && !self.is_small_part;
        if self.large_file().is_some() || is_decoded_file { memory_allows } else { 1 }
    }

    /// Moves `bytes` on in the sequence, or to its end.
    pub fn skip(&self, bytes: u64) -> io::Result<()> {
        let mut reader = self.reader();
        let peeked = bytes.min(reader.peeked().len() as u64);
        reader.consume(peeked as usize);
        let (bytes, file) = (bytes - peeked, self.file.as_ref().filter(|_| !self.is_stream));
        let seek = |bytes: i64| file.is_some_and(|file| file.handle.advance(bytes).is_ok());
        if bytes > 0 && i64::try_from(bytes).is_ok_and(seek) {
            reader.offset += bytes;
            return Ok(());
        }
        drop(reader);
        let (mut left, mut buffer) = (bytes, Buffer::default());
        while left > 0 {
            match (&*self).read(buffer.room(left.min(SKIP_BYTES) as usize))? {
                0 => break,
                len => left -= len as u64,
            }
        }
        Ok(())
    }

    /// Whether a read is sure to return within `timeout`.
    pub fn is_ready(&self, timeout: Duration) -> bool {
        // A decoder may need any amount of input for its next byte.
        !self.is_stream || self.file.as_ref().is_some_and(|file| file.handle.is_ready(timeout))
    }

    /// The number of bytes that have been read in sequence.
    pub fn bytes_read(&self) -> u64 {
        self.reader().offset
    }

    /// Whether this input is decoded from another, and decoding has met damage.
    pub fn is_damaged(&self) -> bool {
        self.file.is_none() && self.reader().has_failed
    }

    /// The first hole from `offset` on. A hole reads as zeros, and takes no room on the disk.
    pub fn next_hole(&self, offset: u64) -> Option<Range<u64>> {
        self.file.as_ref().filter(|_| self.may_have_holes())?.handle.next_hole(offset)
    }

    pub fn may_have_holes(&self) -> bool {
        self.len.is_some() && self.file.as_ref().is_some_and(|file| file.info.may_have_holes)
    }

    /// Fails if the file has changed its size since it was opened.
    pub fn check_same_size(&self) -> Result<()> {
        self.file.as_ref().map_or(Ok(()), |file| file.check_same_size())
    }

    /// Keeps a warning about the contents until the search is over. Only the first is kept.
    pub fn warn(&self, warning: impl Into<String>) {
        lock(&self.warning).get_or_insert_with(|| warning.into());
    }

    pub fn take_warning(&self) -> Option<String> {
        lock(&self.warning).take()
    }

    /// Its path, or the name of the member that it is.
    fn own_path(&self) -> &Path {
        self.members.last().map_or(&self.path, |name| name.to_path().unwrap_or(Path::new("")))
    }

    /// Its own path, without the extension of a compression that has been undone.
    pub fn inner_path(&self) -> &Path {
        let path = self.own_path();
        let extension = path.extension().filter(|_| self.file.is_none()).unwrap_or_default();
        let is_compression =
            COMPRESSION_EXTENSIONS.iter().any(|name| extension.eq_ignore_ascii_case(name));
        path.file_stem().filter(|_| is_compression).map_or(path, Path::new)
    }

    /// The format that its first bytes show. It must not have been read yet.
    pub fn format(&self) -> io::Result<Option<Format>> {
        let format = Format::of(&self.peek(Format::MAX_SIGNATURE_BYTES, Format::is_undecided)?);
        if format != Some(Format::Zip) {
            return Ok(format);
        }
        let head = self.peek(ZIP_HEAD_BYTES, |_| true)?;
        let is_xlsx =
            self.inner_path().extension().unwrap_or_default().eq_ignore_ascii_case("xlsx")
                || head.contains_str("xl/")
                || head.contains_str("[Content_Types]") && self.path.extension().is_none();
        Ok(Some(if is_xlsx { Format::Xlsx } else { Format::Zip }))
    }

    /// The name of the archive or compression that this is. For a pipe, it looks only at what has been
    /// read, so that it never waits.
    pub fn archive_name(&self) -> Option<String> {
        match self.len {
            Some(_) => archive_name(&self.peek(HEAD_BYTES, |_| true).ok()?),
            None => archive_name(&self.reader().head),
        }
    }

    /// Whether it has a known binary format, which a reader of text cannot use. If the command line names
    /// such an input, that is an error.
    pub fn is_foreign(&self) -> Result<bool> {
        match self.format()? {
            Some(format) if self.is_named && self.file.is_none() && format.is_compression() => {
                bail!(
                    "what is compressed here is a {format} file\n\
                 hint: -z takes off one layer, so pipe it in without the other"
                )
            }
            Some(format) if self.is_named => {
                bail!("this is a file in {format} format\nhint: {}", format.hint())
            }
            format => Ok(format.is_some()),
        }
    }

    /// Up to `most` bytes from the start. A pipe is waited on only while `wants_more`.
    pub(super) fn peek(
        &self,
        most: usize,
        wants_more: impl Fn(&[u8]) -> bool,
    ) -> io::Result<Vec<u8>> {
        let Some(file) = self.file.as_ref().filter(|_| self.len.is_some()) else {
            return self
                .reader()
                .peek(most, wants_more)
                .map(|head| head[..most.min(head.len())].to_vec());
        };
        let mut head = vec![0; most];
        // The search reports a bad sector.
        let len = file.handle.read_at(&mut head, 0).unwrap_or(0);
        head.truncate(len);
        Ok(head)
    }
}

impl Read for &Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut reader = self.reader();
        let was_peeked = !reader.peeked().is_empty();
        let mut len = reader.read(buffer)?;
        // A caller may judge a file by its first read, so peeking should not cut that short. An error
        // here comes again at the next read.
        if was_peeked && len < buffer.len() && self.is_ready(Duration::ZERO) {
            len += reader.read(&mut buffer[len..]).unwrap_or(0);
        }
        let wanted = len.min(HEAD_BYTES - reader.head.len());
        reader.head.extend_from_slice(&buffer[..wanted]);
        Ok(len)
    }
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        (&*self).read(buffer)
    }
}

/// Fills `buffer`. Returns fewer bytes only at the end of the input.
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

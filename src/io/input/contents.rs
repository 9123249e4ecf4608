//! What an input holds: its format, and another input in its place that gives what is packed in it.

use std::io::{self, Read};
use std::path::Path;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use anyhow::{Result, bail};
use bstr::ByteSlice;

use super::{Format, Input, archive};
use crate::sync::lock;

/// A zip file's first name lies within this.
const ZIP_HEAD_BYTES: usize = 64;
const COMPRESSION_EXTENSIONS: [&str; 9] =
    ["gz", "bz2", "xz", "lzma", "zst", "zstd", "lz4", "z", "dc"];

/// Where the bytes of an input come from, if not straight from its file.
#[derive(Default)]
pub(super) struct ReadState {
    /// Read from the file for a look at them, and not yet given out.
    pub peeked: Mutex<Vec<u8>>,
    /// The first bytes that were read in sequence.
    pub head: Mutex<Vec<u8>>,
    pub has_decoder_failed: AtomicBool,
    pub decoder: Option<Mutex<Box<dyn Read + Send>>>,
}

impl Input {
    /// It must not have been read yet.
    pub fn format(&self) -> io::Result<Option<Format>> {
        let format = Format::of(&self.peek(Format::MAX_SIGNATURE_BYTES, Format::is_undecided)?);
        if format != Some(Format::Zip) {
            return Ok(format);
        }
        let is_called_xlsx = self
            .inner_path()
            .extension()
            .is_some_and(|extension| extension.eq_ignore_ascii_case("xlsx"));
        let head = self.peek(ZIP_HEAD_BYTES, |_| true)?;
        let looks_like_xlsx = head.contains_str("xl/")
            || head.contains_str("[Content_Types]") && self.path.extension().is_none();
        Ok(Some(if is_called_xlsx || looks_like_xlsx { Format::Xlsx } else { Format::Zip }))
    }

    /// The name of the archive or compression that this is. A pipe must have been read, so that asking
    /// never waits.
    pub fn archive_name(&self) -> Option<String> {
        match self.len {
            Some(_) => archive::archive_name(&self.peek(archive::HEAD_BYTES, |_| true).ok()?),
            None => archive::archive_name(&lock(&self.read_state.head)),
        }
    }

    /// For a reader of text: refuses a named file of a known format, and says whether a walk has met one.
    pub fn is_foreign(&self) -> Result<bool> {
        match self.format()? {
            Some(format) if self.is_named && self.is_decoded() && format.is_compression() => {
                bail!(
                    "what is compressed here is a {format} file\nhint: -z takes off one layer, so pipe it in without the other"
                )
            }
            Some(format) if self.is_named => {
                bail!("this is a file in {format} format\nhint: {}", format.hint())
            }
            format => Ok(format.is_some()),
        }
    }

    /// Up to `most` bytes from the start. A pipe is waited on only while `wants_more`.
    fn peek(&self, most: usize, wants_more: impl Fn(&[u8]) -> bool) -> io::Result<Vec<u8>> {
        let mut room = vec![0; most];
        if self.len.is_some() {
            // The search deals with a bad sector.
            let len = self.source.read_at(&mut room, 0).unwrap_or(0);
            return Ok(room[..len].to_vec());
        }
        let mut peeked = lock(&self.read_state.peeked);
        while peeked.len() < most && wants_more(&peeked) {
            match self.read_past_peeked(&mut room[peeked.len()..])? {
                0 => break,
                more => {
                    let len = peeked.len();
                    peeked.extend_from_slice(&room[len..len + more]);
                }
            }
        }
        Ok(peeked.clone())
    }

    /// Another handle, which takes over the reading in sequence.
    pub fn hand_over(&self) -> io::Result<Self> {
        let peeked = Mutex::new(std::mem::take(&mut *lock(&self.read_state.peeked)));
        self.with_detour(self.len, ReadState { peeked, ..ReadState::default() })
    }

    /// An input of the same name, with the bytes that `decoder` gives.
    pub fn decoded(&self, decoder: impl Read + Send + 'static) -> io::Result<Self> {
        self.with_detour(
            None,
            ReadState { decoder: Some(Mutex::new(Box::new(decoder))), ..ReadState::default() },
        )
    }

    fn with_detour(&self, len: Option<u64>, read_state: ReadState) -> io::Result<Self> {
        let (source, path, info) =
            (self.source.try_clone()?, self.path.clone(), self.info.clone());
        Ok(Self {
            source,
            path,
            info,
            len,
            read_state,
            passed: AtomicU64::new(0),
            warning: self.warning.clone(),
            ..*self
        })
    }

    /// Whether decoding has met damage.
    pub fn is_damaged(&self) -> bool {
        self.read_state.has_decoder_failed.load(Ordering::Relaxed)
    }

    pub(super) fn is_decoded(&self) -> bool {
        self.read_state.decoder.is_some()
    }

    /// A path that ends in its name, without the extension of a compression that has been undone.
    pub fn inner_path(&self) -> &Path {
        let is_compression = |extension: &std::ffi::OsStr| {
            COMPRESSION_EXTENSIONS.iter().any(|name| extension.eq_ignore_ascii_case(name))
        };
        match self.path.file_stem() {
            Some(stem)
                if self.is_decoded() && self.path.extension().is_some_and(is_compression) =>
            {
                Path::new(stem)
            }
            _ => &self.path,
        }
    }
}

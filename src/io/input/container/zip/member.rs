//! Decompresses one member of a zip file, and checks it.

use std::io::{self, Read};

use anyhow::{Context, Result, bail, ensure};
use rawzip::CompressionMethod as Method;

use crate::io::input::{Decompressor, Format, Input, Store};

pub const LOCAL_SIGNATURE: &[u8] = b"PK\x03\x04";
pub const LOCAL_HEADER_BYTES: usize = 30;
const IS_ENCRYPTED: u16 = 1;
const HAS_LZMA_END_MARKER: u16 = 2;

pub struct Member {
    pub name: Vec<u8>,
    /// Where its local header is.
    pub offset: u64,
    pub flags: u16,
    pub method: Method,
    pub packed_len: u64,
    /// A local header may leave these out.
    pub declared: Option<Declared>,
}

/// What the archive says of a member's contents.
#[derive(Clone, Copy)]
pub struct Declared {
    pub len: u64,
    pub crc: u32,
}

/// The fixed part of the header that stands before a member's data.
pub struct LocalHeader([u8; LOCAL_HEADER_BYTES]);

impl LocalHeader {
    pub fn read(store: &Store, offset: u64) -> Result<Self> {
        let mut bytes = [0; LOCAL_HEADER_BYTES];
        let is_whole = store.read_at(&mut bytes, offset)? == bytes.len();
        ensure!(
            is_whole && bytes.starts_with(LOCAL_SIGNATURE),
            "its header is not at byte {offset}"
        );
        Ok(Self(bytes))
    }

    pub fn u16_at(&self, at: usize) -> u16 {
        u16::from_le_bytes([self.0[at], self.0[at + 1]])
    }

    pub fn u32_at(&self, at: usize) -> u32 {
        u32::from(self.u16_at(at)) | u32::from(self.u16_at(at + 2)) << 16
    }

    pub fn name_len(&self) -> usize {
        self.u16_at(26).into()
    }

    /// The length of the whole header, with the name and the extra fields.
    pub fn total_len(&self) -> u64 {
        (LOCAL_HEADER_BYTES + self.name_len()) as u64 + u64::from(self.u16_at(28))
    }
}

impl Member {
    /// Does what [`Zip::open`](super::Zip::open) says.
    pub(super) fn open(self, store: &Store, archive: &Input) -> (Input, Result<()>) {
        let (data, outcome) = match self.data(store) {
            Ok(data) => (data, Ok(())),
            Err(error) => {
                (Box::new(io::empty()) as _, Err(error.context("this member is not searched")))
            }
        };
        let checked =
            Checked { data, declared: self.declared, len: 0, crc: crc32fast::Hasher::new() };
        let len = self.declared.map_or(self.packed_len, |declared| declared.len);
        (Store::input_through(archive, checked).into_member(self.name, len), outcome)
    }

    fn data(&self, store: &Store) -> Result<Box<dyn Read + Send>> {
        ensure!(self.flags & IS_ENCRYPTED == 0, "it is encrypted");
        let start = self.offset + LocalHeader::read(store, self.offset)?.total_len();
        let mut packed = store.reader(start..start.saturating_add(self.packed_len));
        let format = match self.method {
            _ if self.packed_len == 0 => return Ok(Box::new(packed)),
            Method::STORE => return Ok(Box::new(packed)),
            Method::DEFLATE => Format::Deflate,
            Method::BZIP2 => Format::Bzip2,
            Method::XZ | Method::ZSTD | Method::ZSTD_DEPRECATED => {
                return Ok(Box::new(Decompressor::new(packed)));
            }
            Method::LZMA => {
                // A version and a length precede the properties. A .lzma file has the size after them.
                let mut header = [0; 9];
                packed.read_exact(&mut header).context("it is cut short")?;
                let declared = self.declared.filter(|_| self.flags & HAS_LZMA_END_MARKER == 0);
                let len = declared.map_or(u64::MAX, |declared| declared.len);
                let header = io::Cursor::new([&header[4..], &len.to_le_bytes()].concat());
                return Ok(Box::new(Decompressor::single(
                    Format::Lzma,
                    header.chain(packed),
                    start - 4,
                )));
            }
            method => bail!("its method of compression, {method}, is not supported"),
        };
        Ok(Box::new(Decompressor::single(format, packed, start)))
    }
}

/// Fails at the end of the data, unless that is as the archive says.
struct Checked {
    data: Box<dyn Read + Send>,
    declared: Option<Declared>,
    len: u64,
    crc: crc32fast::Hasher,
}

impl Read for Checked {
    fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
        let len = self.data.read(room)?;
        self.len += len as u64;
        self.crc.update(&room[..len]);
        match self.declared.filter(|_| len == 0 && !room.is_empty()) {
            Some(Declared { len, .. }) if len != self.len => Err(io::Error::other(format!(
                "the member has {} bytes, and should have {len}",
                self.len
            ))),
            Some(Declared { crc, .. }) if crc != self.crc.clone().finalize() => {
                Err(io::Error::other("the member is damaged: its checksum is wrong"))
            }
            _ => Ok(len),
        }
    }
}

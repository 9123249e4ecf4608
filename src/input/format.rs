//! Formats that are known by their first bytes.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    Gzip,
    Bzip2,
    Xz,
    Zstd,
    Lz4,
    /// A frame of zstd or LZ4 that holds no data.
    Skippable,
    Compress,
    Dc,
    Zip,
    Xlsx,
    Parquet,
}

/// A value and a mask for each byte. A short signature would take other data for its own.
type Signature = (&'static [u8], &'static [u8], Format);

const SIGNATURES: [Signature; 12] = [
    (b"\x1f\x8b\x08\x00", b"\xff\xff\xff\xe0", Format::Gzip),
    (b"BZh01AY&SY", b"\xff\xff\xff\xf0", Format::Bzip2),
    (b"BZh0\x17\x72\x45\x38\x50\x90", b"\xff\xff\xff\xf0", Format::Bzip2),
    (b"\xfd7zXZ\x00", b"", Format::Xz),
    (b"\x28\xb5\x2f\xfd", b"", Format::Zstd),
    (b"\x04\x22\x4d\x18", b"", Format::Lz4),
    (b"\x02\x21\x4c\x18", b"", Format::Lz4),
    (b"\x50\x2a\x4d\x18", b"\xf0", Format::Skippable),
    (b"\x1f\x9d\x00", b"\xff\xff\x60", Format::Compress),
    (b"\x89DCD\r\n\x1a\n", b"", Format::Dc),
    (b"PK\x03\x04", b"", Format::Zip),
    (b"PAR1\x15", b"", Format::Parquet),
];

impl Format {
    pub const MAX_SIGNATURE_BYTES: usize = 10;

    pub fn of(head: &[u8]) -> Option<Self> {
        fitting(head).find(|signature| signature.0.len() <= head.len()).map(|signature| signature.2)
    }

    /// Whether more bytes could yet make `head` that of a format.
    pub fn is_undecided(head: &[u8]) -> bool {
        fitting(head).any(|signature| signature.0.len() > head.len())
    }

    pub fn is_compression(self) -> bool {
        !matches!(self, Self::Zip | Self::Xlsx | Self::Parquet)
    }

    /// How to get at the data.
    pub fn way_forward(self) -> &'static str {
        match self {
            Self::Zip => "unpack it, or pipe a member in with 'unzip -p FILE MEMBER'",
            Self::Xlsx | Self::Parquet => "export it as CSV",
            _ => "-z searches what is in it",
        }
    }
}

/// Counts the leading bytes that only fill space after compressed data. Tapes and archives pad with
/// zeros, and erased flash memory reads as FF.
pub fn padding_len(bytes: &[u8]) -> usize {
    bytes.iter().take_while(|&&byte| byte == 0 || byte == 0xff).count()
}

fn fitting(head: &[u8]) -> impl Iterator<Item = &'static Signature> {
    SIGNATURES.iter().filter(move |(values, masks, _)| {
        let masks = masks.iter().chain(std::iter::repeat(&0xff));
        values.iter().zip(masks).zip(head).all(|((value, mask), byte)| byte & mask == *value)
    })
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Gzip => "gzip",
            Self::Bzip2 => "bzip2",
            Self::Xz => "xz",
            Self::Zstd | Self::Skippable => "zstd",
            Self::Lz4 => "LZ4",
            Self::Compress => ".Z",
            Self::Dc => ".dc",
            Self::Zip => "zip",
            Self::Xlsx => "xlsx",
            Self::Parquet => "Parquet",
        })
    }
}

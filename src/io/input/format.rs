//! Formats that are known by their first bytes.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    Gzip,
    /// Its header is too short to be known by, so [`Format::of`] never returns this or the next.
    Zlib,
    Deflate,
    Bzip2,
    Xz,
    /// The format before xz, which firmware still uses.
    Lzma,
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

/// The first bytes of a format, a mask for each of the first few, and the format.
type Signature = (&'static [u8], &'static [u8], Format);

const SIGNATURES: [Signature; 11] = [
    (b"\x1f\x8b\x08\x00", b"\xff\xff\xff\xe0", Format::Gzip),
    (b"BZh01AY&SY", b"\xff\xff\xff\xf0", Format::Bzip2),
    (b"BZh0\x17\x72\x45\x38\x50\x90", b"\xff\xff\xff\xf0", Format::Bzip2),
    (b"\xfd7zXZ\x00", b"", Format::Xz),
    (b"\x28\xb5\x2f\xfd", b"", Format::Zstd),
    (b"\x04\x22\x4d\x18", b"", Format::Lz4),
    (b"\x02\x21\x4c\x18", b"", Format::Lz4),
    (b"\x50\x2a\x4d\x18", b"\xf0", Format::Skippable),
    (b"\x89DCD\r\n\x1a\n", b"", Format::Dc),
    (b"PK\x03\x04", b"", Format::Zip),
    (b"PAR1\x15", b"", Format::Parquet),
];

impl Format {
    pub const MAX_SIGNATURE_BYTES: usize = 32;

    pub fn of(head: &[u8]) -> Option<Self> {
        let head = &head[..head.len().min(Self::MAX_SIGNATURE_BYTES)];
        match fitting(head).find(|signature| signature.0.len() <= head.len()) {
            Some(&(.., format)) => Some(format),
            None if head.len() >= 3 && may_be_compress(head) => Some(Self::Compress),
            None => (may_be_lzma(head) && is_likely_lzma(head)).then_some(Self::Lzma),
        }
    }

    /// Whether more bytes could change what [`Format::of`] says of `head`.
    pub fn is_undecided(head: &[u8]) -> bool {
        fitting(head).any(|signature| signature.0.len() > head.len())
            || head.len() < Self::MAX_SIGNATURE_BYTES
                && (may_be_compress(head) || may_be_lzma(head) && !is_likely_lzma(head))
    }

    pub fn is_compression(self) -> bool {
        !matches!(self, Self::Zip | Self::Xlsx | Self::Parquet)
    }

    /// A hint that tells the user how to search a file of this format.
    pub fn hint(self) -> &'static str {
        match self {
            Self::Zip => "--archives searches its members",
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

/// The magic number of `.Z` has only two bytes, so the first codes are checked too. They are nine bits
/// wide, and each names a byte or an entry that the codes before it have made.
fn may_be_compress(head: &[u8]) -> bool {
    let [0x1f, 0x9d, flags, codes @ ..] = head else { return b"\x1f\x9d".starts_with(head) };
    let code_at = |index: usize| {
        let pair = u16::from_le_bytes([codes[index * 9 / 8], codes[index * 9 / 8 + 1]]);
        usize::from(pair >> (index % 8) & 0x1ff)
    };
    // Code 256 may clear the table, and arbitrary bits may follow it.
    let mut codes =
        (0..codes.len() * 8 / 9).map(code_at).take_while(|&code| code != 256).zip(256..);
    (9..=16).contains(&(flags & 0x7f)) && codes.all(|(code, highest)| code <= highest)
}

/// A `.lzma` file has no magic number. Its header is a byte of properties, the size of the dictionary and
/// the size of the data, and the data starts with a zero. This checks the fields that are in `head`.
fn may_be_lzma(head: &[u8]) -> bool {
    let dictionary = head.get(1..).and_then(<[u8]>::first_chunk).map(|&le| u32::from_le_bytes(le));
    let size = head.get(5..).and_then(<[u8]>::first_chunk).map(|&le| u64::from_le_bytes(le));
    let is_round =
        |bytes: u32| bytes >> bytes.trailing_zeros() <= 3 || bytes.is_multiple_of(1 << 20);
    head.first().is_none_or(|&properties| properties <= 224)
        && head.get(1).is_none_or(|&lowest| lowest == 0 || lowest == 0xff)
        && dictionary.is_none_or(|bytes| bytes == u32::MAX || bytes >= 4096 && is_round(bytes))
        && size.is_none_or(|bytes| bytes == u64::MAX || bytes < 1 << 38)
        && head.get(13).is_none_or(|&first| first == 0)
}

/// Tables of small numbers can pass [`may_be_lzma`]. So a header counts only if it has the usual
/// properties or an unknown size, or if what follows it varies as compressed data does.
fn is_likely_lzma(head: &[u8]) -> bool {
    let Some((header, data)) = head.split_at_checked(14) else { return false };
    let distinct = (0..data.len()).filter(|&at| !data[..at].contains(&data[at])).count();
    header[0] == 0x5d || header[5..13] == [0xff; 8] || header[0] != 0 && distinct >= 12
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
            Self::Zlib => "zlib",
            Self::Deflate => "deflate",
            Self::Bzip2 => "bzip2",
            Self::Xz => "xz",
            Self::Lzma => ".lzma",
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

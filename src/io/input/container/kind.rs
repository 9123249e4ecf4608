//! Tells by its first bytes whether an input is an archive.

use super::header::{BUFFER_BYTES, Headers};
use super::{ar, cpio, tar};
use crate::io::input::archive::{HEAD_BYTES, archive_name};
use crate::io::input::{Format, Input};

pub enum Kind {
    Archive(Archive),
    /// An archive of this name, which cannot be opened.
    Unsupported(String),
    Compressed(Format),
    Plain,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Archive {
    Zip,
    Tar,
    Ar,
    Cpio,
}

impl Kind {
    /// Looks at the next bytes of `input`, without taking them.
    pub fn of(input: &Input) -> Self {
        if input.len.is_some() && input.bytes_read() == 0 {
            return Self::of_head(&input.peek(HEAD_BYTES, |_| true).unwrap_or_default());
        }
        let mut reader = input.reader();
        // An error comes again in its turn, after the bytes before it have been searched.
        let _ = reader.peek(BUFFER_BYTES, |head| head.len() < HEAD_BYTES);
        Self::of_head(&reader.peeked()[..HEAD_BYTES.min(reader.peeked().len())])
    }

    fn of_head(head: &[u8]) -> Self {
        let is_split_zip =
            [b"PK\x07\x08PK", b"PK00PK"].iter().any(|&magic| head.starts_with(magic));
        match Format::of(head) {
            _ if tar::is_header(head) => Self::Archive(Archive::Tar),
            Some(Format::Zip) => Self::Archive(Archive::Zip),
            Some(format) if format.is_compression() => Self::Compressed(format),
            Some(format) => Self::Unsupported(format.to_string()),
            None if is_split_zip => Self::Archive(Archive::Zip),
            None if head.starts_with(ar::MAGIC) => Self::Archive(Archive::Ar),
            None if cpio::is_header(head) => Self::Archive(Archive::Cpio),
            // Text may start with the digits of cpio's magic number.
            None => archive_name(head)
                .filter(|name| name != "cpio")
                .map_or(Self::Plain, Self::Unsupported),
        }
    }
}

impl Archive {
    pub fn name(self) -> &'static str {
        match self {
            Self::Zip => "zip",
            Self::Tar => "tar",
            Self::Ar => "ar",
            Self::Cpio => "cpio",
        }
    }

    /// The reader of its headers, if it is read in one pass.
    pub(super) fn headers(self) -> Option<Box<dyn Headers>> {
        match self {
            Self::Zip => None,
            Self::Tar => Some(Box::new(tar::Tar)),
            Self::Ar => Some(Box::<ar::Ar>::default()),
            Self::Cpio => Some(Box::new(cpio::Cpio)),
        }
    }
}

//! Text files as people save them: byte-order marks, UTF-16 and legacy code pages.

use std::borrow::Cow;
use std::fmt;
use std::io::{self, Read};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

/// How much of a file is examined to tell its encoding.
const SNIFF_BYTES: usize = 1024;

/// A reader of `input` without its byte-order mark. UTF-16 becomes UTF-8; other bytes pass as is.
pub struct TextReader<'a> {
    reader: Box<dyn Read + Send + 'a>,
    /// The length of the byte-order mark, which offsets into the file must count.
    pub mark_len: usize,
    /// Whether the start of the text holds a NUL.
    pub looks_binary: bool,
    /// The start of the text, as far as the first read brought it.
    pub opening: Vec<u8>,
}

impl<'a> TextReader<'a> {
    pub fn new(input: impl Read + Send + 'a) -> io::Result<Self> {
        Self::with_encoding(input, None)
    }

    /// Like [`TextReader::new`], but converts from `encoding` unless a byte-order mark says otherwise.
    pub fn with_encoding(
        mut input: impl Read + Send + 'a,
        encoding: Option<&'static Encoding>,
    ) -> io::Result<Self> {
        let mut head = vec![0; SNIFF_BYTES];
        let mut len = 0;
        // A pipe is waited on only for as long as it could be sending a mark.
        while [&b"\xef\xbb"[..], b"\xff", b"\xfe"].iter().any(|mark| mark.starts_with(&head[..len]))
        {
            match input.read(&mut head[len..])? {
                0 => break,
                more => len += more,
            }
        }
        head.truncate(len);
        let (encoding, mark_len) =
            Encoding::for_bom(&head).unwrap_or((encoding.unwrap_or(unmarked(&head)), 0));
        head.drain(..mark_len);
        let opening = encoding.decode_without_bom_handling(&head).0.into_owned().into_bytes();
        let looks_binary = opening.contains(&0);
        let whole = io::Cursor::new(head).chain(input);
        Ok(if encoding == UTF_8 {
            Self { reader: Box::new(whole), mark_len, looks_binary, opening }
        } else {
            let reader = DecodeReaderBytesBuilder::new().encoding(Some(encoding)).build(whole);
            Self { reader: Box::new(reader), mark_len: 0, looks_binary, opening }
        })
    }
}

impl Read for TextReader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.reader.read(buffer)
    }
}

/// Guesses the encoding of a text without a mark. In UTF-16, every second byte of ASCII text is zero.
fn unmarked(head: &[u8]) -> &'static Encoding {
    let (units, _) = head.as_chunks::<2>();
    let is_text = |unit: u16| matches!(unit, 9 | 10 | 13 | 32..127);
    let mostly_text = |decode: fn([u8; 2]) -> u16| {
        units.iter().filter(|&&unit| is_text(decode(unit))).count() * 4 > units.len() * 3
    };
    if mostly_text(u16::from_le_bytes) {
        UTF_16LE
    } else if mostly_text(u16::from_be_bytes) {
        UTF_16BE
    } else {
        UTF_8
    }
}

/// Reads UTF-8 as such, and anything else as Windows-1252, the commonest legacy code page.
pub fn decode_legacy(bytes: &[u8]) -> Cow<'_, str> {
    match std::str::from_utf8(bytes) {
        Ok(text) => text.into(),
        Err(_) => {
            let parts = bytes.utf8_chunks().flat_map(|chunk| {
                [chunk.valid().into(), WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0]
            });
            parts.collect::<String>().into()
        }
    }
}

/// Where the last whole line ends. A CR at the very end may be half of a CRLF, and so does not count.
pub fn last_line_end(text: &[u8]) -> Option<usize> {
    memchr::memrchr2(b'\n', b'\r', text.strip_suffix(b"\r").unwrap_or(text)).map(|at| at + 1)
}

/// A 1-based line and byte column.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Position {
    pub line: u64,
    pub column: u64,
}

impl Position {
    pub const START: Self = Self { line: 1, column: 1 };

    /// The position after `text`, if `text` starts at this position.
    pub fn after(self, text: &[u8]) -> Self {
        match memchr::memrchr(b'\n', text) {
            Some(last) => Self {
                line: self.line + memchr::memchr_iter(b'\n', text).count() as u64,
                column: (text.len() - last) as u64,
            },
            None => Self { column: self.column + text.len() as u64, ..self },
        }
    }

    pub fn error(self, cause: impl Into<String>) -> anyhow::Error {
        Located { line: self.line, column: Some(self.column), cause: cause.into() }.into()
    }
}

/// A fault in a text. It displays as `LINE:COLUMN: cause`, to follow the file's name.
#[derive(Debug)]
pub struct Located {
    pub line: u64,
    pub column: Option<u64>,
    pub cause: String,
}

impl Located {
    pub fn on_line(line: u64, cause: impl Into<String>) -> anyhow::Error {
        Self { line, column: None, cause: cause.into() }.into()
    }
}

impl fmt::Display for Located {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:", self.line)?;
        self.column.iter().try_for_each(|column| write!(f, "{column}:"))?;
        write!(f, " {}", self.cause)
    }
}

impl std::error::Error for Located {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_way_to_save_a_text_reads_the_same() {
        let text = "price é\n12345\n";
        let le = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>();
        let be = |text: &str| text.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<u8>>();
        let marked = format!("\u{feff}{text}");
        for saved in
            [text.into(), marked.clone().into(), le(text), be(text), le(&marked), be(&marked)]
        {
            let mut reader = TextReader::new(&saved[..]).unwrap();
            assert!(!reader.looks_binary);
            assert_eq!(io::read_to_string(&mut reader).unwrap(), text);
        }
        assert!(TextReader::new(&b"\x7fELF\x02\x01\x01\0\0\0"[..]).unwrap().looks_binary);
    }
}

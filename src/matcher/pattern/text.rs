//! Quoted text in a pattern.

use std::borrow::Cow;
use std::ops::Range;

use bstr::ByteSlice;

use super::error::MAX_WARNINGS;
use super::{Masked, Syntax, SyntaxError};

const NOT_UTF8: &str = "text in another encoding must be typed as UTF-8";

#[derive(Clone, Copy, PartialEq)]
pub enum Encoding {
    AsTyped,
    Utf16Le,
    Utf16Be,
    /// Any other encoding of the Encoding Standard.
    Other(&'static encoding_rs::Encoding),
}

impl Encoding {
    pub fn for_label(label: &[u8]) -> Option<Self> {
        Some(match encoding_rs::Encoding::for_label_no_replacement(label) {
            _ if label == b"utf16le" => Self::Utf16Le,
            _ if label == b"utf16be" => Self::Utf16Be,
            Some(encoding) if encoding == encoding_rs::UTF_16LE => Self::Utf16Le,
            Some(encoding) if encoding == encoding_rs::UTF_16BE => Self::Utf16Be,
            encoding => Self::Other(encoding?),
        })
    }
}

/// One way to quote text.
#[derive(Clone, Copy)]
pub struct Quote {
    opening: &'static str,
    /// The marks that may close it. A word processor may have curled either quote, in either direction.
    closings: &'static [char],
    has_python_escapes: bool,
}

const DOUBLE: &[char] = &['"', '“', '”'];
const SINGLE: &[char] = &['\'', '‘', '’'];

impl Quote {
    /// The quote that `source` starts with.
    pub fn opening(source: &[u8]) -> Option<Self> {
        const QUOTES: [(&str, &[char], bool); 11] = [
            ("\"", &['"'], false),
            ("“", DOUBLE, false),
            ("”", DOUBLE, false),
            ("„", DOUBLE, false),
            ("'", &['\''], true),
            ("‘", SINGLE, true),
            ("b\"", &['"'], true),
            ("b'", &['\''], true),
            ("b“", DOUBLE, true),
            ("b‘", SINGLE, true),
            ("b’", SINGLE, true),
        ];
        let fits = |quote: &&(&str, &[char], bool)| source.starts_with(quote.0.as_bytes());
        let &(opening, closings, has_python_escapes) = QUOTES.iter().find(fits)?;
        Some(Self { opening, closings, has_python_escapes })
    }

    /// Where the text lies in `source`, which starts with this quote, and the end of the closing one.
    pub fn extent(self, source: &[u8]) -> Option<(Range<usize>, usize)> {
        let start = self.opening.len();
        let closed_by = |closings: &[char]| {
            let mut is_escaped = false;
            let (end, after, _) = source[start..].char_indices().find(|&(.., character)| {
                let closes = !is_escaped && closings.contains(&character);
                is_escaped = !is_escaped && character == '\\';
                closes
            })?;
            Some((start..start + end, start + after))
        };
        let curled = if self.closings[0] == '"' { DOUBLE } else { SINGLE };
        closed_by(self.closings).or_else(|| closed_by(curled))
    }

    /// Reads the text that this quote opens at `open`. Returns it and the offset past its end.
    pub fn parse(
        self,
        source: &[u8],
        open: usize,
        encoding: Encoding,
        syntax: Syntax,
        warnings: &mut Vec<SyntaxError>,
    ) -> Result<(Masked, usize), SyntaxError> {
        let unclosed = || SyntaxError::at(source, open, "this quote is never closed");
        let (inside, len) = self.extent(&source[open..]).ok_or_else(unclosed)?;
        let (mut at, end) = (open + inside.start, open + inside.end);
        let mut bits = Masked::new(syntax.order);
        while at < end {
            let plain = source[at..end].find_byte(b'\\').map_or(end, |len| at + len);
            let text = match self.opening.is_ascii() {
                true => Cow::Borrowed(&source[at..plain]),
                // A word processor that curls quotes also puts in no-break spaces.
                false => Cow::Owned(source[at..plain].replace("\u{a0}", " ")),
            };
            push_text(&mut bits, &text, encoding, syntax)
                .map_err(|(offset, message)| SyntaxError::at(source, at + offset, message))?;
            if plain == end {
                break;
            }
            let (byte, len) = match self.has_python_escapes {
                true => parse_python_escape(source, plain)?,
                false => parse_escape(source, plain)?,
            };
            if !self.has_python_escapes
                && warnings.len() < MAX_WARNINGS
                && let Some((octal, 3..)) = octal_escape(&source[plain..])
            {
                let warning = SyntaxError::at(
                    source,
                    plain,
                    r"\0 is a zero byte, and the digits after it are text",
                );
                warnings.push(warning.hint(format!(r"for the octal escape, write \x{octal:02x}")));
            }
            push_unit(&mut bits, byte.into(), encoding, syntax);
            at = plain + len;
        }
        Ok((bits, open + len))
    }
}

/// Appends text in an encoding. An error comes with its offset in the text.
pub fn push_text(
    bits: &mut Masked,
    text: &[u8],
    encoding: Encoding,
    syntax: Syntax,
) -> Result<(), (usize, String)> {
    let typed = || text.to_str().map_err(|error| (error.valid_up_to(), NOT_UTF8.to_owned()));
    match encoding {
        Encoding::AsTyped => {
            text.iter().for_each(|&byte| push_unit(bits, byte.into(), encoding, syntax))
        }
        Encoding::Other(other) => {
            let lacks = |character: char| other.encode(character.encode_utf8(&mut [0; 4])).2;
            if let Some((at, character)) =
                typed()?.char_indices().find(|&(_, character)| lacks(character))
            {
                return Err((at, format!("{} has no {character:?}", other.name())));
            }
            // A byte of another character may look like a letter, and must keep its case.
            for run in text.chunk_by(|a, b| a.is_ascii() == b.is_ascii()) {
                let ignore_case = syntax.ignore_case && run.is_ascii();
                other
                    .encode(&run.to_str_lossy())
                    .0
                    .iter()
                    .for_each(|&byte| push_text_byte(bits, byte, ignore_case));
            }
        }
        Encoding::Utf16Le | Encoding::Utf16Be => {
            let units = typed()?.encode_utf16();
            units.for_each(|unit| push_unit(bits, unit, encoding, syntax));
        }
    }
    Ok(())
}

fn parse_python_escape(source: &[u8], at: usize) -> Result<(u8, usize), SyntaxError> {
    let byte = match source.get(at + 1) {
        Some(b'0'..=b'7') => {
            let too_large = || SyntaxError::at(source, at, r"an octal escape is \377 at most");
            return octal_escape(&source[at..]).ok_or_else(too_large);
        }
        Some(b'\'') => b'\'',
        Some(b'a') => 7,
        Some(b'b') => 8,
        Some(b'v') => 11,
        Some(b'f') => 12,
        _ => return parse_escape(source, at),
    };
    Ok((byte, 2))
}

/// The byte and the length of a backslash and up to three octal digits.
fn octal_escape(source: &[u8]) -> Option<(u8, usize)> {
    let digits =
        source[1..].iter().take(3).take_while(|digit| matches!(digit, b'0'..=b'7')).count();
    Some((u8::from_str_radix(source[1..=digits].to_str().ok()?, 8).ok()?, 1 + digits))
}

/// Reads the escape whose backslash is at `at`. Returns its byte and its length.
pub fn parse_escape(source: &[u8], at: usize) -> Result<(u8, usize), SyntaxError> {
    let byte = match source.get(at + 1) {
        Some(b'n') => b'\n',
        Some(b'r') => b'\r',
        Some(b't') => b'\t',
        Some(b'0') => 0,
        Some(&byte @ (b'\\' | b'"')) => byte,
        Some(b'x') => {
            let digits = source.get(at + 2..at + 4).filter(|d| d.iter().all(u8::is_ascii_hexdigit));
            let byte =
                digits.and_then(|digits| u8::from_str_radix(&digits.to_str_lossy(), 16).ok());
            let error = || SyntaxError::at(source, at, r"\x needs two hex digits");
            return Ok((byte.ok_or_else(error)?, 4));
        }
        _ => {
            return Err(SyntaxError::at(source, at, "unknown escape")
                .hint(r#"the escapes are \xNN \n \r \t \0 \\ and \""#));
        }
    };
    Ok((byte, 2))
}

fn push_unit(bits: &mut Masked, unit: u16, encoding: Encoding, syntax: Syntax) {
    let [low, high] = unit.to_le_bytes();
    if encoding == Encoding::Utf16Be {
        bits.push_byte(high, 0xff);
    }
    push_text_byte(bits, low, syntax.ignore_case && high == 0);
    if encoding == Encoding::Utf16Le {
        bits.push_byte(high, 0xff);
    }
}

fn push_text_byte(bits: &mut Masked, byte: u8, ignore_case: bool) {
    // The cases of an ASCII letter differ in one bit, so ignoring case is a wildcard.
    let case_bit = if ignore_case && byte.is_ascii_alphabetic() { 0x20 } else { 0 };
    bits.push_byte(byte, !case_bit);
}

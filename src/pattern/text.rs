//! Quoted text in a pattern.

use bstr::ByteSlice;

use super::{Masked, Syntax, SyntaxError};

#[derive(Clone, Copy, PartialEq)]
pub enum Encoding {
    AsTyped,
    Utf16Le,
    Utf16Be,
}

/// Reads the text whose opening quote is at `open`. Returns it and the offset past its end.
pub fn parse_quoted(
    source: &[u8],
    open: usize,
    encoding: Encoding,
    syntax: Syntax,
) -> Result<(Masked, usize), SyntaxError> {
    let mut bits = Masked::new(syntax.order);
    let mut at = open + 1;
    loop {
        match source.get(at) {
            None => return Err(SyntaxError::at(source, open, "this quote is never closed")),
            Some(b'"') => return Ok((bits, at + 1)),
            Some(b'\\') => {
                let (byte, len) = parse_escape(source, at)?;
                push_unit(&mut bits, byte.into(), encoding, syntax);
                at += len;
            }
            Some(&byte) if encoding == Encoding::AsTyped => {
                push_unit(&mut bits, byte.into(), encoding, syntax);
                at += 1;
            }
            Some(_) => {
                let (Some(character), len) = bstr::decode_utf8(&source[at..]) else {
                    return Err(SyntaxError::at(source, at, "UTF-16 text must be typed as UTF-8"));
                };
                for &mut unit in character.encode_utf16(&mut [0; 2]) {
                    push_unit(&mut bits, unit, encoding, syntax);
                }
                at += len;
            }
        }
    }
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

pub fn push_text_byte(bits: &mut Masked, byte: u8, ignore_case: bool) {
    // The cases of an ASCII letter differ in one bit, so ignoring case is a wildcard.
    let case_bit = if ignore_case && byte.is_ascii_alphabetic() { 0x20 } else { 0 };
    bits.push_byte(byte, !case_bit);
}

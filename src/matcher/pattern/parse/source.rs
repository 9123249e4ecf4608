//! Bytes as source code spells them: YARA's strings, C's initialisers and assemblers' lists.
//!
//! In C and after `db` a bare number is decimal, where elsewhere it is hex. So those are told by marks
//! that no plain pattern has: a declaration, a semicolon, a number that ends in `h`.

use bstr::ByteSlice;

use super::{Parsed, Parser};
use crate::matcher::pattern::Item;
use crate::matcher::pattern::text::Quote;

/// The language in which bare numbers are read.
#[derive(Clone, Copy, PartialEq)]
pub enum Numerals {
    Hex,
    C,
    Assembler,
}

/// Describes the braces at the start of a text.
pub struct Braces {
    /// The length, with both braces.
    pub len: usize,
    has_commas: bool,
}

impl Braces {
    /// `None` if the text starts with no brace, or never closes it.
    pub fn measure(text: &[u8]) -> Option<Self> {
        let (mut at, mut depth, mut has_commas) = (text.starts_with(b"{").then_some(1)?, 1, false);
        while depth > 0 {
            let rest = &text[at..];
            match rest.first()? {
                b'{' => depth += 1,
                b'}' => depth -= 1,
                b',' => has_commas = true,
                _ => {}
            }
            at += match rest {
                [b'#', ..] | [b'/', b'/', ..] => rest.find_byte(b'\n')?,
                [b'/', b'*', inside @ ..] => inside.find("*/")? + 4,
                _ => Quote::opening(rest).map_or(Some(1), |quote| Some(quote.extent(rest)?.1))?,
            };
        }
        Some(Self { len: at, has_commas })
    }
}

impl Parser<'_> {
    /// Skips `char magic[] =` or `$a =` before braces or quotes, and notes whether the numbers that
    /// follow are C's.
    pub(super) fn enter_declaration(&mut self) {
        if memchr::memchr2(b'=', b';', self.rest()).is_none() {
            return;
        }
        let name = self.run_of(|byte| byte.is_ascii_alphanumeric() || b"_$*[] \t".contains(&byte));
        let value = self.rest()[name.len()..].strip_prefix(b"=").map(<[u8]>::trim_ascii_start);
        let value =
            value.filter(|value| value.starts_with(b"{") || Quote::opening(value).is_some());
        if let Some(value) = value {
            self.at = self.source.len() - value.len();
        }
        if (value.is_some() || self.rest().contains(&b';'))
            && let Some(Braces { len, has_commas }) = Braces::measure(self.rest())
        {
            let is_statement = self.rest()[len..].trim_ascii_start().starts_with(b";");
            let is_array = name.ends_with(b"]") || name.ends_with(b"] ");
            if has_commas && (is_statement || value.is_some()) || is_array {
                self.numerals = Numerals::C;
            }
        }
    }

    /// Skips an assembler's `db`, unless it is the byte DB.
    pub(super) fn eat_directive(&mut self) -> bool {
        let is_db = self.word().eq_ignore_ascii_case(b"db");
        if is_db && self.numerals == Numerals::Hex {
            let mut words = self.rest().split(|byte| !byte.is_ascii_alphanumeric()).skip(1);
            if self.source[..self.at].trim_ascii().is_empty()
                && words.any(|word| suffixed_digits(word).is_some())
            {
                self.numerals = Numerals::Assembler;
            }
        }
        let is_directive = is_db && self.numerals == Numerals::Assembler;
        self.at += if is_directive { 2 } else { 0 };
        is_directive
    }

    /// Whether the next word is one byte in the spelling of a language.
    pub(super) fn is_at_numeral(&self) -> bool {
        self.numerals != Numerals::Hex
            && self.rest().first().is_some_and(|&byte| byte.is_ascii_alphanumeric() || byte == b'-')
            || suffixed_digits(self.word()).is_some()
    }

    pub(super) fn numeral(&mut self) -> Parsed<Item> {
        let (start, is_negative) = (self.at, self.eat(b"-"));
        let word = self.word();
        self.at += word.len();
        let (digits, radix) = match (suffixed_digits(word), word) {
            (Some(digits), _) | (_, [b'0', b'x' | b'X', digits @ ..]) => (digits, 16),
            (_, [b'0', b'b', digits @ ..]) => (digits, 2),
            (_, [b'0', ..]) if self.numerals == Numerals::C => (word, 8),
            _ => (word, 10),
        };
        let value = i64::from_str_radix(&digits.to_str_lossy(), radix).map_err(|_| {
            self.error(start, "expected a number")
                .hint("in source code, hex is written 0x4d or 4Dh")
        })?;
        let byte = if is_negative {
            i8::try_from(-value).map(|value| value as u8)
        } else {
            u8::try_from(value)
        };
        byte.map(|byte| self.byte(byte)).map_err(|_| {
            let hint = format!("give its width and byte order, as in u32le:{value:#x}");
            self.error(start, "this number is more than a byte").hint(hint)
        })
    }
}

/// The digits of a number such as `4Dh`. A single letter before the `h` would be a register.
fn suffixed_digits(word: &[u8]) -> Option<&[u8]> {
    let [digits @ .., b'h' | b'H'] = word else { return None };
    let is_number = digits.len() > 1 || digits.first().is_some_and(u8::is_ascii_digit);
    (is_number && digits.iter().all(u8::is_ascii_hexdigit)).then_some(digits)
}

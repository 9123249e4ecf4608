//! The items that have no parts: hex, bits, text and numbers.

use bstr::ByteSlice;

use super::hex::{GUID_LEN, guid_bytes, hex_byte, nibble};
use super::warnings::is_binary;
use super::{Parsed, Parser, TEXT_HINT};
use crate::matcher::bits::BitBuffer;

use crate::matcher::pattern::number::NumberType;
use crate::matcher::pattern::text::{self, Encoding, Quote};
use crate::matcher::pattern::{Field, Item, Masked};

impl Parser<'_> {
    pub(super) fn leaf(&mut self) -> Parsed<Item> {
        let start = self.at;
        if Quote::opening(self.rest()).is_some() {
            self.has_plain_text = true;
            self.quoted(self.plain_text)
        } else if let Some(encoding) = self.encoding() {
            self.quoted(encoding)
        } else if self.eat(b"dump:") {
            self.dump()
        } else if self.eat(b"guid:") {
            self.guid()
        } else if self.eat(b"b:") {
            self.bit_literal()
        } else if self.eat(b"~") {
            self.negated_byte()
        } else if self.rest().starts_with(b"\\x") {
            let (byte, len) = text::parse_escape(self.source, start)?;
            self.at += len;
            Ok(self.byte(byte))
        } else if let Some(&mark @ (b'*' | b'.')) = self.rest().first() {
            self.marked_wildcards(mark)
        } else if let Some(number_type) = self.number_type() {
            let number_type = number_type.map_err(|message| self.error(start, message))?;
            self.number(&number_type).map(Field::simplified)
        } else if self.is_at_numeral() {
            self.numeral()
        } else if self.eat_bits_prefix()? {
            self.bit_literal()
        } else {
            self.warn_hex();
            self.hex()
        }
    }

    /// Takes the label of an encoding and its colon. A label may have a colon of its own.
    fn encoding(&mut self) -> Option<Encoding> {
        const MAX_LABEL_BYTES: usize = 20;
        let is_in_label = |byte: &&u8| byte.is_ascii_alphanumeric() || b"_-.:".contains(byte);
        let head = &self.rest()[..self.rest().len().min(MAX_LABEL_BYTES)];
        let len = head[..=head.rfind_byte(b':')?].iter().take_while(is_in_label).count();
        let mut colons = (2..len).rev().filter(|&at| self.rest()[at] == b':');
        let (at, encoding) =
            colons.find_map(|at| Some((at, Encoding::for_label(&self.rest()[..at])?)))?;
        self.at += at + 1;
        Some(encoding)
    }

    fn quoted(&mut self, encoding: Encoding) -> Parsed<Item> {
        let open = self.at;
        let Some(quote) = Quote::opening(self.rest()) else {
            let error = self.error(open, "expected text in double quotes");
            return Err(error.hint("keep the shell from removing them: 'utf16le:\"Setup\"'"));
        };
        let (bits, end) =
            quote.parse(self.source, open, encoding, self.syntax, &mut self.warnings)?;
        self.at = end;
        if bits.len_bits() == 0 {
            return Err(self.error(open, "this text is empty"));
        }
        Ok(Item::Bits(bits))
    }

    /// Skips a `0b` that starts bits. `0b` and `0b2c` are hex. `0b01` could be either, except in YARA's
    /// braces, where it is hex.
    fn eat_bits_prefix(&mut self) -> Parsed<bool> {
        let word = self.word();
        let Some(digits) = word.strip_prefix(b"0b") else { return Ok(false) };
        if digits.is_empty() || !digits.iter().all(|digit| b"01?_".contains(digit)) {
            return Ok(false);
        }
        if digits.len().is_multiple_of(2) && !digits.contains(&b'_') {
            if self.is_in_braces {
                return Ok(false);
            }
            let digits = digits.as_bstr();
            let hint = format!("write b:{digits} for bits, or 0x0b{digits} for bytes");
            return Err(self.error(self.at, "this could be bits or hex").hint(hint));
        }
        Ok(self.eat(b"0b"))
    }

    fn bit_literal(&mut self) -> Parsed<Item> {
        let mut bits = Masked::new(self.syntax.order);
        let order = self.syntax.order;
        // Whole bytes of plain digits go in at once.
        for digits in self.word().as_chunks::<8>().0 {
            if digits.iter().any(|digit| !matches!(digit, b'0' | b'1')) {
                break;
            }
            let ones = (0..8).filter(|&bit| digits[bit] == b'1');
            bits.push_byte(ones.map(|bit| order.bit_mask(bit)).sum(), 0xff);
            self.at += 8;
        }
        for &digit in self.word() {
            match digit {
                b'0' | b'1' => bits.push_bit(Some(digit == b'1')),
                b'?' => bits.push_bit(None),
                b'_' => {}
                _ => return Err(self.error(self.at, "a bit is 0, 1 or ?")),
            }
            self.at += 1;
        }
        if bits.len_bits() == 0 {
            return Err(self.error(self.at, "expected bits: 0, 1 or ?"));
        }
        (self.syntax.any_bit, self.bits_end) = (true, Some(self.at));
        Ok(Item::Bits(bits))
    }

    /// Parses a `*`, or pairs of `*` or `.`, as wildcards. Between digits, as in `00*16` and `30..39`,
    /// they would mean something else.
    fn marked_wildcards(&mut self, mark: u8) -> Parsed<Item> {
        let (start, marks) = (self.at, self.run_of(|byte| byte == mark));
        self.at += marks.len();
        let follows_digits = self.source[..start].last().is_some_and(u8::is_ascii_alphanumeric);
        let stands_alone = !follows_digits && self.word().is_empty();
        let bytes = match (mark, marks.len()) {
            (b'*', 1) if stands_alone => 1,
            (_, len) if len.is_multiple_of(2) && (stands_alone || mark == b'*') => len / 2,
            _ => {
                let hint = "write ?? for any byte, and u8:0x30..0x39 for a range";
                return Err(self.error(start, "this could be a wildcard or not").hint(hint));
            }
        };
        Ok(Item::Bits(Masked::wildcards(self.syntax.order, bytes * 8)))
    }

    /// Parses a GUID into the bytes that Windows and UEFI store, with the first three groups
    /// little-endian.
    fn guid(&mut self) -> Parsed<Item> {
        self.at += self.run_of(|byte| byte == b' ').len();
        let (start, is_braced) = (self.at, self.eat(b"{"));
        let bytes = guid_bytes(self.rest());
        self.at += bytes.map_or(0, |_| GUID_LEN);
        let Some(mut bytes) = bytes.filter(|_| !is_braced || self.eat(b"}")) else {
            let hint = "write it as in guid:C12A7328-F81F-11D2-BA4B-00A0C93EC93B";
            return Err(self.error(start, "expected a GUID").hint(hint));
        };
        [0..4, 4..6, 6..8].into_iter().for_each(|group| bytes[group].reverse());
        let (value, mask) = bytes.into_iter().unzip();
        Ok(Item::Bits(Masked::with_mask(self.syntax.order, value, mask)))
    }

    fn negated_byte(&mut self) -> Parsed<Item> {
        let byte = self.rest().first_chunk().and_then(|&[high, low]| hex_byte(high, low));
        let Some((value, mask @ 1..)) = byte else {
            return Err(self.error(self.at, "~ needs a byte or half of one, such as ~00 or ~4?"));
        };
        self.at += 2;
        Ok(Item::Not(Masked::with_mask(self.syntax.order, vec![value], vec![mask])))
    }

    fn number_type(&mut self) -> Option<Result<NumberType, String>> {
        let name = self.word();
        if self.rest().get(name.len()) != Some(&b':') {
            return None;
        }
        let number_type = NumberType::parse(name.to_str().ok()?)?;
        self.at += name.len() + 1;
        Some(number_type)
    }

    pub(super) fn number(&mut self, number_type: &NumberType) -> Parsed<Field> {
        let value = self.run_of(|byte| byte.is_ascii_alphanumeric() || b"+-._".contains(&byte));
        let field = number_type.field(&value.to_str_lossy(), self.syntax.order);
        let field = field.map_err(|message| self.error(self.at, message))?;
        self.at += value.len();
        self.syntax.any_bit |= number_type.is_bit_field();
        Ok(field)
    }

    fn hex(&mut self) -> Parsed<Item> {
        let prefixed = self.eat(b"0x") || self.eat(b"0X");
        let (start, word) = (self.at, self.word());
        let pairs = word.as_chunks().0.iter();
        let sound = 2 * pairs.take_while(|&&[high, low]| hex_byte(high, low).is_some()).count();
        if let Some(bad) = word[sound..].iter().position(|&digit| nibble(digit).is_none()) {
            return Err(self.unexpected(start + sound + bad));
        }
        self.at += word.len();
        let digits = match word {
            [] if prefixed => return Err(self.error(start, "expected hex digits after 0x")),
            [] => return Err(self.unexpected(start)),
            b"?" => b"??",
            &[digit] if prefixed => &[b'0', digit],
            _ if word.len().is_multiple_of(2) => word,
            _ => {
                let (text, bits) = (word.as_bstr(), 4 * word.len());
                let hint = if !prefixed && is_binary(word) {
                    format!("a byte takes two; for bits, write b:{text}")
                } else if prefixed && bits < 64 && word.iter().all(u8::is_ascii_hexdigit) {
                    format!("write u{bits}:0x{text} for {bits} bits, or 0x0{text} for whole bytes")
                } else {
                    format!("a byte takes two, so add a 0 where it belongs; {TEXT_HINT}")
                };
                return Err(self.error(self.at - 1, "odd number of hex digits").hint(hint));
            }
        };
        let bytes =
            digits.as_chunks().0.iter().map(|&[high, low]| hex_byte(high, low).unwrap_or_default());
        let (order, values) = (self.syntax.order, bytes.clone().map(|(value, _)| value).collect());
        let mut bits = match digits.find_byteset("?xX").is_some() {
            true => Masked::with_mask(order, values, bytes.map(|(_, mask)| mask).collect()),
            false => Masked::exact(BitBuffer::from_bytes(order, values)),
        };
        // Signatures consist mostly of single bytes, and making an item of each would take most of the
        // time.
        while let &[b' ', high, low, b' ', ..] = self.rest()
            && let Some((value, mask)) = hex_byte(high, low)
        {
            bits.push_byte(value, mask);
            self.at += 3;
        }
        Ok(Item::Bits(bits))
    }
}

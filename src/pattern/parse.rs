//! The grammar of patterns.

use bstr::ByteSlice;

use super::number::NumberType;
use super::text::{self, Encoding};
use super::{Gap, Item, MAX_GAP_BYTES, MAX_NESTING, Masked, Pattern, Span, Syntax, SyntaxError};
use crate::bits::BitBuffer;

/// A fixed gap up to this long becomes wildcards, so that the bits around it filter together.
const MAX_INLINE_GAP_BITS: usize = 32 * 8;
const TEXT_HINT: &str = "to search for text, use -F or put it in double quotes";

type Parsed<T> = Result<T, SyntaxError>;

pub fn parse(source: &[u8], syntax: Syntax) -> Parsed<Pattern> {
    let mut parser = Parser { source, at: 0, syntax };
    parser.skip_separators()?;
    let open = parser.at;
    let braced = parser.eat(b"{");
    let sequence = parser.sequence(0)?;
    if braced && !parser.eat(b"}") && parser.rest().is_empty() {
        return Err(parser.error(open, "this brace is never closed"));
    }
    parser.skip_separators()?;
    match parser.rest().first() {
        Some(b'|') => {
            let error = parser.error(parser.at, "'|' outside a choice");
            return Err(error.hint("put the branches in brackets: ( 01 | 02 )"));
        }
        Some(_) => return Err(parser.unexpected(parser.at)),
        None => {}
    }
    if let Some(gap) = sequence.leading_gap.or(sequence.trailing_gap) {
        let error = parser.error(gap, "a pattern cannot start or end with a gap");
        return Err(error.hint("remove it, or write ?? for each byte that must be there"));
    }
    Pattern::checked(sequence.items, parser.syntax)
}

#[derive(Default)]
struct Sequence {
    items: Vec<Item>,
    /// Where in the source a gap stands that a match could start with.
    leading_gap: Option<usize>,
    trailing_gap: Option<usize>,
}

impl Sequence {
    fn of(item: Item) -> Self {
        Self { items: vec![item], ..Self::default() }
    }

    fn extend(&mut self, next: Sequence) {
        if self.items.is_empty() {
            self.leading_gap = next.leading_gap;
        }
        self.trailing_gap = next.trailing_gap;
        if self.items.is_empty() {
            self.items = next.items;
            return;
        }
        for item in next.items {
            match (self.items.last_mut(), item) {
                (Some(Item::Bits(bits)), Item::Bits(more)) => bits.append(&more),
                (_, item) => self.items.push(item),
            }
        }
    }
}

struct Parser<'a> {
    source: &'a [u8],
    at: usize,
    syntax: Syntax,
}

impl<'a> Parser<'a> {
    fn sequence(&mut self, depth: usize) -> Parsed<Sequence> {
        let mut sequence = Sequence::default();
        loop {
            self.skip_separators()?;
            sequence.extend(match self.rest().first() {
                None | Some(b')' | b'|' | b'}') => return Ok(sequence),
                Some(b'(') => self.choice(depth + 1)?,
                Some(b'[') => self.gap()?,
                Some(_) => Sequence::of(self.leaf()?),
            });
        }
    }

    fn choice(&mut self, depth: usize) -> Parsed<Sequence> {
        let open = self.at;
        if depth > MAX_NESTING {
            return Err(self.error(open, format!("choices nest past the limit of {MAX_NESTING}")));
        }
        let mut choice = Sequence::default();
        let mut branches = Vec::new();
        while self.rest().first() != Some(&b')') {
            self.at += 1;
            let branch = self.sequence(depth)?;
            if !matches!(self.rest().first(), Some(b'|' | b')')) {
                return Err(self.error(open, "this bracket is never closed"));
            }
            if branch.items.is_empty() {
                return Err(self.error(self.at, "a branch of this choice is empty"));
            }
            choice.leading_gap = choice.leading_gap.or(branch.leading_gap);
            choice.trailing_gap = choice.trailing_gap.or(branch.trailing_gap);
            branches.push(branch.items);
        }
        self.at += 1;
        choice.items =
            if branches.len() == 1 { branches.remove(0) } else { vec![Item::choice(branches)] };
        Ok(choice)
    }

    fn gap(&mut self) -> Parsed<Sequence> {
        let open = self.at;
        let len = self.rest().find_byte(b']');
        let len = len.ok_or_else(|| self.error(open, "this bracket is never closed"))?;
        let inside = self.rest()[1..len].to_str_lossy().replace(char::is_whitespace, "");
        self.at += len + 1;
        let (bounds, step_bits) = inside.strip_suffix('b').map_or((&*inside, 8), |bits| (bits, 1));
        let (min, max) = bounds.split_once('-').unwrap_or((bounds, bounds));
        if bounds.ends_with('-') {
            let example = format!("for example [{}-4096]", if min.is_empty() { "0" } else { min });
            return Err(self.error(open, "a gap needs an upper bound").hint(example));
        }
        let bound = |digits: &str| {
            if digits.is_empty() || !digits.bytes().all(|digit| digit.is_ascii_digit()) {
                let error = self.error(open, "a gap's length is a decimal number");
                return Err(error.hint("write [4] or [2-16] for bytes, [3b] or [1-7b] for bits"));
            }
            let bits = digits.parse().ok().and_then(|count: usize| count.checked_mul(step_bits));
            bits.filter(|&bits| bits <= MAX_GAP_BYTES * 8)
                .ok_or_else(|| self.error(open, "this gap is longer than the limit of 1 MiB"))
        };
        let span = Span { min: bound(min)?, max: bound(max)? };
        if span.min > span.max {
            return Err(self
                .error(open, "this gap is backwards")
                .hint("put the lower bound first"));
        }
        self.syntax.any_bit |= step_bits == 1;
        let item = if span.is_fixed() && span.max <= MAX_INLINE_GAP_BITS {
            Item::Bits(Masked::wildcards(self.syntax.order, span.max))
        } else {
            Item::Gap(Gap { span, step_bits })
        };
        Ok(Sequence { items: vec![item], leading_gap: Some(open), trailing_gap: Some(open) })
    }

    fn leaf(&mut self) -> Parsed<Item> {
        let start = self.at;
        if self.rest().starts_with(b"\"") {
            self.quoted(Encoding::AsTyped)
        } else if self.eat(b"utf16le:") {
            self.quoted(Encoding::Utf16Le)
        } else if self.eat(b"utf16be:") {
            self.quoted(Encoding::Utf16Be)
        } else if self.eat(b"b:") {
            self.bit_literal()
        } else if self.eat(b"~") {
            self.negated_byte()
        } else if self.rest().starts_with(b"\\x") {
            let (byte, len) = text::parse_escape(self.source, start)?;
            self.at += len;
            Ok(Item::Bits(Masked::with_mask(self.syntax.order, vec![byte], vec![0xff])))
        } else if let Some(number_type) = self.number_type() {
            self.number(&number_type.map_err(|message| self.error(start, message))?)
        } else if self.eat_bits_prefix()? {
            self.bit_literal()
        } else {
            self.hex()
        }
    }

    fn quoted(&mut self, encoding: Encoding) -> Parsed<Item> {
        let open = self.at;
        if !self.rest().starts_with(b"\"") {
            let error = self.error(open, "expected text in double quotes");
            return Err(error.hint("keep the shell from removing them: 'utf16le:\"Setup\"'"));
        }
        let (bits, end) = text::parse_quoted(self.source, open, encoding, self.syntax)?;
        self.at = end;
        if bits.len_bits() == 0 {
            return Err(self.error(open, "this text is empty"));
        }
        Ok(Item::Bits(bits))
    }

    /// Passes a `0b` that starts bits. `0b` and `0b2c` are hex, and `0b01` could be either.
    fn eat_bits_prefix(&mut self) -> Parsed<bool> {
        let word = self.word();
        let Some(digits) = word.strip_prefix(b"0b") else { return Ok(false) };
        if digits.is_empty() || !digits.iter().all(|digit| b"01?_".contains(digit)) {
            return Ok(false);
        }
        if digits.len().is_multiple_of(2) && !digits.contains(&b'_') {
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
        self.syntax.any_bit = true;
        Ok(Item::Bits(bits))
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

    fn number(&mut self, number_type: &NumberType) -> Parsed<Item> {
        let value = self.run_of(|byte| byte.is_ascii_alphanumeric() || b"+-._".contains(&byte));
        let item = number_type.item(&value.to_str_lossy(), self.syntax.order);
        let item = item.map_err(|message| self.error(self.at, message))?;
        self.at += value.len();
        self.syntax.any_bit |= number_type.is_bit_field();
        Ok(item)
    }

    fn hex(&mut self) -> Parsed<Item> {
        let prefixed = self.eat(b"0x") || self.eat(b"0X");
        let (start, word) = (self.at, self.word());
        if let Some(bad) = word.iter().position(|&digit| nibble(digit).is_none()) {
            return Err(self.unexpected(start + bad));
        }
        self.at += word.len();
        let digits = match word {
            [] if prefixed => return Err(self.error(start, "expected hex digits after 0x")),
            [] => return Err(self.unexpected(start)),
            b"?" => b"??",
            &[digit] if prefixed => &[b'0', digit],
            _ if word.len().is_multiple_of(2) => word,
            _ => {
                let hint = format!("a byte takes two, so add a 0 where it belongs; {TEXT_HINT}");
                return Err(self.error(self.at - 1, "odd number of hex digits").hint(hint));
            }
        };
        let bytes =
            digits.as_chunks().0.iter().map(|&[high, low]| hex_byte(high, low).unwrap_or_default());
        let (order, values) = (self.syntax.order, bytes.clone().map(|(value, _)| value).collect());
        let mut bits = match digits.contains(&b'?') {
            true => Masked::with_mask(order, values, bytes.map(|(_, mask)| mask).collect()),
            false => Masked::exact(BitBuffer::from_bytes(order, values)),
        };
        // Signatures are mostly such bytes, and making an item of each takes most of the time.
        while let &[b' ', high, low, b' ', ..] = self.rest()
            && let Some((value, mask)) = hex_byte(high, low)
        {
            bits.push_byte(value, mask);
            self.at += 3;
        }
        Ok(Item::Bits(bits))
    }

    /// Also passes the comments that YARA allows in a hex string.
    fn skip_separators(&mut self) -> Parsed<()> {
        loop {
            self.at +=
                self.run_of(|byte| byte.is_ascii_whitespace() || b",:-".contains(&byte)).len();
            let open = self.at;
            if self.eat(b"//") {
                self.at += self.run_of(|byte| byte != b'\n').len();
            } else if self.eat(b"/*") {
                let len = self.rest().find("*/");
                self.at += len.ok_or_else(|| self.error(open, "this comment is never closed"))? + 2;
            } else {
                return Ok(());
            }
        }
    }

    fn rest(&self) -> &'a [u8] {
        &self.source[self.at..]
    }

    fn run_of(&self, accept: impl Fn(u8) -> bool) -> &'a [u8] {
        let rest = self.rest();
        &rest[..rest.iter().take_while(|&&byte| accept(byte)).count()]
    }

    fn word(&self) -> &'a [u8] {
        self.run_of(|byte| byte.is_ascii_alphanumeric() | (byte == b'?') | (byte == b'_'))
    }

    fn eat(&mut self, prefix: &[u8]) -> bool {
        let found = self.rest().starts_with(prefix);
        self.at += if found { prefix.len() } else { 0 };
        found
    }

    fn error(&self, at: usize, message: impl Into<String>) -> SyntaxError {
        SyntaxError::at(self.source, at, message)
    }

    fn unexpected(&self, at: usize) -> SyntaxError {
        match self.source[at..].chars().next().unwrap_or_default() {
            bracket @ (')' | ']' | '}') => self.error(at, format!("{bracket:?} closes nothing")),
            other => self.error(at, format!("{other:?} is not a hex digit")).hint(TEXT_HINT),
        }
    }
}

/// The value and the mask of a hex digit or `?`.
fn nibble(digit: u8) -> Option<(u8, u8)> {
    // A table, since a branch on digits and letters cannot be predicted.
    const NIBBLES: [Option<(u8, u8)>; 256] = {
        let (mut table, mut value) = ([None; 256], 0);
        while value < 16 {
            table[b"0123456789abcdef"[value] as usize] = Some((value as u8, 0xf));
            table[b"0123456789ABCDEF"[value] as usize] = Some((value as u8, 0xf));
            value += 1;
        }
        table[b'?' as usize] = Some((0, 0));
        table
    };
    NIBBLES[usize::from(digit)]
}

fn hex_byte(high: u8, low: u8) -> Option<(u8, u8)> {
    let (high, low) = (nibble(high)?, nibble(low)?);
    Some((high.0 << 4 | low.0, high.1 << 4 | low.1))
}

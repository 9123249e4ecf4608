//! Lines of a hex dump: xxd's, `hexdump -C`'s, `od -Ax -tx1`'s, tcpdump's or Wireshark's.
//!
//! The text column can look like hex, and pasting loses the spaces that set it off. So it is known by
//! what it says: it is the rest of a line that spells the bytes before it. The offsets must add up,
//! which catches a line that is lost.

use bstr::ByteSlice;

use super::hex::hex_byte;
use super::{Parsed, Parser};
use crate::matcher::pattern::{Item, MAX_SPAN_BYTES, Masked};

/// No tool puts more bytes on a line, and the time to find the text column grows with the square of
/// this.
const MAX_LINE_BYTES: usize = 256;

const ORDER_HINT: &str = "dump with xxd, hexdump -C or od -Ax -tx1, which keep the bytes in order";

/// Why the end of a line is probably not read as it was meant.
enum Mistake {
    /// The text column disagrees with the bytes, as it does in a dump of 16-bit words.
    OtherText,
    /// The text column is all hex digits, and cannot be told from more bytes.
    TextAsHex,
}

/// A mistake, and the end of the line that shows it.
type MistakeIn<'a> = (Mistake, &'a [u8]);

/// A value and its mask.
type Byte = (u8, u8);

/// Whether `line` could go on with a dump.
pub fn is_dump_line(line: &[u8]) -> bool {
    line.trim() == b"*" || split_offset(line.trim_start()).is_some()
}

impl Parser<'_> {
    /// Parses a dump, which takes all the rest of the source.
    pub(super) fn dump(&mut self) -> Parsed<Item> {
        let (mut bytes, mut first_offset) = (Vec::<Byte>::new(), None);
        // A `*` stands for lines that equal the one before it.
        let (mut last_len, mut repeats) = (0, false);
        for line in self.rest().lines_with_terminator() {
            let start = self.at + line.len() - line.trim_start().len();
            self.at += line.len();
            let line = line.trim();
            if line.is_empty() || line == b"*" {
                repeats |= line == b"*";
                continue;
            }
            let (offset, has_colon, rest) = split_offset(line)
                .ok_or_else(|| self.error(start, "a line of a dump starts with its offset"))?;
            let before = offset.checked_sub(*first_offset.get_or_insert(offset));
            let before = before.and_then(|before| usize::try_from(before).ok());
            if std::mem::take(&mut repeats) && last_len > 0 {
                let wanted = before.filter(|&before| before <= MAX_SPAN_BYTES);
                let wanted = wanted.ok_or_else(|| {
                    self.error(start, "this offset is not within the limit of 16 MiB")
                })?;
                while bytes.len() < wanted {
                    bytes.extend_from_within(bytes.len() - last_len..);
                }
            }
            if before != Some(bytes.len()) {
                let error = self.error(start, "this offset does not follow from the lines before");
                return Err(
                    error.hint("no line may be missing, and od needs -Ax for offsets in hex")
                );
            }
            let (found, mistake) = bytes_of_line(rest, has_colon).ok_or_else(|| {
                self.error(start, "cannot tell the bytes of this line").hint(ORDER_HINT)
            })?;
            match mistake {
                Some((Mistake::OtherText, text)) => {
                    let message = format!(
                        "the text column '{}' does not show these bytes, which are taken in the order written",
                        text.as_bstr()
                    );
                    self.warn_at(start + line.len() - text.len(), &message, ORDER_HINT);
                }
                Some((Mistake::TextAsHex, text)) => self.warn_at(
                    start + line.len() - text.len(),
                    "this looks like the text column, and is taken as bytes",
                    "delete the text column",
                ),
                None => {}
            }
            last_len = found.len();
            bytes.extend(found);
        }
        if repeats || bytes.is_empty() {
            let end = self.source.trim_end().len();
            return Err(self.error(end, "expected another line of the dump"));
        }
        let (value, mask) = bytes.into_iter().unzip();
        Ok(Item::Bits(Masked::with_mask(self.syntax.order, value, mask)))
    }
}

/// Splits a line into its offset, whether a colon follows that, and the rest.
fn split_offset(line: &[u8]) -> Option<(u64, bool, &[u8])> {
    let line = line.strip_prefix(b"0x").unwrap_or(line);
    let (digits, rest) =
        line.split_at(line.iter().take_while(|byte| byte.is_ascii_hexdigit()).count());
    let after_colon = rest.strip_prefix(b":");
    let is_ended = after_colon.is_some() || rest.chars().next().is_none_or(char::is_whitespace);
    let offset = u64::from_str_radix(digits.to_str().ok()?, 16).ok()?;
    (digits.len() >= 4 && is_ended).then_some((
        offset,
        after_colon.is_some(),
        after_colon.unwrap_or(rest),
    ))
}

/// The bytes of one line. Groups of several bytes are in order in xxd's dumps, which have a colon, but
/// not in hexdump's.
fn bytes_of_line(line: &[u8], has_colon: bool) -> Option<(Vec<Byte>, Option<MistakeIn<'_>>)> {
    let mut mistake = None;
    let (mut bytes, mut rest, mut widest) = (Vec::new(), line, 0);
    while bytes.len() <= MAX_LINE_BYTES {
        let text = rest.trim_start();
        let is_set_off = rest[..rest.len() - text.len()].chars().count() > 1;
        let word = text.fields().next().unwrap_or_default();
        let group = hex_group(word);
        if !bytes.is_empty() && (is_set_off || group.is_none()) && spells(text, &bytes) {
            return Some((bytes, None));
        }
        match group {
            Some(group) => {
                let swapped: Vec<Byte> =
                    bytes.chunks(2).flat_map(|pair| pair.iter().rev()).copied().collect();
                if !bytes.is_empty() && (spells(text, &bytes) || spells(text, &swapped)) {
                    mistake = Some((Mistake::TextAsHex, text));
                }
                widest = widest.max(group.len());
                bytes.extend(group);
                rest = &text[word.len()..];
            }
            // No text column confirms the order of the bytes, so only the usual layouts are accepted.
            None => {
                let is_usual = widest <= if has_colon { 2 } else { 1 };
                return (is_usual && (text.is_empty() || is_set_off && !bytes.is_empty())).then(
                    || {
                        (
                            bytes,
                            mistake.or((!text.is_empty()).then_some((Mistake::OtherText, text))),
                        )
                    },
                );
            }
        }
    }
    None
}

fn hex_group(word: &[u8]) -> Option<Vec<Byte>> {
    let (pairs @ [_, ..], []) = word.as_chunks() else { return None };
    pairs.iter().map(|&[high, low]| hex_byte(high, low)).collect()
}

/// Whether `text` is the column that shows `bytes` as characters. Spaces are ignored.
fn spells(text: &[u8], bytes: &[Byte]) -> bool {
    let spells_exactly = |text: &[u8]| {
        let mut shown = text.chars().filter(|character| !character.is_whitespace());
        let mut visible = bytes.iter().filter(|&&byte| byte != (b' ', 0xff));
        visible.all(|&(value, mask)| {
            shown.next().is_some_and(|character| match value {
                _ if mask != 0xff => true,
                b'!'..=b'~' => character == char::from(value),
                _ => character == '.' || !character.is_ascii(),
            })
        }) && shown.next().is_none()
    };
    match text {
        [b'|', inside @ .., b'|'] | [b'>', inside @ .., b'<'] if spells_exactly(inside) => true,
        _ => spells_exactly(text),
    }
}

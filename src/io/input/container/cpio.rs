//! The cpio formats: the new one of an initrd, the portable one, and the binary one in either byte order.

use anyhow::{Context, Result};

use super::header::{BUFFER_BYTES, CUT_SHORT, Header, Headers, number, padding, take_name};
use crate::io::input::Input;

const MAX_HEADER_BYTES: usize = 110;
const BINARY_MAGIC: u16 = 0o070_707;
const TYPE_MASK: u64 = 0o170_000;
const REGULAR: u64 = 0o100_000;

pub struct Cpio;

/// The fixed part of a header. The name follows it, and then the data.
struct Fields {
    header_len: u64,
    mode: u64,
    /// This counts the NUL after the name.
    name_len: u64,
    len: u64,
    /// The name and the data are each padded to a multiple of this.
    alignment: u64,
}

impl Fields {
    fn parse(bytes: &[u8]) -> Option<Self> {
        let text =
            |at: usize, digits: usize, radix: u32| number(bytes.get(at..at + digits)?, radix);
        let (header_len, alignment, [mode, name_len, len]) = match bytes.get(..6)? {
            b"070701" | b"070702" => (110, 4, [14, 94, 54].map(|at| text(at, 8, 16))),
            b"070707" => {
                (76, 1, [(18, 6), (59, 6), (65, 11)].map(|(at, digits)| text(at, digits, 8)))
            }
            _ => {
                let orders: [fn([u8; 2]) -> u16; 2] = [u16::from_le_bytes, u16::from_be_bytes];
                let order =
                    orders.into_iter().find(|order| order([bytes[0], bytes[1]]) == BINARY_MAGIC)?;
                let word = |at: usize| Some(u64::from(order(*bytes.get(at..)?.first_chunk()?)));
                (26, 2, [word(6), word(20), Some(word(22)? << 16 | word(24)?)])
            }
        };
        bytes.get(header_len as usize - 1)?;
        Some(Self { header_len, mode: mode?, name_len: name_len?, len: len?, alignment })
    }
}

/// The binary format's magic number is short, and the others' are digits. So the name must be there too.
pub fn is_header(head: &[u8]) -> bool {
    Fields::parse(head).is_some_and(|Fields { header_len, name_len, mode, .. }| {
        let name = &head[header_len as usize..];
        let has_type = mode & TYPE_MASK != 0 || name.starts_with(b"TRAILER!!!");
        let end = memchr::memchr(0, name).map(|end| end as u64 + 1);
        has_type
            && name_len > 1
            && end.map_or(name.len() > 256, |end| end <= name_len && name_len < end + 4)
    })
}

impl Headers for Cpio {
    fn next(&mut self, input: &Input) -> Result<Option<Header>> {
        let Fields { header_len, mode, name_len, len, alignment } = {
            let mut reader = input.reader();
            let is_short =
                |held: &[u8]| held.len() < MAX_HEADER_BYTES && Fields::parse(held).is_none();
            let held = reader.peek(BUFFER_BYTES, is_short)?;
            Fields::parse(held).context(if is_short(held) {
                CUT_SHORT
            } else {
                "no header is there"
            })?
        };
        input.skip(header_len)?;
        let name = take_name(input, name_len)?;
        input.skip(padding(header_len + name_len, alignment))?;
        let (padding, is_regular) = (padding(len, alignment), mode & TYPE_MASK == REGULAR);
        Ok((name != b"TRAILER!!!").then_some(Header {
            name,
            len,
            padding,
            is_regular,
            sparse: None,
        }))
    }
}

//! Parses the records of Intel HEX and of Motorola's format, one line at a time.

use std::io;

use anyhow::{Context, Result, bail, ensure};

/// MS-DOS ended a text file with this character.
const END_OF_TEXT: u8 = 0x1a;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ImageFormat {
    IntelHex,
    SRecords,
}

pub struct Records {
    format: ImageFormat,
    /// Intel HEX adds this to the 16-bit address of a record.
    base: u64,
    /// Whether that is the base of an 8086 segment, in which addresses wrap around.
    is_segmented: bool,
    /// Whether an Intel HEX file has had records since one that ends a file.
    pub lacks_end: bool,
    bytes: Vec<u8>,
}

impl Records {
    pub fn new(format: ImageFormat) -> Self {
        Self { format, base: 0, is_segmented: false, lacks_end: false, bytes: Vec::new() }
    }

    /// Gives the data of a line, if it has any, to `put` with its address.
    pub fn parse(
        &mut self,
        line: &[u8],
        put: impl FnMut(u64, &[u8]) -> io::Result<()>,
    ) -> Result<()> {
        match (self.format, line.trim_ascii()) {
            (_, [] | [END_OF_TEXT, ..]) => Ok(()),
            (ImageFormat::IntelHex, [b':', digits @ ..]) => self.parse_intel(digits, put),
            (ImageFormat::SRecords, &[b'S' | b's', kind, ref digits @ ..]) => {
                self.parse_motorola(kind, digits, put)
            }
            (ImageFormat::IntelHex, _) => {
                bail!("this is no record of Intel HEX, which starts with ':'")
            }
            (ImageFormat::SRecords, _) => {
                bail!("this is no S-record, which starts with 'S' and a digit")
            }
        }
    }

    /// Reads a record into `bytes`. Its first byte counts all but `uncounted` of them, and they add up to `sum`.
    fn decode(&mut self, digits: &[u8], uncounted: usize, sum: u8) -> Result<()> {
        let value = |digit: u8| {
            char::from(digit)
                .to_digit(16)
                .with_context(|| format!("'{}' is not a hex digit", digit.escape_ascii()))
        };
        self.bytes.clear();
        for pair in digits.chunks(2) {
            let high = value(pair[0])?;
            self.bytes.push(
                (high << 4
                    | value(*pair.get(1).context("the record ends in the middle of a byte")?)?)
                    as u8,
            );
        }
        let (len, stated) =
            (self.bytes.len(), self.bytes.first().map_or(0, |&count| count.into()) + uncounted);
        ensure!(len == stated, "the record has {len} bytes, and its count calls for {stated}");
        let checksum = self.bytes.pop().unwrap_or_default();
        let right = self.bytes.iter().fold(sum, |rest, &byte| rest.wrapping_sub(byte));
        ensure!(
            checksum == right,
            "the record's checksum is {checksum:02X}, and should be {right:02X}"
        );
        Ok(())
    }

    fn parse_intel(
        &mut self,
        digits: &[u8],
        mut put: impl FnMut(u64, &[u8]) -> io::Result<()>,
    ) -> Result<()> {
        self.decode(digits, 5, 0)?;
        let (offset, kind, data) = (big_endian(&self.bytes[1..3]), self.bytes[3], &self.bytes[4..]);
        self.lacks_end = kind != 1;
        match (kind, data.len()) {
            (0, _) => {
                let (first, end) = if self.is_segmented {
                    (self.base, self.base + (1 << 16))
                } else {
                    (0, 1 << 32)
                };
                let address = self.base + offset;
                let (early, wrapped) =
                    data.split_at((end - address).min(data.len() as u64) as usize);
                put(address, early).and_then(|()| put(first, wrapped))?;
            }
            // Another file may follow this one.
            (1, _) => (self.base, self.is_segmented) = (0, false),
            (2, 2) => (self.base, self.is_segmented) = (big_endian(data) << 4, true),
            (4, 2) => (self.base, self.is_segmented) = (big_endian(data) << 16, false),
            // These say where the program starts.
            (3 | 5, 4) => {}
            (2..=5, len) => bail!("a record of type {kind:02X} cannot have {len} bytes of data"),
            _ => bail!("the record has the unknown type {kind:02X}"),
        }
        Ok(())
    }

    fn parse_motorola(
        &mut self,
        kind: u8,
        digits: &[u8],
        mut put: impl FnMut(u64, &[u8]) -> io::Result<()>,
    ) -> Result<()> {
        self.decode(digits, 1, 0xff)?;
        match kind {
            b'1'..=b'3' => {
                let fields = self
                    .bytes
                    .get(1..)
                    .and_then(|rest| rest.split_at_checked(usize::from(kind - b'0') + 1));
                let (address, data) = fields.context("the record is too short for its address")?;
                Ok(put(big_endian(address), data)?)
            }
            // These hold a title, a count of records, or where the program starts.
            b'0' | b'5'..=b'9' => Ok(()),
            _ => bail!("the record has the unknown type S{}", kind.escape_ascii()),
        }
    }
}

fn big_endian(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |number, &byte| number << 8 | u64::from(byte))
}

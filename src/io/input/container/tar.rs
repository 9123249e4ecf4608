//! The tar formats: the oldest, ustar, GNU and pax, with the four ways to store a sparse file.
//!
//! The tar crate decodes the header blocks. Its iterator is not used, because that holds an extended header of
//! any size in memory, and gives a sparse file of pax as it is stored.

use ::tar::{GnuExtSparseHeader, GnuSparseHeader};
use anyhow::{Context, Result, ensure};
use bstr::ByteSlice;

use super::header::{
    CUT_SHORT, Header, Headers, MAX_NAME_BYTES, NAME_TOO_LONG, number, padding, peek, take,
    take_name,
};
use super::sparse::SparseMap;
use crate::io::input::Input;

const BLOCK_BYTES: usize = 512;
const MAX_PAX_BYTES: u64 = 8 << 20;
const BAD_PAX: &str = "a pax header is malformed";
const BAD_MAP: &str = "the map of a sparse file is malformed";

pub struct Tar;

/// What the entries before a member say about it.
#[derive(Default)]
struct Extensions {
    name: Option<Vec<u8>>,
    len: Option<u64>,
    sparse: Option<SparseMap>,
    sparse_name: Option<Vec<u8>>,
    /// Whether the map of the sparse file is at the start of its data.
    has_map_in_data: bool,
}

/// The oldest format has no magic number, so a header is known by its checksum.
pub fn is_header(head: &[u8]) -> bool {
    let Some(block) = head.get(..BLOCK_BYTES) else { return false };
    let Ok(stated) = ::tar::Header::from_byte_slice(block).cksum() else { return false };
    // The checksum's own field counts as spaces. Some old programs took the bytes as signed.
    let bytes = || block[..148].iter().chain(b"        ").chain(&block[156..]);
    let sums: [i64; 2] = [
        bytes().map(|&byte| i64::from(byte)).sum(),
        bytes().map(|&byte| i64::from(byte as i8)).sum(),
    ];
    sums.contains(&stated.into())
}

impl Headers for Tar {
    fn next(&mut self, input: &Input) -> Result<Option<Header>> {
        let mut extensions: Option<Extensions> = None;
        loop {
            let block =
                peek::<BLOCK_BYTES>(input)?.filter(|block| block.iter().any(|&byte| byte != 0));
            let Some(block) = block else {
                ensure!(extensions.is_none(), CUT_SHORT);
                return Ok(None);
            };
            ensure!(is_header(&block), "a header has the wrong checksum");
            let header = ::tar::Header::from_byte_slice(&block);
            let len = header.entry_size().ok().context("the size in a header is not a number")?;
            input.skip(BLOCK_BYTES as u64)?;
            match header.as_old().linkflag[0] {
                b'L' => {
                    let name = take_name(input, len)?;
                    extensions.get_or_insert_default().name = Some(name);
                }
                b'x' | b'X' => {
                    let records = take(input, len, "a pax header", MAX_PAX_BYTES)?;
                    extensions.get_or_insert_default().add_pax_records(&records)?;
                }
                b'K' => drop(take_name(input, len)?),
                b'g' => drop(take(input, len, "a pax header", MAX_PAX_BYTES)?),
                _ => return extensions.unwrap_or_default().apply_to(header, len, input).map(Some),
            }
            input.skip(padding(len, BLOCK_BYTES as u64))?;
        }
    }
}

impl Extensions {
    /// Each record is `LENGTH KEY=VALUE` and a newline, and the length counts all of that.
    fn add_pax_records(&mut self, mut records: &[u8]) -> Result<()> {
        let mut offset = 0;
        while records.first().is_some_and(|&first| first != 0) {
            let (key, value) = split_off_record(&mut records).context(BAD_PAX)?;
            let decimal = |digits: &[u8]| number(digits, 10).context(BAD_PAX);
            let name = || {
                ensure!(value.len() as u64 <= MAX_NAME_BYTES, NAME_TOO_LONG);
                Ok(Some(value.to_vec()))
            };
            match key {
                _ if value.is_empty() => {}
                b"path" => self.name = name()?,
                b"size" => self.len = Some(decimal(value)?),
                b"GNU.sparse.name" => self.sparse_name = name()?,
                b"GNU.sparse.major" => {
                    ensure!(decimal(value)? <= 1, "a sparse file has an unknown format");
                    self.has_map_in_data = value == b"1";
                }
                b"GNU.sparse.size" | b"GNU.sparse.realsize" => self.map().len = decimal(value)?,
                b"GNU.sparse.offset" => offset = decimal(value)?,
                b"GNU.sparse.numbytes" => self.map().push(offset, decimal(value)?)?,
                b"GNU.sparse.map" => {
                    let mut numbers = value.split_str(",").map(decimal);
                    while let Some(offset) = numbers.next() {
                        self.map().push(offset?, numbers.next().context(BAD_MAP)??)?;
                    }
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn map(&mut self) -> &mut SparseMap {
        self.sparse.get_or_insert_default()
    }

    /// Completes the header of a member, whose block states `len`.
    fn apply_to(mut self, header: &::tar::Header, len: u64, input: &Input) -> Result<Header> {
        let (kind, mut len) = (header.as_old().linkflag[0], self.len.unwrap_or(len));
        // Links, devices, directories and pipes have no data, whatever their size says.
        if (b'1'..=b'6').contains(&kind) {
            return Ok(Header::default());
        } else if kind == b'S' {
            read_gnu_map(header, input, self.map())?;
        } else if self.has_map_in_data {
            len = len.checked_sub(read_map_in_data(input, self.map())?).context(BAD_MAP)?;
        }
        let name =
            self.sparse_name.or(self.name).unwrap_or_else(|| header.path_bytes().into_owned());
        // GNU has entries for a directory's listing and a volume's label. POSIX takes any other as a file.
        let is_regular = !(b"DV".contains(&kind) || len == 0 && name.ends_with(b"/"));
        let padding = padding(len, BLOCK_BYTES as u64);
        Ok(Header { name, len, padding, is_regular, sparse: self.sparse })
    }
}

fn split_off_record<'a>(records: &mut &'a [u8]) -> Option<(&'a [u8], &'a [u8])> {
    let digits = records.split_once_str(" ")?.0;
    let record = records.split_off(..usize::try_from(number(digits, 10)?).ok()?)?;
    record.get(digits.len() + 1..)?.strip_suffix(b"\n")?.split_once_str("=")
}

/// GNU's own format has the map in the header, and in as many blocks after it as it needs.
fn read_gnu_map(header: &::tar::Header, input: &Input, map: &mut SparseMap) -> Result<()> {
    let header = header.as_gnu().context(BAD_MAP)?;
    map.len = header.real_size().ok().context(BAD_MAP)?;
    let mut add = |extents: &[GnuSparseHeader]| {
        extents.iter().filter(|extent| !extent.is_empty()).try_for_each(|extent| {
            let (offset, len) = extent.offset().ok().zip(extent.length().ok()).context(BAD_MAP)?;
            map.push(offset, len)
        })
    };
    add(&header.sparse)?;
    let (mut has_more, mut block) = (header.is_extended(), GnuExtSparseHeader::new());
    while has_more {
        *block.as_mut_bytes() = peek(input)?.context(CUT_SHORT)?;
        input.skip(BLOCK_BYTES as u64)?;
        add(block.sparse())?;
        has_more = block.is_extended();
    }
    Ok(())
}

/// Reads a count, and as many offsets and lengths, each on a line. Returns the bytes that they take.
fn read_map_in_data(input: &Input, map: &mut SparseMap) -> Result<u64> {
    let start = input.bytes_read();
    let next = || {
        let ahead = peek::<21>(input)?.context(CUT_SHORT)?;
        let digits = ahead.split_once_str("\n").context(BAD_MAP)?.0;
        input.skip(digits.len() as u64 + 1)?;
        number(digits, 10).context(BAD_MAP)
    };
    for _ in 0..next()? {
        map.push(next()?, next()?)?;
    }
    input.skip(padding(input.bytes_read() - start, BLOCK_BYTES as u64))?;
    Ok(input.bytes_read() - start)
}

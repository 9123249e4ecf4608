//! What the headers of tar, ar and cpio say, and the ways in which they are read.

use std::io::Read;

use anyhow::{Result, ensure};

use super::sparse::SparseMap;
use crate::io::input::Input;

/// Headers are read through a buffer of this size.
pub const BUFFER_BYTES: usize = 64 << 10;
pub const MAX_NAME_BYTES: u64 = 64 << 10;
pub const NAME_TOO_LONG: &str = "a name is longer than the limit of 64 KiB";
pub const CUT_SHORT: &str = "it is cut short";

/// One entry of an archive, whose data comes next.
#[derive(Default)]
pub struct Header {
    pub name: Vec<u8>,
    /// The bytes that its data takes in the archive, and those that then come before the next header.
    pub len: u64,
    pub padding: u64,
    pub is_regular: bool,
    pub sparse: Option<SparseMap>,
}

pub trait Headers {
    /// Reads the next header, or returns `None` at the end of the archive. One that is not a header at all is
    /// left in the input.
    fn next(&mut self, input: &Input) -> Result<Option<Header>>;
}

/// The next `N` bytes, which stay in the input. Returns `None` at its end.
pub fn peek<const N: usize>(input: &Input) -> Result<Option<[u8; N]>> {
    let mut reader = input.reader();
    let bytes = reader.peek(BUFFER_BYTES, |held| held.len() < N)?;
    ensure!(bytes.is_empty() || bytes.len() >= N, CUT_SHORT);
    Ok(bytes.first_chunk().copied())
}

/// Takes `len` bytes that describe an entry. `what` names them, should they be more than `limit`.
pub fn take(input: &Input, len: u64, what: &str, limit: u64) -> Result<Vec<u8>> {
    ensure!(len <= limit, "{what} has {len} bytes, and the limit is {limit}");
    let mut bytes = Vec::new();
    (&mut *input.reader()).take(len).read_to_end(&mut bytes)?;
    ensure!(bytes.len() as u64 == len, CUT_SHORT);
    Ok(bytes)
}

/// Takes a name from `len` bytes, which may end with a NUL.
pub fn take_name(input: &Input, len: u64) -> Result<Vec<u8>> {
    ensure!(len <= MAX_NAME_BYTES + 1, NAME_TOO_LONG);
    let name = until_nul(take(input, len, "a name", len)?);
    ensure!(name.len() as u64 <= MAX_NAME_BYTES, NAME_TOO_LONG);
    Ok(name)
}

/// The number that `digits` spell, with no sign and no spaces.
pub fn number(digits: &[u8], radix: u32) -> Option<u64> {
    let digits = str::from_utf8(digits).ok().filter(|digits| !digits.starts_with('+'))?;
    u64::from_str_radix(digits, radix).ok()
}

/// The bytes that follow `len` up to a multiple of `unit`.
pub fn padding(len: u64, unit: u64) -> u64 {
    len.wrapping_neg() % unit
}

fn until_nul(mut name: Vec<u8>) -> Vec<u8> {
    name.truncate(memchr::memchr(0, &name).unwrap_or(name.len()));
    name
}

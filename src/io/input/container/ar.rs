//! The ar format of static libraries and .deb files, with the long names of GNU and of BSD.

use anyhow::{Context, Result, ensure};
use bstr::ByteSlice;

use super::header::{
    Header, Headers, MAX_NAME_BYTES, NAME_TOO_LONG, number, padding, peek, take, take_name,
};
use crate::io::input::Input;

pub const MAGIC: &[u8] = b"!<arch>\n";
const HEADER_BYTES: usize = 60;
const MAX_TABLE_BYTES: u64 = 8 << 20;

#[derive(Default)]
pub struct Ar {
    has_begun: bool,
    /// GNU's table of long names, which end with a slash and a newline. Microsoft's end with a NUL.
    long_names: Vec<u8>,
}

impl Headers for Ar {
    fn next(&mut self, input: &Input) -> Result<Option<Header>> {
        if !std::mem::replace(&mut self.has_begun, true) {
            input.skip(MAGIC.len() as u64)?;
        }
        // The format has no mark for its end, so padding or another archive ends it too.
        if peek(input)?.is_none_or(|[first]| first == 0)
            || peek::<8>(input)?.is_some_and(|next| next == MAGIC)
        {
            return Ok(None);
        }
        let Some(bytes) = peek::<HEADER_BYTES>(input)? else { return Ok(None) };
        let len = number(bytes[48..58].trim_ascii(), 10).filter(|_| bytes.ends_with(b"`\n"));
        let (field, mut len) = (bytes[..16].trim_ascii_end(), len.context("no header is there")?);
        input.skip(HEADER_BYTES as u64)?;
        let (padding, after) =
            (padding(len, 2), |prefix: &[u8]| number(field.strip_prefix(prefix)?, 10));
        let name = if field == b"//" {
            self.long_names = take(input, len, "the table of names", MAX_TABLE_BYTES)?;
            return Ok(Some(Header { padding, ..Header::default() }));
        } else if let Some(name_len) = after(b"#1/") {
            len = len.checked_sub(name_len).context("a name is longer than its entry")?;
            take_name(input, name_len)?
        } else if let Some(offset) = after(b"/") {
            self.long_name(offset)?.to_vec()
        } else {
            field.strip_suffix(b"/").unwrap_or(field).to_vec()
        };
        let is_symbol_table =
            field == b"/" || field == b"/SYM64/" || name.starts_with(b"__.SYMDEF");
        Ok(Some(Header { name, len, padding, is_regular: !is_symbol_table, sparse: None }))
    }
}

impl Ar {
    fn long_name(&self, offset: u64) -> Result<&[u8]> {
        ensure!(offset < self.long_names.len() as u64, "a name lies outside the table of names");
        let rest = &self.long_names[offset as usize..];
        let name = &rest[..rest.find_byteset(b"\n\0").unwrap_or(rest.len())];
        ensure!(name.len() as u64 <= MAX_NAME_BYTES, NAME_TOO_LONG);
        Ok(name.strip_suffix(b"/").unwrap_or(name))
    }
}

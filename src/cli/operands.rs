//! What the arguments name: the thing to find, the paths, and files that hold patterns.

use std::ffi::OsString;
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use crate::io::input::Entry;
use crate::io::output::escaped_path;
use crate::io::sys;
use crate::io::text::TextReader;

/// This is far above any real list of patterns, and low enough to refuse a disk image given by mistake.
const MAX_TEXT_BYTES: usize = 256 << 20;

/// Takes the first operand as the thing to find, unless options gave that.
pub fn split_operands(
    first: Option<OsString>,
    paths: Vec<PathBuf>,
    given_by_options: bool,
    name: &str,
) -> Result<(Option<OsString>, Vec<PathBuf>)> {
    if given_by_options {
        return Ok((
            None,
            sys::expand_wildcards(first.map(PathBuf::from).into_iter().chain(paths).collect()),
        ));
    }
    ensure!(first.is_some(), "no {name} was given\nhint: -h shows the usage");
    Ok((first, sys::expand_wildcards(paths)))
}

/// Reads all of a file that an option names.
pub fn read_file(path: &Path, max_bytes: usize) -> Result<Vec<u8>> {
    let read = || -> Result<Vec<u8>> {
        let input = Entry::named(path).open()?;
        let too_long = || format!("the file is longer than the limit of {} MiB", max_bytes >> 20);
        let known_len = input.len.unwrap_or(0);
        ensure!(known_len <= max_bytes as u64, too_long());
        let mut bytes = Vec::with_capacity(known_len as usize + 1);
        (&input).take(max_bytes as u64 + 1).read_to_end(&mut bytes)?;
        ensure!(bytes.len() <= max_bytes, too_long());
        Ok(bytes)
    };
    read().with_context(|| escaped_path(path))
}

/// Reads all of a text file that an option names, and converts it from UTF-16 if need be.
pub fn read_text(path: &Path) -> Result<Vec<u8>> {
    let mut text = Vec::new();
    TextReader::new(&read_file(path, MAX_TEXT_BYTES)?[..])?.read_to_end(&mut text)?;
    Ok(text)
}

//! A directory that gets one new file for each match.
//!
//! A name is one component, and no two paths share one: each byte of the input's path that is not a
//! letter, a digit or one of a few marks is written as `%NN`. A file is made only where nothing is, so
//! no link is followed either.

use std::collections::HashSet;
use std::fmt::Write;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use anyhow::{Context, Result};

use super::escaped_path;
use crate::io::input::Input;
use crate::io::sys::{self, FileId, FileInfo};
use crate::sync::lock;

/// File systems allow 255 bytes in a name, and the offset has to fit too.
const MAX_STEM_BYTES: usize = 200;
const STANDARD_INPUT: &str = "stdin";

pub struct Folder {
    path: PathBuf,
    /// The files made so far, if a walk could come upon them.
    made: Option<Mutex<HashSet<FileId>>>,
}

impl Folder {
    pub fn open(path: &Path, may_be_walked: bool) -> Result<Self> {
        fs::create_dir_all(path)
            .with_context(|| format!("cannot make the directory {}", escaped_path(path)))?;
        Ok(Self { path: path.to_owned(), made: may_be_walked.then(Mutex::default) })
    }

    pub fn has_made(&self, file: FileId) -> bool {
        self.made.as_ref().is_some_and(|made| lock(made).contains(&file))
    }

    pub fn path_for(&self, input: &Input, suffix: &str) -> PathBuf {
        let is_piped_member = input.path.as_os_str() == "-" && !input.members.is_empty();
        let file = if is_piped_member { Path::new(STANDARD_INPUT) } else { &input.path };
        self.path.join(stem(&input.name_under(file)) + suffix)
    }

    pub fn create(&self, path: &Path) -> io::Result<File> {
        // A walk must not find the file before it is noted.
        let made = self.made.as_ref().map(lock);
        let file = sys::create_new(path, false)?;
        if let Some(mut made) = made {
            made.insert(FileInfo::of(&file)?.id);
        }
        Ok(file)
    }
}

fn stem(input: &Path) -> String {
    let path = input.as_os_str().as_encoded_bytes();
    if path == b"-" {
        return STANDARD_INPUT.to_owned();
    }
    let mut stem = String::new();
    for (index, &byte) in path.iter().enumerate() {
        // A name may not be hidden, look like an option, or be that of standard input.
        let is_plain = match index {
            0 => byte.is_ascii_alphanumeric() && path != STANDARD_INPUT.as_bytes(),
            _ => byte.is_ascii_alphanumeric() || b"._-+".contains(&byte),
        };
        let _ = if is_plain { stem.write_char(byte.into()) } else { write!(stem, "%{byte:02X}") };
    }
    if stem.len() > MAX_STEM_BYTES {
        // Only a shortened stem has a tilde, so it cannot equal another.
        stem =
            format!("{:016x}~{}", fingerprint(path), &stem[stem.len() - (MAX_STEM_BYTES - 17)..]);
    }
    stem
}

/// FNV-1a, which unlike the hashes of the standard library stays the same from release to release.
fn fingerprint(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0xcbf2_9ce4_8422_2325, |hash, &byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stems_differ_and_stay_in_the_directory() {
        let long = ["a", "b"].map(|top| format!("{top}/{}", "é/".repeat(100)));
        let paths =
            ["-", "stdin", "a/b", "a%2Fb", "a_b", "../x", "/x", "x", "..", &long[0], &long[1]];
        let stems: HashSet<String> = paths.iter().map(|path| stem(Path::new(path))).collect();
        assert_eq!(stems.len(), paths.len());
        assert!(
            stems
                .iter()
                .all(|stem| !stem.contains('/') && !stem.starts_with('.') && stem.len() <= 200)
        );
        assert_eq!(stem(Path::new("d/disk-1.img")), "d%2Fdisk-1.img");
    }
}

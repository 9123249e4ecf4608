//! Whatever claims to be an index. Built for fuzzing, the reader takes any checksum as right.
#![no_main]

use std::ffi::OsString;

use bitsift::internals::{execute, parse};
use tempfile::NamedTempFile;

const PATTERNS: [&[&str]; 3] =
    [&["-F", "1234\n1235\n"], &["-b", "31 [9000] 3132333435363738"], &["-E", "1.*12345"]];

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((&choice, contents)) = data.split_last() else { return };
    let index = NamedTempFile::new().expect("a temporary file");
    std::fs::write(&index, contents).expect("room for the index");
    // The index is also the file that is searched, so that the paths in it are never opened.
    let pattern = PATTERNS[usize::from(choice) % PATTERNS.len()];
    let words = ["bitsift", "-cj1"].iter().chain(pattern).chain(&["--index"]).map(OsString::from);
    let arguments = words.chain([index.path(); 2].map(OsString::from)).collect();
    drop(execute(&parse(arguments).expect("valid arguments")));
});

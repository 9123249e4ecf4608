//! The first line is a pattern, and the rest is searched for it and for the known formats.
#![no_main]

use std::ffi::OsString;

use bitsift::internals::{execute, parse};
use bstr::ByteSlice;
use tempfile::NamedTempFile;

const OPTIONS: [&[&str]; 7] = [
    &[],
    &["-b", "--lsb-first"],
    &["-k2", "--both-polarities"],
    &["--json", "--max-span=16"],
    &["--from=dibits", "--decode=nrzi,swap32,pn9"],
    &["--from=soft-f32", "--erase=1", "--unknown=3"],
    &["--from=hex-text", "--unknown=8"],
];

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let [choice, data @ ..] = data else { return };
    let Some((Ok(pattern), contents)) =
        data.split_once_str("\n").map(|(pattern, contents)| (pattern.to_str(), contents))
    else {
        return bitsift_fuzz::run(
            &[&["--known=files"], &["--known=ax25"], &["--known=can,ubx,rtcm3,mpeg-ts"]],
            *choice,
            data,
        );
    };
    let file = NamedTempFile::new().expect("a temporary file");
    std::fs::write(&file, contents).expect("room for the input");
    let (options, pattern) =
        (OPTIONS[usize::from(*choice) % OPTIONS.len()], format!("-e {pattern}"));
    let words = ["bitsift", "-j1", &pattern].into_iter().chain(options.iter().copied());
    if let Ok(arguments) = parse(words.map(OsString::from).chain([file.path().into()]).collect()) {
        drop(execute(&arguments));
    }
});

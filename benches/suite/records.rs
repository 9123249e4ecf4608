//! Records in executables, and frames in noise.

use std::path::Path;

use crate::data;
use crate::measure::{BITSIFT, call, command, heading, peak_mib, race, row};
use crate::peers::just_read;

const PNG_CHUNK: &str = r#"<n:u32be> <c:( "IDAT" [n] )> <crc:u32be> if( crc == crc32(c) )"#;
const WHITENED: &str = "2dd4 pn9( <f:( <n:u8> [n] )> <crc:u16be> ) if( crc == crc_16_cms(f) )";

pub fn run() {
    table(
        "1 GiB of executables",
        &data::executables_file(),
        &[&[PNG_CHUNK], &["--known", "files"]],
    );
    let Some(noise) = data::from_shell("noise", "head -c 256M /dev/urandom") else { return };
    let searches: [&[&str]; 7] = [
        &["--from", "soft-f32", "-k4", "1acffc1d"],
        &["-b", "--decode", "nrzi,g3ruh", "1acffc1d"],
        &["-b", WHITENED],
        &["manchester( aaaa2dd4 <id:u8> )"],
        &["--from", "soft-i8", "--erase", "8", "--unknown", "4", "-k2", "1acffc1d"],
        &["--known", "can"],
        &["--known", "ax25"],
    ];
    table("256 MiB of noise", &noise, &searches);
}

fn table(input: &str, file: &Path, searches: &[&[&str]]) {
    heading(&[&format!("`-c` on {input}"), "time over just reading", "peak memory, MiB"]);
    for &search in searches {
        let words = [&[BITSIFT, "-c"], search].concat();
        let [ours, floor] = race(5, [command(&words, file), call(|| just_read(file))]);
        row(format!("`{}`", search.join(" ")), &[ours / floor, peak_mib(&words, file)]);
    }
}

//! `repeats` and `frames`, which take any bytes.
#![no_main]

const COMMANDS: &[&[&str]] = &[
    &["repeats", "--all", "--min=2"],
    &["repeats", "-b", "--min=5", "--json"],
    &["repeats", "--from=hex-text", "--skip=1", "--length=99", "--min=1"],
    &["frames"],
    &["frames", "--checks"],
    &["frames", "--lsb-first", "--json"],
    &["frames", "--from=bit-text"],
];

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    if let Some((&choice, contents)) = data.split_last() {
        bitsift_fuzz::run(COMMANDS, choice, contents);
    }
});

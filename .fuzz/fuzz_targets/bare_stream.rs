//! Bare streams of codewords.
#![no_main]

const COMMANDS: &[&[&str]] = &[
    &["unpack", "-o-", "--raw", "--code=R2-inf"],
    &["unpack", "-o-", "--raw", "--code=D2,3,5", "--lsb-first"],
    &["unpack", "-o-", "--raw", "--code=R1-inf"],
    &["unpack", "-o-", "--raw", "--code=D62"],
    &["dcode", "--raw", "--code=R2", "0 1"],
    &["dcode", "--raw", "--code=D1,4-inf", "3"],
];

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    if let Some((&choice, contents)) = data.split_last() {
        bitsift_fuzz::run(COMMANDS, choice, contents);
    }
});

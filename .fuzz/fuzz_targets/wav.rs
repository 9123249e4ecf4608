//! WAV files.
#![no_main]

const COMMANDS: &[&[&str]] = &[
    &["series", "1,2"],
    &["series", "2,1", "--channel=2", "--turns=1"],
    &["series", "1,3,2", "--similar=0"],
];

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    if let Some((&choice, contents)) = data.split_last() {
        bitsift_fuzz::run(COMMANDS, choice, &[b"RIFF\0\0\0\0WAVE", contents].concat());
    }
});

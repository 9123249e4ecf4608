//! Whatever claims to be compressed.
#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((&choice, contents)) = data.split_last() else { return };
    // A few bytes may rightly expand to gigabytes.
    let commands: [&[&str]; 2] =
        [&["-zc", "--length=4M", "00 01"], &["-z", "--length=1K", "--extract=-", "-C9", "0a"]];
    bitsift_fuzz::run(&commands, choice, contents);
});

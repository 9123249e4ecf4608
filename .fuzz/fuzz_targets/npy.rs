//! `.npy` files.
#![no_main]

const COMMANDS: &[&[&str]] = &[&["series", "1,2"], &["series", "2,1", "--column=2"]];

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    if let Some((&choice, contents)) = data.split_last() {
        bitsift_fuzz::run(COMMANDS, choice, &[b"\x93NUMPY", contents].concat());
    }
});

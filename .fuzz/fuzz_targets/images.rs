//! Intel HEX and S-records.
#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((&choice, contents)) = data.split_last() else { return };
    let commands: [&[&str]; 2] =
        [&["--from=ihex", "-C2", "--align=3", "00"], &["--from=srec", "-E", "--skip=9", ".."]];
    bitsift_fuzz::run(&commands, choice, contents);
});

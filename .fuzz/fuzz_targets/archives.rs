//! Whatever claims to be an archive.
#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((&choice, contents)) = data.split_last() else { return };
    // A few bytes may rightly expand to gigabytes.
    let commands: [&[&str]; 3] = [
        &["--embedded", "--archive-depth=2", "-l", "00 01"],
        &["--archives", "-c", "--length=1M", "00 01"],
        &["--archives", "--json", "-m1", "--member=*a*", "0a"],
    ];
    bitsift_fuzz::run(&commands, choice, contents);
});

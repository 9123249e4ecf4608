//! Series in text.
#![no_main]

const COMMANDS: &[&[&str]] = &[
    &["series", "1,2"],
    &["series", "2,1", "--column=2", "--label=1", "--json"],
    &["series", "1,1", "--column=a"],
    &["series", "1", "--header", "--decimal=,"],
    &["series", "1", "--no-header", "--delimiter=space"],
    &["series", "1", "--label=a"],
    &["series", "1,2", "--row=a", "--missing=9"],
    &["series", "1,2", "--row=2", "--skip-lines=1"],
    &["series", "1,2", "--turns=2%", "--reverse", "--label=1"],
    &["series", "1,3,2", "--top=2", "--column=1"],
];

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    if let Some((&choice, contents)) = data.split_last() {
        bitsift_fuzz::run(COMMANDS, choice, contents);
    }
});

//! `.dc` files, whose checksums a fuzzing build ignores. `tests/fixtures` makes a good corpus.
#![no_main]

const COMMANDS: &[&[&str]] = &[
    &["unpack", "--check"],
    &["dcode", "-n", "line 1"],
    &["dcode", "-c", "1"],
    &["dcode", "-iw", "-C1", "-e", "LONG", "-e", ", "],
    &["dcode", "-n", " "],
    &["unpack", "--salvage", "--check"],
    &["dcode", "-vc", "line"],
    &[
        "dcode",
        "-n",
        "-e",
        "line 1",
        "-e",
        "pneumonoultramicroscopicsilicovolcanoconiosis",
        "-e",
        "long long long",
    ],
    &["dcode", "-Eob", "-B2", "line [0-9]+"],
];

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    if let Some((&choice, contents)) = data.split_last() {
        bitsift_fuzz::run(COMMANDS, choice, contents);
    }
});

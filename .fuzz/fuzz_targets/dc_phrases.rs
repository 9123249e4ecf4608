//! Well-formed files of version 2 with any phrases at all, which changing a file's bytes seldom gives.
#![no_main]

#[allow(dead_code)]
#[path = "../../tests/support/dc.rs"]
mod dc;

const COMMANDS: &[&[&str]] = &[
    &["unpack", "--check"],
    &["dcode", "-n", "ab"],
    &["dcode", "-n", "-C1", "abababababababababab"],
    &[
        "dcode",
        "-n",
        "-e",
        "ba",
        "-e",
        "aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa",
    ],
    &["dcode", "-vc", "b"],
];

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((&choice, data)) = data.split_last() else { return };
    let mut lists = data.split(|&byte| byte == 0xff).filter(|list| !list.is_empty());
    let codewords: Vec<u64> =
        lists.next().unwrap_or_default().iter().map(|&byte| byte.into()).collect();
    let bytes = b"ab\n".iter().map(std::slice::from_ref);
    let phrases: Vec<Vec<usize>> =
        bytes.chain(lists).map(|parts| parts.iter().map(|&part| part.into()).collect()).collect();
    bitsift_fuzz::run(
        COMMANDS,
        choice,
        &dc::version_2(&b"ab\n".repeat(2000), &phrases, &codewords),
    );
});

//! The four tree notations.
#![no_main]

const COMMANDS: &[&[&str]] = &[
    &["tree", "--json", "(... ?x ... ?x)"],
    &["tree", "--color=always", "(a ?x _)"],
    &["tree", "--notation=treebank", "(?x ?x)"],
    &["tree", "a(?x, ..., ?x)"],
    &["tree", "a2 ?x ?x"],
];

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    if let Some((&choice, contents)) = data.split_last() {
        bitsift_fuzz::run(COMMANDS, choice, contents);
    }
});

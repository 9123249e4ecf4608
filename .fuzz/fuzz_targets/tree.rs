//! Every tree notation.
#![no_main]

const COMMANDS: &[&[&str]] = &[
    &["tree", "--json", "(... ?x ... ?x)"],
    &["tree", "--color=always", "(a ?x _)"],
    &["tree", "--notation=treebank", "(?x ?x)"],
    &["tree", "a(?x, ..., ?x)"],
    &["tree", "a2 ?x ?x"],
    &["tree", "--notation=prolog", "--words", "-E", "?has(?x)"],
    &["tree", "--notation=wat", "(a ...)"],
    &["tree", "--notation=smt", "(a ...)"],
    &["tree", "--notation=kicad", "(a ...)"],
    &["tree", "--notation=edif", "(a ...)"],
    &["tree", "--notation=dsn", "(?x ?x)"],
    &["tree", "--notation=scheme", "(?x ?x)"],
    &["tree", "--notation=racket", "(a ?x ?x)"],
    &["tree", "--notation=lisp", "(?x ?x)"],
    &["tree", "--notation=elisp", "(?x ?x)"],
    &["tree", "--notation=clojure", "--words", "-E", "(?in ((?* ?x)))"],
];

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    if let Some((&choice, contents)) = data.split_last() {
        bitsift_fuzz::run(COMMANDS, choice, contents);
    }
});

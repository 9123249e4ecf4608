//! A pattern with an atom at its head is skimmed for. It must find what a full parse does.

use bitsift::internals::tree::Notation;
use fastrand::Rng;

use crate::support::{BINARY, SIMD_NAMES, Sandbox, finish, rounds};

const USUAL: [&str; 9] = [
    "(key a)",
    "(keys (key b))",
    " ",
    " ",
    "\n",
    "word",
    " \"(key s) text\" ",
    "( key c)",
    " \"\" ",
];
const RARE: [&str; 24] = [
    "\"",
    "\\",
    "\"a\\\"(key q)\"",
    "; (key x)\n",
    ";; (\n",
    "(; (key y) ;)",
    "#|(|#",
    "|(key z)|",
    "#\\(",
    "?(",
    "'",
    "#;",
    "[",
    "]",
    "\n# (key n)\n",
    "(",
    ")",
    "(;c\nkey d)",
    "(#|c|#key e)",
    "a\"b (key f) \"c",
    "^",
    ",",
    "$\"(key g)\"",
    "é",
];

#[test]
fn a_skim_finds_the_matches_and_the_faults_of_a_full_parse() {
    let (sandbox, mut matches) = (Sandbox::new(), 0);
    let notations: Vec<Notation> =
        Notation::ALL.into_iter().filter(|notation| notation.has_lists_of_atoms()).collect();
    for seed in rounds(360) {
        let rng = &mut Rng::with_seed(seed);
        let (rare, long) = (
            [(); 2].map(|()| RARE[rng.usize(..RARE.len())]),
            format!(" \"{}\" ", "(key l) ".repeat(rng.usize(..20))),
        );
        let mut text = String::new();
        for _ in 0..if seed % 60 == 0 { 9000 } else { 6 } {
            text += "(top ";
            for _ in 0..rng.usize(..30) {
                text += match rng.usize(..40) {
                    0 if seed % 60 != 0 => rare[rng.usize(..2)],
                    1 => &long,
                    _ => USUAL[rng.usize(..USUAL.len())],
                };
            }
            text += ")\n";
        }
        sandbox.write("f", &text);
        let notation = notations[seed as usize % notations.len()].name();
        let [skimmed, parsed] = ["(key _)", "(/^key$/ _)"].map(|pattern| {
            let mut command = sandbox.command(BINARY);
            command.args(["tree", "-E", "--notation", notation, pattern, "f"]);
            finish(command.env("BITSIFT_SIMD", SIMD_NAMES[seed as usize / 12 % 3]), b"")
        });
        assert!(
            (&skimmed.stdout, &skimmed.stderr) == (&parsed.stdout, &parsed.stderr),
            "seed {seed}: {notation}"
        );
        let piped = sandbox.trickle(
            &["tree", "--notation", notation, "(key _)"],
            text.as_bytes(),
            1 + text.len() / 9,
        );
        assert!(piped == parsed.bytes, "seed {seed}: {notation}");
        matches += parsed.stdout.lines().count();
    }
    assert!(matches > 5000, "{matches}");
}

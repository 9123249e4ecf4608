//! `-E`, against one pass of the regex crate over the whole input.

use bitsift::internals::{Alignment, Expression, Simd, Text};
use fastrand::Rng;
use regex_automata::{Anchored, Input};

use crate::support::{Sandbox, hex, rounds};

fn expression(rng: &mut Rng, depth: usize) -> String {
    const ATOMS: [&str; 14] = [
        "a", "b", "c", "ab", ".", "[ab]", "[^c]", r"\b", "(?m:$)", r"\n", "$", "^", r"(?u:\w)",
        r"(?u:\b)",
    ];
    let item = |_| {
        let atom = match rng.u8(..5) {
            0 if depth < 2 => {
                format!("(?:{}|{})", expression(rng, depth + 1), expression(rng, depth + 1))
            }
            _ => {
                let kinds = if rng.u8(..4) == 0 { 14 } else { 7 };
                format!("(?:{})", ATOMS[rng.usize(..kinds)])
            }
        };
        atom + ["", "", "", "*", "+", "?", "*?", "+?", "{3}", "{2,5}"][rng.usize(..10)]
    };
    (0..1 + (depth + 2) % 3).map(item).collect()
}

/// Stretches of text, between which come long runs.
fn text(rng: &mut Rng, len: usize) -> Vec<u8> {
    let mut text = Vec::new();
    while text.len() < len {
        let letters = &["a", "b", "c", " ", "\n", "é"][..rng.usize(1..7)];
        (0..rng.usize(..=len / 20))
            .for_each(|_| text.extend(letters[rng.usize(..letters.len())].bytes()));
    }
    text
}

fn one_pass(sources: &[String], text: &[u8], keeps: impl Fn(usize) -> bool) -> String {
    let mut all = Vec::new();
    for (source, number) in sources.iter().zip(1..) {
        let regex = regex::bytes::Regex::new(&format!("(?s-u){source}")).unwrap();
        let found = regex.find_iter(text).filter(|found| !found.is_empty() && keeps(found.start()));
        all.extend(found.map(|found| (found.start(), number, found.as_bytes())));
    }
    all.sort();
    let tag = |number: usize| if sources.len() > 1 { format!(":{number}") } else { String::new() };
    all.iter()
        .map(|&(start, number, bytes)| format!("{start}:{}{}\n", hex(bytes), tag(number)))
        .collect()
}

/// Tries each aligned start in turn, and goes on after each match.
fn aligned_pass(source: &str, text: &[u8], align: usize) -> String {
    let config = regex_automata::util::syntax::Config::new().utf8(false);
    let regex = regex_automata::meta::Regex::builder()
        .configure(regex_automata::meta::Config::new().utf8_empty(false))
        .syntax(config)
        .build(&format!("(?s-u){source}"))
        .unwrap();
    let (mut lines, mut start) = (String::new(), 0);
    while start < text.len() {
        let input = Input::new(text).range(start..).anchored(Anchored::Yes);
        let end = regex.search(&input).map_or(start, |found| found.end());
        if end > start {
            lines += &format!("{start}:{}\n", hex(&text[start..end]));
        }
        start = end.max(start + 1).next_multiple_of(align);
    }
    lines
}

fn arguments(sources: &[String]) -> Vec<&str> {
    sources.iter().flat_map(|source| ["-e", source]).chain(["-E", "--offsets=dec"]).collect()
}

#[test]
fn a_pipe_that_stops_anywhere_gives_the_matches_of_one_pass() {
    let sandbox = Sandbox::new();
    for seed in rounds(150) {
        let rng = &mut Rng::with_seed(seed);
        let sources: Vec<String> =
            (0..rng.usize(1..3)).map(|_| expression(rng, 0) + "|c{9}").collect();
        let (text, piece) = (text(rng, 120), rng.usize(1..12));
        let found = sandbox.trickle(&arguments(&sources), &text, piece);
        assert_eq!(
            String::from_utf8(found).unwrap(),
            one_pass(&sources, &text, |_| true),
            "seed {seed}: {sources:?}"
        );
    }
}

#[test]
fn chunks_and_ranges_give_the_matches_of_one_pass() {
    let sandbox = Sandbox::new();
    let lists: [&[&str]; 6] = [
        &["..."],
        &["a+", r"b.*?\n", "c{3}$"],
        &["[ab]{4,}"],
        &["^.{7}", r"\bab c\b"],
        &["c[^c]{1500}", "(?:aa)+b"],
        &[r"\n.*\n"],
    ];
    for seed in rounds(6) {
        let rng = &mut Rng::with_seed(seed);
        let sources: Vec<String> =
            lists[seed as usize % 6].iter().map(|&source| source.into()).collect();
        let (text, arguments) = (text(rng, 1_500_000), arguments(&sources));
        let whole = one_pass(&sources, &text, |_| true);
        sandbox.write("f", &text);
        assert!(
            sandbox.run(&[&arguments[..], &["-j3", "f"]].concat()).stdout == whole,
            "seed {seed}"
        );
        assert!(sandbox.pipe(&arguments, &text).stdout == whole, "seed {seed}");
        let start = rng.usize(1 << 20..1_400_000);
        let (part, skip) = (
            one_pass(&sources, &text, |at| (start..start + 50_000).contains(&at)),
            format!("--skip={start}"),
        );
        assert!(
            sandbox.run(&[&arguments[..], &[&skip, "--length=50000", "f"]].concat()).stdout == part,
            "seed {seed}"
        );
    }
}

#[test]
fn only_aligned_starts_are_tried() {
    let sandbox = Sandbox::new();
    for seed in rounds(100) {
        let rng = &mut Rng::with_seed(seed);
        let (source, len) = match seed % 25 {
            0 => (["[ab]{4}", "a.*?b", "b[^b]+"][rng.usize(..3)].to_owned(), 1_200_000),
            _ => (expression(rng, 0) + "|c{9}", 200),
        };
        let (text, align) = (text(rng, len), rng.usize(2..8));
        let expected = aligned_pass(&source, &text, align);
        let arguments = ["-E", "--offsets=dec", &format!("--align={align}"), "-e", &source, "f"];
        if len > 200 {
            assert!(sandbox.pipe(&arguments[..5], &text).stdout == expected, "seed {seed}");
        }
        assert!(sandbox.write("f", &text).run(&arguments).stdout == expected, "seed {seed}");
    }
}

/// The matches that the library finds in a text that is cut at `cut`, as the lines of the command.
fn in_two_parts(
    expression: &Expression,
    text: &[u8],
    align: u64,
    cut: usize,
    reads_far: bool,
) -> String {
    let (mut lines, mut from) = (String::new(), 0);
    for (end, is_last) in [(cut, false), (text.len(), true)] {
        let part = Text {
            bytes: &text[..end],
            offset: 0,
            align: Alignment { every: align, remainder: 0 },
            is_last,
        };
        from = expression.find_all(part, from..end, reads_far, &mut |found| {
            lines += &format!("{}:{}\n", found.start, hex(&text[found.clone()]));
            true
        });
    }
    lines
}

#[test]
fn the_scanner_agrees_with_the_regex_crate_where_searches_read_far_in_vain() {
    const FAR: [&str; 8] = [
        "a(?:.*x)?",
        "ab?(?:[^c]*cc)?",
        "a(?:(?:...)*\n\n\n)?",
        "a[^\n]*ccc|b",
        r"(?u:\b)a(?:.*x)?",
        "a(?:.*a.{17}x)?",
        "b.{70}c|a",
        "(?:c{2,5}|[ab]*?)+ ",
    ];
    for seed in rounds(300) {
        let rng = &mut Rng::with_seed(seed);
        let source = match FAR.get(seed as usize % 16) {
            Some(&source) => source.to_owned(),
            None => expression(rng, 0) + "|c{9}",
        };
        let (text, align) = (text(rng, 1500), [1, 1, 2, 7][rng.usize(..4)]);
        let expression = Expression::new(source.as_bytes(), false, Simd::best()).unwrap();
        let (expected, cut) = (aligned_pass(&source, &text, align), rng.usize(..=text.len()));
        for reads_far in [false, true] {
            let found = in_two_parts(&expression, &text, align as u64, cut, reads_far);
            assert_eq!(found, expected, "seed {seed}: {source}");
        }
    }
}

#[test]
fn runs_of_one_class_are_found_on_every_instruction_set() {
    for seed in rounds(300) {
        let rng = &mut Rng::with_seed(seed);
        let class = ["a", "[ab]", "[^c]", ".", r"[\x80-\xff ]", "[a-c]"][rng.usize(..6)];
        let min = [0, 1, 2, 3, 5, 8, 15, 16, 17, 64, 100][rng.usize(..11)];
        let max = [String::new(), format!("{}", min.max(1) + rng.usize(..3) * 35)];
        let source = format!("{class}{{{min},{}}}", max[rng.usize(..2)]);
        let (text, align) = (text(rng, 3000), [1, 1, 3, 64, 100][rng.usize(..5)]);
        let (expected, cut) = (aligned_pass(&source, &text, align), rng.usize(..=text.len()));
        for simd in Simd::available() {
            let expression = Expression::new(source.as_bytes(), false, simd).unwrap();
            let found = in_two_parts(&expression, &text, align as u64, cut, false);
            assert_eq!(found, expected, "seed {seed}: {source}");
        }
    }
}

/// Each of these took hours when every match made the search read the rest of the input.
#[test]
fn no_match_makes_the_search_read_the_rest_again() {
    let sandbox = Sandbox::new();
    let text = b"the cat ".repeat(150_000);
    sandbox.write("f", &text);
    for source in
        ["the(.*nosuch)?", r"(?u:\b)the(.*nosuch)?", "c.*nosuch|the", "the((...)*nosuch)?"]
    {
        assert_eq!(sandbox.run(&["-Ec", source, "f"]).stdout, "150000\n", "{source}");
    }
    assert_eq!(sandbox.run(&["-Ec", "--align=4", "h.*|c", "f"]).stdout, "150000\n");
}

//! `.dc` files against a plain search of the original, and bare streams against their integers.

use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;

use bitsift::internals::pack_in_pieces;
use bstr::ByteSlice;
use fastrand::Rng;

use crate::support::{BINARY, SIMD_NAMES, Sandbox, finish, rounds};

const CODES: [&str; 8] = ["R2-inf", "D2-inf", "R2", "D2,3,5", "R2,4-inf", "D1", "R1-inf", "D9,60"];

fn text(rng: &mut Rng) -> Vec<u8> {
    let words = [
        "a",
        "an",
        "the",
        "The",
        "then",
        "cat",
        "concat",
        "x_1",
        "café",
        "CAFÉ",
        "“a”",
        "\u{212a}",
        "k",
        "antidisestablishmentarian",
    ];
    let separators: [&[u8]; 12] =
        [b" ", b" ", b" ", b" ", b"  ", b", ", b"-", b".\n", b"\n", b"\n\n ", b"\r\n", b" \0\xff"];
    let mut text = Vec::new();
    for _ in 0..[3, 60, 2500][rng.usize(..3)] {
        text.extend(words[rng.usize(..words.len())].bytes());
        if rng.u8(..4) == 0 {
            text.extend(rng.u16(..400).to_string().bytes());
        }
        text.extend(separators[rng.usize(..separators.len())]);
    }
    text[rng.usize(..3)..text.len() - rng.usize(..3)].to_vec()
}

fn contains(line: &[u8], query: &[u8], ignore_case: bool, whole_words: bool) -> bool {
    let fold = |text: &[u8]| if ignore_case { text.to_lowercase() } else { text.to_vec() };
    let (line, query) = (fold(line), fold(query));
    let is_word = |c: Option<char>| c.is_some_and(|c| c.is_alphanumeric() || c == '_');
    (0..=line.len()).filter(|&at| line[at..].starts_with(&query)).any(|at| {
        let is_inside_character =
            query.is_empty() && line.char_indices().any(|(start, end, _)| start < at && at < end);
        !whole_words
            || !is_inside_character
                && !is_word(bstr::decode_last_utf8(&line[..at]).0)
                && !is_word(bstr::decode_utf8(&line[at + query.len()..]).0)
    })
}

/// What `grep -n` prints.
fn grep(lines: &[&[u8]], matches: &[usize], context: Option<(usize, usize)>) -> Vec<u8> {
    let (before, after) = context.unwrap_or_default();
    let (mut printed, mut last) = (Vec::new(), None);
    for index in (0..lines.len()).filter(|&index| {
        matches.iter().any(|&near| near <= index + before && index <= near + after)
    }) {
        if context.is_some() && last.replace(index).is_some_and(|last| last + 1 < index) {
            printed.extend(b"--\n");
        }
        printed.extend(
            format!("{}{}", index + 1, if matches.contains(&index) { ':' } else { '-' }).bytes(),
        );
        printed.extend([lines[index], b"\n"].concat());
    }
    printed
}

#[test]
fn a_search_prints_what_grep_prints_on_the_original() {
    let sandbox = Sandbox::new();
    for seed in rounds(100) {
        let rng = &mut Rng::with_seed(seed);
        let (text, mut packed) = (text(rng), Vec::new());
        let (segment_bytes, block_bytes) =
            ([25, 700, 1 << 20, 1 << 20][rng.usize(..4)], [1, 90, 1 << 20][rng.usize(..3)]);
        pack_in_pieces(
            &text[..],
            &mut packed,
            CODES[rng.usize(..CODES.len())].parse().unwrap(),
            segment_bytes,
            block_bytes,
        )
        .unwrap();
        sandbox.write("f.dc", &packed);
        assert!(sandbox.pipe(&["unpack"], &packed).bytes == text, "seed {seed}");
        let lines: Vec<&[u8]> = text
            .lines_with_terminator()
            .map(|line| line.strip_suffix(b"\n").unwrap_or(line))
            .collect();
        for round in 0..8 {
            let (ignore_case, whole_words) = (rng.u8(..3) == 0, rng.u8(..3) == 0);
            let queries = (0..[1, 1, 3][rng.usize(..3)]).map(|_| {
                let line = lines[rng.usize(..lines.len())];
                let start = rng.usize(..=line.len());
                let query = line[start..line.len().min(start + [1, 4, 9, 30][rng.usize(..4)])]
                    .split_str("\0")
                    .next()
                    .unwrap();
                // Half a character has no case.
                if ignore_case {
                    query.to_str_lossy().replace('\u{fffd}', "").into_bytes()
                } else {
                    query.to_vec()
                }
            });
            let queries: Vec<Vec<u8>> = queries.collect();
            let (limit, context) = (
                [2, 9999, 9999][rng.usize(..3)],
                rng.bool().then(|| (rng.usize(..4), rng.usize(..4))),
            );
            let is_match = |&index: &usize| {
                queries.iter().any(|query| contains(lines[index], query, ignore_case, whole_words))
            };
            let matches: Vec<usize> = (0..lines.len()).filter(is_match).take(limit).collect();
            let mut arguments: Vec<OsString> =
                vec!["dcode".into(), "-n".into(), "f.dc".into(), format!("-m{limit}").into()];
            arguments.extend(
                [(ignore_case, "-i"), (whole_words, "-w")]
                    .iter()
                    .filter(|flag| flag.0)
                    .map(|flag| flag.1.into()),
            );
            arguments.extend(context.iter().flat_map(|(before, after)| {
                [format!("-B{before}").into(), format!("-A{after}").into()]
            }));
            arguments.extend(
                queries.iter().flat_map(|query| ["-e".into(), OsString::from_vec(query.clone())]),
            );
            let run = |extra: &[&str]| {
                finish(
                    sandbox
                        .command(BINARY)
                        .args(&arguments)
                        .args(extra)
                        .env("BITSIFT_SIMD", SIMD_NAMES[round % 3]),
                    b"",
                )
            };
            assert_eq!(
                run(&[]).bytes.as_bstr(),
                grep(&lines, &matches, context).as_bstr(),
                "seed {seed}: {arguments:?}"
            );
            assert_eq!(
                run(&["-c"]).stdout,
                format!("{}\n", matches.len()),
                "seed {seed}: {arguments:?}"
            );
        }
    }
}

#[test]
fn runs_of_integers_are_found_on_codeword_boundaries_only() {
    let sandbox = Sandbox::new();
    for seed in rounds(48) {
        let rng = &mut Rng::with_seed(seed);
        let code = CODES[seed as usize % CODES.len()];
        let count = [1, 50, 3000, 3000, 300_000][rng.usize(..5)];
        let numbers: Vec<u64> =
            (0..count).map(|_| rng.u64(..5000) >> rng.usize(..20).min(11)).collect();
        let text: String = numbers.iter().map(|number| format!("{number}\n")).collect();
        let options =
            [&["--raw", "--code", code][..], if rng.bool() { &["--lsb-first"] } else { &[] }]
                .concat();
        let run =
            |command: &[&str], input: &[u8]| sandbox.pipe(&[command, &options].concat(), input);
        let packed = run(&["pack"], text.as_bytes()).bytes;
        let unpacked = run(&["unpack"], &packed);
        assert!(unpacked.stdout == text && unpacked.stderr.is_empty(), "seed {seed}");
        let start = [0, count - 1, rng.usize(..count)][rng.usize(..3)];
        for wanted in [&numbers[start..count.min(start + rng.usize(1..5))], &[0]] {
            let query: Vec<String> = wanted.iter().map(u64::to_string).collect();
            let expected = numbers.windows(wanted.len()).filter(|window| window == &wanted).count();
            assert_eq!(
                run(&["dcode", "-c", &query.join(" ")], &packed).stdout,
                format!("{expected}\n"),
                "seed {seed}"
            );
        }
    }
}

//! `.dc` files against a plain search of the original, and bare streams against their integers.

use std::ffi::OsString;

use bitsift::internals::{Packing, Threads};
use bstr::ByteSlice;
use fastrand::Rng;

use crate::support::{BINARY, SIMD_NAMES, Sandbox, dc, finish, rounds};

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
        // Repeats make phrases that are long, that hold several lines, and that overlap themselves.
        if rng.u8(..60) == 0 {
            let distance = rng.usize(1..=text.len().min([2, 30, 9999][rng.clone().usize(..3)]));
            (0..rng.usize(..200)).for_each(|_| text.push(text[text.len() - distance]));
        }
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

/// Cuts `text` anywhere into one to four files, and packs each in a way of its own.
fn pack_in_members(rng: &mut Rng, text: &[u8]) -> Vec<u8> {
    let mut cuts: Vec<usize> =
        (0..[0, 0, 3][rng.usize(..3)]).map(|_| rng.usize(..=text.len())).collect();
    cuts.extend([0, text.len()]);
    cuts.sort();
    let mut packed = Vec::new();
    for member in cuts.windows(2) {
        let (segment_bytes, block_bytes) =
            ([25, 700, 1 << 20, 1 << 20][rng.usize(..4)], [1, 90, 1 << 20][rng.usize(..3)]);
        let code = CODES[rng.usize(..CODES.len())].parse().unwrap();
        let text = &text[member[0]..member[1]];
        if rng.u8(..4) == 0 {
            packed.extend(dc::version_1(text, code, segment_bytes, block_bytes));
            continue;
        }
        let packing = Packing {
            code: rng.bool().then_some(code),
            sample_bytes: [None, None, Some(1), Some(300)][rng.usize(..4)],
            segment_bytes,
            block_bytes,
            zone_codewords: [3, 40, 1024][rng.usize(..3)],
            slots: [None, Some(0), Some(5), Some(255)][rng.usize(..4)],
            may_store: rng.u8(..4) == 0,
            parses_optimally: rng.u8(..8) > 0,
        };
        packing.pack(text, &mut packed, &Threads::new(1)).unwrap();
    }
    packed
}

/// Each line with its number and offset.
fn placed_lines(text: &[u8]) -> Vec<(usize, usize, &[u8])> {
    let mut next_offset = 0;
    let place = |(line, number): (_, usize)| {
        let offset = next_offset;
        next_offset += <[u8]>::len(line);
        (number, offset, <[u8]>::strip_suffix(line, b"\n").unwrap_or(line))
    };
    text.lines_with_terminator().zip(1..).map(place).collect()
}

fn row(number: usize, offset: usize, text: &[u8]) -> Vec<u8> {
    [format!("{number}:{offset}:").as_bytes(), text, b"\n"].concat()
}

#[test]
fn parts_offsets_and_whole_lines_are_those_of_the_original() {
    let sandbox = Sandbox::new();
    for seed in rounds(60) {
        let rng = &mut Rng::with_seed(seed);
        let text = text(rng);
        sandbox.write("f.dc", pack_in_members(rng, &text));
        let lines = placed_lines(&text);
        let query = |_| {
            let line = lines[rng.usize(..lines.len())].2;
            let start = if rng.bool() { 0 } else { rng.usize(..=line.len()) };
            &line[start..line.len().min(start + [2, 5, 99][rng.usize(..3)])]
        };
        let queries: Vec<&[u8]> = (0..[1, 3, 9][seed as usize % 3]).map(query).collect();
        sandbox.write("p", [&b"never\n"[..], &queries.join(&b'\n'), b"\n"].concat());
        let (mut parts, mut whole) = (Vec::new(), Vec::new());
        for &(number, offset, line) in &lines {
            if queries.contains(&line) {
                whole.extend(row(number, offset, line));
            }
            let mut at = 0;
            while at < line.len() {
                let found = queries.iter().filter(|query| line[at..].starts_with(query));
                let len = found.map(|query| query.len()).max().unwrap_or(0);
                if len > 0 {
                    parts.extend(row(number, offset + at, &line[at..][..len]));
                }
                at += len.max(1);
            }
        }
        for (flag, expected) in [("-o", parts), ("-x", whole)] {
            let found = sandbox.run(&["dcode", "-nb", flag, "-f", "p", "f.dc"]).bytes;
            assert_eq!(found.as_bstr(), expected.as_bstr(), "seed {seed}: {flag}");
        }
    }
}

#[test]
fn filtering_on_literals_loses_no_match_of_an_expression() {
    let atoms = [
        "the",
        "a",
        "cat",
        "café",
        "x_1",
        " ",
        ", ",
        "[0-9]+",
        "(an|con)",
        "(then)?",
        r"\b",
        ".*",
        "(?i:k)",
        "e{0,2}",
        r"\.$",
        "^",
        "[ck]a",
        "(anti|“a)",
        "|",
        r"\s+",
        r"[^a]",
        r"\n",
        r"(?:a+)?",
        r"\z",
        r"(?R:$)",
        r"(?-u:\xff|\B)",
    ];
    let sandbox = Sandbox::new();
    for seed in rounds(40) {
        let rng = &mut Rng::with_seed(seed);
        let text = text(rng);
        sandbox.write("f.dc", pack_in_members(rng, &text));
        for _ in 0..10 {
            let source: String =
                (0..rng.usize(1..4)).map(|_| atoms[rng.usize(..atoms.len())]).collect();
            let ignore_case = rng.bool();
            let regex = regex::bytes::RegexBuilder::new(&source)
                .case_insensitive(ignore_case)
                .build()
                .unwrap();
            let lines = placed_lines(&text).into_iter().filter(|line| regex.is_match(line.2));
            let expected: Vec<u8> =
                lines.flat_map(|(number, offset, line)| row(number, offset, line)).collect();
            let flags = if ignore_case { "-Ei" } else { "-E" };
            let found = sandbox.run(&["dcode", flags, "-nb", "-e", &source, "f.dc"]).bytes;
            assert_eq!(found.as_bstr(), expected.as_bstr(), "seed {seed}: {flags} {source}");
            let count = sandbox.run(&["dcode", flags, "-c", "-e", &source, "f.dc"]).stdout;
            assert_eq!(
                count,
                format!("{}\n", expected.lines().count()),
                "seed {seed}: {flags} {source}"
            );
        }
    }
}

#[test]
fn damage_loses_only_what_it_touches_and_invents_nothing() {
    let sandbox = Sandbox::new();
    let line = |number: usize| {
        format!(
            "line {number} {}\n",
            "long ".repeat(if number.is_multiple_of(97) { 700 } else { 1 })
        )
    };
    let (text, mut packed) = ((1..=1000).map(line).collect::<String>().into_bytes(), Vec::new());
    let packing = Packing { segment_bytes: 1500, block_bytes: 200, ..Packing::new(None) };
    packing.pack(&text[..], &mut packed, &Threads::new(1)).unwrap();
    let versions = [dc::version_1(&text, CODES[0].parse().unwrap(), 1500, 200), packed];
    let rows: Vec<Vec<u8>> = placed_lines(&text)
        .iter()
        .map(|&(number, offset, line)| row(number, offset, line))
        .collect();
    for seed in rounds(150) {
        let mut rng = Rng::with_seed(seed);
        let mut damaged = versions[rng.usize(..2)].clone();
        let (at, is_cut) = (rng.usize(24..damaged.len()), seed % 4 == 0);
        if is_cut {
            damaged.truncate(at);
        } else {
            damaged[at] ^= 1 << rng.u8(..8);
        }
        let named = sandbox.write("f.dc", &damaged).run(&["dcode", "-nb", "line", "f.dc"]);
        let piped = sandbox.pipe(&["dcode", "-nb", "line"], &damaged);
        assert!(
            named.status == 2 && piped.status == 2 && named.bytes == piped.bytes,
            "seed {seed}"
        );
        let found: Vec<&[u8]> = named.bytes.lines_with_terminator().collect();
        let sound_before =
            found.iter().zip(&rows).take_while(|(found, row)| **found == &row[..]).count();
        let after = &found[sound_before..];
        assert!(after == &rows[rows.len() - after.len()..], "seed {seed}");
        // A segment holds up to 130 lines, and a long line spans three.
        assert!(
            if is_cut { after.is_empty() } else { found.len() >= 870 },
            "seed {seed}: {}",
            found.len()
        );

        let salvaged = sandbox.pipe(&["unpack", "--salvage"], &damaged);
        let head = salvaged.bytes.iter().zip(&text).take_while(|(a, b)| a == b).count();
        assert!(salvaged.status == 2 && text.ends_with(&salvaged.bytes[head..]), "seed {seed}");
        assert!(is_cut || salvaged.bytes.len() + 1500 >= text.len(), "seed {seed}");
    }
}

#[test]
fn a_search_prints_what_grep_prints_on_the_original() {
    let sandbox = Sandbox::new();
    for seed in rounds(100) {
        let rng = &mut Rng::with_seed(seed);
        let text = text(rng);
        let packed = pack_in_members(rng, &text);
        sandbox.write("f.dc", &packed);
        assert!(sandbox.pipe(&["unpack"], &packed).bytes == text, "seed {seed}");
        let lines: Vec<&[u8]> = text
            .lines_with_terminator()
            .map(|line| line.strip_suffix(b"\n").unwrap_or(line))
            .collect();
        for round in 0..8 {
            let (ignore_case, whole_words) = (rng.u8(..3) == 0, rng.u8(..3) == 0);
            let queries = (0..[1, 1, 3, 7, 60][rng.usize(..5)]).map(|_| {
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
            let invert = rng.u8(..4) == 0;
            let is_match = |&index: &usize| {
                queries.iter().any(|query| contains(lines[index], query, ignore_case, whole_words))
                    != invert
            };
            let matches: Vec<usize> = (0..lines.len()).filter(is_match).take(limit).collect();
            let mut arguments: Vec<OsString> =
                vec!["dcode".into(), "-n".into(), "f.dc".into(), format!("-m{limit}").into()];
            arguments.extend(
                [(ignore_case, "-i"), (whole_words, "-w"), (invert, "-v")]
                    .iter()
                    .filter(|flag| flag.0)
                    .map(|flag| flag.1.into()),
            );
            arguments.extend(context.iter().flat_map(|(before, after)| {
                [format!("-B{before}").into(), format!("-A{after}").into()]
            }));
            // Not every system takes any bytes in an argument.
            for (query, name) in queries.iter().zip((0..).map(|number| format!("q{number}"))) {
                arguments.extend(match str::from_utf8(query) {
                    Ok(text) => ["-e".into(), text.into()],
                    Err(_) => [
                        "-f".into(),
                        sandbox.write(&name, [query, &b"\n"[..]].concat()).path(&name).into(),
                    ],
                });
            }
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

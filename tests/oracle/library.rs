//! The library finds what the command finds, in slices, readers and ranges of files.

use std::io::{self, Cursor, Read};

use bitsift::{Found, Options, Search, Searcher};
use fastrand::Rng;
use serde_json::Value;

use crate::support::{Sandbox, hex};

const MIB: usize = 1 << 20;

/// The start in bits, the length in bits and the pattern of a match.
type Place = (u64, u64, usize);

fn places<R: Read>(search: Search<'_, R>) -> Vec<Place> {
    let place = |found: Found| {
        (8 * found.offset + u64::from(found.bit), found.len_bits as u64, found.pattern)
    };
    search.map(|found| place(found.unwrap())).collect()
}

/// Zeros with islands of few different bytes, which lie across the edges of the windows.
fn haystack() -> Vec<u8> {
    let (mut bytes, mut rng) = (vec![0; 2 * MIB + 5000], Rng::with_seed(1));
    for middle in [3000, MIB, MIB + MIB / 4, 2 * MIB, 2 * MIB + 2000] {
        bytes[middle - 3000..middle + 3000].fill_with(|| b"ab\x01\x03"[rng.usize(..4)]);
    }
    bytes
}

#[test]
fn every_way_of_searching_agrees_with_the_command() {
    let (bytes, sandbox, new) = (haystack(), Sandbox::new(), Options::new);
    sandbox.write("f", &bytes);
    let cases: [(&[&str], &[&str], Options); 9] = [
        (&["616261", "0103 [1-9] 6161"], &[], new()),
        (
            &["61626162"],
            &["-b", "-k1", "--both-polarities"],
            new().bits(true).errors(1).both_polarities(true),
        ),
        (&["6161 <n:u8:1..3> <body:( [n*700] )> 62"], &[], new()),
        (&["616161616161 [-] 000000 ( 61 | 62 )", "03 $", "^ ??"], &[], new()),
        (&["[ab]{4,}", r"\x03\x00+."], &["-E"], new().regex(true)),
        (&["6161"], &["--no-overlap"], new().no_overlap(true)),
        (&["6161"], &["--align=3+1"], new().align(3, 1)),
        (&["d1d1d1"], &["--decode=diff,swap16"], new().decode("diff,swap16")),
        (&["b:1101011"], &["--decode=g3ruh", "--lsb-first"], new().decode("g3ruh").lsb_first(true)),
    ];
    for (patterns, flags, options) in cases {
        let mut arguments = [&["--json", "--data=length", "f"], flags].concat();
        arguments.extend(patterns.iter().flat_map(|pattern| ["-e", pattern]));
        let place = |line: &str| {
            let found: Value = serde_json::from_str(line).unwrap();
            let number = |key: &str| found[key].as_u64();
            let pattern =
                found["pattern"].as_str().map_or(0, |number| number.parse::<usize>().unwrap() - 1);
            let len = number("bits").or(number("length").map(|bytes| 8 * bytes)).unwrap();
            (8 * number("offset").unwrap() + number("bit").unwrap_or(0), len, pattern)
        };
        let expected: Vec<Place> = sandbox.run(&arguments).stdout.lines().map(place).collect();
        let searcher = options.searcher(patterns).unwrap();
        assert!(!expected.is_empty(), "{patterns:?}");
        assert_eq!(places(searcher.search(&bytes)), expected, "{patterns:?}");
        assert_eq!(places(searcher.search_reader(&bytes[..])), expected, "{patterns:?}");
        assert_eq!(
            searcher.search(&bytes).count_matches().unwrap(),
            expected.len() as u64,
            "{patterns:?}"
        );
        if flags != ["--no-overlap"] {
            let cuts = [0, 2999, MIB as u64 + 3, 2 * MIB as u64 - 77, 1 << 40];
            let in_file = |cut: &[u64]| {
                places(searcher.search_file(Cursor::new(&bytes)).range(cut[0]..cut[1]))
            };
            let in_reader =
                |cut: &[u64]| places(searcher.search_reader(&bytes[..]).range(cut[0]..cut[1]));
            assert_eq!(
                cuts.windows(2).flat_map(in_file).collect::<Vec<_>>(),
                expected,
                "{patterns:?}"
            );
            assert_eq!(
                cuts.windows(2).flat_map(in_reader).collect::<Vec<_>>(),
                expected,
                "{patterns:?}"
            );
        }
    }
}

#[test]
fn a_match_has_its_bits_as_bytes() {
    let found =
        Searcher::new(["b:101 <x:u6>"]).unwrap().search(&[0x0b, 0x68]).next().unwrap().unwrap();
    assert_eq!((found.bit, hex(&found.data)), (4, "b680".into()));
    assert_eq!(found.field("x"), Some(&bitsift::Field::Integer(0b101101)));
}

#[test]
fn a_failing_reader_is_an_error_after_the_matches_before_it() {
    struct Failing;
    impl Read for Failing {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(io::Error::other("bad sector"))
        }
    }
    let searcher = Searcher::new(["61"]).unwrap();
    let items: Vec<_> = searcher.search_reader(b"xa".chain(Failing)).collect();
    assert!(
        matches!(&items[..], [Ok(found), Err(error)] if found.offset == 1 && error.to_string() == "bad sector")
    );
    assert!(searcher.search_reader(b"xa".chain(Failing)).count_matches().is_err());
}

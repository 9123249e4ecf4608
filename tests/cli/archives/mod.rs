//! `--archives`.

pub mod build;

use bstr::ByteSlice;
use fastrand::Rng;

use self::build::{KINDS, archive, padded, pax, tar_entry, tar_header};
use crate::support::{Outcome, Sandbox, random_bytes, rounds};
use crate::unzip::compress;

const SEARCH: [&str; 4] = ["--archives", "--offsets=dec", "--data=length", "'needle'"];

fn search(file: &[u8], options: &[&str]) -> Outcome {
    Sandbox::new().write("f", file).run(&[&SEARCH, options, &["f"]].concat())
}

/// A random file or archive, and the lines for it if its name so far is `name`.
fn nest(rng: &mut Rng, name: &str, depth: usize) -> (Vec<u8>, String) {
    let (bytes, lines) = if depth == 0 || depth < 3 && rng.u8(..3) == 0 {
        let (mut members, mut lines) = (Vec::new(), String::new());
        for index in 0..rng.usize(1..5) {
            let own = format!("{}{index}", "n".repeat([0, 1, 120][rng.usize(..3)]));
            let inner =
                nest(rng, &format!("{name}{}{own}", if depth > 0 { ":" } else { "" }), depth + 1);
            members.push((own, inner.0));
            lines += &inner.1;
        }
        let members: Vec<_> = members.iter().map(|(name, data)| (&name[..], &data[..])).collect();
        (archive(KINDS[rng.usize(..KINDS.len())], &members), lines)
    } else {
        // The halves at its ends would match if members ran into each other.
        let len = [0, 7, 512, 3000, 70_000, 300_000][rng.usize(..6)];
        let mut bytes = [b"dle", &random_bytes(rng, len)[..], b"nee"].concat();
        for _ in 0..if len == 0 { 0 } else { rng.usize(..4000.min(len)) } {
            bytes[rng.usize(..len)..][..6].copy_from_slice(b"needle");
        }
        let lines = bytes.find_iter("needle").map(|at| format!("f{{{name}}}:{at}:6\n")).collect();
        (bytes, lines)
    };
    match ["gzip", "zstd", "LZ4"].get(rng.usize(..8)) {
        Some(format) => (compress(format, &bytes), lines),
        None => (bytes, lines),
    }
}

#[test]
fn nested_archives_give_their_members_in_order_from_files_and_pipes() {
    let sandbox = Sandbox::new();
    for seed in rounds(60) {
        let (file, lines) = nest(&mut Rng::with_seed(seed), "", 0);
        let named = sandbox.write("f", &file).run(&[&SEARCH[..], &["-j4", "f", "f"]].concat());
        assert!(
            named.stdout == lines.repeat(2) && named.stderr.is_empty(),
            "seed {seed}: {}",
            named.stderr
        );
        let piped = sandbox.pipe(&SEARCH, &file);
        assert!(
            piped.stdout == lines.replace("f{", "(standard input){"),
            "seed {seed}: {}",
            piped.stderr
        );
    }
}

#[test]
fn an_archive_that_is_cut_short_is_an_error_after_its_whole_members() {
    let filler = random_bytes(&mut Rng::with_seed(1), 9000);
    for kind in KINDS {
        let file = archive(kind, &[("a", b"needle"), ("b", &filler)]);
        for options in [&[][..], &["--member=a"]] {
            let outcome = search(&file[..file.len() - 4000], options);
            assert_eq!(outcome.fails_with("cut short").stdout, "f{a}:0:6\n", "{kind}");
        }
    }
}

#[test]
fn members_are_summarised_and_selected_like_files() {
    let inner = archive("gnu", &[("./d/c.txt", b"needle needle"), ("e.bin", b"needle")]);
    let file = archive("zip", &[("a.txt", b"hay"), ("b.tgz", &compress("gzip", &inner))]);
    search(&file, &["-c"]).prints("f{a.txt}:0\nf{b.tgz:./d/c.txt}:2\nf{b.tgz:e.bin}:1\n");
    search(&file, &["-L"]).prints("f{a.txt}\n");
    search(&file, &["-Im1"]).prints("0:6\n0:6\n");
    for glob in ["*.txt", "d/*", "!e.bin"] {
        search(&file, &["-l", "--member", glob]).prints("f{b.tgz:./d/c.txt}\n");
    }
    search(&file, &["-c", "--member=b.tgz", "--member=!c.*"]).prints("f{b.tgz:e.bin}:1\n");
    search(&file, &["--json", "-c", "--member=e.*"])
        .prints("{\"path\":\"f\",\"members\":[\"b.tgz\",\"e.bin\"],\"count\":1}\n");
    search(&file, &["--archive-depth=1"])
        .fails_with("f{b.tgz}: this tar data lies deeper than the limit of 1");
    Sandbox::new().run(&["--member=a", "00"]).fails_with("need --archives");
}

#[test]
fn what_cannot_be_opened_is_an_error_and_the_rest_is_searched() {
    let file = archive("stored", &[("a", b"needle"), ("b", b"needle")]);
    let record = file.find(b"PK\x01\x02").unwrap();
    let faults = [(8, 1, "it is encrypted"), (10, 98, "is not supported")];
    for (at, value, message) in faults {
        let mut file = file.clone();
        file[record + at] = value;
        assert_eq!(search(&file, &[]).fails_with(message).stdout, "f{b}:0:6\n");
    }
    search(&file.replacen("needle", "noodle", 1), &[]).fails_with("f{a}: the member is damaged");
    let mut overlapping = file.clone();
    overlapping[file.rfind(b"PK\x01\x02").unwrap() + 42] = 0;
    search(&overlapping, &[]).fails_with("two members overlap at byte 0");
    let file = archive("gnu", &[("a", b"7z\xbc\xaf\x27\x1c"), ("b", b"needle")]);
    assert_eq!(
        search(&file, &[]).fails_with("f{a}: this 7z data cannot be opened").stdout,
        "f{b}:0:6\n"
    );
    let absurd = tar_header("x", b'x', 1 << 40);
    search(absurd.as_bytes(), &[]).fails_with("a pax header has 1099511627776 bytes");
    let damaged = [tar_entry("a", b'0', b""), padded(b"needle", 512)].concat();
    assert_eq!(search(&damaged, &[]).fails_with("at byte 512").stdout, "f{0x00000200}:0:6\n");
}

#[test]
fn data_around_an_archive_is_searched_too() {
    let [first, second] = ["a", "b"].map(|name| archive("newc", &[(name, b"needle")]));
    let initrd = [padded(&first, 512), compress("zstd", &second)].concat();
    search(&initrd, &[]).prints("f{a}:0:6\nf{b}:0:6\n");
    search(&[&padded(&first, 512)[..], b"a needle"].concat(), &[])
        .prints("f{a}:0:6\nf{0x00000200}:2:6\n");
    let program =
        [b"#!/bin/sh needle\n", &archive("zip", &[("a", &b"needle".repeat(9)[3..])])[..]].concat();
    search(&program, &["-m1"]).prints("f:10:6\nf{a}:3:6\n");
    search(b"070701 is text with a needle", &[]).prints("f:22:6\n");
}

#[test]
fn sparse_members_get_their_holes_back() {
    let data = [&[b'x'; 509][..], b"nee", b"dle needle"].concat();
    for hole in [1024, 1 << 27] {
        let [offset, len] = [hole, hole + 5000].map(|number: u64| number.to_string());
        let mut gnu = tar_header("a", b'S', data.len() as u64);
        let fields = gnu.as_gnu_mut().unwrap();
        for (extent, (offset, len)) in fields.sparse.iter_mut().zip([(0, 512), (hole, 10)]) {
            extent.set_offset(offset);
            extent.set_length(len);
        }
        fields.set_real_size(hole + 5000);
        gnu.set_cksum();
        let (size, entry) = (("GNU.sparse.size", &len[..]), tar_entry("a", b'0', &data));
        let [at, bytes] = ["GNU.sparse.offset", "GNU.sparse.numbytes"];
        let map = padded(format!("2\n0\n512\n{hole}\n10\n").as_bytes(), 512);
        let files = [
            [gnu.as_bytes().to_vec(), padded(&data, 512)],
            [pax(&[size, (at, "0"), (bytes, "512"), (at, &offset), (bytes, "10")]), entry.clone()],
            [pax(&[size, ("GNU.sparse.map", &format!("0,512,{hole},10"))]), entry],
            [
                pax(&[
                    ("GNU.sparse.major", "1"),
                    ("GNU.sparse.name", "a"),
                    ("GNU.sparse.realsize", &len),
                ]),
                tar_entry("GNUSparseFile.0/a", b'0', &[map, data.clone()].concat()),
            ],
        ];
        for file in files.map(|parts| parts.concat()) {
            search(&file, &[]).prints(&format!("f{{a}}:{}:6\n", hole + 4));
            let zeros = Sandbox::new().pipe(&["--archives", "-Ic", "00"], &file);
            zeros.prints(&format!("{}\n", hole + 5000 - 522));
        }
    }
}

#[test]
fn the_name_of_a_member_does_not_steer_an_extraction() {
    let sandbox = Sandbox::new();
    sandbox.write("f", archive("zip", &[("../../x\0", b"needle")]));
    sandbox
        .run(&["--archives", "--extract=out", "-c0F", "needle", "f"])
        .prints("f{../../x\\x00}\x001\n");
    assert_eq!(sandbox.read("out/f%7B..%2F..%2Fx%5Cx00%7D.0x00000000.bin"), b"needle");
}

#[test]
fn the_other_searches_take_members_too() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "f",
        archive("zip", &[("a.scm", b"(f x) ; (f y)"), ("b.csv", b"1\n3\n2\n"), ("c", b"\0\0")]),
    );
    sandbox.run(&["tree", "--archives", "(f _)", "f"]).prints("f{a.scm}:1:1:(f x)\n");
    sandbox.run(&["series", "--archives", "-l", "1 3 2", "f"]).prints("f{b.csv}\n");
    sandbox.write("g.dc", compress(".dc", &sandbox.read("f")));
    sandbox.run(&["dcode", "--archives", "-n", "3", "g.dc"]).prints("g.dc{b.csv}:2:3\n");
    sandbox.run(&["repeats", "--archives", "--not=f", "f"]).fails_with("takes no members");
}

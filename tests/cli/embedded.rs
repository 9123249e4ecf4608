//! `--embedded`.

use std::io::Write;

use fastrand::Rng;

use crate::archives::build::archive;
use crate::support::{Outcome, Sandbox, random_bytes};
use crate::unzip::{compress, numbers};

fn search(file: &[u8]) -> Outcome {
    Sandbox::new().write("f", file).run(&[
        "--embedded",
        "--offsets=dec",
        "--data=length",
        "'needle'",
        "f",
    ])
}

fn stream(format: &str, data: &[u8]) -> Vec<u8> {
    if format != "zlib" {
        return compress(format, data);
    }
    let mut encoder = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(data).and_then(|()| encoder.finish()).unwrap()
}

/// No compressor leaves its one match as it is.
fn text() -> Vec<u8> {
    [&b"needl eedle ".repeat(9)[..], b"needle", &b" eedle needl".repeat(9)].concat()
}

#[test]
fn every_format_is_found_at_any_byte_and_across_the_pieces_of_the_scan() {
    let (mut file, mut lines) =
        (random_bytes(&mut Rng::with_seed(2), 4 << 20), "f:9:6\n".to_owned());
    file[9..15].copy_from_slice(b"needle");
    for (index, format) in
        ["gzip", "zlib", "bzip2", "xz", ".lzma", "zstd", "LZ4"].repeat(2).iter().enumerate()
    {
        let (offset, stream) = (((index + 1) << 18) - [1, 0][index / 7], stream(format, &text()));
        file[offset..][..stream.len()].copy_from_slice(&stream);
        lines += &format!("f{{{offset:#010x}}}:108:6\n");
    }
    search(&file).prints(&lines);
    let counts = Sandbox::new().pipe(&["--embedded", "-Ic", "'needle'"], &file);
    counts.prints(&"1\n".repeat(15));
}

#[test]
fn streams_and_archives_nest() {
    let inner = [b"..", &stream("zlib", &text())[..]].concat();
    let tarball = stream("xz", &archive("gnu", &[("a", &inner)]));
    search(&tarball).prints("f{a:0x00000002}:108:6\n");
    search(&[b".", &tarball[..], b"more"].concat()).prints("f{0x00000001:a:0x00000002}:108:6\n");
    let first = stream("xz", &text());
    let lines = format!("f:{}:6\nf{{0x00000000}}:108:6\n", first.len() + 2);
    search(&[&first[..], b"a needle"].concat()).prints(&lines);
    let deep = (0..9).fold(text(), |data, _| [b".", &stream("xz", &data)[..]].concat());
    search(&deep).fails_with("deeper than the limit of 8");
}

#[test]
fn a_false_start_is_silent_and_a_fragment_is_searched_with_a_warning() {
    let noise = random_bytes(&mut Rng::with_seed(3), 2000);
    let headers: [&[u8]; 6] = [
        b"\x1f\x8b\x08\0",
        b"\x78\x9c",
        b"BZh91AY&SY",
        b"\xfd7zXZ\0",
        b"\x28\xb5\x2f\xfd",
        b"\x5d\0\0\x80\0\xff\xff\xff\xff\xff\xff\xff\xff\0",
    ];
    for after in [&noise[..], &[0; 2000]] {
        let file = [b".", &headers.map(|header| [header, after].concat()).concat()[..]].concat();
        Sandbox::new().pipe(&["--embedded", "-Ic", "'.' 1f 8b"], &file).prints("1\n");
    }
    for format in ["gzip", "zlib", ".lzma"] {
        let whole = stream(format, &[text(), numbers(9000)].concat());
        let outcome = search(&[b".", &whole[..whole.len() / 2]].concat());
        assert_eq!(outcome.warns(0, "cut short").stdout, "f{0x00000001}:108:6\n");
    }
}

#[test]
fn streams_that_overlap_at_every_level_share_one_limit() {
    const STARTS: u16 = 300;
    let deflated = |data: Vec<u8>| stream("zlib", &[data, vec![0; 9000]].concat())[2..].to_vec();
    let body = (0..8).fold(random_bytes(&mut Rng::with_seed(1), 60_000), |data, _| deflated(data));
    // Each start has a stored block that holds the later starts, and then goes on with the body.
    let start = |later: u16| {
        [&b"\x78\x01\x00"[..], &(7 * later).to_le_bytes(), &(!(7 * later)).to_le_bytes()].concat()
    };
    let starts: Vec<u8> = (0..STARTS).rev().flat_map(start).collect();
    search(&[b"..", &starts[..], &body].concat()).fails_with("overlap past the limit");
}

#[test]
fn starts_that_all_read_to_the_end_meet_a_limit() {
    // Each header promises a name, and no NUL ends it.
    search(&b"\x1f\x8b\x08\x08".repeat(100_000)).fails_with("overlap past the limit");
}

//! `-z`, and what is said of a compressed file without it.

use std::io::Write;

use crate::support::Sandbox;

const NAMES: [&str; 7] = ["gzip", "bzip2", "xz", ".lzma", "zstd", "LZ4", ".dc"];

pub fn compress(name: &str, data: &[u8]) -> Vec<u8> {
    fn through<W: Write>(mut encoder: W, data: &[u8]) -> W {
        // Flushing ends a block, so that damage loses only what follows.
        data.chunks(100_000)
            .for_each(|piece| encoder.write_all(piece).and_then(|()| encoder.flush()).unwrap());
        encoder
    }
    match name {
        "gzip" => {
            through(flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast()), data)
                .finish()
                .unwrap()
        }
        "bzip2" => {
            through(bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast()), data)
                .finish()
                .unwrap()
        }
        "xz" => through(liblzma::write::XzEncoder::new(Vec::new(), 0), data).finish().unwrap(),
        ".lzma" => {
            let options = liblzma::stream::LzmaOptions::new_preset(0).unwrap();
            let stream = liblzma::stream::Stream::new_lzma_encoder(&options).unwrap();
            let mut encoder = liblzma::write::XzEncoder::new_stream(Vec::new(), stream);
            encoder.write_all(data).and_then(|()| encoder.finish()).unwrap()
        }
        "zstd" => through(zstd::Encoder::new(Vec::new(), 1).unwrap(), data).finish().unwrap(),
        "LZ4" => through(lz4_flex::frame::FrameEncoder::new(Vec::new()), data).finish().unwrap(),
        _ => Sandbox::new().pipe(&["pack"], data).bytes,
    }
}

pub fn numbers(last: usize) -> Vec<u8> {
    (1..=last).flat_map(|number| format!("{number}\n").into_bytes()).collect()
}

/// Prints all that the input holds.
const CAT: [&str; 6] = ["-zE", ".{1,99}", "--extract", "-", "-j2", "f"];

#[test]
fn every_format_is_read_with_its_members_from_a_file_and_a_pipe() {
    let (sandbox, text) = (Sandbox::new(), numbers(4000));
    let packed = NAMES.map(|name| {
        [compress(name, &text[..999]), compress(name, b""), compress(name, &text[999..])].concat()
    });
    let skippable = b"\x50\x2a\x4d\x18\x02\0\0\0..";
    let mixed = [
        &skippable[..],
        &compress("zstd", &text[..9]),
        &[0; 9],
        &compress("gzip", &text[9..]),
        &[0; 700],
    ]
    .concat();
    for bytes in
        packed.iter().chain([&mixed, &include_bytes!("../fixtures/numbers.Z").to_vec(), &text])
    {
        assert!(sandbox.write("f", bytes).run(&CAT).bytes == text, "{:x?}", &bytes[..4]);
        assert!(sandbox.trickle(&CAT[..5], bytes, bytes.len() / 7) == text, "{:x?}", &bytes[..4]);
    }
    assert_eq!(
        sandbox.trickle(&["-z", "--skip=1", "??"], &compress("xz", b"ab"), 1),
        b"0x00000001:62\n"
    );
    sandbox.pipe(&["-z", "8b"], b"\x1f\x8b").prints("0x00000001:8b\n");
}

#[test]
fn a_file_that_is_cut_short_gives_what_precedes_the_cut() {
    let (sandbox, text) = (Sandbox::new(), numbers(200_000));
    for name in NAMES {
        let packed = compress(name, &text);
        for len in [packed.len() * 9 / 10, packed.len() - 4] {
            let outcome = sandbox.write("f", &packed[..len]).run(&CAT);
            assert!(
                outcome.status == 2 && outcome.stderr.contains("byte"),
                "{name}: {}",
                outcome.stderr
            );
            assert!(
                text.starts_with(&outcome.bytes) && outcome.bytes.len() > text.len() / 3,
                "{name}"
            );
        }
    }
}

#[test]
fn a_bad_checksum_and_trailing_data_come_after_the_matches() {
    let (sandbox, mut packed) = (Sandbox::new(), compress("gzip", b"abc"));
    let trailing = sandbox.pipe(&["-z", "63"], &[&packed[..], b"junk"].concat());
    assert_eq!(trailing.fails_with("other data follows the gzip data").stdout, "0x00000002:63\n");
    *packed.iter_mut().nth_back(5).unwrap() ^= 1;
    assert_eq!(sandbox.pipe(&["-z", "63"], &packed).fails_with("gzip").stdout, "0x00000002:63\n");
    let mut encoder = zstd::Encoder::new(Vec::new(), 1).unwrap();
    encoder.include_checksum(true).and_then(|()| encoder.write_all(b"abc")).unwrap();
    let mut packed = encoder.finish().unwrap();
    *packed.last_mut().unwrap() ^= 1;
    assert_eq!(
        sandbox.pipe(&["-z", "63"], &packed).fails_with("checksum").stdout,
        "0x00000002:63\n"
    );
}

/// The start of an xz file. A `code` of 34 asks for 512 MiB, and 35 for 768.
pub fn xz_with_window(code: u8) -> Vec<u8> {
    let block_header = [2, 0, 0x21, 1, code, 0, 0, 0];
    [&compress("xz", b"")[..12], &block_header, &crc32fast::hash(&block_header).to_le_bytes()]
        .concat()
}

#[test]
fn an_absurd_window_is_refused() {
    let sandbox = Sandbox::new();
    sandbox
        .pipe(&["-z", "00"], b"\x28\xb5\x2f\xfd\x00\xa8\x09\0\0a")
        .fails_with("limit of 512 MiB");
    sandbox.pipe(&["-z", "00"], &xz_with_window(35)).fails_with("limit of 512 MiB");
}

#[test]
fn trees_and_series_are_read_inside_and_the_wrong_kind_is_named() {
    let sandbox = Sandbox::new();
    sandbox
        .write("t.mrg.gz", compress("gzip", b"(S (: ;) (X y))"))
        .write("s", compress("xz", b"v\n2\n1\n"));
    sandbox.run(&["tree", "-z", "(X _)", "t.mrg.gz"]).prints("1:10:(X y)\n");
    sandbox.run(&["series", "-z", "2 1", "s"]).prints("1:2 1\n");
    assert_eq!(sandbox.run(&["series", "-z", "--common", "s", "s"]).status, 0);
    sandbox.run(&["tree", "(X _)", "t.mrg.gz"]).fails_with("gzip format\nhint: -z");
    sandbox.run(&["dcode", "X", "t.mrg.gz"]).fails_with("gzip format");
    sandbox.pipe(&["series", "2 1"], &compress(".dc", b"2 1")).fails_with(".dc format\nhint: -z");
    sandbox.pipe(&["series", "2 1"], b"PAR1\x15\x04").fails_with("Parquet format\nhint: export");
    sandbox
        .pipe(&["tree", "-z", "a"], b"PK\x03\x04\x14")
        .fails_with("zip format\nhint: --archives");
    sandbox
        .write("b.xlsx", b"PK\x03\x04\x14")
        .run(&["series", "2 1", "b.xlsx"])
        .fails_with("xlsx format");
}

#[test]
fn lz4_frames_are_read_as_specified() {
    use lz4_flex::frame::{BlockMode, FrameEncoder, FrameInfo};
    let (sandbox, text) = (Sandbox::new(), numbers(40_000));
    let info = FrameInfo::new()
        .block_mode(BlockMode::Linked)
        .block_checksums(true)
        .content_checksum(true)
        .content_size(Some(text.len() as u64));
    let mut encoder = FrameEncoder::with_frame_info(info, Vec::new());
    text.chunks(30_000).for_each(|part| encoder.write_all(part).and(encoder.flush()).unwrap());
    let mut linked = encoder.finish().unwrap();
    assert!(sandbox.write("f", &linked).run(&CAT).bytes == text);
    linked[100] ^= 1;
    sandbox.write("f", &linked).run(&CAT).fails_with("a block fails its checksum");

    let empty_block_first = b"\x04\x22\x4d\x18\x60\x50\xfb\0\0\0\x80\x03\0\0\x80key\0\0\0\0";
    sandbox.pipe(&["-zcF", "key"], empty_block_first).prints("1\n");
}

#[test]
fn legacy_lz4_frames_may_grow_follow_each_other_and_end_in_their_size() {
    let legacy = |data: &[u8]| {
        let mut frame = b"\x02\x21\x4c\x18".to_vec();
        for block in data.chunks(8 << 20).map(lz4_flex::compress) {
            frame.extend([&(block.len() as u32).to_le_bytes()[..], &block].concat());
        }
        frame
    };
    let noise = crate::support::random_bytes(&mut fastrand::Rng::with_seed(1), 8 << 20);
    let small = legacy(b"a needle");
    let frames = [legacy(&[&noise[..], b"needle"].concat()), small.clone(), small.clone()].concat();
    let sandbox = Sandbox::new();
    sandbox.pipe(&["-zcF", "needle"], &frames).prints("3\n");
    sandbox.pipe(&["-zcF", "needle"], &[&small[..], &[8, 0, 0, 0]].concat()).prints("1\n");
    assert_eq!(sandbox.trickle(&["-zcF", "needle"], &small.repeat(2), 1), b"2\n");
    sandbox.pipe(&["-zF", "needle"], &small[..small.len() - 1]).fails_with("cut short");
}

#[test]
fn erased_flash_after_a_stream_is_padding() {
    for name in NAMES {
        let member = [compress(name, b"key key"), vec![0xff; 5000], vec![0; 3]].concat();
        Sandbox::new().pipe(&["-zcF", "key"], &member.repeat(2)).prints("4\n");
    }
}

#[test]
fn a_file_that_only_starts_like_a_format_is_plain() {
    let table_of_numbers = b"\x02\0\0\x01\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0";
    for start in [&b"\x1f\x9d\x00"[..], b"\x1f\x9d\x90\xff\xff", b"]\0\0\0\0", table_of_numbers] {
        Sandbox::new().pipe(&["-zcF", "key"], &[start, b"key"].concat()).prints("1\n");
    }
}

#[test]
fn an_archive_that_is_not_opened_draws_a_warning() {
    let sandbox = Sandbox::new();
    let tar = [&[b'a'; 257][..], b"ustar\x0000"].concat();
    let cases = [
        ("zip", b"PK\x03\x04\x14\0".to_vec()),
        ("7z", b"7z\xbc\xaf\x27\x1c\0\x04".to_vec()),
        ("tar", compress("xz", &tar)),
        ("gzip", compress("zstd", &compress("gzip", b"twice"))),
    ];
    for (name, bytes) in cases {
        let arguments = ["-zF", "needle", "f"];
        for outcome in
            [sandbox.write("f", &bytes).run(&arguments), sandbox.pipe(&arguments[..2], &bytes)]
        {
            assert_eq!(outcome.status, 1);
            assert!(outcome.stderr.contains(&format!("warning: this {name} data")), "{outcome:?}");
        }
        sandbox.run(&["-F", "needle", "f"]).finds_nothing();
    }
}

#[test]
fn the_count_before_damage_is_printed() {
    for name in NAMES {
        let member = compress(name, b"key key");
        let cut = [&member[..], &member[..3]].concat();
        assert_eq!(Sandbox::new().pipe(&["-zcF", "key"], &cut).fails_with("byte").stdout, "2\n");
    }
}

#[test]
fn packing_a_compressed_file_draws_a_warning() {
    let (sandbox, gzip) = (Sandbox::new(), compress("gzip", b"text"));
    let packed = sandbox.pipe(&["pack"], &gzip);
    assert_eq!(sandbox.pipe(&["unpack"], &packed.warns(0, "gzip data").bytes).bytes, gzip);
}

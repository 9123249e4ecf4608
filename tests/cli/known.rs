//! The built-in patterns, on small files that are built from each format's specification.

use fastrand::Rng;

use crate::support::{Sandbox, random_bytes};

fn be(number: usize, bytes: usize) -> Vec<u8> {
    (number as u64).to_be_bytes()[8 - bytes..].to_vec()
}

fn le(number: usize, bytes: usize) -> Vec<u8> {
    (number as u64).to_le_bytes()[..bytes].to_vec()
}

fn crc(bytes: &[u8]) -> usize {
    crc32fast::hash(bytes) as usize
}

/// Joins strings, arrays and vectors of bytes.
macro_rules! bytes {
    ($($part:expr),* $(,)?) => { [$(&$part[..]),*].concat() };
}

fn png() -> Vec<u8> {
    let chunk = |body: &[u8]| bytes![be(body.len() - 4, 4), body, be(crc(body), 4)];
    bytes![
        b"\x89PNG\r\n\x1a\n",
        chunk(b"IHDR\0\0\0\x01\0\0\0\x01\x08\0\0\0\0"),
        chunk(b"IDAT\0\0\0\0IEND"),
        chunk(b"IEND")
    ]
}

fn jpeg(thumbnail: &[u8]) -> Vec<u8> {
    let scan = b"\xff\xda\0\x03x12\xff\x0034\xff\xd056";
    bytes![
        b"\xff\xd8\xff\xe1",
        be(thumbnail.len() + 2, 2),
        thumbnail,
        scan,
        b"\xff\xc4\0\x04\xff\xd9",
        scan,
        b"\xff\xd9"
    ]
}

fn zip(member: &[u8]) -> Vec<u8> {
    let entry = bytes![b"PK\x03\x04\x14\0\0\0\0\0", [0; 16], le(1, 2), le(0, 2), b"a", member];
    let directory = bytes![b"PK\x01\x02", [0; 43]];
    bytes![
        entry,
        entry,
        directory,
        b"PK\x05\x06",
        [0; 8],
        le(directory.len(), 4),
        le(2 * entry.len(), 4),
        le(2, 2),
        b"hi"
    ]
}

/// The second of its three sections ends the file. The third has no bytes in it.
fn elf(width: usize, number: fn(usize, usize) -> Vec<u8>) -> Vec<u8> {
    let (header, entry) = if width == 8 { (64, 64) } else { (52, 40) };
    let section = |kind: usize, at: usize, size: usize| {
        bytes![
            [0; 4],
            number(kind, 4),
            vec![0; 2 * width],
            number(at, width),
            number(size, width),
            vec![0; 8 + 2 * width]
        ]
    };
    let identity = [0x7f, b'E', b'L', b'F', width as u8 / 4, 2 - number(1, 2)[0], 1];
    let fields = bytes![
        number(1, 4),
        vec![0; 2 * width],
        number(header, width),
        [0; 4],
        number(header, 2),
        [0; 4]
    ];
    let sections =
        bytes![section(0, 0, 0), section(1, header + 3 * entry, 10), section(8, 500, 500)];
    bytes![identity, [0; 13], fields, number(entry, 2), number(3, 2), [0; 2], sections, [7; 10]]
}

fn files() -> Vec<(&'static str, Vec<u8>)> {
    let riff = |body: &[u8]| bytes![b"RIFF", le(body.len(), 4), body];
    let start = bytes![le(3, 8), le(2, 8), le(crc(b"\x01\0"), 4)];
    let update = b"1 0 obj\nendobj\nstartxref\n9\n%%EOF\r\n";
    let page = bytes![
        b"SQLite format 3\0\x02\0\x01\x01\0@  ",
        be(7, 4),
        be(1, 4),
        [0; 60],
        be(7, 4),
        [0; 416]
    ];
    let squashfs = bytes![
        b"hsqs",
        [0; 8],
        le(4096, 4),
        [0; 4],
        [1, 0, 12, 0],
        [0; 4],
        le(4, 4),
        [0; 8],
        le(96, 8),
        [1; 48]
    ];
    vec![
        ("png", png()),
        ("jpeg", jpeg(b"")),
        (
            "gif",
            b"GIF89a\x01\0\x01\0\x80\0\0;;;;;;!\xf9\x01;\0,\0\0\0\0\x01\0\x01\0\0\x02\x02;;\0;"
                .to_vec(),
        ),
        ("bmp", bytes![b"BM", le(58, 8), le(54, 4), le(40, 4), [1; 8], [1, 0, 24, 0], [0; 28]]),
        ("wav", riff(&bytes![b"WAVEJUNK\x01\0\0\0..fmt \x10\0\0\0", [1; 16], b"data\0\0\0\0"])),
        ("avi", bytes![riff(b"AVI LIST\x08\0\0\0hdrlavih"), riff(b"AVIXmore")]),
        ("webp", riff(b"WEBPVP8L\x02\0\0\0/.")),
        (
            "mp4",
            bytes![
                b"\0\0\0\x10ftypisom\0\0\0\0\0\0\0\x01mdat",
                be(18, 8),
                b"..\0\0\0\x08moov\0\0\0\x08free"
            ],
        ),
        ("zip", zip(b"text")),
        ("pdf", bytes![b"%PDF-1.7\n", update, update]),
        ("sqlite", page),
        ("elf", elf(8, le)),
        ("elf", elf(8, be)),
        ("elf", elf(4, le)),
        ("elf", elf(4, be)),
        ("7z", bytes![b"7z\xbc\xaf\x27\x1c\0\x04", le(crc(&start), 4), start, b"abc\x01\0"]),
        ("squashfs", bytes![squashfs, [0; 4000]]),
        ("squashfs", squashfs),
        (
            "uimage",
            bytes![
                b"\x27\x05\x19\x56",
                [0; 8],
                be(4, 4),
                [0; 8],
                be(crc(b"data"), 4),
                [5, 2, 2, 0],
                [0; 32],
                b"data"
            ],
        ),
        (
            "dtb",
            bytes![
                b"\xd0\x0d\xfe\xed",
                be(48, 4),
                be(40, 4),
                be(48, 4),
                be(40, 4),
                be(17, 4),
                be(16, 4),
                [0; 12],
                be(1, 4),
                [0; 4]
            ],
        ),
    ]
}

#[test]
fn every_kind_of_file_is_carved_exactly_from_noise() {
    let (sandbox, rng) = (Sandbox::new(), &mut Rng::with_seed(1));
    let (mut image, mut lines) = (Vec::new(), String::new());
    for (name, file) in files() {
        image.extend(random_bytes(rng, 40_001));
        lines += &format!("{:#010x}:{}:{name}\n", image.len(), file.len());
        image.extend(file);
    }
    sandbox.write("image", &image).run(&["--known=files", "--extract=out", "image"]).prints(&lines);
    assert_eq!(sandbox.read("out/image.0x00009c41.png"), png());
    assert_eq!(sandbox.pipe(&["--known=files"], &image).stdout, lines);
    sandbox.write("list", sandbox.run(&["--list-known"]).stdout);
    sandbox.run(&["-c", "-f", "list", "image"]).prints(&format!("{}\n", files().len()));
}

#[test]
fn a_file_that_is_cut_short_is_not_carved() {
    let sandbox = Sandbox::new();
    // A PDF without its last update is a whole file too, and SquashFS needs no padding.
    for (name, file) in files().into_iter().filter(|(name, _)| !["pdf", "squashfs"].contains(name))
    {
        let cut = if name == "mp4" { 9 } else { 1 };
        sandbox.pipe(&["--known", name], &file[..file.len() - cut]).finds_nothing();
    }
}

#[test]
fn a_file_inside_another_ends_neither() {
    let (sandbox, thumbnail, member) = (Sandbox::new(), jpeg(b""), zip(b"text"));
    let (photo, archive) = (jpeg(&thumbnail), zip(&member));
    let search = |file: &[u8]| sandbox.pipe(&["--known=zip,jpeg", "--offsets=dec"], file);
    search(&photo).prints(&format!("0:{}:jpeg\n6:{}:jpeg\n", photo.len(), thumbnail.len()));
    let len = member.len();
    search(&archive).prints(&format!(
        "0:{}:zip\n31:{len}:zip\n{}:{len}:zip\n",
        archive.len(),
        62 + len
    ));
    sandbox.pipe(&["--known=jpg"], b"").fails_with("the names are png, jpeg");
}

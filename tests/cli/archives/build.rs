//! Writes archives from their specifications, so that a test can also get them wrong on purpose.

use std::io::Write;

pub type Members<'a> = &'a [(&'a str, &'a [u8])];

pub const KINDS: [&str; 10] =
    ["zip", "zip64", "stored", "descriptors", "gnu", "pax", "ar", "newc", "odc", "bin"];

pub fn archive(kind: &str, members: Members<'_>) -> Vec<u8> {
    match kind {
        "zip" | "zip64" | "stored" | "descriptors" => zip(kind, members),
        "gnu" | "pax" => {
            let entry = |&(name, data): &(&str, &[u8])| {
                let long_name = match kind {
                    "gnu" => tar_entry("././@LongLink", b'L', name.as_bytes()),
                    _ => pax(&[("comment", "two\nlines"), ("path", name)]),
                };
                [long_name, tar_entry("short", b'0', data)].concat()
            };
            let directory = tar_entry("d/", b'5', b"");
            [directory, members.iter().flat_map(entry).collect(), vec![0; 1024]].concat()
        }
        "ar" => ar(members),
        _ => cpio(kind, members),
    }
}

pub fn padded(bytes: &[u8], unit: usize) -> Vec<u8> {
    [bytes, &vec![0; bytes.len().wrapping_neg() % unit]].concat()
}

pub fn tar_header(name: &str, kind: u8, len: u64) -> tar::Header {
    let mut header = tar::Header::new_gnu();
    header.as_old_mut().name[..name.len()].copy_from_slice(name.as_bytes());
    header.as_old_mut().linkflag = [kind];
    header.set_size(len);
    header.set_cksum();
    header
}

pub fn tar_entry(name: &str, kind: u8, data: &[u8]) -> Vec<u8> {
    [tar_header(name, kind, data.len() as u64).as_bytes(), &padded(data, 512)[..]].concat()
}

pub fn pax(records: &[(&str, &str)]) -> Vec<u8> {
    let record =
        |(key, value): &(&str, &str)| format!("{:06} {key}={value}\n", key.len() + value.len() + 9);
    tar_entry("pax", b'x', records.iter().map(record).collect::<String>().as_bytes())
}

/// The members take turns to have GNU's and BSD's long names.
fn ar(members: Members<'_>) -> Vec<u8> {
    let entry = |name: &str, data: &[u8]| {
        [format!("{name:48}{:<10}`\n", data.len()).as_bytes(), &padded(data, 2)].concat()
    };
    let (mut names, mut entries) = (String::new(), Vec::new());
    for (index, (name, data)) in members.iter().enumerate() {
        entries.extend(match index % 2 {
            0 => entry(&format!("/{}", names.len()), data),
            _ => entry(&format!("#1/{}", name.len()), &[name.as_bytes(), data].concat()),
        });
        names += &format!("{name}/\n");
    }
    [b"!<arch>\n".to_vec(), entry("/", b"needle"), entry("//", names.as_bytes()), entries].concat()
}

fn cpio(kind: &str, members: Members<'_>) -> Vec<u8> {
    let entry = |&(name, data): &(&str, &[u8])| {
        let (mode, name_len, len) = (0o100_644, name.len() + 1, data.len());
        let (header, unit) = match kind {
            "newc" => (
                format!(
                    "070701{:08}{mode:08x}{:032}{len:08x}{:032}{name_len:08x}{:08}",
                    0, 0, 0, 0
                )
                .into_bytes(),
                4,
            ),
            "odc" => (
                format!("070707{:012}{mode:06o}{:035}{name_len:06o}{len:011o}", 0, 0).into_bytes(),
                1,
            ),
            _ => {
                let words = [0o070_707, 0, 0, mode, 0, 0, 1, 0, 0, 0, name_len, len >> 16, len];
                (words.iter().flat_map(|&word| (word as u16).to_le_bytes()).collect(), 2)
            }
        };
        [padded(&[&header, name.as_bytes(), b"\0"].concat(), unit), padded(data, unit)].concat()
    };
    members.iter().chain(&[("TRAILER!!!", &b""[..])]).flat_map(entry).collect()
}

/// Little-endian numbers, each with its width in bytes.
fn fields(fields: &[(usize, usize)]) -> Vec<u8> {
    fields
        .iter()
        .flat_map(|&(value, width)| (value as u64).to_le_bytes().into_iter().take(width))
        .collect()
}

fn zip(kind: &str, members: Members<'_>) -> Vec<u8> {
    let (mut file, mut directory) = (Vec::new(), Vec::new());
    for &(name, data) in members {
        let mut encoder =
            flate2::write::DeflateEncoder::new(Vec::new(), flate2::Compression::fast());
        encoder.write_all(data).unwrap();
        let (method, packed) =
            if kind == "stored" { (0, data.to_vec()) } else { (8, encoder.finish().unwrap()) };
        let (offset, crc, has_descriptor) =
            (file.len(), crc32fast::hash(data) as usize, kind == "descriptors");
        let (sizes, extra) = match kind {
            "zip64" => {
                ([usize::MAX; 2], fields(&[(1, 2), (16, 2), (data.len(), 8), (packed.len(), 8)]))
            }
            _ => ([packed.len(), data.len()], Vec::new()),
        };
        let start = fields(&[(45, 2), (8 * usize::from(has_descriptor), 2), (method, 2), (0, 4)]);
        let claims = fields(&[(crc, 4), (sizes[0], 4), (sizes[1], 4)]);
        let (lens, name) = (fields(&[(name.len(), 2), (extra.len(), 2)]), name.as_bytes());
        let (early, late) = match has_descriptor {
            true => (vec![0; 12], [b"PK\x07\x08", &claims[..]].concat()),
            false => (claims.clone(), Vec::new()),
        };
        file.extend(
            [b"PK\x03\x04", &start[..], &early, &lens, name, &extra, &packed, &late].concat(),
        );
        let place = fields(&[(0, 2), (0, 8), (offset, 4)]);
        directory.extend(
            [b"PK\x01\x02\x2d\0", &start[..], &claims, &lens, &place, name, &extra].concat(),
        );
    }
    let count = (members.len(), 2);
    let end = fields(&[(0, 4), count, count, (directory.len(), 4), (file.len(), 4), (0, 2)]);
    [&file[..], &directory, b"PK\x05\x06", &end].concat()
}

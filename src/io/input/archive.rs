//! Names archives and compressions. One that is not opened draws a message, because a search of its bytes
//! can miss what its members hold.

use super::Format;

/// Every magic number lies within this many bytes of the start.
pub const HEAD_BYTES: usize = 512;

/// Each format's name, and the offset and bytes of its magic number.
const MAGIC_NUMBERS: [(&str, usize, &[u8]); 17] = [
    ("zip", 0, b"PK\x07\x08PK"),
    ("zip", 0, b"PK00PK"),
    ("7z", 0, b"7z\xbc\xaf\x27\x1c"),
    ("RAR", 0, b"Rar!\x1a\x07"),
    ("cabinet", 0, b"MSCF\0\0\0\0"),
    ("tar", 257, b"ustar\0"),
    ("tar", 257, b"ustar  \0"),
    ("cpio", 0, b"070701"),
    ("cpio", 0, b"070702"),
    ("cpio", 0, b"070707"),
    ("ar", 0, b"!<arch>\n"),
    ("RPM", 0, b"\xed\xab\xee\xdb"),
    ("SquashFS", 0, b"hsqs"),
    ("SquashFS", 0, b"sqsh"),
    ("xar", 0, b"xar!\0"),
    ("lzip", 0, b"LZIP\x01"),
    ("lzop", 0, b"\x89LZO\0"),
];

/// The name of the archive or compression that `head` is the start of.
pub fn archive_name(head: &[u8]) -> Option<String> {
    // A static library holds plain object files, which a search of its bytes covers.
    if head.starts_with(b"!<arch>\n/ ") {
        return None;
    }
    let fits =
        |offset: usize, magic| head.get(offset..).is_some_and(|rest| rest.starts_with(magic));
    match MAGIC_NUMBERS.iter().find(|&&(_, offset, magic)| fits(offset, magic)) {
        Some((name, ..)) => Some((*name).to_owned()),
        None => Format::of(head).map(|format| format.to_string()),
    }
}

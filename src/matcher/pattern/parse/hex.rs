//! Hex digits and wildcards, as values and masks.

use bstr::ByteSlice;

pub const GUID_LEN: usize = 36;

/// The values and masks of the GUID that `text` starts with, in the order written.
pub fn guid_bytes(text: &[u8]) -> Option<[(u8, u8); 16]> {
    let (guid, rest) = text.split_at_checked(GUID_LEN)?;
    let groups = guid.split_str("-");
    if !groups.clone().map(<[u8]>::len).eq([8, 4, 4, 4, 12])
        || rest.first().is_some_and(u8::is_ascii_alphanumeric)
    {
        return None;
    }
    let bytes =
        groups.flat_map(|group| group.as_chunks().0).map(|&[high, low]| hex_byte(high, low));
    bytes.collect::<Option<Vec<_>>>()?.try_into().ok()
}

/// The value and the mask of a hex digit or `?`.
pub fn nibble(digit: u8) -> Option<(u8, u8)> {
    // A table, since a branch on digits and letters cannot be predicted.
    const NIBBLES: [Option<(u8, u8)>; 256] = {
        let (mut table, mut value) = ([None; 256], 0);
        while value < 16 {
            table[b"0123456789abcdef"[value] as usize] = Some((value as u8, 0xf));
            table[b"0123456789ABCDEF"[value] as usize] = Some((value as u8, 0xf));
            value += 1;
        }
        table[b'?' as usize] = Some((0, 0));
        table
    };
    NIBBLES[usize::from(digit)]
}

pub fn hex_byte(high: u8, low: u8) -> Option<(u8, u8)> {
    match (nibble(high), nibble(low)) {
        (Some(high), Some(low)) => Some((high.0 << 4 | low.0, high.1 << 4 | low.1)),
        _ => matches!(&[high, low], b"xx" | b"XX").then_some((0, 0)),
    }
}

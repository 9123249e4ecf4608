//! Text as words and separators, which alternate. One space between two words is implied.

/// Bytes over ASCII count as letters, so that no character is ever split, whatever the encoding.
#[inline(always)]
pub fn is_word_byte(byte: u8) -> bool {
    const IS_WORD: [bool; 256] = {
        let (mut table, mut byte) = ([true; 256], 0u8);
        while byte < 0x80 {
            table[byte as usize] = byte.is_ascii_alphanumeric() || byte == b'_';
            byte += 1;
        }
        table
    };
    IS_WORD[byte as usize]
}

/// The tokens that are stored for `text`, as ranges of it.
pub fn tokens(text: &[u8]) -> impl Iterator<Item = std::ops::Range<usize>> {
    let mut at = 0;
    std::iter::from_fn(move || {
        let (start, is_word) = (at, is_word_byte(*text.get(at)?));
        let end = text[at..]
            .iter()
            .position(|&byte| is_word_byte(byte) != is_word)
            .map_or(text.len(), |len| at + len);
        at = end
            + usize::from(is_word && matches!(text[end..], [b' ', next, ..] if is_word_byte(next)));
        Some(start..end)
    })
}

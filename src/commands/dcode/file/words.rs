//! The vocabulary of version 1: words and separators, front-coded in pages.

use anyhow::{Result, ensure};

use super::{damaged, take_varint, unknown_codeword};

/// The first entry of a page shares nothing with the one before.
const PAGE_ENTRIES: usize = 32;
/// Both halves of an entry's head byte count up to this.
const MAX_NIBBLE: usize = 15;
/// An entry up to this long is copied as one register, so the text has this much padding.
const WIDE: usize = 16;

pub struct WordList {
    text: Vec<u8>,
    /// Entry `i` is `text[bounds[i]..bounds[i + 1]]`.
    bounds: Vec<u32>,
}

impl WordList {
    pub fn parse(bytes: &[u8], entries: usize, text_len: usize) -> Result<Self> {
        Self::expand(bytes, entries, text_len).ok_or_else(|| damaged("its vocabulary is malformed"))
    }

    fn expand(bytes: &[u8], entries: usize, text_len: usize) -> Option<Self> {
        let (long_len, rest) = bytes.split_first_chunk()?;
        let (heads, rest) = rest.split_at_checked(entries)?;
        let (mut long_lengths, mut suffixes) =
            rest.split_at_checked(u32::from_le_bytes(*long_len) as usize)?;
        let (mut text, mut bounds, mut previous) = (Vec::new(), vec![0], 0);
        for (index, &head) in heads.iter().enumerate() {
            let (shared, start) = (usize::from(head >> 4), text.len());
            let suffix_len = match usize::from(head & 15) {
                0 => take_varint(&mut long_lengths).filter(|&len| len > MAX_NIBBLE)?,
                len => len,
            };
            let shareable = if index % PAGE_ENTRIES == 0 { 0 } else { start - previous };
            if shared > shareable || start + shared + suffix_len > text_len {
                return None;
            }
            text.extend_from_within(previous..previous + shared);
            text.extend_from_slice(suffixes.split_off(..suffix_len)?);
            bounds.push(text.len() as u32);
            previous = start;
        }
        text.extend([0; WIDE]);
        (long_lengths.is_empty() && suffixes.is_empty()).then_some(Self { text, bounds })
    }

    /// Appends the entries and the spaces between words, and gives up once `text` is longer than `limit`.
    #[inline(always)]
    pub fn append(
        &self,
        numbers: impl Iterator<Item = usize>,
        limit: usize,
        text: &mut Vec<u8>,
    ) -> Result<()> {
        let mut after_word = false;
        for number in numbers {
            let Some(&[start, end, ..]) = self.bounds.get(number..) else {
                return Err(unknown_codeword());
            };
            let (padded, len) = (&self.text[start as usize..], (end - start) as usize);
            let is_word =
                padded[0].is_ascii_alphanumeric() | (padded[0] == b'_') | !padded[0].is_ascii();
            // Writing too much and taking it back is faster than branching on what to write.
            let start = text.len() + usize::from(after_word & is_word);
            text.push(b' ');
            text.truncate(start);
            match len <= WIDE {
                true => text.extend_from_slice(&padded[..WIDE]),
                false => text.extend_from_slice(&padded[..len]),
            }
            text.truncate(start + len);
            after_word = is_word;
            ensure!(text.len() <= limit, damaged("a block is longer than the index says"));
        }
        Ok(())
    }
}

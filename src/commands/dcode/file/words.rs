//! The vocabulary of version 1: tokens by codeword number, front-coded in pages that are expanded on demand.

use std::ops::Range;
use std::sync::OnceLock;

use anyhow::{Result, ensure};

use super::{damaged, take_varint, unknown_codeword};
use crate::commands::dcode::tokens::is_word_byte;
use crate::io::sys::Table;

/// The first entry of a page shares nothing with the one before.
const PAGE_ENTRIES: usize = 32;
const PAGES_PER_SLICE: usize = 256;
/// Both halves of an entry's head byte count up to this.
const MAX_NIBBLE: usize = 15;
/// Entries up to this long are moved as one register. Buffers have this much slack for it.
pub const WIDE: usize = 16;

pub struct WordList {
    /// Ends with [`WIDE`] spare bytes.
    bytes: Table<u8>,
    heads_at: usize,
    end: usize,
    entries: usize,
    /// Where each page's long lengths and suffixes start in `bytes`.
    starts: Vec<(u32, u32)>,
    pages: Vec<OnceLock<Box<Page>>>,
}

struct Page {
    text: Vec<u8>,
    bounds: [u32; PAGE_ENTRIES + 1],
}

/// Consecutive entries, written out end to end.
#[derive(Default)]
pub struct Expanded {
    /// Longer than the entries are.
    text: Vec<u8>,
    /// Entry `i` is `bounds[i]..bounds[i + 1]`.
    pub bounds: Vec<u32>,
}

impl Expanded {
    pub fn text(&self) -> &[u8] {
        &self.text[..self.bounds.last().map_or(0, |&end| end as usize)]
    }
}

impl WordList {
    /// Reads the vocabulary at `range` of a table that has [`WIDE`] bytes to spare. After this, no access can fail.
    pub fn parse(
        bytes: Table<u8>,
        range: Range<usize>,
        entries: usize,
        text_len: usize,
    ) -> Result<Self> {
        let starts = locate_pages(&bytes[..range.end], range.start, entries, text_len)
            .ok_or_else(|| damaged("its vocabulary is malformed"))?;
        let pages = starts.iter().map(|_| OnceLock::new()).collect();
        Ok(Self { bytes, heads_at: range.start + 4, end: range.end, entries, starts, pages })
    }

    /// A token's length, and bytes that start with it and go on for at least 16.
    #[inline(always)]
    fn padded(&self, number: usize) -> Result<(usize, &[u8])> {
        if number >= self.entries {
            return Err(unknown_codeword());
        }
        let page =
            self.pages[number / PAGE_ENTRIES].get_or_init(|| self.open_page(number / PAGE_ENTRIES));
        let (start, end) = (
            page.bounds[number % PAGE_ENTRIES] as usize,
            page.bounds[number % PAGE_ENTRIES + 1] as usize,
        );
        Ok((end - start, &page.text[start..]))
    }

    pub fn token(&self, number: usize) -> Result<&[u8]> {
        self.padded(number).map(|(len, padded)| &padded[..len])
    }

    /// Appends the tokens and the spaces between words, and gives up once `text` is longer than `limit`.
    #[inline(always)]
    pub fn append(
        &self,
        numbers: impl Iterator<Item = usize>,
        limit: usize,
        text: &mut Vec<u8>,
    ) -> Result<()> {
        let mut after_word = false;
        for number in numbers {
            let (len, padded) = self.padded(number)?;
            let is_word = is_word_byte(padded[0]);
            // Writing too much and taking it back is faster than branching on what to write.
            let start = text.len() + usize::from(after_word & is_word);
            text.push(b' ');
            text.truncate(start);
            if len <= WIDE {
                text.extend_from_slice(&padded[..WIDE]);
                text.truncate(start + len);
            } else {
                text.extend_from_slice(&padded[..len]);
            }
            after_word = is_word;
            ensure!(text.len() <= limit, damaged("a block is longer than the index says"));
        }
        Ok(())
    }

    /// The first number of each slice. A slice's entries fit the cache.
    pub fn slices(&self) -> impl ExactSizeIterator<Item = usize> + use<> {
        (0..self.entries).step_by(PAGES_PER_SLICE * PAGE_ENTRIES)
    }

    pub fn expand_slice(&self, first: usize, into: &mut Expanded) {
        self.expand(first / PAGE_ENTRIES, PAGES_PER_SLICE, into);
    }

    #[cold]
    fn open_page(&self, page: usize) -> Box<Page> {
        let mut expanded = Expanded::default();
        self.expand(page, 1, &mut expanded);
        let bounds = std::array::from_fn(|index| expanded.bounds.get(index).copied().unwrap_or(0));
        Box::new(Page { text: expanded.text[..expanded.text().len() + WIDE].to_vec(), bounds })
    }

    fn expand(&self, first_page: usize, pages: usize, into: &mut Expanded) {
        let numbers =
            first_page * PAGE_ENTRIES..self.entries.min((first_page + pages) * PAGE_ENTRIES);
        let (long_at, suffix_at) = self.starts[first_page];
        let suffix_end =
            self.starts.get(first_page + pages).map_or(self.end, |start| start.1 as usize);
        let (mut long_lengths, mut suffix_at) =
            (&self.bytes[long_at as usize..], suffix_at as usize);
        into.text.resize(
            into.text.len().max(suffix_end - suffix_at + numbers.len() * MAX_NIBBLE + WIDE),
            0,
        );
        into.bounds.resize(numbers.len() + 1, 0);
        let (bytes, text) = (&self.bytes[..], &mut into.text[..]);
        let (mut front, mut at) = (0, 0);
        for (&head, end) in bytes[self.heads_at..][numbers].iter().zip(&mut into.bounds[1..]) {
            let (shared, mut suffix_len) = (usize::from(head >> 4), usize::from(head & 15));
            if suffix_len == 0 {
                suffix_len = take_varint(&mut long_lengths).unwrap_or(0);
            }
            // The bytes before the suffix line it up with the shared part, and are masked away.
            let fresh = u128::from_le_bytes(
                *bytes[suffix_at - shared..].first_chunk().unwrap_or(&[0; WIDE]),
            );
            front = fresh ^ (fresh ^ front) & KEPT[shared];
            text[at..][..WIDE].copy_from_slice(&front.to_le_bytes());
            if shared + suffix_len > WIDE {
                text[at + shared..][..suffix_len]
                    .copy_from_slice(&bytes[suffix_at..][..suffix_len]);
            }
            (at, suffix_at) = (at + shared + suffix_len, suffix_at + suffix_len);
            *end = at as u32;
        }
    }
}

/// Entry `n` selects the first `n` bytes.
static KEPT: [u128; WIDE] = {
    let (mut masks, mut bytes) = ([0; WIDE], 0);
    while bytes < WIDE {
        masks[bytes] = !(u128::MAX << (8 * bytes));
        bytes += 1;
    }
    masks
};

fn locate_pages(
    bytes: &[u8],
    at: usize,
    entries: usize,
    text_len: usize,
) -> Option<Vec<(u32, u32)>> {
    let (long_len, rest) = bytes.get(at..)?.split_first_chunk()?;
    let (heads, rest) = rest.split_at_checked(entries)?;
    let (mut long_lengths, suffixes) =
        rest.split_at_checked(u32::from_le_bytes(*long_len) as usize)?;
    let suffixes_at = bytes.len() - suffixes.len();
    let (mut suffix_at, mut total_len, mut is_sound) = (suffixes_at, 0, true);
    let mut starts = Vec::with_capacity(entries.div_ceil(PAGE_ENTRIES));
    for page in heads.chunks(PAGE_ENTRIES) {
        starts.push(((suffixes_at - long_lengths.len()) as u32, suffix_at as u32));
        let mut previous_len = 0;
        for &head in page {
            let (shared, mut suffix_len) = (usize::from(head >> 4), usize::from(head & 15));
            if suffix_len == 0 {
                suffix_len = take_varint(&mut long_lengths).filter(|&len| len > MAX_NIBBLE)?;
            }
            is_sound &= shared <= previous_len;
            previous_len = shared + suffix_len;
            (suffix_at, total_len) = (suffix_at + suffix_len, total_len + previous_len);
        }
    }
    (is_sound && long_lengths.is_empty() && suffix_at == bytes.len() && total_len <= text_len)
        .then_some(starts)
}

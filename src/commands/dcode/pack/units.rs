//! Cuts text into the *units* that phrases are made of: words that recur, and single bytes.
//!
//! Words keep the sequence short, and keep phrases from starting in the middle of one. Whatever does
//! not recur as a word, such as DNA, a hash or a time stamp, stays bytes, for pairs to find what is in
//! it. Digits always do. In scripts without spaces, a character is a word.

use std::hash::BuildHasher;
use std::ops::Range;

use anyhow::Result;
use foldhash::fast::RandomState;
use hashbrown::HashTable;

use crate::commands::dcode::ORDER;
use crate::io::sys::LargeArray;

/// Symbols below this are bytes.
pub const BYTES: usize = 256;
/// This symbol separates the blocks and the words' bytes, and is in no phrase.
pub const SEPARATOR: u32 = u32::MAX >> 1;
pub const MAX_WORD_BYTES: usize = 64;

/// This limit and the next bound the memory for a segment.
const MAX_UNITS: usize = 24 << 20;
const MAX_WORDS: usize = 3 << 19;

pub struct Units {
    /// The blocks, and then each word as bytes, so that words share their parts with the text.
    pub sequence: LargeArray<u32>,
    pub blocks: usize,
    /// The lengths of the words, which are the symbols from [`BYTES`] on.
    pub word_lens: Vec<u16>,
}

#[derive(Clone, Copy)]
struct Word {
    /// Its first eight bytes, which settle most comparisons without a look at the text.
    prefix: u64,
    start: u32,
    len: u16,
    recurs: bool,
}

impl Word {
    #[inline(always)]
    fn bytes(self, text: &[u8]) -> &[u8] {
        &text[self.start as usize..][..self.len.into()]
    }

    #[inline(always)]
    fn hash(self, text: &[u8], hasher: &RandomState) -> u64 {
        if self.len <= 8 { hasher.hash_one(self.prefix) } else { hasher.hash_one(self.bytes(text)) }
    }

    #[inline(always)]
    fn equals(self, other: Self, text: &[u8]) -> bool {
        (self.prefix, self.len) == (other.prefix, other.len)
            && (self.len <= 8 || self.bytes(text) == other.bytes(text))
    }
}

pub struct UnitCounter<'a> {
    text: &'a [u8],
    takes_space: bool,
    hasher: RandomState,
    table: HashTable<u32>,
    words: Vec<Word>,
    /// The total length of all different words, with a separator for each.
    word_bytes: usize,
    /// The text as units, except that every word has a symbol, even one that occurs once.
    tokens: Vec<u32>,
    blocks: usize,
}

impl<'a> UnitCounter<'a> {
    pub fn new(text: &'a [u8]) -> Self {
        let (hasher, table, words) = Default::default();
        Self {
            text,
            takes_space: words_follow_spaces(text),
            hasher,
            table,
            words,
            word_bytes: 0,
            tokens: vec![SEPARATOR],
            blocks: 0,
        }
    }

    pub fn has_room_for(&self, block_bytes: usize) -> bool {
        self.tokens.len() + self.word_bytes + block_bytes <= MAX_UNITS
            && self.words.len() < MAX_WORDS
    }

    pub fn add(&mut self, block: Range<usize>) {
        let (text, mut at) = (&self.text[..block.end], block.start);
        while at < text.len() {
            let len = token_len(&text[at..], self.takes_space);
            match (2..=MAX_WORD_BYTES).contains(&len).then(|| self.symbol_of(at, len)).flatten() {
                Some(symbol) => self.tokens.push(symbol),
                None => self.tokens.extend(text[at..at + len].iter().map(|&byte| u32::from(byte))),
            }
            at += len;
        }
        self.tokens.push(SEPARATOR);
        self.blocks += 1;
    }

    /// Returns a word's symbol, or `None` if the word is new and the table is full.
    #[inline(always)]
    fn symbol_of(&mut self, start: usize, len: usize) -> Option<u32> {
        let Self { text, hasher, table, words, .. } = self;
        let prefix = ORDER.word_at(text, start * 8) & ORDER.head_mask(len * 8);
        let word = Word { prefix, start: start as u32, len: len as u16, recurs: false };
        let hash = word.hash(text, hasher);
        if let Some(&known) = table.find(hash, |&known| words[known as usize].equals(word, text)) {
            words[known as usize].recurs = true;
            return Some(BYTES as u32 + known);
        }
        let new = Some(words.len()).filter(|&new| new < MAX_WORDS)? as u32;
        table.insert_unique(hash, new, |&known| words[known as usize].hash(text, hasher));
        words.push(word);
        self.word_bytes += len + 1;
        Some(BYTES as u32 + new)
    }

    pub fn finish(self) -> Result<Units> {
        let Self { text, words, tokens, word_bytes, blocks, .. } = self;
        let recurring: Vec<Word> = words.iter().copied().filter(|word| word.recurs).collect();
        let mut next = BYTES as u32..;
        let symbols: Vec<u32> = words
            .iter()
            .map(|word| word.recurs.then(|| next.next()).flatten().unwrap_or(SEPARATOR))
            .collect();
        // A word that occurs once needs neither its token nor its separator.
        let mut sequence =
            LargeArray::zeroed(tokens.len() + word_bytes - 2 * (words.len() - recurring.len()))?;
        let mut room = sequence.iter_mut();
        let mut put = |symbol: u32| room.next().map_or((), |place| *place = symbol);
        for token in tokens {
            let word = (token as usize).wrapping_sub(BYTES);
            match symbols.get(word) {
                None => put(token),
                Some(&SEPARATOR) => {
                    words[word].bytes(text).iter().for_each(|&byte| put(byte.into()))
                }
                Some(&symbol) => put(symbol),
            }
        }
        for word in &recurring {
            word.bytes(text).iter().for_each(|&byte| put(byte.into()));
            put(SEPARATOR);
        }
        debug_assert!(room.next().is_none() && sequence.last() == Some(&SEPARATOR));
        Ok(Units { sequence, blocks, word_lens: recurring.iter().map(|word| word.len).collect() })
    }
}

/// Characters of two bytes in UTF-8 belong to alphabets, and longer ones mostly do not.
#[inline(always)]
fn is_letter(byte: u8) -> bool {
    byte.is_ascii_alphabetic() | (0x80..0xe0).contains(&byte)
}

/// Whether words should include the space before them. If many have none, that would double the number
/// of words.
fn words_follow_spaces(text: &[u8]) -> bool {
    let (mut spaced, mut all) = (0, 0);
    for sample in text.chunks(64 << 10).map(|chunk| &chunk[..chunk.len().min(2 << 10)]) {
        for pair in sample.windows(2).filter(|pair| !is_letter(pair[0]) && is_letter(pair[1])) {
            (spaced, all) = (spaced + usize::from(pair[0] == b' '), all + 1);
        }
    }
    4 * spaced > 3 * all
}

/// The length of the word, character or run of spaces that `text` starts with, or else 1.
#[inline(always)]
fn token_len(text: &[u8], takes_space: bool) -> usize {
    let run_of =
        |belongs: fn(u8) -> bool| 1 + text[1..].iter().take_while(|&&byte| belongs(byte)).count();
    let starts_word =
        |at: usize| takes_space && text.get(at + 1).is_some_and(|&next| is_letter(next));
    match text[0] {
        b' ' if starts_word(0) => run_of(is_letter),
        b' ' => {
            let len = run_of(|byte| byte == b' ');
            len - usize::from(starts_word(len - 1))
        }
        0xe0.. => run_of(|byte| (0x80..0xc0).contains(&byte)),
        first if is_letter(first) => run_of(is_letter),
        _ => 1,
    }
}

//! What a segment's codewords stand for: words in version 1, and phrases in version 2.

use std::sync::Arc;

use anyhow::Result;

use super::damaged;
use super::grammar::{Grammar, GrammarWriter};
use super::layout::{SegmentHeader, code_of, family_of};
use super::phrases::Phrases;
use super::words::WordList;
use super::zones::Slots;
use crate::commands::dcode::code::Code;
use crate::commands::dcode::codebook::Codebook;
use crate::matcher::simd::Simd;

pub struct Vocabulary {
    pub book: Arc<Codebook>,
    pub slots: Slots,
    pub entries: Entries,
}

pub enum Entries {
    Words(WordList),
    Phrases(Phrases),
    /// All blocks are stored as they are.
    None,
}

impl Vocabulary {
    pub fn of_words(book: Arc<Codebook>, words: WordList) -> Self {
        Self { book, slots: Slots::default(), entries: Entries::Words(words) }
    }

    /// Parses a vocabulary of version 2. `book` is used again if the code is the same.
    pub fn parse_phrases(
        bytes: &[u8],
        header: SegmentHeader,
        book: Option<&Arc<Codebook>>,
        simd: Simd,
    ) -> Result<Self> {
        let book_for = |code: Code| Codebook::shared(code, book);
        if bytes.is_empty() {
            return Ok(Self {
                book: book_for(Code::USUAL[0]),
                slots: Slots::default(),
                entries: Entries::None,
            });
        }
        let no_code = || damaged("its vocabulary names no valid code");
        let (&[family, slots, delimiters @ ..], lists) =
            bytes.split_first_chunk::<10>().ok_or_else(no_code)?;
        let book = book_for(code_of(family, u64::from_le_bytes(delimiters)).ok_or_else(no_code)?);
        let grammar =
            Grammar::parse(lists, header.entries as usize, header.text_len as usize, simd)?;
        Ok(Self {
            slots: Slots::new(slots, &book),
            book,
            entries: Entries::Phrases(Phrases::new(grammar)),
        })
    }

    /// Expands all phrases, as decoding whole blocks needs. That also finds any damage in the
    /// vocabulary.
    pub fn expand_all(&self) -> Result<()> {
        match &self.entries {
            Entries::Phrases(phrases) => phrases.expansions().map(drop),
            _ => Ok(()),
        }
    }
}

pub fn phrase_vocabulary(code: Code, slots: u8, grammar: GrammarWriter) -> Result<Vec<u8>> {
    let mut bytes = [&[family_of(code), slots], &code.delimiters().to_le_bytes()[..]].concat();
    grammar.finish(&mut bytes)?;
    Ok(bytes)
}

//! Reads a language of brackets.
//!
//! Vector instructions find where the tokens of 64 bytes start and end. Round brackets, plain atoms and
//! plain strings are dealt with here, and all that is rarer is left to the [`Lexer`].

use std::ops::Range;

use super::block::{Block, Classifier, block_at};
use super::builder::Builder;
use super::lexer::{Dialect, Lexer, Token};
use super::{Document, Fault, Parsed, Purpose};
use crate::commands::tree::forest::{LIST, Labels, OTHER};
use crate::matcher::simd::{BLOCK, Isa, Kernel, Simd};

/// The note of an open list is its closing bracket. Nodes with the notes below are closed by a child
/// instead.
const PREFIX: u32 = 0;
const PREFIX_OF_TWO: u32 = 1;
const DATUM_COMMENT: u32 = 2;
const METADATA: u32 = 3;

/// Parses a text. With `roots`, it reads only the trees that start at those positions.
pub(super) fn parse(
    source: Document<'_>,
    dialect: &Dialect,
    labels: &Labels,
    roots: Option<&[u32]>,
    simd: Simd,
    builder: &mut Builder,
) -> Parsed {
    match roots {
        Some(roots) => simd.run(Parse::<true> { source, dialect, labels, roots, builder })?,
        None => simd.run(Parse::<false> { source, dialect, labels, roots: &[], builder })?,
    }
    match builder.innermost() {
        None => Ok(()),
        Some((..=METADATA, start)) => Err(Fault::cut_short(start, "nothing follows this prefix")),
        Some((_, start)) => Err(Fault::cut_short(
            start,
            format!("this '{}' is never closed", opening(source.text, start)),
        )),
    }
}

fn opening(text: &[u8], start: usize) -> &str {
    str::from_utf8(&text[start..][..1 + usize::from(text[start] == b'#')]).unwrap_or_default()
}

struct Parse<'a, const ONLY_ROOTS: bool> {
    source: Document<'a>,
    dialect: &'a Dialect,
    labels: &'a Labels,
    roots: &'a [u32],
    builder: &'a mut Builder,
}

impl<const ONLY_ROOTS: bool> Kernel for Parse<'_, ONLY_ROOTS> {
    type Output = Parsed;

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> Parsed {
        let Self { source, dialect, labels, roots, builder } = self;
        let classifier = Classifier::new(isa, dialect, source.purpose == Purpose::Expression);
        let (text, mut lexer, mut roots) = (source.text, Lexer::new(source, dialect), roots.iter());
        let mut root_from = |from: usize| {
            roots.find(|&&root| root as usize >= from).map_or(text.len(), |&root| root as usize)
        };
        // Each iteration starts between two tokens.
        let (mut base, mut padded) = (if ONLY_ROOTS { root_from(0) } else { 0 }, [b' '; BLOCK]);
        'blocks: while base < text.len() {
            let block = block_at(text, base, &mut padded);
            let Block { spaces, opens, closes, ends, quotes, backslashes, odd } =
                classifier.classify(isa, block, text.len() - base);
            let stops = spaces | closes | odd;
            let mut starts = !spaces & (stops | stops << 1 | 1);
            while starts != 0 {
                let lane = starts.trailing_zeros() as usize % BLOCK;
                let start = base + lane;
                starts &= starts - 1;
                let len = (stops >> lane).trailing_zeros() as usize;
                if stops >> lane & 1 == 0 && ends >> lane >> (len % BLOCK) & 1 != 0 {
                    builder.leaf(labels.number(text, start..start + len), start, start + len);
                    close_prefixes(builder, start + len);
                    continue;
                }
                if opens >> lane & 1 != 0 {
                    builder.open(LIST, start, b')'.into());
                    continue;
                }
                if closes >> lane & 1 != 0 && builder.note == u32::from(b')') {
                    builder.close(start + 1);
                    close_prefixes(builder, start + 1);
                    if ONLY_ROOTS && builder.note().is_none() {
                        base = root_from(start);
                        continue 'blocks;
                    }
                    continue;
                }
                let last =
                    lane + 1 + ((quotes | backslashes) >> lane >> 1).trailing_zeros() as usize;
                let is_string = quotes >> lane & 1 != 0;
                let end = if is_string && last < BLOCK && (quotes & ends >> 1) >> last & 1 != 0 {
                    builder.leaf(
                        labels.number(text, start..base + last + 1),
                        start,
                        base + last + 1,
                    );
                    close_prefixes(builder, base + last + 1);
                    base + last + 1
                } else if lane > 0
                    && (len == BLOCK || lane == BLOCK - 1 || is_string && last >= BLOCK - 1)
                {
                    // The token may turn out to be plain when a block starts with it.
                    base = start;
                    continue 'blocks;
                } else {
                    let (token, end) = lexer.token_at(start, builder.note().is_some())?;
                    add_token(token, text, start..end, labels, builder)?;
                    end
                };
                if end - base >= BLOCK {
                    base = end;
                    continue 'blocks;
                }
                starts = (starts | !spaces & 1 << (end - base)) & u64::MAX << (end - base);
            }
            base += BLOCK;
        }
        Ok(())
    }
}

#[inline(always)]
fn add_token(
    token: Token,
    text: &[u8],
    range: Range<usize>,
    labels: &Labels,
    builder: &mut Builder,
) -> Parsed {
    let (start, end) = (range.start, range.end);
    match token {
        Token::Comment => {}
        Token::Open(label, closing) => builder.open(label, start, closing.into()),
        Token::Prefix => builder.open(labels.number(text, range), start, PREFIX),
        Token::PrefixOfTwo => builder.open(labels.number(text, range), start, PREFIX_OF_TWO),
        Token::DatumComment => builder.open(OTHER, start, DATUM_COMMENT),
        Token::Metadata => builder.open(OTHER, start, METADATA),
        Token::Close if builder.note() != Some(text[start].into()) => {
            return Err(misplaced_close(text, start, builder));
        }
        Token::Close => {
            builder.close(end);
            close_prefixes(builder, end);
        }
        Token::Atom => {
            builder.leaf(labels.number(text, range), start, end);
            close_prefixes(builder, end);
        }
    }
    Ok(())
}

/// Closes the prefix nodes that were waiting for the subtree that has just ended.
#[inline(always)]
fn close_prefixes(builder: &mut Builder, end: usize) {
    if builder.note <= METADATA {
        close_some_prefixes(builder, end);
    }
}

#[inline(never)]
fn close_some_prefixes(builder: &mut Builder, end: usize) {
    loop {
        match (builder.note, builder.children) {
            (PREFIX, _) | (PREFIX_OF_TWO, 2) => builder.close(end),
            (DATUM_COMMENT, _) => return builder.discard(),
            (METADATA, _) => return builder.set_aside(),
            _ => return,
        }
    }
}

#[cold]
fn misplaced_close(text: &[u8], at: usize, builder: &Builder) -> Box<Fault> {
    let close = text[at] as char;
    match builder.innermost() {
        None => Fault::at(at, format!("this '{close}' closes nothing")),
        Some((..=METADATA, start)) => Fault::at(start, "nothing follows this prefix"),
        Some((_, start)) => {
            Fault::at(at, format!("this '{close}' cannot close a '{}'", opening(text, start)))
        }
    }
}

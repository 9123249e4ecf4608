//! S-expressions and treebanks.
//!
//! Vector instructions find where the tokens of 64 bytes start and end. Brackets and plain atoms
//! are dealt with here, and all that is rarer is left to [`lisp`](super::lisp).

use super::lisp::{Dialect, Lexer, Token};
use super::{Builder, Fault, Notation, Parsed, Source, is_space};
use crate::simd::{BLOCK, Isa, Kernel, Simd};
use crate::tree::forest::{LIST, Labels, OTHER};

/// An open list's note is its closing bracket. These nodes close with their first child.
const PREFIX: u32 = 0;
const DATUM_COMMENT: u32 = 1;

/// Bits of a byte's class, which is the AND of a table entry for each of its nibbles.
const SPACE: u8 = 0b11;
const HIGH: [u8; 16] = [0b1, 0, 0b110, 0b1000, 0, 0b10000, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0];

pub(super) fn parse(
    source: Source<'_>,
    labels: &Labels,
    simd: Simd,
    builder: &mut Builder,
) -> Parsed {
    simd.run(Parse { source, labels, builder })?;
    match builder.innermost() {
        None => Ok(()),
        Some((PREFIX | DATUM_COMMENT, start)) => {
            Err(Fault::cut_short(start, "nothing follows this prefix"))
        }
        Some((_, start)) => Err(Fault::cut_short(
            start,
            format!("this '{}' is never closed", source.text[start] as char),
        )),
    }
}

fn low_nibble_table(delimiters: &[u8]) -> [u8; 16] {
    let mut low = [0; 16];
    for &byte in b" \t\n\x0b\x0c\r".iter().chain(delimiters) {
        low[usize::from(byte & 15)] |=
            HIGH[usize::from(byte >> 4)] & if is_space(byte) { SPACE } else { !SPACE };
    }
    low
}

struct Parse<'a> {
    source: Source<'a>,
    labels: &'a Labels,
    builder: &'a mut Builder,
}

impl Kernel for Parse<'_> {
    type Output = Parsed;

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> Parsed {
        let Self { source, labels, builder } = self;
        let (text, is_lisp) = (source.text, source.notation == Notation::Sexpr);
        let low = isa.table(&low_nibble_table(if is_lisp { b"()[]\";\\" } else { b"()" }));
        let (high, mut lexer) = (isa.table(&HIGH), Lexer::new(source));
        let has_c_strings = is_lisp && source.dialect != Dialect::Smt;
        // Each round starts between two tokens.
        let (mut base, mut padded) = (0, [b' '; BLOCK]);
        'blocks: while base < text.len() {
            let block = text[base..].first_chunk::<BLOCK>().unwrap_or_else(|| {
                padded.fill(b' ');
                padded[..text.len() - base].copy_from_slice(&text[base..]);
                &padded
            });
            let (mut spaces, mut delimiters) = (0, 0);
            for lane in (0..BLOCK).step_by(I::LANES) {
                let bytes = isa.load(&block[lane..]);
                let class = isa.and(
                    isa.lookup(low, isa.low_nibbles(bytes)),
                    isa.lookup(high, isa.high_nibbles(bytes)),
                );
                spaces |= isa.nonzero_lanes(isa.and(class, isa.splat(SPACE))) << lane;
                delimiters |= isa.nonzero_lanes(class) << lane;
            }
            let mut starts = !spaces & (delimiters | delimiters << 1 | 1);
            // What lies past the text, or after the block, is not known to end an atom.
            let in_text = u64::MAX >> (BLOCK - BLOCK.min(text.len() - base));
            let atom_ends = (spaces | isa.positions_of(b')', block)) & in_text;
            let opens =
                isa.positions_of(b'(', block) & (!isa.positions_of(b';', block) & in_text) >> 1;
            let quotes = isa.positions_of(b'"', block) | isa.positions_of(b'\\', block);
            let odd = delimiters | isa.positions_of(b'#', block) | isa.positions_of(b'|', block);
            while starts != 0 {
                let lane = starts.trailing_zeros() as usize % BLOCK;
                let start = base + lane;
                starts &= starts - 1;
                // A `#` or `|` counts anywhere in an atom, since a quote may come before it.
                let len = (odd >> lane).trailing_zeros() as usize;
                if odd >> lane & 1 == 0 && atom_ends >> lane >> (len % BLOCK) & 1 != 0 {
                    builder.leaf(labels.number(text, start..start + len), start, start + len);
                    close_prefixes(builder, start + len);
                    continue;
                }
                if opens >> lane & 1 != 0 {
                    builder.open(LIST, start, b')'.into());
                    continue;
                }
                if block[lane] == b')' && builder.note == u32::from(b')') {
                    builder.close(start + 1);
                    close_prefixes(builder, start + 1);
                    continue;
                }
                if len == BLOCK && lane > 0 {
                    base = start;
                    continue 'blocks;
                }
                let last = lane + 1 + (quotes >> lane >> 1).trailing_zeros() as usize;
                let is_plain_string =
                    has_c_strings && block[lane] == b'"' && block.get(last) == Some(&b'"');
                let (token, end) = if is_plain_string {
                    (Token::Atom, base + last + 1)
                } else {
                    lexer.token_at(start)?
                };
                add_token(token, text, start..end, labels, builder)?;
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
    range: std::ops::Range<usize>,
    labels: &Labels,
    builder: &mut Builder,
) -> Parsed {
    let (start, end) = (range.start, range.end);
    match token {
        Token::Comment => {}
        Token::Open => {
            builder.open(LIST, start, if text[start] == b'(' { b')' } else { b']' }.into())
        }
        Token::Prefix => builder.open(labels.number(text, range), start, PREFIX),
        Token::DatumComment => builder.open(OTHER, start, DATUM_COMMENT),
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

/// Ends what was waiting for the subtree that has just ended.
#[inline(always)]
fn close_prefixes(builder: &mut Builder, end: usize) {
    while matches!(builder.note, PREFIX | DATUM_COMMENT) {
        if builder.note == DATUM_COMMENT {
            return builder.discard();
        }
        builder.close(end);
    }
}

#[cold]
fn misplaced_close(text: &[u8], at: usize, builder: &Builder) -> Box<Fault> {
    let close = text[at] as char;
    match builder.innermost() {
        None => Fault::at(at, format!("this '{close}' closes nothing")),
        Some((PREFIX | DATUM_COMMENT, start)) => Fault::at(start, "nothing follows this prefix"),
        Some((_, start)) => {
            Fault::at(at, format!("this '{close}' cannot close a '{}'", text[start] as char))
        }
    }
}

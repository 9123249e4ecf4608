//! The tokens of S-expressions in full: strings, comments, characters and quoting.

use std::path::Path;

use memchr::{memchr, memchr2, memmem};

use super::{Fault, Notation, Parsed, Source, is_space, quoted_len};

/// The languages disagree about `(;`, `|` and backslashes in strings. A file's name settles it,
/// and otherwise what follows does.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Dialect {
    Scheme,
    Wasm,
    Smt,
    Unknown,
}

impl Dialect {
    pub fn of(path: &Path) -> Self {
        match path.extension().and_then(|extension| extension.to_str()) {
            Some("scm" | "ss" | "sls" | "sld" | "rkt" | "el") => Self::Scheme,
            Some("wat" | "wast") => Self::Wasm,
            Some("smt2" | "smt") => Self::Smt,
            _ => Self::Unknown,
        }
    }
}

pub(super) enum Token {
    Open,
    Close,
    Atom,
    /// `'`, `#` and the like directly before a bracket: a node whose one child is the list.
    Prefix,
    /// `#;`, which hides the subtree after it.
    DatumComment,
    Comment,
}

pub(super) struct Lexer<'a> {
    source: Source<'a>,
    /// Closing marks that are known not to come, so that looking for them is not quadratic.
    absent: Vec<&'static [u8]>,
}

impl<'a> Lexer<'a> {
    pub fn new(source: Source<'a>) -> Self {
        Self { source, absent: Vec::new() }
    }

    /// The token that starts at `start`, and its end.
    #[inline(never)]
    pub fn token_at(&mut self, start: usize) -> Parsed<(Token, usize)> {
        let (source, rest) = (self.source, &self.source.text[start..]);
        if source.notation == Notation::Treebank {
            let len = rest.iter().position(|&byte| is_space(byte) || byte == b'(' || byte == b')');
            return Ok(match rest[0] {
                b'(' => (Token::Open, start + 1),
                b')' => (Token::Close, start + 1),
                _ => {
                    (Token::Atom, source.check_complete(start, start + len.unwrap_or(rest.len()))?)
                }
            });
        }
        source.check_complete(start, start + usize::from(rest[0] != b')'))?;
        Ok(match rest {
            [b'(', b';', ..] if self.starts_block_comment(start)? => {
                (Token::Comment, self.nested_end(start, b"(;", b";)")?)
            }
            [b'(' | b'[', ..] => (Token::Open, start + 1),
            [b')' | b']', ..] => (Token::Close, start + 1),
            [b'"', ..] => (Token::Atom, self.string_end(start, start)?),
            [b';', ..] => (Token::Comment, self.line_end(start)?),
            [b'#', b'|', ..] => (Token::Comment, self.nested_end(start, b"#|", b"|#")?),
            [b'#', b';', ..] => (Token::DatumComment, start + 2),
            // A script's first line, which Guile lets run on to a closing mark.
            [b'#', b'!', next, ..] if *next == b'/' || is_space(*next) => (
                Token::Comment,
                self.end_of(start, b"!#")?.map_or_else(|| self.line_end(start), Ok)?,
            ),
            _ => self.atom_at(start)?,
        })
    }

    fn atom_at(&mut self, start: usize) -> Parsed<(Token, usize)> {
        let text = self.source.text;
        let unquoted =
            start + text[start..].iter().take_while(|byte| b"'`,@".contains(byte)).count();
        let mut end = match text[unquoted..] {
            [b'|', ..] => self.barred_end(start, unquoted)?,
            [b'#', b'{', ..] => self.end_of(start, b"}#")?,
            _ => None,
        }
        .unwrap_or(start);
        while text.get(end).is_some_and(|&byte| !is_delimiter(byte)) {
            end += if text[end] == b'\\' { 2 } else { 1 };
        }
        let end = self.source.check_complete(start, end)?;
        // `#(`, `#u8(` and `#2a(` are vectors, but `#t(` is two things.
        let is_prefix = match &text[unquoted..end] {
            [b'#', b't' | b'f'] => false,
            [b'#', tag @ ..] => {
                tag.iter().all(|byte| byte.is_ascii_alphanumeric() || b"'`,@=.".contains(byte))
            }
            rest => rest.is_empty(),
        };
        Ok(match text.get(end) {
            Some(b'(' | b'[') if is_prefix => (Token::Prefix, end),
            Some(b'"') if is_prefix => (Token::Atom, self.string_end(start, end)?),
            _ => (Token::Atom, end),
        })
    }

    fn string_end(&self, start: usize, quote: usize) -> Parsed<usize> {
        let (text, never_closed) =
            (self.source.text, || Fault::cut_short(start, "this string is never closed"));
        if self.source.dialect != Dialect::Smt {
            return quoted_len(&text[quote..]).map(|len| quote + len).ok_or_else(never_closed);
        }
        // SMT-LIB doubles a quote, and has no other escape.
        let mut end = quote;
        while text.get(end) == Some(&b'"') {
            end += memchr(b'"', &text[end + 1..]).ok_or_else(never_closed)? + 2;
        }
        self.source.check_complete(start, end)
    }

    /// The end of `|a quoted symbol|`, unless the bar is an ordinary character, as in `(| a b)`.
    fn barred_end(&mut self, start: usize, bar: usize) -> Parsed<Option<usize>> {
        let (text, dialect) = (self.source.text, self.source.dialect);
        let next = *text.get(self.source.check_complete(start, bar + 1)?).unwrap_or(&b' ');
        let spans_lines =
            dialect == Dialect::Smt || dialect == Dialect::Unknown && matches!(next, b'\n' | b'\r');
        if !spans_lines && (is_space(next) || next == b')' || dialect == Dialect::Wasm) {
            return Ok(None);
        }
        let rest = &text[bar + 1..];
        let len = if spans_lines { memchr(b'|', rest) } else { memchr2(b'|', b'\n', rest) };
        let end = self.source.check_complete(start, bar + 1 + len.unwrap_or(rest.len()))?;
        if text.get(end) != Some(&b'|') {
            return Ok(None);
        }
        let end = self.source.check_complete(start, end + 1)?;
        Ok(text.get(end).is_none_or(|&byte| is_delimiter(byte)).then_some(end))
    }

    /// In Scheme, `(;` is a bracket and a line comment.
    fn starts_block_comment(&mut self, start: usize) -> Parsed<bool> {
        let text = self.source.text;
        if self.source.dialect == Dialect::Wasm {
            return Ok(true);
        }
        let line = &text[start + 2..];
        let stop = (0..line.len()).find(|&at| line[at] == b'\n' || line[at..].starts_with(b";)"));
        if text.get(self.source.check_complete(start, start + 2 + stop.unwrap_or(line.len()))?)
            == Some(&b';')
        {
            return Ok(true);
        }
        Ok(self.source.dialect == Dialect::Unknown
            && !line.starts_with(b";")
            && self.end_of(start, b";)")?.is_some())
    }

    fn line_end(&self, start: usize) -> Parsed<usize> {
        let rest = &self.source.text[start..];
        self.source.check_complete(start, start + memchr2(b'\n', b'\r', rest).unwrap_or(rest.len()))
    }

    /// Where `mark` next ends, after the two bytes at `start`.
    fn end_of(&mut self, start: usize, mark: &'static [u8]) -> Parsed<Option<usize>> {
        if self.absent.contains(&mark) {
            return Ok(None);
        }
        let found = memmem::find(&self.source.text[start + 2..], mark);
        if found.is_none() {
            self.source.check_complete(start, usize::MAX)?;
            self.absent.push(mark);
        }
        Ok(found.map(|at| start + 2 + at + mark.len()))
    }

    fn nested_end(&self, start: usize, open: &[u8; 2], close: &[u8; 2]) -> Parsed<usize> {
        let (mut at, mut depth) = (start + 2, 1);
        while depth > 0 {
            match self.source.text[at..].first_chunk() {
                None => return Err(Fault::cut_short(start, "this comment is never closed")),
                Some(pair) if pair == close => (at, depth) = (at + 2, depth - 1),
                Some(pair) if pair == open => (at, depth) = (at + 2, depth + 1),
                Some(_) => at += 1,
            }
        }
        Ok(at)
    }
}

fn is_delimiter(byte: u8) -> bool {
    is_space(byte) || b"()[]\";".contains(&byte)
}

//! The full lexer for a language of brackets, driven by the rules of its [`Dialect`].

use memchr::{memchr2, memmem};

use super::{Document, Fault, Parsed, Purpose, is_space, quoted_len};
use crate::commands::tree::forest::LIST;

/// Describes a language of brackets. The descriptions are in [`languages`](super::languages).
pub struct Dialect {
    /// What a token that starts in a certain way is. The first rule that fits counts; then round
    /// brackets, which every language has; and any other token is an atom.
    ///
    /// In an opening, `%d` is any run of digits and `%w` any run of an atom's bytes.
    pub rules: &'static [(&'static str, Rule)],
    /// What ends an atom, besides white space and round brackets.
    pub terminators: &'static str,
    /// Quotes that are part of an atom wherever in it they stand.
    pub inner_quotes: &'static [(u8, Escape)],
    /// Whether a backslash makes any byte part of an atom.
    pub has_escapes: bool,
}

#[derive(Clone, Copy)]
pub enum Rule {
    /// The token opens a list with this label, which ends at this bracket.
    Open(u16, u8),
    Close,
    Space,
    LineComment,
    /// The token is a line comment if nothing precedes it on its line.
    WholeLineComment,
    /// The token is a comment that ends with this mark, and may nest.
    BlockComment(&'static str),
    /// Outside any tree, the token is a comment that ends with this mark.
    Note(&'static str),
    /// An atom that ends with the opening's last byte.
    Quoted(Escape),
    /// An atom whose next byte may be any.
    Character,
    /// An atom that is the opening alone.
    Whole,
    /// An atom, whatever a later rule would say.
    Atom,
    /// The token makes one form together with the next form.
    Prefix,
    /// This is a prefix too, but the last byte of the opening belongs to the next form.
    PrefixOfLast,
    /// The token makes one form together with the next two forms.
    PrefixOfTwo,
    /// The token comments out the next form.
    DatumComment,
    /// The next form is metadata of the one after it, and does not count as a sibling.
    Metadata,
    /// A function decides, given the token's start. If it returns `None`, the next rule is tried.
    Special(Special),
}

pub type Special = fn(&mut Lexer<'_>, usize) -> Parsed<Option<(Token, usize)>>;

/// How quoted text escapes its own quote.
#[derive(Clone, Copy, PartialEq)]
pub enum Escape {
    Backslash,
    Doubling,
    Never,
}

impl Dialect {
    /// The bytes that may make a token other than a round bracket or a plain atom.
    pub fn odd_bytes(&self) -> impl Iterator<Item = u8> {
        let openers = self.rules.iter().filter_map(|(opening, _)| opening.bytes().next());
        let quotes = self.inner_quotes.iter().map(|&(quote, _)| quote);
        openers
            .chain(self.terminators.bytes())
            .chain(quotes)
            .chain(self.has_escapes.then_some(b'\\'))
    }

    /// Whether a token reads the same without all that has come before it.
    pub fn can_be_skimmed(&self) -> bool {
        self.has_plain_strings() || !self.odd_bytes().any(|byte| byte == b'"')
    }

    /// Whether `"text"` between spaces is always one atom, if the text has no backslash.
    pub fn has_plain_strings(&self) -> bool {
        let rule = self.rules.iter().find(|(opening, _)| *opening == "\"").map(|&(_, rule)| rule);
        matches!(rule, Some(Rule::Quoted(_)))
            || self.inner_quotes.iter().any(|&(quote, _)| quote == b'"')
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Token {
    /// An opening bracket, with the list's label and its closing bracket.
    Open(u16, u8),
    Close,
    Atom,
    Prefix,
    PrefixOfTwo,
    DatumComment,
    Metadata,
    Comment,
}

pub struct Lexer<'a> {
    pub source: Document<'a>,
    dialect: &'a Dialect,
    /// The closing marks that are known not to occur again. Searching for them each time would be
    /// quadratic.
    absent: Vec<&'static str>,
    /// The current quote, in a language whose files may declare it.
    pub quote: u8,
}

impl<'a> Lexer<'a> {
    pub fn new(source: Document<'a>, dialect: &'a Dialect) -> Self {
        Self { source, dialect, absent: Vec::new(), quote: b'"' }
    }

    /// The token that starts at `start`, and its end.
    #[inline(never)]
    pub fn token_at(&mut self, start: usize, is_in_tree: bool) -> Parsed<(Token, usize)> {
        let (source, first) = (self.source, self.source.text[start]);
        if first == b')' {
            return Ok((Token::Close, start + 1));
        }
        if let Some(end) = source.regex_end(start)? {
            return Ok((Token::Atom, end));
        }
        for &(opening, rule) in self.dialect.rules {
            if opening.bytes().next().map_or(first != b'(', |opener| opener == first)
                && let Some(end) = self.opening_end(opening, start)?
                && let Some(token) = self.apply(rule, start, end, is_in_tree)?
            {
                return Ok(token);
            }
        }
        match first {
            b'(' => Ok((Token::Open(LIST, b')'), start + 1)),
            _ => Ok((Token::Atom, self.atom_end(start, start)?)),
        }
    }

    /// Where `opening` ends, if the text has it at `start`.
    fn opening_end(&self, opening: &str, start: usize) -> Parsed<Option<usize>> {
        let (text, mut wanted, mut at) = (self.source.text, opening.as_bytes(), start);
        let run = |at: usize, goes_on: &dyn Fn(u8) -> bool| {
            at + text[at..].iter().take_while(|&&byte| goes_on(byte)).count()
        };
        loop {
            (at, wanted) = match wanted {
                [] => return Ok(Some(at)),
                [b'%', b'd', rest @ ..] => (run(at, &|byte| byte.is_ascii_digit()), rest),
                [b'%', b'w', rest @ ..] => (
                    self.source.check_complete(start, run(at, &|byte| !self.ends_atom(byte)))?,
                    rest,
                ),
                [byte, rest @ ..]
                    if text.get(self.source.check_complete(start, at)?) == Some(byte) =>
                {
                    (at + 1, rest)
                }
                _ => return Ok(None),
            };
        }
    }

    /// Applies a rule to a token whose opening lies from `start` to `end`.
    fn apply(
        &mut self,
        rule: Rule,
        start: usize,
        end: usize,
        is_in_tree: bool,
    ) -> Parsed<Option<(Token, usize)>> {
        let Document { text, purpose, .. } = self.source;
        let starts_line = || {
            text[..start]
                .iter()
                .rev()
                .find(|byte| !b" \t".contains(byte))
                .is_none_or(|byte| b"\n\r".contains(byte))
        };
        Ok(Some(match rule {
            Rule::Open(label, closing) => (Token::Open(label, closing), end),
            Rule::Close => (Token::Close, end),
            Rule::Space => (Token::Comment, end),
            Rule::WholeLineComment if purpose != Purpose::Subject || !starts_line() => {
                return Ok(None);
            }
            Rule::LineComment | Rule::WholeLineComment => (Token::Comment, self.line_end(start)?),
            Rule::BlockComment(closing) => (Token::Comment, self.nested_end(start, closing)?),
            Rule::Note(_) if purpose != Purpose::Subject || is_in_tree || !starts_line() => {
                return Ok(None);
            }
            Rule::Note("\n") => (Token::Comment, self.line_end(start)?),
            Rule::Note(closing) => {
                return Ok(self.end_of(start, closing)?.map(|end| (Token::Comment, end)));
            }
            Rule::Quoted(escape) => (Token::Atom, self.quoted_end(start, end - 1, escape)?),
            Rule::Character => (Token::Atom, self.character_end(start, end)?),
            Rule::Whole => (Token::Atom, end),
            Rule::Atom => (Token::Atom, self.atom_end(start, end)?),
            Rule::Prefix => (Token::Prefix, end),
            Rule::PrefixOfLast => (Token::Prefix, end - 1),
            Rule::PrefixOfTwo => (Token::PrefixOfTwo, end),
            Rule::DatumComment => (Token::DatumComment, end),
            Rule::Metadata if purpose != Purpose::Subject => {
                return Err(Fault::at(
                    start,
                    "metadata is no part of a form: leave it out, or search for it by itself",
                ));
            }
            Rule::Metadata => (Token::Metadata, end),
            Rule::Special(decide) => return decide(self, start),
        }))
    }

    pub fn ends_atom(&self, byte: u8) -> bool {
        is_space(byte)
            || byte == b'('
            || byte == b')'
            || self.dialect.terminators.as_bytes().contains(&byte)
    }

    /// The end of the atom at `start`, which goes on from `at`. It has at least one byte.
    pub fn atom_end(&self, start: usize, mut at: usize) -> Parsed<usize> {
        let Dialect { inner_quotes, has_escapes, .. } = self.dialect;
        while let Some(&byte) =
            self.source.text.get(at).filter(|&&byte| at == start || !self.ends_atom(byte))
        {
            at = match inner_quotes.iter().find(|&&(quote, _)| quote == byte) {
                Some(&(_, escape)) => self.quoted_end(start, at, escape)?,
                None => at + 1 + usize::from(byte == b'\\' && *has_escapes),
            };
        }
        self.source.check_complete(start, at)
    }

    /// A character may have a name, and only a letter or a digit starts one.
    fn character_end(&self, start: usize, at: usize) -> Parsed<usize> {
        match self.source.text.get(self.source.check_complete(start, at)?) {
            Some(byte)
                if byte.is_ascii() && !byte.is_ascii_alphanumeric() && self.ends_atom(*byte) =>
            {
                Ok(at + 1)
            }
            Some(_) => self.atom_end(start, at + 1),
            None => Ok(at),
        }
    }

    pub fn quoted_end(&self, start: usize, quote: usize, escape: Escape) -> Parsed<usize> {
        let text = &self.source.text[quote..];
        let what = if text[0] == b'"' { "string" } else { "quote" };
        let len = quoted_len(text, escape)
            .ok_or_else(|| Fault::cut_short(start, format!("this {what} is never closed")))?;
        match escape {
            Escape::Doubling => self.source.check_complete(start, quote + len),
            _ => Ok(quote + len),
        }
    }

    pub fn line_end(&self, start: usize) -> Parsed<usize> {
        let rest = &self.source.text[start..];
        self.source.check_complete(start, start + memchr2(b'\n', b'\r', rest).unwrap_or(rest.len()))
    }

    /// Finds the end of the next `mark` after the two bytes at `start`.
    pub fn end_of(&mut self, start: usize, mark: &'static str) -> Parsed<Option<usize>> {
        if self.absent.contains(&mark) {
            return Ok(None);
        }
        let found = memmem::find(&self.source.text[start + 2..], mark.as_bytes());
        if found.is_none() {
            self.source.check_complete(start, usize::MAX)?;
            self.absent.push(mark);
        }
        Ok(found.map(|at| start + 2 + at + mark.len()))
    }

    /// Finds the end of a nested comment that opens with the two bytes at `start`.
    pub fn nested_end(&self, start: usize, closing: &str) -> Parsed<usize> {
        let (text, mut at, mut depth) = (self.source.text, start + 2, 1);
        while depth > 0 {
            match text.get(at..at + 2) {
                None => return Err(Fault::cut_short(start, "this comment is never closed")),
                Some(pair) if pair == closing.as_bytes() => (at, depth) = (at + 2, depth - 1),
                Some(pair) if *pair == text[start..start + 2] => (at, depth) = (at + 2, depth + 1),
                Some(_) => at += 1,
            }
        }
        Ok(at)
    }
}

//! Reads every notation into one array of nodes. Nothing here recurses.

mod block;
mod brackets;
mod builder;
mod hint;
mod languages;
mod lexer;
mod prolog;
mod ranked;
mod skim;
mod special;
mod term;
mod unread;

use std::path::Path;

use self::builder::Builder;
use self::languages::{Grammar, LANGUAGES, Language};
use self::lexer::{Escape, Lexer, Rule};
pub use self::ranked::split_symbol;
pub use self::skim::Heads;
use self::skim::{Lists, Skim, Skimmed};
pub use self::unread::unread_language;
use super::forest::{Labels, Node};
use crate::matcher::simd::Simd;

/// One of the [`LANGUAGES`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Notation(usize);

impl Notation {
    pub const RANKED: Self = Self(0);
    pub const SEXPR: Self = Self(1);
    pub const TREEBANK: Self = Self(2);
    pub const TERM: Self = Self(3);

    pub const ALL: [Self; LANGUAGES.len()] = {
        let (mut all, mut index) = ([Self(0); LANGUAGES.len()], 0);
        while index < all.len() {
            all[index] = Self(index);
            index += 1;
        }
        all
    };

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|notation| notation.name() == name)
    }

    /// The notation that a file's extension names.
    pub fn of(path: &Path) -> Option<Self> {
        let extension = path.extension()?.to_str()?.to_ascii_lowercase();
        let fits = |known: &&str| {
            known.strip_suffix('*').map_or(extension == *known, |stem| extension.starts_with(stem))
        };
        Self::ALL.into_iter().find(|notation| notation.extensions().iter().any(fits))
    }

    /// Its place in [`Notation::ALL`].
    pub fn index(self) -> usize {
        self.0
    }

    pub fn name(self) -> &'static str {
        self.language().name
    }

    pub fn about(self) -> &'static str {
        self.language().about
    }

    pub fn extensions(self) -> &'static [&'static str] {
        self.language().extensions
    }

    /// Whether a list's first element is a child like the rest, and not its label.
    pub fn has_lists_of_atoms(self) -> bool {
        matches!(self.language().grammar, Grammar::Brackets(_))
    }

    /// Whether some trees stand inside others, and come after them among the nodes.
    pub fn has_metadata(self) -> bool {
        let Grammar::Brackets(dialect) = &self.language().grammar else { return false };
        dialect.rules.iter().any(|(_, rule)| matches!(rule, Rule::Metadata))
    }

    pub fn has_terms(self) -> bool {
        matches!(self.language().grammar, Grammar::Term | Grammar::Prolog)
    }

    /// Whether two notations are of one family: lists, terms or ranked symbols.
    pub fn is_like(self, other: Self) -> bool {
        self.has_lists_of_atoms() == other.has_lists_of_atoms()
            && self.has_terms() == other.has_terms()
    }

    fn language(self) -> &'static Language {
        &LANGUAGES[self.0]
    }
}

/// A syntax error, or the end of the text inside a tree.
#[derive(Debug, PartialEq)]
pub struct Fault {
    pub offset: usize,
    pub cause: String,
    /// Whether the text might have been valid if it had gone on.
    pub wants_more: bool,
}

impl Fault {
    pub fn at(offset: usize, cause: impl Into<String>) -> Box<Self> {
        Box::new(Self { offset, cause: cause.into(), wants_more: false })
    }

    fn cut_short(offset: usize, cause: impl Into<String>) -> Box<Self> {
        Box::new(Self { offset, cause: cause.into(), wants_more: true })
    }
}

type Parsed<T = ()> = Result<T, Box<Fault>>;

#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Subject,
    Pattern,
    /// A pattern in which `/REGEX/` is an atom.
    Expression,
}

/// Text to be read, of under 4 GiB.
#[derive(Clone, Copy)]
pub struct Document<'a> {
    pub text: &'a [u8],
    pub notation: Notation,
    /// Whether the input ends here. Otherwise a token that touches the end may continue.
    pub is_final: bool,
    pub purpose: Purpose,
}

/// An error, and the end of the last whole tree before it.
pub type Stop = (Box<Fault>, usize);

impl<'a> Document<'a> {
    /// Fills `nodes` with the trees that are whole.
    pub fn parse(self, labels: &Labels, simd: Simd, nodes: &mut Vec<Node>) -> Result<(), Stop> {
        let mut builder = Builder::new(std::mem::take(nodes));
        let grammar = &self.notation.language().grammar;
        let result = match grammar {
            Grammar::Ranked => ranked::parse(self, labels, &mut builder),
            Grammar::Term => term::parse(self, labels, &mut builder),
            Grammar::Prolog => prolog::parse(self, labels, &mut builder),
            Grammar::Brackets(dialect) => {
                brackets::parse(self, dialect, labels, None, simd, &mut builder)
            }
        };
        let unfinished = builder.unfinished();
        *nodes = builder.finish();
        if matches!(grammar, Grammar::Prolog) {
            prolog::drop_rows_of_one(nodes);
        }
        result.map_err(|fault| {
            let whole_end = unfinished.unwrap_or(fault.offset);
            (fault, whole_end)
        })
    }

    /// Finds the round lists that may start with one of `heads`. Returns `None` if that needs a full
    /// parse.
    pub fn skim(self, heads: &Heads, simd: Simd) -> Option<(Lists<'a>, Option<Stop>)> {
        let Grammar::Brackets(dialect) = &self.notation.language().grammar else { return None };
        let Skimmed { mut roots, depth, tree_start } =
            dialect.can_be_skimmed().then(|| simd.run(Skim { source: self, dialect, heads }))??;
        let stop = match (depth, self.is_final) {
            (0, true) => None,
            // An atom at the very end may continue in the next chunk.
            (0, false) if self.text.last().is_none_or(|&last| is_space(last) || last == b')') => {
                None
            }
            (1.., false) => {
                Some((Fault::cut_short(tree_start, "the text ends in this tree"), tree_start))
            }
            _ => return None,
        };
        roots.truncate(
            roots.partition_point(|&root| stop.is_none() || (root as usize) < tree_start),
        );
        Some((Lists { source: self, dialect, roots, next: 0 }, stop))
    }

    /// The text of a node's label, which is empty for any kind of list.
    #[inline]
    pub fn label(self, nodes: &[Node], index: usize) -> &'a [u8] {
        let (node, text) = (nodes[index], &self.text[nodes[index].source()]);
        match node.symbol.is_list() {
            true => b"",
            false if node.jump as usize == index + 1 && self.notation.has_lists_of_atoms() => text,
            false => self.first_token(text),
        }
    }

    fn first_token(self, text: &'a [u8]) -> &'a [u8] {
        let own = Self { text, is_final: true, ..self };
        let len = match &self.notation.language().grammar {
            Grammar::Ranked => {
                let token = text.split(|&byte| is_space(byte)).next().unwrap_or(text);
                return split_symbol(token).map_or(token, |(label, _)| label);
            }
            Grammar::Term => term::name_end(own, 0),
            Grammar::Prolog => prolog::name_end(own, 0),
            Grammar::Brackets(dialect) => {
                Lexer::new(own, dialect).token_at(0, true).map(|(_, end)| end)
            }
        };
        &text[..len.unwrap_or(text.len())]
    }

    /// The end of the `/REGEX/` at `start`, if there is one. A slash by itself is an atom.
    fn regex_end(self, start: usize) -> Parsed<Option<usize>> {
        let [b'/', next, ..] = self.text[start..] else { return Ok(None) };
        if self.purpose != Purpose::Expression
            || is_space(next)
            || b"),".contains(&next) && quoted_len(&self.text[start..], Escape::Backslash).is_none()
        {
            return Ok(None);
        }
        let unclosed = || Fault::cut_short(start, r"this regex is never closed; \/ is a slash");
        let end =
            start + quoted_len(&self.text[start..], Escape::Backslash).ok_or_else(unclosed)?;
        match self.text.get(end) {
            Some(&byte) if !is_space(byte) && !b"()[]{},".contains(&byte) => Err(Fault::at(
                end,
                r"the regex has ended before this; \/ is a slash, and (?i) ignores case",
            )),
            _ => Ok(Some(end)),
        }
    }

    /// Refuses a token that ends where the text does, unless the text is final.
    fn check_complete(self, start: usize, end: usize) -> Parsed<usize> {
        if end >= self.text.len() && !self.is_final {
            return Err(Fault::cut_short(start, "the text ends here"));
        }
        Ok(end.min(self.text.len()))
    }
}

#[inline(always)]
pub fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}

/// The length of the quoted text that starts `text`.
#[inline]
fn quoted_len(text: &[u8], escape: Escape) -> Option<usize> {
    let (quote, mut at) = (text[0], 1);
    let other = if escape == Escape::Backslash { b'\\' } else { quote };
    loop {
        at += memchr::memchr2(quote, other, text.get(at..)?)?;
        if text[at] == quote && (escape != Escape::Doubling || text.get(at + 1) != Some(&quote)) {
            return Some(at + 1);
        }
        at += 2;
    }
}

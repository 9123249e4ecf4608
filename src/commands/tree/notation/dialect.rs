//! How a language of brackets is described. The descriptions are in [`languages`](super::languages).

use super::Parsed;
use super::lexer::{Lexer, Token};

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
    /// A list with this label, up to this bracket.
    Open(u16, u8),
    Close,
    Space,
    LineComment,
    /// A line comment if nothing precedes it on its line.
    WholeLineComment,
    /// It ends with this mark, and nests.
    BlockComment(&'static str),
    /// Outside any tree, a note that ends with this mark.
    Note(&'static str),
    /// An atom that ends with the opening's last byte.
    Quoted(Escape),
    /// An atom whose next byte may be any.
    Character,
    /// An atom that is the opening alone.
    Whole,
    /// An atom, whatever a later rule would say.
    Atom,
    /// It makes one form with the next.
    Prefix,
    /// The same for all of the opening but its last byte, which starts that next form.
    PrefixOfLast,
    /// It makes one form with the next two.
    PrefixOfTwo,
    /// It hides the next form.
    DatumComment,
    /// The next form is about the one after it, and takes no place beside that.
    Metadata,
    /// Code decides, from the token's start. With `None` the next rule is tried.
    Special(Special),
}

pub type Special = fn(&mut Lexer<'_>, usize) -> Parsed<Option<(Token, usize)>>;

/// How quoted text holds its own quote.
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

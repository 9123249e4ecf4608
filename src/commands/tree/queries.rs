//! Picks the notation of each file, and compiles the patterns for it.

use std::path::Path;
use std::sync::OnceLock;

use super::forest::Labels;
use super::notation::{Document, Notation, Purpose, is_space, split_symbol};
use super::query::{Query, Role, is_operator};
use crate::matcher::pattern::SyntaxError;
use crate::matcher::simd::Simd;

/// A pattern in a file may take this many lines.
const MAX_PATTERN_LINES: usize = 1000;

/// A pattern's text.
pub struct PatternText {
    pub text: Vec<u8>,
    /// The file that has it, and the number of lines above it there.
    pub place: Option<(String, usize)>,
}

pub struct Queries {
    patterns: Vec<PatternText>,
    purpose: Purpose,
    /// The notation that `--notation` names.
    pub chosen: Option<Notation>,
    /// The notation of a file whose name tells nothing.
    pub usual: Notation,
    /// The query in each notation, compiled on first use.
    compiled: Vec<OnceLock<Result<Query, String>>>,
}

impl Queries {
    /// Refuses patterns that no file could make sense of.
    pub fn new(
        patterns: Vec<PatternText>,
        purpose: Purpose,
        chosen: Option<Notation>,
    ) -> Result<Self, String> {
        let guesses = || patterns.iter().map(|pattern| guess(&pattern.text, purpose));
        let firm = guesses()
            .find(|&(_, is_firm)| is_firm)
            .or(guesses().find(|guess| guess.0 != Notation::RANKED));
        let usual = chosen.unwrap_or(firm.map_or(Notation::RANKED, |(notation, _)| notation));
        let compiled = Notation::ALL.map(|_| OnceLock::new()).into();
        let queries = Self { patterns, purpose, chosen, usual, compiled };
        if let Err(error) = queries.get(usual)
            && !Notation::ALL
                .into_iter()
                .any(|other| queries.outranks(other) && queries.get(other).is_ok())
        {
            return Err(error.clone());
        }
        Ok(queries)
    }

    /// Whether a file's own notation overrides the chosen one. `sexpr` and `term` are families of
    /// languages.
    fn outranks(&self, own: Notation) -> bool {
        !own.extensions().is_empty()
            && match self.chosen {
                None => true,
                Some(Notation::SEXPR) => own.has_lists_of_atoms() && own != Notation::TREEBANK,
                Some(Notation::TERM) => own.has_terms(),
                Some(_) => false,
            }
    }

    /// The notation that a file's name calls for, if any. `head` is the start of its text.
    pub fn notation_of(&self, path: &Path, head: &[u8]) -> Option<Notation> {
        // Clojure's data and some netlists both end in .edn.
        let is_edif = head
            .trim_ascii_start()
            .get(..5)
            .is_some_and(|word| word.eq_ignore_ascii_case(b"(edif"));
        let own = Notation::of(path)
            .map(|own| Notation::named("edif").filter(|_| is_edif).unwrap_or(own));
        own.filter(|&own| self.outranks(own))
    }

    pub fn get(&self, notation: Notation) -> &Result<Query, String> {
        self.compiled[notation.index()].get_or_init(|| {
            let query = Query::new(
                self.patterns.iter().map(|pattern| &pattern.text[..]),
                notation,
                self.purpose,
            );
            query.map_err(|(number, error)| self.describe(&self.patterns[number], error, notation))
        })
    }

    /// The first token that `-E` would make an operator or a regex, if `-E` is not given.
    pub fn unused_operator(&self) -> Option<&[u8]> {
        let is_separator = |byte: &u8| is_space(*byte) || b"(),".contains(byte);
        let in_pattern = |text| -> Option<&[u8]> {
            let lists = <[u8]>::split(text, |&byte| byte == b'(').skip(1);
            let heads = lists.filter_map(|list| list.trim_ascii_start().split(is_separator).next());
            let mut operators = heads.filter(|head| !self.usual.has_terms() && is_operator(head));
            let is_regex = |token: &&[u8]| matches!(token, [b'/', _, .., b'/']);
            operators.next().or_else(|| text.split(is_separator).find(is_regex))
        };
        let mut texts = self.patterns.iter().map(|pattern| &pattern.text[..]);
        texts.find_map(in_pattern).filter(|_| self.purpose == Purpose::Pattern)
    }

    /// The queries that have been compiled so far.
    pub fn compiled(&self) -> impl Iterator<Item = &Query> {
        self.compiled.iter().filter_map(|query| query.get()?.as_ref().ok())
    }

    fn describe(
        &self,
        pattern: &PatternText,
        mut error: SyntaxError,
        notation: Notation,
    ) -> String {
        if self.chosen != Some(notation) {
            error = error.hint(format!(
                "the pattern was taken for {}; --notation sets another",
                notation.name()
            ));
        }
        match &pattern.place {
            Some((file, above)) => format!("{file}:{}: {error}", above + error.line()),
            None => error.to_string(),
        }
    }
}

/// The notation that a pattern looks like, and whether it has brackets that say so.
fn guess(pattern: &[u8], purpose: Purpose) -> (Notation, bool) {
    let tokens = || pattern.split(|&byte| is_space(byte)).filter(|token| !token.is_empty());
    let is_wildcard = |token: &[u8]| {
        !matches!(Role::of(token, Notation::RANKED, Purpose::Pattern), Role::Label(_))
    };
    let is_ranked = tokens().all(|token| is_wildcard(token) || split_symbol(token).is_some());
    let text = pattern.trim_ascii();
    match text[text.iter().take_while(|byte| b"'`,@#".contains(byte)).count()..] {
        [b'(' | b'[', ..] => (Notation::SEXPR, true),
        _ if matches!(text, [b'"', .., b'"'] | [b'#', b'\\', _]) => (Notation::SEXPR, false),
        [b'/', .., b'/'] if purpose == Purpose::Expression => (Notation::SEXPR, false),
        _ if text.contains(&b'(') => (Notation::TERM, true),
        _ if is_ranked && !tokens().all(is_wildcard) => (Notation::RANKED, false),
        _ => (Notation::SEXPR, false),
    }
}

/// The patterns of a file: one a line, or more lines while a bracket is open. Between them, a line that
/// starts with `# ` or `;` is a comment.
pub fn split_patterns(
    text: &[u8],
    file: &str,
    purpose: Purpose,
    chosen: Option<Notation>,
) -> Vec<PatternText> {
    let is_unfinished = |text: &[u8]| {
        let ends_early = |notation: Notation| {
            let read = Document { text, notation, is_final: true, purpose }.parse(
                &Labels::default(),
                Simd::Portable,
                &mut Vec::new(),
            );
            read.is_err_and(|(fault, _)| fault.wants_more)
        };
        let notation = chosen.unwrap_or(guess(text, purpose).0);
        // `(: ;)` is a complete tree in a treebank, so `(a ; b)` is taken to be complete too.
        ends_early(notation)
            && (chosen.is_some() || notation != Notation::SEXPR || ends_early(Notation::TREEBANK))
    };
    let (mut patterns, mut lines) = (
        Vec::new(),
        bstr::ByteSlice::lines(text).flat_map(|line| line.split(|&byte| byte == b'\r')).enumerate(),
    );
    while let Some((above, line)) = lines.next() {
        if matches!(line.trim_ascii(), [] | [b'#'] | [b'#', b' ', ..] | [b';', _, ..]) {
            continue;
        }
        let mut text = line.to_vec();
        for _ in 1..MAX_PATTERN_LINES {
            let Some((_, line)) = is_unfinished(&text).then(|| lines.next()).flatten() else {
                break;
            };
            text.extend([b"\n", line].concat());
        }
        patterns.push(PatternText { text, place: Some((file.to_owned(), above)) });
    }
    patterns
}

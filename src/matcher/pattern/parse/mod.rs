//! The grammar of patterns.

mod cursor;
mod decoder;
mod dump;
mod expr;
mod gap;
mod hex;
mod leaf;
mod names;
mod record;
mod source;
mod warnings;

use std::collections::BTreeSet;

use bstr::ByteSlice;

pub use self::dump::is_dump_line;
use self::names::Names;
pub use self::source::Braces;
use self::source::Numerals;
use super::form::Form;
use super::record::{Node, Record};
use super::text::{self, Encoding};
use super::{Item, MAX_NESTING, MAX_SPAN_BYTES, Masked, Pattern, Syntax, SyntaxError};

/// This word after a string only keeps YARA from printing its matches.
const PRIVATE: &[u8] = b"private";
const TEXT_HINT: &str = "to search for text, use -F or put it in double quotes";

type Parsed<T> = Result<T, SyntaxError>;

/// The result of parsing a pattern.
pub struct Output {
    pub form: Form,
    pub has_plain_text: bool,
    pub warnings: Vec<SyntaxError>,
}

/// Parses a pattern. Quoted text that names no encoding gets that of `plain_text`.
pub fn parse(source: &[u8], syntax: Syntax, plain_text: Encoding) -> Parsed<Output> {
    if syntax.literal {
        let mut bits = Masked::new(syntax.order);
        text::push_text(&mut bits, source, plain_text, syntax)
            .map_err(|(at, message)| SyntaxError::at(source, at, message))?;
        let form = Form::Plain(Pattern::checked(vec![Item::Bits(bits)], syntax)?);
        return Ok(Output { form, has_plain_text: true, warnings: Vec::new() });
    }
    let mut parser = Parser {
        source,
        at: 0,
        syntax,
        plain_text,
        has_plain_text: false,
        is_in_braces: false,
        numerals: Numerals::Hex,
        bits_end: None,
        names: Names::default(),
        nested_open_gap: None,
        warnings: Vec::new(),
    };
    parser.skip_separators()?;
    parser.enter_declaration();
    let open = parser.at;
    parser.is_in_braces = parser.eat(b"{");
    let sequence = parser.sequence(0).map_err(|error| {
        let is_followed = !source.trim_ascii_end().ends_with(b"}");
        parser.gap_in_braces(open).filter(|_| is_followed).unwrap_or(error)
    })?;
    if parser.is_in_braces && !parser.eat(b"}") && parser.rest().is_empty() {
        return Err(parser.error(open, "this brace is never closed"));
    }
    parser.skip_separators()?;
    // A semicolon may end only braces or quotes. After digits, as in `len = 12;`, the text is probably
    // no pattern.
    let last = source[..parser.at].trim_ascii_end().last();
    let is_closed = last.is_some_and(|last| b"}\"'".contains(last));
    if is_closed && (parser.eat(b";") || parser.eat(PRIVATE)) {
        parser.skip_separators()?;
    }
    match parser.rest().first() {
        Some(b'|') => {
            let error = parser.error(parser.at, "'|' outside a choice");
            return Err(error.hint("put the branches in brackets: ( 01 | 02 )"));
        }
        Some(_) if parser.is_in_braces => {
            let error = parser.error(parser.at, "nothing may follow the closing brace");
            return Err(parser.gap_in_braces(open).unwrap_or(error));
        }
        Some(_) => return Err(parser.unexpected(parser.at)),
        None => {}
    }
    if let Some(gap) = sequence.leading_gap.or(sequence.trailing_gap) {
        let error = parser.error(gap, "a pattern cannot start or end with a gap");
        return Err(error.hint("remove it, or write ?? for each byte that must be there"));
    }
    let form = parser.form(sequence.nodes)?;
    Ok(Output { form, has_plain_text: parser.has_plain_text, warnings: parser.warnings })
}

/// The items of `nodes`, which must all be plain.
fn plain_items(nodes: Vec<Node>) -> Vec<Item> {
    // Collecting would leave spare room, which adds up in a long list.
    let mut items = Vec::with_capacity(nodes.len());
    items.extend(
        nodes
            .into_iter()
            .filter_map(|node| if let Node::Plain(item) = node { Some(item) } else { None }),
    );
    items
}

fn are_plain(nodes: &[Node]) -> bool {
    nodes.iter().all(|node| matches!(node, Node::Plain(_)))
}

#[derive(Default)]
struct Sequence {
    nodes: Vec<Node>,
    /// The offset in the source of a gap that a match could start with.
    leading_gap: Option<usize>,
    trailing_gap: Option<usize>,
}

impl Sequence {
    fn of(node: Node) -> Self {
        Self { nodes: vec![node], ..Self::default() }
    }

    /// Adjacent runs of bits are joined, so that one prefilter can use them both.
    fn extend(&mut self, next: Sequence) {
        if self.nodes.is_empty() {
            *self = next;
            return;
        }
        self.trailing_gap = next.trailing_gap;
        for node in next.nodes {
            match (self.nodes.last_mut(), node) {
                (Some(Node::Plain(Item::Bits(bits))), Node::Plain(Item::Bits(more))) => {
                    bits.append(&more)
                }
                (_, node) => self.nodes.push(node),
            }
        }
    }
}

struct Parser<'a> {
    source: &'a [u8],
    at: usize,
    syntax: Syntax,
    plain_text: Encoding,
    has_plain_text: bool,
    is_in_braces: bool,
    numerals: Numerals,
    /// Where the last bit literal ended.
    bits_end: Option<usize>,
    names: Names,
    /// Where the first open gap inside brackets is. Only a record can have one.
    nested_open_gap: Option<usize>,
    warnings: Vec<SyntaxError>,
}

impl Parser<'_> {
    fn form(&self, nodes: Vec<Node>) -> Parsed<Form> {
        let Syntax { order, any_bit, max_span, .. } = self.syntax;
        let step_bits = if any_bit { 1 } else { 8 };
        let record = Record { nodes, bounds: self.names.bounds(), order, step_bits };
        // The search for plain patterns knows only the usual limit.
        let meets_limit = |limit: usize| record.span().max > limit.min(MAX_SPAN_BYTES) * 8;
        if !are_plain(&record.nodes) || max_span.is_some_and(meets_limit) {
            let is_empty = record.span().max == 0;
            return if is_empty {
                Err(SyntaxError::new("the pattern is empty"))
            } else {
                Ok(Form::Record(record))
            };
        }
        if let Some(open) = self.nested_open_gap {
            let error = self.error(open, "a gap inside a choice needs an upper bound");
            return Err(error.hint("give each branch as a pattern of its own, with -e"));
        }
        Pattern::checked(plain_items(record.nodes), self.syntax).map(Form::Plain)
    }

    fn sequence(&mut self, depth: usize) -> Parsed<Sequence> {
        let mut sequence = Sequence::default();
        loop {
            self.skip_separators()?;
            if self.eat_directive() {
                continue;
            }
            sequence.extend(match self.rest().first() {
                None | Some(b')' | b'|' | b'}' | b';') => return Ok(sequence),
                Some(b'p') if self.word() == PRIVATE && !sequence.nodes.is_empty() => {
                    return Ok(sequence);
                }
                Some(b'(') => self.brackets(depth)?,
                Some(b'[') => self.gap(depth)?,
                Some(b'<') => self.named(depth)?,
                Some(_) => Sequence::of(match self.keyword_item(depth)? {
                    Some(node) => node,
                    None => Node::Plain(self.leaf()?),
                }),
            });
        }
    }

    /// Parses round brackets, which may hold a choice.
    fn brackets(&mut self, depth: usize) -> Parsed<Sequence> {
        let open = self.at;
        if depth >= MAX_NESTING {
            return Err(self.error(open, format!("brackets nest past the limit of {MAX_NESTING}")));
        }
        let (mut choice, mut branches) = (Sequence::default(), Vec::new());
        let (taken_before, mut taken) = (self.names.taken.clone(), BTreeSet::new());
        while self.rest().first() != Some(&b')') {
            self.at += 1;
            let branch = self.sequence(depth + 1)?;
            if !matches!(self.rest().first(), Some(b'|' | b')')) {
                return Err(self.error(open, "this bracket is never closed"));
            }
            if branch.nodes.is_empty() {
                return Err(self.error(self.at, "a branch of this choice is empty"));
            }
            taken.append(&mut std::mem::replace(&mut self.names.taken, taken_before.clone()));
            choice.leading_gap = choice.leading_gap.or(branch.leading_gap);
            choice.trailing_gap = choice.trailing_gap.or(branch.trailing_gap);
            branches.push(branch.nodes);
        }
        (self.at, self.names.taken) = (self.at + 1, taken);
        choice.nodes = if branches.len() == 1 {
            branches.remove(0)
        } else if branches.iter().all(|nodes| are_plain(nodes)) {
            vec![Node::Plain(Item::choice(branches.into_iter().map(plain_items).collect()))]
        } else {
            vec![Node::Choice(branches)]
        };
        Ok(choice)
    }

    fn byte(&self, byte: u8) -> Item {
        Item::Bits(Masked::with_mask(self.syntax.order, vec![byte], vec![0xff]))
    }

    fn unexpected(&self, at: usize) -> SyntaxError {
        if let Some(error) = self.gap_in_braces(at) {
            return error;
        }
        match self.source[at..].chars().next().unwrap_or_default() {
            bracket @ (')' | ']' | '}') => self.error(at, format!("{bracket:?} closes nothing")),
            other => self.error(at, format!("{other:?} is not a hex digit")).hint(TEXT_HINT),
        }
    }
}

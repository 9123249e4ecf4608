//! The grammar of patterns.

mod decoder;
mod dump;
mod expr;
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
use super::error::size_text;
use super::form::Form;
use super::record::{Node, Record};
use super::text::{self, Encoding};
use super::{Gap, Item, MAX_NESTING, MAX_SPAN_BYTES, Masked, Pattern, Span, Syntax, SyntaxError};

/// A fixed gap up to this long becomes wildcards, so that the bits around it filter together.
const MAX_INLINE_GAP_BITS: usize = 32 * 8;
/// This word after a string only keeps YARA from printing its matches.
const PRIVATE: &[u8] = b"private";
const TEXT_HINT: &str = "to search for text, use -F or put it in double quotes";

/// These are in UTF-8, and the last is the first one again in Latin-1.
const NO_BREAK_SPACES: [&[u8]; 4] = [b"\xc2\xa0", b"\xe2\x80\xaf", b"\xe2\x80\x87", b"\xa0"];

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

impl<'a> Parser<'a> {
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

    fn gap(&mut self, depth: usize) -> Parsed<Sequence> {
        let open = self.at;
        let len = self.rest().find_byte(b']');
        let len = len.ok_or_else(|| self.error(open, "this bracket is never closed"))?;
        let inside = self.rest()[1..len].to_str_lossy().replace(char::is_whitespace, "");
        let (bounds, step_bits) = inside.strip_suffix('b').map_or((&*inside, 8), |bits| (bits, 1));
        if inside == "b" || bounds.bytes().any(|byte| byte != b'-' && !byte.is_ascii_digit()) {
            return self.computed_gap().map(Sequence::of);
        }
        self.warn_gap(&inside);
        self.at += len + 1;
        let limit_bits = self.syntax.max_span.unwrap_or(0).max(MAX_SPAN_BYTES) * 8;
        let (min, max) = bounds.split_once('-').unwrap_or((bounds, bounds));
        let is_open = bounds.ends_with('-');
        self.nested_open_gap = self.nested_open_gap.or((is_open && depth > 0).then_some(open));
        let bound = |digits: &str| {
            if digits.is_empty() || !digits.bytes().all(|digit| digit.is_ascii_digit()) {
                let error = self.error(open, "a gap's length is a decimal number");
                return Err(
                    error.hint("write [4], [2-16] or [-] for bytes, [3b] or [1-7b] for bits")
                );
            }
            let bits = digits.parse().ok().and_then(|count: usize| count.checked_mul(step_bits));
            bits.filter(|&bits| bits <= limit_bits).ok_or_else(|| {
                let message = format!(
                    "this gap is longer than the limit of {}",
                    size_text(limit_bits as u64 / 8)
                );
                self.error(open, message).hint("--max-span raises the limit")
            })
        };
        let span = match (min, max) {
            ("", "") if is_open => Span { min: 0, max: limit_bits },
            (_, "") if is_open => Span { min: bound(min)?, max: limit_bits },
            _ => Span { min: bound(min)?, max: bound(max)? },
        };
        if span.min > span.max {
            return Err(self
                .error(open, "this gap is backwards")
                .hint("put the lower bound first"));
        }
        self.syntax.any_bit |= step_bits == 1;
        let item = if span.is_fixed() && span.max <= MAX_INLINE_GAP_BITS {
            Item::Bits(Masked::wildcards(self.syntax.order, span.max))
        } else {
            Item::Gap(Gap { span, step_bits })
        };
        Ok(Sequence {
            nodes: vec![Node::Plain(item)],
            leading_gap: Some(open),
            trailing_gap: Some(open),
        })
    }

    fn skip_separators(&mut self) -> Parsed<()> {
        self.skip(if self.numerals == Numerals::Hex { b",:-" } else { b"," })
    }

    fn skip_blanks(&mut self) -> Parsed<()> {
        self.skip(b"")
    }

    /// Skips white space, these marks, and the comments that YARA allows in a hex string.
    fn skip(&mut self, marks: &[u8]) -> Parsed<()> {
        loop {
            self.at +=
                self.run_of(|byte| byte.is_ascii_whitespace() || marks.contains(&byte)).len();
            let open = self.at;
            if self.rest().first().is_some_and(u8::is_ascii_alphanumeric) {
                return Ok(());
            } else if let Some(space) =
                NO_BREAK_SPACES.iter().find(|space| self.rest().starts_with(space))
            {
                self.at += space.len();
            } else if self.eat(b"//") || self.syntax.has_hash_comments && self.eat(b"#") {
                self.at += self.run_of(|byte| byte != b'\n').len();
            } else if self.eat(b"/*") {
                let len = self.rest().find("*/");
                self.at += len.ok_or_else(|| self.error(open, "this comment is never closed"))? + 2;
            } else {
                return Ok(());
            }
        }
    }

    fn byte(&self, byte: u8) -> Item {
        Item::Bits(Masked::with_mask(self.syntax.order, vec![byte], vec![0xff]))
    }

    fn rest(&self) -> &'a [u8] {
        &self.source[self.at..]
    }

    fn run_of(&self, accept: impl Fn(u8) -> bool) -> &'a [u8] {
        let rest = self.rest();
        &rest[..rest.iter().take_while(|&&byte| accept(byte)).count()]
    }

    fn word(&self) -> &'a [u8] {
        // A table is used, since a branch on digits and letters cannot be predicted.
        const IS_IN_WORD: [bool; 256] = {
            let (mut table, mut byte) = ([false; 256], 0u8);
            while byte < 128 {
                table[byte as usize] = byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'?');
                byte += 1;
            }
            table
        };
        self.run_of(|byte| IS_IN_WORD[usize::from(byte)])
    }

    fn eat(&mut self, prefix: &[u8]) -> bool {
        let found = self.rest().starts_with(prefix);
        self.at += if found { prefix.len() } else { 0 };
        found
    }

    fn error(&self, at: usize, message: impl Into<String>) -> SyntaxError {
        SyntaxError::at(self.source, at, message)
    }

    /// The error for a gap as ClamAV and PRONOM write it, such as `{12}` or `{2-16}`, if one is at `at`.
    fn gap_in_braces(&self, at: usize) -> Option<SyntaxError> {
        let (inside, _) = self.source[at..].strip_prefix(b"{")?.split_once_str("}")?;
        let is_gap = !inside.is_empty()
            && inside.iter().all(|byte| matches!(byte, b'0'..=b'9' | b'-' | b'*'));
        let bounds = inside.to_str_lossy().replace('*', "");
        let lowest = if bounds.starts_with('-') { "0" } else { "" };
        let hint = match self.source[..at].trim_ascii().is_empty() {
            true => format!(
                "a gap is written [{lowest}{bounds}], but cannot come first: leave it out, or use --skip"
            ),
            false => format!("write [{lowest}{bounds}]"),
        };
        is_gap.then(|| self.error(at, "braces do not make a gap").hint(hint))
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

//! The pattern language: from text to a tree of [`Item`]s. Nothing here searches or does I/O.

mod class;
mod error;
mod field;
mod form;
mod known;
mod links;
mod list;
mod masked;
mod number;
mod parse;
pub mod record;
mod simplify;
#[cfg(test)]
mod tests;
mod text;
mod user;

pub use class::{ByteClass, ClassTest, leading_classes};
pub use error::{SyntaxError, size_text};
pub use field::{Arrangement, Field, Kind as NumberKind, Value};
pub use form::Form;
pub use known::{KNOWN, known_needing, parse_known};
pub use links::Link;
pub use list::parse_list;
pub use masked::{ByteTest, Masked};
pub use number::split_type_name;
pub use user::UserPattern;

use crate::matcher::bits::BitOrder;

pub const MAX_SPAN_BYTES: usize = 16 << 20;
pub const MAX_NESTING: usize = 64;
pub const MAX_PATTERNS: usize = 100_000;

/// The options that change what a pattern's text means.
#[derive(Clone, Copy, Debug, Default)]
pub struct Syntax {
    pub order: BitOrder,
    /// Match at any bit offset even if the pattern is made of whole bytes.
    pub any_bit: bool,
    /// The input spells its stream out bit by bit, so a pattern of 0 and 1 was probably meant as bits.
    pub input_is_bits: bool,
    pub ignore_case: bool,
    /// The text is the bytes to find.
    pub literal: bool,
    /// Plain text also matches in UTF-16LE.
    pub wide: bool,
    /// As in a file, `#` starts a comment.
    pub has_hash_comments: bool,
    /// The most bytes that a match may span, if that is not [`MAX_SPAN_BYTES`].
    pub max_span: Option<usize>,
}

impl Syntax {
    /// Fails if the limit on a match's length is itself out of bounds.
    pub fn check(self) -> Result<(), SyntaxError> {
        // The length of a match is counted in bits, with room to spare.
        let most: u64 = 1 << (usize::BITS - 4 - (usize::BITS - 32) / 2);
        match self.max_span {
            Some(0) => Err(SyntaxError::new("--max-span must be more than zero")),
            Some(bytes) if bytes as u64 > most => {
                Err(SyntaxError::new(format!("--max-span has a limit of {}", size_text(most))))
            }
            _ => Ok(()),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Item {
    Bits(Masked),
    /// Matches any bits of this length except these.
    Not(Masked),
    Field(Field),
    Gap(Gap),
    /// [`Item::choice`] makes this. The span is stored, because verifying asks for it at every level.
    Choice(Vec<Vec<Item>>, Span),
}

/// Matches any bits of a length from `span.min` to `span.max`, in steps of `step_bits`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gap {
    pub span: Span,
    pub step_bits: usize,
}

/// The least and the greatest length of something, in bits.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Span {
    pub min: usize,
    pub max: usize,
}

impl Span {
    pub fn exactly(bits: usize) -> Self {
        Self { min: bits, max: bits }
    }

    pub fn of(items: &[Item]) -> Self {
        items.iter().fold(Self::default(), |span, item| span.then(item.span()))
    }

    /// The span of this followed by `next`. It saturates, because many gaps could overflow before the
    /// limit is checked.
    pub fn then(self, next: Self) -> Self {
        Self { min: self.min.saturating_add(next.min), max: self.max.saturating_add(next.max) }
    }

    /// The span of either this or `other`.
    pub fn or(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    pub fn slack(self) -> usize {
        self.max - self.min
    }

    pub fn is_fixed(self) -> bool {
        self.min == self.max
    }
}

impl Item {
    pub fn choice(branches: Vec<Vec<Item>>) -> Self {
        let span = branches.iter().map(|branch| Span::of(branch)).reduce(Span::or);
        Self::Choice(branches, span.unwrap_or_default())
    }

    /// Appends this item. Adjacent runs of bits are joined, so that one prefilter can use them both.
    pub fn append_to(self, items: &mut Vec<Item>) {
        match (items.last_mut(), self) {
            (Some(Item::Bits(bits)), Item::Bits(more)) => bits.append(&more),
            (_, item) => items.push(item),
        }
    }

    pub fn span(&self) -> Span {
        match self {
            Item::Bits(bits) | Item::Not(bits) => Span::exactly(bits.len_bits()),
            Item::Field(field) => Span::exactly(field.len_bits()),
            Item::Gap(gap) => gap.span,
            Item::Choice(_, span) => *span,
        }
    }

    /// Whether it is or holds a field whose name is accepted.
    pub fn has_label(&self, accept: &impl Fn(&str) -> bool) -> bool {
        match self {
            Item::Field(field) => field.label().is_some_and(|label| accept(&label.name)),
            Item::Choice(branches, _) => {
                branches.iter().flatten().any(|item| item.has_label(accept))
            }
            _ => false,
        }
    }

    pub fn has_labels(&self) -> bool {
        self.has_label(&|_| true)
    }

    pub fn complement(&self) -> Item {
        match self {
            Item::Bits(bits) => Item::Bits(bits.complement()),
            Item::Not(bits) => Item::Not(bits.complement()),
            Item::Field(field) => Item::Field(field.complement()),
            Item::Gap(gap) => Item::Gap(*gap),
            Item::Choice(branches, _) => Item::choice(
                branches.iter().map(|items| items.iter().map(Item::complement).collect()).collect(),
            ),
        }
    }
}

/// A parsed pattern. It is never empty.
#[derive(Clone, Debug, PartialEq)]
pub struct Pattern {
    pub items: Vec<Item>,
    pub order: BitOrder,
    /// Matches start at multiples of this: 8, or 1 in a bit search.
    pub step_bits: usize,
    pub span: Span,
}

impl Pattern {
    /// The pattern that is just `bits`, which must not be empty.
    pub fn from_bits(bits: Masked, step_bits: usize) -> Self {
        let (order, span) = (bits.order(), Span::exactly(bits.len_bits()));
        Self { items: vec![Item::Bits(bits)], order, step_bits, span }
    }

    /// Makes a pattern of `items`, unless it would be empty or too long.
    pub fn checked(items: Vec<Item>, syntax: Syntax) -> Result<Self, SyntaxError> {
        let span = Span::of(&items);
        if span.min == 0 {
            return Err(SyntaxError::new("the pattern is empty"));
        }

        let pattern = Self {
            items,
            order: syntax.order,
            step_bits: if syntax.any_bit { 1 } else { 8 },
            span,
        };
        let reaches_far = pattern.reaches_far();
        // A match with a far gap is sought as far as the limit.
        let longest = if reaches_far { span.min } else { span.max };
        if longest > MAX_SPAN_BYTES * 8 {
            return Err(links::too_long());
        }
        if reaches_far {
            pattern.split()?;
        }
        Ok(pattern)
    }

    /// The pattern as one run of bits with wildcards, if it is nothing more.
    pub fn to_masked(&self) -> Option<Masked> {
        let mut all = Masked::new(self.order);
        for item in &self.items {
            match item {
                Item::Bits(bits) => all.append(bits),
                Item::Gap(gap) if gap.span.is_fixed() => {
                    all.append(&Masked::wildcards(self.order, gap.span.min))
                }
                _ => return None,
            }
        }
        Some(all)
    }

    /// The pattern that matches the same data with every bit flipped.
    pub fn complement(&self) -> Self {
        Self { items: self.items.iter().map(Item::complement).collect(), ..*self }
    }
}

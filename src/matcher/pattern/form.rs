//! A parsed pattern of either kind.

use super::record::{Node, Record};
use super::{Item, Pattern, Span};

#[derive(Debug)]
pub enum Form {
    Plain(Pattern),
    Record(Record),
}

impl Form {
    pub fn span(&self) -> Span {
        match self {
            Self::Plain(pattern) => pattern.span,
            Self::Record(record) => record.span(),
        }
    }

    /// Whether it matches at any bit offset.
    pub fn is_in_bits(&self) -> bool {
        let (Self::Plain(Pattern { step_bits, .. }) | Self::Record(Record { step_bits, .. })) =
            self;
        *step_bits == 1
    }

    pub fn into_record(self) -> Record {
        match self {
            Self::Plain(pattern) => pattern.into(),
            Self::Record(record) => record,
        }
    }

    /// The form to search for if errors are allowed. Only a record has a head that takes all of them.
    pub fn for_errors(self) -> Self {
        match self {
            Self::Plain(pattern) if !pattern.span.is_fixed() => Self::Record(pattern.into()),
            form => form,
        }
    }

    /// Whether a match can have a field or a span of this name.
    pub fn has_name(&self, name: &str) -> bool {
        let is_named = |item: &Item| item.has_label(&|label| label == name);
        match self {
            Self::Plain(pattern) => pattern.items.iter().any(is_named),
            Self::Record(record) => {
                Node::any_outside_lookaheads(&record.nodes, &|node| match node {
                    Node::Plain(item) => is_named(item),
                    Node::Named(own, _) | Node::Coded(own, _) => own.text == name,
                    _ => false,
                })
            }
        }
    }
}

//! Suggests other notations for a text that has failed to parse.

use super::{Document, Fault, Notation};
use crate::commands::tree::forest::Labels;
use crate::matcher::simd::Simd;

/// Every notation reads the text again, so a longer tree gets no hint.
const MAX_TEXT_BYTES: usize = 32 << 20;

impl Document<'_> {
    /// Returns a line to add to the message of `fault`. The trees before `whole_end` have been read.
    pub fn hint(self, fault: &Fault, whole_end: usize, simd: Simd) -> Option<String> {
        if self.text.len() > MAX_TEXT_BYTES {
            return None;
        }
        let (labels, mut nodes) = (Labels::default(), Vec::new());
        let mut reads = |notation: Notation| match (Self { notation, ..self })
            .parse(&labels, simd, &mut nodes)
        {
            // A notation does not count if it takes the faulty text for a comment.
            Ok(()) => {
                nodes.iter().any(|node| node.end as usize > whole_end && node.jump as usize > 1)
            }
            Err((other, end)) => !self.is_final && other.wants_more && end > fault.offset,
        };
        // Prolog accepts almost any words, so it is suggested only for similar notations.
        let is_akin = |other: Notation| {
            other.has_terms() == self.notation.has_terms()
                || other == Notation::TERM
                || other.has_lists_of_atoms() && self.text.trim_ascii_start().starts_with(b"(")
        };
        let others =
            Notation::ALL.into_iter().filter(|&other| other != self.notation && is_akin(other));
        let names: Vec<&str> = others.filter(|&other| reads(other)).map(Notation::name).collect();
        let (first, rest) = names.split_first()?;
        let rest =
            if rest.is_empty() { String::new() } else { format!(", or {}", rest.join(", ")) };
        Some(format!(
            "\nhint: it was read as {}, and would parse with --notation {first}{rest}",
            self.notation.name()
        ))
    }
}

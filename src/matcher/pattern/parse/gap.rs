//! Gaps of a stated length, such as `[4]`, `[2-16]` and `[3b]`.

use bstr::ByteSlice;

use super::{Parsed, Parser, Sequence};
use crate::matcher::pattern::error::size_text;
use crate::matcher::pattern::record::Node;
use crate::matcher::pattern::{Gap, Item, MAX_SPAN_BYTES, Masked, Span, SyntaxError};

/// A fixed gap up to this long becomes wildcards, so that the bits around it filter together.
const MAX_INLINE_GAP_BITS: usize = 32 * 8;

impl Parser<'_> {
    pub(super) fn gap(&mut self, depth: usize) -> Parsed<Sequence> {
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

    /// The error for a gap as ClamAV and PRONOM write it, such as `{12}` or `{2-16}`, if one is at `at`.
    pub(super) fn gap_in_braces(&self, at: usize) -> Option<SyntaxError> {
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
}

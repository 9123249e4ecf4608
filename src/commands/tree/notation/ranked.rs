//! Ranked prefix notation: `a2 a0 b1 a0`.

use bstr::ByteSlice;

use super::{Builder, Document, Fault, Parsed, Purpose, is_space};
use crate::commands::tree::forest::Labels;

/// Splits `a2` or `log2/1` into label and arity.
pub fn split_symbol(token: &[u8]) -> Option<(&[u8], u32)> {
    let (label, digits) =
        token.split_at(token.iter().rposition(|byte| !byte.is_ascii_digit())? + 1);
    let label = label.strip_suffix(b"/").filter(|label| !label.is_empty()).unwrap_or(label);
    let arity = digits
        .iter()
        .fold(0u32, |arity, digit| arity.saturating_mul(10).saturating_add((digit - b'0').into()))
        .min(1 << 31);
    (!digits.is_empty()).then_some((label, arity))
}

/// An open node's note is its arity.
pub(super) fn parse(source: Document<'_>, labels: &Labels, builder: &mut Builder) -> Parsed {
    let text = source.text;
    let token_at =
        |start: usize| text[start..].split(|&byte| is_space(byte)).next().unwrap_or_default();
    let shown = |token: &[u8]| token[..token.len().min(40)].as_bstr().to_string();
    let mut end = 0;
    while let Some(start) = (end..text.len()).find(|&at| !is_space(text[at])) {
        let token = token_at(start);
        end = source.check_complete(start, start + token.len())?;
        let is_wildcard =
            source.purpose != Purpose::Subject && matches!(token, b"_" | b"S" | [b'?', _, ..]);
        let Some((label, arity)) =
            (if is_wildcard { Some((token, 0)) } else { split_symbol(token) })
        else {
            return Err(Fault::at(
                start,
                format!("'{}' has no arity: a ranked symbol is written a2 or log2/1", shown(token)),
            ));
        };
        builder.open(labels.number(text, start..start + label.len()), start, arity);
        while builder.note() == Some(builder.children) {
            builder.close(end);
        }
    }
    let Some((arity, start)) = builder.innermost() else { return Ok(()) };
    let (symbol, found) = (shown(token_at(start)), builder.children);
    Err(Fault::cut_short(start, format!("'{symbol}' lacks children: it has {found} of {arity}")))
}

//! Terms: `f(a, g(b))`. A name may be quoted, and `f()` is the same as `f`.

use super::{Builder, Fault, Parsed, Source, is_space, quoted_len};
use crate::tree::forest::Labels;

/// The length of the name that starts `text`, unless it is quoted and never closed.
pub(super) fn name_len(text: &[u8]) -> Option<usize> {
    match text[0] {
        b'"' | b'\'' => quoted_len(text),
        _ => Some(
            text.iter()
                .position(|&byte| is_space(byte) || b"(),".contains(&byte))
                .unwrap_or(text.len()),
        ),
    }
}

/// An open node's note is where its bracket is.
pub(super) fn parse(source: Source<'_>, labels: &Labels, builder: &mut Builder) -> Parsed {
    let text = source.text;
    let (mut next, mut after_term) = (0, false);
    while let Some(start) = (next..text.len()).find(|&at| !is_space(text[at])) {
        let is_nested = builder.note().is_some();
        next = start + 1;
        match text[start] {
            b'(' => return Err(Fault::at(start, "this bracket follows no name")),
            b')' if !is_nested => return Err(Fault::at(start, "this ')' closes nothing")),
            b')' if after_term || builder.children == 0 => {
                builder.close(next);
                after_term = true;
            }
            b',' if after_term || !is_nested => after_term = false,
            b',' | b')' => return Err(Fault::at(start, "an argument is missing before this")),
            _ if after_term && is_nested => {
                return Err(Fault::at(start, "a comma is missing before this"));
            }
            _ => {
                let len = name_len(&text[start..])
                    .ok_or_else(|| Fault::cut_short(start, "this quote is never closed"))?;
                let (end, label) = (start + len, labels.number(text, start..start + len));
                let blanks =
                    text[end..].iter().take_while(|&&byte| byte == b' ' || byte == b'\t').count();
                next = source.check_complete(start, end + blanks)?;
                after_term = text.get(next) != Some(&b'(');
                if after_term {
                    builder.leaf(label, start, end);
                } else {
                    builder.open(label, start, next as u32);
                    next += 1;
                }
            }
        }
    }
    builder.note().map_or(Ok(()), |bracket| {
        Err(Fault::cut_short(bracket as usize, "this '(' is never closed"))
    })
}

//! Terms: `f(a, [b, c])`. A name may be quoted, and `f()` is the same as `f`.

use super::{Builder, Document, Escape, Fault, Parsed, is_space, quoted_len};
use crate::commands::tree::forest::{Labels, SQUARE};

/// The end of the name at `start`.
pub(super) fn name_end(source: Document<'_>, start: usize) -> Parsed<usize> {
    let text = source.text;
    if let Some(end) = source.regex_end(start)? {
        return Ok(end);
    }
    if matches!(text[start], b'"' | b'\'') {
        return quoted_end(source, start);
    }
    // Square brackets within a name are part of it, as in `a[0]`.
    let mut depth = 0;
    let len = text[start..].iter().position(|&byte| {
        depth += i32::from(byte == b'[') - i32::from(byte == b']');
        depth < 0 || is_space(byte) || b"(),".contains(&byte)
    });
    Ok(start + len.unwrap_or(text.len() - start))
}

/// The quote is escaped by a backslash or by doubling.
pub(super) fn quoted_end(source: Document<'_>, start: usize) -> Parsed<usize> {
    let (text, mut end) = (source.text, start);
    while text.get(source.check_complete(start, end)?) == Some(&text[start]) {
        let len = quoted_len(&text[end..], Escape::Backslash);
        end += len.ok_or_else(|| Fault::cut_short(start, "this quote is never closed"))?;
    }
    Ok(end)
}

/// Refuses the bracket at `at` unless it closes the one at `opening`.
pub(super) fn check_closes(text: &[u8], opening: Option<u32>, at: usize) -> Parsed {
    match (opening.map(|opening| text[opening as usize] as char), text[at] as char) {
        (Some('('), ')') | (Some('['), ']') | (Some('{'), '}') => Ok(()),
        (Some(open), close) => {
            Err(Fault::at(at, format!("this '{close}' cannot close a '{open}'")))
        }
        (None, close) => Err(Fault::at(at, format!("this '{close}' closes nothing"))),
    }
}

pub(super) fn never_closed(text: &[u8], bracket: u32) -> Box<Fault> {
    Fault::cut_short(
        bracket as usize,
        format!("this '{}' is never closed", text[bracket as usize] as char),
    )
}

/// An open node's note is where its bracket is.
pub(super) fn parse(source: Document<'_>, labels: &Labels, builder: &mut Builder) -> Parsed {
    let text = source.text;
    let (mut next, mut after_term) = (0, false);
    while let Some(start) = (next..text.len()).find(|&at| !is_space(text[at])) {
        let is_nested = builder.note().is_some();
        next = start + 1;
        match text[start] {
            b'(' => return Err(Fault::at(start, "this bracket follows no name")),
            b')' | b']' if !is_nested || after_term || builder.children == 0 => {
                check_closes(text, builder.note(), start)?;
                builder.close(next);
                after_term = true;
            }
            b',' if after_term || !is_nested => after_term = false,
            b',' | b')' | b']' => {
                return Err(Fault::at(start, "an argument is missing before this"));
            }
            _ if after_term && is_nested => {
                return Err(Fault::at(start, "a comma is missing before this"));
            }
            b'[' => {
                builder.open(SQUARE, start, start as u32);
                after_term = false;
            }
            _ => {
                let end = name_end(source, start)?;
                let label = labels.number(text, start..end);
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
    builder.note().map_or(Ok(()), |bracket| Err(never_closed(text, bracket)))
}

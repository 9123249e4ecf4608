//! Prolog's terms.
//!
//! A program can declare operators anywhere, so they are not given their precedence. An argument or a
//! clause that has operators is a *row* of its parts: `X is f(Y)` has the three children `X`, `is` and
//! `f(Y)`. Every argument is read as a row, and those of one part are then replaced by it.

use memchr::memmem;

use super::term::{check_closes, never_closed, quoted_end};
use super::{Builder, Document, Fault, Parsed, Purpose, is_space};
use crate::commands::tree::forest::{CURLY, LIST, Labels, Node, ROW, SQUARE, Symbol};

/// The note of a row that is a clause. Any other node's note is where the bracket around it is.
const CLAUSE: u32 = u32::MAX - 1;

fn is_letter(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || !byte.is_ascii()
}

fn is_symbol(byte: u8) -> bool {
    b"+-*/\\^<>=~:.?@#&$".contains(&byte)
}

/// The end of the name, number, string or operator at `start`.
pub(super) fn name_end(source: Document<'_>, start: usize) -> Parsed<usize> {
    let (text, is_pattern) = (source.text, source.purpose != Purpose::Subject);
    let run = |from: usize, goes_on: fn(u8) -> bool| {
        from + text[from..].iter().take_while(|&&byte| goes_on(byte)).count()
    };
    if let Some(end) = source.regex_end(start)? {
        return Ok(end);
    }
    let end = match text[start..] {
        [b'"' | b'\'' | b'`', ..] => quoted_end(source, start)?,
        [b'0', b'\'', b'\\', b'x' | b'u' | b'0'..=b'9', ..] => {
            let end = run(start + 3, is_letter);
            end + usize::from(text.get(end) == Some(&b'\\'))
        }
        [b'0', b'\'', b'\\', ..] | [b'0', b'\'', b'\'', b'\'', ..] => start + 4,
        [b'0', b'\'', ref rest @ ..] => start + 2 + bstr::decode_utf8(rest).1.max(1),
        [b'0'..=b'9', ..] => {
            let mut end = run(start, is_letter);
            // A number may go on with a fraction, the sign of an exponent, or digits in a radix.
            loop {
                source.check_complete(start, end + 1)?;
                match text[end - 1..] {
                    [_, b'.', b'0'..=b'9', ..] | [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => {}
                    [b'0'..=b'9', b'\'', digit, ..]
                        if end - start <= 2 && digit.is_ascii_alphanumeric() => {}
                    _ => break end,
                }
                end = run(end + 1, is_letter);
            }
        }
        [b'?' | b'\\', next, ..] if is_pattern && is_letter(next) => run(start + 1, is_letter),
        [first, ..] if is_letter(first) => run(start, is_letter),
        [first, ..] if is_symbol(first) => run(start, is_symbol),
        _ => start + 1,
    };
    source.check_complete(start, end)
}

/// Where the comment at `start` ends, if there is one.
fn comment_end(source: Document<'_>, start: usize) -> Parsed<Option<usize>> {
    let rest = &source.text[start..];
    Ok(Some(match rest {
        [b'%', ..] | [b'#', b'!', b'/', ..] => source.check_complete(
            start,
            start + memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len()),
        )?,
        [b'/', b'*', inside @ ..] => {
            start
                + 4
                + memmem::find(inside, b"*/")
                    .ok_or_else(|| Fault::cut_short(start, "this comment is never closed"))?
        }
        _ => return Ok(None),
    }))
}

pub(super) fn parse(source: Document<'_>, labels: &Labels, builder: &mut Builder) -> Parsed {
    let text = source.text;
    // Whether the innermost open node is a row, and where its last part ends.
    let (mut next, mut is_in_row, mut part_end) = (0, false, 0);
    while let Some(start) = (next..text.len()).find(|&at| !is_space(text[at])) {
        if let Some(end) = comment_end(source, start)? {
            next = end;
            continue;
        }
        let (byte, bracket) = (text[start], builder.note().filter(|&note| note != CLAUSE));
        let is_closing = b")]}".contains(&byte);
        next =
            if is_closing || b"([{".contains(&byte) { start + 1 } else { name_end(source, start)? };
        let is_full_stop = text[start..next] == *b"."
            && text.get(next).is_none_or(|&after| is_space(after) || after == b'%');
        if is_closing || if bracket.is_some() { byte == b',' } else { is_full_stop } {
            if is_closing {
                check_closes(text, bracket, start)?;
            }
            if std::mem::replace(&mut is_in_row, is_closing) {
                builder.close(part_end);
            } else if !is_closing || builder.children > 0 {
                return Err(Fault::at(start, "a term is missing before this"));
            }
            if is_closing {
                builder.close(next);
                part_end = next;
            }
            continue;
        }
        if !std::mem::replace(&mut is_in_row, false) {
            builder.open(ROW, start, bracket.unwrap_or(CLAUSE));
        }
        match byte {
            b'(' => builder.open(LIST, start, start as u32),
            b'[' => builder.open(SQUARE, start, start as u32),
            b'{' => builder.open(CURLY, start, start as u32),
            _ if text.get(next) == Some(&b'(') && !b",|".contains(&byte) => {
                builder.open(labels.number(text, start..next), start, next as u32);
                next += 1;
            }
            _ => {
                builder.leaf(labels.number(text, start..next), start, next);
                (is_in_row, part_end) = (true, next);
            }
        }
    }
    match builder.innermost() {
        Some((CLAUSE, start)) => {
            source.check_complete(start, text.len()).map(|_| builder.close(part_end))
        }
        Some((bracket, _)) => Err(never_closed(text, bracket)),
        None => Ok(()),
    }
}

pub(super) fn drop_rows_of_one(nodes: &mut Vec<Node>) {
    let is_dropped = |node: &Node| node.symbol == Symbol::new(ROW, 1);
    let mut kept_before = vec![0];
    kept_before.extend(nodes.iter().scan(0, |kept, node| {
        *kept += u32::from(!is_dropped(node));
        Some(*kept)
    }));
    nodes.retain(|node| !is_dropped(node));
    nodes.iter_mut().for_each(|node| node.jump = kept_before[node.jump as usize]);
}

//! Lexes the tokens whose end does not follow from their opening alone. Each function gets the token's
//! start.

use memchr::{memchr, memchr2, memmem};

use super::lexer::{Escape, Lexer, Token};
use super::{Fault, Parsed, Purpose, is_space};

type Found = Parsed<Option<(Token, usize)>>;

/// The byte at `at`, or a space at the end of the input.
fn byte_at(lexer: &Lexer<'_>, start: usize, at: usize) -> Parsed<u8> {
    Ok(*lexer.source.text.get(lexer.source.check_complete(start, at)?).unwrap_or(&b' '))
}

fn atom(end: usize) -> Found {
    Ok(Some((Token::Atom, end)))
}

/// A script's first line, which Guile lets run on to a closing mark.
pub fn script_header(lexer: &mut Lexer<'_>, start: usize) -> Found {
    let next = byte_at(lexer, start, start + 2)?;
    if next != b'/' && !is_space(next) {
        return Ok(None);
    }
    let end = lexer.end_of(start, "!#")?.map_or_else(|| lexer.line_end(start), Ok)?;
    Ok(Some((Token::Comment, end)))
}

/// Guile's `#{a symbol}#`.
pub fn braced_symbol(lexer: &mut Lexer<'_>, start: usize) -> Found {
    Ok(lexer.end_of(start, "}#")?.map(|end| (Token::Atom, end)))
}

/// `#(`, `#u8(`, `#2a(` and `#hash(` start one form, but `#t(` and `#x1f(` two.
pub fn vector_tag(lexer: &mut Lexer<'_>, start: usize) -> Found {
    let rest = &lexer.source.text[start + 1..];
    let tag = &rest
        [..rest.iter().take_while(|&&byte| byte.is_ascii_alphanumeric() || byte == b'@').count()];
    let (end, tag) = (start + 1 + tag.len(), tag.to_ascii_lowercase());
    let is_value = matches!(
        &tag[..],
        b"t" | b"f"
            | b"true"
            | b"false"
            | b"nil"
            | [b'x' | b'o' | b'b' | b'd' | b'e' | b'i', _, ..]
    );
    let next = byte_at(lexer, start, end)?;
    Ok((!is_value && b"([{".contains(&next) && lexer.ends_atom(next))
        .then_some((Token::Prefix, end)))
}

/// R7RS has `|a symbol|`, and in Guile and R6RS a bar is a letter, as in `(| a b)`.
pub fn barred_symbol(lexer: &mut Lexer<'_>, start: usize) -> Found {
    Ok(barred_end(lexer, start, start, false)?.map(|end| (Token::Atom, end)))
}

fn barred_end(
    lexer: &Lexer<'_>,
    start: usize,
    bar: usize,
    may_span_lines: bool,
) -> Parsed<Option<usize>> {
    let (rest, next) = (&lexer.source.text[bar + 1..], byte_at(lexer, start, bar + 1)?);
    let len = match next {
        b'\n' | b'\r' if may_span_lines => memchr(b'|', rest),
        _ if is_space(next) || next == b')' => return Ok(None),
        _ => memchr2(b'|', b'\n', rest),
    };
    let end = bar + 1 + len.unwrap_or(rest.len());
    let is_closed =
        byte_at(lexer, start, end)? == b'|' && lexer.ends_atom(byte_at(lexer, start, end + 1)?);
    Ok(is_closed.then_some(end + 1))
}

/// Racket's `#<<END`, which runs to a line that is just that word.
pub fn here_string(lexer: &mut Lexer<'_>, start: usize) -> Found {
    let (text, first_end) = (lexer.source.text, lexer.line_end(start)?);
    let closing = [b"\n", &text[start + 3..first_end]].concat();
    let mut from = first_end;
    while let Some(at) = memmem::find(&text[from..], &closing) {
        from += at + closing.len();
        if text
            .get(lexer.source.check_complete(start, from)?)
            .is_none_or(|byte| b"\r\n".contains(byte))
        {
            return atom(from);
        }
    }
    Err(Fault::cut_short(start, "this here string is never closed"))
}

/// `?a`, `?(`, `?\(`, `?\C-;`, `?\^[` or `?\N{NAME}`.
pub fn emacs_character(lexer: &mut Lexer<'_>, start: usize) -> Found {
    let (text, mut at) = (lexer.source.text, start + 1);
    let end = loop {
        lexer.source.check_complete(start, at + 2)?;
        at += match &text[at..] {
            [b'\\', b'C' | b'M' | b'S' | b'H' | b'A' | b's', b'-', ..] => 3,
            [b'\\', b'^', ..] => 2,
            rest @ [b'\\', b'N', b'{', ..] => {
                break memchr2(b'}', b'\n', rest).map_or(text.len(), |len| at + len + 1);
            }
            [b'\\', ..] => break at + 2,
            _ => break at + 1,
        };
    };
    // In a pattern, `?` may also start a name.
    let is_named =
        text.get(end - 1).is_some_and(|&last| !last.is_ascii() || last.is_ascii_alphanumeric());
    match is_named
        || lexer.source.purpose != Purpose::Subject
            && !lexer.ends_atom(text[end.min(text.len()) - 1])
    {
        true => atom(lexer.atom_end(start, end.min(text.len()))?),
        false => atom(lexer.source.check_complete(start, end)?),
    }
}

/// `(string_quote ")` declares the quote. A pin is `part-pin`, and either half may be quoted.
pub fn specctra_atom(lexer: &mut Lexer<'_>, start: usize) -> Found {
    let text = lexer.source.text;
    let before = text[..start].trim_ascii_end();
    if before.len() >= 12
        && before[before.len() - 12..].eq_ignore_ascii_case(b"string_quote")
        && b"\"'$".contains(&text[start])
    {
        lexer.quote = text[start];
        return atom(start + 1);
    }
    let mut at = start;
    while let Some(&byte) = text.get(at).filter(|&&byte| !lexer.ends_atom(byte)) {
        let may_open = byte == lexer.quote && (at == start || text[at - 1] == b'-');
        at += 1;
        if may_open {
            // No string spans lines, and exporters leave inch marks unquoted.
            let end = at + memchr2(byte, b'\n', &text[at..]).unwrap_or(text.len() - at);
            at = if byte_at(lexer, start, end)? == byte { end + 1 } else { at };
        }
    }
    atom(lexer.source.check_complete(start, at)?)
}

/// Guesses at a block comment in an unknown language. WebAssembly's `(;` is a bracket and a line
/// comment in Lisp.
pub fn likely_block_comment(lexer: &mut Lexer<'_>, start: usize) -> Found {
    let line = &lexer.source.text[start + 2..];
    let stop = (0..line.len()).find(|&at| line[at] == b'\n' || line[at..].starts_with(b";)"));
    let is_block = byte_at(lexer, start, start + 2 + stop.unwrap_or(line.len()))? == b';'
        || !line.starts_with(b";") && lexer.end_of(start, ";)")?.is_some();
    is_block.then(|| Ok((Token::Comment, lexer.nested_end(start, ";)")?))).transpose()
}

/// Guesses at an atom in an unknown language. It includes the quotes before it, and quotes before a
/// list are an atom.
pub fn likely_atom(lexer: &mut Lexer<'_>, start: usize) -> Found {
    let text = lexer.source.text;
    let unquoted = start + text[start..].iter().take_while(|byte| b"'`,@".contains(byte)).count();
    let quoted_end = match text[unquoted..] {
        [b'|', ..] => barred_end(lexer, start, unquoted, true)?,
        [b'#', b'{', ..] => lexer.end_of(start, "}#")?,
        _ => None,
    };
    let end = lexer.atom_end(start, quoted_end.unwrap_or(start))?;
    let is_prefix = match &text[unquoted..end] {
        [b'#', b't' | b'f'] => false,
        [b'#', tag @ ..] => {
            tag.iter().all(|byte| byte.is_ascii_alphanumeric() || b"'`,@=.".contains(byte))
        }
        rest => rest.is_empty(),
    };
    match text.get(end) {
        Some(b'(' | b'[') if is_prefix => Ok(Some((Token::Prefix, end))),
        Some(b'"') if is_prefix => atom(lexer.quoted_end(start, end, Escape::Backslash)?),
        _ => atom(end),
    }
}

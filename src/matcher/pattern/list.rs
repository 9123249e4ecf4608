//! Pattern files: one pattern a line, with names and comments. Braces and dumps may take several.

use std::borrow::Cow;

use bstr::ByteSlice;

use super::parse::{Braces, is_dump_line};
use super::text::Quote;
use super::{MAX_PATTERNS, Syntax, SyntaxError, UserPattern};

/// Parses a file of patterns. Literal text can hold `#` and `=`, so under [`Syntax::literal`] each line
/// is taken whole.
pub fn parse_list(text: &[u8], syntax: Syntax) -> Result<Vec<UserPattern>, SyntaxError> {
    let text = match text.contains(&b'\r') {
        true => Cow::Owned(text.replace("\r\n", "\n").replace("\r", "\n")),
        false => Cow::Borrowed(text),
    };
    let (mut patterns, mut rest, mut lines_above) = (Vec::new(), &text[..], 0);
    let mut has_warned_of_commas = false;
    while !rest.is_empty() {
        if let Some(len) = leading_comment_len(rest).filter(|_| !syntax.literal) {
            lines_above += rest[..len].find_iter("\n").count();
            rest = &rest[len..];
            continue;
        }
        let line = first_line(rest);
        let (given, len) =
            parse_entry(rest, line, syntax).map_err(|error| error.below(lines_above))?;
        if let Some(mut given) = given {
            if patterns.len() == MAX_PATTERNS {
                let error = SyntaxError::new("more than the limit of 100,000 patterns");
                return Err(error.below(lines_above));
            }
            let source = if syntax.literal || len > line.len() { b"" } else { split_line(line).1 };
            if source.ends_with(b",") && !std::mem::replace(&mut has_warned_of_commas, true) {
                let message = "this line ends in a comma, but each line is a pattern of its own";
                let warning = SyntaxError::at(source, source.len() - 1, message);
                given
                    .warnings
                    .push(warning.hint("for one pattern, put the lines in braces: { ... }"));
            }
            given.warnings =
                given.warnings.into_iter().map(|warning| warning.below(lines_above)).collect();
            patterns.push(given);
        }
        lines_above += 1 + rest[line.len()..len].find_iter("\n").count();
        rest = rest.get(len + 1..).unwrap_or_default();
    }
    Ok(patterns)
}

/// The length of a `/* */` comment at the start of `text`, with the blanks before it.
fn leading_comment_len(text: &[u8]) -> Option<usize> {
    let blanks = text.iter().take_while(|byte| b" \t".contains(byte)).count();
    Some(blanks + text[blanks..].strip_prefix(b"/*")?.find("*/")? + 4)
}

fn first_line(text: &[u8]) -> &[u8] {
    &text[..text.find_byte(b'\n').unwrap_or(text.len())]
}

/// The pattern that starts on the first `line` of `text`, if any does, and the length of its lines.
///
/// A name may hold an apostrophe or a brace. So a line is first read as if only double quotes had a
/// meaning, and only if that fails as something pasted.
fn parse_entry(
    text: &[u8],
    line: &[u8],
    syntax: Syntax,
) -> Result<(Option<UserPattern>, usize), SyntaxError> {
    let (name, source) = if syntax.literal { (None, line) } else { split_line(line) };
    let is_comment = !syntax.literal && (source.starts_with(b"//") || source == b"private");
    if name.is_none() && (source.is_empty() || is_comment) {
        return Ok((None, line.len()));
    }
    match parse_named(name, source, syntax) {
        Ok(given) if syntax.literal || !source.starts_with(b"dump:") => {
            return Ok((Some(given), line.len()));
        }
        Err(error) if syntax.literal => return Err(error),
        _ => {}
    }
    let start = line.trim_start();
    let name = name.filter(|_| Quote::opening(start).is_none() && !start.starts_with(b"dump:"));
    let after_name = name.and_then(|_| line.find_byte(b'=')).map_or(0, |at| at + 1);
    let pasted = &text[after_name..];
    let len = pasted_len(pasted);
    let given = parse_named(name, &pasted[..len], Syntax { has_hash_comments: true, ..syntax })?;
    Ok((Some(given), after_name + len))
}

/// The length of a pasted pattern, up to the end of the line on which it ends.
fn pasted_len(text: &[u8]) -> usize {
    let start = text.len() - text.trim_start().len();
    let line_end = |at: usize| {
        // A comment after the pattern may go on for more lines.
        let line = first_line(&text[at..]);
        let open = line.rfind("/*").filter(|&open| line[open..].find_byteset("\"'").is_none());
        let after =
            open.and_then(|open| Some(at + open + leading_comment_len(&text[at + open..])?));
        after.map_or(at + line.len(), |after| after + first_line(&text[after..]).len())
    };
    if text[start..].starts_with(b"{") {
        return Braces::measure(&text[start..])
            .map_or(line_end(0), |braces| line_end(start + braces.len));
    }
    let mut end = line_end(0);
    while text[start..].starts_with(b"dump:")
        && end < text.len()
        && is_dump_line(first_line(&text[end + 1..]))
    {
        end = line_end(end + 1);
    }
    end
}

fn parse_named(
    name: Option<&[u8]>,
    source: &[u8],
    syntax: Syntax,
) -> Result<UserPattern, SyntaxError> {
    if let Some(name) = name.filter(|name| name.is_empty() || name.contains(&b':')) {
        let message = "a name cannot be empty or hold ':', which separates the output's fields";
        return Err(SyntaxError::at(name, 0, message));
    }
    let name = name.map(<[u8]>::to_vec);
    Ok(UserPattern { name, ..UserPattern::parse(source, syntax)? })
}

/// Separates the name from the pattern and drops the comment.
fn split_line(line: &[u8]) -> (Option<&[u8]>, &[u8]) {
    let line = line[..comment_start(line)].trim();
    // After a field, an equals sign belongs to an expression.
    let has_field =
        |name: &[u8]| name.split_once_str("<").is_some_and(|(_, rest)| rest.contains(&b':'));
    let is_name =
        |name: &[u8]| !name.contains_str("//") && !name.contains_str("/*") && !has_field(name);
    match line.find_byteset("=\"") {
        Some(at) if line[at] == b'=' && is_name(&line[..at]) => {
            (Some(line[..at].trim()), line[at + 1..].trim())
        }
        _ => (None, line),
    }
}

fn comment_start(line: &[u8]) -> usize {
    let (mut quoted, mut escaped) = (false, false);
    let start = line.iter().position(|&byte| {
        quoted ^= byte == b'"' && !escaped;
        escaped = byte == b'\\' && !escaped;
        byte == b'#' && !quoted
    });
    start.unwrap_or(line.len())
}

//! Pattern files: one pattern a line, with names and comments.

use bstr::ByteSlice;

use super::{Given, MAX_PATTERNS, Syntax, SyntaxError};

/// Literal text can hold `#` and `=`, so under [`Syntax::literal`] each line is taken whole.
pub fn parse_list(text: &[u8], syntax: Syntax) -> Result<Vec<Given>, SyntaxError> {
    let mut patterns = Vec::new();
    let lines = text.lines().flat_map(|line| line.split_str("\r"));
    for (line, number) in lines.zip(0..) {
        let (name, source) = if syntax.literal { (None, line) } else { split_line(line) };
        if name.is_none() && source.is_empty() {
            continue;
        }
        if patterns.len() == MAX_PATTERNS {
            return Err(SyntaxError::new("more than the limit of 100,000 patterns").below(number));
        }
        if name.is_some_and(|name| name.is_empty() || name.contains(&b':')) {
            let message = "a name cannot be empty or hold ':', which separates the output's fields";
            return Err(SyntaxError::at(line, 0, message).below(number));
        }
        let given = Given::parse(source, syntax).map_err(|error| error.below(number))?;
        let name = name.map(|name| crate::text::decode_legacy(name).into_owned());
        patterns.push(Given { name, ..given });
    }
    Ok(patterns)
}

/// Separates the name from the pattern and drops the comment.
fn split_line(line: &[u8]) -> (Option<&[u8]>, &[u8]) {
    let line = line[..comment_start(line)].trim();
    match line.find_byteset("=\"/") {
        Some(at) if line[at] == b'=' => (Some(line[..at].trim()), line[at + 1..].trim()),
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

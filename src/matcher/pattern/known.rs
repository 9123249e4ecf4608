//! The built-in patterns, which are an ordinary list in `known.txt`.

use super::{Syntax, SyntaxError, UserPattern, parse_list};

/// Empty lines separate the entries. Each has a comment that gives the extension of its files.
pub const KNOWN: &str = include_str!("known.txt");
/// This name stands for all the formats of files.
const FILES: &str = "files";

/// The name, the extension and the text of each entry.
fn entries() -> impl Iterator<Item = (&'static str, &'static str, &'static str)> {
    KNOWN.split("\n\n").filter_map(|text| {
        let name = text.lines().find_map(|line| line.strip_suffix(" = {"))?;
        Some((name, text.lines().find_map(|line| line.strip_prefix("# Extension: "))?, text))
    })
}

/// Parses the built-in patterns of these names, each once. Their text is exact, whatever `syntax` says.
pub fn parse_known(names: &[String], syntax: Syntax) -> Result<Vec<UserPattern>, SyntaxError> {
    if let Some(name) =
        names.iter().find(|&name| name != FILES && entries().all(|entry| entry.0 != name))
    {
        let known: Vec<&str> = entries().map(|(name, ..)| name).collect();
        let error = SyntaxError::at(name.as_bytes(), 0, "no built-in pattern has this name");
        return Err(error.hint(format!("the names are {}, and {FILES} for all", known.join(", "))));
    }
    let Syntax { order, any_bit, max_span, .. } = syntax;
    let (syntax, mut patterns) =
        (Syntax { order, any_bit, max_span, ..Syntax::default() }, Vec::new());
    for (_, extension, text) in
        entries().filter(|entry| names.iter().any(|name| name == FILES || name == entry.0))
    {
        let with_extension = |given| UserPattern { extension: Some(extension), ..given };
        patterns.extend(parse_list(text.as_bytes(), syntax)?.into_iter().map(with_extension));
    }
    Ok(patterns)
}

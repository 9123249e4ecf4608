//! The built-in patterns, which are an ordinary list in `known.txt`.

use super::{Syntax, SyntaxError, UserPattern, parse_list};
use crate::matcher::bits::BitOrder;

/// Empty lines separate the entries. Comments give each one's extension, and any bit order that it needs.
pub const KNOWN: &str = include_str!("known.txt");
/// This name stands for all the formats of files.
const FILES: &str = "files";

struct Entry {
    name: &'static str,
    extension: &'static str,
    is_file: bool,
    order: Option<BitOrder>,
    text: &'static str,
}

fn entries() -> impl Iterator<Item = Entry> {
    KNOWN.split("\n\n").filter_map(|text| {
        let comment = |key: &str| text.lines().find_map(|line| line.strip_prefix(key));
        let of_file = comment("# File extension: ");
        Some(Entry {
            name: text.lines().find_map(|line| line.strip_suffix(" = {"))?,
            extension: of_file.or(comment("# Frame extension: "))?,
            is_file: of_file.is_some(),
            order: comment("# Bit order: ").map(|order| BitOrder::new(order == "lowest first")),
            text,
        })
    })
}

fn selected(names: &[String]) -> impl Iterator<Item = Entry> {
    let is_selected = |entry: &Entry| {
        names.iter().any(|name| name == entry.name || name == FILES && entry.is_file)
    };
    // Most searches have no names, and need not read the list.
    entries().take(if names.is_empty() { 0 } else { usize::MAX }).filter(is_selected)
}

/// The first of these built-in patterns that needs the stream in this order.
pub fn known_needing(order: BitOrder, names: &[String]) -> Option<&'static str> {
    selected(names).find(|entry| entry.order == Some(order)).map(|entry| entry.name)
}

/// Parses the built-in patterns of these names, each once. Their text is exact, whatever `syntax` says.
pub fn parse_known(names: &[String], syntax: Syntax) -> Result<Vec<UserPattern>, SyntaxError> {
    if let Some(name) =
        names.iter().find(|&name| name != FILES && entries().all(|entry| entry.name != name))
    {
        let known: Vec<&str> = entries().map(|entry| entry.name).collect();
        let error = SyntaxError::at(name.as_bytes(), 0, "no built-in pattern has this name");
        let hint = format!("the names are {}, and {FILES} for all kinds of file", known.join(", "));
        return Err(error.hint(hint));
    }
    if let Some(name) = known_needing(syntax.order.opposite(), names) {
        let message = format!("--known {name} takes the highest bit of each byte first");
        return Err(SyntaxError::new(message).hint(
            "search for it without --lsb-first, and apart from formats that bring that along",
        ));
    }
    let Syntax { order, any_bit, max_span, .. } = syntax;
    let (syntax, mut patterns) =
        (Syntax { order, any_bit, max_span, ..Syntax::default() }, Vec::new());
    for Entry { extension, text, .. } in selected(names) {
        let with_extension = |given| UserPattern { extension: Some(extension), ..given };
        patterns.extend(parse_list(text.as_bytes(), syntax)?.into_iter().map(with_extension));
    }
    Ok(patterns)
}

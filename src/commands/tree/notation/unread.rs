//! Recognises languages that have trees but are not supported. Their files may parse as another
//! notation, and then only some of their nodes are found.

use std::path::Path;

/// Each language's name, its extensions, and texts that only its files start with.
const LANGUAGES: [(&str, &str, &[&str]); 3] = [
    ("JSON", "json jsonl ndjson geojson ipynb", &["{\"", "[{\"", "[\""]),
    ("XML", "xml html htm xhtml svg xsd plist", &["<?xml", "<!DOCTYPE", "<!--", "<html"]),
    (
        "program source",
        "c h cc cpp cxx hpp cs java kt go rs py rb js jsx ts tsx php swift scala lua sh",
        &["#include", "#ifndef", "#pragma", "<?php"],
    ),
];

/// The name of the language, if the file's extension or its first bytes show one of these.
pub fn unread_language(path: &Path, head: &[u8]) -> Option<&'static str> {
    let extension = path.extension().unwrap_or_default();
    let start: Vec<u8> =
        head.iter().copied().filter(|byte| !byte.is_ascii_whitespace()).take(9).collect();
    let fits = |(_, extensions, starts): &(&str, &str, &[&str])| {
        extensions.split(' ').any(|known| extension.eq_ignore_ascii_case(known))
            || starts.iter().any(|known| start.starts_with(known.as_bytes()))
    };
    LANGUAGES.into_iter().find(fits).map(|(name, ..)| name)
}

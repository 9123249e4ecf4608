//! `*` and `?` in paths, which the shells here leave to the program. No name can hold either.

use std::ffi::OsStr;
use std::io;
use std::path::{Component, Path, PathBuf};

use regex::{Regex, RegexBuilder};

/// Expands the wildcards in each path. A path that matches nothing is kept, so that it is reported.
pub fn expand_wildcards(paths: Vec<PathBuf>) -> Vec<PathBuf> {
    let expand = |path: PathBuf| {
        let fitting = if has_wildcards(&path) { fitting(&path) } else { Vec::new() };
        if fitting.is_empty() { vec![path] } else { fitting }
    };
    paths.into_iter().flat_map(expand).collect()
}

/// Rewords the error for a path with wildcards, which the system would call malformed.
pub(super) fn explain(path: &Path, error: io::Error) -> io::Error {
    if has_wildcards(path) {
        io::Error::new(io::ErrorKind::NotFound, "no file fits these wildcards")
    } else {
        error
    }
}

/// The component's name, if it has wildcards. The prefix `\\?\` has none.
fn wild_name(component: Component<'_>) -> Option<&OsStr> {
    let Component::Normal(name) = component else { return None };
    name.as_encoded_bytes().iter().any(|byte| b"*?".contains(byte)).then_some(name)
}

fn has_wildcards(path: &Path) -> bool {
    path.components().any(|component| wild_name(component).is_some())
}

fn fitting(path: &Path) -> Vec<PathBuf> {
    let mut found = vec![PathBuf::new()];
    for component in path.components() {
        found = match wild_name(component).and_then(to_regex) {
            None => found.iter().map(|start| start.join(component)).collect(),
            Some(name) => found.iter().flat_map(|directory| children(directory, &name)).collect(),
        };
    }
    // A path that may not be looked at is kept, so that it is reported.
    found.retain(|path| path.try_exists().unwrap_or(true));
    found.sort();
    found
}

fn children(directory: &Path, wanted: &Regex) -> Vec<PathBuf> {
    match directory.join(".").read_dir() {
        Ok(entries) => {
            let names = entries.flatten().map(|entry| entry.file_name());
            names
                .filter(|name| wanted.is_match(&name.to_string_lossy()))
                .map(|name| directory.join(name))
                .collect()
        }
        Err(_) => Vec::new(),
    }
}

/// As in the system's own commands, case does not matter and a closing `.*` also fits no extension.
fn to_regex(name: &OsStr) -> Option<Regex> {
    let name = name.to_string_lossy();
    let (stem, extension) = name.strip_suffix(".*").map_or((&*name, ""), |stem| (stem, r"(\..*)?"));
    let stem = regex::escape(stem).replace(r"\*", ".*").replace(r"\?", ".");
    RegexBuilder::new(&format!("^{stem}{extension}$"))
        .case_insensitive(true)
        .dot_matches_new_line(true)
        .build()
        .ok()
}

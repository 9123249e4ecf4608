//! The source keeps to the map in docs/architecture.md.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use regex::Regex;

/// The text of each source file, by the path of its module, such as `io::input`.
fn sources() -> BTreeMap<String, String> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let files = ignore::Walk::new(&root).map(|entry| entry.unwrap().into_path());
    let source = |path: PathBuf| {
        let name = path.strip_prefix(&root).unwrap().with_extension("");
        let parts: Vec<_> = name.iter().map(|part| part.to_str().unwrap()).collect();
        let module = parts.join("::").trim_end_matches("::mod").to_owned();
        (module, std::fs::read_to_string(&path).unwrap())
    };
    files.filter(|path| path.is_file()).map(source).collect()
}

/// The full path of each item that a module names through `crate`, `super` or `self`, outside its tests.
fn paths_in(module: &str, text: &str) -> Vec<String> {
    let path = Regex::new(r"\b(?:crate|super|self)(?:::\w+)*::(?:\w+|\{[^}]*\})").unwrap();
    let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
    let code: String = code.filter(|line| !line.trim_start().starts_with("//")).collect();
    let mut paths = Vec::new();
    for found in path.find_iter(&code) {
        let (prefix, items) = found.as_str().split_once('{').unwrap_or(("", found.as_str()));
        for item in
            items.trim_end_matches('}').split(',').filter_map(|item| item.split_whitespace().next())
        {
            let mut parts: Vec<&str> = module.split("::").collect();
            for part in prefix.split_terminator("::").chain(item.split("::")) {
                match part {
                    "crate" => parts.clear(),
                    "super" => drop(parts.pop()),
                    "self" => {}
                    _ => parts.push(part),
                }
            }
            paths.push(parts.join("::"));
        }
    }
    paths
}

/// For each module, the paths that it imports. An item that a folder re-exports counts as its file's.
fn imports() -> BTreeMap<String, Vec<String>> {
    let paths_of = |(module, text): (String, String)| (module.clone(), paths_in(&module, &text));
    let direct: BTreeMap<String, Vec<String>> = sources().into_iter().map(paths_of).collect();
    let resolve = |path: &String| {
        let Some((folder, item)) = path.rsplit_once("::") else { return path.clone() };
        let is_export = |other: &&String| {
            other.starts_with(&format!("{folder}::")) && other.ends_with(&format!("::{item}"))
        };
        direct.get(folder).into_iter().flatten().find(is_export).unwrap_or(path).clone()
    };
    let resolved =
        direct.iter().map(|(module, paths)| (module.clone(), paths.iter().map(resolve).collect()));
    resolved.collect()
}

#[test]
fn each_wing_uses_only_those_before_it() {
    let rank = |path: &str| {
        let top = path.split("::").next().unwrap();
        ["matcher", "io", "commands", "cli", "lib", "main"].iter().position(|wing| *wing == top)
    };
    let command =
        |path: &str| path.strip_prefix("commands::")?.split("::").next().map(str::to_owned);
    for (module, paths) in imports() {
        for path in paths {
            assert!(rank(&path) <= rank(&module), "{module} imports {path}");
            let is_other_command = command(&module).is_some()
                && command(&path).is_some_and(|used| Some(used) != command(&module));
            assert!(!is_other_command, "{module} imports {path}");
        }
    }
}

#[test]
fn the_members_of_a_folder_import_each_other_in_no_circle() {
    // An import is an edge between the two members of the folder in which its ends part.
    let (modules, mut edges) = (sources(), BTreeSet::new());
    for (module, paths) in imports() {
        for path in paths {
            let [from, to] = [&module, &path].map(|path| path.split("::").collect::<Vec<_>>());
            if let Some(depth) = from.iter().zip(&to).position(|(a, b)| a != b) {
                edges.insert((from[..=depth].join("::"), to[..=depth].join("::")));
            }
        }
    }
    edges.retain(|(_, to)| modules.contains_key(to));
    // Taking off the edges at the ends of chains, again and again, leaves only circles.
    loop {
        let before = edges.clone();
        edges.retain(|(from, to)| {
            before.iter().any(|edge| edge.0 == *to) && before.iter().any(|edge| edge.1 == *from)
        });
        if edges == before {
            break;
        }
    }
    assert!(edges.is_empty(), "{edges:?}");
}

#[test]
fn only_one_module_knows_the_system_and_only_one_knows_clap() {
    let system = ["libc::", "rustix::", "std::os::", "target_os"].map(|word| (word, "io::sys"));
    for (module, text) in sources() {
        for (word, owner) in system.into_iter().chain([("clap::", "cli")]) {
            assert!(module.starts_with(owner) || !text.contains(word), "{module} uses {word}");
        }
    }
}

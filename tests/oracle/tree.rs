//! Tree patterns against a recursive matcher.

use std::collections::BTreeMap;

use fastrand::Rng;

use crate::support::{BINARY, SIMD_NAMES, Sandbox, finish, rounds};

#[derive(Clone, Debug, PartialEq)]
struct Tree(String, Vec<Tree>);

#[derive(Clone, Copy, PartialEq)]
enum Notation {
    Ranked,
    Sexpr,
    Treebank,
    Term,
}

fn tree(rng: &mut Rng, depth: usize, notation: Notation) -> Tree {
    let arity = if depth == 0 { 0 } else { [0, 1, 2, 2, 2, 3][rng.usize(..6)] };
    let arity = if depth == 2 && rng.u8(..30) == 0 { 70 } else { arity };
    let is_list = arity > 0 && matches!(notation, Notation::Sexpr | Notation::Treebank);
    let odd = if notation == Notation::Sexpr { "\"s)\\\" (;\"".into() } else { "long".repeat(20) };
    let label =
        if is_list { "" } else { ["a", "a", "a", "a", "b", "eight_ch", &odd][rng.usize(..7)] };
    Tree(label.into(), (0..arity).map(|_| tree(rng, depth - 1, notation)).collect())
}

fn pattern_from(tree: &Tree, rng: &mut Rng, notation: Notation) -> Tree {
    let leaf = |name: &str| Tree(name.into(), Vec::new());
    let mut children = Vec::new();
    for child in &tree.1 {
        match rng.u8(..9) {
            _ if children.len() > 4 && notation != Notation::Ranked => {
                return Tree(tree.0.clone(), [children, vec![leaf("...")]].concat());
            }
            0 => children.push(leaf("_")),
            1 | 2 => children.push(leaf(["?x", "?x", "?y"][rng.usize(..3)])),
            3 if notation != Notation::Ranked => children.push(leaf("...")),
            4 if notation != Notation::Ranked => children.extend([leaf("..."), leaf("?x")]),
            _ => children.push(pattern_from(child, rng, notation)),
        }
    }
    Tree(tree.0.clone(), children)
}

/// Writes a tree, and lists each node with its offset.
fn write<'a>(
    tree: &'a Tree,
    notation: Notation,
    rng: &mut Rng,
    text: &mut String,
    nodes: &mut Vec<(usize, &'a Tree)>,
) {
    nodes.push((text.len(), tree));
    *text += &tree.0;
    let is_bracketed = notation != Notation::Ranked && !tree.1.is_empty();
    if notation == Notation::Ranked && !tree.0.starts_with(['_', '?']) {
        *text += &tree.1.len().to_string();
    }
    *text += if is_bracketed { "(" } else { "" };
    for (index, child) in tree.1.iter().enumerate() {
        *text += if notation == Notation::Term && index > 0 { "," } else { "" };
        let spaces =
            [" ", " ", "\n", "\r\n\t", " ; (c\n", " #| ) #| |# |#", " (; x ;)", " #;(a b) "];
        if index > 0 || !is_bracketed {
            *text += spaces[rng.usize(..if notation == Notation::Sexpr { 8 } else { 4 })];
        }
        write(child, notation, rng, text, nodes);
    }
    *text += if is_bracketed { ")" } else { "" };
}

type Bindings<'a> = BTreeMap<&'a str, &'a Tree>;

/// Every way in which `patterns` match `trees`.
fn ways<'a>(
    patterns: &'a [Tree],
    trees: &'a [Tree],
    mut bindings: Bindings<'a>,
) -> Vec<Bindings<'a>> {
    let Some((pattern, patterns)) = patterns.split_first() else {
        return Vec::from_iter(trees.is_empty().then_some(bindings));
    };
    if pattern.0 == "..." {
        let mut all = Vec::new();
        for way in (0..=trees.len())
            .flat_map(|skipped| ways(patterns, &trees[skipped..], bindings.clone()))
        {
            if !all.contains(&way) {
                all.push(way);
            }
        }
        return all;
    }
    let Some((tree, trees)) = trees.split_first() else { return Vec::new() };
    let firsts = match pattern.0.as_str() {
        "_" => vec![bindings],
        name if name.starts_with('?') => {
            Vec::from_iter((*bindings.entry(name).or_insert(tree) == tree).then_some(bindings))
        }
        label if label == tree.0 => ways(&pattern.1, &tree.1, bindings),
        _ => Vec::new(),
    };
    firsts.into_iter().flat_map(|bindings| ways(patterns, trees, bindings)).collect()
}

fn check(seed: u64, trees: usize) {
    let rng = &mut Rng::with_seed(seed);
    let (notation, name) = [
        (Notation::Ranked, "ranked"),
        (Notation::Sexpr, "sexpr"),
        (Notation::Treebank, "treebank"),
        (Notation::Term, "term"),
    ][seed as usize % 4];
    let forest: Vec<Tree> = (0..trees).map(|_| tree(rng, 5, notation)).collect();
    let (mut text, mut nodes) = (String::new(), Vec::new());
    for tree in &forest {
        write(tree, notation, rng, &mut text, &mut nodes);
        text += ["\n", "\n", " "][rng.usize(..3)];
    }
    let sandbox = Sandbox::new();
    sandbox.write("f", &text);
    let inner: Vec<&Tree> = nodes
        .iter()
        .map(|node| node.1)
        .filter(|tree| !tree.1.is_empty())
        .chain(&forest[..1])
        .collect();
    for simd in SIMD_NAMES {
        let (pattern, mut pattern_text) =
            ([pattern_from(inner[rng.usize(..inner.len())], rng, notation)], String::new());
        write(&pattern[0], notation, rng, &mut pattern_text, &mut Vec::new());
        let matching = nodes.iter().filter(|node| {
            !ways(&pattern, std::slice::from_ref(node.1), Bindings::new()).is_empty()
        });
        let expected: Vec<u64> = matching.map(|node| node.0 as u64).collect();
        let arguments = [
            "tree",
            "--json",
            "-j3",
            "--notation",
            name,
            &pattern_text,
            if simd == "none" { "-" } else { "f" },
        ];
        let outcome = finish(
            sandbox.command(BINARY).args(arguments).env("BITSIFT_SIMD", simd),
            text.as_bytes(),
        );
        let offset = |line: &str| {
            serde_json::from_str::<serde_json::Value>(line).unwrap()["offset"].as_u64().unwrap()
        };
        assert_eq!(outcome.stderr, "", "seed {seed}");
        assert!(outcome.stdout.lines().map(offset).eq(expected), "seed {seed}: {pattern_text}");
    }
}

#[test]
fn patterns_match_where_a_recursive_matcher_says() {
    rounds(240).for_each(|seed| check(seed, 12));
}

#[test]
fn trees_that_straddle_pieces_are_found_once() {
    rounds(4).for_each(|seed| check(seed, 3000));
}

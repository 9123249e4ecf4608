//! Regular tree expressions against a matcher that lists every way to match, in order of preference.

use std::collections::BTreeMap;

use fastrand::Rng;

use crate::support::{BINARY, SIMD_NAMES, Sandbox, finish, rounds};

/// An atom has a text, and a list has none.
#[derive(Clone, Default)]
struct Node {
    text: String,
    is_list: bool,
    offset: usize,
    parent: Option<usize>,
    children: Vec<usize>,
    /// The first node after its subtree.
    end: usize,
}

fn grow(
    rng: &mut Rng,
    depth: usize,
    parent: Option<usize>,
    nodes: &mut Vec<Node>,
    text: &mut String,
) -> usize {
    let (index, offset, is_list) =
        (nodes.len(), text.len(), depth > 0 && (parent.is_none() || rng.u8(..5) < 2));
    nodes.push(Node { is_list, offset, parent, ..Node::default() });
    *text += if is_list { "(" } else { ["a", "a", "b", "ab", "\"b a\""][rng.usize(..5)] };
    for child in 0..if is_list { rng.usize(..5) } else { 0 } {
        *text += if child > 0 { " " } else { "" };
        let child = grow(rng, depth - 1, Some(index), nodes, text);
        nodes[index].children.push(child);
    }
    *text += if is_list { ")" } else { "" };
    (nodes[index].text, nodes[index].end) = (text[offset..].to_owned(), nodes.len());
    index
}

/// A list if it has parts. An operator's parts are its operands.
struct Expr(String, Option<Vec<Expr>>);

impl std::fmt::Display for Expr {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Some(parts) = &self.1 else { return f.write_str(&self.0) };
        write!(f, "({}", self.0)?;
        parts.iter().try_for_each(|part| write!(f, " {part}"))?;
        f.write_str(")")
    }
}

/// Names are those of `scope`, which is new inside each `?not`.
fn one(rng: &mut Rng, depth: usize, scope: u32) -> Expr {
    let operator = |name: &str, parts: Vec<Expr>| Expr(name.into(), Some(parts));
    match rng.usize(if depth == 0 { 0..8 } else { 3..20 }) {
        leaf @ 0..5 => Expr(["a", "b", "/^a/", "/b/", "_"][leaf].into(), None),
        5..8 => Expr(format!("?{}{scope}", ["x", "x", "y", "z"][rng.usize(..4)]), None),
        8 | 9 => {
            operator("?or", (0..rng.usize(1..4)).map(|_| one(rng, depth - 1, scope)).collect())
        }
        10 | 11 => operator("?and", (0..2).map(|_| one(rng, depth - 1, scope)).collect()),
        12 => {
            let scope = rng.u32(1..);
            operator("?not", vec![one(rng, depth - 1, scope)])
        }
        relation @ 13..16 => {
            operator(["?has", "?parent", "?in"][relation - 13], vec![one(rng, depth - 1, scope)])
        }
        _ => operator("", siblings(rng, depth - 1, scope, 0)),
    }
}

fn siblings(rng: &mut Rng, depth: usize, scope: u32, least: usize) -> Vec<Expr> {
    let len = rng.usize(least..4 - least);
    let sibling = |_| match rng.usize(..9) {
        0..3 if least == 0 || rng.u8(..4) == 0 => Expr("...".into(), None),
        repeat @ 3..6 if depth > 0 => {
            Expr(["?*", "?+", "??"][repeat - 3].into(), Some(siblings(rng, depth - 1, scope, 1)))
        }
        _ => one(rng, depth, scope),
    };
    (0..len).map(sibling).collect()
}

/// The text for which each name stands.
type Names<'a> = BTreeMap<&'a str, &'a str>;

fn distinct<T: PartialEq>(all: impl IntoIterator<Item = T>) -> Vec<T> {
    all.into_iter().fold(Vec::new(), |mut kept, item| {
        if !kept.contains(&item) {
            kept.push(item);
        }
        kept
    })
}

fn ways<'a>(
    expr: &'a Expr,
    nodes: &'a [Node],
    index: usize,
    mut names: Names<'a>,
) -> Vec<Names<'a>> {
    let (node, text) = (&nodes[index], nodes[index].text.as_str());
    let Some(parts) = &expr.1 else {
        let is_match = match expr.0.as_str() {
            "_" => true,
            "/^a/" => text.starts_with('a'),
            "/b/" => !node.is_list && text.contains('b'),
            name if name.starts_with('?') => *names.entry(&name[1..]).or_insert(text) == text,
            atom => atom == text,
        };
        return Vec::from_iter(is_match.then_some(names));
    };
    let at_each = |others: Vec<usize>| {
        distinct(others.into_iter().flat_map(|other| ways(&parts[0], nodes, other, names.clone())))
    };
    match expr.0.as_str() {
        "?or" => distinct(parts.iter().flat_map(|part| ways(part, nodes, index, names.clone()))),
        "?and" => parts.iter().fold(vec![names], |all, part| {
            distinct(all.into_iter().flat_map(|names| ways(part, nodes, index, names)))
        }),
        "?not" => Vec::from_iter(at_each(vec![index]).is_empty().then_some(names)),
        "?has" => at_each((index + 1..node.end).collect()),
        "?parent" => at_each(node.parent.into_iter().collect()),
        "?in" => {
            at_each(std::iter::successors(node.parent, |&above| nodes[above].parent).collect())
        }
        _ if !node.is_list => Vec::new(),
        _ => runs(parts, nodes, &node.children, names)
            .into_iter()
            .filter(|run| run.0.is_empty())
            .map(|run| run.1)
            .collect(),
    }
}

/// The children that are left after each way in which `parts` match the first ones.
fn runs<'a>(
    parts: &'a [Expr],
    nodes: &'a [Node],
    children: &'a [usize],
    names: Names<'a>,
) -> Vec<(&'a [usize], Names<'a>)> {
    parts.iter().fold(vec![(children, names)], |all, part| {
        distinct(all.into_iter().flat_map(|(rest, names)| run(&part.0, part, nodes, rest, names)))
    })
}

fn run<'a>(
    kind: &str,
    part: &'a Expr,
    nodes: &'a [Node],
    rest: &'a [usize],
    names: Names<'a>,
) -> Vec<(&'a [usize], Names<'a>)> {
    let once = || runs(part.1.as_ref().unwrap(), nodes, rest, names.clone()).into_iter();
    let and_more = |(left, names)| run("?*", part, nodes, left, names);
    match kind {
        "..." => (0..=rest.len()).map(|skipped| (&rest[skipped..], names.clone())).collect(),
        "??" => once().chain([(rest, names.clone())]).collect(),
        "?+" => distinct(once().flat_map(and_more)),
        "?*" => distinct(
            once()
                .filter(|run| run.0.len() < rest.len())
                .flat_map(and_more)
                .chain([(rest, names.clone())]),
        ),
        _ => rest
            .first()
            .into_iter()
            .flat_map(|&first| ways(part, nodes, first, names.clone()))
            .map(|names| (&rest[1..], names))
            .collect(),
    }
}

#[test]
fn expressions_match_and_name_what_the_naive_matcher_says() {
    let (sandbox, mut named) = (Sandbox::new(), 0);
    for seed in rounds(900) {
        let (rng, mut nodes, mut text) = (&mut Rng::with_seed(seed), Vec::new(), String::new());
        for _ in 0..8 {
            grow(rng, 4, None, &mut nodes, &mut text);
            text += "\n";
        }
        let exprs: Vec<Expr> =
            (0..[1, 1, 1, 3][rng.usize(..4)]).map(|_| one(rng, 3 + seed as usize % 2, 0)).collect();
        let patterns: Vec<String> = exprs.iter().map(|expr| format!("-e{expr}")).collect();
        let mut command = sandbox.command(BINARY);
        command
            .args(["tree", "-E", "--json", "--notation", ["sexpr", "smt", "kicad"][rng.usize(..3)]])
            .args(&patterns);
        let outcome =
            finish(command.env("BITSIFT_SIMD", SIMD_NAMES[seed as usize % 3]), text.as_bytes());
        assert_eq!(outcome.stderr, "", "seed {seed}");
        let mut lines = outcome
            .stdout
            .lines()
            .map(|line| serde_json::from_str::<serde_json::Value>(line).unwrap());
        for (index, node) in nodes.iter().enumerate() {
            let Some((expr, all)) = exprs
                .iter()
                .map(|expr| (expr, ways(expr, &nodes, index, Names::new())))
                .find(|(_, all)| !all.is_empty())
            else {
                continue;
            };
            let line = lines.next().unwrap_or_default();
            assert_eq!(line["offset"], node.offset, "seed {seed}: {patterns:?}");
            let bindings = line["bindings"].as_object().unwrap();
            let names: Names = bindings
                .iter()
                .map(|(name, text)| (name.as_str(), text.as_str().unwrap()))
                .collect();
            // Which way comes first is not fixed for a repeat of what may be empty.
            let allowed = if expr.to_string().contains("?*") || expr.to_string().contains("?+") {
                &all[..]
            } else {
                &all[..1]
            };
            assert!(allowed.contains(&names), "seed {seed}: {expr} on {}: {names:?}", node.text);
            named += names.len();
        }
        assert_eq!(lines.next(), None, "seed {seed}: {patterns:?}");
    }
    assert!(named > 1000, "{named}");
}

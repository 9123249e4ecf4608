//! Trees: whole runs on KiCad's libraries, and the matcher alone at the paper's sizes.
//!
//! `BENCH_TREEBANK` may name a directory of Penn-style files, for which Python needs NLTK.

use std::fs;
use std::path::Path;

use bitsift::internals::tree::{Document, Node, Notation, Purpose, Query};
use bitsift::internals::{GO_ON, Simd};
use fastrand::Rng;
use lexpr::Value;

use crate::data;
use crate::measure::{BITSIFT, call, command, comparison, comparisons, heading, race, row};

const PATTERN: &str = "(pin power_in line (at _ _ 90) ...)";

const QUERIES: [&str; 2] = ["(size ?x ?x)", "(?and (symbol ...) (?has (pin /^power/ ...)))"];

/// Counts the noun phrases with a determiner in the files of a directory.
const TGREP: &str = r"
import glob, re, sys
from nltk import ParentedTree, tgrep
texts = [open(path).read().strip() for path in glob.glob(sys.argv[1] + '/*')]
trees = [ParentedTree.fromstring(tree) for text in texts for tree in re.split(r'\n(?=\()', text)]
print(sum(map(len, tgrep.tgrep_nodes('/^NP/ < DT', trees))))";

pub fn run() {
    if let Some(path) = data::from_shell("kicad", "cat /usr/share/kicad/symbols/*.kicad_sym") {
        comparisons();
        let tenfold = data::cached("kicad10", || fs::read(&path).expect("the data").repeat(10));
        let search = |path: &Path| command(&[BITSIFT, "tree", PATTERN], path);
        let [ours, words, larger] =
            race(7, [search(&path), command(&["wc", "-w"], &path), search(&tenfold)]);
        let [again, recursive] = race(1, [search(&path), call(|| with_lexpr(&path))]);
        comparison("KiCad's libraries", "`wc -w`", ours, words);
        for (query, label) in QUERIES.iter().flat_map(|query| [(query, "-E"), (query, "-cE")]) {
            let [ours, words] = race(
                9,
                [command(&[BITSIFT, "tree", label, query], &path), command(&["wc", "-w"], &path)],
            );
            comparison(&format!("`{label} '{query}'`"), "`wc -w`", ours, words);
        }
        comparison("KiCad's libraries", "lexpr and recursion", again, recursive);
        comparison("KiCad's libraries", "itself on ten times as much", ours, larger);
    }
    if let Some(treebank) = std::env::var_os("BENCH_TREEBANK") {
        let rivals =
            [&[BITSIFT, "tree", "-cE", "(/^NP/ ... (DT _) ...)"][..], &["python3", "-c", TGREP]];
        let [ours, tgrep] = race(3, rivals.map(|words| command(words, treebank.as_ref())));
        comparison("a treebank", "NLTK's `tgrep`", ours, tgrep);
    }
    heading(&["matcher alone", "border, ns a node", "naive", "times as fast"]);
    matcher_alone(150, 500);
    matcher_alone(500, 150);
}

fn with_lexpr(path: &Path) -> usize {
    fn fits(pattern: &Value, tree: &Value) -> bool {
        match (pattern, tree) {
            (Value::Cons(rest), _) if rest.car().as_symbol() == Some("...") => true,
            (Value::Cons(pattern), Value::Cons(tree)) => {
                fits(pattern.car(), tree.car()) && fits(pattern.cdr(), tree.cdr())
            }
            _ => pattern.as_symbol() == Some("_") || pattern == tree,
        }
    }
    fn count(pattern: &Value, tree: &Value) -> usize {
        usize::from(fits(pattern, tree))
            + tree
                .list_iter()
                .into_iter()
                .flatten()
                .map(|child| count(pattern, child))
                .sum::<usize>()
    }
    let (pattern, text) =
        (lexpr::from_str(PATTERN).expect("a pattern"), fs::read(path).expect("the data"));
    lexpr::Parser::from_slice(&text)
        .value_iter()
        .map(|tree| count(&pattern, &tree.expect("a tree")))
        .sum()
}

/// A random ranked tree of `nodes` nodes. With `wild`, some of its leaves are wildcards.
fn ranked(rng: &mut Rng, nodes: usize, wild: bool, tokens: &mut Vec<String>) {
    let arity = [0, 1].get(nodes - 1).copied().unwrap_or_else(|| rng.usize(1..=2));
    tokens.push(if wild && arity == 0 && rng.bool() {
        "S".into()
    } else {
        format!("{}{arity}", ["a", "b"][rng.usize(..2)])
    });
    let left = if arity == 2 { rng.usize(1..nodes - 1) } else { nodes - 1 };
    for size in [left, nodes - 1 - left].into_iter().filter(|&size| size > 0) {
        ranked(rng, size, wild, tokens);
    }
}

fn matcher_alone(trees: usize, size: usize) {
    const PATTERNS: usize = 100;
    let (mut rng, mut tokens, mut totals) = (Rng::with_seed(5), Vec::new(), [0.0; 2]);
    (0..trees).for_each(|_| ranked(&mut rng, size, false, &mut tokens));
    let text = tokens.join(" ");
    for index in 0..PATTERNS {
        tokens.clear();
        ranked(&mut rng, 3 + index % 20, true, &mut tokens);
        let pattern = Query::new([tokens.join(" ").as_bytes()], Notation::RANKED, Purpose::Pattern)
            .expect("a pattern");
        let skeleton = &pattern.skeleton.as_ref().expect("a ranked pattern has one").matcher;
        let source = Document {
            text: text.as_bytes(),
            notation: Notation::RANKED,
            is_final: true,
            purpose: Purpose::Subject,
        };
        let mut nodes: Vec<Node> = Vec::new();
        source.parse(&pattern.labels, Simd::best(), &mut nodes).expect("a forest");
        let border = || {
            let mut matches = 0;
            let _ = skeleton.search(&nodes, |_| {
                matches += 1;
                GO_ON
            });
            matches
        };
        let is_match = |&root: &usize| {
            let step = |at: usize, wanted: &Option<_>| {
                wanted.map_or(Some(nodes[at].jump as usize), |symbol| {
                    (nodes[at].symbol == symbol).then_some(at + 1)
                })
            };
            skeleton.symbols.iter().try_fold(root, step).is_some()
        };
        let naive = || (0..nodes.len()).filter(is_match).count();
        assert_eq!(border(), naive());
        let times = race(5, [call(border), call(naive)]);
        totals = [0, 1]
            .map(|rival| totals[rival] + times[rival] * 1e9 / (PATTERNS * nodes.len()) as f64);
    }
    row(format!("{trees} trees of {size} nodes"), &[totals[0], totals[1], totals[1] / totals[0]]);
}

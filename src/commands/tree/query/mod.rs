//! Compiles the patterns of a search for one notation.
//!
//! A plain pattern gets a skeleton for the [`border`] matcher, which matches wherever the pattern does
//! and perhaps elsewhere, and [`steps`] for the verifier, which confirms those candidates. An
//! expression with operators is decided by the evaluator, and has steps only where its names need them.

mod border;
mod expr;
mod keys;
mod names;
mod siblings;
mod steps;

use foldhash::HashMap;
use regex::bytes::Regex;

pub use self::border::BorderMatcher;
use self::expr::Reader;
pub use self::expr::{Expr, Head, Kind, Relation, Role, is_operator};
use self::keys::keys_of;
pub use self::keys::{Key, Prefilter};
use self::names::Naming;
pub use self::siblings::{Siblings, State};
use self::steps::Outline;
pub use self::steps::{Action, Step};
use super::forest::{Labels, Symbol};
use super::notation::{Document, Heads, Notation, Purpose};
use crate::matcher::pattern::SyntaxError;

pub struct Query {
    pub notation: Notation,
    pub labels: Labels,
    pub regexes: Vec<Regex>,
    pub exprs: Vec<Expr>,
    /// The plan for each expression.
    pub plans: Vec<Plan>,
    pub patterns: Vec<TreePattern>,
    /// The patterns that have each key, and those that have none, in order.
    pub by_key: HashMap<Key, Vec<usize>>,
    pub keyless: Vec<usize>,
    pub prefilter: Prefilter,
    /// The atoms that start the lists worth parsing, if the rest of the text cannot matter.
    pub heads: Option<Heads>,
    /// The skeleton of a single plain pattern, unless its root has a `...`.
    pub skeleton: Option<Skeleton>,
}

pub struct TreePattern {
    pub root: usize,
    pub names: Vec<String>,
    pub is_plain: bool,
    /// Labels that every tree with a match has.
    pub required: Vec<u16>,
}

/// How one expression is decided.
#[derive(Default)]
pub struct Plan {
    pub siblings: Siblings,
    /// For a relation, the nodes on which its part is tried.
    pub prefilter: Prefilter,
    /// The verifier's steps. They are empty if an enclosing expression includes them.
    pub steps: Vec<Step>,
    /// How many names the steps may have.
    pub names: usize,
    /// Whether a match must be confirmed by the steps.
    pub must_verify: bool,
}

pub struct Skeleton {
    /// The pattern with a wildcard for each name, and for each node that has `...` as a child.
    pub matcher: BorderMatcher,
    /// If the pattern has no `...`, a match of the skeleton is a true match when the subtrees at these
    /// pairs of positions are equal.
    pub equal_places: Option<Vec<(usize, usize)>>,
}

impl Query {
    /// Compiles the patterns. An error comes with the number of the pattern at fault.
    pub fn new<'a>(
        texts: impl IntoIterator<Item = &'a [u8]>,
        notation: Notation,
        purpose: Purpose,
    ) -> Result<Self, (usize, SyntaxError)> {
        let (mut reader, mut namings, mut plans, mut patterns) =
            (Reader::default(), Vec::<Naming>::new(), Vec::new(), Vec::new());
        let (mut by_key, mut keyless) = (HashMap::<Key, Vec<usize>>::default(), Vec::new());
        for (number, text) in texts.into_iter().enumerate() {
            let root = reader.exprs.len();
            let names = reader
                .read(Document { text, notation, is_final: true, purpose })
                .map_err(|error| (number, error))?;
            let exprs = &reader.exprs;
            let (own, recurring) =
                names::analyse(exprs, root, names.len(), text).map_err(|error| (number, error))?;
            namings.extend(own);
            let is_plain = exprs[root..].iter().all(|expr| expr.kind.is_plain());
            let outline = Outline { exprs, namings: &namings, recurring: &recurring, is_plain };
            plans.extend((root..exprs.len()).map(|index| Plan::new(outline, index)));
            match keys_of(exprs, root) {
                Some(keys) => {
                    keys.into_iter().for_each(|key| by_key.entry(key).or_default().push(number))
                }
                None => keyless.push(number),
            }
            patterns.push(TreePattern {
                root,
                names,
                is_plain,
                required: required_labels(exprs, root),
            });
        }
        let Reader { exprs, labels, regexes } = reader;
        let keys: Option<Vec<Key>> = keyless.is_empty().then(|| by_key.keys().copied().collect());
        let looks_up = exprs
            .iter()
            .any(|expr| matches!(expr.kind, Kind::Related(Relation::Parent | Relation::In)));
        let as_head =
            |key: &Key| if let Key::Head(label) = *key { labels.text(label) } else { None };
        let heads = keys
            .as_ref()
            .filter(|_| !looks_up)
            .and_then(|keys| keys.iter().map(as_head).collect::<Option<Vec<&[u8]>>>());
        let heads = heads.map(|heads| Heads::new(&heads));
        let skeleton = matches!(patterns[..], [TreePattern { is_plain: true, .. }])
            .then(|| Skeleton::new(&exprs))
            .flatten();
        Ok(Self {
            notation,
            labels,
            regexes,
            exprs,
            plans,
            patterns,
            by_key,
            keyless,
            prefilter: Prefilter::new(keys.as_deref()),
            heads,
            skeleton,
        })
    }
}

impl Plan {
    fn new(outline: Outline<'_>, index: usize) -> Self {
        let (Expr { kind, parts, parent, .. }, naming) =
            (&outline.exprs[index], outline.namings[index]);
        Self {
            siblings: match kind {
                Kind::Node(_) if !outline.is_plain => Siblings::new(outline.exprs, parts),
                _ => Siblings::default(),
            },
            prefilter: match kind {
                Kind::Related(_) => Prefilter::new(keys_of(outline.exprs, parts[0]).as_deref()),
                _ => Prefilter::default(),
            },
            steps: if outline.stands_alone(index) { outline.steps(index) } else { Vec::new() },
            names: outline.recurring.len(),
            must_verify: if outline.is_plain {
                parent.is_none()
            } else {
                naming.is_scope && !naming.is_open
            },
        }
    }
}

/// Returns the labels that every match has, for the pattern whose expressions start at `root`.
fn required_labels(exprs: &[Expr], root: usize) -> Vec<u16> {
    let (mut pending, mut labels) = (vec![root], Vec::new());
    while let Some(Expr { kind, parts, .. }) = pending.pop().map(|index| &exprs[index]) {
        if let Kind::Node(Head::Label(label)) = kind {
            labels.push(*label);
        }
        if !matches!(kind, Kind::Or | Kind::Not | Kind::Repeat { is_optional: true, .. }) {
            pending.extend(parts);
        }
    }
    labels.sort_unstable();
    labels.dedup();
    labels
}

impl Skeleton {
    /// Builds the skeleton of one plain pattern. Returns `None` if it would match every node.
    fn new(exprs: &[Expr]) -> Option<Self> {
        let mut ends = vec![0; exprs.len()];
        for (index, expr) in exprs.iter().enumerate().rev() {
            ends[index] = expr.parts.last().map_or(index + 1, |&last| ends[last]);
        }
        let (mut symbols, mut origins, mut index) = (Vec::new(), Vec::new(), 0);
        while let Some(Expr { kind, parts, .. }) = exprs.get(index) {
            let symbol = match *kind {
                Kind::Node(Head::Label(label))
                    if parts.iter().all(|&part| exprs[part].kind != Kind::Rest) =>
                {
                    Some(Symbol::new(label, parts.len() as u32))
                }
                _ => None,
            };
            symbols.push(symbol);
            origins.push(index);
            index = if symbol.is_some() { index + 1 } else { ends[index] };
        }
        symbols[0]?;
        let jumps: Vec<usize> = origins
            .iter()
            .map(|&origin| origins.partition_point(|&other| other < ends[origin]))
            .collect();
        let (mut first_places, mut pairs) = (HashMap::default(), Vec::new());
        for (place, expr) in exprs.iter().enumerate() {
            if let Kind::Name(name) = expr.kind {
                pairs.extend(
                    Some((*first_places.entry(name).or_insert(place), place))
                        .filter(|(first, _)| *first < place),
                );
            }
        }
        let equal_places = exprs.iter().all(|expr| expr.kind != Kind::Rest).then_some(pairs);
        Some(Self { matcher: BorderMatcher::new(symbols, &jumps), equal_places })
    }
}

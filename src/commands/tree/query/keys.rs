//! A prefilter, which finds the nodes on which an expression is worth trying.

use super::expr::{Expr, Head, Kind};
use crate::commands::tree::forest::{LIST, Node};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Key {
    /// The node has this label.
    Own(u16),
    /// It is a round list whose first element has this one.
    Head(u16),
}

/// Returns keys of which every match has one, or `None` if any node may match.
pub fn keys_of(exprs: &[Expr], index: usize) -> Option<Vec<Key>> {
    let Expr { kind, parts, .. } = &exprs[index];
    match *kind {
        Kind::Node(Head::Label(label)) => {
            let heads =
                parts.first().filter(|_| label == LIST).and_then(|&first| atoms_of(exprs, first));
            Some(
                heads.map_or(vec![Key::Own(label)], |heads| {
                    heads.into_iter().map(Key::Head).collect()
                }),
            )
        }
        Kind::Or => parts
            .iter()
            .map(|&part| keys_of(exprs, part))
            .collect::<Option<Vec<_>>>()
            .map(|keys| keys.concat()),
        Kind::And => parts
            .iter()
            .filter_map(|&part| keys_of(exprs, part))
            .min_by_key(|keys| keys.contains(&Key::Own(LIST))),
        _ => None,
    }
}

/// Returns labels of which every match has one.
fn atoms_of(exprs: &[Expr], index: usize) -> Option<Vec<u16>> {
    let Expr { kind, parts, .. } = &exprs[index];
    match *kind {
        Kind::Node(Head::Label(label)) => Some(vec![label]),
        Kind::Or => parts
            .iter()
            .map(|&part| atoms_of(exprs, part))
            .collect::<Option<Vec<_>>>()
            .map(|labels| labels.concat()),
        Kind::And => parts.iter().find_map(|&part| atoms_of(exprs, part)),
        _ => None,
    }
}

/// Finds the nodes that have one of some keys.
#[derive(Default)]
pub struct Prefilter {
    /// The flags [`OWN`] and [`HEAD`] for each label. It is empty if every node passes.
    flags: Vec<u8>,
}

const OWN: u8 = 1;
const HEAD: u8 = 2;

impl Prefilter {
    pub fn new(keys: Option<&[Key]>) -> Self {
        let mut flags = Vec::new();
        for key in keys.unwrap_or_default() {
            let (label, flag) = match *key {
                Key::Own(label) => (usize::from(label), OWN),
                Key::Head(label) => (usize::from(label), HEAD),
            };
            flags.resize(flags.len().max(label + 1), 0);
            flags[label] |= flag;
        }
        Self { flags }
    }

    /// Returns the candidate nodes in order. A few that lack every key may pass too.
    #[inline]
    pub fn passing(&self, nodes: &[Node]) -> impl Iterator<Item = usize> {
        std::iter::successors(self.next(nodes, 0), |&node| self.next(nodes, node + 1))
    }

    #[inline]
    fn next(&self, nodes: &[Node], from: usize) -> Option<usize> {
        if self.flags.is_empty() {
            return Some(from).filter(|&from| from < nodes.len());
        }
        let flags =
            |node: &Node| self.flags.get(usize::from(node.symbol.label())).copied().unwrap_or(0);
        if flags(nodes.get(from)?) & OWN != 0 {
            return Some(from);
        }
        let found = from + 1 + nodes[from + 1..].iter().position(|node| flags(node) != 0)?;
        Some(found - usize::from(flags(&nodes[found]) & HEAD != 0))
    }
}

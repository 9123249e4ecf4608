//! Works out where a pattern's names make its parts depend on one another.
//!
//! A name *recurs* if one match can meet it twice. Its *scope* is the least expression that holds all
//! those places. An expression is *closed* if no recurring name in it has a scope above it, and so it
//! matches a node or not whatever the rest of the pattern does.

use super::expr::{Expr, Kind};
use crate::matcher::pattern::SyntaxError;

#[derive(Clone, Copy, Default)]
pub struct Naming {
    pub is_open: bool,
    /// Whether it is the scope of a name that recurs.
    pub is_scope: bool,
    /// Whether a match of it may bind a name. Nothing inside `?not` does.
    pub binds: bool,
}

/// Analyses the pattern whose expressions start at `root`. Also returns which names recur.
pub fn analyse(
    exprs: &[Expr],
    root: usize,
    names: usize,
    text: &[u8],
) -> Result<(Vec<Naming>, Vec<bool>), SyntaxError> {
    let mut namings = vec![Naming::default(); exprs.len() - root];
    let mut places = vec![Vec::new(); names];
    for index in (root..exprs.len()).rev() {
        if let Kind::Name(name) = exprs[index].kind {
            places[name].push(index);
            namings[index - root].binds = true;
        }
        if let Some(parent) = exprs[index].parent.filter(|&parent| exprs[parent].kind != Kind::Not)
        {
            namings[parent - root].binds |= namings[index - root].binds;
        }
    }
    let upward = |index: usize| std::iter::successors(Some(index), |&index| exprs[index].parent);
    let within_negation =
        |index: usize| upward(index).take_while(|&index| exprs[index].kind != Kind::Not);
    // In prefix order, an ancestor of the later position holds both unless it comes after the earlier
    // one.
    let around = |earlier: usize, later: usize| {
        upward(later).find(|&index| index <= earlier).unwrap_or(root)
    };
    let mut recurring = Vec::new();
    for places in &places {
        let (last, first) = (places[0], places[places.len() - 1]);
        if let Some(&stray) = places
            .iter()
            .rfind(|&&place| within_negation(place).last() != within_negation(first).last())
        {
            return Err(SyntaxError::at(
                text,
                exprs[stray].offset,
                "a name that is used inside ?not may not occur outside it",
            ));
        }
        let is_loop =
            |&index: &usize| matches!(exprs[index].kind, Kind::Repeat { may_recur: true, .. });
        let outermost_loop =
            places.iter().flat_map(|&place| within_negation(place).filter(is_loop)).min();
        let recurs = outermost_loop.is_some()
            || places.windows(2).any(|pair| exprs[around(pair[1], pair[0])].kind != Kind::Or);
        recurring.push(recurs);
        if recurs {
            let holder = around(outermost_loop.map_or(first, |repeat| repeat.min(first)), last);
            let scope =
                upward(holder).find(|&index| exprs[index].kind.is_one_node()).unwrap_or(root);
            namings[scope - root].is_scope = true;
            let below =
                places.iter().flat_map(|&place| upward(place).take_while(|&index| index != scope));
            below.for_each(|index| namings[index - root].is_open = true);
        }
    }
    Ok((namings, recurring))
}

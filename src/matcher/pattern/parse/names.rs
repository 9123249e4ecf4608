//! The names of fields and spans, and which of them an expression may use.

use std::collections::{BTreeMap, BTreeSet};

use crate::matcher::pattern::record::{Bounds, Style};

/// What a name can be used as.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Integer(Bounds),
    Float,
    Bits(Style),
}

#[derive(Default)]
pub struct Names {
    /// The register of each name outside any lookahead, and of those in each open lookahead.
    outer: BTreeMap<String, usize>,
    lookaheads: Vec<BTreeMap<String, usize>>,
    kinds: Vec<Kind>,
    /// The registers that a match has set if it has come this far. Other branches may share their names.
    pub taken: BTreeSet<usize>,
}

impl Names {
    /// Returns the register for a name that is being defined.
    pub fn define(&mut self, name: &str, kind: Kind) -> Result<usize, String> {
        let scope = self.lookaheads.last_mut().unwrap_or(&mut self.outer);
        let register = *scope.entry(name.to_owned()).or_insert(self.kinds.len());
        if register == self.kinds.len() {
            self.kinds.push(kind);
        }
        self.kinds[register] = match (self.kinds[register], kind) {
            _ if !self.taken.insert(register) => {
                return Err(format!("two fields are called '{name}'"));
            }
            (Kind::Integer(a), Kind::Integer(b)) => Kind::Integer((a.0.min(b.0), a.1.max(b.1))),
            (Kind::Integer(_) | Kind::Float, Kind::Integer(_) | Kind::Float) => Kind::Float,
            (old, new) if old == new => old,
            _ => return Err(format!("'{name}' is of another kind in an earlier branch")),
        };
        Ok(register)
    }

    pub fn find(&self, name: &str) -> Option<(usize, Kind)> {
        let register = *self.scopes().find_map(|scope| scope.get(name))?;
        Some((register, self.kinds[register]))
    }

    /// The scopes, innermost first.
    fn scopes(&self) -> impl Iterator<Item = &BTreeMap<String, usize>> {
        self.lookaheads.iter().rev().chain([&self.outer])
    }

    pub fn visible(&self) -> impl Iterator<Item = String> {
        self.scopes().flat_map(BTreeMap::keys).cloned()
    }

    /// The number of registers so far.
    pub fn len(&self) -> usize {
        self.kinds.len()
    }

    pub fn enter_lookahead(&mut self) {
        self.lookaheads.push(BTreeMap::new());
    }

    pub fn leave_lookahead(&mut self) {
        self.lookaheads.pop();
    }

    pub fn bounds(&self) -> Vec<Bounds> {
        let bounds = |kind: &Kind| if let Kind::Integer(bounds) = *kind { bounds } else { (0, 0) };
        self.kinds.iter().map(bounds).collect()
    }
}

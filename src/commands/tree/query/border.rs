//! The forward linearised matcher of Trávníček, Obůrka, Pecka and Janoušek: Morris-Pratt for trees.
//!
//! In prefix order a subtree is a substring, so a pattern is a string whose wildcards jump over one.
//! After a mismatch, the pattern moves to the nearest root at which it could agree with what has just
//! matched: a *border*, in which a wildcard agrees with any subtree. Past the first wildcard the
//! distances in the subject are unknown, so only the symbols before it count as still matched.
//!
//! Indices count from 0 here and from 1 in the paper.

use crate::commands::tree::forest::{Node, Symbol};
use crate::flow::{Flow, GO_ON};

/// A pattern in prefix order, in which `None` is any subtree.
pub struct BorderMatcher {
    pub symbols: Vec<Option<Symbol>>,
    /// How far to move after so many symbols have matched.
    shifts: Vec<usize>,
    /// How many symbols precede the first wildcard.
    fixed_prefix: usize,
}

impl BorderMatcher {
    /// `jumps` is the pattern's subtree jump table.
    pub fn new(symbols: Vec<Option<Symbol>>, jumps: &[usize]) -> Self {
        let borders = borders(&symbols, jumps);
        let after_a_prefix = borders.iter().zip(1..).map(|(border, len)| len - border);
        let shifts: Vec<usize> = [1].into_iter().chain(after_a_prefix).collect();
        debug_assert!(shifts.len() == symbols.len() + 1 && !shifts.contains(&0));
        let fixed_prefix = symbols.iter().position(Option::is_none).unwrap_or(symbols.len());
        Self { symbols, shifts, fixed_prefix }
    }

    /// The node at each place of the pattern, for a match at `root`.
    #[inline]
    pub fn places(&self, nodes: &[Node], root: usize) -> impl Iterator<Item = usize> {
        self.symbols.iter().scan(root, |at, symbol| {
            Some(std::mem::replace(
                at,
                if symbol.is_some() { *at + 1 } else { nodes[*at].jump as usize },
            ))
        })
    }

    /// Algorithm 3: gives `sink` the root of each match, in order.
    #[inline]
    pub fn search(&self, nodes: &[Node], mut sink: impl FnMut(usize) -> Flow) -> Flow {
        let (mut root, mut matched) = (0, 0);
        while root + self.symbols.len() <= nodes.len() {
            if let (0, Some(first)) = (matched, self.symbols[0]) {
                // A mismatch at the root always shifts by one, which this does without the tables.
                let Some(skipped) = nodes[root..].iter().position(|node| node.symbol == first)
                else {
                    break;
                };
                root += skipped;
            }
            let mut at = root + matched;
            while let (Some(&wanted), Some(node)) = (self.symbols.get(matched), nodes.get(at)) {
                at = match wanted {
                    None => node.jump as usize,
                    Some(symbol) if symbol == node.symbol => at + 1,
                    Some(_) => break,
                };
                matched += 1;
            }
            if matched == self.symbols.len() {
                sink(root)?;
            }
            let (shift, known) = (self.shifts[matched], matched.min(self.fixed_prefix));
            root += shift;
            matched = known.saturating_sub(shift);
        }
        GO_ON
    }
}

/// Algorithm 2: for each prefix of the pattern, its longest border.
fn borders(symbols: &[Option<Symbol>], jumps: &[usize]) -> Vec<usize> {
    let len = symbols.len();
    // Offsets ascend, so the first that reaches a position gives its longest border.
    let mut borders = vec![0];
    for offset in 1..=len {
        let (mut front, mut back) = (0, offset);
        while front < len && back < len {
            (front, back) = match (symbols[front], symbols[back]) {
                (Some(a), Some(b)) if a != b => break,
                (Some(_), Some(_)) => (front + 1, back + 1),
                _ => (jumps[front], jumps[back]),
            };
        }
        let reached = if front == len { len } else { back };
        borders.extend((borders.len()..reached).map(|last| (last + 1).saturating_sub(offset)));
    }
    borders
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::commands::tree::notation::{Document, Notation, Purpose};
    use crate::commands::tree::query::Query;
    use crate::matcher::simd::Simd;

    fn pattern() -> Query {
        Query::new([&b"a2 a2 S a2 b1 S a0 a0"[..]], Notation::RANKED, Purpose::Pattern).unwrap()
    }

    #[test]
    fn table_2_of_the_paper() {
        let BorderMatcher { symbols, shifts, .. } = pattern().skeleton.unwrap().matcher;
        assert_eq!(borders(&symbols, &[8, 7, 3, 7, 6, 6, 7, 8]), [0, 1, 2, 2, 3, 4, 5, 6]);
        assert_eq!(shifts, [1, 1, 1, 1, 2, 2, 2, 2, 2]);
    }

    #[test]
    fn table_3_of_the_paper() {
        let (pattern, text) = (pattern(), b"a2 a2 a2 a0 a2 b1 b0 a0 a0 a2 a2 a0 a2 b1 b0 a0 a0");
        let source = Document {
            text,
            notation: Notation::RANKED,
            is_final: true,
            purpose: Purpose::Subject,
        };
        let (mut nodes, mut roots) = (Vec::new(), Vec::new());
        source.parse(&pattern.labels, Simd::best(), &mut nodes).unwrap();
        let jumps: Vec<u32> = nodes.iter().map(|node| node.jump + 1).collect();
        assert_eq!(jumps, [18, 10, 9, 5, 9, 8, 8, 9, 10, 18, 17, 13, 17, 16, 16, 17, 18]);
        let _ = pattern.skeleton.unwrap().matcher.search(&nodes, |root| {
            roots.push(root + 1);
            GO_ON
        });
        assert_eq!(roots, [2, 10]);
    }
}

//! A stretch of a file, parsed and matched.

use super::classes::Subject;
use super::forest::Node;
use super::notation::{Dialect, Fault, Source};
use super::pattern::{Action, TreePattern};
use super::verify::Verifier;
use crate::engine::{GO_ON, STOP};
use crate::simd::Simd;

/// What all pieces of one file share.
#[derive(Clone, Copy)]
pub struct Task<'a> {
    pub pattern: &'a TreePattern,
    pub dialect: Dialect,
    pub simd: Simd,
    pub wanted: u64,
}

#[derive(Default)]
pub struct Piece {
    pub text: Vec<u8>,
    pub is_final: bool,
    pub is_whole_file: bool,
    pub nodes: Vec<Node>,
    pub roots: Vec<u32>,
    /// What stopped the search, and how much of the text is dealt with.
    pub fault: Option<(Box<Fault>, usize)>,
    pub verifier: Verifier,
}

impl Task<'_> {
    pub fn source(self, text: &[u8], is_final: bool) -> Source<'_> {
        Source {
            text,
            notation: self.pattern.notation,
            dialect: self.dialect,
            is_final,
            is_pattern: false,
        }
    }

    /// Reads the piece as if it began between two trees.
    pub fn parse(self, piece: &mut Piece) {
        piece.fault = self
            .source(&piece.text, piece.is_final)
            .parse(&self.pattern.labels, self.simd, &mut piece.nodes)
            .err();
    }

    pub fn find(self, piece: &mut Piece) {
        let (pattern, nodes) = (self.pattern, &piece.nodes[..]);
        let subject = Subject { source: self.source(&piece.text, piece.is_final), nodes };
        piece.roots.clear();
        piece.verifier.reset(pattern);
        // When the root has a `...`, its skeleton matches every node. Its first labels do better.
        let label = |index: usize| match pattern.steps.get(index)?.action {
            Action::Enter(label) => Some(label),
            Action::Leaf(symbol) => Some(symbol.label()),
            _ => None,
        };
        let lead = label(0).zip(label(1));
        let _ = pattern.skeleton.search(nodes, |root| {
            let has_lead = |lead| {
                nodes
                    .get(root + 1)
                    .is_some_and(|next| (nodes[root].symbol.label(), next.symbol.label()) == lead)
            };
            if !pattern.is_all_skeleton {
                if !lead.is_none_or(has_lead) {
                    return GO_ON;
                }
                match piece.verifier.matches(pattern, subject, root) {
                    Ok(true) => {}
                    Ok(false) => return GO_ON,
                    Err(_) => {
                        let cause = "deciding this node passes the limit of 134 million steps: \
                                     too many variables recur across '...'";
                        let fault = Fault {
                            offset: nodes[root].start as usize,
                            cause: cause.into(),
                            wants_more: false,
                        };
                        piece.fault = Some((Box::new(fault), 0));
                        return STOP;
                    }
                }
            }
            piece.roots.push(root as u32);
            if (piece.roots.len() as u64) < self.wanted { GO_ON } else { STOP }
        });
    }
}

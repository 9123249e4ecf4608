//! A stretch of a file, parsed and matched.

use std::ops::Range;
use std::sync::Mutex;

use super::classes::Subject;
use super::forest::Node;
use super::notation::{Dialect, Fault, Source};
use super::pattern::TreePattern;
use super::verify::{TooHard, Verifier};
use crate::flow::{GO_ON, STOP};
use crate::simd::Simd;
use crate::sync::lock;

/// What all pieces of one file share.
pub struct Task<'a> {
    pub pattern: &'a TreePattern,
    pub dialect: Dialect,
    pub simd: Simd,
    pub wanted: u64,
    /// How many spans to keep of each match: none for a count, its own, or its variables' too.
    pub spans_per_match: usize,
    /// Nodes are several times the size of their text, so only pieces at work have any.
    pub workspaces: Mutex<Vec<(Vec<Node>, Verifier)>>,
}

#[derive(Default)]
pub struct Piece {
    pub text: Vec<u8>,
    pub is_final: bool,
    pub is_whole_file: bool,
    pub matches: u64,
    pub spans: Vec<Range<u32>>,
    /// What stopped the search, and how much of the text is dealt with.
    pub fault: Option<(Box<Fault>, usize)>,
}

impl Task<'_> {
    /// Reads the piece as if it began between two trees.
    pub fn search(&self, piece: &mut Piece) {
        let (pattern, is_final) = (self.pattern, piece.is_final);
        let (mut nodes, mut verifier) = lock(&self.workspaces).pop().unwrap_or_default();
        let source = Source {
            text: &piece.text,
            notation: pattern.notation,
            dialect: self.dialect,
            is_final,
            is_pattern: false,
        };
        piece.fault = source.parse(&pattern.labels, self.simd, &mut nodes).err();
        piece.matches = 0;
        piece.spans.clear();
        verifier.reset(pattern);
        let must_verify = !pattern.is_all_skeleton || self.spans_per_match > 1;
        let _ = pattern.candidates(&nodes, |root| {
            match if must_verify {
                verifier.matches(pattern, Subject { source, nodes: &nodes }, root)
            } else {
                Ok(true)
            } {
                Ok(false) => return GO_ON,
                Ok(true) => piece.matches += 1,
                Err(TooHard) => {
                    piece.fault = Some((Fault::at(nodes[root].start as usize, TooHard::CAUSE), 0));
                    return STOP;
                }
            }
            let kept = [&root].into_iter().chain(&verifier.bindings).take(self.spans_per_match);
            piece.spans.extend(kept.map(|&node| nodes[node].start..nodes[node].end));
            if piece.matches < self.wanted { GO_ON } else { STOP }
        });
        lock(&self.workspaces).push((nodes, verifier));
    }
}

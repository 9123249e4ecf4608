//! Turns the openings, leaves and closings that a reader meets into an array of nodes.

use crate::commands::tree::forest::{Node, Symbol};

/// A node whose subtree has not ended.
#[derive(Clone, Copy)]
struct Open {
    node: u32,
    elder_siblings: u32,
    outer_note: u32,
}

/// The note when no node is open.
const AT_TOP: u32 = u32::MAX;

pub struct Builder {
    pub nodes: Vec<Node>,
    /// The metadata trees, which stand inside others but are no part of them. Their jumps count from
    /// their roots.
    asides: Vec<Node>,
    open: Vec<Open>,
    /// How many children the innermost open node has so far.
    pub children: u32,
    /// What the notation wants to remember about that node.
    pub note: u32,
}

impl Builder {
    /// Makes a builder that reuses the allocation of `nodes`.
    pub fn new(mut nodes: Vec<Node>) -> Self {
        nodes.clear();
        Self { nodes, asides: Vec::new(), open: Vec::new(), children: 0, note: AT_TOP }
    }

    /// Returns the start of the first tree that has not ended.
    pub fn unfinished(&self) -> Option<usize> {
        self.open.first().map(|root| self.nodes[root.node as usize].start as usize)
    }

    /// Returns the complete trees, followed by those that were set aside within them.
    pub fn finish(mut self) -> Vec<Node> {
        let end = self.unfinished().unwrap_or(usize::MAX);
        self.nodes.truncate(self.open.first().map_or(usize::MAX, |root| root.node as usize));
        let mut rest = &self.asides[..];
        while let Some(root) = rest.first().filter(|root| (root.start as usize) < end) {
            let (tree, first);
            ((tree, rest), first) = (rest.split_at(root.jump as usize), self.nodes.len() as u32);
            self.nodes.extend(tree.iter().map(|&node| Node { jump: first + node.jump, ..node }));
        }
        self.nodes
    }

    #[inline(always)]
    pub fn leaf(&mut self, label: u16, start: usize, end: usize) {
        let jump = self.nodes.len() as u32 + 1;
        self.nodes.push(Node {
            symbol: Symbol::new(label, 0),
            jump,
            start: start as u32,
            end: end as u32,
        });
        self.children += 1;
    }

    #[inline(always)]
    pub fn open(&mut self, label: u16, start: usize, note: u32) {
        self.open.push(Open {
            node: self.nodes.len() as u32,
            elder_siblings: self.children,
            outer_note: self.note,
        });
        self.nodes.push(Node {
            symbol: Symbol::new(label, 0),
            jump: 0,
            start: start as u32,
            end: 0,
        });
        (self.children, self.note) = (0, note);
    }

    #[inline(always)]
    pub fn close(&mut self, end: usize) {
        let Some(open) = self.open.pop() else { return };
        let jump = self.nodes.len() as u32;
        let node = &mut self.nodes[open.node as usize];
        (node.symbol, node.jump, node.end) =
            (Symbol::new(node.symbol.label(), self.children), jump, end as u32);
        (self.children, self.note) = (open.elder_siblings + 1, open.outer_note);
    }

    /// Forgets the innermost open node and all under it.
    pub fn discard(&mut self) {
        let Some((_, start)) = self.innermost() else { return };
        while self.asides.pop_if(|node| node.start as usize >= start).is_some() {}
        self.remove_innermost();
    }

    /// Takes the one child of the innermost open node out of its tree, and forgets that node.
    pub fn set_aside(&mut self) {
        let Some(first) = self.open.last().map(|open| open.node + 1) else { return };
        self.asides.extend(
            self.nodes[first as usize..]
                .iter()
                .map(|&node| Node { jump: node.jump - first, ..node }),
        );
        self.remove_innermost();
    }

    fn remove_innermost(&mut self) {
        let Some(open) = self.open.pop() else { return };
        self.nodes.truncate(open.node as usize);
        (self.children, self.note) = (open.elder_siblings, open.outer_note);
    }

    /// The note and the start of the innermost open node.
    #[inline(always)]
    pub fn innermost(&self) -> Option<(u32, usize)> {
        self.open.last().map(|open| (self.note, self.nodes[open.node as usize].start as usize))
    }

    #[inline(always)]
    pub fn note(&self) -> Option<u32> {
        Some(self.note).filter(|&note| note != AT_TOP)
    }
}

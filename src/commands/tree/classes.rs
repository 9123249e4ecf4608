//! Compares subtrees in constant time, by giving each the index of the first equal one as its class.
//!
//! Two subtrees are equal if their labels are, and their children are of the same classes. So classes
//! are given to children first, and one node costs only its own arity. Hashes only find the candidate,
//! which is then compared.

use std::hash::{BuildHasher, Hash, Hasher};

use foldhash::HashMap;
use hashbrown::HashTable;

use super::forest::{Node, children};
use super::notation::Document;

const UNKNOWN: u32 = u32::MAX;

/// Trees with their text.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    pub source: Document<'a>,
    pub nodes: &'a [Node],
}

/// The classes of one [`Subject`], computed on demand.
#[derive(Default)]
pub struct Classes {
    of_node: Vec<u32>,
    /// The hash and the first member of each class.
    table: HashTable<(u64, u32)>,
    hasher: foldhash::fast::RandomState,
    /// The children of a node, sorted by class and index.
    by_class: HashMap<usize, Vec<(u32, u32)>>,
    pending: Vec<usize>,
}

impl Classes {
    pub fn clear(&mut self) {
        self.of_node.clear();
        self.table.clear();
        self.by_class.clear();
    }

    #[inline]
    pub fn are_equal(&mut self, subject: Subject<'_>, a: usize, b: usize) -> bool {
        let Subject { source, nodes } = subject;
        let size = |index: usize| nodes[index].jump as usize - index;
        if nodes[a].symbol != nodes[b].symbol || size(a) != size(b) {
            return false;
        }
        if size(a) == 1 {
            return source.label(nodes, a) == source.label(nodes, b);
        }
        self.of(subject, a) == self.of(subject, b)
    }

    pub fn of(&mut self, subject: Subject<'_>, root: usize) -> u32 {
        let nodes = subject.nodes;
        self.of_node.resize(nodes.len(), UNKNOWN);
        let mut index = root;
        while index < nodes[root].jump as usize {
            if self.of_node[index] == UNKNOWN {
                self.pending.push(index);
                index += 1;
            } else {
                index = nodes[index].jump as usize;
            }
        }
        // Backwards in prefix order, children come before their parent.
        while let Some(index) = self.pending.pop() {
            let label = |index: usize| subject.source.label(nodes, index);
            let parts = |index: usize| children(nodes, index).map(|child| self.of_node[child]);
            debug_assert!(parts(index).all(|class| class != UNKNOWN));
            let mut hasher = self.hasher.build_hasher();
            label(index).hash(&mut hasher);
            parts(index).for_each(|class| hasher.write_u32(class));
            let hash = hasher.finish();
            let is_alike = |&(_, other): &(u64, u32)| {
                nodes[other as usize].symbol == nodes[index].symbol
                    && label(other as usize) == label(index)
                    && parts(other as usize).eq(parts(index))
            };
            let entry = self.table.entry(hash, is_alike, |&(hash, _)| hash);
            let (_, class) = *entry.or_insert((hash, index as u32)).get();
            self.of_node[index] = class;
        }
        self.of_node[root]
    }

    /// The first child of `parent`, from node `from` on, that equals the subtree at `model`.
    pub fn next_alike(
        &mut self,
        subject: Subject<'_>,
        parent: usize,
        from: usize,
        model: usize,
    ) -> Option<usize> {
        if !self.by_class.contains_key(&parent) {
            let mut sorted: Vec<(u32, u32)> = children(subject.nodes, parent)
                .map(|child| (self.of(subject, child), child as u32))
                .collect();
            sorted.sort_unstable();
            self.by_class.insert(parent, sorted);
        }
        let (class, sorted) = (self.of(subject, model), &self.by_class[&parent]);
        let found = sorted.get(sorted.partition_point(|&entry| entry < (class, from as u32)))?;
        (found.0 == class).then_some(found.1 as usize)
    }
}

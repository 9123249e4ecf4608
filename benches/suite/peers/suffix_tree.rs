//! A suffix tree of a sliding window: McCreight's construction, with Larsson's removal of the oldest leaf.
//!
//! It does less than `repeats --window` must. It finds the length of each copy, but not the nearest source,
//! for which Crochemore, Langiu and Mignosi keep a tree for each of several windows. It also holds the
//! whole text, and so never has to refresh the label of an edge.

use hashbrown::HashMap;

const ROOT: u32 = 0;
/// This symbol follows the text.
const END: u16 = 256;

#[derive(Clone, Copy, Default)]
struct Node {
    /// The node's string is the `depth` symbols from `start` on.
    start: u32,
    depth: u32,
    parent: u32,
    link: u32,
    children: u32,
    /// The XOR of all children, which is the child if only one is left.
    children_xor: u32,
}

pub struct SlidingSuffixTree<'a> {
    text: &'a [u8],
    window: u32,
    /// The root comes first, then a ring of leaves, and then the inner nodes.
    nodes: Vec<Node>,
    unused: Vec<u32>,
    edges: HashMap<(u32, u16), u32>,
}

impl<'a> SlidingSuffixTree<'a> {
    pub fn new(text: &'a [u8], window: u32) -> Self {
        let nodes = vec![Node::default(); 2 * window as usize + 4];
        let unused = (window + 2..nodes.len() as u32).rev().collect();
        Self { text, window, nodes, unused, edges: HashMap::with_capacity(2 * window as usize) }
    }

    /// Counts the copies of a greedy parse that have `min_len` bytes, and are not runs of one value.
    pub fn count_copies(mut self, min_len: u32) -> usize {
        let (mut from, mut known, mut unlinked, mut next, mut copies) = (ROOT, 0, None, 0, 0);
        for start in 0..self.text.len() as u32 {
            let (above, head) = self.insert(start, from, known, unlinked);
            let depth = self.nodes[head as usize].depth;
            if start == next {
                let len = if depth < min_len { 1 } else { depth.min(self.window) };
                let copy = &self.text[start as usize..][..len as usize];
                (next, copies) =
                    (start + len, copies + usize::from(copy.iter().any(|&byte| byte != copy[0])));
            }
            (from, known) = (self.nodes[above as usize].link, depth.saturating_sub(1));
            let removed = start.checked_sub(self.window).and_then(|oldest| self.remove(oldest));
            unlinked = Some(head).filter(|&head| head != above && Some(head) != removed);
        }
        copies
    }

    /// Inserts the suffix at `start`, whose first `known` symbols are in the tree below `node`. Returns the
    /// deepest old node above the new leaf, and the leaf's parent.
    fn insert(
        &mut self,
        start: u32,
        mut node: u32,
        known: u32,
        unlinked: Option<u32>,
    ) -> (u32, u32) {
        let head = loop {
            let depth = self.nodes[node as usize].depth;
            if let Some(unlinked) = unlinked.filter(|_| depth == known) {
                self.nodes[unlinked as usize].link = node;
            }
            let Some(&child) = self.edges.get(&(node, self.symbol(start + depth))) else {
                break node;
            };
            let below = self.nodes[child as usize];
            let differs = |&at: &u32| self.symbol(start + at) != self.symbol(below.start + at);
            let Some(depth) = (known.max(depth + 1)..below.depth).find(differs) else {
                node = child;
                continue;
            };
            let middle = self.unused.pop().expect("there are fewer inner nodes than leaves");
            self.nodes[middle as usize] = Node { start, depth, ..Node::default() };
            self.detach(child);
            self.attach(middle, node);
            self.attach(child, middle);
            if let Some(unlinked) = unlinked.filter(|_| depth == known) {
                self.nodes[unlinked as usize].link = middle;
            }
            break middle;
        };
        let (leaf, depth) = (self.leaf(start), self.text.len() as u32 + 1 - start);
        self.nodes[leaf as usize] = Node { start, depth, ..Node::default() };
        self.attach(leaf, head);
        (node, head)
    }

    /// Removes the suffix at `start`. Returns its parent if that goes too, for having one child left.
    fn remove(&mut self, start: u32) -> Option<u32> {
        let inner = self.detach(self.leaf(start));
        let Node { children: 1, children_xor: child, .. } = self.nodes[inner as usize] else {
            return None;
        };
        (inner != ROOT).then(|| {
            self.detach(child);
            let parent = self.detach(inner);
            self.attach(child, parent);
            self.unused.push(inner);
            inner
        })
    }

    fn attach(&mut self, child: u32, parent: u32) {
        self.nodes[child as usize].parent = parent;
        self.edges.insert(self.edge_to(child), child);
        self.nodes[parent as usize].children += 1;
        self.nodes[parent as usize].children_xor ^= child;
    }

    /// Returns the former parent.
    fn detach(&mut self, child: u32) -> u32 {
        let edge @ (parent, _) = self.edge_to(child);
        self.edges.remove(&edge);
        self.nodes[parent as usize].children -= 1;
        self.nodes[parent as usize].children_xor ^= child;
        parent
    }

    fn edge_to(&self, child: u32) -> (u32, u16) {
        let Node { start, parent, .. } = self.nodes[child as usize];
        (parent, self.symbol(start + self.nodes[parent as usize].depth))
    }

    fn leaf(&self, start: u32) -> u32 {
        1 + start % (self.window + 1)
    }

    fn symbol(&self, at: u32) -> u16 {
        self.text.get(at as usize).map_or(END, |&byte| byte.into())
    }
}

//! An Aho-Corasick automaton over units, which finds all the phrases that end at each unit.
//!
//! There are too many different units for a table of transitions. So a node is stored at the hash of
//! its parent and its unit, and following an edge reads one cache line.

use anyhow::Result;
use bytemuck::{Pod, Zeroable};

use super::lists::Lists;
use crate::io::sys::LargeArray;
use crate::matcher::simd::prefetch;

/// A phrase of more units than this is used only where pairing put it.
const MAX_DEPTH: usize = 64;
const MAX_NODES: usize = 3 << 20;
/// The bits of a key that say which units may have a child.
const CHILDREN: u64 = 0xffff << 48;
const AHEAD: usize = 8;

/// A symbol that ends at some unit.
#[derive(Clone, Copy)]
pub struct Ending {
    pub symbol: u32,
    /// The next shorter symbol that ends there too. The last is the unit itself, which refers to
    /// itself.
    pub shorter: u32,
    /// The symbol's length in bytes. The next field is the length of its last unit.
    pub len: u16,
    pub unit_len: u16,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Node {
    /// The node's parent and unit, in the bits below [`CHILDREN`]. Zero means that there is no node.
    key: u64,
    /// The node of its longest proper suffix.
    failure: u32,
    /// The longest symbol that it ends with.
    ending: u32,
}

pub struct Trie {
    /// There is one node for each symbol as a unit, and the hashed nodes follow.
    nodes: LargeArray<Node>,
    pub endings: Vec<Ending>,
}

impl Trie {
    /// Builds the automaton. `expansions` has each symbol as units.
    pub fn new(expansions: &Lists, lens: &[u16]) -> Result<Self> {
        let mut growing: Vec<(u32, u32)> = expansions
            .iter()
            .zip(0..)
            .filter(|(units, _)| (2..=MAX_DEPTH).contains(&units.len()))
            .map(|(units, symbol)| (symbol, units[0]))
            .collect();
        let most: usize =
            growing.iter().map(|&(symbol, _)| expansions[symbol as usize].len() - 1).sum();
        let mut room = most.min(MAX_NODES);
        let mut table = LargeArray::<Node>::zeroed(lens.len() + room + room / 2 + 1)?;
        let (nodes, roots) = (&mut *table, lens.len());
        let mut endings: Vec<Ending> = lens
            .iter()
            .zip(0..)
            .map(|(&len, symbol)| Ending { symbol, shorter: symbol, len, unit_len: len })
            .collect();
        nodes[..roots].iter_mut().zip(0..).for_each(|(node, unit)| node.ending = unit);
        // The trie is built level by level, because a node's failure link goes to a shallower node.
        for depth in 1..MAX_DEPTH {
            growing.retain_mut(|(symbol, node)| {
                let units = &expansions[*symbol as usize];
                let (parent, unit) = (*node as usize, units[depth]);
                let child = place_of(nodes, roots, parent, unit);
                if nodes[child].key == 0 {
                    let Some(left) = room.checked_sub(1) else { return false };
                    let failure = if parent < roots {
                        unit as usize
                    } else {
                        step(nodes, roots, nodes[parent].failure as usize, unit)
                    };
                    nodes[child] = Node {
                        key: key_of(parent, unit),
                        failure: failure as u32,
                        ending: nodes[failure].ending,
                    };
                    nodes[parent].key |= child_bit(unit);
                    room = left;
                }
                *node = child as u32;
                if depth + 1 == units.len() {
                    let shorter = std::mem::replace(&mut nodes[child].ending, endings.len() as u32);
                    endings.push(Ending {
                        symbol: *symbol,
                        shorter,
                        len: lens[*symbol as usize],
                        unit_len: lens[unit as usize],
                    });
                }
                depth + 1 < units.len()
            });
        }
        Ok(Self { nodes: table, endings })
    }

    /// Replaces each unit with the longest symbol that ends there.
    pub fn mark_endings(&self, roots: usize, units: &mut [u32]) {
        let (nodes, mut state) = (&*self.nodes, None);
        for at in 0..units.len() {
            if let Some(&[first, second]) = units.get(at + AHEAD..at + AHEAD + 2) {
                prefetch(&nodes[second as usize]);
                prefetch(&nodes[home_of(nodes, roots, key_of(first as usize, second))]);
            }
            let node =
                state.map_or(units[at] as usize, |state| step(nodes, roots, state, units[at]));
            (state, units[at]) = (Some(node), nodes[node].ending);
        }
    }
}

#[inline(always)]
fn key_of(parent: usize, unit: u32) -> u64 {
    (parent as u64 + 1) << 24 | u64::from(unit)
}

#[inline(always)]
fn child_bit(unit: u32) -> u64 {
    1 << 48 << (unit.wrapping_mul(0x9e37_79b9) >> 28)
}

#[inline(always)]
fn home_of(nodes: &[Node], roots: usize, key: u64) -> usize {
    let hash = key.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32;
    roots + ((hash * (nodes.len() - roots) as u64) >> 32) as usize
}

/// Returns the index at which the child is, or would be inserted.
#[inline(always)]
fn place_of(nodes: &[Node], roots: usize, parent: usize, unit: u32) -> usize {
    let key = key_of(parent, unit);
    let mut place = home_of(nodes, roots, key);
    while nodes[place].key != 0 && nodes[place].key & !CHILDREN != key {
        place = if place + 1 == nodes.len() { roots } else { place + 1 };
    }
    place
}

#[inline(always)]
fn step(nodes: &[Node], roots: usize, mut state: usize, unit: u32) -> usize {
    loop {
        if nodes[state].key & child_bit(unit) != 0 {
            let child = place_of(nodes, roots, state, unit);
            if nodes[child].key != 0 {
                return child;
            }
        }
        if state < roots {
            return unit as usize;
        }
        state = nodes[state].failure as usize;
    }
}

//! Parses text with phrases that were learned from a sample of it, by taking the longest at each place.
//!
//! The phrases do not change meanwhile, so every block can be parsed by itself, on any thread. They are in a
//! compacted trie: an edge has all the bytes up to the next phrase or branch. A node is stored at the hash of
//! its parent and its first byte.

use std::ops::Range;

use super::draft::{Draft, Uses, Zone};
use super::units::BYTES;
use crate::io::run::Threads;

#[derive(Clone, Copy, Default)]
struct Node {
    /// Its parent and its first byte, or zero if there is no node here.
    key: u32,
    /// The phrase that ends here, or zero if it is only a branch.
    symbol: u32,
    /// Where the other bytes of its edge are in the expansions, and how many there are.
    rest_start: u32,
    rest_len: u16,
    /// This has a bit for the first byte of each child, modulo 16.
    children: u16,
}

pub struct GreedyParser {
    /// The text of all symbols, end to end.
    expansions: Vec<u8>,
    /// There is one node for each byte, and the hashed nodes follow.
    nodes: Vec<Node>,
}

/// A symbol, and where it is in the expansions.
type Phrase = (u32, Range<usize>);

impl GreedyParser {
    /// Takes the symbols of `draft` that have an entry.
    pub fn new(draft: &Draft, uses: &Uses) -> Self {
        let mut expansions: Vec<u8> = (0..=u8::MAX).collect();
        let mut phrases: Vec<Phrase> =
            (0..BYTES).map(|byte| (byte as u32, byte..byte + 1)).collect();
        for symbol in BYTES..draft.len() {
            let start = expansions.len();
            for &part in &draft.bodies[symbol] {
                expansions.extend_from_within(phrases[part as usize].1.clone());
            }
            phrases.push((symbol as u32, start..expansions.len()));
        }
        phrases.retain(|&(symbol, _)| (symbol as usize) < BYTES || uses[symbol as usize] > 0);
        let text = |phrase: &Phrase| &expansions[phrase.1.clone()];
        phrases.sort_unstable_by_key(|phrase| (text(phrase), phrase.0));
        phrases.dedup_by_key(|phrase| text(phrase));
        // A phrase adds at most two nodes, so the table always has room.
        let mut parser =
            Self { nodes: vec![Node::default(); BYTES + 3 * phrases.len()], expansions };
        parser.insert(&phrases);
        parser
    }

    /// `phrases` are sorted by their text, and every byte is one.
    fn insert(&mut self, phrases: &[Phrase]) {
        let Self { expansions, nodes } = self;
        let byte_at = |phrase: &Phrase, depth: usize| expansions[phrase.1.start + depth];
        // Each of these is a node, the length of its text, and the phrases that start with that.
        let by_first_byte = phrases.chunk_by(|a, b| byte_at(a, 0) == byte_at(b, 0));
        let mut waiting: Vec<(usize, usize, &[Phrase])> =
            by_first_byte.enumerate().map(|(byte, below)| (byte, 1, below)).collect();
        while let Some((parent, depth, mut below)) = waiting.pop() {
            if below[0].1.len() == depth {
                (nodes[parent].symbol, below) = (below[0].0, &below[1..]);
            }
            for group in below.chunk_by(|a, b| byte_at(a, depth) == byte_at(b, depth)) {
                let [first, last] = [&group[0], &group[group.len() - 1]]
                    .map(|phrase| &expansions[phrase.1.clone()][depth..]);
                let shared = first.iter().zip(last).take_while(|(a, b)| a == b).count();
                let (key, child) =
                    (key_of(parent, first[0]), place_of(nodes, key_of(parent, first[0])));
                let (rest_start, rest_len) =
                    ((group[0].1.start + depth + 1) as u32, shared as u16 - 1);
                nodes[child] = Node { key, rest_start, rest_len, ..Node::default() };
                nodes[parent].children |= 1 << (first[0] % 16);
                waiting.push((child, depth + shared, group));
            }
        }
    }

    /// Parses each of `blocks` of `text` into one zone.
    pub fn zones(&self, text: &[u8], blocks: Vec<Range<usize>>, threads: &Threads) -> Vec<Zone> {
        threads.map(blocks.into_iter().enumerate(), |(block, bytes), path: &mut Vec<u32>| {
            let (text_len, mut rest) = (bytes.len(), &text[bytes]);
            path.clear();
            while !rest.is_empty() {
                let (symbol, len) = self.longest(rest);
                path.push(symbol);
                rest = &rest[len..];
            }
            Zone { block, text_len, path: path.clone(), slot_entries: Vec::new() }
        })
    }

    /// The longest symbol that `text` starts with, and its length.
    #[inline]
    fn longest(&self, text: &[u8]) -> (u32, usize) {
        let (mut place, mut depth, mut best) = (usize::from(text[0]), 1, (u32::from(text[0]), 1));
        while let Some(&byte) = text.get(depth)
            && self.nodes[place].children >> (byte % 16) & 1 == 1
        {
            place = place_of(&self.nodes, key_of(place, byte));
            let Node { key, symbol, rest_start, rest_len, .. } = self.nodes[place];
            let rest = &self.expansions[rest_start as usize..][..rest_len.into()];
            let seen = text.get(depth + 1..depth + 1 + rest.len());
            if key == 0 || !seen.is_some_and(|seen| seen.iter().eq(rest)) {
                break;
            }
            depth += 1 + rest.len();
            best = if symbol == 0 { best } else { (symbol, depth) };
        }
        best
    }
}

#[inline]
fn key_of(parent: usize, byte: u8) -> u32 {
    (parent as u32 + 1) << 8 | u32::from(byte)
}

/// The index at which the node with this key is, or would be inserted.
#[inline]
fn place_of(nodes: &[Node], key: u32) -> usize {
    let hash = u64::from(key.wrapping_mul(0x9e37_79b9));
    let mut place = BYTES + ((hash * (nodes.len() - BYTES) as u64) >> 32) as usize;
    while nodes[place].key != key && nodes[place].key != 0 {
        place = if place + 1 == nodes.len() { BYTES } else { place + 1 };
    }
    place
}

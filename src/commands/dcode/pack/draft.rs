//! A segment parsed into symbols, each of which may or may not get an entry in the vocabulary.
//!
//! A symbol that has no entry is written as its body wherever it is used. So entries can be added and
//! removed while the parse stays valid. Symbols are numbered so that a body holds only earlier ones.

use super::lists::Lists;
use super::pairs::PairedText;
use super::units::BYTES;
use crate::commands::dcode::file::{MAX_PHRASE_BYTES, max_expanded_bytes};

/// This limit bounds the memory for parsing a zone.
const MAX_ZONE_BYTES: usize = 256 << 10;

pub struct Draft {
    /// The length of each symbol in bytes, in ascending order.
    pub lens: Vec<u16>,
    /// Whether each symbol is a byte or a word, as opposed to a phrase.
    pub is_unit: Vec<bool>,
    pub bodies: Lists,
    pub zones: Vec<Zone>,
}

#[derive(Default)]
pub struct Zone {
    /// The index of its block, among the blocks that are coded.
    pub block: usize,
    pub text_len: usize,
    /// Its symbols, which start and end where units do.
    pub path: Vec<u32>,
    /// The symbols in its slots, shortest codeword first.
    pub slot_entries: Vec<u32>,
}

/// How often each symbol's entry is referred to, and zero for one that has none.
pub type Uses = Vec<u32>;

impl Draft {
    /// Each block is one zone at first.
    pub fn new(paired: PairedText) -> Self {
        let PairedText { lens, words, bodies, blocks } = paired;
        let zone = |(path, block): (&[u32], usize)| {
            let text_len = path.iter().map(|&symbol| usize::from(lens[symbol as usize])).sum();
            Zone { block, text_len, path: path.to_vec(), slot_entries: Vec::new() }
        };
        let zones = blocks.iter().zip(0..).map(zone).collect();
        let is_unit = (0..lens.len()).map(|symbol| symbol < BYTES + words).collect();
        // A word can consist of a single pair, and must then come after that pair.
        let mut order: Vec<u64> = lens
            .iter()
            .zip(&is_unit)
            .zip(0..)
            .map(|((&len, &is_unit), symbol): ((_, &bool), u64)| {
                u64::from(len) << 33 | u64::from(is_unit) << 32 | symbol
            })
            .collect();
        order.sort_unstable();
        Self { lens, is_unit, bodies, zones }
            .with_only(order.iter().map(|&key| key as u32).collect())
    }

    pub fn len(&self) -> usize {
        self.lens.len()
    }

    /// Removes the symbols that have no entry. Units stay, so that no path ends inside one.
    pub fn without_unused(self, uses: &Uses) -> Self {
        let survivors = (0..self.len() as u32)
            .filter(|&symbol| self.is_unit[symbol as usize] || uses[symbol as usize] > 0)
            .collect();
        self.with_only(survivors)
    }

    /// Numbers the symbols in `order`, and replaces all others with their bodies.
    fn with_only(mut self, order: Vec<u32>) -> Self {
        let mut numbers = vec![None; self.len()];
        order.iter().zip(1..).for_each(|(&symbol, after)| {
            numbers[symbol as usize] = std::num::NonZeroU32::new(after)
        });
        let number_of = |symbol: u32| numbers[symbol as usize].map(|after| after.get() - 1);
        let (mut bodies, mut zones) = (Lists::default(), std::mem::take(&mut self.zones));
        for &symbol in &order {
            self.write_out(&self.bodies[symbol as usize], &number_of, &mut bodies.items);
            bodies.close();
        }
        for zone in &mut zones {
            self.write_out(&std::mem::take(&mut zone.path), &number_of, &mut zone.path);
        }
        let lens = order.iter().map(|&symbol| self.lens[symbol as usize]).collect();
        let is_unit = order.iter().map(|&symbol| self.is_unit[symbol as usize]).collect();
        Self { lens, is_unit, bodies, zones }
    }

    /// Appends the name of each symbol that has one, and does the same for the body of each other.
    /// Bodies get shorter on the way down, so the depth is bounded by a phrase's length.
    fn write_out(&self, path: &[u32], name_of: &impl Fn(u32) -> Option<u32>, names: &mut Vec<u32>) {
        for &symbol in path {
            match name_of(symbol) {
                Some(name) => names.push(name),
                None => self.write_out(&self.bodies[symbol as usize], name_of, names),
            }
        }
    }

    /// Replaces `entries` with those that `path` is written as.
    pub fn entries_of(&self, path: &[u32], uses: &Uses, entries: &mut Vec<u32>) {
        entries.clear();
        self.write_out(path, &|symbol| (uses[symbol as usize] > 0).then_some(symbol), entries);
    }

    /// Cuts each block into zones of about equal length.
    pub fn cut_zones(&mut self, codewords: usize) {
        for whole in std::mem::take(&mut self.zones) {
            let wanted = whole.path.len().div_ceil((whole.path.len() / codewords).max(1));
            let mut rest = &whole.path[..];
            while !rest.is_empty() {
                let (mut len, mut text_len) = (0, 0);
                while len < wanted.min(rest.len()) && text_len < MAX_ZONE_BYTES {
                    text_len += usize::from(self.lens[rest[len] as usize]);
                    len += 1;
                }
                self.zones.push(Zone {
                    block: whole.block,
                    text_len,
                    path: rest[..len].to_vec(),
                    slot_entries: Vec::new(),
                });
                rest = &rest[len..];
            }
        }
    }

    /// Decides which symbols get an entry. `pays` is asked about each symbol that is used twice or
    /// more. The longest come first, because a body is used once if its symbol has an entry, and
    /// otherwise as often as the symbol is.
    pub fn choose_entries(&self, pays: impl Fn(usize, u32) -> bool) -> Uses {
        let budget = max_expanded_bytes(self.zones.iter().map(|zone| zone.text_len).sum());
        let mut max_len = MAX_PHRASE_BYTES;
        loop {
            let (mut uses, mut expanded_bytes) = (vec![0; self.len()], 0);
            self.zones
                .iter()
                .flat_map(|zone| &zone.path)
                .for_each(|&symbol| uses[symbol as usize] += 1);
            for symbol in (0..self.len()).rev() {
                let (count, len, body) =
                    (uses[symbol], usize::from(self.lens[symbol]), &self.bodies[symbol]);
                let has_entry = match body.len() {
                    0 => count > 0,
                    1 => false,
                    _ => count >= 2 && len <= max_len && pays(symbol, count),
                };
                body.iter()
                    .for_each(|&part| uses[part as usize] += if has_entry { 1 } else { count });
                (uses[symbol], expanded_bytes) =
                    if has_entry { (count, expanded_bytes + len) } else { (0, expanded_bytes) };
            }
            if expanded_bytes <= budget {
                return uses;
            }
            max_len /= 2;
        }
    }
}

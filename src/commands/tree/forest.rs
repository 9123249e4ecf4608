//! Trees in prefix order: an array of interned symbols, and the subtree jump table.
//!
//! A node's subtree is the nodes from it up to its `jump`. So its first child follows it, each next child
//! is at the last one's `jump`, and no walk needs a stack.

/// This label stands for every label that the pattern does not have.
pub const OTHER: u16 = 0;
/// The label of a list. Where the kinds of bracket differ, it is that of round ones.
pub const LIST: u16 = 1;
pub const SQUARE: u16 = 2;
pub const CURLY: u16 = 3;
pub const SET: u16 = 4;
/// The label of a row of operators and operands, which has no brackets of its own.
pub const ROW: u16 = 5;
const FIRST_TEXT: u16 = 6;

/// A label and an arity. Arities saturate, far above any that a pattern can have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Symbol(u32);

impl Symbol {
    #[inline(always)]
    pub fn new(label: u16, arity: u32) -> Self {
        Self(u32::from(label) | arity.min(u16::MAX.into()) << 16)
    }

    #[inline(always)]
    pub fn label(self) -> u16 {
        self.0 as u16
    }

    #[inline(always)]
    pub fn is_list(self) -> bool {
        (LIST..FIRST_TEXT).contains(&self.label())
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Node {
    pub symbol: Symbol,
    /// The index of the first node after this one's subtree.
    pub jump: u32,
    /// Where the subtree is in the text.
    pub start: u32,
    pub end: u32,
}

impl Node {
    pub fn span(self) -> std::ops::Range<u32> {
        self.start..self.end
    }

    pub fn source(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }
}

pub fn children(nodes: &[Node], parent: usize) -> impl Iterator<Item = usize> {
    let within =
        move |index: usize| Some(index).filter(|&index| index < nodes[parent].jump as usize);
    std::iter::successors(within(parent + 1), move |&child| within(nodes[child].jump as usize))
}

/// The pattern's labels, numbered. Most labels of a subject are not among them, which their first
/// byte and length usually tell. No label is empty.
pub struct Labels {
    texts: Vec<Box<[u8]>>,
    /// For each first byte, this has a bit for each length modulo 64.
    lengths: [u64; 256],
    /// A label's key and number, or [`OTHER`] for an empty slot.
    slots: Vec<(u64, u16)>,
}

impl Default for Labels {
    fn default() -> Self {
        Self { texts: Vec::new(), lengths: [0; 256], slots: vec![(0, OTHER); 256] }
    }
}

impl Labels {
    const MAX: usize = 65_000;

    /// Adds a label and returns its number, or `None` if there are too many.
    pub fn add(&mut self, label: &[u8]) -> Option<u16> {
        if self.slots.len() < 16 * self.texts.len() {
            let texts = std::mem::take(&mut self.texts);
            self.slots = vec![(0, OTHER); 4 * self.slots.len()];
            texts.iter().for_each(|text| _ = self.add(text));
        }
        let key = key(label, 0..label.len());
        self.find(key, label).map(Some).unwrap_or_else(|slot| {
            let number =
                (self.texts.len() < Self::MAX).then_some(FIRST_TEXT + self.texts.len() as u16)?;
            self.slots[slot] = (key, number);
            self.lengths[usize::from(label[0])] |= 1 << (label.len() % 64);
            self.texts.push(label.into());
            Some(number)
        })
    }

    /// Returns a label's text, or `None` if it is a kind of list.
    pub fn text(&self, number: u16) -> Option<&[u8]> {
        Some(&self.texts[usize::from(number.checked_sub(FIRST_TEXT)?)])
    }

    #[inline(always)]
    pub fn number(&self, text: &[u8], label: std::ops::Range<usize>) -> u16 {
        if self.lengths[usize::from(text[label.start])] >> ((label.end - label.start) % 64) & 1 == 0
        {
            return OTHER;
        }
        self.find(key(text, label.clone()), &text[label]).unwrap_or(OTHER)
    }

    /// Returns the label's number, or else the free slot for it.
    #[inline(always)]
    fn find(&self, key: u64, label: &[u8]) -> Result<u16, usize> {
        let mut slot = (key.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 40) as usize;
        loop {
            slot &= self.slots.len() - 1;
            match self.slots[slot] {
                (_, OTHER) => return Err(slot),
                (other, number)
                    if other == key
                        && (label.len() < 8
                            || *self.texts[usize::from(number - FIRST_TEXT)] == *label) =>
                {
                    return Ok(number);
                }
                _ => slot += 1,
            }
        }
    }
}

/// Returns a label's key. For a short label that is its bytes and its length. A longer one also mixes
/// in its end.
#[inline(always)]
pub fn key(text: &[u8], label: std::ops::Range<usize>) -> u64 {
    let word = |at: usize| match text[at..].first_chunk() {
        Some(&eight) => u64::from_le_bytes(eight),
        None => crate::matcher::bits::BitOrder::LsbFirst.word_at(text, at * 8),
    };
    match label.len() {
        len @ ..8 => word(label.start) & !(u64::MAX << (8 * len)) | (len as u64) << 56,
        _ => {
            word(label.start).wrapping_mul(31).wrapping_add(word(label.end - 8).rotate_left(29))
                | 1 << 63
        }
    }
}

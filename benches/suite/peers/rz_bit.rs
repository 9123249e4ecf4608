//! RZk-Bit as the paper gives it: the double fast loop, two windows, and nothing to fall back on.

pub struct PlainRzBit {
    pattern: Vec<u8>,
    len_bits: usize,
    /// This has an entry for each value of a pair's low k bits.
    absent: Vec<bool>,
    leads: [u8; 256],
}

fn byte_at(bytes: &[u8], bit: usize) -> u8 {
    let pair = [0, 1].map(|next| bytes.get(bit / 8 + next).copied().unwrap_or(0));
    (u16::from_be_bytes(pair) << (bit % 8) >> 8) as u8
}

impl PlainRzBit {
    /// The sizes of table, in bits of index, among which the paper chooses for each length of pattern.
    pub const INDEX_BITS: [u32; 4] = [13, 14, 15, 16];

    /// The pattern is the first `len_bits` bits of `bytes`, at least 16.
    pub fn new(bytes: &[u8], len_bits: usize, index_bits: u32) -> Self {
        let (mut absent, mut leads) = (vec![true; 1 << index_bits], [0; 256]);
        for bit in 0..len_bits - 8 {
            let free_bits = (bit + 16).saturating_sub(len_bits);
            for padding in 0..1u8 << free_bits {
                let second = byte_at(bytes, bit + 8) >> free_bits << free_bits | padding;
                let pair = u16::from_le_bytes([byte_at(bytes, bit), second]);
                absent[usize::from(pair) % (1 << index_bits)] = false;
            }
        }
        (0..8).for_each(|lead| leads[usize::from(byte_at(bytes, lead))] |= 1 << lead);
        Self { pattern: bytes.to_vec(), len_bits, absent, leads }
    }

    pub fn count(&self, text: &[u8]) -> usize {
        let (shift, middle) = (self.len_bits as isize / 8 - 1, text.len() as isize / 2);
        let (mut low, mut high, mut matches) = (middle - 1, text.len() as isize - 2, 0);
        while low >= 0 && high >= middle {
            // The paper ends this loop with a copy of the pattern in the text. Counting steps is as fast.
            let (mut room, mask) = (low.min(high - middle), self.absent.len() - 1);
            // SAFETY: both windows stay in the text while there is room, and the mask keeps an index in the table.
            let is_absent = |at: isize| unsafe {
                let pair = text.as_ptr().offset(at).cast::<[u8; 2]>().read();
                *self.absent.get_unchecked(usize::from(u16::from_le_bytes(pair)) & mask)
            };
            while room >= shift && is_absent(low) & is_absent(high) {
                (low, high, room) = (low - shift, high - shift, room - shift);
            }
            (low, high) = (self.step(text, low, &mut matches), self.step(text, high, &mut matches));
        }
        for (mut window, end) in [(low, 0), (high, middle)] {
            while window >= end {
                window = self.step(text, window, &mut matches);
            }
        }
        matches
    }

    #[inline(always)]
    fn is_absent(&self, text: &[u8], at: isize) -> bool {
        text.get(at as usize..).and_then(<[u8]>::first_chunk).is_some_and(|&pair| {
            self.absent[usize::from(u16::from_le_bytes(pair)) & (self.absent.len() - 1)]
        })
    }

    #[inline(always)]
    fn step(&self, text: &[u8], window: isize, matches: &mut usize) -> isize {
        let whole_bytes = self.len_bits as isize / 8;
        if self.is_absent(text, window) {
            return window - (whole_bytes - 1);
        }
        if whole_bytes > 2 && self.is_absent(text, window + 1) {
            return window - (whole_bytes - 2);
        }
        let mut leads = self.leads[usize::from(text[window as usize])];
        while leads != 0 {
            let start = (window as usize * 8).checked_sub(leads.trailing_zeros() as usize);
            *matches += usize::from(start.is_some_and(|start| self.is_at(text, start)));
            leads &= leads - 1;
        }
        window - 1
    }

    fn is_at(&self, text: &[u8], start: usize) -> bool {
        let agrees = |bit: usize| {
            (byte_at(text, start + bit) ^ self.pattern[bit / 8])
                >> (bit + 8).saturating_sub(self.len_bits)
                == 0
        };
        start + self.len_bits <= text.len() * 8 && (0..self.len_bits).step_by(8).all(agrees)
    }
}

//! DZ3, the tuned Dead-Zone matcher of Tarhio and Watson (Prague Stringology Conference 2020).
//!
//! It tries the middle of a range of starts, and the pairs of bytes across both edges of that window rule
//! out starts on both sides. The two ranges that remain are searched in the same way.

pub struct DeadZone {
    pattern: Vec<u8>,
    /// The shifts to the left and to the right, by the pair across that edge of the window.
    shifts: [Box<[u16; 1 << 16]>; 2],
}

fn pair_at(bytes: &[u8], at: usize) -> usize {
    usize::from(u16::from_le_bytes([bytes[at], bytes[at + 1]]))
}

impl DeadZone {
    /// Returns `None` for a pattern that is shorter than the guard of four bytes.
    pub fn new(pattern: &[u8]) -> Option<Self> {
        let len = Some(pattern.len()).filter(|&len| len >= 4)?;
        let [mut left, mut right] = [(); 2].map(|()| Box::new([len as u16 + 1; 1 << 16]));
        for other in 0..=255 {
            left[pair_at(&[pattern[len - 1], other], 0)] = len as u16;
            right[pair_at(&[other, pattern[0]], 0)] = len as u16;
        }
        for index in 0..len - 1 {
            right[pair_at(pattern, index)] = (len - 1 - index) as u16;
            left[pair_at(pattern, len - 2 - index)] = (len - 1 - index) as u16;
        }
        Some(Self { pattern: pattern.to_vec(), shifts: [left, right] })
    }

    /// The text must be longer than the pattern.
    pub fn count(&self, text: &[u8]) -> usize {
        let (pattern, [left, right]) = (&self.pattern[..], &self.shifts);
        // The first and the last window have no byte on one side.
        let mut matches =
            usize::from(text.starts_with(pattern)) + usize::from(text.ends_with(pattern));
        let (guard, mut live) = (pattern.first_chunk::<4>(), vec![(1, text.len() - pattern.len())]);
        while let Some((mut low, mut high)) = live.pop() {
            while low < high {
                let probe = low.midpoint(high);
                if text[probe..].first_chunk() == guard && text[probe..].starts_with(pattern) {
                    matches += 1;
                }
                let dead_from = (probe + 1).saturating_sub(left[pair_at(text, probe - 1)].into());
                let dead_to = probe + usize::from(right[pair_at(text, probe + pattern.len() - 1)]);
                if low < dead_from {
                    live.extend((dead_to < high).then_some((dead_to, high)));
                    high = dead_from;
                } else {
                    low = dead_to;
                }
            }
        }
        matches
    }
}

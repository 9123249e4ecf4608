//! A set of hashes, as one bit for each value of their top bits. It may hold others by chance.

pub struct Bitmap {
    words: Vec<u32>,
    shift: u32,
}

impl Bitmap {
    /// A set with at least `bits` bits.
    pub fn new(bits: usize, hashes: impl Iterator<Item = u32>) -> Self {
        let bits = bits.next_power_of_two().max(4096);
        let (mut words, shift) = (vec![0; bits / 32], 32 - bits.ilog2());
        for index in hashes.map(|hash| (hash >> shift) as usize) {
            words[index / 32] |= 1 << (index % 32);
        }
        Self { words, shift }
    }

    /// Returns the test of whether a hash is in the set. It has its own copy of the fields, so that they
    /// stay in registers.
    #[inline(always)]
    pub fn tester(&self) -> impl Fn(u32) -> bool {
        let (words, shift) = (&self.words[..], self.shift);
        #[inline(always)]
        move |hash: u32| {
            let index = hash >> shift;
            // SAFETY: there is a bit for every `u32` shifted right by `shift`.
            let word = unsafe { *words.get_unchecked(index as usize / 32) };
            word >> (index % 32) & 1 == 1
        }
    }
}

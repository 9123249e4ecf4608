//! The table Z of the paper, which says which pairs of bytes a pattern lacks.

/// The paper's k: a pair is read as its first byte and the low `INDEX_BITS - 8` bits of its second,
/// the "1.5-byte read". Fewer bits keep the table in the first-level cache, more stop the fast
/// loop less often. On random data 15 and 16 measure alike, and 13 is a third slower on bits.
const INDEX_BITS: usize = 15;
const SIZE: usize = 1 << INDEX_BITS;

/// Holds 1 for an absent pair and 0 for any other, so that the results of several windows combine with
/// `&`.
pub struct AbsentPairs(Box<[u8; SIZE]>);

impl AbsentPairs {
    pub fn new(present: impl IntoIterator<Item = [u8; 2]>) -> Self {
        let mut flags = Box::new([1; SIZE]);
        present.into_iter().for_each(|pair| flags[Self::index(pair)] = 0);
        Self(flags)
    }

    #[inline(always)]
    pub fn flag(&self, pair: [u8; 2]) -> u8 {
        self.0[Self::index(pair)]
    }

    /// Whether the pair at `at` is absent. One that overruns the input is not known to be.
    #[inline(always)]
    pub fn lacks(&self, input: &[u8], at: usize) -> bool {
        input.get(at..).and_then(<[u8]>::first_chunk).is_some_and(|&pair| self.flag(pair) != 0)
    }

    #[inline(always)]
    fn index(pair: [u8; 2]) -> usize {
        usize::from(u16::from_le_bytes(pair)) % SIZE
    }
}

/// Each pair of neighbouring bytes in `key`.
pub fn pairs_of(key: &[u8]) -> impl Iterator<Item = [u8; 2]> {
    key.windows(2).map(|pair| [pair[0], pair[1]])
}

//! Byte vectors, so that each vector algorithm is written once.
//!
//! An algorithm is a [`Kernel`], generic over [`Isa`]. A value of an `Isa` type exists only after
//! the CPU has been asked for that instruction set, which is what makes its methods safe.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
#[cfg(target_arch = "aarch64")]
mod neon;
mod portable;

/// Kernels work on blocks of this many bytes, so that one `u64` has a bit for each.
pub const BLOCK: usize = 64;

/// The operations of one instruction set on vectors of bytes.
pub trait Isa: Copy {
    type Vector: Copy;
    /// The number of bytes in a vector. It divides [`BLOCK`].
    const LANES: usize;

    /// # Safety
    /// `LANES` bytes must be readable at `from`.
    unsafe fn load_unchecked(self, from: *const u8) -> Self::Vector;
    /// Stores a vector at the start of `bytes`, which must have room for it.
    fn store(self, vector: Self::Vector, bytes: &mut [u8]);
    fn splat(self, byte: u8) -> Self::Vector;
    /// Prepares a table for [`Isa::lookup`].
    fn table(self, entries: &[u8; 16]) -> Self::Vector;
    /// Looks each index up in a table. Every index must be under 16.
    fn lookup(self, table: Self::Vector, indices: Self::Vector) -> Self::Vector;
    /// Shifts each byte by `bits`, which is under 8.
    fn shift_left(self, bytes: Self::Vector, bits: u8) -> Self::Vector;
    fn shift_right(self, bytes: Self::Vector, bits: u8) -> Self::Vector;
    fn and(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn or(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn xor(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn min(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// Multiplies each pair of bytes, as a little-endian number, and keeps the low 16 bits.
    fn multiply_pairs(self, pairs: Self::Vector, factor: u16) -> Self::Vector;
    /// Shifts each such pair by `bits`, which is under 16.
    fn shift_pairs_right(self, pairs: Self::Vector, bits: u8) -> Self::Vector;
    /// All ones in the lanes where the vectors agree, and zero in the others.
    fn equal(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// Bit `i` of the result says whether the vectors agree in lane `i`.
    fn equal_lanes(self, a: Self::Vector, b: Self::Vector) -> u64;

    #[inline(always)]
    fn load(self, bytes: &[u8]) -> Self::Vector {
        assert!(bytes.len() >= Self::LANES);
        // SAFETY: the length was just checked.
        unsafe { self.load_unchecked(bytes.as_ptr()) }
    }

    /// The vector at `bytes[at]`, with zeros where they end.
    #[inline(always)]
    fn load_padded(self, bytes: &[u8], at: usize) -> Self::Vector {
        if at < bytes.len().saturating_sub(Self::LANES - 1) {
            // SAFETY: that leaves a whole vector at `at`.
            unsafe { self.load_unchecked(bytes.as_ptr().add(at)) }
        } else {
            self.load(&padded_tail(bytes, at))
        }
    }

    /// Returns its argument, and keeps the compiler from reordering a sum across this point. Where there are
    /// few registers, the compiler's order of a long sum needs more than there are.
    #[inline(always)]
    fn in_order(self, sum: Self::Vector) -> Self::Vector {
        sum
    }

    /// All ones in the lanes where `a` is no greater than `b`, and zero in the others.
    #[inline(always)]
    fn at_most(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        self.equal(self.min(a, b), a)
    }

    #[inline(always)]
    fn high_nibbles(self, bytes: Self::Vector) -> Self::Vector {
        self.shift_right(bytes, 4)
    }

    #[inline(always)]
    fn low_nibbles(self, bytes: Self::Vector) -> Self::Vector {
        self.and(bytes, self.splat(0x0f))
    }

    #[inline(always)]
    fn zero_lanes(self, bytes: Self::Vector) -> u64 {
        self.equal_lanes(bytes, self.splat(0))
    }

    #[inline(always)]
    fn nonzero_lanes(self, bytes: Self::Vector) -> u64 {
        self.zero_lanes(bytes) ^ (u64::MAX >> (BLOCK - Self::LANES))
    }

    /// Bit `i` of the result says whether byte `i` of the block is `byte`.
    #[inline(always)]
    fn positions_of(self, byte: u8, block: &[u8; BLOCK]) -> u64 {
        let mut positions = 0;
        for lane in (0..BLOCK).step_by(Self::LANES) {
            positions |= self.equal_lanes(self.load(&block[lane..]), self.splat(byte)) << lane;
        }
        positions
    }
}

/// Hints that `address` is about to be read. Any address is allowed.
#[inline(always)]
pub fn prefetch<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 has SSE, and a prefetch never faults.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(address.cast());
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: a prefetch never faults, and changes nothing that a program can see.
    unsafe {
        std::arch::asm!("prfm pldl1keep, [{}]", in(reg) address, options(nostack, readonly, preserves_flags));
    }
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    let _ = address;
}

/// A computation to be compiled once for each instruction set.
pub trait Kernel {
    type Output;
    /// This must be `#[inline(always)]`, as must all that it calls with `isa`, because only inlined
    /// code is compiled with the instruction set enabled. For the same reason, vectors must stay out of
    /// closures.
    fn run<I: Isa>(self, isa: I) -> Self::Output;
}

/// An instruction set that this CPU has.
#[derive(Clone, Copy, Debug)]
pub enum Simd {
    Portable,
    #[cfg(target_arch = "aarch64")]
    Neon(neon::Neon),
    #[cfg(target_arch = "x86_64")]
    Avx2(avx2::Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(avx512::Avx512),
}

impl Default for Simd {
    fn default() -> Self {
        Self::best()
    }
}

impl Simd {
    /// The names of all instruction sets, slowest first.
    const NAMES: [&str; 4] = ["none", "neon", "avx2", "avx512"];

    /// Every instruction set that this CPU has, slowest first.
    pub fn available() -> impl Iterator<Item = Simd> {
        let sets = [
            Some(Simd::Portable),
            #[cfg(target_arch = "aarch64")]
            neon::Neon::detect().map(Simd::Neon),
            #[cfg(target_arch = "x86_64")]
            avx2::Avx2::detect().map(Simd::Avx2),
            #[cfg(target_arch = "x86_64")]
            avx512::Avx512::detect().map(Simd::Avx512),
        ];
        sets.into_iter().flatten()
    }

    pub fn best() -> Simd {
        Self::available().last().unwrap_or(Simd::Portable)
    }

    /// The best set that is no newer than the named one, or `None` for an unknown name.
    pub fn capped(name: &str) -> Option<Simd> {
        let allowed = &Self::NAMES[..=Self::NAMES.iter().position(|&known| known == name)?];
        Self::available().filter(|simd| allowed.contains(&simd.name())).last()
    }

    pub fn name(self) -> &'static str {
        match self {
            Simd::Portable => Self::NAMES[0],
            #[cfg(target_arch = "aarch64")]
            Simd::Neon(_) => Self::NAMES[1],
            #[cfg(target_arch = "x86_64")]
            Simd::Avx2(_) => Self::NAMES[2],
            #[cfg(target_arch = "x86_64")]
            Simd::Avx512(_) => Self::NAMES[3],
        }
    }

    /// The number of bytes in a vector.
    pub fn lanes(self) -> usize {
        struct Lanes;
        impl Kernel for Lanes {
            type Output = usize;

            fn run<I: Isa>(self, _: I) -> usize {
                I::LANES
            }
        }
        self.run(Lanes)
    }

    pub fn is_portable(self) -> bool {
        matches!(self, Simd::Portable)
    }

    #[inline]
    pub fn run<K: Kernel>(self, kernel: K) -> K::Output {
        match self {
            Simd::Portable => kernel.run(portable::Portable),
            #[cfg(target_arch = "aarch64")]
            Simd::Neon(isa) => isa.run(kernel),
            #[cfg(target_arch = "x86_64")]
            Simd::Avx2(isa) => isa.run(kernel),
            #[cfg(target_arch = "x86_64")]
            Simd::Avx512(isa) => isa.run(kernel),
        }
    }
}

/// The first block of `bytes`, with zeros where they end.
#[inline(always)]
pub fn padded_block(bytes: &[u8]) -> [u8; BLOCK] {
    bytes.first_chunk().copied().unwrap_or_else(|| {
        let mut block = [0; BLOCK];
        block[..bytes.len()].copy_from_slice(bytes);
        block
    })
}

/// The first `N` of `bytes`. If they end sooner, they are copied to `room` with zeros after them.
#[inline(always)]
pub fn first_or_padded<'a, const N: usize>(bytes: &'a [u8], room: &'a mut [u8; N]) -> &'a [u8; N] {
    bytes.first_chunk().unwrap_or_else(|| {
        room[..bytes.len()].copy_from_slice(bytes);
        room[bytes.len()..].fill(0);
        room
    })
}

#[cold]
fn padded_tail(bytes: &[u8], at: usize) -> [u8; BLOCK] {
    padded_block(bytes.get(at..).unwrap_or_default())
}

/// A bit for each of up to 64 `flags`, with the first lowest.
#[inline(always)]
pub fn mask_of(flags: impl DoubleEndedIterator<Item = bool>) -> u64 {
    let mut mask = 0;
    for flag in flags.rev() {
        mask = 2 * mask + u64::from(flag);
    }
    mask
}

/// The positions of the set bits of `mask`, lowest first.
#[inline(always)]
pub fn set_bits(mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let position = (mask != 0).then(|| mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        position
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    struct EveryOperation([u8; BLOCK], [u8; BLOCK]);

    impl Kernel for EveryOperation {
        type Output = ();

        #[inline(always)]
        fn run<I: Isa>(self, isa: I) {
            let Self(left, right) = self;
            let (a, b) = (isa.load(&left), isa.load(&right));
            let table = isa.table(right.first_chunk().unwrap());
            type Scalar<'a> = &'a dyn Fn(u8, u8) -> u8;
            let cases: [(I::Vector, Scalar); 12] = [
                (isa.shift_left(a, 3), &|a, _| a << 3),
                (isa.shift_right(a, 1), &|a, _| a >> 1),
                (isa.equal(isa.min(a, b), b), &|a, b| if a >= b { 0xff } else { 0 }),
                (isa.at_most(a, b), &|a, b| if a <= b { 0xff } else { 0 }),
                (isa.and(a, b), &|a, b| a & b),
                (isa.or(a, b), &|a, b| a | b),
                (isa.xor(a, b), &|a, b| a ^ b),
                (isa.min(a, b), &|a, b| a.min(b)),
                (isa.in_order(a), &|a, _| a),
                (isa.add(a, b), &|a, b| a.wrapping_add(b)),
                (isa.lookup(table, isa.low_nibbles(a)), &|a, _| right[usize::from(a & 15)]),
                (isa.lookup(table, isa.high_nibbles(a)), &|a, _| right[usize::from(a >> 4)]),
            ];
            for (got, scalar) in cases {
                let expected: [u8; BLOCK] = std::array::from_fn(|i| scalar(left[i], right[i]));
                let mut stored = [0; BLOCK];
                isa.store(got, &mut stored);
                assert_eq!(stored[..I::LANES], expected[..I::LANES]);
                assert_eq!(
                    isa.equal_lanes(got, isa.load(&expected)).count_ones() as usize,
                    I::LANES
                );
            }
            let mut stored = [0; BLOCK];
            isa.store(isa.shift_pairs_right(isa.multiply_pairs(a, 0x9e37), 3), &mut stored);
            for (&got, &pair) in stored[..I::LANES].as_chunks().0.iter().zip(left.as_chunks().0) {
                assert_eq!(got, (u16::from_le_bytes(pair).wrapping_mul(0x9e37) >> 3).to_le_bytes());
            }
            let positions: Vec<usize> = set_bits(isa.positions_of(left[9], &left)).collect();
            assert_eq!(positions, (0..BLOCK).filter(|&i| left[i] == left[9]).collect::<Vec<_>>());
        }
    }

    #[test]
    fn every_instruction_set_agrees_with_scalar_code() {
        let mut rng = fastrand::Rng::with_seed(1);
        for simd in Simd::available() {
            for _ in 0..20 {
                let mut block = || std::array::from_fn(|_| rng.u8(..));
                simd.run(EveryOperation(block(), block()));
            }
        }
    }

    #[test]
    fn a_cap_never_raises_the_instruction_set() {
        assert!(Simd::capped("none").unwrap().is_portable());
        assert_ne!(Simd::capped("avx2").unwrap().name(), "avx512");
        assert_eq!(Simd::capped("neon").unwrap().is_portable(), !cfg!(target_arch = "aarch64"));
        assert!(Simd::capped("sse9").is_none());
    }
}

//! The 64-byte vectors of AVX-512.

use std::arch::x86_64::*;

use super::{Isa, Kernel};

/// A value of this type exists only if the CPU has the instructions that are used here.
#[derive(Clone, Copy, Debug)]
pub struct Avx512(());

impl Avx512 {
    pub fn detect() -> Option<Self> {
        let present = is_x86_feature_detected!("avx512f")
            && is_x86_feature_detected!("avx512bw")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("lzcnt")
            && is_x86_feature_detected!("popcnt");
        present.then_some(Self(()))
    }

    #[inline]
    pub fn run<K: Kernel>(self, kernel: K) -> K::Output {
        #[target_feature(enable = "avx512f,avx512bw,bmi1,bmi2,lzcnt,popcnt")]
        fn with_features<K: Kernel>(isa: Avx512, kernel: K) -> K::Output {
            kernel.run(isa)
        }
        // SAFETY: `self` proves that `detect` found these features.
        unsafe { with_features(self, kernel) }
    }
}

impl Isa for Avx512 {
    type Vector = __m512i;
    const LANES: usize = 64;

    #[inline(always)]
    unsafe fn load_unchecked(self, from: *const u8) -> __m512i {
        // SAFETY: `self` proves the instruction set, and the caller vouches for the bytes.
        unsafe { _mm512_loadu_si512(from.cast()) }
    }

    #[inline(always)]
    fn store(self, vector: __m512i, bytes: &mut [u8]) {
        let room = &mut bytes[..Self::LANES];
        // SAFETY: `self` proves the instruction set, and `room` has the bytes written.
        unsafe { _mm512_storeu_si512(room.as_mut_ptr().cast(), vector) }
    }

    #[inline(always)]
    fn splat(self, byte: u8) -> __m512i {
        // SAFETY: `self` proves the instruction set.
        unsafe { _mm512_set1_epi8(byte as i8) }
    }

    #[inline(always)]
    fn table(self, entries: &[u8; 16]) -> __m512i {
        // SAFETY: `self` proves the instruction set, and `entries` has the 16 bytes read.
        unsafe { _mm512_broadcast_i32x4(_mm_loadu_si128(entries.as_ptr().cast())) }
    }

    #[inline(always)]
    fn lookup(self, table: __m512i, indices: __m512i) -> __m512i {
        // SAFETY: `self` proves the instruction set.
        unsafe { _mm512_shuffle_epi8(table, indices) }
    }

    #[inline(always)]
    fn shift_left(self, bytes: __m512i, bits: u8) -> __m512i {
        // SAFETY: `self` proves the instruction set.
        let pairs = unsafe { _mm512_sll_epi16(bytes, _mm_cvtsi32_si128(bits.into())) };
        self.and(pairs, self.splat(0xff << bits))
    }

    #[inline(always)]
    fn shift_right(self, bytes: __m512i, bits: u8) -> __m512i {
        self.and(self.shift_pairs_right(bytes, bits), self.splat(0xff >> bits))
    }

    #[inline(always)]
    fn and(self, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` proves the instruction set.
        unsafe { _mm512_and_si512(a, b) }
    }

    #[inline(always)]
    fn or(self, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` proves the instruction set.
        unsafe { _mm512_or_si512(a, b) }
    }

    #[inline(always)]
    fn xor(self, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` proves the instruction set.
        unsafe { _mm512_xor_si512(a, b) }
    }

    #[inline(always)]
    fn min(self, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` proves the instruction set.
        unsafe { _mm512_min_epu8(a, b) }
    }

    #[inline(always)]
    fn add(self, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` proves the instruction set.
        unsafe { _mm512_add_epi8(a, b) }
    }

    #[inline(always)]
    fn multiply_pairs(self, pairs: __m512i, factor: u16) -> __m512i {
        // SAFETY: `self` proves the instruction set.
        unsafe { _mm512_mullo_epi16(pairs, _mm512_set1_epi16(factor as i16)) }
    }

    #[inline(always)]
    fn shift_pairs_right(self, pairs: __m512i, bits: u8) -> __m512i {
        // SAFETY: `self` proves the instruction set.
        unsafe { _mm512_srl_epi16(pairs, _mm_cvtsi32_si128(bits.into())) }
    }

    #[inline(always)]
    fn equal(self, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` proves the instruction set.
        unsafe { _mm512_movm_epi8(_mm512_cmpeq_epi8_mask(a, b)) }
    }

    #[inline(always)]
    fn equal_lanes(self, a: __m512i, b: __m512i) -> u64 {
        // SAFETY: `self` proves the instruction set.
        unsafe { _mm512_cmpeq_epi8_mask(a, b) }
    }
}

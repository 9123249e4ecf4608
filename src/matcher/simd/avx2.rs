//! The 32-byte vectors of AVX2.

use std::arch::x86_64::*;

use super::{Isa, Kernel};

/// A value of this type exists only if the CPU has the instructions that are used here.
#[derive(Clone, Copy, Debug)]
pub struct Avx2(());

impl Avx2 {
    pub fn detect() -> Option<Self> {
        let present = is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("lzcnt")
            && is_x86_feature_detected!("popcnt");
        present.then_some(Self(()))
    }

    #[inline]
    pub fn run<K: Kernel>(self, kernel: K) -> K::Output {
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
        fn with_features<K: Kernel>(isa: Avx2, kernel: K) -> K::Output {
            kernel.run(isa)
        }
        // SAFETY: `self` proves that `detect` found these features.
        unsafe { with_features(self, kernel) }
    }
}

impl Isa for Avx2 {
    type Vector = __m256i;
    const LANES: usize = 32;

    #[inline(always)]
    unsafe fn load_unchecked(self, from: *const u8) -> __m256i {
        // SAFETY: `self` proves the instruction set, and the caller vouches for the bytes.
        unsafe { _mm256_loadu_si256(from.cast()) }
    }

    #[inline(always)]
    fn store(self, vector: __m256i, bytes: &mut [u8]) {
        let room = &mut bytes[..Self::LANES];
        // SAFETY: `self` proves the instruction set, and `room` has the bytes written.
        unsafe { _mm256_storeu_si256(room.as_mut_ptr().cast(), vector) }
    }

    #[inline(always)]
    fn splat(self, byte: u8) -> __m256i {
        // SAFETY: `self` proves the instruction set.
        unsafe { _mm256_set1_epi8(byte as i8) }
    }

    #[inline(always)]
    fn table(self, entries: &[u8; 16]) -> __m256i {
        // SAFETY: `self` proves the instruction set, and `entries` has the 16 bytes read.
        unsafe { _mm256_broadcastsi128_si256(_mm_loadu_si128(entries.as_ptr().cast())) }
    }

    #[inline(always)]
    fn lookup(self, table: __m256i, indices: __m256i) -> __m256i {
        // SAFETY: `self` proves the instruction set.
        unsafe { _mm256_shuffle_epi8(table, indices) }
    }

    #[inline(always)]
    fn shift_left(self, bytes: __m256i, bits: u8) -> __m256i {
        // SAFETY: `self` proves the instruction set.
        let pairs = unsafe { _mm256_sll_epi16(bytes, _mm_cvtsi32_si128(bits.into())) };
        self.and(pairs, self.splat(0xff << bits))
    }

    #[inline(always)]
    fn shift_right(self, bytes: __m256i, bits: u8) -> __m256i {
        self.and(self.shift_pairs_right(bytes, bits), self.splat(0xff >> bits))
    }

    #[inline(always)]
    fn and(self, a: __m256i, b: __m256i) -> __m256i {
        // SAFETY: `self` proves the instruction set.
        unsafe { _mm256_and_si256(a, b) }
    }

    #[inline(always)]
    fn or(self, a: __m256i, b: __m256i) -> __m256i {
        // SAFETY: `self` proves the instruction set.
        unsafe { _mm256_or_si256(a, b) }
    }

    #[inline(always)]
    fn xor(self, a: __m256i, b: __m256i) -> __m256i {
        // SAFETY: `self` proves the instruction set.
        unsafe { _mm256_xor_si256(a, b) }
    }

    #[inline(always)]
    fn min(self, a: __m256i, b: __m256i) -> __m256i {
        // SAFETY: `self` proves the instruction set.
        unsafe { _mm256_min_epu8(a, b) }
    }

    #[inline(always)]
    fn add(self, a: __m256i, b: __m256i) -> __m256i {
        // SAFETY: `self` proves the instruction set.
        unsafe { _mm256_add_epi8(a, b) }
    }

    #[inline(always)]
    fn multiply_pairs(self, pairs: __m256i, factor: u16) -> __m256i {
        // SAFETY: `self` proves the instruction set.
        unsafe { _mm256_mullo_epi16(pairs, _mm256_set1_epi16(factor as i16)) }
    }

    #[inline(always)]
    fn shift_pairs_right(self, pairs: __m256i, bits: u8) -> __m256i {
        // SAFETY: `self` proves the instruction set.
        unsafe { _mm256_srl_epi16(pairs, _mm_cvtsi32_si128(bits.into())) }
    }

    #[inline(always)]
    fn equal(self, a: __m256i, b: __m256i) -> __m256i {
        // SAFETY: `self` proves the instruction set.
        unsafe { _mm256_cmpeq_epi8(a, b) }
    }

    #[inline(always)]
    fn equal_lanes(self, a: __m256i, b: __m256i) -> u64 {
        // SAFETY: `self` proves the instruction set.
        unsafe { u64::from(_mm256_movemask_epi8(_mm256_cmpeq_epi8(a, b)) as u32) }
    }

    #[inline(always)]
    fn in_order(self, sum: __m256i) -> __m256i {
        #[inline]
        #[target_feature(enable = "avx")]
        fn opaque(mut vector: __m256i) -> __m256i {
            // SAFETY: this has no instruction.
            unsafe {
                std::arch::asm!("/* {} */", inout(ymm_reg) vector, options(nomem, nostack, preserves_flags))
            };
            vector
        }
        // SAFETY: `self` proves the instruction set.
        unsafe { opaque(sum) }
    }
}

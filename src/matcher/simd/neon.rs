//! 16-byte vectors on 64-bit ARM.

use std::arch::aarch64::*;
use std::arch::is_aarch64_feature_detected;

use super::{Isa, Kernel};

/// Each lane's bit within its half of a mask.
const LANE_BITS: [u8; 16] = [1, 2, 4, 8, 16, 32, 64, 128, 1, 2, 4, 8, 16, 32, 64, 128];

/// A value of this type exists only if the CPU has the instructions that are used here.
#[derive(Clone, Copy, Debug)]
pub struct Neon(());

impl Neon {
    pub fn detect() -> Option<Self> {
        is_aarch64_feature_detected!("neon").then_some(Self(()))
    }

    #[inline]
    pub fn run<K: Kernel>(self, kernel: K) -> K::Output {
        #[target_feature(enable = "neon")]
        fn with_features<K: Kernel>(isa: Neon, kernel: K) -> K::Output {
            kernel.run(isa)
        }
        // SAFETY: `self` proves that `detect` found this feature.
        unsafe { with_features(self, kernel) }
    }
}

impl Isa for Neon {
    type Vector = uint8x16_t;
    const LANES: usize = 16;

    #[inline(always)]
    unsafe fn load_unchecked(self, from: *const u8) -> uint8x16_t {
        // SAFETY: `self` proves the instruction set, and the caller vouches for the bytes.
        unsafe { vld1q_u8(from) }
    }

    #[inline(always)]
    fn store(self, vector: uint8x16_t, bytes: &mut [u8]) {
        let room = &mut bytes[..Self::LANES];
        // SAFETY: `self` proves the instruction set, and `room` has the bytes written.
        unsafe { vst1q_u8(room.as_mut_ptr(), vector) }
    }

    #[inline(always)]
    fn splat(self, byte: u8) -> uint8x16_t {
        // SAFETY: `self` proves the instruction set.
        unsafe { vdupq_n_u8(byte) }
    }

    #[inline(always)]
    fn table(self, entries: &[u8; 16]) -> uint8x16_t {
        self.load(entries)
    }

    #[inline(always)]
    fn lookup(self, table: uint8x16_t, indices: uint8x16_t) -> uint8x16_t {
        // SAFETY: `self` proves the instruction set.
        unsafe { vqtbl1q_u8(table, indices) }
    }

    #[inline(always)]
    fn shift_left(self, bytes: uint8x16_t, bits: u8) -> uint8x16_t {
        // SAFETY: `self` proves the instruction set.
        unsafe { vshlq_u8(bytes, vdupq_n_s8(bits as i8)) }
    }

    #[inline(always)]
    fn shift_right(self, bytes: uint8x16_t, bits: u8) -> uint8x16_t {
        // SAFETY: `self` proves the instruction set.
        unsafe { vshlq_u8(bytes, vdupq_n_s8(-(bits as i8))) }
    }

    #[inline(always)]
    fn and(self, a: uint8x16_t, b: uint8x16_t) -> uint8x16_t {
        // SAFETY: `self` proves the instruction set.
        unsafe { vandq_u8(a, b) }
    }

    #[inline(always)]
    fn or(self, a: uint8x16_t, b: uint8x16_t) -> uint8x16_t {
        // SAFETY: `self` proves the instruction set.
        unsafe { vorrq_u8(a, b) }
    }

    #[inline(always)]
    fn xor(self, a: uint8x16_t, b: uint8x16_t) -> uint8x16_t {
        // SAFETY: `self` proves the instruction set.
        unsafe { veorq_u8(a, b) }
    }

    #[inline(always)]
    fn min(self, a: uint8x16_t, b: uint8x16_t) -> uint8x16_t {
        // SAFETY: `self` proves the instruction set.
        unsafe { vminq_u8(a, b) }
    }

    #[inline(always)]
    fn add(self, a: uint8x16_t, b: uint8x16_t) -> uint8x16_t {
        // SAFETY: `self` proves the instruction set.
        unsafe { vaddq_u8(a, b) }
    }

    #[inline(always)]
    fn multiply_pairs(self, pairs: uint8x16_t, factor: u16) -> uint8x16_t {
        // SAFETY: `self` proves the instruction set.
        unsafe { vreinterpretq_u8_u16(vmulq_n_u16(vreinterpretq_u16_u8(pairs), factor)) }
    }

    #[inline(always)]
    fn shift_pairs_right(self, pairs: uint8x16_t, bits: u8) -> uint8x16_t {
        // SAFETY: `self` proves the instruction set.
        unsafe {
            let bits = vdupq_n_s16(-i16::from(bits));
            vreinterpretq_u8_u16(vshlq_u16(vreinterpretq_u16_u8(pairs), bits))
        }
    }

    #[inline(always)]
    fn equal(self, a: uint8x16_t, b: uint8x16_t) -> uint8x16_t {
        // SAFETY: `self` proves the instruction set.
        unsafe { vceqq_u8(a, b) }
    }

    #[inline(always)]
    fn at_most(self, a: uint8x16_t, b: uint8x16_t) -> uint8x16_t {
        // SAFETY: `self` proves the instruction set.
        unsafe { vcleq_u8(a, b) }
    }

    /// There is no instruction for this, so neighbouring lanes' bits are added up three times.
    #[inline(always)]
    fn equal_lanes(self, a: uint8x16_t, b: uint8x16_t) -> u64 {
        let bits = self.and(self.equal(a, b), self.load(&LANE_BITS));
        // SAFETY: `self` proves the instruction set.
        unsafe {
            let pairs = vpaddq_u8(bits, bits);
            let fours = vpaddq_u8(pairs, pairs);
            u16::from_le(vgetq_lane_u16::<0>(vreinterpretq_u16_u8(vpaddq_u8(fours, fours)))).into()
        }
    }
}

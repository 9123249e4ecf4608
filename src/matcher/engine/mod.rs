//! Matchers for fixed runs of bits: slices in, bit offsets out.
//!
//! The [`Planner`] is the way in. It starts with the engine that should be fastest and falls back
//! when that one stops paying: from the skipping engines and the sampler to the perfect hash, to the
//! vector filter and to the linear matcher.

pub mod dense;
mod linear;
mod nibble_hash;
mod planner;
pub mod rarity;
mod sampler;
pub mod shared;
mod skip;
mod vector;

use std::sync::Arc;
use std::sync::atomic::{AtomicU16, Ordering};

pub use planner::Planner;
pub use vector::HammingFilter;

use crate::flow::Flow;
use crate::matcher::simd::Simd;

/// How far ahead of a scan memory is requested. 512 to 4,096 bytes measure alike.
pub const PREFETCH_BYTES: usize = 2048;

/// Receives the first bit of each match, in ascending order.
pub type Sink<'a> = &'a mut dyn FnMut(usize) -> Flow;

/// The engine to prefer. One that cannot take a pattern yields to one that can.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Preference {
    #[default]
    Auto,
    Vector,
    Z,
    Rz,
    Linear,
}

/// A way of searching, as `--stats` names it.
#[derive(Clone, Copy, Debug)]
pub enum Engine {
    ZByte,
    RzByte,
    RzBit,
    Sampler,
    PerfectHash,
    Memmem,
    Vector,
    Grams,
    Planes,
    Linear,
    Sweep,
    Runs,
    Scan,
}

/// How to search, and a record of which engines then ran. Clones share the record.
#[derive(Clone, Debug)]
pub struct Engines {
    pub simd: Simd,
    pub preference: Preference,
    used: Arc<AtomicU16>,
}

impl Default for Engines {
    fn default() -> Self {
        Self::new(Simd::best(), Preference::Auto)
    }
}

impl Engines {
    pub fn new(simd: Simd, preference: Preference) -> Self {
        Self { simd, preference, used: Arc::default() }
    }

    #[inline]
    pub fn record(&self, engine: Engine) {
        let bit = 1 << engine as u8;
        // Reading first keeps the cache line shared between threads.
        if self.used.load(Ordering::Relaxed) & bit == 0 {
            self.used.fetch_or(bit, Ordering::Relaxed);
        }
    }

    /// The engines that ran and the instruction set, for `--stats`.
    pub fn describe(&self) -> String {
        let used = self.used();
        let names = if used.is_empty() { "none".to_owned() } else { used.join(", ") };
        format!("{names} (SIMD: {})", self.simd.name())
    }

    /// The names of the engines that ran.
    pub fn used(&self) -> Vec<&'static str> {
        let names = [
            (Engine::ZByte, "z-byte"),
            (Engine::RzByte, "rz-byte"),
            (Engine::RzBit, "rz-bit"),
            (Engine::Sampler, "sampler"),
            (Engine::PerfectHash, "perfect-hash"),
            (Engine::Memmem, "memmem"),
            (Engine::Vector, "vector"),
            (Engine::Grams, "grams"),
            (Engine::Planes, "planes"),
            (Engine::Linear, "linear"),
            (Engine::Sweep, "sweep"),
            (Engine::Runs, "runs"),
            (Engine::Scan, "scan"),
        ];
        let used = self.used.load(Ordering::Relaxed);
        let ran = names.into_iter().filter(|&(engine, _)| used & 1 << engine as u8 != 0);
        ran.map(|(_, name)| name).collect()
    }
}

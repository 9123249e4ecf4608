//! The helpers that need no binary.

pub fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// `ROUNDS=100 cargo test` takes a hundred times as many, and `ROUNDS=0.2` a fifth.
pub fn rounds(usual: u64) -> std::ops::Range<u64> {
    let factor: f64 = std::env::var("ROUNDS").map_or(1.0, |factor| factor.parse().unwrap());
    // Only a slow test has so few, and the others need some to meet every kind of case.
    let least = if usual <= 6 { 2 } else { 6 };
    0..least.max((usual as f64 * factor) as u64)
}

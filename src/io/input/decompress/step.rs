//! The interface of a decompressor.

/// What one call of [`Codec::step`] did.
pub struct Step {
    pub read: usize,
    pub written: usize,
    /// Whether the stream is over, or why it cannot go on.
    pub outcome: Result<bool, String>,
}

/// Decodes one stream.
pub trait Codec: Send {
    /// Makes progress unless it needs more input. `output` is never empty.
    fn step(&mut self, input: &[u8], output: &mut [u8]) -> Step;

    /// Whether the stream may end with the input, at this place.
    fn may_end(&self) -> bool {
        false
    }
}

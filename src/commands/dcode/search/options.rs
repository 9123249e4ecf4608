//! Which lines are wanted, and what is printed of each.

#[derive(Clone, Copy, Debug, Default)]
pub struct LineOptions {
    /// Select the lines that do not match.
    pub invert: bool,
    pub only_matching: bool,
    pub line_numbers: bool,
    pub byte_offsets: bool,
    /// Lines to print before and after.
    pub context: Option<(usize, usize)>,
}

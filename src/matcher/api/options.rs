//! The options of compiling, which are those of the command line.

use crate::matcher::bits::BitOrder;
use crate::matcher::finder::Tolerance;
use crate::matcher::pattern::Syntax;

/// How to compile a [`Pattern`](super::Pattern) or a [`Searcher`](super::Searcher). Everything is off by default.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    pub(super) syntax: Syntax,
    pub(super) tolerance: Tolerance,
    pub(super) is_regex: bool,
    pub(super) no_overlap: bool,
    pub(super) align: Option<(u64, u64)>,
    pub(super) decoders: String,
}

impl Options {
    /// The default options.
    pub fn new() -> Self {
        Self::default()
    }

    /// Match at any bit offset, as `--bits` does.
    pub fn bits(mut self, yes: bool) -> Self {
        self.syntax.any_bit = yes;
        self
    }

    /// Start the stream at each byte's lowest bit, as `--lsb-first` does.
    pub fn lsb_first(mut self, yes: bool) -> Self {
        self.syntax.order = BitOrder::new(yes);
        self
    }

    /// Ignore ASCII case in text, as `--ignore-case` does.
    pub fn ignore_case(mut self, yes: bool) -> Self {
        self.syntax.ignore_case = yes;
        self
    }

    /// Allow this many flipped bits, as `--errors` does.
    pub fn errors(mut self, bits: u32) -> Self {
        self.tolerance.max_errors = bits;
        self
    }

    /// Also match with every bit complemented, as `--both-polarities` does.
    pub fn both_polarities(mut self, yes: bool) -> Self {
        self.tolerance.both_polarities = yes;
        self
    }

    /// Also match with every byte XORed by one key, as `--xor` does.
    pub fn xor(mut self, yes: bool) -> Self {
        self.tolerance.any_key = yes;
        self
    }

    /// Take patterns as literal text, as `--fixed-strings` does.
    pub fn fixed_strings(mut self, yes: bool) -> Self {
        self.syntax.literal = yes;
        self
    }

    /// Also match with all plain text in UTF-16LE, as `--wide` does.
    pub fn wide(mut self, yes: bool) -> Self {
        self.syntax.wide = yes;
        self
    }

    /// Take patterns as regular expressions over bytes, as `--regex` does.
    ///
    /// ```
    /// let strings = bitsift::Options::new().regex(true).searcher(["[ -~]{4,}"])?;
    /// let found = strings.search(b"\0\x01boot\xffok").next().unwrap()?;
    /// assert_eq!((found.offset, &found.data[..]), (2, &b"boot"[..]));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn regex(mut self, yes: bool) -> Self {
        self.is_regex = yes;
        self
    }

    /// Drop a match that starts before the last one ends, as `--no-overlap` does.
    pub fn no_overlap(mut self, yes: bool) -> Self {
        self.no_overlap = yes;
        self
    }

    /// Match only `remainder` bytes after a multiple of `every`, as `--align` does.
    pub fn align(mut self, every: u64, remainder: u64) -> Self {
        self.align = Some((every, remainder));
        self
    }

    /// Let a match reach this many bytes, and not 16 MiB, as `--max-span` does.
    pub fn max_span(mut self, bytes: usize) -> Self {
        self.syntax.max_span = Some(bytes);
        self
    }

    /// Put the whole input through these decoders, which commas part, as `--decode` does.
    ///
    /// ```
    /// let whitened = bitsift::Options::new().decode("pn9").searcher([r#""hi""#])?;
    /// assert_eq!(whitened.search(&[b'h' ^ 0xff, b'i' ^ 0xe1]).count_matches()?, 1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn decode(mut self, decoders: &str) -> Self {
        decoders.clone_into(&mut self.decoders);
        self
    }
}

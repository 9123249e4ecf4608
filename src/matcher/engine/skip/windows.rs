//! The fast loop that the three engines share, with several sliding windows.
//!
//! The input is taken a block at a time. Each window slides over its own part of the block, and
//! one branch serves them all. A block's matches are then sorted, as they are found out of order.

use std::array::from_fn;
use std::ops::{ControlFlow, Range};

use super::pairs::AbsentPairs;
use crate::matcher::engine::Sink;
use crate::matcher::pattern::Masked;

/// Of 1, 2, 4 and 8 windows, 4 measured fastest on bytes and no slower on bits.
const WINDOWS: usize = 4;
/// A block is long enough for the hardware to prefetch each window's part of it.
const BLOCK_BYTES: usize = 128 << 10;
const STOPS_FORGIVEN: usize = 16;
/// This bounds the memory for a block's matches. Another engine takes over where they are denser.
const MAX_BLOCK_MATCHES: usize = 1 << 15;
/// Comparing this many bits costs about as much as a stop of the fast loop.
const BITS_PER_STOP: usize = 512;

/// The parts in which the three engines differ. A window is named by the position of its first byte.
pub trait Rules {
    const FORWARD: bool;

    fn pairs(&self) -> &AbsentPairs;

    /// Where in the window the fast loop reads its pair.
    fn pair_offset(&self) -> usize {
        0
    }

    /// The shift when that pair is absent.
    fn long_shift(&self) -> usize;

    /// Deals with a window whose pair is present, and returns the shift. It tries a neighbouring
    /// pair first, which is the second half of the paper's double fast loop.
    fn examine(&self, input: &[u8], window: usize, verifier: &mut Verifier<'_>) -> usize;
}

/// Collects a block's matches, and counts what leaving the fast loop has cost.
pub struct Verifier<'a> {
    needle: &'a Masked,
    input: &'a [u8],
    starts: Range<usize>,
    matches: Vec<usize>,
    stops: usize,
}

impl Verifier<'_> {
    #[inline]
    pub fn check(&mut self, start: usize) {
        if self.starts.contains(&start) {
            let mismatch = self.needle.mismatch(self.input, start);
            self.stops += mismatch.unwrap_or(self.needle.len_bits()) / BITS_PER_STOP;
            if mismatch.is_none() {
                self.matches.push(start);
            }
        }
    }
}

/// See [`super::Skipper::search`].
pub fn search<R: Rules>(
    rules: &R,
    needle: &Masked,
    input: &[u8],
    starts: Range<usize>,
    bytes_per_stop: usize,
    sink: Sink,
) -> ControlFlow<(), usize> {
    let mut verifier = Verifier { needle, input, starts: 0..0, matches: Vec::new(), stops: 0 };
    let forgiven = STOPS_FORGIVEN + needle.len_bits() / BITS_PER_STOP;
    // A start rounds up to its window. One that leaves no room for a pair cannot be a match.
    let windows_end = input.len().saturating_sub(rules.pair_offset() + 1);
    for first in starts.clone().step_by(BLOCK_BYTES * 8) {
        let block = first..starts.end.min(first + BLOCK_BYTES * 8);
        let windows = block.start.div_ceil(8)..windows_end.min((block.end - 1).div_ceil(8) + 1);
        (verifier.starts, verifier.stops) = (block, 0);
        let mut slider =
            Slider { rules, input, windows, forgiven, bytes_per_stop, verifier: &mut verifier };
        if slider.slide_over_block().is_break() {
            return ControlFlow::Continue(first);
        }
        verifier.matches.sort_unstable();
        verifier.matches.drain(..).try_for_each(&mut *sink)?;
    }
    ControlFlow::Continue(starts.end)
}

struct Slider<'a, 'b, R> {
    rules: &'a R,
    input: &'a [u8],
    /// Each of these windows has its pair inside `input`.
    windows: Range<usize>,
    forgiven: usize,
    bytes_per_stop: usize,
    verifier: &'a mut Verifier<'b>,
}

impl<R: Rules> Slider<'_, '_, R> {
    /// Searches one block. Returns `Break` if the engine gives up.
    fn slide_over_block(&mut self) -> ControlFlow<()> {
        let len = self.windows.len();
        let mut parts =
            from_fn::<_, WINDOWS, _>(|part| len * part / WINDOWS..len * (part + 1) / WINDOWS);
        self.slide(&mut parts)?;
        parts.into_iter().try_for_each(|rest| self.slide(&mut [rest]))
    }

    /// Slides until one of the parts is used up. A part counts windows in the order of the search.
    #[inline(always)]
    fn slide<const N: usize>(&mut self, parts: &mut [Range<usize>; N]) -> ControlFlow<()> {
        let (pairs, shift) = (self.rules.pairs(), self.rules.long_shift());
        let signed_shift = if R::FORWARD { shift as isize } else { -(shift as isize) };
        loop {
            let room = parts.iter().map(Range::len).min().unwrap_or(0);
            if room == 0 {
                return ControlFlow::Continue(());
            }
            debug_assert!(self.windows.end + self.rules.pair_offset() < self.input.len());
            let windows = from_fn::<_, N, _>(|part| self.window(parts[part].start));
            let mut base = self.input.as_ptr().wrapping_add(self.rules.pair_offset());
            let mut slid = 0;
            while slid < room {
                // SAFETY: `base` has moved by `slid < room`, so each window is still in its part,
                // and every window in `self.windows` has its pair inside the input.
                let pair = |window| unsafe { base.wrapping_add(window).cast::<[u8; 2]>().read() };
                if windows.iter().fold(1, |absent, &window| absent & pairs.flag(pair(window))) == 0
                {
                    break;
                }
                base = base.wrapping_offset(signed_shift);
                slid += shift;
            }
            parts.iter_mut().for_each(|part| part.start += slid);
            if slid < room {
                parts.iter_mut().for_each(|part| part.start += self.step(part.start));
                self.check_cost(self.windows.len() - parts.iter().map(Range::len).sum::<usize>())?;
            }
        }
    }

    #[inline(always)]
    fn window(&self, nth: usize) -> usize {
        if R::FORWARD { self.windows.start + nth } else { self.windows.end - 1 - nth }
    }

    #[inline(always)]
    fn step(&mut self, nth: usize) -> usize {
        let window = self.window(nth);
        if self.rules.pairs().lacks(self.input, window + self.rules.pair_offset()) {
            return self.rules.long_shift();
        }
        self.verifier.stops += 1;
        self.rules.examine(self.input, window, self.verifier)
    }

    #[inline(always)]
    fn check_cost(&self, bytes_done: usize) -> ControlFlow<()> {
        let excess = self.verifier.stops.saturating_sub(self.forgiven);
        let pays = excess.saturating_mul(self.bytes_per_stop) <= bytes_done;
        if pays && self.verifier.matches.len() <= MAX_BLOCK_MATCHES {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        }
    }
}

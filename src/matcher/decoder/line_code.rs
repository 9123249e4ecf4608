//! The decoders that drop bits, one unit of input at a time.

use crate::matcher::bits::BitOrder;

/// Encoding stops after about this many bits.
const MAX_ENCODED_BITS: usize = 1 << 16;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum LineCode {
    Manchester,
    /// Keeps the first of this many bits.
    Every(usize),
    Uart,
    Hdlc,
    Can,
    Rbsp,
}

/// The least input that decodes to something: a bit, or for some codes a byte.
pub struct Unit {
    /// A word that starts with the output.
    pub output: u64,
    pub input_bits: usize,
    /// Whether the input keeps the code's rule.
    pub is_valid: bool,
    /// The run of equal bits or of zero bytes that the input then ends with.
    pub run: Run,
}

#[derive(Clone, Copy, Default)]
pub struct Run {
    bit: bool,
    len: u8,
}

impl LineCode {
    /// The bits of input and of output in a unit without stuffing.
    pub fn unit_bits(self) -> (usize, usize) {
        match self {
            Self::Manchester => (2, 1),
            Self::Every(step) => (step, 1),
            Self::Uart => (10, 8),
            Self::Hdlc | Self::Can => (1, 1),
            Self::Rbsp => (8, 8),
        }
    }

    /// How much longer stuffing makes a unit.
    pub fn stuffed_bits(self) -> usize {
        if matches!(self, Self::Hdlc | Self::Can | Self::Rbsp) { self.unit_bits().0 } else { 0 }
    }

    /// The fewest and the most bits of input that `bits` of output take.
    pub fn input_bits(self, bits: usize) -> (usize, usize) {
        let (input, output) = self.unit_bits();
        match self {
            Self::Hdlc | Self::Can => (bits, bits.saturating_add(bits / 4)),
            Self::Rbsp => (bits, bits.saturating_add(bits / 16 * 8)),
            _ => [bits.div_ceil(output).saturating_mul(input); 2].into(),
        }
    }

    /// Decodes the unit that `word` starts with, after `run`. The result holds only if the input has as many
    /// bits as it says.
    #[inline(always)]
    pub fn decode(self, word: u64, run: Run, order: BitOrder) -> Unit {
        let bit = |at: usize| order.advance(word, at) & order.head_mask(1) != 0;
        let byte = |at: usize| order.word_bytes(word)[at];
        let unit = Unit { output: word, input_bits: self.unit_bits().0, is_valid: true, run };
        match self {
            Self::Manchester => Unit { output: !word, is_valid: bit(0) != bit(1), ..unit },
            Self::Every(_) => unit,
            Self::Uart => {
                Unit { output: order.advance(word, 1), is_valid: !bit(0) && bit(9), ..unit }
            }
            Self::Hdlc | Self::Can => match self.after_bit(run, bit(0)) {
                (run, true) => Unit { input_bits: 2, is_valid: bit(0) != bit(1), run, ..unit },
                (run, false) => Unit { run, ..unit },
            },
            Self::Rbsp if run.len == 2 && byte(0) == 3 => {
                let run = Run { len: u8::from(byte(1) == 0), ..run };
                Unit { output: order.advance(word, 8), input_bits: 16, run, ..unit }
            }
            Self::Rbsp => {
                let len = if byte(0) == 0 { 2.min(run.len + 1) } else { 0 };
                Unit { run: Run { len, ..run }, ..unit }
            }
        }
    }

    /// For a code that stuffs bits: how many of the first `bits` of `word` are sure to be data with no
    /// stuffing after them, and the run that those end with. It is quicker than decoding them one by one.
    #[inline(always)]
    pub fn plain_bits(self, word: u64, bits: usize, run: Run, order: BitOrder) -> (usize, Run) {
        if !matches!(self, Self::Hdlc | Self::Can) {
            return (0, run);
        }
        // The run goes before the word, with its first bit lowest.
        let history = usize::from(run.len.min(4));
        let all = order.first_lowest(word) << history | (u64::from(run.bit) * ((1 << history) - 1));
        let fifths = |ones: u64| ones & ones << 1 & ones << 2 & ones << 3 & ones << 4;
        let stuffed = fifths(all) | if self == Self::Can { fifths(!all) } else { 0 };
        let end = (stuffed.trailing_zeros() as usize).min(history + bits);
        let Some(last) = (end > history).then(|| all << (64 - end)) else { return (0, run) };
        let len = last.leading_ones().max(last.leading_zeros()).min(end as u32);
        (end - history, Run { bit: last >> 63 == 1, len: len as u8 })
    }

    /// For a code that stuffs bits: the run after `bit` and any stuffing, and whether there is some.
    #[inline(always)]
    fn after_bit(self, run: Run, bit: bool) -> (Run, bool) {
        match if run.bit == bit { run.len.saturating_add(1) } else { 1 } {
            5 if bit || self == Self::Can => (Run { bit: !bit, len: 1 }, true),
            len => (Run { bit, len }, false),
        }
    }

    /// Does what [`Decoder::encode`](super::Decoder::encode) says.
    pub(super) fn encode(
        self,
        output: &[Option<bool>],
        has_errors: bool,
    ) -> (Vec<Option<bool>>, bool) {
        let (mut input, mut run) = (Vec::new(), Run::default());
        for (index, unit) in output.chunks(self.unit_bits().1).enumerate() {
            let end = input.len() + self.unit_bits().0;
            match (self, unit[0]) {
                _ if end > MAX_ENCODED_BITS => return (input, false),
                (Self::Manchester, bit) => {
                    input.extend([bit.filter(|_| !has_errors).map(|bit| !bit), bit])
                }
                (Self::Every(_), bit) => input.push(bit),
                (Self::Uart, _) => {
                    input.extend([Some(false)].iter().chain(unit));
                    input.resize(end - 1, None);
                    input.push(Some(true));
                }
                (Self::Hdlc | Self::Can, Some(bit)) => {
                    let is_stuffed;
                    (run, is_stuffed) = self.after_bit(run, bit);
                    input.push(Some(bit));
                    input.extend(is_stuffed.then_some(Some(!bit)));
                    continue;
                }
                // A byte 03 can be dropped only after two that may be zero.
                (Self::Rbsp, _)
                    if index < 2 || output[8 * index - 16..8 * index].contains(&Some(true)) =>
                {
                    input.extend(unit);
                    continue;
                }
                _ => return (input, false),
            }
            input.resize(end, None);
        }
        (input, true)
    }
}

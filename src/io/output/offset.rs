//! Prints offsets in the form that the user has chosen.

use super::{Paint, Report, hex_number};

/// How offsets are written.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Offsets {
    /// Bytes in hex, as 0x000073a3.5
    #[default]
    Hex,
    /// Bytes in decimal, as 29603.5
    Dec,
    /// Bits in decimal, as 236829
    Bit,
}

impl Offsets {
    /// The text that [`put_offset`] would put.
    pub fn text(self, byte: u64, bit: Option<u8>) -> String {
        let fraction = bit.map(|bit| format!(".{bit}")).unwrap_or_default();
        match self {
            Self::Hex => format!("{byte:#010x}{fraction}"),
            Self::Dec => format!("{byte}{fraction}"),
            Self::Bit => (u128::from(byte) * 8 + u128::from(bit.unwrap_or(0))).to_string(),
        }
    }
}

/// Puts an offset in bytes, and the bit within that byte if it is a bit search.
#[inline]
pub fn put_offset(report: &mut Report, offsets: Offsets, byte: u64, bit: Option<u8>) {
    report.painted(Paint::Position, |report| {
        match offsets {
            Offsets::Hex => {
                let dropped = (byte.leading_zeros() as usize / 4).min(8);
                report.put(b"0x");
                report.put_prefix(&hex_number(byte << (4 * dropped)), 16 - dropped);
            }
            Offsets::Dec => report.put_number(Paint::Plain, byte),
            Offsets::Bit => {
                let bits = u128::from(byte) * 8 + u128::from(bit.unwrap_or(0));
                return report.put(itoa::Buffer::new().format(bits).as_bytes());
            }
        }
        bit.iter().for_each(|bit| report.put(&[b'.', b'0' + bit]));
    });
}

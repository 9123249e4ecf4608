//! The options that say how an input's bytes become the stream that is searched.

use anyhow::{Result, anyhow, ensure};
use clap::{Args, ValueHint};

use super::values::InputForm;
use crate::io::input::Decoding;

use crate::matcher::bits::BitOrder;
use crate::matcher::decoder::Transform;
use crate::matcher::simd::Simd;

#[derive(Args, Debug)]
pub struct DecodingArgs {
    /// How the input holds the stream
    ///
    /// White space is ignored in the text forms. Offsets count in the decoded stream.
    #[arg(long, value_name = "FORM", default_value = "bytes")]
    pub from: InputForm,
    /// Put the whole input through decoders, such as nrzi,g3ruh
    ///
    /// They are invert, diff, nrzi, g3ruh, descramble:TAP:TAP, lfsr:MASK:SEED:LEN, ccsds, pn9,
    /// xor:KEY, swap16, swap32 and swap64. Offsets do not change.
    #[arg(long, value_name = "NAME,...", value_delimiter = ',', value_hint = ValueHint::Other)]
    #[arg(hide_short_help = true)]
    decode: Vec<String>,
}

#[derive(Args, Debug)]
pub struct UnknownArgs {
    /// Let up to N unknown bits of the input lie under a pattern's fixed bits
    ///
    /// They are '?' or 'x' in bit-text and hex-text, or the soft symbols that --erase picks.
    #[arg(long, value_name = "N", conflicts_with = "decode", hide_short_help = true)]
    pub unknown: Option<u32>,
    /// Take soft symbols that are nearer to the middle than T as unknown
    #[arg(long, value_name = "T", requires = "unknown", hide_short_help = true)]
    #[arg(allow_negative_numbers = true)]
    erase: Option<f32>,
}

impl DecodingArgs {
    pub fn decoding(&self, order: BitOrder, simd: Simd) -> Result<Decoding> {
        let transforms = Transform::parse_all(self.decode.iter().map(String::as_str), order);
        let transforms = transforms.map_err(|message| anyhow!(message))?.into();
        Ok(Decoding {
            encoding: self.from.encoding(),
            order,
            simd,
            transforms,
            ..Decoding::default()
        })
    }
}

impl UnknownArgs {
    pub fn add_to(&self, decoding: Decoding) -> Result<Decoding> {
        let (encoding, has_unknown) = (decoding.encoding, self.unknown.is_some());
        match self.erase {
            Some(threshold) => {
                ensure!(encoding.is_soft(), "--erase needs --from soft-f32, soft-i8 or soft-u8");
                ensure!(
                    threshold >= 0.0,
                    "--erase takes a distance from the middle, of at least 0"
                );
            }
            None => ensure!(
                !has_unknown || encoding.is_text(),
                "--unknown needs --from bit-text or hex-text, or soft symbols and --erase"
            ),
        }
        Ok(Decoding { has_unknown, threshold: self.erase.unwrap_or(0.0), ..decoding })
    }
}

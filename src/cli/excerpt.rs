//! The options that say which stream of a file is examined, when there is no pattern.

use anyhow::{Result, ensure};
use clap::Args;

use super::decoding::DecodingArgs;
use super::{engines, size};
use crate::io::input::Excerpt;
use crate::io::output::Offsets;
use crate::matcher::bits::BitOrder;
use crate::matcher::engine::Preference;

#[derive(Args, Debug)]
#[command(next_help_heading = "Where to look")]
pub struct ExcerptArgs {
    /// The lowest bit of each byte comes first
    #[arg(long)]
    lsb_first: bool,
    #[command(flatten)]
    decoding: DecodingArgs,
    /// Start at byte SIZE
    ///
    /// A SIZE is written 4096, 0x1000, 4K, 16M or 2G. Offsets stay absolute.
    #[arg(long, value_name = "SIZE", value_parser = size::parse, allow_negative_numbers = true)]
    skip: Option<u64>,
    /// Take only SIZE bytes
    #[arg(long, value_name = "SIZE", value_parser = size::parse, allow_negative_numbers = true)]
    length: Option<u64>,
    /// How to write offsets
    #[arg(long, value_name = "FORM", default_value = "hex", help_heading = "Output")]
    pub offsets: Offsets,
}

impl ExcerptArgs {
    pub fn excerpt(&self) -> Result<Excerpt> {
        ensure!(
            self.decoding.from.image().is_none(),
            "this command needs one stream, and Intel HEX or S-records may leave addresses out\n\
             hint: 'objcopy -I ihex -O binary' makes one, and so does -I srec"
        );
        let start = self.skip.unwrap_or(0);
        let (order, simd) = (BitOrder::new(self.lsb_first), engines(Preference::Auto)?.simd);
        let range = start..start.saturating_add(self.length.unwrap_or(u64::MAX));
        Ok(Excerpt { decoding: self.decoding.decoding(order, simd)?, range })
    }
}

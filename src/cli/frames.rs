//! `bitsift frames`: the structure of an unknown stream.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;

use super::common::Common;

use super::excerpt::ExcerptArgs;
use super::unzip::UnzipArgs;
use crate::commands::frames::FrameSearch;
use crate::io::run::Status;
use crate::io::sys::expand_wildcards;

pub const EXAMPLES: &str = "\
Examples:
  bitsift frames capture.bin
  bitsift frames --from unpacked demodulated.u8
  bitsift frames --skip 1G disk.img";

#[derive(Args, Debug)]
#[command(args_override_self = true)]
#[command(mut_arg("max_count", |limit| limit.help("Print N structures of each file, not 5")))]
pub struct FramesArgs {
    /// Files, directories or devices; '-' is standard input
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    excerpt: ExcerptArgs,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    unzip: UnzipArgs,
}

impl FramesArgs {
    pub fn run(self) -> Result<Status> {
        let mut run = self.unzip.prepare(&self.common, &expand_wildcards(self.paths), "")?;
        self.common.limit_by_default(&mut run, 5);
        let search =
            FrameSearch { excerpt: self.excerpt.excerpt()?, offsets: self.excerpt.offsets };
        self.unzip.search(&run, &search)
    }
}

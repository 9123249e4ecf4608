//! `bitsift frames`: the structure of an unknown stream.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::{Args, ValueHint};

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
  bitsift frames --checks --picture frames.png capture.bin
  bitsift frames --skip 1G disk.img";

#[derive(Args, Debug)]
#[command(args_override_self = true)]
#[command(mut_arg("max_count", |limit| limit.help("Print N structures of each file, not 5")))]
pub struct FramesArgs {
    /// Files, directories or devices; '-' is standard input
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Also look for a length field and a checksum, and print the whole record
    ///
    /// If most frames of the best structure agree on a checksum, PATTERN tests it, and COUNT is how many
    /// pass.
    #[arg(long)]
    checks: bool,
    /// Draw the best structure's frames in a PNG file, one a row and one bit a pixel
    ///
    /// The marker is orange, a length field blue, and a checksum that holds green.
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    picture: Option<PathBuf>,
    /// Let the picture replace a file
    #[arg(long, requires = "picture")]
    force: bool,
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
        if let Some(picture) = &self.picture {
            ensure!(
                picture.as_os_str() != "-",
                "--picture needs a file, since standard output has the results"
            );
            ensure!(
                matches!(&run.entries[..], [one] if !one.is_directory())
                    && !self.unzip.opens_archives(),
                "--picture draws one stream, so it takes one file, and no directory or --archives"
            );
        }
        let search = FrameSearch {
            excerpt: self.excerpt.excerpt()?,
            offsets: self.excerpt.offsets,
            seeks_checks: self.checks,
            picture: self.picture,
            force: self.force,
        };
        self.unzip.search(&run, &search)
    }
}

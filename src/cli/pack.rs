//! `bitsift pack` and `bitsift unpack`.

use std::io::{self, Write};
use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use clap::{Args, ValueHint};

use super::common::thread_count;
use super::conversion::{Files, percentage};
use super::engines;
use super::level::Level;
use crate::commands::dcode::{self, Code, Packing, Summary, bare};
use crate::io::output::{complain, escaped};
use crate::io::run::{Status, Threads};
use crate::io::sys::{self, BlockingWriter};
use crate::matcher::bits::BitOrder;
use crate::matcher::engine::Preference;

#[derive(Args, Debug)]
#[command(args_override_self = true)]
pub struct PackArgs {
    #[command(flatten)]
    files: Files,
    /// Unpack instead, as gzip -d does
    #[arg(short = 'd', long, aliases = ["unpack", "uncompress"])]
    decompress: bool,
    #[command(flatten)]
    level: Level,
    /// The code to use, such as D2,3,5 or R2,4-inf [default: the one that suits the text]
    #[arg(long, value_name = "CODE", value_hint = ValueHint::Other)]
    code: Option<Code>,
    /// Read decimal integers, one a line, and write a bare stream of codewords
    #[arg(long, requires = "code")]
    raw: bool,
    /// Start the bare stream at each byte's lowest bit
    #[arg(long, requires = "raw")]
    lsb_first: bool,
    /// Use N threads; 0 is one for each core
    #[arg(short = 'j', long, value_name = "N", default_value = "0", value_parser = thread_count())]
    threads: u16,
}

#[derive(Args, Debug)]
#[command(args_override_self = true)]
pub struct UnpackArgs {
    #[command(flatten)]
    files: Files,
    /// Verify the files and write nothing
    #[arg(short = 't', long, alias = "test", conflicts_with_all = ["output", "rm"])]
    check: bool,
    /// Print each file's sizes and format version, and write nothing
    #[arg(short, long, conflicts_with_all = ["output", "rm", "check", "salvage", "raw"])]
    list: bool,
    /// Write every block that is sound, in spite of damage
    ///
    /// Each loss is reported, and the exit status is then 2.
    #[arg(long, conflicts_with = "raw")]
    salvage: bool,
    #[command(flatten)]
    bare: BareArgs,
    /// Use N threads; 0 is one for each core
    #[arg(short = 'j', long, value_name = "N", default_value = "0", value_parser = thread_count())]
    threads: u16,
}

// These options describe a bare stream to be read. clap would show a doc comment in place of a command's own.
#[derive(Args, Debug)]
pub struct BareArgs {
    /// The input is a bare stream of integers, with no header
    #[arg(long, requires = "code")]
    raw: bool,
    /// The bare stream's code, such as D2,3,5 or R2-inf
    #[arg(long, value_name = "CODE", requires = "raw", value_hint = ValueHint::Other)]
    code: Option<Code>,
    /// The bare stream starts at each byte's lowest bit
    #[arg(long, requires = "raw")]
    lsb_first: bool,
}

impl BareArgs {
    pub fn format(&self) -> Option<bare::Format> {
        self.code.map(|code| bare::Format::new(code, BitOrder::new(self.lsb_first)))
    }
}

impl PackArgs {
    pub fn run(self) -> Result<Status> {
        let bare_code = self.code.filter(|_| self.raw);
        if self.decompress {
            let Self { files, raw, lsb_first, threads, .. } = self;
            let bare = BareArgs { raw, code: bare_code, lsb_first };
            return UnpackArgs { files, check: false, list: false, salvage: false, bare, threads }
                .run();
        }
        let packing = Packing::at_level(self.code, self.level.0);
        let bare = bare_code.map(|code| bare::Format::new(code, BitOrder::new(self.lsb_first)));
        let threads = Threads::new(self.threads.into());
        let _busy = threads.occupy();
        self.files.for_each(|input, progress| {
            let mut target = self.files.target(input, |path| {
                let mut name = path.as_os_str().to_owned();
                name.push(".dc");
                Ok(name.into())
            })?;
            ensure!(
                self.files.force || !target.is_terminal(),
                "packed data is not written to a terminal without --force"
            );
            if let Some(format) = input.format()? {
                let warning = format!(
                    "this is {format} data, so dcode will not find the text that it holds\n\
                     hint: decompress it, and pack what comes out"
                );
                self.files.warn(input, &warning, progress);
            }
            match &bare {
                Some(bare) => bare.pack(progress.reader(input), &mut target)?,
                None => packing.pack(progress.reader(input), &mut target, &threads)?,
            }
            input.check_same_size()?;
            self.files.finish(input, target, progress)?;
            Ok(Status::Success)
        })
    }
}

impl UnpackArgs {
    pub fn run(self) -> Result<Status> {
        if self.list {
            return self.list_files();
        }
        let (bare, threads) = (self.bare.format(), Threads::new(self.threads.into()));
        let (simd, _busy) = (engines(Preference::Auto)?.simd, threads.occupy());
        self.files.for_each(|input, progress| {
            let original = |path: &Path| {
                let is_dc = path.extension().is_some_and(|extension| extension == "dc");
                is_dc
                    .then(|| path.with_extension(""))
                    .context("the name does not end in .dc\nhint: -o names the output")
            };
            let mut target =
                (!self.check).then(|| self.files.target(input, original)).transpose()?;
            let output: &mut (dyn Write + Send) = match &mut target {
                Some(target) => target,
                None => &mut io::sink(),
            };
            let mut is_whole = true;
            let mut on_damage = |damage: anyhow::Error| {
                if !self.salvage {
                    return Err(anyhow!(
                        "{damage:#}\nhint: 'unpack --salvage' writes the blocks that are sound"
                    ));
                }
                is_whole = false;
                progress.suspend(|| complain(Some(&input.path), &damage));
                Ok(())
            };
            match &bare {
                None => dcode::unpack(input, output, &threads, simd, progress, &mut on_damage)?,
                Some(bare) => {
                    if let Some(warning) = bare.unpack(progress.reader(input), output)? {
                        ensure!(!self.check, warning);
                        self.files.warn(input, &warning, progress);
                    }
                }
            }
            match target {
                Some(target) if is_whole => self.files.finish(input, target, progress)?,
                Some(target) => drop(target.commit()?),
                None => {}
            }
            Ok(if is_whole { Status::Success } else { Status::Failure })
        })
    }

    fn list_files(&self) -> Result<Status> {
        let print = |line: String| -> io::Result<()> {
            BlockingWriter(sys::stdout_file()?).write_all(line.as_bytes())
        };
        print(format!(
            "{:>14} {:>14} {:>7} {:>7} name\n",
            "packed", "original", "share", "version"
        ))?;
        self.files.for_each(|input, progress| {
            let Summary { packed_bytes, text_bytes, version } = dcode::summarise(input)?;
            let (share, name) = (
                percentage(packed_bytes, text_bytes),
                escaped(input.path.as_os_str().as_encoded_bytes()),
            );
            progress.suspend(|| {
                print(format!("{packed_bytes:14} {text_bytes:14} {share:>7} {version:7} {name}\n"))
            })?;
            Ok(Status::Success)
        })
    }
}

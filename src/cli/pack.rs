//! `bitsift pack` and `bitsift unpack`.

use std::io::{self, ErrorKind, IsTerminal, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::{Args, ValueHint};

use super::common::{allows_color, thread_count};
use super::engines;
use crate::bits::BitOrder;
use crate::dcode::{self, Code, bare};
use crate::engine::Preference;
use crate::input::{Entry, Input};
use crate::output::{Progress, Target, complain};
use crate::run::{Status, Threads};

#[derive(Args, Debug)]
#[command(args_override_self = true)]
pub struct PackArgs {
    #[command(flatten)]
    files: Files,
    /// The code to use, such as D2,3,5 or R2,4-inf [default: R2-inf]
    #[arg(long, value_name = "CODE", value_hint = ValueHint::Other)]
    code: Option<Code>,
    /// Read decimal integers, one a line, and write a bare stream of codewords
    #[arg(long, requires = "code")]
    raw: bool,
    /// Start the bare stream at each byte's lowest bit
    #[arg(long, requires = "raw")]
    lsb_first: bool,
}

#[derive(Args, Debug)]
#[command(args_override_self = true)]
pub struct UnpackArgs {
    #[command(flatten)]
    files: Files,
    /// Verify the files and write nothing
    #[arg(long, conflicts_with = "output")]
    check: bool,
    #[command(flatten)]
    bare: BareArgs,
    /// Use N threads; 0 is one for each core
    #[arg(short = 'j', long, value_name = "N", default_value = "0", value_parser = thread_count())]
    threads: u16,
}

/// The options that describe a bare stream to be read.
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

#[derive(Args, Debug)]
struct Files {
    /// The files, which are kept; '-' or none is standard input to standard output
    #[arg(value_name = "FILE")]
    paths: Vec<PathBuf>,
    /// Write to PATH; '-' is standard output
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,
    /// Replace an existing output
    #[arg(short, long)]
    force: bool,
}

impl PackArgs {
    pub fn run(self) -> Result<Status> {
        let code = self.code.unwrap_or(Code::DEFAULT);
        let bare = self.raw.then(|| bare::Format::new(code, BitOrder::new(self.lsb_first)));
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
            match &bare {
                Some(bare) => bare.pack(progress.reader(input), &mut target)?,
                None => dcode::pack(progress.reader(input), &mut target, code)?,
            }
            input.check_same_size()?;
            target.commit()
        })
    }
}

impl UnpackArgs {
    pub fn run(self) -> Result<Status> {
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
            match &bare {
                None => dcode::unpack(input, output, &threads, simd, progress)?,
                Some(bare) => {
                    if let Some(warning) = bare.unpack(progress.reader(input), output)? {
                        ensure!(!self.check, warning);
                        progress.suspend(|| {
                            complain(Some(&input.path), &anyhow::anyhow!("warning: {warning}"))
                        });
                    }
                }
            }
            target.map_or(Ok(()), Target::commit)
        })
    }
}

impl Files {
    /// Converts each file, going on after one that fails.
    fn for_each(&self, convert: impl Fn(&Input, &Progress) -> Result<()>) -> Result<Status> {
        ensure!(
            self.output.is_none() || self.paths.len() <= 1,
            "-o takes the output of one FILE only"
        );
        ensure!(
            !self.paths.is_empty() || !io::stdin().is_terminal(),
            "no FILE was given\nhint: -h shows the usage"
        );
        let paths = if self.paths.is_empty() { &["-".into()] } else { &self.paths[..] };
        let entries: Vec<Entry> = paths.iter().map(|path| Entry::named(path)).collect();
        let progress = Progress::new(true, allows_color());
        progress.expect(entries.iter().map(Entry::known_len).sum());
        let mut status = Status::Success;
        for entry in &entries {
            let converted = || {
                ensure!(!entry.is_directory(), "it is a directory");
                convert(&entry.open()?, &progress)
            };
            let Err(error) = converted() else { continue };
            if error
                .downcast_ref::<io::Error>()
                .is_some_and(|error| error.kind() == ErrorKind::BrokenPipe)
            {
                break;
            }
            progress.suspend(|| complain(Some(entry.name()), &error));
            status = Status::Failure;
        }
        progress.finish();
        Ok(status)
    }

    fn target(
        &self,
        input: &Input,
        default_name: impl Fn(&Path) -> Result<PathBuf>,
    ) -> Result<Target> {
        let path = match &self.output {
            Some(path) => path.clone(),
            None if input.path.as_os_str() == "-" => input.path.clone(),
            None => default_name(&input.path)?,
        };
        Target::create(&path, input, self.force)
    }
}

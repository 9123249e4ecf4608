//! The libraries' decoders behind one interface, at the level where they keep what precedes damage.

use zstd::stream::raw::{DParameter, InBuffer, Operation, OutBuffer};

use super::lz4::Lz4;
use super::lzw::Lzw;
use super::step::{Codec, Step};
use crate::io::input::Format;

/// A header may ask for a window of up to 512 MiB. `xz -9` uses 64, and `zstd --long` 128.
const MAX_WINDOW_LOG: u32 = 29;
/// The LZMA decoder needs a little memory beside its window.
const MAX_LZMA_BYTES: u64 = (1 << MAX_WINDOW_LOG) + (1 << 20);
const WINDOW_TOO_LARGE: &str = "it asks for a window larger than the limit of 512 MiB";

/// The decoder for one stream of `format`, or `None` if there is none here.
pub fn codec(format: Format) -> Option<Result<Box<dyn Codec>, String>> {
    fn boxed(
        codec: Result<impl Codec + 'static, impl ToString>,
    ) -> Option<Result<Box<dyn Codec>, String>> {
        Some(codec.map(|codec| Box::new(codec) as _).map_err(|error| error.to_string()))
    }
    match format {
        Format::Gzip => Some(Ok(Box::new(flate2::Decompress::new_gzip(15)))),
        Format::Zlib | Format::Deflate => {
            Some(Ok(Box::new(flate2::Decompress::new(format == Format::Zlib))))
        }
        Format::Bzip2 => Some(Ok(Box::new(bzip2::Decompress::new(false)))),
        Format::Compress => Some(Ok(Box::<Lzw>::default())),
        Format::Lz4 => Some(Ok(Box::<Lz4>::default())),
        Format::Xz => boxed(liblzma::stream::Stream::new_stream_decoder(MAX_LZMA_BYTES, 0)),
        Format::Lzma => boxed(liblzma::stream::Stream::new_lzma_decoder(MAX_LZMA_BYTES)),
        Format::Zstd | Format::Skippable => {
            boxed(zstd::stream::raw::Decoder::new().and_then(|mut decoder| {
                decoder.set_parameter(DParameter::WindowLogMax(MAX_WINDOW_LOG)).map(|()| decoder)
            }))
        }
        _ => None,
    }
}

/// Runs one step of a decoder that reports its progress as running totals.
fn measured<D>(
    decoder: &mut D,
    totals: fn(&D) -> (u64, u64),
    run: impl FnOnce(&mut D) -> Result<bool, String>,
) -> Step {
    let (before, outcome) = (totals(decoder), run(decoder));
    let after = totals(decoder);
    Step { read: (after.0 - before.0) as usize, written: (after.1 - before.1) as usize, outcome }
}

impl Codec for flate2::Decompress {
    fn step(&mut self, input: &[u8], output: &mut [u8]) -> Step {
        measured(
            self,
            |this| (this.total_in(), this.total_out()),
            |this| match this.decompress(input, output, flate2::FlushDecompress::None) {
                Ok(status) => Ok(status == flate2::Status::StreamEnd),
                Err(error) => Err(error.message().unwrap_or("invalid data").to_owned()),
            },
        )
    }
}

impl Codec for bzip2::Decompress {
    fn step(&mut self, input: &[u8], output: &mut [u8]) -> Step {
        measured(
            self,
            |this| (this.total_in(), this.total_out()),
            |this| match this.decompress(input, output) {
                Ok(bzip2::Status::MemNeeded) => Err("out of memory".to_owned()),
                Ok(status) => Ok(status == bzip2::Status::StreamEnd),
                Err(_) => Err("invalid data".to_owned()),
            },
        )
    }
}

impl Codec for liblzma::stream::Stream {
    fn step(&mut self, input: &[u8], output: &mut [u8]) -> Step {
        use liblzma::stream::{Action, Error, Status};
        measured(
            self,
            |this| (this.total_in(), this.total_out()),
            |this| match this.process(input, output, Action::Run) {
                Ok(status) => Ok(status == Status::StreamEnd),
                Err(Error::Mem) => Err("out of memory".to_owned()),
                Err(Error::MemLimit) => Err(WINDOW_TOO_LARGE.to_owned()),
                Err(error) => Err(error.to_string()),
            },
        )
    }
}

impl Codec for zstd::stream::raw::Decoder<'static> {
    /// A call that fails does not say what it wrote before. So the first call only takes what is
    /// already decoded. If there is nothing, a second call decodes the next block, with no room for
    /// output.
    fn step(&mut self, input: &[u8], output: &mut [u8]) -> Step {
        let (mut input, mut output) = (InBuffer::around(input), OutBuffer::around(output));
        let mut left = self.run(&mut InBuffer::around(&[]), &mut output);
        if output.pos() == 0 && matches!(left, Ok(1..)) {
            left = self.run(&mut input, &mut OutBuffer::around(&mut [][..]));
        }
        let outcome = left.map(|left| left == 0).map_err(|error| match error.to_string() {
            message if message.contains("too much memory") => WINDOW_TOO_LARGE.to_owned(),
            message => message.to_lowercase(),
        });
        Step { read: input.pos(), written: output.pos(), outcome }
    }
}

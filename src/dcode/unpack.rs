//! Restores the text of a `.dc` file.

use std::io::Write;

use anyhow::{Context, Result};

use super::file::{Block, Reader, Segment};
use crate::flow::GO_ON;
use crate::input::Input;
use crate::output::Progress;
use crate::run::Threads;
use crate::simd::{Isa, Kernel, Simd};

pub const NOT_PACKED: &str =
    "not a .dc file\nhint: 'bitsift pack' makes one, and a bare stream needs --raw and --code";

pub fn unpack(
    input: &Input,
    output: &mut (dyn Write + Send),
    threads: &Threads,
    simd: Simd,
    progress: &Progress,
) -> Result<()> {
    let mut reader = Reader::open(input)?.context(NOT_PACKED)?;
    while let Some(segment) = reader.next_segment()? {
        unpack_segment(&reader, &segment, threads, simd, |text, packed_len| {
            progress.advance(packed_len as u64);
            Ok(output.write_all(text)?)
        })?;
    }
    Ok(())
}

/// Gives `consume` the text of each block, and the size that it had in the file.
pub fn unpack_segment(
    reader: &Reader<'_>,
    segment: &Segment,
    threads: &Threads,
    simd: Simd,
    mut consume: impl FnMut(&[u8], usize) -> Result<()> + Send,
) -> Result<()> {
    reader.for_each_block(
        segment,
        threads,
        |block, text: &mut Vec<u8>| simd.run(Decode { block, text }),
        |slot| consume(&slot.product, slot.entry.packed_len()).map(|()| GO_ON),
    )
}

/// A kernel for the sake of the bit instructions that come with the vector ones.
struct Decode<'a> {
    block: Block<'a>,
    text: &'a mut Vec<u8>,
}

impl Kernel for Decode<'_> {
    type Output = Result<()>;

    #[inline(always)]
    fn run<I: Isa>(self, _: I) -> Result<()> {
        self.text.clear();
        self.block.decode_all(self.text)
    }
}

//! Restores the text of a `.dc` file.

use std::io::Write;

use anyhow::{Context, Error, Result};

use super::file::{Part, Reader};
use crate::flow::{GO_ON, STOP};
use crate::io::input::{Format, Input};
use crate::io::output::Progress;
use crate::io::run::Threads;
use crate::matcher::simd::Simd;

/// Refuses a file of another kind, and names the kind.
pub fn open_packed(input: &Input, simd: Simd) -> Result<Reader<'_>> {
    let format = input.format()?;
    Reader::open(input, simd)?.with_context(|| {
        match format.filter(|&format| format != Format::Dc) {
            Some(format) if format.is_compression() => format!(
                "not a .dc file, but one in {format} format\nhint: 'bitsift dcode -z' searches it"
            ),
            Some(format) => {
                format!("not a .dc file, but one in {format} format\nhint: {}", format.hint())
            }
            None => "not a .dc file\n\
                 hint: 'bitsift pack' makes one, 'dcode -z' searches plain text, \
                 and a bare stream needs --raw and --code"
                .to_owned(),
        }
    })
}

/// Writes the text. `on_damage` hears of each loss, and ends the work unless it answers `Ok`.
pub fn unpack(
    input: &Input,
    output: &mut (dyn Write + Send),
    threads: &Threads,
    simd: Simd,
    progress: &Progress,
    on_damage: &mut (dyn FnMut(Error) -> Result<()> + Send),
) -> Result<()> {
    let mut reader = open_packed(input, simd)?;
    loop {
        let segment = match reader.next_part() {
            Ok(Some(Part::Segment(segment))) => segment,
            Ok(Some(Part::Damage { cause, .. })) => {
                on_damage(cause)?;
                continue;
            }
            Ok(None) => return Ok(()),
            Err(end) => return on_damage(end),
        };
        if let Err(cause) = segment.vocabulary.expand_all() {
            on_damage(segment.locate_error(cause))?;
            continue;
        }
        // An error in writing, or from `on_damage`, ends the work. It is kept apart from errors in
        // reading.
        let mut settled = Ok(());
        let read = reader.for_each_block(
            &segment,
            threads,
            |block, _, text: &mut Vec<u8>| block.restore(text, simd),
            |slot| {
                progress.advance(slot.entry.packed_len() as u64);
                settled = match slot.damage.take() {
                    Some(damage) => on_damage(damage),
                    None => output.write_all(&slot.product).map_err(Error::from),
                };
                Ok(if settled.is_ok() { GO_ON } else { STOP })
            },
        );
        settled?;
        if let Err(end) = read {
            return on_damage(end);
        }
    }
}

/// What the headers of a file say.
pub struct Summary {
    pub packed_bytes: u64,
    pub text_bytes: u64,
    /// The highest format version among its members.
    pub version: u16,
}

/// Reads only the headers, and so verifies no block.
pub fn summarise(input: &Input) -> Result<Summary> {
    let (mut reader, mut text_bytes) = (open_packed(input, Simd::best())?, 0);
    let mut version = reader.version();
    while let Some(part) = reader.next_part()? {
        version = version.max(reader.version());
        match part {
            Part::Segment(segment) => text_bytes += u64::from(segment.header.text_len),
            Part::Damage { cause, .. } => return Err(cause),
        }
    }
    Ok(Summary { packed_bytes: reader.offset(), text_bytes, version })
}

//! WAV files: integers of 8 to 32 bits and floats, under the plain or the extensible header.

use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::ops::RangeInclusive;

use anyhow::{Context, Result, bail, ensure};

use super::{ArrayLayout, Frames, Kind, RawOptions};
use crate::commands::series::feed::{Consumer, Diagnostics};
use crate::io::input::{Input, read_full};
use crate::matcher::pattern::NumberKind;

const HEADER_BYTES: usize = 12;
const PCM: u64 = 1;
const FLOAT: u64 = 3;
/// The true format is then the start of a GUID.
const EXTENSIBLE: u64 = 0xfffe;

/// A program that writes to a pipe cannot know the length of the data. These are the lengths that sox,
/// arecord and GStreamer put in its place. Others write zero or the largest number.
const PLACEHOLDER_LENGTHS: RangeInclusive<u64> = 0x7fff_0000..=0x8000_0000;

/// `head` is what has been read of `input`. It gets the rest of the header if it could be one.
pub fn is_wav(input: &Input, head: &mut Vec<u8>) -> Result<bool> {
    if ![b"RIFF", b"RIFX", b"RF64", b"BW64"].iter().any(|magic| head.starts_with(*magic)) {
        return Ok(false);
    }
    let known = head.len();
    head.resize(HEADER_BYTES, 0);
    let more = read_full(input, &mut head[known..])?;
    head.truncate(known + more);
    Ok(head.get(8..) == Some(b"WAVE"))
}

/// `input` must stand after `head`, the header that [`is_wav`] has read.
pub fn read_wav(
    input: &Input,
    head: &[u8],
    options: &RawOptions,
    column: Option<&str>,
    diagnostics: &dyn Diagnostics,
    consumer: impl Consumer,
) -> Result<()> {
    let is_big_endian = head.starts_with(b"RIFX");
    let number = |bytes: &[u8]| {
        let join = |number: u64, &byte: &u8| number << 8 | u64::from(byte);
        if is_big_endian { bytes.iter().fold(0, join) } else { bytes.iter().rev().fold(0, join) }
    };
    let (mut offset, mut format, mut long_len) = (HEADER_BYTES as u64, None, None);
    let len = loop {
        let (mut header, mut start) = ([0; 8], [0; 28]);
        ensure!(
            read_full(input, &mut header)? == header.len(),
            "the WAV file ends before its data, at byte {offset}"
        );
        let len = number(&header[4..]);
        offset += 8;
        if header.starts_with(b"data") {
            break len;
        }
        let known = read_full(input, &mut start[..len.min(28) as usize])?;
        match &header[..4] {
            b"fmt " if known >= 16 => format = Some(start),
            b"ds64" => {
                long_len = Some(number(&start[8..16])).filter(|len| (1..1 << 62).contains(len))
            }
            _ => {}
        }
        input.skip(len.next_multiple_of(2) - known as u64)?;
        offset += len.next_multiple_of(2);
    };
    let (riff_end, mut first_bytes) = (number(&head[4..8]) + 8, Vec::new());
    let is_placeholder = PLACEHOLDER_LENGTHS.contains(&len)
        && !(input.len == Some(riff_end) && offset + len <= riff_end);
    let len = match len {
        0 => {
            // The data is really empty if another chunk follows within the stated size of the file.
            input.take(8).read_to_end(&mut first_bytes)?;
            let is_chunk = first_bytes.len() == 8
                && first_bytes[..4].iter().all(|byte| matches!(byte, b' '..=b'~'))
                && offset + 8 + number(&first_bytes[4..]) <= riff_end
                && riff_end < *PLACEHOLDER_LENGTHS.start();
            if is_chunk { Some(0) } else { long_len }
        }
        _ if is_placeholder || len == 0xffff_ffff => long_len,
        _ => Some(len),
    };
    let format = format.context("the WAV file has no format before its data")?;
    let [tag, channels, frame_bytes] = [0, 2, 12].map(|at| number(&format[at..at + 2]));
    ensure!(
        channels > 0 && frame_bytes.is_multiple_of(channels),
        "the WAV file claims {channels} channels in frames of {frame_bytes} bytes"
    );
    // Big-endian writers differ on whether the GUID starts with a number of 16 bits or of 32.
    let tag = if tag == EXTENSIBLE { number(&format[24..26]) | number(&format[26..]) } else { tag };
    let (class, bytes) = match (tag, frame_bytes / channels) {
        (PCM, 1) => (b'u', 1),
        (PCM, bytes) => (b'i', bytes),
        (FLOAT, bytes) => (b'f', bytes),
        (tag, _) => {
            bail!("the WAV file is compressed, in format {tag:#x}\nhint: convert it to PCM")
        }
    };
    let kind = NumberKind::of_letter(class)
        .and_then(|class| Kind::new(class, bytes as usize, is_big_endian))
        .with_context(|| format!("the WAV file claims samples of {bytes} bytes"))?;
    let named = column
        .map(|column| column.parse().context("the channels of a WAV file have numbers, not names"));
    let channel: u64 =
        named.transpose()?.or(options.channel).or((channels == 1).then_some(1)).with_context(
            || format!("the WAV file has {channels} channels\nhint: --channel picks one, from 1"),
        )?;
    ensure!(
        (1..=channels).contains(&channel),
        "there is no channel {channel}: the WAV file has {channels}"
    );
    diagnostics.describe(format!(
        "WAV, {}{}, {} Hz, channel {channel} of {channels}",
        class as char,
        bytes * 8,
        number(&format[4..8])
    ));
    let layout = ArrayLayout {
        kind,
        offset,
        channels: channels as usize,
        channel: channel as usize - 1,
        len,
    };
    if is_placeholder && frame_bytes % 2 == 1 {
        let reader = Unpadded { reader: BufReader::new(input), len: 0, frame_bytes };
        return Frames { input: None, reader: Box::new(reader), layout }.feed(consumer);
    }
    let reader = Box::new(Cursor::new(first_bytes).chain(input));
    Frames { input: Some(input), reader, layout }.feed(consumer)
}

/// Reads data of unknown length, without the zero that pads an odd number of bytes at its end.
struct Unpadded<R> {
    reader: BufReader<R>,
    len: u64,
    frame_bytes: u64,
}

impl<R: Read> Read for Unpadded<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.reader.read(buffer)?;
        self.len += len as u64;
        let is_padding = buffer[..len].ends_with(&[0])
            && self.len % (2 * self.frame_bytes) == (self.frame_bytes + 1) % (2 * self.frame_bytes)
            && self.reader.fill_buf()?.is_empty();
        Ok(len - usize::from(is_padding))
    }
}

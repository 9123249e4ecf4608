//! Draws frames one below the other, with one pixel for each bit.
//!
//! Ones are light and zeros are dark. If the guess is right, constant bits form straight columns and
//! counters form a ruler's marks.

use std::io::Write;
use std::ops::Range;

use anyhow::Result;

use super::checks::Checked;
use super::stack::{MAX_ROWS, sample};
use super::stream::Stream;
use super::structure::Structure;

const MAX_HEIGHT: usize = 4096;
const MAX_WIDTH: usize = 1 << 14;

/// What a pixel belongs to. The palette has two colours for each, for a zero and a one.
#[derive(Clone, Copy)]
enum Part {
    Payload,
    Marker,
    Length,
    Checksum,
    /// It lies beyond the end of its frame.
    Outside,
}

const PALETTE: [[u8; 3]; 9] = [
    [0, 0, 0],
    [255, 255, 255],
    [140, 30, 0],
    [255, 160, 60],
    [0, 50, 140],
    [110, 190, 255],
    [0, 95, 60],
    [90, 230, 160],
    [128, 128, 128],
];

/// Writes the first frames of `structure` as a PNG file, with the fields of `checked` if there are any.
pub fn draw(
    stream: &Stream,
    structure: &Structure,
    checked: Option<&Checked>,
    file: impl Write,
) -> Result<()> {
    // A record may start before the marker that was found first.
    let lead = checked.map_or(0, |checked| checked.lead);
    let starts: Vec<usize> =
        structure.places.iter().filter_map(|&place| (place as usize).checked_sub(lead)).collect();
    let frame_len = |index: usize| {
        let gap = starts.get(index + 1).unwrap_or(&stream.len) - starts[index];
        structure.spacing.map_or(gap, |spacing| {
            gap.min(spacing.next(stream, starts[index] + lead) - starts[index] - lead)
        })
    };
    // A few very long frames would leave most of the picture empty.
    let height = starts.len().min(MAX_HEIGHT);
    let mut lengths: Vec<usize> = sample(height, MAX_ROWS).map(frame_len).collect();
    lengths.sort_unstable();
    let width = lengths[(lengths.len() - 1) * 49 / 50].clamp(1, MAX_WIDTH);

    let marker = checked.map_or_else(|| structure.word(), |checked| checked.marker.clone());
    let length = checked.map_or_else(
        || structure.length().map_or(0..0, |field| field.bits()),
        |checked| checked.length.clone(),
    );
    let checksum = |start: usize| -> Option<Range<usize>> {
        let records = &checked?.records;
        Some(records[records.binary_search_by_key(&start, |(start, _)| *start).ok()?].1.clone())
    };
    let mut encoder = png::Encoder::new(file, width as u32, height as u32);
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_palette(PALETTE.as_flattened());
    let mut header = encoder.write_header()?;
    let mut rows = header.stream_writer()?;
    for (index, &start) in starts.iter().enumerate().take(height) {
        let (len, checksum) = (frame_len(index), checksum(start).unwrap_or_default());
        let pixel = |at: usize| {
            let part = match at {
                _ if at >= len => return 2 * Part::Outside as u8,
                _ if checksum.contains(&(start + at)) => Part::Checksum,
                _ if length.contains(&at) => Part::Length,
                _ if marker.is_known(at) => Part::Marker,
                _ => Part::Payload,
            };
            2 * part as u8 + (stream.word_at(start + at) >> 63) as u8
        };
        rows.write_all(&(0..width).map(pixel).collect::<Vec<u8>>())?;
    }
    rows.finish()?;
    Ok(header.finish()?)
}

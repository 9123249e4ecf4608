//! Series of binary values: raw, or in a `.npy` or WAV file.

mod kind;
mod npy;
mod wav;

use std::io::Read;

use anyhow::{Result, bail, ensure};

pub use self::kind::Kind;
use self::kind::Sample;
pub use self::npy::{NPY_MAGIC, read_npy};
pub use self::wav::{is_wav, read_wav};
use super::feed::{Consumer, Feed, Product, Rows, Take, Work};
use crate::buffer::Buffer;
use crate::io::input::Input;
use crate::io::run::Threads;
use crate::matcher::pattern::NumberKind;

const BATCH_BYTES: usize = 256 << 10;
/// A batch of single bytes can have a match at each, so its memory is counted in values too.
const MAX_BATCH_VALUES: usize = 64 << 10;
const MAX_WORKERS: usize = 12;
pub const MAX_CHANNELS: u64 = 1 << 16;

#[derive(Clone, Debug, Default)]
pub struct RawOptions {
    pub kind: Option<Kind>,
    pub skip: Option<u64>,
    pub channels: Option<u64>,
    /// The channel to read, counted from 1.
    pub channel: Option<u64>,
}

/// Where the values are in a file.
#[derive(Clone, Copy)]
struct ArrayLayout {
    kind: Kind,
    /// The offset of the first frame. A frame has one value for each channel.
    offset: u64,
    channels: usize,
    /// The channel to read, counted from 0.
    channel: usize,
    /// The bytes of all frames, if a header gives that.
    len: Option<u64>,
}

/// Reads raw values. `reader` must be at `options.skip`.
pub fn read_raw(
    input: &Input,
    reader: impl Read + Send,
    kind: Kind,
    options: &RawOptions,
    consumer: impl Consumer,
) -> Result<()> {
    let (channels, channel) = (options.channels.unwrap_or(1), options.channel.unwrap_or(1));
    ensure!(
        channel <= channels,
        "there is no channel {channel} among {channels}\nhint: --channels gives their number"
    );
    let offset = options.skip.unwrap_or(0);
    let layout = ArrayLayout {
        kind,
        offset,
        channels: channels as usize,
        channel: channel as usize - 1,
        len: None,
    };
    Frames { input: Some(input), reader: Box::new(reader), layout }.feed(consumer)
}

struct Frames<'a> {
    /// The input, if its own bytes are those that `reader` gives. A large one is then read by offset.
    input: Option<&'a Input>,
    reader: Box<dyn Read + Send + 'a>,
    layout: ArrayLayout,
}

impl Frames<'_> {
    fn feed(self, consumer: impl Consumer) -> Result<()> {
        match (self.layout.kind.class, self.layout.kind.bytes) {
            (NumberKind::Unsigned, 1) => consumer.consume::<u8>(Box::new(self)),
            (NumberKind::Unsigned, 2) => consumer.consume::<u16>(Box::new(self)),
            (NumberKind::Unsigned, 3 | 4) => consumer.consume::<u32>(Box::new(self)),
            (NumberKind::Unsigned, _) => consumer.consume::<u64>(Box::new(self)),
            (NumberKind::Signed, 1) => consumer.consume::<i8>(Box::new(self)),
            (NumberKind::Signed, 2) => consumer.consume::<i16>(Box::new(self)),
            (NumberKind::Signed, 3 | 4) => consumer.consume::<i32>(Box::new(self)),
            (NumberKind::Signed, _) => consumer.consume::<i64>(Box::new(self)),
            (NumberKind::Float, 8) => consumer.consume::<f64>(Box::new(self)),
            (NumberKind::Float, _) => consumer.consume::<f32>(Box::new(self)),
        }
    }
}

#[derive(Default)]
struct Batch<T> {
    /// Its offset in bytes from the first frame.
    start: u64,
    len: usize,
    is_last: bool,
    buffer: Buffer,
    rows: Rows<T>,
    product: Product,
}

impl<T: Sample> Feed<T> for Frames<'_> {
    fn run(self: Box<Self>, threads: &Threads, work: Work<'_, T>, take: Take<'_, T>) -> Result<()> {
        let Self { input, mut reader, layout } = *self;
        let frame_bytes = layout.kind.bytes * layout.channels;
        let batch_bytes = (BATCH_BYTES / frame_bytes).clamp(1, MAX_BATCH_VALUES) * frame_bytes;
        let file = input.and_then(Input::large_file);
        let in_file = file.map(|(_, len)| len.saturating_sub(layout.offset));
        let end = in_file.into_iter().chain(layout.len).min().unwrap_or(u64::MAX);
        let (mut start, mut ended) = (0, false);
        threads.in_order(
            input.map_or(1, |input| input.max_workers(MAX_WORKERS)),
            |batch: &mut Batch<T>| {
                if ended {
                    return Ok(false);
                }
                let wanted = (end - start).min(batch_bytes as u64) as usize;
                let len = if in_file.is_some() {
                    wanted
                } else {
                    read_frames(&mut reader, batch.buffer.room(wanted), frame_bytes)?
                };
                ended = len == 0 || !len.is_multiple_of(frame_bytes);
                (batch.start, batch.len, batch.is_last) = (start, len, ended);
                start += len as u64;
                Ok(true)
            },
            |batch| {
                let Batch { buffer, rows, len, .. } = batch;
                let offset = layout.offset + batch.start;
                let values = rows.room(*len / frame_bytes, offset);
                let fill = |room: &mut [u8]| {
                    let Some((file, _)) = file else { return Ok(()) };
                    ensure!(file.read_at(room, offset)? == room.len(), crate::io::input::SHRANK);
                    Ok(())
                };
                if file.is_some() && layout.channels == 1 && layout.kind.is_stored_as::<T>() {
                    fill(bytemuck::cast_slice_mut(values))?;
                } else {
                    fill(buffer.room(*len))?;
                    layout.kind.decode(buffer.room(*len), layout.channels, layout.channel, values);
                }
                work(rows, &mut batch.product);
                Ok(())
            },
            |batch| {
                let flow = take(&batch.rows, &mut batch.product, batch.len)?;
                if batch.is_last && flow.is_continue() {
                    layout.check_end(batch.start + batch.len as u64)?;
                }
                Ok(flow)
            },
        )
    }
}

/// Reads what is available, and then on to the end of a frame or of the input.
fn read_frames(reader: &mut impl Read, buffer: &mut [u8], frame_bytes: usize) -> Result<usize> {
    let len = reader.read(buffer)?;
    // A header may promise data that ends within a frame.
    let end = len.next_multiple_of(frame_bytes).min(buffer.len());
    Ok(len + crate::io::input::read_full(reader, &mut buffer[len..end])?)
}

impl ArrayLayout {
    fn check_end(self, len: u64) -> Result<()> {
        let (end, frame_bytes) = (self.offset + len, (self.kind.bytes * self.channels) as u64);
        if let Some(promised) = self.len.filter(|&promised| len < promised) {
            bail!(
                "the file is truncated: it ends at byte {end}, and its header promises {}",
                self.offset + promised
            );
        }
        let (unit, spare) = (if self.channels == 1 { "value" } else { "frame" }, len % frame_bytes);
        ensure!(
            spare == 0,
            "the input ends in mid-{unit} at byte {end}: the last has {spare} of its \
             {frame_bytes} bytes\nhint: check --type and --skip"
        );
        Ok(())
    }
}

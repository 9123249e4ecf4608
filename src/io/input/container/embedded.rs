//! Finds the compressed streams that start at any byte of an input.
//!
//! The matcher finds what could be a header, and then a decoder tries it. A stream is real if it decodes to its
//! end, or so far that chance does not explain it. Other bytes break a decoder's rules within a few dozen.

use std::io::{self, Read};
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, LazyLock, Mutex};

use anyhow::{Result, ensure};
use flate2::{Decompress, FlushDecompress};

use crate::buffer::Buffer;
use crate::flow::GO_ON;
use crate::io::input::{Decompressor, Format, Input, Store};
use crate::matcher::bits::Haystack;
use crate::matcher::engine::Engines;
use crate::matcher::finder::{Finder, Hit, Tolerance};
use crate::matcher::pattern::{Pattern, Syntax};
use crate::matcher::position::{Bit, Byte};
use crate::sync::lock;

const PIECE_BYTES: u64 = 256 << 10;
/// A trial ends when it has decoded this much. That is more than a stored block of deflate, which is too easy
/// to start by chance.
const TRIAL_BYTES: usize = 128 << 10;
const FIRST_READ_BYTES: u64 = 4 << 10;
/// A stream that breaks off is real if it has expanded this much input. Longer headers need less.
const CONVINCING_BYTES: usize = 512;
const CONVINCING_BYTES_AFTER_MAGIC: usize = 64;
/// The decoders may read each input this many times. Only streams that overlap need more, and their time
/// could grow with the square of the input, and again at each level.
const OWN_PASSES: u64 = 4;
/// All inputs of a file share this many more passes over the longest of them, and a fixed amount.
const SHARED_PASSES: u64 = 28;
const SHARED_BYTES: u64 = 256 << 20;

/// The headers. [`Format::of`] checks the rest of each.
const MAGIC_NUMBERS: [(Format, &str); 8] = [
    (Format::Gzip, "1f 8b 08"),
    (Format::Bzip2, "'BZh' 3? '1AY&SY'"),
    (Format::Xz, "fd '7zXZ' 00"),
    (Format::Zstd, "28 b5 2f fd"),
    (Format::Lz4, "04 22 4d 18"),
    (Format::Lz4, "02 21 4c 18"),
    // These are the properties, the size of the dictionary, and an unknown or a modest size of the data.
    (Format::Lzma, "?? 00 ?0 [2] ff ff ff ff ff ff ff ff 00"),
    (Format::Lzma, "~00 00 ?0 [2] [4] 0? 00 00 00 00 u32le:1..0xffffffff"),
];

/// Finds the magic numbers, and after them in its list every header of zlib.
static HEADERS: LazyLock<Finder> = LazyLock::new(|| {
    // A zlib header names deflate, has no preset dictionary, and is a multiple of 31.
    let zlib = (0..0x8000u16).step_by(31).filter(|header| header & 0x0f20 == 0x0800);
    let magic_numbers = MAGIC_NUMBERS.iter().map(|(_, text)| text.to_string());
    let texts = magic_numbers.chain(zlib.map(|header| format!("{header:04x}")));
    let patterns = texts.map(|text| Pattern::parse(text.as_bytes(), Syntax::default()));
    let finder = |patterns| Finder::new(patterns, Tolerance::default(), &Engines::default());
    patterns.collect::<Result<_, _>>().and_then(finder).expect("the patterns are valid")
});

pub struct Embedded<'a> {
    store: &'a Store,
    /// How much the decoders have read.
    spent: AtomicU64,
    overlap: &'a Overlap,
}

/// What the inputs of one file have been read beyond their own passes, and the length of the longest.
#[derive(Default)]
pub struct Overlap {
    spent: AtomicU64,
    longest: AtomicU64,
}

#[derive(Clone, Copy)]
pub struct Start {
    offset: u64,
    format: Format,
    /// Whether the trial has decoded all of it.
    is_short: bool,
}

#[derive(Default)]
pub struct Scratch {
    input: Buffer,
    output: Buffer,
    zlib: Option<Decompress>,
}

impl<'a> Embedded<'a> {
    pub fn new(store: &'a Store, overlap: &'a Overlap) -> Self {
        overlap.longest.fetch_max(store.len, Ordering::Relaxed);
        Self { store, spent: AtomicU64::new(0), overlap }
    }

    /// Whether streams of this format are sought.
    pub fn seeks(format: Format) -> bool {
        MAGIC_NUMBERS.iter().any(|&(sought, _)| sought == format)
    }

    /// Cuts `input`, which the store is of, into pieces. It leaves out the holes of a sparse file.
    pub fn pieces(&self, input: &Input) -> impl Iterator<Item = Range<u64>> + Send {
        let (mut start, len, mut hole) = (0, self.store.len, input.next_hole(0));
        std::iter::from_fn(move || {
            while let Some(passed) = hole.take_if(|hole| hole.start <= start) {
                start = start.max(passed.end);
                hole = input.next_hole(start).filter(|next| next.end > start);
            }
            let piece = start..len.min(start + PIECE_BYTES);
            start = piece.end;
            (!piece.is_empty()).then_some(piece)
        })
    }

    /// The real streams that start in `piece`, in order.
    pub fn starts(&self, piece: Range<u64>, scratch: &mut Scratch) -> Result<Vec<Start>> {
        let (Scratch { input, output, zlib }, owned) =
            (scratch, (piece.end - piece.start) as usize);
        let len = self.store.salvage_at(input.room(owned + CONVINCING_BYTES), piece.start)?;
        let (bytes, room, mut candidates) =
            (&input.bytes()[..len], output.room(TRIAL_BYTES), Vec::new());
        let mut take = |Hit { start, pattern }| {
            let at = start.byte().0;
            let format = MAGIC_NUMBERS.get(pattern).map_or(Format::Zlib, |&(format, _)| format);
            let is_worth_a_trial = match format {
                Format::Zlib => may_be_zlib(&bytes[at..], zlib, room),
                Format::Lzma if !is_varied(&bytes[at..]) => false,
                _ => Format::of(&bytes[at..]) == Some(format),
            };
            candidates.extend(is_worth_a_trial.then_some((piece.start + at as u64, format)));
            GO_ON
        };
        let _ = HEADERS.search(
            Haystack::new(bytes),
            Bit(0)..Byte(owned.min(len)).first_bit(),
            &mut take,
        );
        let trials =
            candidates.into_iter().map(|(offset, format)| self.try_at(offset, format, room));
        trials.filter_map(Result::transpose).collect()
    }

    fn decompressor(&self, offset: u64, format: Format) -> Decompressor {
        // Most trials end soon, so the first read is short.
        let (store, middle) = (self.store, offset + FIRST_READ_BYTES);
        let compressed = store.reader(offset..middle).chain(store.reader(middle..store.len));
        Decompressor::single(format, compressed, offset)
    }

    fn try_at(&self, offset: u64, format: Format, room: &mut [u8]) -> Result<Option<Start>> {
        let (mut decompressor, mut written) = (self.decompressor(offset, format), 0);
        let is_broken = loop {
            match decompressor.read(&mut room[written..]) {
                Ok(len @ 1..) => written += len,
                ending => break ending.is_err(),
            }
        };
        let read = decompressor.offset - offset;
        self.spend(read, offset)?;
        let has_expanded = |least: usize| read >= least as u64 && written as u64 > read;
        let is_real = match format {
            _ if !is_broken => written > 0,
            // The decoder has checked the header's checksum.
            Format::Xz => written > 0 || read > 12,
            Format::Bzip2 => written > 0,
            Format::Zlib | Format::Lzma => has_expanded(CONVINCING_BYTES),
            _ => has_expanded(CONVINCING_BYTES_AFTER_MAGIC),
        };
        Ok(is_real.then_some(Start { offset, format, is_short: written < room.len() }))
    }

    /// Counts `bytes` that a decoder has read of the stream at `offset`.
    fn spend(&self, bytes: u64, offset: u64) -> Result<()> {
        let spent = self.spent.fetch_add(bytes, Ordering::Relaxed) + bytes;
        let excess = spent.saturating_sub(self.store.len.saturating_mul(OWN_PASSES));
        if excess == 0 {
            return Ok(());
        }
        let shared =
            self.overlap.spent.fetch_add(excess.min(bytes), Ordering::Relaxed) + excess.min(bytes);
        let (longest, passes) =
            (self.overlap.longest.load(Ordering::Relaxed), OWN_PASSES + SHARED_PASSES);
        ensure!(
            shared <= longest.saturating_mul(SHARED_PASSES).saturating_add(SHARED_BYTES),
            "compressed streams overlap past the limit of {passes} passes over the input, \
             so those from about byte {offset} on are not searched"
        );
        Ok(())
    }

    /// Gives `search` the stream at `start`, as a member of `input`. Where the stream is damaged it
    /// ends with a warning and no error, since a disk image is full of fragments.
    pub fn search(&self, start: Start, input: &Input, search: impl FnOnce(&Input)) -> Result<()> {
        let Start { offset, format, is_short } = start;
        self.spend(0, offset)?;
        let decompressor = Arc::new(Mutex::new(self.decompressor(offset, format)));
        let (name, len) =
            (format!("{offset:#010x}").into_bytes(), if is_short { 0 } else { u64::MAX });
        let member = Store::input_through(input, io::empty()).into_member(name, len);
        search(
            &member.decoded(Fragment {
                decompressor: Arc::clone(&decompressor),
                member: member.clone(),
            }),
        );
        self.spend(lock(&decompressor).offset - offset, offset)
    }
}

struct Fragment {
    decompressor: Arc<Mutex<Decompressor>>,
    /// It gets the warning.
    member: Input,
}

impl Read for Fragment {
    fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
        let read = lock(&self.decompressor).read(room);
        Ok(read.inspect_err(|error| self.member.warn(error.to_string())).unwrap_or(0))
    }
}

/// One byte in 2,000 starts a zlib header by chance, so most are ruled out here, with one decoder.
fn may_be_zlib(bytes: &[u8], decoder: &mut Option<Decompress>, room: &mut [u8]) -> bool {
    let decoder = decoder.get_or_insert_with(|| Decompress::new(true));
    decoder.reset(true);
    decoder
        .decompress(&bytes[..bytes.len().min(CONVINCING_BYTES)], room, FlushDecompress::None)
        .is_ok()
}

/// Whether the data after an LZMA header varies. A run of zeros would decode without a fault.
fn is_varied(bytes: &[u8]) -> bool {
    let data = &bytes[bytes.len().min(14)..bytes.len().min(30)];
    2 * data.iter().filter(|&&byte| byte == 0).count() < data.len()
}

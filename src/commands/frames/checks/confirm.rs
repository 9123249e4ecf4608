//! Tests a guess on many frames, and finds the plainest way to state it.

use super::checksum::{Checksum, update};
use super::layout::Anchor;
use super::record::Record;
use super::register;
use super::screen::final_xors;
use crate::commands::frames::stack::{MAX_ROWS, mode, sample, sample_of};
use crate::commands::frames::stream::Stream;
use crate::matcher::pattern::record::{Crc, CrcParameters, Function};

/// The different checksums that hold must have this many bits beyond the first. There are fewer than 2^32
/// guesses, so chance gives that in one stream of 2^16 at most.
const SURE_BITS: usize = 48;
/// The frames of a test have about this many bytes at most.
const MAX_BYTES: usize = 256 << 10;
const MIN_ROWS: usize = 24;
/// A span may start this many bytes before the first one that varies.
const MAX_CONSTANT_BYTES: usize = 24;

/// A record that most frames pass. The greater is the better.
pub struct Confirmed {
    pub record: Record,
    /// The varying bits of its checksum, tenths of the frames that pass, and whether it needs no constant
    /// of its own.
    pub rank: (usize, usize, bool),
}

/// The spans and fields of some frames.
struct Trial {
    frames: Vec<(Vec<u8>, u64)>,
    /// How many frames were looked at. Some may be too short for the record.
    count: usize,
}

impl Trial {
    fn new(stream: &Stream, places: &[u32], record: &Record) -> Self {
        let mean = (places[places.len() - 1] - places[0]) as usize / places.len() / 8;
        let starts = sample_of(places, (MAX_BYTES / mean.max(1)).clamp(MIN_ROWS, MAX_ROWS));
        let spans = starts.iter().filter_map(|&start| record.span(stream, places, start));
        Self { frames: spans.map(|span| record.read(stream, span)).collect(), count: starts.len() }
    }

    fn passing<'a>(&'a self, checksum: &'a Checksum) -> impl Iterator<Item = &'a (Vec<u8>, u64)> {
        self.frames
            .iter()
            .filter(|(span, field)| checksum.residue_of(span, *field) == checksum.constant)
    }

    fn passes(&self, checksum: &Checksum) -> usize {
        self.passing(checksum).count()
    }

    /// Fills in the constant of a sum, or the initial value and final XOR of a CRC, that most frames give.
    fn solve(&self, checksum: &Checksum) -> Checksum {
        let residues = self.frames.iter().map(|(span, field)| checksum.residue_of(span, *field));
        let Some(crc) = checksum.crc() else {
            return Checksum { constant: mode(residues).0, ..checksum.clone() };
        };
        let with_final_xor = |xorout: u64| {
            let initial_value = |(span, field): &(Vec<u8>, u64)| {
                let rest = update(&checksum.function, 0, span, 0)
                    ^ register::from_value(crc, field ^ xorout);
                register::initial_value(crc, rest, span.len())
            };
            let some = sample(self.frames.len(), MIN_ROWS).map(|index| &self.frames[index]);
            let (init, _) = mode(some.map(initial_value));
            with_crc(checksum, CrcParameters { init, xorout: xorout.into(), ..crc.parameters() })
        };
        let all = final_xors(crc.parameters()).into_iter().rev().map(with_final_xor);
        all.max_by_key(|checksum| self.passes(checksum)).unwrap_or_else(|| checksum.clone())
    }
}

fn with_crc(checksum: &Checksum, parameters: CrcParameters) -> Checksum {
    Checksum { function: Function::Crc(Crc::new(parameters)), ..checksum.clone() }
}

/// Returns `None` unless most frames pass, beyond chance.
pub fn confirm(stream: &Stream, places: &[u32], guess: Record) -> Option<Confirmed> {
    let trial = Trial::new(stream, places, &guess);
    let checksum = trial.solve(&guess.checksum);
    let passing: Vec<_> = trial.passing(&checksum).collect();
    let mut fields: Vec<u64> = passing.iter().map(|(_, field)| *field).collect();
    let varying_bits =
        fields.iter().fold(0, |bits, field| bits | (field ^ fields[0])).count_ones() as usize;
    fields.sort_unstable();
    fields.dedup();
    let width = checksum.width().min(varying_bits);
    // A narrow checksum has few values, so there each different frame counts.
    let mut spans: Vec<&[u8]> = passing.iter().map(|(span, _)| &span[..]).collect();
    spans.sort_unstable();
    spans.dedup();
    let independent =
        if width < 8 && 2 * fields.len() > 1 << width { spans.len() } else { fields.len() };
    // The copy of a counter is the sum of the bytes before it, if nothing else varies there.
    let varies = |&at: &usize| 5 * mode(spans.iter().map(|span| span.get(at))).1 < 3 * spans.len();
    let longest = spans.iter().map(|span| span.len()).max()?;
    let needed = if checksum.crc().is_some() && checksum.width() >= 16 {
        0
    } else {
        checksum.width() / 4 + 2
    };
    let is_sure = 2 * passing.len() > trial.count
        && (independent - 1) * width
            >= SURE_BITS + (trial.count - passing.len()).min(passing.len())
        && (0..longest).filter(varies).take(needed).count() == needed;
    let rank = (width, 10 * passing.len() / trial.count, checksum.constant == 0);
    is_sure.then_some(Confirmed { record: Record { checksum, ..guess }, rank })
}

/// Restates a CRC as plainly as it can, by moving the span's start over constant bytes and by inverting
/// the stream. Best is a CRC of the catalogue, then an initial value of all zeros or ones, and then a span
/// that starts at `word_end`. The two `streams` are the one that `record` describes and its complement.
pub fn plainest(
    streams: [&Stream; 2],
    places: &[u32],
    record: &Record,
    word_end: usize,
) -> Option<Record> {
    let CrcParameters { width, poly, refin, .. } = record.checksum.crc()?.parameters();
    let trial = Trial::new(streams[0], places, record);
    let passes = trial.passes(&record.checksum);
    let polarities = if matches!(record.anchor, Anchor::Length(_)) { 1 } else { 2 };
    let starts =
        (record.start % 8..record.start + 8 * MAX_CONSTANT_BYTES).step_by(8).filter(|&start| {
            match record.anchor {
                Anchor::Length(field) => start <= field.bits().start || start >= field.bits().end,
                _ => true,
            }
        });
    for (stream, is_complement) in streams.into_iter().zip([false, true]).take(polarities) {
        for start in starts.clone() {
            let other = Record {
                start,
                is_inverted: record.is_inverted != is_complement,
                ..record.clone()
            };
            let trial = Trial::new(stream, places, &other);
            let alike = CrcParameters::catalogue().filter(|(_, known)| {
                (known.width, known.poly, known.refin) == (width, poly, refin)
            });
            let mut named = alike.map(|(_, known)| with_crc(&record.checksum, known));
            if let Some(checksum) = named.find(|checksum| trial.passes(checksum) >= passes) {
                return Some(Record { checksum, ..other });
            }
        }
    }
    let bare = with_crc(
        &record.checksum,
        CrcParameters { init: 0, xorout: 0, ..record.checksum.crc()?.parameters() },
    );
    let solved = |start: usize| {
        let other = Record { start, ..record.clone() };
        let trial = Trial::new(streams[0], places, &other);
        let checksum = trial.solve(&bare);
        (trial.passes(&checksum) >= passes).then_some(Record { checksum, ..other })
    };
    let is_usual = |crc: &Crc| [0, width].contains(&crc.parameters().init.count_ones());
    starts
        .filter_map(solved)
        .min_by_key(|other| (!other.checksum.crc().is_some_and(is_usual), other.start != word_end))
}

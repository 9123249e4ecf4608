//! The matchers alone: one core, 10 MB in memory, patterns drawn from the data, all matches counted.
//! Compiling is timed too, except for Hyperscan.

use bitsift::internals::{Engines, Finder, Haystack, Pattern, Preference, Simd, Syntax, Tolerance};
use fastrand::Rng;
use memchr::memmem;

use crate::chart::{self, Panel};
use crate::data;
use crate::measure::{call, heading, median, race_warm, row};
use crate::peers::{DeadZone, Hyperscan, PlainRzBit};

const DATA_BYTES: usize = 10_000_000;
const PATTERNS: usize = 15;
const BIT_LENGTHS: [usize; 9] = [20, 40, 60, 80, 100, 200, 300, 400, 500];
const BYTE_LENGTHS: [usize; 9] = [2, 4, 8, 16, 32, 64, 128, 256, 512];

fn inputs() -> [(&'static str, Vec<u8>); 2] {
    [("random", data::random(DATA_BYTES)), ("executables", data::executables(DATA_BYTES))]
}

fn counter<'a>(
    data: &'a [u8],
    bytes: &[u8],
    len_bits: Option<usize>,
    engines: Engines,
) -> impl Fn() -> usize + use<'a> {
    let bits = |len: usize| {
        bytes.iter().map(|byte| format!("{byte:08b}")).collect::<String>()[..len].to_owned()
    };
    let text = len_bits.map_or(format!("0x{}", data::hex(bytes)), |len| format!("b:{}", bits(len)));
    move || {
        let pattern = Pattern::parse(text.as_bytes(), Syntax::default()).expect("a valid pattern");
        let finder =
            Finder::new(vec![pattern], Tolerance::default(), &engines).expect("an exact pattern");
        finder.count(Haystack::new(data), Haystack::new(data).bits(), u64::MAX) as usize
    }
}

/// The median GB/s of each rival over the patterns of one length.
fn speeds<const N: usize>(data: &[u8], len: usize, time: impl Fn(&[u8]) -> [f64; N]) -> [f64; N] {
    let mut rng = Rng::with_seed(len as u64);
    let times: Vec<[f64; N]> =
        (0..PATTERNS).map(|_| time(data::draw(&mut rng, data, len))).collect();
    std::array::from_fn(|rival| {
        median(times.iter().map(|times| data.len() as f64 / 1e9 / times[rival]).collect())
    })
}

pub fn beside_peers() {
    let mut panels = Vec::new();
    for (name, data) in inputs() {
        heading(&[
            &format!("bits, {name}"),
            "bitsift, GB/s",
            "plain RZ-Bit",
            "Hyperscan",
            "over the faster",
        ]);
        let by_bits = BIT_LENGTHS.map(|len_bits| {
            let [ours, plain, hyperscan] = speeds(&data, len_bits.div_ceil(8), |bytes| {
                let ours = counter(&data, bytes, Some(len_bits), Engines::default());
                let plain = |bits: u32| PlainRzBit::new(bytes, len_bits, bits).count(&data);
                let hyperscan = Hyperscan::new(bytes, len_bits);
                assert!(PlainRzBit::INDEX_BITS.into_iter().all(|bits| plain(bits) == ours()));
                assert!(
                    hyperscan.as_ref().is_none_or(|hyperscan| hyperscan.count(&data) == ours())
                );
                let [a, b, c, d] = PlainRzBit::INDEX_BITS.map(|bits| call(move || plain(bits)));
                let hyperscan = hyperscan.as_ref().and_then(|peer| call(|| peer.count(&data)));
                let [ours, hyperscan, plain @ ..] =
                    race_warm(5, [call(ours), hyperscan, a, b, c, d]);
                [ours, plain.into_iter().fold(f64::INFINITY, f64::min), hyperscan]
            });
            row(len_bits, &[ours, plain, hyperscan, ours / plain.max(hyperscan)]);
            vec![ours, plain, hyperscan]
        });
        let logs = by_bits.iter().map(|speeds| (speeds[0] / speeds[1].max(speeds[2])).ln());
        row(
            "geometric mean",
            &[f64::NAN, f64::NAN, f64::NAN, (logs.sum::<f64>() / by_bits.len() as f64).exp()],
        );
        heading(&[
            &format!("bytes, {name}"),
            "bitsift, GB/s",
            "memmem",
            "Dead-Zone",
            "over the faster",
        ]);
        let by_bytes = BYTE_LENGTHS.map(|len| {
            let [ours, theirs, dead_zone] = speeds(&data, len, |bytes| {
                let (ours, finder) =
                    (counter(&data, bytes, None, Engines::default()), memmem::Finder::new(bytes));
                let next = |&last: &usize| finder.find(&data[last + 1..]).map(|at| last + 1 + at);
                let theirs = || std::iter::successors(finder.find(&data), next).count();
                assert_eq!(ours(), theirs());
                let dead_zone = DeadZone::new(bytes);
                assert!(dead_zone.as_ref().is_none_or(|peer| peer.count(&data) == ours()));
                let dead_zone = dead_zone.as_ref().and_then(|peer| call(|| peer.count(&data)));
                race_warm(9, [call(ours), call(theirs), dead_zone])
            });
            row(len, &[ours, theirs, dead_zone, ours / theirs.max(dead_zone)]);
            vec![ours, theirs]
        });
        panels.push(Panel {
            title: format!("Bits, {name}"),
            lengths: &BIT_LENGTHS,
            rivals: &["bitsift", "plain RZ-Bit", "Hyperscan"],
            speeds: by_bits.into(),
        });
        panels.push(Panel {
            title: format!("Bytes, {name}"),
            lengths: &BYTE_LENGTHS,
            rivals: &["bitsift", "memmem"],
            speeds: by_bytes.into(),
        });
    }
    std::fs::write(data::path("throughput.svg"), chart::draw(&panels)).expect("room for the chart");
}

/// Each engine by force, from which the planner's thresholds are read.
pub fn engines() {
    // Small enough for the slowest engine, and still larger than the second-level cache.
    let data = data::random(DATA_BYTES / 5);
    for simd in Simd::available() {
        heading(&[&format!("SIMD: {}", simd.name()), "auto, GB/s", "vector", "z", "rz", "linear"]);
        let lengths = [20, 40, 80, 100, 160, 500, 2000].map(|bits| (bits / 8 + 1, Some(bits)));
        for (len, len_bits) in
            lengths.into_iter().chain([4, 8, 16, 24, 32, 48, 64, 128, 512].map(|len| (len, None)))
        {
            let preferences = [
                Preference::Auto,
                Preference::Vector,
                Preference::Z,
                Preference::Rz,
                Preference::Linear,
            ];
            let time = |bytes: &[u8]| {
                race_warm(
                    3,
                    preferences.map(|preference| {
                        call(counter(&data, bytes, len_bits, Engines::new(simd, preference)))
                    }),
                )
            };
            row(
                len_bits.map_or(format!("{len} bytes"), |bits| format!("{bits} bits")),
                &speeds(&data, len, time),
            );
        }
    }
}

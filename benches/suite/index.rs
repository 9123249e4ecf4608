//! The index, and beside it the sampling of Faro and Marino.

use std::path::Path;
use std::process::Command;

use fastrand::Rng;

use crate::data;
use crate::measure::{BITSIFT, call, command, heading, median, peak_mib, race, row};
use crate::peers::{DistanceSampling, just_read};

const NEEDLES: usize = 41;
/// The sampling is measured on this much of the executables, since it is slow to build.
const SAMPLED_BYTES: usize = 256 << 20;

pub fn run() {
    let file = data::executables_file();
    let all = std::fs::read(&file).expect("the executables");
    let bytes = &all[..SAMPLED_BYTES];
    let needles = |len: usize| {
        let mut rng = Rng::with_seed(len as u64);
        (0..NEEDLES).map(|_| data::draw(&mut rng, bytes, len)).collect::<Vec<_>>()
    };
    let indexes =
        ["10", "1"].map(|size| (size, data::path(&format!("{size}.bsi")).display().to_string()));
    heading(&["building for 1 GiB of executables", "time over just reading", "peak memory, MiB"]);
    for (size, index) in &indexes {
        let words = [BITSIFT, "index", "--force", "--size", size, "-o", index];
        let [ours, floor] = race(3, [command(&words, &file), call(|| just_read(&file))]);
        row(format!("`--size {size}`"), &[ours / floor, peak_mib(&words, &file)]);
    }
    heading(&["pattern", "`--size`", "read, %", "time over just reading"]);
    for (len, flag, which) in
        [(8, "-c", 0), (16, "-c", 0), (24, "-bc", 0), (128, "-c", 1), (1024, "-c", 1)]
    {
        let (size, index) = &indexes[which];
        let measure = |needle: &[u8]| {
            let words = [BITSIFT, flag, "--index", index, &data::hex(needle)];
            let [ours, floor] = race(1, [command(&words, &file), call(|| just_read(&file))]);
            (share_read(&words, &file), ours / floor)
        };
        let (shares, times) = needles(len).into_iter().map(measure).unzip();
        let name = if flag == "-bc" { format!("{} bits", 8 * len) } else { format!("{len} bytes") };
        row(format!("{name} | {size}"), &[median(shares), median(times)]);
    }
    heading(&[
        "sampling by distances",
        "size, %",
        "building, s a GiB",
        "helps with 16 bytes, %",
        "128",
        "1,024",
    ]);
    for size in [0.1, 0.01] {
        let started = std::time::Instant::now();
        let sampling = DistanceSampling::new(bytes, size);
        let seconds = started.elapsed().as_secs_f64() * (1 << 30) as f64 / bytes.len() as f64;
        let helps = |len: usize| {
            let is_helped = |needle: &&[u8]| {
                let candidates = sampling.candidates(needle);
                let is_found =
                    |starts: &Vec<usize>| starts.iter().any(|&at| bytes[at..].starts_with(needle));
                // It counts as help if that leaves a tenth to read, in pages of 4 KiB.
                candidates
                    .inspect(|starts| assert!(is_found(starts)))
                    .is_some_and(|starts| starts.len() * 4096 < bytes.len() / 10)
            };
            100.0 * needles(len).into_iter().filter(is_helped).count() as f64 / NEEDLES as f64
        };
        let share = 100.0 * sampling.stored_bytes() as f64 / bytes.len() as f64;
        row(
            format!("aiming at {}%", 100.0 * size),
            &[share, seconds, helps(16), helps(128), helps(1024)],
        );
    }
}

fn share_read(words: &[&str], file: &Path) -> f64 {
    let output = Command::new(words[0]).args(&words[1..]).arg("--stats").arg(file).output();
    let stats = String::from_utf8(output.expect("a search").stderr).expect("text");
    let bytes =
        stats.lines().find_map(|line| line.strip_prefix("bytes:")?.trim().parse::<f64>().ok());
    100.0 * bytes.expect("a count of bytes") / (1 << 30) as f64
}

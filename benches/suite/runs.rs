//! Whole runs of the byte search, on cached files.

use std::fs;
use std::path::Path;

use fastrand::Rng;

use crate::data::{self, executables_file, hex, random_file, signature_files};
use crate::measure::{
    BITSIFT, call, command, comparison, comparisons, heading, peak_mib, race, row,
};
use crate::peers::{just_read, shift_and_popcount};

/// Bytes from the file for which ripgrep can search too.
fn drawn(path: &Path, len: usize) -> Vec<u8> {
    let (bytes, mut rng) = (fs::read(path).expect("the data"), Rng::with_seed(3));
    std::iter::repeat_with(|| data::draw(&mut rng, &bytes, len).to_vec())
        .find(|drawn| !drawn.contains(&b'\n'))
        .expect("no end")
}

fn regex(bytes: &[u8]) -> String {
    bytes.iter().fold("(?-u)".into(), |regex, byte| format!("{regex}\\x{byte:02x}"))
}

pub fn files() {
    comparisons();
    for (name, path) in [("random", random_file()), ("executables", executables_file())] {
        let needle = drawn(&path, 8);
        let [bytes, bits, mapped, read, ripgrep] = race(
            15,
            [
                command(&[BITSIFT, &hex(&needle)], &path),
                command(&[BITSIFT, "-b", &hex(&needle)], &path),
                command(&[BITSIFT, "--mmap", &hex(&needle)], &path),
                call(|| just_read(&path)),
                command(&["rg", "-a", "-o", "-b", "-N", &regex(&needle)], &path),
            ],
        );
        comparison(&format!("8 bytes, 1 GiB {name}"), "just reading", bytes, read);
        comparison(&format!("64 bits, 1 GiB {name}"), "just reading", bits, read);
        comparison(&format!("8 bytes, 1 GiB {name}"), "ripgrep", bytes, ripgrep);
        comparison(&format!("8 bytes, 1 GiB {name}"), "bitsift `--mmap`", bytes, mapped);
    }
    let (needle, tree) = (drawn(&executables_file(), 8), Path::new("/usr/lib"));
    let [ours, ripgrep] = race(
        7,
        [
            command(&[BITSIFT, &hex(&needle)], tree),
            command(&["rg", "-uuu", "-a", "-o", "-b", "-N", &regex(&needle)], tree),
        ],
    );
    comparison("8 bytes, /usr/lib", "`rg -uuu -a`", ours, ripgrep);
    let zeros = data::zeros_file();
    for (name, flags, half) in [
        ("17 bytes", "-c", 8),
        ("513 bytes", "-c", 256),
        ("136 bits", "-cb", 8),
        ("4,104 bits", "-cb", 256),
    ] {
        let near_miss = format!("{0}01{0}", "00".repeat(half));
        let [on_zeros, on_random] = race(
            7,
            [&zeros, &random_file()].map(|path| command(&[BITSIFT, flags, &near_miss], path)),
        );
        comparison(
            &format!("near miss of {name}, zeros"),
            "itself on random data",
            on_zeros,
            on_random,
        );
    }
    heading(&["run", "peak memory, MiB"]);
    row("8 bytes, 1 GiB", &[peak_mib(&[BITSIFT, &hex(&needle)], &random_file())]);
    row("67 million matches printed", &[peak_mib(&[BITSIFT, "--length", "64M", "00"], &zeros)]);
    let largest = data::cached("needle", || data::random(16 << 20));
    row(
        "a needle of 16 MiB",
        &[peak_mib(&[BITSIFT, "-c", "--needle", &largest.to_string_lossy()], &random_file())],
    );
}

pub fn patterns() {
    comparisons();
    let path = executables_file();
    let [list, rules] =
        signature_files("one", &["48 8b 05 ?? ?? ?? ?? 48 85 c0 ( 74 | 75 ) ?? ff d0".into()]);
    let [ours, exact, yara] = race(
        5,
        [
            command(&[BITSIFT, "-f", &list], &path),
            command(&[BITSIFT, "48 85 c0 74 02 ff d0"], &path),
            command(&["yara", "-s", &rules], &path),
        ],
    );
    comparison("one signature, executables", "YARA", ours, yara);
    comparison("one signature, executables", "an exact search", ours, exact);
    let (path, sync) = (random_file(), [BITSIFT, "-b", "-k3", "1ACFFC1D"]);
    let bytes = fs::read(&path).expect("the data");
    let [all_cores, one_core, plain, read] = race(
        3,
        [
            command(&sync, &path),
            command(&[&sync[..], &["-j1"]].concat(), &path),
            call(|| shift_and_popcount(&bytes, 0x1acf_fc1d, 3)),
            call(|| just_read(&path)),
        ],
    );
    comparison("sync word with 3 errors", "shift and popcount on one core", all_cores, plain);
    comparison("the same with `-j1`", "shift and popcount on one core", one_core, plain);
    comparison("sync word with 3 errors", "just reading", all_cores, read);
}

pub fn startup() {
    comparisons();
    let path = data::cached("small", || data::random(4096));
    let [ours, ripgrep] = race(
        500,
        [command(&[BITSIFT, "-F", "needle"], &path), command(&["rg", "-a", "-F", "needle"], &path)],
    );
    comparison("a file of 4 KiB", "ripgrep", ours, ripgrep);
}

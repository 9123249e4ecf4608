//! Whole runs of the byte search, on cached files.

use std::fs;
use std::path::{Path, PathBuf};

use fastrand::Rng;

use crate::data::{self, GIB, hex};
use crate::measure::{
    BITSIFT, call, command, comparison, comparisons, heading, peak_mib, race, row,
};
use crate::peers::{just_read, shift_and_popcount};

fn random() -> PathBuf {
    data::cached("random", || data::random(GIB))
}

fn executables() -> PathBuf {
    data::cached("executables", || data::executables(GIB))
}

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
    for (name, path) in [("random", random()), ("executables", executables())] {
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
    let (needle, tree) = (drawn(&executables(), 8), Path::new("/usr/lib"));
    let [ours, ripgrep] = race(
        7,
        [
            command(&[BITSIFT, &hex(&needle)], tree),
            command(&["rg", "-uuu", "-a", "-o", "-b", "-N", &regex(&needle)], tree),
        ],
    );
    comparison("8 bytes, /usr/lib", "`rg -uuu -a`", ours, ripgrep);
    let zeros = data::cached("zeros", || vec![0; GIB]);
    for (name, flags, half) in [
        ("17 bytes", "-c", 8),
        ("513 bytes", "-c", 256),
        ("136 bits", "-cb", 8),
        ("4,104 bits", "-cb", 256),
    ] {
        let near_miss = format!("{0}01{0}", "00".repeat(half));
        let [on_zeros, on_random] =
            race(7, [&zeros, &random()].map(|path| command(&[BITSIFT, flags, &near_miss], path)));
        comparison(
            &format!("near miss of {name}, zeros"),
            "itself on random data",
            on_zeros,
            on_random,
        );
    }
    heading(&["run", "peak memory, MiB"]);
    row("8 bytes, 1 GiB", &[peak_mib(&[BITSIFT, &hex(&needle)], &random())]);
    row("67 million matches printed", &[peak_mib(&[BITSIFT, "--length", "64M", "00"], &zeros)]);
    let largest = data::cached("needle", || data::random(16 << 20));
    row(
        "a needle of 16 MiB",
        &[peak_mib(&[BITSIFT, "-c", "--needle", &largest.to_string_lossy()], &random())],
    );
}

/// Writes signatures as a pattern file and as YARA rules.
fn signature_files(name: &str, signatures: &[String]) -> [String; 2] {
    let rules = signatures.iter().enumerate().map(|(index, text)| {
        format!("rule r{index} {{ strings: $a = {{ {text} }} condition: $a }}\n")
    });
    [("txt", signatures.join("\n")), ("yar", rules.collect())].map(|(extension, text)| {
        let path = data::path(&format!("{name}.{extension}"));
        fs::write(&path, text).expect("room for the rules");
        path.to_string_lossy().into_owned()
    })
}

pub fn patterns() {
    comparisons();
    let path = executables();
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
    for (name, path) in [("executables", executables()), ("random", random())] {
        let (bytes, mut rng) = (fs::read(&path).expect("the data"), Rng::with_seed(4));
        let signature = |_| {
            // Ten bytes with repeats are tables and padding, which match by the million.
            let is_varied = |drawn: &&[u8]| (1..10).all(|at| !drawn[..at].contains(&drawn[at]));
            let drawn = std::iter::repeat_with(|| data::draw(&mut rng, &bytes, 10))
                .find(is_varied)
                .expect("no end");
            let wild = rng.usize(1..9);
            format!("{} ?? {}", hex(&drawn[..wild]), hex(&drawn[wild + 1..]))
        };
        let [list, rules] =
            signature_files("thousand", &(0..1000).map(signature).collect::<Vec<String>>());
        let [ours, yara] = race(
            3,
            [
                command(&[BITSIFT, "-f", &list], &path),
                command(&["yara", "-w", "-s", &rules], &path),
            ],
        );
        comparison(&format!("1,000 signatures, {name}"), "YARA", ours, yara);
    }
    let (path, sync) = (random(), [BITSIFT, "-b", "-k3", "1ACFFC1D"]);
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

//! Every kind of pattern on every kind of data, as a multiple of the time to read it.

use std::collections::BTreeSet;
use std::fs;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use fastrand::Rng;

use crate::data::{self, GIB, hex};
use crate::measure::{BITSIFT, call, command, comparison, comparisons, heading, race, row};
use crate::peers::just_read;

/// PEiD's community signatures, from Debian's `pev`.
const REAL_LIST: &str = "/usr/share/pev/userdb.txt";
/// YARA gets only so much, since it is slow.
const YARA_BYTES: usize = 256 << 20;

fn inputs() -> [(&'static str, PathBuf); 3] {
    [
        ("executables", data::executables_file()),
        ("zeros", data::zeros_file()),
        ("random", data::random_file()),
    ]
}

/// Without the entries that have fewer than three distinct bytes besides 00 and FF, or are no hex.
fn real_list() -> Option<Vec<String>> {
    let text = String::from_utf8_lossy(&fs::read(REAL_LIST).ok()?).to_uppercase();
    let is_telling = |signature: &&str| {
        let is_byte = |word: &str| {
            word.len() == 2 && word.chars().all(|digit| digit == '?' || digit.is_ascii_hexdigit())
        };
        let telling =
            signature.split(' ').filter(|word| !word.contains('?') && !["00", "FF"].contains(word));
        signature.split(' ').all(is_byte) && telling.collect::<BTreeSet<&str>>().len() >= 3
    };
    let signatures = text.lines().filter_map(|line| line.trim().strip_prefix("SIGNATURE = "));
    Some(signatures.filter(is_telling).map(str::to_owned).collect())
}

pub fn beside_yara() {
    let Some(signatures) = real_list() else { return println!("\n{REAL_LIST} is missing.") };
    let [list, rules] = data::signature_files("real", &signatures);
    let compiled = data::path("real.yarc").to_string_lossy().into_owned();
    let _ = Command::new("yarac").args(["-w", &rules, &compiled]).status();
    comparisons();
    for (name, path) in inputs() {
        let head = || fs::read(&path).expect("the data")[..YARA_BYTES].to_vec();
        let path = data::cached(&format!("{name}-head"), head);
        let [ours, yara] = race(
            7,
            [
                command(&[BITSIFT, "-c", "-j1", "-f", &list], &path),
                command(&["yara", "-w", "-p", "1", "-C", &compiled], &path),
            ],
        );
        comparison(&format!("{} real signatures, {name}", signatures.len()), "YARA", ours, yara);
    }
}

/// A name, and the arguments that give the patterns.
fn kinds() -> Vec<(String, Vec<String>)> {
    let (executables, mut rng) =
        (fs::read(data::executables_file()).expect("the data"), Rng::with_seed(5));
    let mut drawn = |count: usize, distinct: usize| -> String {
        let draws = std::iter::repeat_with(|| data::draw(&mut rng, &executables, 12));
        let varied =
            draws.filter(|bytes| bytes.iter().collect::<BTreeSet<&u8>>().len() >= distinct);
        let texts: Vec<String> =
            varied.take(count).map(|bytes| format!("0x{}", hex(bytes))).collect();
        data::list_file(&format!("drawn-{count}"), &texts)
    };
    let push = |operand: u8| format!("68 {operand:02x} ?? 00 00 00 00 00 00 00 00 ?? e8 55");
    let family = data::list_file("family", &(0..100).map(push).collect::<Vec<String>>());
    let random: Vec<String> = (0..100_000)
        .map(|seed| format!("0x{:024x}", Rng::with_seed(seed).u128(..1 << 96)))
        .collect();
    let mut kinds: Vec<(String, Vec<String>)> = Vec::new();
    let mut add = |name: &str, arguments: &[&str]| {
        kinds.push((name.to_owned(), arguments.iter().map(|&word| word.to_owned()).collect()));
    };
    for pattern in [
        "48 85 c0 74 02 ff d0",
        "00 00",
        "~00",
        "00 [1-8] 00",
        "u32le:1..100",
        "u32le:1700000000..1800000000",
        "f32le:29.15..36",
    ] {
        add(&format!("`{pattern}`"), &[pattern]);
    }
    add("`--align 512 '00 00'`", &["--align", "512", "00 00"]);
    add("`-k1 '00 00 00'`", &["-k1", "00 00 00"]);
    add("`-k3 --both-polarities 1acffc1d`", &["-k3", "--both-polarities", "1acffc1d"]);
    add("`-k12` on 64 bits", &["-k12", "034776c7272895b0"]);
    add(
        "4 KiB of zeros, one in 16 wild",
        &[&format!("{}??{}", "00".repeat(7), "00".repeat(8)).repeat(256)],
    );
    add("100 like `68 NN ?? 00 … ?? e8 55`", &["-f", &family]);
    add("10 drawn", &["-f", &drawn(10, 6)]);
    add("1,000 drawn", &["-f", &drawn(1000, 6)]);
    add("100 drawn, `-k2`", &["-k2", "-f", &drawn(100, 6)]);
    add("100,000 drawn, of 12 distinct bytes", &["-f", &drawn(100_000, 12)]);
    add("100,000 random", &["-f", &data::list_file("random-list", &random)]);
    if let Some(signatures) = real_list() {
        add("PEiD's list", &["-f", &data::list_file("real", &signatures)]);
    }
    if let Ok(list) = std::env::var("BENCH_LIST") {
        add("`BENCH_LIST`", &["-f", &list]);
    }
    kinds
}

pub fn run() {
    heading(&[
        "`-c`, time over just reading",
        "executables",
        "zeros",
        "random",
        "`-b`: executables",
        "zeros",
        "random",
    ]);
    for (name, arguments) in kinds() {
        let over_floor = |flags: &str, path: &Path| {
            let words: Vec<&str> =
                [BITSIFT, flags].into_iter().chain(arguments.iter().map(String::as_str)).collect();
            let [ours, floor] = race(5, [command(&words, path), call(|| just_read(path))]);
            ours / floor
        };
        row(
            name,
            ["-c", "-cb"]
                .map(|flags| inputs().map(|(_, path)| over_floor(flags, &path)))
                .as_flattened(),
        );
    }
    comparisons();
    let (image, executables) = (sparse_image(), data::executables_file());
    let [ours, floor] =
        race(5, [command(&[BITSIFT, "-c", "00 00"], &image), call(|| just_read(&executables))]);
    comparison("`00 00`, 64 GiB with 16 MiB of data", "just reading 1 GiB", ours, floor);
    let piped = |consumer: &str| {
        command(&["bash", "-c", &format!("cat \"$0\" | {consumer}")], &executables)
    };
    let list = data::path("drawn-1000.txt").to_string_lossy().into_owned();
    let [dense, many, floor] = race(
        5,
        [
            piped(&format!("{BITSIFT} -c 0000")),
            piped(&format!("{BITSIFT} -c -f {list}")),
            piped("wc -c"),
        ],
    );
    comparison("`00 00`, executables from a pipe", "`wc -c`", dense, floor);
    comparison("1,000 drawn, executables from a pipe", "`wc -c`", many, floor);
    let head = data::cached("executables-64", || data::executables(64 << 20));
    let [ours, grep] = race(
        3,
        [
            command(&[BITSIFT, "00"], &head),
            command(&["rg", "-a", "-o", "-b", "-N", "(?-u)\\x00"], &head),
        ],
    );
    comparison("`00` printed, 64 MiB of executables", "ripgrep", ours, grep);
}

/// 256 KiB of data in each GiB.
fn sparse_image() -> PathBuf {
    let path = data::path("sparse");
    let file = fs::File::create(&path).expect("room for the image");
    file.set_len(64 * GIB as u64).expect("a file system with holes");
    for (island, number) in data::executables(16 << 20).chunks(256 << 10).zip(0..) {
        file.write_all_at(island, number * GIB as u64 + (1 << 20)).expect("room for the image");
    }
    path
}

//! `.dc` files: their size, and the time to make, restore and search them.
//!
//! Debian has no large logs. `BENCH_LOG` may name one, and `BENCH_TEXTS` a directory of other texts.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use bitsift::internals::{Packing, Threads};
use fastrand::Rng;

use crate::data;
use crate::measure::{BITSIFT, command, comparison, comparisons, heading, race, row};

const DEBIAN_TEXTS: [(&str, &str); 7] = [
    ("King James", "bible -l0 gen1:1-rev22:21"),
    ("GCIDE", "gzip -dc /usr/share/dictd/gcide.dict.dz"),
    ("Chinese", "cat /usr/share/games/fortunes/chinese"),
    ("Russian", "cat /usr/share/games/fortunes/ru/*.u8"),
    ("C headers", "cat /usr/include/*.h /usr/include/linux/*.h"),
    ("UnicodeData.txt", "cat /usr/share/unicode/UnicodeData.txt"),
    ("DNA", "gzip -dc /usr/share/doc/bowtie/examples/genomes/NC_008253.fna.gz"),
];

pub fn run() {
    let from_debian =
        |&(name, script): &(&str, &str)| Some((name.to_owned(), data::from_shell(name, script)?));
    let mut texts: Vec<(String, PathBuf)> = DEBIAN_TEXTS.iter().filter_map(from_debian).collect();
    let log = std::env::var_os("BENCH_LOG").map(PathBuf::from);
    let others =
        std::env::var_os("BENCH_TEXTS").into_iter().flat_map(fs::read_dir).flatten().flatten();
    let others: BTreeSet<PathBuf> = others.map(|entry| entry.path()).chain(log.clone()).collect();
    texts.extend(others.into_iter().map(|path| (name_of(&path), path)));
    sizes(&texts);

    let gcide = Some(data::path("GCIDE")).filter(|path| path.exists());
    comparisons();
    gcide.iter().chain(&log).for_each(|text| conversions(text));
    if let Some(gcide) = &gcide {
        let words = data::list_file("words", &draw_words(gcide, 3000));
        let rare: [&[&str]; 4] =
            [&["zymotic"], &["-w", "telescope"], &["in the manner of"], &["-i", "milky way"]];
        queries(
            gcide,
            &[&rare[..], &[&["horse"], &["-c", "the"], &["-n", "e"], &["-f", &words]]].concat(),
        );
    }
    if let Some(log) = &log {
        queries(log, &[&["Connection refused"], &["-n", "Exception"], &["INFO"]]);
    }
}

fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or_default().display().to_string()
}

fn converted(text: &Path, extension: &str, program: &str) -> Option<PathBuf> {
    data::from_shell(
        &format!("{}.{extension}", name_of(text)),
        &format!("{program} < '{}'", text.display()),
    )
}

/// Made anew each time, since the packer may have changed.
fn packed(text: &Path, parses_optimally: bool) -> PathBuf {
    let path = data::path(&format!("{}.dc", name_of(text)));
    let [input, output] =
        [fs::File::open(text), fs::File::create(&path)].map(|file| file.expect("a file"));
    let packing = Packing { parses_optimally, ..Packing::new(None) };
    packing.pack(input, &mut &output, &Threads::new(0)).expect("room for the file");
    path
}

fn sizes(texts: &[(String, PathBuf)]) {
    let size = |path: Option<PathBuf>| {
        path.and_then(|path| path.metadata().ok()).map_or(f64::NAN, |file| file.len() as f64)
    };
    heading(&[
        "text",
        "plain, MB",
        "over `gzip -6`",
        "over `zstd -19`",
        "saved by the optimal parse, %",
    ]);
    let mut log_sums = [0.0; 3];
    for (name, text) in texts {
        let (greedy, ours) = (size(Some(packed(text, false))), size(Some(packed(text, true))));
        let [gzip, zstd] = [("gz", "gzip -6"), ("zst", "zstd -19")]
            .map(|(extension, program)| size(converted(text, extension, program)));
        let ratios = [ours / gzip, ours / zstd, ours / greedy];
        log_sums.iter_mut().zip(ratios).for_each(|(sum, ratio)| *sum += ratio.ln());
        row(
            name,
            &[size(Some(text.clone())) / 1e6, ratios[0], ratios[1], 100.0 * (1.0 - ratios[2])],
        );
    }
    let means = log_sums.map(|sum| (sum / texts.len() as f64).exp());
    row("geometric mean", &[f64::NAN, means[0], means[1], 100.0 * (1.0 - means[2])]);
}

fn conversions(text: &Path) {
    let (name, with) =
        (name_of(text), |extension: &str| data::path(&format!("{}.{extension}", name_of(text))));
    let [ours, zstd] =
        race(2, [command(&[BITSIFT, "pack", "-c"], text), command(&["zstd", "-19", "-c"], text)]);
    comparison(&format!("`pack` {name}"), "`zstd -19`", ours, zstd);
    let [ours, gzip] = race(
        9,
        [command(&[BITSIFT, "unpack", "-c"], &with("dc")), command(&["gzip", "-dc"], &with("gz"))],
    );
    comparison(&format!("`unpack` {name}"), "`gzip -d`", ours, gzip);
}

fn draw_words(text: &Path, count: usize) -> Vec<String> {
    let text = fs::read(text).expect("the text");
    let words: BTreeSet<&[u8]> =
        text.split(|byte| !byte.is_ascii_lowercase()).filter(|word| word.len() >= 6).collect();
    Rng::with_seed(1)
        .choose_multiple(words, count)
        .into_iter()
        .map(|word| String::from_utf8_lossy(word).into_owned())
        .collect()
}

fn queries(text: &Path, queries: &[&[&str]]) {
    let name = name_of(text);
    let (packed, zstd) = (data::path(&format!("{name}.dc")), data::path(&format!("{name}.zst")));
    heading(&[
        &format!("query on {name}"),
        "bitsift, ms",
        "`rg -z`, ms",
        "times as fast",
        "ripgrep on plain text, ms",
    ]);
    for &query in queries {
        let [ours, unzipping, plain] = race(
            21,
            [
                command(&[&[BITSIFT, "dcode"], query].concat(), &packed),
                command(&[&["rg", "-a", "-F", "-z"], query].concat(), &zstd),
                command(&[&["rg", "-a", "-F"], query].concat(), text),
            ],
        );
        let label = if query[0] == "-f" {
            "3,000 words".to_owned()
        } else {
            format!("`{}`", query.join(" "))
        };
        row(label, &[ours * 1e3, unzipping * 1e3, unzipping / ours, plain * 1e3]);
    }
}

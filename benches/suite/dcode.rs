//! `.dc` files: their size, and the time to make, restore and search them.

use std::path::{Path, PathBuf};

use crate::data;
use crate::measure::{BITSIFT, command, comparison, comparisons, heading, race, row};

fn converted(text: &Path, extension: &str, program: &str) -> Option<PathBuf> {
    let name = format!("{}.{extension}", text.file_name()?.display());
    // What bitsift makes may have changed since the last run.
    let _ = std::fs::remove_file(data::path(&name));
    data::from_shell(&name, &format!("{program} < '{}'", text.display()))
}

pub fn run() {
    let bible = data::from_shell("kjv", "bible -l0 gen1:1-rev22:21");
    let Some(gcide) = data::from_shell("gcide", "gzip -dc /usr/share/dictd/gcide.dict.dz") else {
        return;
    };
    let pack = format!("'{BITSIFT}' pack");
    heading(&["text", "plain, MB", ".dc", "`gzip -9`", "ratio"]);
    for (name, text) in bible.iter().map(|path| ("King James", path)).chain([("GCIDE", &gcide)]) {
        let files =
            [Some(text.clone()), converted(text, "dc", &pack), converted(text, "gz", "gzip -9")];
        let [plain, ours, gzip] = files.map(|path| {
            path.and_then(|path| path.metadata().ok())
                .map_or(f64::NAN, |file| file.len() as f64 / 1e6)
        });
        row(name, &[plain, ours, gzip, ours / gzip]);
    }
    let (packed, zstd) = (data::path("gcide.dc"), converted(&gcide, "zst", "zstd"));
    comparisons();
    let [ours, gzip] = race(
        3,
        [command(&[BITSIFT, "pack", "-o-"], &gcide), command(&["gzip", "-6", "-c"], &gcide)],
    );
    comparison("`pack`", "`gzip -6`", ours, gzip);
    let [ours, gzip] = race(
        5,
        [
            command(&[BITSIFT, "unpack", "-o-"], &packed),
            command(&["gzip", "-d", "-c"], &data::path("gcide.gz")),
        ],
    );
    comparison("`unpack`", "`gzip -d`", ours, gzip);
    heading(&[
        "query on GCIDE",
        "bitsift, ms",
        "`rg -z`, ms",
        "times as fast",
        "ripgrep on plain text, ms",
        "times as fast",
    ]);
    let queries: [&[&str]; 7] = [
        &["zymotic"],
        &["-w", "telescope"],
        &["telescope"],
        &["horse"],
        &["in the manner of"],
        &["-i", "milky way"],
        &["-c", "the"],
    ];
    for query in queries {
        let [ours, unzipping, plain] = race(
            21,
            [
                command(&[&[BITSIFT, "dcode"], query].concat(), &packed),
                zstd.as_ref()
                    .and_then(|zstd| command(&[&["rg", "-a", "-F", "-z"], query].concat(), zstd)),
                command(&[&["rg", "-a", "-F"], query].concat(), &gcide),
            ],
        );
        row(
            format!("`{}`", query.join(" ")),
            &[ours * 1e3, unzipping * 1e3, unzipping / ours, plain * 1e3, plain / ours],
        );
    }
}

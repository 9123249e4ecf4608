//! `repeats` beside xz, and on data that is all repeats; `frames` on the most that it examines.

use std::process::Command;

use crate::data;
use crate::measure::{
    BITSIFT, call, command, comparison, comparisons, heading, peak_mib, race, row,
};
use crate::peers::SlidingSuffixTree;

const MIB: usize = 1 << 20;

pub fn run() {
    let executables = data::cached("executables-60", || data::executables(60 * MIB));
    let others = [
        (
            "a tenth of it",
            data::cached("executables-6", || data::executables(60 * MIB)[..6 * MIB].to_vec()),
        ),
        ("zeros", data::cached("zeros-60", || vec![0; 60 * MIB])),
        ("a period of 1 KiB", data::cached("periodic-60", || data::random(1024).repeat(60 * 1024))),
    ];
    let repeats = [BITSIFT, "repeats"];
    let [ours, xz, all, on_others @ ..] = race(
        2,
        [
            command(&repeats, &executables),
            command(&["xz", "-6", "-T1", "-c"], &executables),
            command(&[BITSIFT, "repeats", "--all"], &executables),
            command(&repeats, &others[0].1),
            command(&repeats, &others[1].1),
            command(&repeats, &others[2].1),
        ],
    );
    comparisons();
    let name = "`repeats`, 60 MiB of executables";
    comparison(name, "`xz -6 -T1`", ours, xz);
    comparison(name, "itself with `--all`", ours, all);
    for ((other, _), time) in others.iter().zip(on_others) {
        comparison(name, &format!("itself on {other}"), ours, time);
    }

    let (tenth, window) =
        (std::fs::read(&others[0].1).expect("the data"), [BITSIFT, "repeats", "-c", "--window=1M"]);
    let by_tree = || SlidingSuffixTree::new(&tenth, 1 << 20).count_copies(16);
    let counted =
        Command::new(BITSIFT).args(&window[1..]).arg(&others[0].1).output().expect("it is built");
    assert_eq!(counted.stdout, format!("{}\n", by_tree()).as_bytes());
    let [ours, tree] = race(2, [command(&window, &others[0].1), call(by_tree)]);
    comparison("`--window 1M`, 6 MiB of executables", "a sliding suffix tree", ours, tree);

    let fibonacci = data::cached("fibonacci-60", || {
        let (mut word, mut previous_len) = (b"ab".to_vec(), 1);
        while word.len() < 60 * MIB {
            let len = std::mem::replace(&mut previous_len, word.len());
            word.extend_from_within(..len);
        }
        word[..60 * MIB].to_vec()
    });
    heading(&[
        "60 MiB, time over that of `repeats`",
        "`--periodic`",
        "`--window 1M`",
        "`--window 4M`",
        "`--window 16M`",
    ]);
    for (name, file) in
        [("executables", &executables), ("zeros", &others[1].1), ("a Fibonacci word", &fibonacci)]
    {
        let options = ["--min=16", "--periodic", "--window=1M", "--window=4M", "--window=16M"];
        let [usual, times @ ..] =
            race(1, options.map(|option| command(&[BITSIFT, "repeats", option], file)));
        row(name, &times.map(|time| time / usual));
    }

    let transport_stream =
        "ffmpeg -v error -f lavfi -i testsrc2=d=60 -b:v 4M -fs 16000000 -f mpegts -";
    let runs = [
        (name, repeats, Some(executables)),
        (
            "`frames`, 16 MiB of MPEG-TS",
            [BITSIFT, "frames"],
            data::from_shell("stream.ts", transport_stream),
        ),
        (
            "`frames`, 16 MiB of executables",
            [BITSIFT, "frames"],
            Some(data::cached("executables-16", || data::executables(16 * MIB))),
        ),
        (
            "`frames`, 16 MiB of random bytes",
            [BITSIFT, "frames"],
            Some(data::cached("random-16", || data::random(16 * MIB))),
        ),
    ];
    heading(&["run", "seconds", "peak memory, MiB"]);
    for (name, words, file) in runs {
        let Some(file) = file else { continue };
        row(name, &[race(2, [command(&words, &file)])[0], peak_mib(&words, &file)]);
    }
}

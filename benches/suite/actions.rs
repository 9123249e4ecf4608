//! Expressions, XOR, open gaps, fields and compressed inputs, beside their peers.

use crate::data;
use crate::measure::{
    BITSIFT, call, command, comparison, comparisons, heading, peak_mib, race, row,
};
use crate::peers::just_read;

const URL: &str = "https?://[a-z0-9.]+";
const TEXT: &str = "This program cannot";

pub fn run() {
    let executables = data::executables_file();
    let searches: [&[&str]; 8] = [
        &["-E", URL],
        &["-Ec", "[ -~]{8,}"],
        &["--xor", "-F", TEXT],
        &["--xor", "-W", "-i", "-F", TEXT],
        &["-c", "ff d8 ff [-] ff d9"],
        &["-c", "7f 45 4c 46 [-] de ad be ef fe ed"],
        &[r#""IHDR" <width:u32be> <height:u32be>"#],
        &["7f 45 4c 46 [12] <type:u16le> <machine:u16le>"],
    ];
    heading(&["search of executables", "time over just reading", "peak memory, MiB"]);
    for search in searches {
        let words = [&[BITSIFT], search].concat();
        let [ours, floor] =
            race(9, [command(&words, &executables), call(|| just_read(&executables))]);
        row(format!("`{}`", search.join(" ")), &[ours / floor, peak_mib(&words, &executables)]);
    }

    comparisons();
    let rivals = [&[BITSIFT, "-E", URL][..], &["rg", "-aob", "--no-unicode", URL]];
    let [ours, ripgrep] = race(9, rivals.map(|words| command(words, &executables)));
    comparison(&format!("`-E '{URL}'`"), "ripgrep", ours, ripgrep);
    let prose = data::from_shell("prose", "gzip -dc < /usr/share/dictd/gcide.dict.dz");
    let repeats =
        [("[ -~]{4,1000}", prose), (r"MZ.{58}.{0,1000}PE\x00\x00", Some(executables.clone()))];
    for (source, file) in repeats.into_iter().filter_map(|(source, file)| Some((source, file?))) {
        let rivals = [
            &[BITSIFT, "-Ec", source][..],
            &["rg", "-aU", "--count-matches", "--no-unicode", "--multiline-dotall", source],
        ];
        let [ours, ripgrep] = race(5, rivals.map(|words| command(words, &file)));
        comparison(&format!("`-Ec '{source}'`"), "ripgrep", ours, ripgrep);
    }
    let rule = data::list_file(
        "xor",
        &[format!("rule r {{ strings: $a = \"{TEXT}\" xor condition: $a }}")],
    );
    let rivals = [&[BITSIFT, "--xor", "-F", TEXT][..], &["yara", "-w", &rule]];
    let [ours, yara] = race(3, rivals.map(|words| command(words, &executables)));
    comparison("`--xor`, 19 bytes", "YARA", ours, yara);
    for program in ["zstd", "gzip", "xz", "bzip2", "lz4"] {
        let extension = match program {
            "zstd" => "zst",
            "gzip" => "gz",
            "bzip2" => "bz2",
            same => same,
        };
        let script = format!("gzip -dc < /usr/share/dictd/gcide.dict.dz | {program}");
        let Some(file) = data::from_shell(&format!("zipped.{extension}"), &script) else {
            continue;
        };
        let rivals = [&[BITSIFT, "-zF", "zymotic"][..], &["rg", "-azF", "zymotic"]];
        let [ours, ripgrep] = race(7, rivals.map(|words| command(words, &file)));
        comparison(&format!("`-z`, GCIDE by {program}"), "`rg -z`", ours, ripgrep);
    }
}

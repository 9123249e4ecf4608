//! Archives, embedded streams and the fast level of `pack`.

use std::path::{Path, PathBuf};

use crate::data;
use crate::measure::{BITSIFT, call, command, comparison, comparisons, race};
use crate::peers::just_read;

const TEXT: &str = "Connection refused";

pub fn run() {
    comparisons();
    let jars = Some(PathBuf::from("/usr/share/maven/lib")).filter(|path| path.exists());
    let tarball = data::from_shell("headers.tar.gz", "tar c -C /usr include | gzip");
    for (name, path) in [("Maven's jars", jars), ("`/usr/include` as .tar.gz", tarball)] {
        let Some(path) = path else { continue };
        let ours = command(&[BITSIFT, "--archives", "--follow", "-lF", TEXT], &path);
        let [ours, ugrep] = race(7, [ours, command(&["ugrep", "-zRlF", TEXT], &path)]);
        comparison(&format!("`--archives -l`, {name}"), "`ugrep -z`", ours, ugrep);
    }
    let random = data::random_file();
    let embedded = command(&[BITSIFT, "--embedded", "-cF", TEXT], &random);
    let [ours, floor] = race(5, [embedded, call(|| just_read(&random))]);
    comparison("`--embedded`, 1 GiB random", "just reading", ours, floor);
    let gcide = data::from_shell("GCIDE", "gzip -dc /usr/share/dictd/gcide.dict.dz");
    let log = std::env::var_os("BENCH_LOG").map(PathBuf::from);
    for (name, text) in [("GCIDE", gcide), ("the log", log)] {
        text.inspect(|text| pack_fast(name, text));
    }
}

fn pack_fast(name: &str, text: &Path) {
    let (ours, gzip) = ([BITSIFT, "pack", "-1c"], ["gzip", "-6", "-c"]);
    let [our_size, gzip_size] = [ours, gzip].map(|words| {
        let output = std::process::Command::new(words[0]).args(&words[1..]).arg(text).output();
        output.map_or(f64::NAN, |output| output.stdout.len() as f64)
    });
    let [ours, gzip] = race(3, [command(&ours, text), command(&gzip, text)]);
    let run = format!("`pack -1` {name}, to {:.2} of gzip's size", our_size / gzip_size);
    comparison(&run, "`gzip -6`", ours, gzip);
}

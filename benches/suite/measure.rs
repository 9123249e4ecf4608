//! Timing and tables. Rivals take turns, so that a noisy spell hits them alike.

use std::hint::black_box;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

pub const BITSIFT: &str = env!("CARGO_BIN_EXE_bitsift");
/// After a single run, much of a kernel's data is still missing from the shared cache.
const WARMING_RUNS: usize = 4;

/// Something to time. Its result is kept from the optimiser.
pub type Rival<'a> = Box<dyn FnMut() -> usize + 'a>;

pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied().unwrap_or(f64::NAN)
}

/// The median seconds of each rival, after a round to warm up. One that is absent gets NaN.
pub fn race<const N: usize>(rounds: usize, rivals: [Option<Rival<'_>>; N]) -> [f64; N] {
    run_rounds(rounds, false, rivals)
}

fn run_rounds<const N: usize>(
    rounds: usize,
    warm: bool,
    mut rivals: [Option<Rival<'_>>; N],
) -> [f64; N] {
    let mut times: [Vec<f64>; N] = std::array::from_fn(|_| Vec::new());
    for round in 0..=rounds {
        for (rival, times) in rivals.iter_mut().zip(&mut times) {
            let Some(rival) = rival else { continue };
            for _ in 0..if warm { WARMING_RUNS } else { 0 } {
                black_box(rival());
            }
            let start = Instant::now();
            black_box(rival());
            times.extend((round > 0).then(|| start.elapsed().as_secs_f64()));
        }
    }
    times.map(median)
}

/// The same for kernels, which run a few more times just before they are timed: a rival that follows a
/// slow one would otherwise find the data gone from the shared cache.
pub fn race_warm<const N: usize>(rounds: usize, rivals: [Option<Rival<'_>>; N]) -> [f64; N] {
    run_rounds(rounds, true, rivals)
}

pub fn call<'a>(rival: impl FnMut() -> usize + 'a) -> Option<Rival<'a>> {
    Some(Box::new(rival))
}

/// A program on a file, if it is installed. Its output is read, since some do less for /dev/null.
pub fn command(words: &[&str], file: &Path) -> Option<Rival<'static>> {
    let mut command = Command::new(words[0]);
    command
        .args(&words[1..])
        .arg(file)
        .env("LC_ALL", "C")
        .stdin(Stdio::null())
        .stdout(Stdio::piped());
    Command::new(words[0]).arg("--version").output().ok()?;
    call(move || {
        let mut child = command.spawn().expect("it ran a moment ago");
        let bytes = std::io::copy(child.stdout.as_mut().expect("piped"), &mut std::io::sink())
            .expect("a pipe");
        assert!(matches!(child.wait().expect("a child").code(), Some(0 | 1)), "{command:?} failed");
        bytes as usize
    })
}

/// The peak resident memory of a command, by GNU time.
pub fn peak_mib(words: &[&str], file: &Path) -> f64 {
    let output = Command::new("time")
        .args(["-f", "%M"])
        .args(words)
        .arg(file)
        .stdout(Stdio::null())
        .output();
    let kib = |stderr: Vec<u8>| String::from_utf8(stderr).ok()?.lines().last()?.parse::<f64>().ok();
    output.ok().and_then(|output| kib(output.stderr)).map_or(f64::NAN, |kib| kib / 1024.0)
}

pub fn heading(columns: &[&str]) {
    println!("\n| {} |\n|{}", columns.join(" | "), " --- |".repeat(columns.len()));
}

pub fn row(name: impl std::fmt::Display, figures: &[f64]) {
    let show = |figure: &f64| match figure.abs() {
        size if size.is_nan() => "-".to_owned(),
        ..10.0 => format!("{figure:.2}"),
        ..100.0 => format!("{figure:.1}"),
        _ => format!("{figure:.0}"),
    };
    println!("| {name} | {} |", figures.iter().map(show).collect::<Vec<String>>().join(" | "));
}

/// A table of whole runs.
pub fn comparisons() {
    heading(&["run", "peer", "bitsift, ms", "peer, ms", "times as fast"]);
}

pub fn comparison(run: &str, peer: &str, ours: f64, theirs: f64) {
    row(format!("{run} | {peer}"), &[ours * 1e3, theirs * 1e3, theirs / ours]);
}

//! The inputs: made from a seed, or gathered from Debian packages, and kept in `target/tmp`.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use fastrand::Rng;

pub const GIB: usize = 1 << 30;

pub fn path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join(name)
}

pub fn cached(name: &str, make: impl FnOnce() -> Vec<u8>) -> PathBuf {
    let (path, partial) = (path(name), path("partial"));
    if !path.exists() {
        fs::write(&partial, make())
            .and_then(|()| fs::rename(&partial, &path))
            .expect("room for the data");
    }
    path
}

/// What a shell command prints, unless it fails.
pub fn from_shell(name: &str, script: &str) -> Option<PathBuf> {
    if !path(name).exists() {
        let output = Command::new("sh")
            .args(["-c", script])
            .output()
            .ok()
            .filter(|output| output.status.success());
        let Some(output) = output else {
            println!("\n`{script}` failed, so {name} is left out.");
            return None;
        };
        cached(name, || output.stdout);
    }
    Some(path(name))
}

pub fn random(len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    Rng::with_seed(1).fill(&mut bytes);
    bytes
}

/// The ELF files under /usr/lib in a fixed shuffle, each up to a twentieth of the whole.
pub fn executables(len: usize) -> Vec<u8> {
    let walk = ignore::WalkBuilder::new("/usr/lib")
        .standard_filters(false)
        .sort_by_file_name(Ord::cmp)
        .build();
    let files = walk.flatten().filter(|entry| entry.file_type().is_some_and(|kind| kind.is_file()));
    let mut paths: Vec<PathBuf> = files
        .map(|entry| entry.into_path())
        .filter(|path| path.to_string_lossy().contains(".so"))
        .collect();
    Rng::with_seed(2).shuffle(&mut paths);
    let elves = paths
        .iter()
        .filter_map(|path| fs::read(path).ok())
        .filter(|bytes| bytes.starts_with(b"\x7fELF"));
    let mut bytes = Vec::with_capacity(len);
    for elf in elves.cycle() {
        bytes.extend(&elf[..elf.len().min(len / 20).min(len - bytes.len())]);
        if bytes.len() == len {
            break;
        }
    }
    bytes
}

pub fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// A stretch of `data` that is no filler: at least half of its bytes differ from one another, up to 8.
pub fn draw<'a>(rng: &mut Rng, data: &'a [u8], len: usize) -> &'a [u8] {
    loop {
        let drawn = &data[rng.usize(..data.len() - len)..][..len];
        if drawn.iter().collect::<std::collections::BTreeSet<_>>().len() >= len.div_ceil(2).min(8) {
            return drawn;
        }
    }
}

pub fn random_file() -> PathBuf {
    cached("random", || random(GIB))
}

pub fn executables_file() -> PathBuf {
    cached("executables", || executables(GIB))
}

pub fn zeros_file() -> PathBuf {
    cached("zeros", || vec![0; GIB])
}

fn text_file(name: &str, text: String) -> String {
    fs::write(path(name), text).expect("room for the patterns");
    path(name).to_string_lossy().into_owned()
}

pub fn list_file(name: &str, patterns: &[String]) -> String {
    text_file(&format!("{name}.txt"), patterns.join("\n"))
}

/// Writes signatures as a pattern file and as YARA rules.
pub fn signature_files(name: &str, signatures: &[String]) -> [String; 2] {
    let rules = signatures.iter().enumerate().map(|(index, text)| {
        format!("rule r{index} {{ strings: $a = {{ {text} }} condition: $a }}\n")
    });
    [list_file(name, signatures), text_file(&format!("{name}.yar"), rules.collect())]
}

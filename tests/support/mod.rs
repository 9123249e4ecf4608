//! Runs the real binary in a directory of its own.

// Each test binary uses its own part of this.
#![allow(dead_code)]

pub mod dc;

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub const BINARY: &str = env!("CARGO_BIN_EXE_bitsift");

pub struct Sandbox(tempfile::TempDir);

#[derive(Debug)]
pub struct Outcome {
    pub status: i32,
    pub bytes: Vec<u8>,
    pub stdout: String,
    pub stderr: String,
}

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, contents: impl AsRef<[u8]>) -> &Self {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, contents).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn names(&self) -> Vec<String> {
        let entries = std::fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<String> =
            entries.map(|entry| entry.unwrap().file_name().to_string_lossy().into()).collect();
        names.sort();
        names
    }

    /// A command whose three streams are pipes.
    pub fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        let search_path = format!(
            "{}:{}",
            Path::new(BINARY).parent().unwrap().display(),
            std::env::var("PATH").unwrap()
        );
        command
            .current_dir(self.0.path())
            .env("PATH", search_path)
            .env_remove("NO_COLOR")
            .env_remove("BITSIFT_SIMD");
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn run(&self, arguments: &[impl AsRef<OsStr>]) -> Outcome {
        self.pipe(arguments, b"")
    }

    pub fn pipe(&self, arguments: &[impl AsRef<OsStr>], input: &[u8]) -> Outcome {
        finish(self.command(BINARY).args(arguments), input)
    }

    /// Writes `input` in pieces, with pauses in which the program finds the pipe silent.
    pub fn trickle(&self, arguments: &[impl AsRef<OsStr>], input: &[u8], piece: usize) -> Vec<u8> {
        let mut child = self.command(BINARY).args(arguments).spawn().unwrap();
        let mut stdin = child.stdin.take().unwrap();
        std::thread::scope(|scope| {
            scope.spawn(move || {
                input.chunks(piece).try_for_each(|piece| {
                    std::thread::sleep(std::time::Duration::from_micros(400));
                    std::io::Write::write_all(&mut stdin, piece)
                })
            });
            child.wait_with_output().unwrap().stdout
        })
    }

    pub fn shell(&self, script: &str) -> Outcome {
        finish(self.command("bash").args(["-c", script]), b"")
    }
}

pub fn finish(command: &mut Command, input: &[u8]) -> Outcome {
    let mut child = command.spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    let output = std::thread::scope(|scope| {
        // The program may stop reading early.
        scope.spawn(move || std::io::Write::write_all(&mut stdin, input).ok());
        child.wait_with_output().unwrap()
    });
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    let status = output
        .status
        .code()
        .unwrap_or_else(|| panic!("{}: {}", output.status, text(&output.stderr)));
    Outcome {
        status,
        stdout: text(&output.stdout),
        stderr: text(&output.stderr),
        bytes: output.stdout,
    }
}

impl Outcome {
    #[track_caller]
    pub fn prints(&self, expected: &str) {
        assert_eq!((self.stdout.as_str(), self.stderr.as_str(), self.status), (expected, "", 0));
    }

    #[track_caller]
    pub fn finds_nothing(&self) {
        assert_eq!((self.stdout.as_str(), self.stderr.as_str(), self.status), ("", "", 1));
    }

    #[track_caller]
    pub fn fails_with(&self, message: &str) -> &Self {
        assert!(
            self.status == 2 && self.stderr.contains(message),
            "wanted '{message}': {}, {}",
            self.status,
            self.stderr
        );
        self
    }
}

pub fn random_bytes(rng: &mut fastrand::Rng, len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    rng.fill(&mut bytes);
    bytes
}

pub fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// The values of `BITSIFT_SIMD`. One that the CPU lacks falls back to the next.
pub const SIMD_NAMES: [&str; 3] = ["none", "avx2", "avx512"];

/// More rounds for a long run: `ROUNDS=100 cargo test`.
pub fn rounds(usual: u64) -> std::ops::Range<u64> {
    0..usual * std::env::var("ROUNDS").map_or(1, |factor| factor.parse().unwrap())
}

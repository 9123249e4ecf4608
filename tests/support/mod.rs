//! Runs the real binary in a directory of its own.

// Each test binary uses its own part of this.
#![allow(dead_code)]

mod basics;
pub mod dc;

use std::ffi::OsStr;
use std::io::{Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

#[allow(unused_imports)]
pub use self::basics::{hex, rounds};

/// A script that runs the binary under qemu, where the system cannot run it directly.
const EMULATED: Option<&str> = option_env!("BITSIFT_EMULATED");
/// If so, memory and threads are the emulator's.
pub const IS_EMULATED: bool = EMULATED.is_some();
pub const BINARY: &str = match EMULATED {
    Some(script) => script,
    None => env!("CARGO_BIN_EXE_bitsift"),
};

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

    /// A file of zeros, which takes no room where that can be.
    pub fn write_sparse(&self, name: &str, len: u64, islands: &[(u64, impl AsRef<[u8]>)]) -> &Self {
        let mut file = std::fs::File::create(self.path(name)).unwrap();
        bitsift::internals::allow_holes(&file);
        file.set_len(len).unwrap();
        for (offset, bytes) in islands {
            file.seek(SeekFrom::Start(*offset))
                .and_then(|_| file.write_all(bytes.as_ref()))
                .unwrap();
        }
        self
    }

    pub fn tells_holes(&self, name: &str) -> bool {
        let (source, info) = bitsift::internals::Handle::open(&self.path(name)).unwrap();
        info.may_have_holes && source.next_hole(0).is_some()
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
        let others = std::env::var_os("PATH").unwrap_or_default();
        let own = Path::new(BINARY).parent().map(PathBuf::from);
        let search_path =
            std::env::join_paths(own.into_iter().chain(std::env::split_paths(&others))).unwrap();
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
        let mut child = start(self.command(BINARY).args(arguments));
        let (mut stdin, id) = (child.stdin.take().unwrap(), child.id());
        std::thread::scope(|scope| {
            scope.spawn(move || {
                input.chunks(piece).try_for_each(|piece| {
                    wait_until_blocked(id);
                    stdin.write_all(piece)
                })
            });
            child.wait_with_output().unwrap().stdout
        })
    }

    #[cfg(unix)]
    pub fn shell(&self, script: &str) -> Outcome {
        finish(self.command("bash").args(["-c", script]), b"")
    }
}

/// Returns once every thread of a process is waiting for something, or the process has ended. Only Linux
/// tells that, so elsewhere it returns at once.
pub fn wait_until_blocked(process: u32) {
    let is_running = |thread: std::fs::DirEntry| {
        let stat = std::fs::read_to_string(thread.path().join("stat")).unwrap_or_default();
        stat.rsplit_once(") ").is_some_and(|(_, state)| state.starts_with(['R', 'D']))
    };
    let threads =
        || std::fs::read_dir(format!("/proc/{process}/task")).into_iter().flatten().flatten();
    while cfg!(target_os = "linux") && threads().any(is_running) {
        std::thread::yield_now();
    }
}

/// Says that the current test is skipped. It writes past the test harness, which would hide the line.
pub fn skip(reason: &str) {
    let name = std::thread::current().name().unwrap_or_default().to_owned();
    std::io::stderr().write_all(format!("skipped {name}: {reason}\n").as_bytes()).unwrap();
}

/// Whether a program is missing, in which case it also says that the current test is skipped.
#[cfg(unix)]
pub fn lacks(program: &str) -> bool {
    let is_missing = Sandbox::new().shell(&format!("type -P {program}")).status != 0;
    if is_missing {
        skip(&format!("{program} is not installed"));
    }
    is_missing
}

/// Wine now and then fails to start a program, with an "internal error".
pub fn start(command: &mut Command) -> Child {
    let is_wine_at_fault = |started: &std::io::Result<Child>| {
        cfg!(windows) && started.as_ref().is_err_and(|error| error.raw_os_error() == Some(1359))
    };
    let started = (0..4).map(|_| command.spawn()).find(|started| !is_wine_at_fault(started));
    started.expect("the program does not start").unwrap()
}

pub fn finish(command: &mut Command, input: &[u8]) -> Outcome {
    let mut child = start(command);
    let mut stdin = child.stdin.take().unwrap();
    let output = std::thread::scope(|scope| {
        // The program may stop reading early.
        scope.spawn(move || stdin.write_all(input).ok());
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
        assert_eq!(
            (slashed(&self.stdout), self.stderr.as_str(), self.status),
            (slashed(expected), "", 0)
        );
    }

    #[track_caller]
    pub fn finds_nothing(&self) {
        assert_eq!((self.stdout.as_str(), self.stderr.as_str(), self.status), ("", "", 1));
    }

    #[track_caller]
    pub fn warns(&self, status: i32, message: &str) -> &Self {
        let is_warned = self.stderr.contains("warning: ") && self.stderr.contains(message);
        assert!(self.status == status && is_warned, "wanted '{message}': {self:?}");
        self
    }

    #[track_caller]
    pub fn fails_with(&self, message: &str) -> &Self {
        assert!(
            self.status == 2 && slashed(&self.stderr).contains(&slashed(message)),
            "wanted '{message}': {}, {}",
            self.status,
            self.stderr
        );
        self
    }
}

/// With paths as Unix writes them, in JSON too.
pub fn slashed(text: &str) -> String {
    if cfg!(windows) { text.replace(r"\\", "/").replace('\\', "/") } else { text.to_owned() }
}

pub fn random_bytes(rng: &mut fastrand::Rng, len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    rng.fill(&mut bytes);
    bytes
}

/// The values of `BITSIFT_SIMD`. One that the CPU lacks gives the next, which on ARM is NEON.
pub const SIMD_NAMES: [&str; 3] = ["none", "avx2", "avx512"];

//! Runs the whole program on a fuzzer's bytes. `-- -close_fd_mask=3` hides what it prints.

use std::ffi::OsString;

use tempfile::NamedTempFile;

thread_local! {
    static FILE: NamedTempFile = NamedTempFile::new().expect("a temporary file");
}

/// Runs the command that `choice` picks on a file of `contents`. Any outcome but a crash will do.
pub fn run(commands: &[&[&str]], choice: u8, contents: &[u8]) {
    FILE.with(|file| {
        std::fs::write(file, contents).expect("room for the input");
        let command = commands[usize::from(choice) % commands.len()];
        let words = ["bitsift"].iter().chain(command).map(OsString::from);
        let _ = bitsift::internals::run_with(words.chain(["-j1".into(), file.path().into()]));
    });
}

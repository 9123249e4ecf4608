//! Runs the whole program on a fuzzer's bytes. `-- -close_fd_mask=3` hides what it prints.

use std::ffi::OsString;
use std::sync::OnceLock;

use bitsift::internals::{execute, parse};
use tempfile::NamedTempFile;

type Command = Box<dyn Fn() + Send + Sync>;

/// Runs the command that `choice` picks on a file of `contents`. Any outcome but a crash will do.
pub fn run(commands: &[&[&str]], choice: u8, contents: &[u8]) {
    // Parsing the arguments would take longer than all the rest.
    static PREPARED: OnceLock<(NamedTempFile, Vec<Command>)> = OnceLock::new();
    let (file, commands) = PREPARED.get_or_init(|| {
        let file = NamedTempFile::new().expect("a temporary file");
        let prepare = |command: &&[&str]| -> Command {
            let words = ["bitsift"].iter().chain(*command).map(OsString::from);
            let arguments = parse(words.chain(["-j1".into(), file.path().into()]).collect())
                .expect("a valid command");
            Box::new(move || drop(execute(&arguments)))
        };
        let commands = commands.iter().map(prepare).collect();
        (file, commands)
    });
    std::fs::write(file, contents).expect("room for the input");
    commands[usize::from(choice) % commands.len()]();
}

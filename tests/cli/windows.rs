//! What only Windows asks for.

use std::ffi::OsString;
use std::io::Write;
use std::os::windows::ffi::OsStringExt;
use std::os::windows::io::{AsRawHandle, FromRawHandle};
use std::os::windows::process::CommandExt;
use std::{fs::File, ptr};

use windows_sys::Win32::Foundation::STATUS_CONTROL_C_EXIT;
use windows_sys::Win32::Storage::FileSystem::PIPE_ACCESS_OUTBOUND;
use windows_sys::Win32::System::Console::*;
use windows_sys::Win32::System::Pipes::{ConnectNamedPipe, CreateNamedPipeW};
use windows_sys::Win32::System::Threading::CREATE_NO_WINDOW;

use crate::support::{BINARY, Sandbox, finish, start};

#[test]
fn wildcards_are_expanded_in_paths_and_not_in_patterns() {
    let sandbox = Sandbox::new();
    for name in ["a.bin", "B.BIN", "[c].bin", "4d", "d1/f", "d2/f", "d3/g"] {
        sandbox.write(name, "M");
    }
    sandbox.run(&["-l", "4?", "*.bin"]).prints("B.BIN\n[c].bin\na.bin\n");
    sandbox.run(&["-l", "-e", "??", "[c]*", r"d?\f"]).prints("[c].bin\nd1/f\nd2/f\n");
    sandbox.run(&["-c", "4d", "4*.*"]).prints("1\n");
    sandbox.run(&["4d", "*.exe"]).fails_with("*.exe: no file fits");
    sandbox.run(&["pack", "?.bin"]).prints("");
    sandbox.run(&["dcode", "-c", "M", "*.dc"]).prints("B.BIN.dc:1\na.bin.dc:1\n");
}

#[test]
fn a_name_that_is_not_unicode_reaches_the_system_and_the_message() {
    let (sandbox, name) = (Sandbox::new(), OsString::from_wide(&[0x61, 0xd800]));
    // Wine cannot make such a file.
    if std::fs::write(sandbox.path(&name), [0]).is_err() {
        let outcome = sandbox.run(&["00".into(), name]);
        return assert!(
            outcome.status == 2 && outcome.stderr.contains(r"a\xed\xa0\x80: "),
            "{outcome:?}"
        );
    }
    let outcome = sandbox.run(&["--json".into(), "-c".into(), "00".into(), name]);
    assert!(outcome.stdout.contains(r#""path_hex":"61eda080","count":1"#), "{outcome:?}");
}

#[test]
fn the_standard_streams_are_binary() {
    let bytes = b"\r\n\x1a\n\xff\r\0\n";
    assert_eq!(Sandbox::new().pipe(&["0d0a", "-A99", "--extract", "-"], bytes).bytes, bytes);
}

#[test]
fn nul_and_a_named_pipe_are_streams() {
    let (sandbox, name) = (Sandbox::new(), format!(r"\\.\pipe\bitsift-{}", std::process::id()));
    sandbox.write("f", "text").run(&["pack", "-o", "NUL", "f"]).prints("");
    sandbox.run(&["00", "NUL"]).finds_nothing();
    let wide: Vec<u16> = name.encode_utf16().chain([0]).collect();
    // SAFETY: the name ends in a zero, and the handle gets one owner.
    let mut pipe = unsafe {
        File::from_raw_handle(CreateNamedPipeW(
            wide.as_ptr(),
            PIPE_ACCESS_OUTBOUND,
            0,
            1,
            99,
            99,
            0,
            ptr::null(),
        ))
    };
    std::thread::spawn(move || {
        // SAFETY: the handle is open.
        unsafe { ConnectNamedPipe(pipe.as_raw_handle(), ptr::null_mut()) };
        pipe.write_all(b".a").and_then(|()| pipe.sync_all())
    });
    sandbox.run(&["61", &name]).prints("0x00000001:61\n");
}

/// Runs the test of this name again, with a console of its own. Says whether this is that run.
fn has_own_console(test: &str) -> bool {
    if std::env::var_os("OWN_CONSOLE").is_some() {
        return true;
    }
    let sandbox = Sandbox::new();
    let mut command = sandbox.command(std::env::current_exe().unwrap().to_str().unwrap());
    let outcome =
        finish(command.arg(test).env("OWN_CONSOLE", "1").creation_flags(CREATE_NO_WINDOW), b"");
    assert!(outcome.stdout.contains("ok. 1 passed"), "{}", outcome.stdout);
    false
}

#[test]
fn an_interrupt_keeps_the_old_file_and_leaves_no_other() {
    if !has_own_console("an_interrupt_keeps") {
        return;
    }
    extern "system" fn survive(_: u32) -> i32 {
        1
    }
    // SAFETY: with no handler it takes only an integer. A child would inherit the ignoring of Ctrl-C.
    unsafe { SetConsoleCtrlHandler(None, 0) };
    let sandbox = Sandbox::new();
    let mut command = sandbox.write("old", "precious").command(BINARY);
    let mut child = start(command.args(["pack", "-fo", "old"]));
    let mut stdin = child.stdin.take().unwrap();
    // More than a pipe holds.
    stdin.write_all(&vec![b'a'; 1_200_000]).unwrap();
    assert_eq!(sandbox.names().len(), 2);
    // SAFETY: the handler has the signature that is asked for.
    assert!(unsafe {
        SetConsoleCtrlHandler(Some(survive), 1) != 0
            && GenerateConsoleCtrlEvent(CTRL_C_EVENT, 0) != 0
    });
    assert_eq!(child.wait().unwrap().code(), Some(STATUS_CONTROL_C_EXIT));
    assert_eq!((sandbox.names(), sandbox.read("old")), (vec!["old".into()], b"precious".into()));
}

#[test]
fn a_console_is_shown_unicode_and_told_to_take_colours() {
    if !has_own_console("a_console_is_shown") {
        return;
    }
    let (sandbox, console) =
        (Sandbox::new(), File::options().read(true).write(true).open("CONOUT$").unwrap());
    sandbox.write("жé", "a");
    let (mut shown, mut len, mut mode) = ([0; 3], 0, 0);
    for color in ["--color=never", "--color=auto"] {
        let mut command = sandbox.command(BINARY);
        command
            .args([color, "-l", "61", "жé"])
            .env_remove("TERM")
            .stdout(console.try_clone().unwrap());
        finish(&mut command, b"").prints("");
    }
    // SAFETY: the handle is open, and the pointer comes with its length.
    unsafe {
        ReadConsoleOutputCharacterW(
            console.as_raw_handle(),
            shown.as_mut_ptr(),
            3,
            COORD::default(),
            &mut len,
        );
        GetConsoleMode(console.as_raw_handle(), &mut mode);
    }
    assert_eq!(String::from_utf16_lossy(&shown), "жé ");
    assert_ne!(mode & ENABLE_VIRTUAL_TERMINAL_PROCESSING, 0);
}

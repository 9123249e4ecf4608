//! What a Unix terminal is shown.

use std::ffi::OsStr;
use std::fs::File;
use std::os::fd::FromRawFd;
#[cfg(target_os = "linux")]
use std::os::unix::ffi::OsStrExt;

use crate::support::{BINARY, Sandbox};

/// What the program shows on a terminal that is 40 columns wide.
pub fn on_terminal(sandbox: &Sandbox, arguments: &[&str]) -> String {
    shown_by(sandbox.command(BINARY).args(arguments).env("NO_COLOR", "1"))
}

/// The two ends of a new terminal.
fn open_terminal() -> (File, File) {
    let (mut master, mut slave) = (0, 0);
    let mut size = libc::winsize { ws_row: 24, ws_col: 40, ws_xpixel: 0, ws_ypixel: 0 };
    // SAFETY: the pointers are live or null, and the two new descriptors get one owner each.
    unsafe {
        assert_eq!(
            libc::openpty(
                &mut master,
                &mut slave,
                std::ptr::null_mut(),
                std::ptr::null_mut(),
                &raw mut size
            ),
            0
        );
        (File::from_raw_fd(master), File::from_raw_fd(slave))
    }
}

fn shown_by(command: &mut std::process::Command) -> String {
    let (mut master, slave) = open_terminal();
    command.stdin(slave.try_clone().unwrap()).stdout(slave.try_clone().unwrap()).status().unwrap();
    // Other tests' children may hold the terminal open, so its end is marked.
    std::io::Write::write_all(&mut &slave, b"\0").unwrap();
    let mut shown = Vec::new();
    std::io::BufRead::read_until(&mut std::io::BufReader::new(&mut master), 0, &mut shown).unwrap();
    String::from_utf8(shown).unwrap().replace(['\r', '\0'], "")
}

#[test]
#[cfg(target_os = "linux")]
fn odd_names_are_exact_in_a_pipe_and_harmless_on_a_terminal() {
    let sandbox = Sandbox::new();
    sandbox.write(OsStr::from_bytes(b"a\xff"), [0]).write("b\x1b[2J\n", [0]);
    assert_eq!(sandbox.run(&["-l0", "--sort=path", "00", "."]).bytes, b"./a\xff\0./b\x1b[2J\n\0");
    sandbox
        .run(&["--json", "-c", "-g", "a*", "00", "."])
        .prints("{\"path\":\"./a\u{fffd}\",\"path_hex\":\"2e2f61ff\",\"count\":1}\n");
    assert_eq!(
        on_terminal(&sandbox, &["--sort=path", "00"]),
        "a\\xff\n0x00000000:00\n\nb\\x1b[2J\\n\n0x00000000:00\n"
    );
    sandbox.run(&["00", "c\x1b[2J"]).fails_with("c\\x1b[2J: No such file");
}

#[test]
#[cfg(target_os = "linux")]
fn the_progress_bar_obeys_color() {
    let shown = |when: &str| {
        let (sandbox, (master, slave)) = (Sandbox::new(), open_terminal());
        let mut command = sandbox.command(BINARY);
        command.args(["--color", when, "00"]).env("TERM", "xterm");
        let mut child = command.stdout(slave.try_clone().unwrap()).stderr(slave).spawn().unwrap();
        // The input stays open until the bar has come to the slash of its speed.
        let mut shown = Vec::new();
        std::io::BufRead::read_until(&mut std::io::BufReader::new(&master), b'/', &mut shown)
            .unwrap();
        child.wait().unwrap();
        String::from_utf8(shown).unwrap()
    };
    let [never, always] = std::thread::scope(|scope| {
        ["never", "always"]
            .map(|when| scope.spawn(move || shown(when)))
            .map(|run| run.join().unwrap())
    });
    assert!(never.ends_with("B/") && !never.contains("\x1b[36m"), "{never:?}");
    assert!(always.contains("\x1b[36m"), "{always:?}");
}

#[test]
fn messages_and_json_have_no_raw_controls() {
    let sandbox = Sandbox::new();
    let usage = shown_by(sandbox.command("bash").args(["-c", "bitsift $'--a\\e[2J\\nb' 2>&1"]));
    assert!(usage.contains(r"--a\x1b[2J\nb"), "{usage:?}");
    sandbox.write("a\nb", "").run(&["pack", "-o", "a\nb"]).fails_with(r"a\nb already exists");

    sandbox.write("c\x7f\u{9b}\u{202e}", [0]);
    let arguments = ["--json", "-l", "-g", "c*", "00"];
    assert_eq!(on_terminal(&sandbox, &arguments), "{\"path\":\"c\\u007f\\u009b\\u202e\"}\n");
}

#[test]
#[cfg(target_os = "linux")]
fn the_names_of_common_files_are_exact_in_json() {
    let (sandbox, odd) = (Sandbox::new(), OsStr::from_bytes(b"a\xff"));
    sandbox.write(odd, "0123456789abcdef").write("b", "0123456789abcdef");
    let arguments = ["repeats".as_ref(), "--common".as_ref(), "--json".as_ref(), odd, "b".as_ref()];
    assert!(sandbox.run(&arguments).stdout.contains(r#""paths_hex":["61ff","62"]"#));
}

//! What goes wrong around a search.

use std::fs::File;
use std::io::Read;
use std::process::Child;

use crate::support::{BINARY, Sandbox, start};

/// Starts a search and waits for its first output. Unread, the rest holds it in mid-file.
pub fn stalled(sandbox: &Sandbox, arguments: &[&str]) -> Child {
    let mut child = start(sandbox.command(BINARY).args(arguments));
    child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    child
}

/// Matches of `00` enough to fill a pipe, and then a long way with none.
fn dense_then_empty() -> Vec<u8> {
    [vec![0; 100_000], vec![1; 20 << 20]].concat()
}

#[test]
fn a_file_that_shrinks_gives_a_message_and_no_invented_match() {
    for way in ["--mmap", "--no-mmap"] {
        let sandbox = Sandbox::new();
        sandbox.write("f", dense_then_empty());
        let child = stalled(&sandbox, &[way, "-j2", "00", "f"]);
        File::options().write(true).open(sandbox.path("f")).unwrap().set_len(10_000_001).unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!(output.status.code(), Some(2));
        assert_eq!(
            String::from_utf8_lossy(&output.stderr),
            "bitsift: f: the file shrank while it was being read\n"
        );
        assert_eq!(output.stdout.iter().filter(|&&byte| byte == b'\n').count(), 100_000);
    }
}

#[test]
#[cfg(unix)]
fn a_file_that_vanishes_is_searched_if_open_and_reported_if_not() {
    let sandbox = Sandbox::new();
    sandbox.write("d/a", dense_then_empty()).write("d/b", [0]);
    let child = stalled(&sandbox, &["-j1", "--sort=path", "00", "d"]);
    std::fs::remove_dir_all(sandbox.path("d")).unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(
        output.status.code() == Some(2) && output.stderr.starts_with(b"bitsift: d/b: No such file")
    );
    assert_eq!(output.stdout.iter().filter(|&&byte| byte == b'\n').count(), 100_000);
}

#[test]
#[cfg(unix)]
fn a_walk_passes_a_fifo_and_reports_a_link_loop() {
    let sandbox = Sandbox::new();
    sandbox.write("d/f", [0]).shell("mkfifo d/fifo && ln -s . d/loop").prints("");
    sandbox.run(&["-l", "00", "d"]).prints("d/f\n");
    assert_eq!(sandbox.run(&["-l", "--follow", "00", "d"]).fails_with("loop").stdout, "d/f\n");
    sandbox.run(&["-q", "00", "d/f", "d/fifo"]).prints("");
    sandbox.shell("printf a > d/fifo & bitsift 61 d/fifo").prints("0x00000000:61\n");
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_an_error() {
    let sandbox = Sandbox::new();
    sandbox.write("f", "1\n2\n");
    for command in
        ["31 f", "-c 31 f", "tree 1 f", "series 1 f", "pack -o - f", "--generate man", "--help"]
    {
        sandbox.shell(&format!("bitsift {command} > /dev/full")).fails_with("No space left");
    }
}

#[test]
#[cfg(unix)]
fn a_closed_pipe_ends_the_run_quietly() {
    let sandbox = Sandbox::new();
    for command in [
        "00 /dev/zero",
        "series --type u8 1,1 /dev/zero",
        "tree a <(yes a)",
        "unpack <(seq 999999 | bitsift pack) -o -",
    ] {
        sandbox
            .shell(&format!("bitsift {command} | head -c 1 > /dev/null; echo ${{PIPESTATUS[0]}}"))
            .prints("0\n");
    }
}

#[test]
#[cfg(unix)]
fn a_hundred_thousand_files_need_few_descriptors() {
    let sandbox = Sandbox::new();
    for directory in 0..100 {
        let first = sandbox.write(format!("d/{directory}/0"), [0]).path(format!("d/{directory}/0"));
        (1..1000).for_each(|name| {
            std::fs::hard_link(&first, first.with_file_name(name.to_string())).unwrap()
        });
    }
    for order in ["none", "path"] {
        let outcome = sandbox.shell(&format!("ulimit -n 20 && bitsift -j4 --sort {order} 00 d"));
        assert_eq!((outcome.stdout.lines().count(), outcome.stderr.as_str()), (100_000, ""));
    }
}

#[test]
#[cfg(unix)]
fn a_non_blocking_output_is_waited_for() {
    let sandbox = Sandbox::new();
    sandbox.write("f", vec![0; 3_000_000]).run(&["pack", "f"]).prints("");
    for (arguments, len) in
        [(&["00", "f"][..], 42_000_000), (&["unpack", "-o-", "f.dc"], 3_000_000)]
    {
        let (mut reader, writer) = std::os::unix::net::UnixStream::pair().unwrap();
        writer.set_nonblocking(true).unwrap();
        let output = std::os::fd::OwnedFd::from(writer);
        let mut child = sandbox.command(BINARY).args(arguments).stdout(output).spawn().unwrap();
        reader.read_exact(&mut [0]).unwrap();
        crate::support::wait_until_blocked(child.id());
        assert_eq!(std::io::copy(&mut reader, &mut std::io::sink()).unwrap() + 1, len);
        assert!(child.wait().unwrap().success());
    }
}

#[test]
fn a_small_file_that_shrinks_gives_a_message() {
    let sandbox = Sandbox::new();
    let child = stalled(sandbox.write("f", vec![0; 900_000]), &["00", "f"]);
    File::options().write(true).open(sandbox.path("f")).unwrap().set_len(500_000).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert!(output.stderr.ends_with(b"the file shrank while it was being read\n"));
    assert_eq!(output.stdout.iter().filter(|&&byte| byte == b'\n').count(), 500_000);
}

#[test]
#[cfg(unix)]
fn a_bus_error_that_was_sent_is_fatal() {
    use std::os::unix::process::ExitStatusExt;
    let sandbox = Sandbox::new();
    let child = stalled(sandbox.write("f", dense_then_empty()), &["--mmap", "00", "f"]);
    sandbox.shell(&format!("kill -BUS {}", child.id())).prints("");
    assert_eq!(child.wait_with_output().unwrap().status.signal(), Some(libc::SIGBUS));
}

#[test]
fn a_file_that_changes_size_is_not_packed_without_a_word() {
    for (len, message) in [(5, "shrank"), (9 << 20, "grew")] {
        let sandbox = Sandbox::new();
        sandbox.write("f", crate::support::random_bytes(&mut fastrand::Rng::with_seed(1), 1 << 19));
        // The unread output holds the program until the size has changed.
        let mut child = start(sandbox.command(BINARY).args(["pack", "-o-", "f"]));
        child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
        File::options().write(true).open(sandbox.path("f")).unwrap().set_len(len).unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!(output.status.code(), Some(2));
        assert!(String::from_utf8_lossy(&output.stderr).contains(message));
    }
}

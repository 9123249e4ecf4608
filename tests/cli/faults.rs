//! What goes wrong around a search.

use std::ffi::OsStr;
use std::fs::File;
use std::io::Read;
use std::os::fd::FromRawFd;
use std::os::unix::ffi::OsStrExt;
use std::process::Child;

use crate::support::{BINARY, Sandbox};

/// Starts a search and waits for its first output. Unread, the rest holds it in mid-file.
fn stalled(sandbox: &Sandbox, arguments: &[&str]) -> Child {
    let mut child = sandbox.command(BINARY).args(arguments).spawn().unwrap();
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
#[cfg(target_os = "linux")]
fn a_slow_reader_costs_no_memory() {
    let sandbox = Sandbox::new();
    for name in ["a", "b", "c"] {
        File::create(sandbox.path(name)).unwrap().set_len(1 << 30).unwrap();
    }
    let mut child = stalled(&sandbox, &["-j4", "00", "a", "b", "c"]);
    for _ in 0..100 {
        child.stdout.as_mut().unwrap().read_exact(&mut [0; 50_000]).unwrap();
        std::thread::sleep(std::time::Duration::from_millis(3));
    }
    let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap();
    assert!(peak.trim_end_matches("kB").trim().parse::<u64>().unwrap() < 64 << 10, "{peak}");
    drop(child.stdout.take());
    assert!(child.wait().unwrap().success());
}

#[test]
#[cfg(target_os = "linux")]
fn running_out_of_memory_is_an_error_and_leaves_no_file() {
    let sandbox = Sandbox::new();
    for command in ["tree a", "pack -o f.dc"] {
        sandbox
            .shell(&format!("ulimit -v 120000; yes '(a' | bitsift {command}"))
            .fails_with("out of memory");
    }
    assert_eq!(sandbox.names(), [""; 0]);
}

/// What the program shows on a terminal that is 40 columns wide.
pub fn on_terminal(sandbox: &Sandbox, arguments: &[&str]) -> String {
    shown_by(sandbox.command(BINARY).args(arguments).env("NO_COLOR", "1"))
}

fn shown_by(command: &mut std::process::Command) -> String {
    let (mut master, mut slave) = (0, 0);
    let mut size = libc::winsize { ws_row: 24, ws_col: 40, ws_xpixel: 0, ws_ypixel: 0 };
    // SAFETY: the pointers are live or null, and the two new descriptors get one owner each.
    let (mut master, slave) = unsafe {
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
    };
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
        std::thread::sleep(std::time::Duration::from_millis(100));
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
fn a_bus_error_that_was_sent_is_fatal() {
    use std::os::unix::process::ExitStatusExt;
    let sandbox = Sandbox::new();
    let child = stalled(sandbox.write("f", dense_then_empty()), &["--mmap", "00", "f"]);
    sandbox.shell(&format!("kill -BUS {}", child.id())).prints("");
    assert_eq!(child.wait_with_output().unwrap().status.signal(), Some(libc::SIGBUS));
}

#[test]
#[cfg(target_os = "linux")]
fn a_walk_goes_on_with_the_threads_that_it_can_get() {
    let sandbox = Sandbox::new();
    (0..300).for_each(|number| _ = sandbox.write(format!("d/{}/{number}", number % 7), [0]));
    sandbox.write("d/large", [vec![1; 3 << 20], vec![0]].concat());
    // The second has every thread refused, for a stack that no machine has room for.
    for limit in ["ulimit -v 300000", "export RUST_MIN_STACK=1000000000000000"] {
        let outcome = sandbox.shell(&format!("{limit}; bitsift -j200 00 d"));
        assert_eq!(
            (outcome.stdout.lines().count(), outcome.stderr.as_str(), outcome.status),
            (301, "", 0)
        );
    }
}

#[test]
#[cfg(target_os = "linux")]
fn the_progress_bar_obeys_color() {
    let shown = |when: &str| {
        let script = format!("sleep 3 | bitsift --color {when} 00 2>&1");
        let sandbox = Sandbox::new();
        shown_by(sandbox.command("bash").args(["-c", &script]).env("TERM", "xterm"))
    };
    let [never, always] = std::thread::scope(|scope| {
        ["never", "always"]
            .map(|when| scope.spawn(move || shown(when)))
            .map(|run| run.join().unwrap())
    });
    assert!(never.contains("B/s") && !never.contains("\x1b[36m"), "{never:?}");
    assert!(always.contains("\x1b[36m"), "{always:?}");
}

/// Runs a command whose output is discarded, and gives its status and its peak memory in MiB.
#[cfg(target_os = "linux")]
pub fn status_and_peak(sandbox: &Sandbox, arguments: &str) -> (i32, i64) {
    // A child's peak starts from its parent's, so a shell stands between.
    let outcome = sandbox.shell(&format!("command time -q -f %M bitsift {arguments} > /dev/null"));
    (outcome.status, outcome.stderr.trim().parse::<i64>().expect(&outcome.stderr) >> 10)
}

#[test]
#[cfg(target_os = "linux")]
fn the_longest_needle_keeps_within_the_stated_memory() {
    let (sandbox, mut rng) = (Sandbox::new(), fastrand::Rng::with_seed(1));
    let needle = crate::support::random_bytes(&mut rng, 16 << 20);
    sandbox
        .write("f", [&vec![1; 20 << 20][..], &needle, &[0; 1 << 20]].concat())
        .write("n", &needle);
    File::create(sandbox.path("bits")).unwrap().set_len(170 << 20).unwrap();
    let cases =
        [("-k1 f", 0), ("--both-polarities f", 0), ("--mmap -b f", 0), ("--from unpacked bits", 1)];
    for (arguments, expected) in cases {
        let (status, peak) = status_and_peak(&sandbox, &format!("-c --needle n {arguments}"));
        assert!(status == expected && peak < 64, "{arguments}: {status}, {peak} MiB");
    }
}

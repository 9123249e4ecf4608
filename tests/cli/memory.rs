//! The stated bounds on memory, and running out of it. Under an emulator they would measure that.

use std::fs::File;
use std::io::Read;

use crate::faults::stalled;
use crate::support::Sandbox;

/// The stated 64, and the 4 more that the code of a test build takes.
const BOUND_MIB: i64 = 68;

/// Runs a command whose output is discarded, and gives its status and its peak memory in MiB.
fn status_and_peak(sandbox: &Sandbox, arguments: &str) -> (i32, i64) {
    // A child's peak starts from its parent's, so a shell stands between.
    let outcome = sandbox.shell(&format!("command time -q -f %M bitsift {arguments} > /dev/null"));
    let peak = outcome.stderr.lines().last().and_then(|line| line.parse::<i64>().ok());
    (outcome.status, peak.expect(&outcome.stderr) >> 10)
}

#[test]
fn a_slow_reader_costs_no_memory() {
    let sandbox = Sandbox::new();
    for name in ["a", "b", "c"] {
        File::create(sandbox.path(name)).unwrap().set_len(1 << 30).unwrap();
    }
    let mut child = stalled(&sandbox, &["-j4", "00", "a", "b", "c"]);
    for _ in 0..100 {
        child.stdout.as_mut().unwrap().read_exact(&mut [0; 50_000]).unwrap();
        crate::support::wait_until_blocked(child.id());
    }
    let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap();
    assert!(peak.trim_end_matches("kB").trim().parse::<u64>().unwrap() < 64 << 10, "{peak}");
    drop(child.stdout.take());
    assert!(child.wait().unwrap().success());
}

#[test]
fn running_out_of_memory_is_an_error_and_leaves_no_file() {
    let sandbox = Sandbox::new();
    for command in ["tree a", "pack -o f.dc"] {
        sandbox
            .shell(&format!("ulimit -v 120000; yes '(a' | bitsift {command}"))
            .fails_with("out of memory");
    }
    assert_eq!(sandbox.names(), [""; 0]);
}

#[test]
fn a_refused_table_or_window_is_called_out_of_memory() {
    let sandbox = Sandbox::new();
    sandbox
        .shell("head -c 20M /dev/zero > f; ulimit -v 200000; bitsift repeats f")
        .fails_with("f: out of memory\nhint: --length takes a part of the input\n");
    sandbox
        .shell("ulimit -v 200000; bitsift repeats --window 64M f")
        .fails_with("a smaller --window");
    sandbox.write("f", crate::unzip::xz_with_window(34));
    sandbox.shell("ulimit -v 200000; bitsift -z 00 f").fails_with("out of memory");
}

#[test]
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
fn the_longest_needle_keeps_within_the_stated_memory() {
    if crate::support::lacks("time") {
        return;
    }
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
        assert!(status == expected && peak < BOUND_MIB, "{arguments}: {status}, {peak} MiB");
    }
}

#[test]
fn memory_does_not_grow_with_what_the_input_expands_to() {
    if crate::support::lacks("time") {
        return;
    }
    let sandbox = Sandbox::new();
    sandbox.write("f", zstd::encode_all(&vec![1; 1 << 20][..], 1).unwrap().repeat(300));
    for pattern in ["0102", "--align 1M '01 [-] 02'"] {
        let (status, peak) = status_and_peak(&sandbox, &format!("-z {pattern} f"));
        assert!(status == 1 && peak < BOUND_MIB, "{pattern}: {status}, {peak} MiB");
    }
}

#[test]
fn a_huge_context_is_printed_whole_in_little_memory() {
    if crate::support::lacks("time") {
        return;
    }
    let sandbox = Sandbox::new();
    let lines =
        |count: usize| (0..count).map(|line| format!("line {}\n", line % 1000)).collect::<String>();
    sandbox.write("f", lines(3_000_000) + "needle\n").run(&["pack", "f"]).prints("");
    for before in [700_000, 100_000_000] {
        let outcome = sandbox.run(&["dcode", &format!("-B{before}"), "needle", "f.dc"]);
        assert!(outcome.stdout == lines(before.min(3_000_000)) + "needle\n", "{}", outcome.stderr);
    }
    let (status, peak) = status_and_peak(&sandbox, "dcode -j2 -B100000000 needle f.dc");
    assert!(status == 0 && peak < BOUND_MIB, "{peak} MiB");
}

#[test]
fn correlating_on_many_threads_keeps_within_the_stated_memory() {
    if crate::support::lacks("time") {
        return;
    }
    let (sandbox, mut rng) = (Sandbox::new(), fastrand::Rng::with_seed(1));
    let mut values = |count| (0..count).map(|_| format!("{}\n", rng.u8(..))).collect::<String>();
    sandbox.write("f", values(3_000_000));
    for len in [8_000, 10_000] {
        sandbox.write("p", values(len));
        let (status, peak) = status_and_peak(&sandbox, "series -j16 --top 3 -f p f");
        assert!(status == 0 && peak < BOUND_MIB, "{len}: {status}, {peak} MiB");
    }
}

#[test]
fn what_an_archive_expands_to_costs_no_memory() {
    let sandbox = Sandbox::new();
    let inner = crate::archives::build::archive("stored", &[("a", &vec![0; 100 << 20])]);
    sandbox.write("f", crate::archives::build::archive("zip", &[("a", &inner), ("b", &inner)]));
    if !crate::support::lacks("time") {
        let (status, peak) = status_and_peak(&sandbox, "--archives -j4 -c 00 f");
        assert!(status == 0 && peak < BOUND_MIB, "{status}, {peak} MiB");
    }
}

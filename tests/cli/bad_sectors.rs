//! A disk that fails in places.

use std::ops::Range;

use fastrand::Rng;

use crate::support::{BINARY, IS_EMULATED, Outcome, Sandbox, finish};

/// Builds the library that makes files named `*.bad` fail.
fn failing_disk() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("shim.c", include_str!("../fixtures/bad_sectors.c"));
    let compiler = if IS_EMULATED { "aarch64-linux-gnu-gcc" } else { "cc" };
    sandbox.shell(&format!("{compiler} -shared -fPIC shim.c -o shim.so")).prints("");
    sandbox
}

fn run(sandbox: &Sandbox, bad: &[Range<usize>], fails_whole: bool, arguments: &[&str]) -> Outcome {
    let ranges: Vec<String> =
        bad.iter().map(|bytes| format!("{}-{}", bytes.start, bytes.end)).collect();
    let mut command = sandbox.command(BINARY);
    match IS_EMULATED {
        true => command.env("QEMU_SET_ENV", "LD_PRELOAD=./shim.so"),
        false => command.env("LD_PRELOAD", "./shim.so"),
    };
    command.env("BAD_BYTES", ranges.join(","));
    command.envs(fails_whole.then_some(("FAIL_WHOLE_READS", "1")));
    finish(command.args(arguments).args(["--no-mmap", "f.bad"]), b"")
}

fn messages(bad: &[Range<usize>]) -> String {
    let message = |&Range { start, end }: &Range<usize>| {
        let (len, cause) = (end - start, std::io::Error::from_raw_os_error(libc::EIO));
        format!(
            "bitsift: f.bad: cannot read the {len} bytes at {start}..{end} ({start:#x}..{end:#x}): {cause}\n"
        )
    };
    bad.iter().map(message).collect()
}

#[test]
fn what_a_descrambler_makes_of_a_bad_sector_is_not_searched() {
    let (sandbox, bad) = (failing_disk(), [261_632..262_144, 300_032..300_544]);
    sandbox.write("f.bad", vec![0xff; 400_000]);
    // Steady ones decode to zeros after the first bit, so any other match would be invented.
    let outcome = run(&sandbox, &bad, false, &["--decode=diff", "~00"]);
    assert_eq!((&*outcome.stdout, outcome.stderr), ("0x00000000:80\n", messages(&bad)));
}

#[test]
fn every_match_outside_the_bad_sectors_is_found_and_each_stretch_is_reported_once() {
    let (sandbox, mut rng) = (failing_disk(), Rng::with_seed(1));
    let layouts: [(usize, &[Range<usize>]); 4] = [
        (9000, &[0..512, 4096..4608, 8704..9000]),
        (700_000, &[262_144..262_656, 300_032..304_128]),
        (1_500_000, &[261_632..262_656, 263_168..263_680, 500_224..1_100_288]),
        (1_048_576, &[524_288..528_384, 1_048_064..1_048_576]),
    ];
    for (len, bad) in layouts {
        let data: Vec<u8> = (0..len).map(|_| rng.u8(..2)).collect();
        sandbox.write("f.bad", &data);
        let searches: [(&[&str], &[u8]); 3] = [
            (&["01 00 01"], &[1, 0, 1]),
            (&["-j3", "01 [700] 01"], &[&[1][..], &[9; 700], &[1]].concat()),
            (&["--from", "unpacked", "--offsets=bit", "b:10110"], &[1, 0, 1, 1, 0]),
        ];
        for (arguments, wanted) in searches {
            let is_match = |&start: &usize| {
                let is_readable =
                    bad.iter().all(|bad| start >= bad.end || start + wanted.len() <= bad.start);
                is_readable
                    && wanted
                        .iter()
                        .zip(&data[start..])
                        .all(|(&wanted, &byte)| wanted == 9 || wanted == byte)
            };
            let starts =
                (0..=len - wanted.len()).filter(|start| wanted.len() < 9 || start % 64 == 0);
            let expected: Vec<usize> = starts.filter(is_match).collect();
            let align = if wanted.len() < 9 { &[][..] } else { &["--align=64"] };
            let arguments = [&["--offsets=dec"], align, arguments].concat();
            let listed = run(&sandbox, bad, rng.bool(), &arguments);
            let offset = |line: &str| line.split(':').next().unwrap().parse::<usize>().unwrap();
            assert!(
                listed.stdout.lines().map(offset).eq(expected.iter().copied()),
                "{len}: {arguments:?}"
            );
            let counted = run(&sandbox, bad, rng.bool(), &[&["-c"], &arguments[..]].concat());
            assert_eq!(counted.stdout, format!("{}\n", expected.len()));
            for outcome in [listed, counted] {
                assert_eq!((outcome.stderr, outcome.status), (messages(bad), 2));
            }
        }
    }
}

#[test]
fn a_search_that_ends_before_the_damage_succeeds() {
    let (sandbox, bad) = (failing_disk(), [4096..8192, 9216..9728]);
    sandbox.write("f.bad", vec![1; 2 << 20]);
    run(&sandbox, &bad, false, &["-m1", "01"]).prints("0x00000000:01\n");
    run(&sandbox, &bad, true, &["-c", "--length=4000", "01"]).prints("4000\n");
    run(&sandbox, &bad, true, &["-c", "--skip=9728", "--length=10", "01"]).prints("10\n");
    let context = run(&sandbox, &bad, false, &["-m1", "--skip=4096", "-B8", "01"]);
    assert!(context.fails_with("4096..8192").stdout.starts_with("0x00002000:01\n  00002000  01  "));
}

#[test]
fn no_match_spans_a_bad_sector_and_no_copy_lacks_one() {
    let (sandbox, bad) = (failing_disk(), [4096..4608, 1_999_872..2_000_384]);
    let mut data = vec![b'.'; 3 << 20];
    [10, 4000, 5000].iter().for_each(|&at| data[at] = b'<');
    [20, 6000].iter().for_each(|&at| data[at] = b'>');
    sandbox.write("f.bad", &data);
    let searches: [(&[&str], &str); 3] =
        [(&["3c [-] 3e"], "2\n"), (&["3c [900-] 3e"], "1\n"), (&["-E", "<.*?>"], "2\n")];
    for (arguments, count) in searches {
        let outcome = run(&sandbox, &bad, false, &[&["-c"], arguments].concat());
        assert_eq!(
            (&*outcome.stdout, outcome.stderr, outcome.status),
            (count, messages(&bad), 2),
            "{arguments:?}"
        );
    }
    let carved =
        run(&sandbox, &bad, false, &["3c", "--skip=4000", "-m1", "-A1000", "--extract", "-"]);
    data[4096..4608].fill(0);
    assert_eq!((&carved.bytes[..], carved.stderr), (&data[4000..=5000], messages(&bad[..1])));
    run(&sandbox, &bad, false, &["3c", "--replace", "3e", "--output", "o"])
        .fails_with("is not made");
    assert!(!sandbox.path("o").exists());
}

#[test]
fn an_index_reports_bad_sectors_and_hides_no_match_in_them_or_beside_them() {
    let (sandbox, bad) = (failing_disk(), [700_416..700_928, 1_500_160..1_500_672]);
    let data = crate::support::random_bytes(&mut Rng::with_seed(1), 3 << 20);
    sandbox.write("f.bad", &data);
    let mut command = sandbox.command(BINARY);
    command.env(
        if IS_EMULATED { "QEMU_SET_ENV" } else { "LD_PRELOAD" },
        if IS_EMULATED { "LD_PRELOAD=./shim.so" } else { "./shim.so" },
    );
    let built = finish(
        command
            .env("BAD_BYTES", "700416-700928,1500160-1500672")
            .args(["index", "-o", "i", "f.bad"]),
        b"",
    );
    assert_eq!((built.status, built.stderr), (2, messages(&bad)));
    for (at, bad) in [(700_390, &bad[..]), (700_410, &[]), (700_500, &[]), (1_500_672, &bad)] {
        let outcome = run(
            &sandbox,
            bad,
            false,
            &["--index=i", "-c", &crate::support::hex(&data[at..at + 26])],
        );
        assert_eq!((&*outcome.stdout, outcome.stderr), ("1\n", messages(bad)));
    }
}

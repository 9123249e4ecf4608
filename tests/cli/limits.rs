//! The stated limits: what is at one works, and one more is refused.

use crate::support::{Outcome, Sandbox};

/// `run` gets the size to try.
#[track_caller]
fn has_limit(limit: usize, printed: &str, refusal: &str, run: impl Fn(&Sandbox, usize) -> Outcome) {
    let sandbox = Sandbox::new();
    run(&sandbox, limit).prints(printed);
    run(&sandbox, limit + 1).fails_with(refusal);
}

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|index| line(index) + "\n").collect()
}

#[test]
fn of_byte_patterns() {
    has_limit(64, "1\n", "limit of 64", |sandbox, depth| {
        sandbox.pipe(&["-c", &format!("{}61{}", "(".repeat(depth), "|62)".repeat(depth))], b"a")
    });
    has_limit(100_000, "1\n", "p:100001: more than the limit", |sandbox, count| {
        sandbox.write("p", lines(count, |index| format!("{index:08x}")));
        sandbox.pipe(&["-c", "-f", "p"], &99_999_u32.to_be_bytes())
    });
}

#[test]
fn an_open_gap_warns_once_where_the_input_goes_on() {
    let sandbox = Sandbox::new();
    for (len, last, count, warnings) in
        [(0, b'>', 2, 0), (0, b'.', 0, 0), (1, b'>', 1, 1), (9, b'>', 0, 1)]
    {
        let data = [&b"<<"[..], &vec![0; (16 << 20) - 3 + len], &[last]].concat();
        let arguments = ["-c", "3c [-] 3e", "f"];
        for outcome in
            [sandbox.write("f", &data).run(&arguments), sandbox.pipe(&arguments[..2], &data)]
        {
            assert_eq!(outcome.stdout, format!("{count}\n"));
            let warning = "from byte 0 could be longer than the limit of 16 MiB";
            assert_eq!(outcome.stderr.matches(warning).count(), warnings, "{len}");
            assert_eq!(outcome.stderr.lines().count(), warnings);
        }
    }
}

#[test]
fn of_a_name_in_an_archive() {
    for (kind, end) in [("gnu", "\0"), ("gnu", ""), ("pax", ""), ("newc", "")] {
        has_limit(64 << 10, "", "a name is longer than the limit of 64 KiB", |sandbox, len| {
            let file =
                crate::archives::build::archive(kind, &[(&("n".repeat(len) + end), b"data")]);
            sandbox.write("f", file).run(&["--archives", "-q", "--member=n*", "'data'", "f"])
        });
    }
}

#[test]
fn of_a_codeword() {
    // This code has one more codeword of each length than of the one before.
    has_limit(8191 * 8192 / 2 - 1, "", "limit of 8,192 bits", |sandbox, number| {
        let arguments = ["pack", "--raw", "--code", "D1-inf", "-o", &number.to_string()];
        sandbox.pipe(&arguments, number.to_string().as_bytes())
    });
}

#[test]
fn of_tree_patterns() {
    has_limit(10_000, "1\n", "limit of 10,000 nodes", |sandbox, nodes| {
        let tree = format!("({})", "a ".repeat(nodes - 1));
        sandbox.write("p", tree).run(&["tree", "-c", "-f", "p", "p"])
    });
    has_limit(65_000, "13\n", "limit of 65,000 different atoms", |sandbox, count| {
        let atoms: Vec<String> = (0..count).map(|index| format!("a{index}")).collect();
        let trees: String =
            atoms.chunks(5000).map(|part| format!("({})\n", part.join(" "))).collect();
        sandbox.write("p", trees).run(&["tree", "-c", "-f", "p", "p"])
    });
}

#[test]
fn of_series() {
    has_limit(100_000, "1\n", "limit of 100,000 values", |sandbox, count| {
        sandbox.write("p", lines(count, |index| index.to_string()));
        sandbox.run(&["series", "-c", "-f", "p", "p"])
    });
    for rows_above in [0, 1000] {
        has_limit(1 << 20, "1\n", "limit of 1 MiB", |sandbox, len| {
            let table =
                format!("k,v\n{}{},2\nb,1\n", "a,2\n".repeat(rows_above), "x".repeat(len - 2));
            sandbox.write("t", table).run(&["series", "-c", "--column=v", "2 1", "t"])
        });
    }
    has_limit(65_536, "1\n", "1..=65536", |sandbox, count| {
        let channels = format!("--channels={count}");
        let arguments = ["series", "-c", "--type=u8", &channels, "--channel=1", "1,1"];
        sandbox.pipe(&arguments, &vec![0; 2 * count])
    });
}

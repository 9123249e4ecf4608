//! `-E` at its limit, and with other options.

use crate::support::Sandbox;

#[test]
fn a_match_past_the_limit_is_cut_and_reported_alike_from_a_file_and_a_pipe() {
    let (sandbox, limit) = (Sandbox::new(), 16 << 20);
    for (len, count, status) in [(limit, "1\n", 0), (limit + 1, "2\n", 2)] {
        let data = [&b"."[..], &vec![b'a'; len], b".."].concat();
        sandbox.write("f", &data);
        for outcome in [sandbox.run(&["-cE", "a+", "f"]), sandbox.pipe(&["-cE", "a+"], &data)] {
            assert_eq!((&*outcome.stdout, outcome.status), (count, status));
            assert_eq!(
                outcome.stderr.contains("at byte 1 is longer than the limit of 16 MiB"),
                status == 2
            );
        }
    }
}

#[test]
fn headers_without_a_footer_hide_no_later_match() {
    let sandbox = Sandbox::new();
    let data = [b"<.......".repeat(100_000), vec![b'.'; 22 << 20], b"<ok>".to_vec()].concat();
    let outcome = sandbox.write("f", data).run(&["-E", "--offsets=dec", "<.*?>", "f"]);
    assert_eq!((&*outcome.stdout, outcome.status), ("23868672:3c6f6b3e\n", 0));
    assert_eq!(outcome.stderr.matches("limit of 16 MiB").count(), 1);
}

#[test]
fn expressions_take_the_options_of_patterns() {
    let sandbox = Sandbox::new();
    sandbox.write("list", "a=b\r\n\r\n#.\r\n").write("bad", "a\n(\n");
    sandbox.pipe(&["-Eif", "list"], b"A=B#\n").prints("0x00000000:413d42:1\n0x00000003:230a:2\n");
    sandbox.run(&["-Ef", "bad"]).fails_with("bad:2:");
    sandbox
        .pipe(&["-E", "--no-overlap", "-e", "ab", "-e", "b."], b"abb.")
        .prints("0x00000000:6162:1\n");
    sandbox
        .pipe(&["-E", "--align=2", r"\xff", "--from=hex-text"], b"00 ff ff")
        .prints("0x00000002:ff\n");
    sandbox.pipe(&["-E", "b+", "-B1", "--extract", "-"], b"abbcb").prints("abbcb");
}

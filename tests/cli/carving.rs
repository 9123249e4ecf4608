//! `--extract` into a directory.

use crate::support::{BINARY, Sandbox, finish};

fn listing(sandbox: &Sandbox, directory: &str) -> String {
    let names =
        std::fs::read_dir(sandbox.path(directory)).unwrap().map(|entry| entry.unwrap().file_name());
    let line = |name: String| {
        format!("{name} {}\n", sandbox.read(&format!("{directory}/{name}")).escape_ascii())
    };
    let mut lines: Vec<String> = names.map(|name| line(name.into_string().unwrap())).collect();
    lines.sort();
    // That is how Windows parts a path.
    lines.concat().replace("%5C", "%2F")
}

#[test]
fn names_neither_collide_nor_leave_the_directory() {
    let sandbox = Sandbox::new();
    sandbox.write("top", "<1>").write("w/a/b", "<2>").write("w/a_b", ".<3>");
    let arguments = "-I -e 3c[-]3e -e 3c33 --extract ../out ../top a/b a_b -".split(' ');
    let outcome =
        finish(sandbox.command(BINARY).current_dir(sandbox.path("w")).args(arguments), b"<4>");
    assert_eq!(outcome.stdout.lines().count(), 5, "{outcome:?}");
    let expected = "%2E.%2Ftop.1.0x00000000.bin <1>\na%2Fb.1.0x00000000.bin <2>\na_b.1.0x00000001.bin <3>\n\
        a_b.2.0x00000001.bin <3\nstdin.1.0x00000000.bin <4>\n";
    assert_eq!(listing(&sandbox, "out"), expected);
}

#[test]
fn nothing_is_overwritten_nor_written_through_a_link() {
    let sandbox = Sandbox::new();
    sandbox.write("f", "aaa").write("out/f.0.bin", "old");
    #[cfg(unix)]
    sandbox.shell("ln -s ../elsewhere out/f.1.bin").prints("");
    sandbox
        .run(&["61", "--offsets=dec", "--extract", "out", "f"])
        .fails_with("out/f.0.bin already exists");
    assert_eq!(
        (sandbox.read("out/f.0.bin"), sandbox.read("out/f.2.bin")),
        (b"old".into(), b"a".into())
    );
    assert_eq!(sandbox.names(), ["f", "out"]);
}

#[test]
fn a_walk_does_not_carve_what_it_has_carved() {
    let sandbox = Sandbox::new();
    sandbox.write("d/a", "MZ");
    sandbox.run(&["-c", "-j1", "--sort=path", "4d5a", "--extract", "d/z", "d"]).prints("d/a:1\n");
    assert_eq!(listing(&sandbox, "d/z"), "d%2Fa.0x00000000.bin MZ\n");
}

#[test]
fn a_key_is_undone_and_surroundings_have_no_limit() {
    let sandbox = Sandbox::new();
    assert_eq!(
        sandbox.pipe(&["--xor", "-F", "bcd", "-C9", "--extract", "-"], b"ABCDE").bytes,
        b"abcde"
    );
    let data = [vec![1; 30 << 20], vec![2], vec![3; 1 << 20]].concat();
    assert!(sandbox.pipe(&["02", "-C", "1T", "--extract", "-"], &data).bytes == data);
}

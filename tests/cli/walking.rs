use crate::support::{BINARY, Sandbox, finish};

fn tree() -> Sandbox {
    let sandbox = Sandbox::new();
    for name in ["d/a.bin", "d/.hidden", "d/ignored", "d/sub/b.bin"] {
        sandbox.write(name, b"\xde\xad");
    }
    sandbox.write("d/.gitignore", "ignored\n");
    sandbox
}

#[test]
fn nothing_is_skipped_unless_asked() {
    let sandbox = tree();
    let list =
        |options: &[&str]| sandbox.run(&[&["-l", "--sort=path", "dead", "d"], options].concat());
    list(&[]).prints("d/.hidden\nd/a.bin\nd/ignored\nd/sub/b.bin\n");
    list(&["--gitignore", "--no-hidden"]).prints("d/a.bin\nd/sub/b.bin\n");
    list(&["-g", "*.bin", "-g", "!sub"]).prints("d/a.bin\n");
    list(&["--max-depth=1", "-0", "-g", "*.bin"]).prints("d/a.bin\0");
}

#[test]
fn summaries() {
    let sandbox = tree();
    let run = |option: &str| sandbox.run(&[option, "dead", "d/.gitignore", "d/a.bin"]);
    run("-c").prints("d/.gitignore:0\nd/a.bin:1\n");
    run("-L").prints("d/.gitignore\n");
    run("-I").prints("0x00000000:dead\n");
    run("-m0").finds_nothing();
    sandbox
        .run(&["--json", "-c", "dead", "d/a.bin"])
        .prints("{\"path\":\"d/a.bin\",\"count\":1}\n");
    assert!(run("--stats").stderr.contains("2 searched, 1 with a match"));
}

#[test]
fn an_unreadable_file_does_not_stop_the_others() {
    let sandbox = tree();
    assert_eq!(
        sandbox
            .run(&["-l", "dead", "gone", "d/a.bin"])
            .fails_with("gone: ")
            .fails_with("(os error 2)")
            .stdout,
        "d/a.bin\n"
    );
    let silent = sandbox.run(&["-s", "dead", "gone"]);
    assert_eq!((silent.status, silent.stderr.as_str()), (2, ""));
    assert_eq!(sandbox.run(&["-q", "dead", "gone", "d/a.bin"]).status, 0);
}

#[test]
fn files_keep_their_order_and_never_interleave() {
    let sandbox = Sandbox::new();
    let names: Vec<String> = (0..40).map(|number| format!("d/{}", number * 7 % 40)).collect();
    for (index, name) in names.iter().enumerate() {
        sandbox.write(name, vec![0; if index % 5 == 0 { 20_000 } else { 3 }]);
    }
    let order = |paths: &[String]| {
        let outcome = sandbox.run(&[&["-j6".into(), "00".into()], paths].concat());
        let mut order: Vec<String> =
            outcome.stdout.lines().map(|line| line.split(':').next().unwrap().into()).collect();
        order.dedup();
        order
    };
    assert_eq!(order(&names), names);
    assert_eq!(order(&["d".into()]).len(), names.len());
}

#[test]
fn the_output_is_not_searched() {
    let sandbox = tree();
    sandbox.write("d/0", vec![0x30; 100_000]);
    let search = |path: &str| {
        let output = std::fs::File::options().create(true).append(true).open(sandbox.path("d/z"));
        finish(
            sandbox.command(BINARY).args(["--sort=path", "30", path]).stdout(output.unwrap()),
            b"",
        )
    };
    search("d").prints("");
    assert_eq!(sandbox.read("d/z").iter().filter(|&&byte| byte == b'\n').count(), 100_000);
    search("d/z").fails_with("also the output");
}

#[test]
fn a_gitignore_above_a_repository_does_not_reach_into_it() {
    let sandbox = Sandbox::new();
    for name in ["d/a.bin", "d/b", "d/repo/a.bin", "d/repo/own", "d/repo/sub/a.bin", "d/z"] {
        sandbox.write(name, b"\xde\xad");
    }
    sandbox
        .write("d/.gitignore", "*.bin\n")
        .write("d/repo/.gitignore", "own\n")
        .write("d/repo/.git/HEAD", "");
    let list = |more: &[&str]| {
        sandbox.run(&[&["-l", "--sort=path", "--gitignore", "dead"], more].concat())
    };
    list(&["d/repo"]).prints("d/repo/a.bin\nd/repo/sub/a.bin\n");
    list(&["d/repo/sub"]).prints("d/repo/sub/a.bin\n");
    list(&["d"]).prints("d/b\nd/repo/a.bin\nd/repo/sub/a.bin\nd/z\n");
    list(&["--max-depth=2", "d"]).prints("d/b\nd/repo/a.bin\nd/z\n");
}

#[test]
fn a_bad_line_in_a_gitignore_is_reported_and_the_others_apply() {
    let sandbox = tree();
    let outcome =
        sandbox.write("d/.gitignore", "ignored\n[z-a]\n").run(&["-l", "--gitignore", "dead", "d"]);
    assert_eq!(outcome.fails_with("d/.gitignore: line 2").stdout.lines().count(), 3);
}

//! `--replace` into a file.

#[cfg(unix)]
use std::os::unix::fs::MetadataExt;

use crate::support::Sandbox;

#[test]
fn the_input_is_replaced_only_by_force_and_keeps_its_mode() {
    let sandbox = Sandbox::new();
    sandbox.write("f", "aaab");
    #[cfg(unix)]
    sandbox.shell("chmod 751 f; touch -d 2001-01-01 f").prints("");
    let patch = ["-F", "aa", "--replace", "xy", "--output", "f", "f"];
    sandbox.run(&patch).fails_with("--force");
    sandbox.run(&[&patch[..], &["--force", "-c"]].concat()).prints("1\n");
    assert!(sandbox.read("f") == b"xyab" && sandbox.names() == ["f"]);
    #[cfg(unix)]
    assert!(
        sandbox
            .path("f")
            .metadata()
            .is_ok_and(|now| now.mode() & 0o777 == 0o751 && now.mtime() > 1_500_000_000)
    );
}

#[test]
fn without_a_match_the_copy_is_made_and_the_status_is_1() {
    let sandbox = Sandbox::new();
    sandbox.pipe(&["ff", "--replace", "00", "--output", "o"], b"abc").finds_nothing();
    assert_eq!(sandbox.read("o"), b"abc");
}

#[test]
fn the_replacement_takes_the_form_and_the_key_of_the_match() {
    let patched = |arguments: &[&str], input: &[u8]| {
        Sandbox::new().pipe(&[arguments, &["--output", "-"]].concat(), input).bytes
    };
    assert_eq!(patched(&["-WFi", "ab", "--replace", "xy"], b"AB a\0b\0"), b"xy x\0y\0");
    assert_eq!(patched(&["--xor", "-F", "abc", "--replace", "xyz"], b"ABC"), b"XYZ");
    assert_eq!(patched(&["-E", r"\d\d", "-m1", "--replace", "2a ??"], b"a12345"), b"a*2345");
}

#[test]
fn holes_stay_holes() {
    let (sandbox, len) = (Sandbox::new(), 1 << 38);
    sandbox.write_sparse("f", len, &[5, 20_000, 1 << 37].map(|at| (at, b"old")));
    if !cfg!(target_os = "linux") && !sandbox.tells_holes("f") {
        return eprintln!("this file system does not tell where the holes are");
    }
    sandbox.run(&["-F", "old", "--replace", "new", "--output", "o", "f"]).prints("");
    sandbox
        .run(&["--offsets=dec", "~00 ~00 ~00", "o"])
        .prints("5:6e6577\n20000:6e6577\n137438953472:6e6577\n");
    let copy = sandbox.path("o").metadata().unwrap();
    assert!(copy.len() == len && sandbox.tells_holes("o"));
    #[cfg(unix)]
    assert!(copy.blocks() <= sandbox.path("f").metadata().unwrap().blocks() + 16, "{copy:?}");
}

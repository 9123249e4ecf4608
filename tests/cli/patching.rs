//! `--replace` into a file.

use std::os::unix::fs::{FileExt, MetadataExt};

use crate::support::Sandbox;

#[test]
fn the_input_is_replaced_only_by_force_and_keeps_its_mode() {
    let sandbox = Sandbox::new();
    sandbox.write("f", "aaab").shell("chmod 751 f; touch -d 2001-01-01 f").prints("");
    let patch = ["-F", "aa", "--replace", "xy", "--output", "f", "f"];
    sandbox.run(&patch).fails_with("--force");
    sandbox.run(&[&patch[..], &["--force", "-c"]].concat()).prints("1\n");
    let metadata = sandbox.path("f").metadata().unwrap();
    assert_eq!((sandbox.read("f"), metadata.mode() & 0o777), (b"xyab".into(), 0o751));
    assert!(metadata.mtime() > 1_500_000_000 && sandbox.names() == ["f"]);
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
    let file = std::fs::File::create(sandbox.path("f")).unwrap();
    file.set_len(len).unwrap();
    [5, 20_000, 1 << 37].iter().for_each(|&at| file.write_all_at(b"old", at).unwrap());
    sandbox.run(&["-F", "old", "--replace", "new", "--output", "o", "f"]).prints("");
    sandbox
        .run(&["--offsets=dec", "~00 ~00 ~00", "o"])
        .prints("5:6e6577\n20000:6e6577\n137438953472:6e6577\n");
    let copy = sandbox.path("o").metadata().unwrap();
    assert!(
        copy.len() == len && copy.blocks() <= file.metadata().unwrap().blocks() + 16,
        "{copy:?}"
    );
}

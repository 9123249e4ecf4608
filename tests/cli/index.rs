//! `bitsift index` and `--index`: staleness, damage and the file itself. `tests/oracle` has the patterns.

use std::fs::{self, File};

use fastrand::Rng;

use crate::support::{BINARY, Outcome, Sandbox, finish, random_bytes};
use crate::unzip::numbers;

const NEEDLE: &str = "a needle that is long enough to be found by an index";
const LEN: usize = 3 << 20;

fn hay(seed: u64, needle_at: Option<usize>) -> Vec<u8> {
    let mut bytes = random_bytes(&mut Rng::with_seed(seed), LEN);
    needle_at.inspect(|&at| bytes[at..][..NEEDLE.len()].copy_from_slice(NEEDLE.as_bytes()));
    bytes
}

fn search(sandbox: &Sandbox, more: &[&str]) -> Outcome {
    sandbox.run(
        &[&["--index=i", "--offsets=dec", "--data=length", "--sort=path", "-F", NEEDLE], more]
            .concat(),
    )
}

fn bytes_read(sandbox: &Sandbox) -> usize {
    let stats = search(sandbox, &["--stats"]).stderr;
    stats.lines().find_map(|line| line.strip_prefix("bytes:")?.trim().parse().ok()).expect(&stats)
}

#[test]
fn a_file_that_is_new_or_was_rewritten_with_its_old_time_is_read_whole_until_an_update() {
    let sandbox = Sandbox::new();
    sandbox.write("d/a", hay(1, Some(5))).write("d/b", hay(2, None)).write("d/left.out", NEEDLE);
    sandbox.run(&["index", "-o", "i", "-g", "!*.out", "d"]).prints("");
    search(&sandbox, &[]).prints("d/a:5:52\n");
    assert_eq!(bytes_read(&sandbox), 64 << 10);
    let time = sandbox.path("d/b").metadata().unwrap().modified().unwrap();
    sandbox.write("d/b", hay(2, Some(2 << 20))).write("d/c", hay(3, Some(9)));
    File::options().write(true).open(sandbox.path("d/b")).unwrap().set_modified(time).unwrap();
    let all = "d/a:5:52\nd/b:2097152:52\nd/c:9:52\n";
    search(&sandbox, &["--assume-unchanged"]).prints(all);
    assert!(bytes_read(&sandbox) > 2 * LEN);
    sandbox.run(&["index", "--update", "-o", "i"]).prints("");
    search(&sandbox, &[]).prints(all);
    assert!(bytes_read(&sandbox) < LEN / 8 && sandbox.read("i").len() <= 3 * LEN / 10);
    // From another directory, the same files have longer names.
    let mut command = sandbox.command(BINARY);
    let elsewhere =
        finish(command.current_dir(sandbox.path("d")).args(["--index=../i", "-lF", NEEDLE]), b"");
    assert!(
        elsewhere.stdout.lines().map(|line| sandbox.path(line).is_file()).eq([true; 3]),
        "{elsewhere:?}"
    );
}

#[test]
fn no_damage_to_an_index_hides_a_match() {
    let sandbox = Sandbox::new();
    sandbox.write("f", hay(1, Some(1 << 20))).run(&["index", "-o", "i", "f"]).prints("");
    let (index, expected) = (sandbox.read("i"), "1048576:52\n");
    sandbox.run(&["index", "-o", "other", "f"]).prints("");
    let (len, middle) = (index.len(), 300..index.len() - 100);
    let mut damaged = vec![
        Vec::new(),
        index[..len / 2].to_vec(),
        index[..len - 1].to_vec(),
        [&index[..], b"x"].concat(),
    ];
    for at in [0, 8, 12, 17, 21, 40, len - 60, len - 30, len - 10, len - 1] {
        damaged.push(index.clone());
        damaged.last_mut().unwrap()[at] ^= 4;
    }
    for rows in [vec![0; len], sandbox.read("other")] {
        damaged
            .push([&index[..middle.start], &rows[middle.clone()], &index[middle.end..]].concat());
    }
    for bytes in damaged {
        assert_eq!(
            search(sandbox.write("i", bytes), &["f"]).warns(0, "so it is not used").stdout,
            expected
        );
    }
    sandbox.run(&["index", "--update", "-o", "i"]).warns(0, "all is read again");
    search(&sandbox, &[]).prints(expected);
    search(sandbox.write("i", "junk"), &[]).fails_with("name the paths");
}

#[test]
fn an_index_keeps_to_its_size_and_replaces_nothing_unasked() {
    let sandbox = Sandbox::new();
    sandbox.write("d/f", hay(1, None));
    for (size, most) in [("0.1", LEN / 1000), ("1%", LEN / 100), ("37", LEN * 37 / 100)] {
        sandbox.run(&["index", "--force", "--size", size, "-o", "d/i", "d"]).prints("");
        assert!((most * 8 / 10..=most).contains(&sandbox.read("d/i").len()), "{size}");
    }
    sandbox.run(&["index", "-o", "d/i", "d"]).fails_with("already exists");
    for path in ["d", "d/f"] {
        sandbox
            .run(&["index", "--force", "-o", "d/f", path])
            .fails_with("would overwrite the input");
    }
    sandbox.run(&["index", "--update", "-o", "d/f", "d/i"]).fails_with("already exists");
    assert!(
        sandbox.read("d/f") == hay(1, None)
            && fs::read_dir(sandbox.path("d")).unwrap().count() == 2
    );
    sandbox
        .run(&["index", "-o", "i", "missing", "-"])
        .fails_with("missing")
        .fails_with("a pipe cannot");
    sandbox.run(&["index", "--size=0", "-o", "j", "d"]).fails_with("from 0.01 to 100");
    sandbox
        .write("index", "an index")
        .run(&["index", "-F", "index"])
        .prints("0x00000003:696e646578\n");
}

#[test]
#[cfg(unix)]
fn an_index_has_no_wider_mode_than_its_input() {
    use std::os::unix::fs::PermissionsExt;
    let sandbox = Sandbox::new();
    for (mode, expected) in [(0o644, 0o600), (0o440, 0o400)] {
        fs::set_permissions(sandbox.write("f", "data").path("f"), fs::Permissions::from_mode(mode))
            .unwrap();
        sandbox.run(&["index", "--force", "-o", "i", "f"]).prints("");
        assert_eq!(sandbox.path("i").metadata().unwrap().permissions().mode() & 0o777, expected);
    }
}

#[test]
fn version_1_opens_and_has_the_rows_that_are_written_today() {
    let (sandbox, fixture) = (Sandbox::new(), include_bytes!("../fixtures/version1.bsi"));
    sandbox.write("numbers", numbers(9000)).write("i", fixture);
    sandbox.run(&["--index=i", "-cF", "8998\n8999\n9000\n", "numbers"]).prints("1\n");
    sandbox.run(&["index", "--update", "-o", "i", "numbers"]).prints("");
    let first_pages = |index: &[u8]| {
        let header_len = u32::from_le_bytes(index[12..16].try_into().unwrap()) as usize;
        index[header_len..]
            .chunks(516)
            .take(7)
            .flat_map(|page| page[..512].to_vec())
            .collect::<Vec<u8>>()
    };
    assert!(
        first_pages(fixture) == first_pages(&sandbox.read("i"))
            && first_pages(fixture).contains(&1)
    );
}

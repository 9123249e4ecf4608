use fastrand::Rng;

use crate::support::{Sandbox, dc, random_bytes, rounds};
use crate::unzip::{compress, numbers};

const VERSION_1: &[u8] = include_bytes!("../fixtures/version1.dc");
const VERSION_1_TEXT: &[u8] = include_bytes!("../fixtures/version1.txt");

#[test]
fn files_of_every_version_still_open() {
    for packed in [
        VERSION_1,
        include_bytes!("../fixtures/version1-segments.dc"),
        include_bytes!("../fixtures/version2.dc"),
        include_bytes!("../fixtures/version2-segments.dc"),
    ] {
        let sandbox = Sandbox::new();
        assert_eq!(sandbox.pipe(&["unpack"], packed).bytes, VERSION_1_TEXT);
        sandbox.pipe(&["dcode", "-n", "-w", "299"], packed).prints("305:line 299\n");
    }
}

#[test]
fn the_worked_example_holds_its_text() {
    let page = include_str!("../../docs/dc-format.md");
    let rows = page[page.find("## An example").unwrap()..]
        .lines()
        .filter_map(|row| row.strip_prefix("| `"));
    let digits = rows.flat_map(|row| row.split('`').next().unwrap().split(' '));
    let packed: Vec<u8> = digits.map(|byte| u8::from_str_radix(byte, 16).unwrap()).collect();
    Sandbox::new().pipe(&["unpack"], &packed).prints("ha ha haha\n");
}

#[test]
fn phrases_that_cannot_be_are_refused() {
    let sandbox = Sandbox::new();
    let (text, bytes) = (b"aa\n".repeat(3000), vec![vec![97], vec![10]]);
    let with = |phrases: &[Vec<usize>]| [&bytes, phrases].concat();
    let doubling = |count: usize| {
        (0..count).map(|n| vec![if n == 0 { 0 } else { n + 1 }; 2]).collect::<Vec<_>>()
    };
    let line = with(&[vec![0, 0, 1]]);
    sandbox.pipe(&["dcode", "-c", "aa"], &dc::version_2(&text, &line, &[2; 3000])).prints("3000\n");
    let cases = [
        (with(&[vec![2, 0]]), vec![2], "phrase 2 contains itself"),
        (with(&[vec![0, 3], vec![1, 2]]), vec![0], "contains itself"),
        (with(&doubling(200)), vec![201], "phrase 14 is longer than 4096 bytes"),
        (with(&[doubling(11), vec![vec![12, 12]; 9]].concat()), vec![0], "spell out to far more"),
        (with(&[vec![0, 9]]), vec![2], "malformed"),
    ];
    for (phrases, codewords, cause) in cases {
        let file = dc::version_2(&text, &phrases, &codewords);
        for command in
            [&["unpack"][..], &["dcode", "a"], &["dcode", "-v", ""], &["dcode", &"a".repeat(99)]]
        {
            assert_eq!(sandbox.pipe(command, &file).fails_with(cause).stdout, "");
        }
    }
    let too_long = dc::version_2(&text, &with(&doubling(12)), &[13; 50_000]);
    for command in [&["unpack"][..], &["dcode", "a"]] {
        sandbox.pipe(command, &too_long).fails_with("longer than the index says");
        sandbox
            .pipe(command, &dc::version_2(&text, &line, &[2, 7, 2]))
            .fails_with("not in the vocabulary");
    }
}

#[test]
fn noise_hardly_grows_and_text_beside_it_still_shrinks() {
    let (sandbox, rng) = (Sandbox::new(), &mut Rng::with_seed(3));
    let size = |text: &[u8]| sandbox.pipe(&["pack"], text).bytes.len();
    let noise = random_bytes(rng, 2 << 20);
    let nearly_noise: Vec<u8> = noise[..100_000].iter().map(|byte| byte % 175).collect();
    for bytes in [&noise[..], &noise[..20_000], &nearly_noise] {
        assert!(size(bytes) < bytes.len() + bytes.len() / 100, "{}", bytes.len());
    }
    let mixed = [&noise[..], &b"\na needle in a line\n".repeat(100_000), &noise[..]].concat();
    let packed = sandbox.pipe(&["pack"], &mixed).bytes;
    assert!(packed.len() < 2 * noise.len() + 400_000, "{}", packed.len());
    sandbox.pipe(&["dcode", "-c", "a needle"], &packed).prints("100000\n");
    assert!(sandbox.pipe(&["unpack"], &packed).bytes == mixed);
}

#[test]
fn the_file_is_the_same_on_any_threads_and_has_the_code_that_is_named() {
    let (sandbox, mut rng) = (Sandbox::new(), Rng::with_seed(4));
    let text: String = (0..60_000)
        .map(|line| format!("GET /item/{} took {} ms\n", line / 9, rng.u8(..)))
        .collect();
    let pack =
        |options: &[&str]| sandbox.pipe(&[&["pack"], options].concat(), text.as_bytes()).bytes;
    let (alone, named) = (pack(&["-j1"]), pack(&["--code", "D2,3,5"]));
    assert!(alone == pack(&["-j4"]) && alone.len() < named.len() && named.len() < text.len() / 5);
    let vocabulary = &named[24 + 44 + 24 * usize::from(named[24 + 20])..];
    assert_eq!((vocabulary[0], vocabulary[2]), (b'D', 0b10_1100));
}

#[test]
fn any_bytes_round_trip() {
    let (sandbox, rng) = (Sandbox::new(), &mut Rng::with_seed(1));
    for original in [
        vec![],
        b" ".into(),
        b"a ".into(),
        b" a b  c\n\n".into(),
        vec![0; 3 << 20],
        random_bytes(rng, 2 << 20),
    ] {
        sandbox.write("f", &original).run(&["pack", "--force", "--rm", "f"]).prints("");
        sandbox.run(&["unpack", "--check", "f.dc"]).prints("");
        sandbox.run(&["unpack", "f.dc"]).prints("");
        assert!(sandbox.read("f") == original);
    }
}

#[test]
fn nothing_is_overwritten_unless_forced() {
    let sandbox = Sandbox::new();
    sandbox.write("f", "text").write("f.dc", "precious");
    sandbox.run(&["pack", "f"]).fails_with("f.dc already exists");
    sandbox.run(&["pack", "--force", "-o", "./f", "f"]).fails_with("overwrite the input");
    sandbox.run(&["unpack", "--force", "f.dc"]).fails_with("not a .dc file");
    assert_eq!(
        (sandbox.read("f"), sandbox.read("f.dc"), sandbox.names().len()),
        (b"text".into(), b"precious".into(), 2)
    );
}

#[test]
#[cfg(unix)]
fn a_failed_write_leaves_no_file() {
    let sandbox = Sandbox::new();
    sandbox.shell("seq 99999 > f && ulimit -f 8 && bitsift pack f").fails_with("cannot write f.dc");
    assert_eq!(sandbox.names(), ["f"]);
}

#[test]
fn every_flipped_byte_and_every_cut_is_noticed() {
    let sandbox = Sandbox::new();
    let text = "one two\nthree, two\n".repeat(20);
    let packed = sandbox.pipe(&["pack"], text.as_bytes()).bytes;
    for at in (0..packed.len()).step_by(100usize.div_ceil(rounds(100).end as usize)) {
        let mut flipped = packed.clone();
        flipped[at] ^= 1 << (at % 8);
        for damaged in [&flipped[..], &packed[..at]] {
            sandbox.pipe(&["unpack", "--check"], damaged).fails_with("");
            let found = sandbox.write("d/f.dc", damaged).run(&["dcode", "-I", "two", "d"]);
            assert!(text.starts_with(&found.fails_with("f.dc").stdout));
        }
    }
    sandbox
        .pipe(&["unpack", "--check"], &[&packed[..], b"more"].concat())
        .fails_with("other data follows");
}

#[test]
fn a_newer_version_and_absurd_sizes_are_named() {
    let sandbox = Sandbox::new();
    let mut newer = VERSION_1.to_vec();
    newer[8] = 3;
    sandbox.pipe(&["unpack"], &newer).fails_with("format version 3");
    let mut absurd = VERSION_1.to_vec();
    absurd[52..56].fill(0xff);
    let checksum = crc32fast::hash(&absurd[24..64]);
    absurd[64..68].copy_from_slice(&checksum.to_le_bytes());
    sandbox.pipe(&["unpack"], &absurd).fails_with("impossible sizes");
}

#[test]
fn a_segment_that_claims_the_last_line_number_is_still_searched() {
    let mut file = dc::version_2(b"a\na\n", &[vec![97], vec![10]], &[0, 1, 0, 1]);
    file[24..40].fill(0xff);
    let checksum = crc32fast::hash(&file[24..64]);
    file[64..68].copy_from_slice(&checksum.to_le_bytes());
    let outcome = Sandbox::new().pipe(&["dcode", "-C1", "a"], &file);
    assert_eq!(outcome.fails_with("out of place").stdout, "a\na\n");
}

#[test]
fn a_walk_passes_over_other_files_and_separates_context() {
    let sandbox = Sandbox::new();
    sandbox.write("d/a", "x\ny\n").write("d/b", "y\n").run(&["pack", "d/a", "d/b"]).prints("");
    let outcome = sandbox.run(&["dcode", "--sort=path", "-B1", "y", "d"]);
    let lines = crate::support::slashed(&outcome.warns(0, "passed over 2").stdout);
    assert_eq!(lines, "d/a.dc-x\nd/a.dc:y\n--\nd/b.dc:y\n");
    sandbox
        .run(&["dcode", "--json", "y", "d/a.dc"])
        .prints("{\"path\":\"d/a.dc\",\"line\":2,\"text\":\"y\"}\n");
    sandbox.run(&["dcode", "y", "d/a"]).fails_with("not a .dc file");
}

#[test]
fn only_the_lines_near_a_match_are_decoded() {
    let outcome = Sandbox::new()
        .pipe(&["dcode", "--stats", "line 123"], include_bytes!("../fixtures/version2.dc"));
    let decoded = outcome.stderr.lines().find_map(|line| line.strip_prefix("decoded:")).unwrap();
    assert!(decoded.split_whitespace().next().unwrap().parse::<usize>().unwrap() < 30, "{decoded}");
}

#[test]
fn bare_streams_are_checked_at_both_ends() {
    let run = |command: &str, input: &[u8]| {
        Sandbox::new().pipe(&[command, "--raw", "--code", "R2-inf"], input)
    };
    assert_eq!(run("pack", b"\xef\xbb\xbf1\r\n\r\n0\r\n").bytes, [0b0110_0110, 0b1100_0000]);
    let cut = run("unpack", &[0b0110_0111]);
    assert!(cut.stdout == "1\n" && cut.stderr.contains("warning") && cut.status == 0);
    run("unpack", &[0xff]).fails_with("does not start with a codeword");
    run("unpack", &[&[0x60][..], &[0; 40], &[0x60]].concat()).fails_with("too long");
    run("pack", b"1\n-2\n").fails_with(":2: '-2'");
}

#[test]
fn json_says_that_it_leaves_the_context_out() {
    let sandbox = Sandbox::new();
    let outcome =
        sandbox.pipe(&["dcode", "--json", "-C1", "b"], &sandbox.pipe(&["pack"], b"a\nb\n").bytes);
    assert_eq!((outcome.status, outcome.stdout.lines().count()), (0, 1));
    assert!(outcome.stderr.contains("warning: --json has only the matching lines"));
}

#[test]
fn a_large_file_that_is_cut_or_damaged_gives_its_sound_blocks() {
    let sandbox = Sandbox::new();
    let mut rng = Rng::with_seed(2);
    let line =
        |number: usize| format!("{} {}\n", number % 88_733, rng.usize(..=number % 88_733) % 89);
    let text: String = (0..1_500_000).map(line).collect();
    let mut packed = sandbox.pipe(&["pack"], text.as_bytes()).bytes;
    let middle = packed.len() / 2;
    let count = |name: &str| {
        let outcome = sandbox.run(&["dcode", "-n", "-x", "0 0", name]);
        (outcome.stdout.lines().map(str::to_owned).collect::<Vec<String>>(), outcome.status)
    };
    let all: Vec<String> = (0..17).map(|round| format!("{}:0 0", round * 88_733 + 1)).collect();
    sandbox.write("cut.dc", &packed[..middle]);
    let (found, status) = count("cut.dc");
    assert!(status == 2 && found.len() >= 7 && all.starts_with(&found), "{found:?}");
    packed[middle] ^= 1;
    sandbox.write("bad.dc", &packed);
    let (found, status) = count("bad.dc");
    assert!(status == 2 && found.len() >= 15 && found.last() == all.last(), "{found:?}");
    sandbox.run(&["unpack", "bad.dc"]).fails_with("unpack --salvage");
    assert!(!sandbox.path("bad").exists());
    sandbox.run(&["unpack", "--salvage", "--rm", "bad.dc"]).fails_with("fails its checksum");
    let lost = text.len() - sandbox.read("bad").len();
    assert!((500_000..550_000).contains(&lost) && sandbox.path("bad.dc").exists(), "{lost}");
}

#[test]
fn the_habits_of_gzip_work() {
    let sandbox = Sandbox::new();
    sandbox.write("f", "one\ntw").write("g", "o\n");
    sandbox
        .pipe(&["dcode", "-nx", "two"], &sandbox.run(&["pack", "-c", "f", "g"]).bytes)
        .prints("2:two\n");
    assert!(sandbox.run(&["pack", "-c", "--rm", "f"]).stderr.contains("warning: kept"));
    for arguments in [
        &["pack", "--rm", "f"][..],
        &["pack", "--rm", "-k", "g"],
        &["unpack", "-t", "f.dc", "g.dc"],
    ] {
        sandbox.run(arguments).prints("");
    }
    assert_eq!(sandbox.names(), ["f.dc", "g", "g.dc"]);
    let packed = sandbox.read("f.dc").len().to_string();
    let listed = sandbox.run(&["unpack", "-l", "f.dc"]).stdout;
    let cells: Vec<&str> = listed.lines().nth(1).unwrap().split_whitespace().collect();
    assert_eq!([cells[0], cells[1], cells[3], cells[4]], [&packed, "6", "2", "f.dc"]);
    let said = sandbox.run(&["unpack", "-v", "--rm", "f.dc"]).stderr;
    assert!(said.starts_with(&format!("bitsift: f.dc: {packed} bytes became 6 (")), "{said}");
    assert_eq!(sandbox.names(), ["f", "g", "g.dc"]);
}

#[test]
fn names_are_included_and_excluded_as_in_grep() {
    let sandbox = Sandbox::new();
    let packed = sandbox.pipe(&["pack"], b"word\n").bytes;
    sandbox
        .write("d/a.log.dc", &packed)
        .write("d/b.log.dc", &packed)
        .write("d/sub/c.txt.dc", &packed);
    let list = |options: &[&str]| {
        sandbox.run(&[&["dcode", "-laR", "--sort=path", "word"], options].concat())
    };
    list(&["--include=*.txt.dc", "d"]).prints("d/sub/c.txt.dc\n");
    list(&["--include=*.log.dc", "--exclude=a*", "d"]).prints("d/b.log.dc\n");
    list(&["--exclude=*.log.dc", "--include=a*", "d"]).prints("d/a.log.dc\nd/sub/c.txt.dc\n");
    list(&["--exclude=a*", "d/a.log.dc"]).finds_nothing();
    list(&["--include=*.dc", "gone"]).fails_with("(os error 2)");
    list(&["--include=[", "d"]).fails_with("bad --include");
}

#[test]
fn a_walk_that_finds_no_packed_file_says_so() {
    let sandbox = Sandbox::new();
    let outcome = sandbox.write("d/plain", "word\n").run(&["dcode", "word", "d"]);
    assert!(
        outcome.status == 1
            && outcome.stderr.starts_with("bitsift: d: warning: no file is of the kind")
    );
}

#[test]
fn expressions_and_files_of_texts() {
    let sandbox = Sandbox::new();
    sandbox.write("f", "cat\nconcat 12\nCAT.\n").write("none", "").run(&["pack", "f"]).prints("");
    let search = |options: &[&str]| sandbox.run(&[&["dcode"], options, &["f.dc"]].concat());
    search(&["-Ewi", "c.t"]).prints("cat\nCAT.\n");
    search(&["-Ex", "-e", "cat|CAT", "-e", "(?x) c.* 2 # a comment"]).prints("cat\nconcat 12\n");
    search(&["-Eob", "--json", "[0-9]+"])
        .prints("{\"path\":\"f.dc\",\"line\":2,\"offset\":11,\"text\":\"12\"}\n");
    search(&["-EF", "c.t"]).finds_nothing();
    search(&["-E", "-e", "a)(b"]).fails_with("unopened group");
    search(&["-Ef", "none"]).finds_nothing();
    search(&["-cvf", "none"]).prints("3\n");
}

#[test]
fn an_expression_that_is_not_utf8_gets_a_hint() {
    let sandbox = Sandbox::new();
    sandbox.write("f", "a\n").write("p", b"a\xff+\n").run(&["pack", "f"]).prints("");
    sandbox.run(&["dcode", "-E", "-f", "p", "f.dc"]).fails_with("stands for a byte\n");
}

#[test]
fn a_plain_file_beside_packed_ones_draws_a_warning() {
    let sandbox = Sandbox::new();
    sandbox.write("d/log", "live\n").write("d/log.1", "old\n");
    sandbox.run(&["pack", "--rm", "d/log.1"]).prints("");
    sandbox.run(&["dcode", "live", "d"]).warns(1, "passed over 1 more");
    sandbox.run(&["dcode", "live", "d", "--include=*.dc"]).finds_nothing();
}

#[test]
fn an_expression_that_cannot_work_says_why() {
    let sandbox = Sandbox::new();
    sandbox.write("f", "a\nb\n").run(&["pack", "f"]).prints("");
    sandbox.run(&["dcode", "-E", r"a\nb", "f.dc"]).warns(1, "a newline can never match");
    sandbox.run(&["dcode", "-E", r"a[^\n]*", "f.dc"]).prints("a\n");
    sandbox.run(&["dcode", "-E", r"\w{9000}", "f.dc"]).fails_with("limit of 100 MiB");
}

#[test]
fn plain_and_compressed_text_gives_the_lines_that_packed_text_does() {
    let sandbox = Sandbox::new();
    // The long line crosses several of the blocks in which plain text is read.
    let text =
        [numbers(90_000), b"7".repeat(700_000), numbers(90_000), b"7777 has no end".to_vec()]
            .concat();
    sandbox.write("plain", &text).write("gzip", compress("gzip", &text));
    sandbox
        .write("packed", compress(".dc", &text))
        .write("both", compress("gzip", &sandbox.read("packed")));
    for options in ["-nb 7777", "-c 1", "-vc 1", "-nC2 -x 65536", "-ow -m3 -E 7{3}", "--json 89999"]
    {
        let run = |file: &str| {
            sandbox.pipe(
                &format!("dcode -z {options}").split(' ').collect::<Vec<_>>(),
                &sandbox.read(file),
            )
        };
        let expected = run("packed").stdout;
        ["plain", "gzip", "both"].iter().for_each(|file| run(file).prints(&expected));
        sandbox
            .run(&format!("dcode -z -j3 {options} plain").split(' ').collect::<Vec<_>>())
            .prints(&expected.replace("(standard input)", "plain"));
    }
    let cut = compress("gzip", b"a\nab is cut short");
    let outcome = sandbox.pipe(&["dcode", "-z", "a"], &cut[..cut.len() - 9]);
    assert_eq!(outcome.fails_with("cut short").stdout, "a\n");
}

#[test]
fn natural_order_takes_digits_as_numbers() {
    let (sandbox, names) = (
        Sandbox::new(),
        ["a", "a.02", "a.2", "a.2.gz", "a.10", "a.99999999999999999999", "a0", "ab"],
    );
    for name in names {
        sandbox.write(format!("d/{name}"), "x");
    }
    sandbox
        .run(&["dcode", "-zl", "--sort=natural", "x", "d"])
        .prints(&names.map(|name| format!("d/{name}\n")).concat());
}

#[test]
fn pack_takes_the_options_of_gzip_and_serves_tar() {
    let (sandbox, text) = (Sandbox::new(), numbers(400_000));
    let packed = |options: &[&str]| sandbox.pipe(&[&["pack"], options].concat(), &text).bytes;
    let fast = packed(&["-9", "-1"]);
    assert!(fast == packed(&["--fast", "-j1"]) && fast != packed(&["-1", "--best"]));
    assert!(sandbox.pipe(&["pack", "-d"], &fast).bytes == text);
    sandbox.pipe(&["pack", "-qo", "quiet"], &compress("gzip", b"")).prints("");
    #[cfg(unix)]
    {
        let tar = "tar -I 'bitsift pack'";
        sandbox
            .write("a", "text\n")
            .shell(&format!("{tar} -cf t.dc a && {tar} -xOf t.dc"))
            .prints("text\n");
    }
}

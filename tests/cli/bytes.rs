use std::io::{BufRead, BufReader, Write};

use fastrand::Rng;

use crate::support::{BINARY, Sandbox, finish, hex, random_bytes, start};

fn search(arguments: &[&str], input: &[u8]) -> crate::support::Outcome {
    Sandbox::new().pipe(arguments, input)
}

#[test]
fn offsets_data_and_tags() {
    let data = b"\x00\xde\xad\xbe\xef";
    search(&["de ad"], data).prints("0x00000001:dead\n");
    search(&["-b", "bd5b"], data).prints("0x00000001.1:bd5b\n");
    search(&["--offsets", "dec", "b:0111_10"], data).prints("1.2:b:011110\n");
    search(&["--offsets", "bit", "beef"], data).prints("24:beef\n");
    search(&["-k1", "--both-polarities", "-e", "2153", "-e", "beef"], data)
        .prints("0x00000001:dead:1:errors=1:inverted\n0x00000003:beef:2:errors=0\n");
    search(&["--json", "dead"], data).prints(
        "{\"path\":\"(standard input)\",\"offset\":1,\"bit\":0,\"bits\":16,\"data\":\"dead\"}\n",
    );
    search(&["--color", "always", "dead"], data)
        .prints("\x1b[32m0x00000001\x1b[0m:\x1b[1m\x1b[31mdead\x1b[0m\n");
    search(&["cafe"], data).finds_nothing();
}

#[test]
fn a_command_counts_only_as_the_first_argument() {
    search(&["-F", "tree"], b"a tree").prints("0x00000002:74726565\n");
}

#[test]
fn overlap_alignment_and_limits() {
    search(&["--offsets=dec", "0000"], &[0; 4]).prints("0:0000\n1:0000\n2:0000\n");
    search(&["--offsets=dec", "--no-overlap", "0000"], &[0; 5]).prints("0:0000\n2:0000\n");
    search(&["--offsets=dec", "--align=3", "--skip=1", "-m2", "00"], &[0; 12])
        .prints("3:00\n6:00\n");
}

#[test]
fn mistakes_are_pointed_at() {
    search(&["hello"], b"").fails_with("\n    hello\n    ^").fails_with("-F");
    search(&["--skip", "12x", "00"], b"").fails_with("\n    12x\n      ^");

    search(&["00 [17000000] 00"], b"").fails_with("16 MiB");
    search(&["--from", "hex-text", "00"], b"11\n2g").fails_with("(standard input):2:2: 'g'");
    search(&["--from", "hex-text", "00"], b"112").fails_with("odd number");
    finish(Sandbox::new().command(BINARY).arg("00").env("BITSIFT_SIMD", "mmx"), b"")
        .fails_with("BITSIFT_SIMD");
}

#[test]
fn pattern_files_may_come_from_windows() {
    let sandbox = Sandbox::new();
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>();
    sandbox
        .write("good", utf16("\u{feff}# magic\r\nzip = \"PK\"\r\n4b\r\n"))
        .write("bad", utf16("\u{feff}00\r\n\r\n0z\r\n"));
    sandbox.pipe(&["-f", "good"], b"PK").prints("0x00000000:504b:zip\n0x00000001:4b:2\n");
    sandbox.run(&["-f", "bad"]).fails_with("bad:3:");
}

#[test]
fn every_way_of_reading_finds_each_match_at_a_seam_once() {
    let (sandbox, rng) = (Sandbox::new(), &mut Rng::with_seed(1));
    for needle_len in [9, 300_000] {
        let (mut data, needle) = (random_bytes(rng, 6 << 20), random_bytes(rng, needle_len));
        let starts: Vec<usize> = (0..12)
            .map(|seam| (seam * (512usize << 10)).saturating_sub(seam))
            .chain([data.len() - needle_len])
            .collect();
        let starts = if needle_len > 9 { [&starts[..11], &starts[12..]].concat() } else { starts };
        starts.iter().for_each(|&start| data[start..][..needle_len].copy_from_slice(&needle));
        sandbox.write("data", &data).write("needle", &needle);
        let expected: String =
            starts.iter().map(|start| format!("0x{start:08x}:{}\n", hex(&needle))).collect();
        for options in [["-j1", "data"], ["-j5", "data"], ["--mmap", "data"], ["-j2", "-"]] {
            assert!(
                sandbox.pipe(&[&["--needle", "needle"][..], &options].concat(), &data).stdout
                    == expected,
                "{options:?}"
            );
        }
    }
}

#[test]
fn dense_matches_and_dumps_are_the_same_from_a_file_and_a_pipe() {
    let (sandbox, rng) = (Sandbox::new(), &mut Rng::with_seed(2));
    let data: Vec<u8> = (0..1_200_000).map(|_| rng.u8(..3)).collect();
    sandbox.write("data", &data);
    let runs: [&[&str]; 4] = [
        &["-e00", "-e", "00 01"],
        &["--no-overlap", "00 [1-3] 01"],
        &["-C700", "01 01 01 01 01 01 01 01"],
        &["--from=unpacked", "b:1011011"],
    ];
    for arguments in runs {
        let piped = sandbox.pipe(arguments, &data);
        assert!(piped.stdout.lines().count() > 1000);
        assert!(
            sandbox.run(&[arguments, &["-j3", "data"]].concat()).stdout == piped.stdout,
            "{arguments:?}"
        );
    }
}

#[test]
fn every_form_of_a_stream_gives_the_same_offsets() {
    let data = random_bytes(&mut Rng::with_seed(3), 300_000);
    let bit_text: String = data.iter().map(|byte| format!("{byte:08b}\r\n")).collect();
    let unpacked: Vec<u8> =
        bit_text.bytes().filter(u8::is_ascii_digit).map(|digit| digit & 1).collect();
    let expected = search(&["-b", "1acf"], &data).stdout;
    for (form, input) in [
        ("bit-text", bit_text.as_bytes()),
        ("unpacked", &unpacked),
        ("hex-text", format!(" {}", hex(&data)).as_bytes()),
    ] {
        search(&["-b", "--from", form, "1acf"], input).prints(&expected);
    }
    search(&["--from", "bit-text", "b:10"], b"0001").finds_nothing();
}

#[test]
fn a_match_is_printed_while_the_pipe_stays_open() {
    for pattern in ["dead", "de [0-500] ad", "de [-] ad"] {
        let mut child = start(Sandbox::new().command(BINARY).current_dir("/").arg(pattern));
        child.stdin.as_mut().unwrap().write_all(b"\xde\xad").unwrap();
        let mut line = String::new();
        BufReader::new(child.stdout.take().unwrap()).read_line(&mut line).unwrap();
        assert_eq!(line, "0x00000000:dead\n");
        child.wait().unwrap();
    }
}

#[test]
#[cfg(unix)]
fn endless_input_is_read_only_as_far_as_needed() {
    let sandbox = Sandbox::new();
    sandbox.run(&["-q", "00", "/dev/zero"]).prints("");
    sandbox.run(&["-c", "--skip=1M", "--length=1M", "0000", "/dev/zero"]).prints("1048576\n");
}

#[test]
fn offsets_pass_four_gibibytes() {
    let sandbox = Sandbox::new();
    sandbox.write_sparse("sparse", 0, &[(5 << 30, b"\xde\xad")]);
    sandbox.run(&["--skip=5119M", "dead", "sparse"]).prints("0x140000000:dead\n");
}

#[test]
#[cfg(target_os = "linux")]
fn a_file_that_claims_to_be_empty_is_read() {
    Sandbox::new()
        .run(&["--mmap", "-F", "Name:", "/proc/self/status"])
        .prints("0x00000000:4e616d653a\n");
}

#[test]
#[cfg(unix)]
fn bzip2_blocks_are_where_bzip2recover_finds_them() {
    if crate::support::lacks("bzip2recover") {
        return;
    }
    let sandbox = Sandbox::new();
    let recovered = sandbox.shell("seq 200000 | bzip2 -1 > f.bz2 && bzip2recover f.bz2");
    assert_eq!(recovered.status, 0);
    let firsts = recovered
        .stderr
        .lines()
        .filter(|line| !line.contains("incomplete"))
        .filter_map(|line| line.split_once("runs from "));
    let expected: String = firsts
        .map(|(_, rest)| {
            format!(
                "{}:314159265359\n",
                rest.split(' ').next().unwrap().parse::<u64>().unwrap() - 48
            )
        })
        .collect();
    assert!(expected.lines().count() > 10);
    sandbox.run(&["-b", "--offsets=bit", "314159265359", "f.bz2"]).prints(&expected);
}

#[test]
fn help_and_a_misplaced_command_are_not_taken_for_hex() {
    search(&["help"], b"").prints(&search(&["--help"], b"").stdout);
    search(&["help", "tree"], b"").prints(&search(&["tree", "--help"], b"").stdout);
    search(&["help", "me"], b"").fails_with("'bitsift --help' shows the usage");
    search(&["-c", "dcode", "word"], b"").fails_with("'dcode' is a command, and must come first");
    search(&["help", "-F"], b"help").prints("0x00000000:68656c70\n");
}

#[test]
fn json_has_the_context() {
    let outcome = search(&["--json", "-B1", "-A5", "dead"], b"\x01\x02\xde\xad\x03\x04");
    assert!(
        outcome.stdout.ends_with("\"data\":\"dead\",\"before\":\"02\",\"after\":\"0304\"}\n"),
        "{outcome:?}"
    );
}

#[test]
fn fields_are_read_with_the_disguise_undone_and_their_tags_come_last() {
    let pattern = r#""HD" <w:u16be> <d:i8:-9..9> <x:f32le>"#;
    let plain = b"HD\x02\x80\xfe\0\0\xc0\x3f";
    let keyed = plain.map(|byte| byte ^ 0x5a);
    let line = format!("0x00000000:{}:2:errors=0:xor=0x5a:w=640:d=-2:x=1.5\n", hex(&keyed));
    search(&["-e", "0102030405", "-e", pattern, "--xor", "-k0"], &keyed).prints(&line);
    let json = search(
        &["--json", "--both-polarities", "01 <n:u64le> <x:f32be>"],
        &[&[0xfe][..], &[0; 12]].concat(),
    );
    assert!(
        json.stdout
            .ends_with("\"inverted\":true,\"fields\":{\"n\":18446744073709551615,\"x\":null}}\n"),
        "{json:?}"
    );
    search(&["( 01 <a:u8> | 02 <b:u8> <a:u8> ) ff"], b"\x02\x05\x06\xff")
        .prints("0x00000000:020506ff:b=5:a=6\n");
}

#[test]
fn wide_widens_all_plain_text_or_none() {
    let lines = "0x00000000:612d62\n0x00000003:61002d4200\n";
    search(&["-W", "-i", r#""a" 2d "b""#], b"a-ba\0-B\0a\0-b.").prints(lines);
    search(&["-W", "-F", "a"], b"a\0").prints("0x00000000:61\n");
    search(&["-W", "--xor", "-F", "abc"], b"`\x01c\x01b\x01")
        .prints("0x00000000:600163016201:xor=0x01\n");
}

#[test]
fn what_does_not_compose_is_refused_with_the_reason() {
    let cases = [
        ("--xor -b 0102", "whole bytes"),
        ("--xor 01[1-2]02", "fixed length"),
        ("--xor --both-polarities 0102", "key 0xff"),
        ("-E -b a", "whole bytes"),
        ("-E --from unpacked a", "whole bytes"),
        ("-E -k1 a", "-k"),
        ("-E --xor a", "--xor"),
        ("-E -W a", "UTF-16"),
        ("-E a(", "unclosed group"),
        ("-E (?:.{999}){999}", "limit of 10 MiB"),
        ("01 --extract - --json", "standard output"),
        ("01 --extract d -l", "first match"),
        ("01 --replace 0203 --output -", "1 byte and its replacement 2 bytes"),
        ("01[1-2]02 --replace 0203 --output -", "fixed length"),
        ("01 --replace ~02 --output -", "wildcards"),
        ("01 --replace 02 --output o - -", "one input"),
        ("01 --replace 02 --output o -z", "compress"),
    ];
    for (arguments, reason) in cases {
        search(&arguments.split(' ').collect::<Vec<_>>(), b"\x01").fails_with(reason);
    }
}

#[test]
fn a_likely_mistake_about_spelled_out_bits_draws_a_warning() {
    let sandbox = Sandbox::new();
    sandbox.pipe(&["--from=bit-text", "00110101"], b"00110101").warns(1, "b:00110101");
    for len in [4, 2 << 20] {
        let soft = [vec![0; len], vec![0x81]].concat();
        let arguments = ["--from=unpacked", "b:11", "f"];
        sandbox.write("f", &soft).run(&arguments).warns(1, "bytes above 1");
        sandbox.pipe(&arguments[..2], &soft).warns(1, "bytes above 1");
    }
}

/// A pipe that comes faster than it is searched gets more threads, and fewer again when it slows down.
#[test]
fn a_fast_pipe_gives_the_matches_of_a_file() {
    let mut rng = Rng::with_seed(9);
    let data: Vec<u8> = (0..12 << 20).map(|_| b"ab<>\0 "[rng.usize(..6)]).collect();
    let sandbox = Sandbox::new();
    sandbox.write("f", &data);
    let searches: [&[&str]; 4] = [
        &["-c", "-k1", "-b", "61623c3e"],
        &["-C3", "--json", "3c3c3c3c <n:u8> 3e3e"],
        &["--no-overlap", "3c3c3c3c3c3c [-] 3e3e3e3e3e3e", "--extract", "-"],
        &["-E", "<{4}[ab ]+>"],
    ];
    for search in searches {
        let arguments = [search, &["-j4", "-"]].concat();
        let file = std::fs::File::open(sandbox.path("f")).unwrap();
        let expected = sandbox
            .command(crate::support::BINARY)
            .args(&arguments)
            .stdin(file)
            .output()
            .unwrap()
            .stdout;
        assert!(
            expected.len() > 3 && sandbox.pipe(&arguments, &data).bytes == expected,
            "{search:?}"
        );
        assert!(sandbox.trickle(&arguments, &data, 7_000_001) == expected, "{search:?}");
    }
}

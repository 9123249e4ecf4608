//! Records: their options, their limits and their messages. `tests/oracle` has the language itself.

use std::io::{BufRead, BufReader, Write};

use crate::support::{BINARY, Sandbox, start};

#[test]
fn every_function_gives_its_known_value() {
    let sandbox = Sandbox::new();
    let checks = [
        "len(m) == 9",
        "ones(m) == 33",
        "sum(m) == 477",
        "xor(m) == 0x31",
        "sum16be(m) == 0x109d4",
        "sum16le(m) == 0xd509",
        "adler32(m) == 0x091e01de",
        "fletcher8(m) == 0x15dd",
        "crc32(m) == 0xcbf43926",
        "crc_16_xmodem(m) == 0x31c3",
        "crc(m, width=16, poly=0x1021) == 0x31c3",
        "crc(m, width=16, poly=0x8005, init=0xffff, refin=true, refout=true, xorout=0xffff) == 0xb4c8",
        "1 + 2 * 3 << 1 & 12 == 12 && -7 / 2 == -3 && (0 || 7 % 4 >= 3)",
    ];
    for check in checks {
        sandbox.pipe(&["-c", &format!("^ <m:( [9] )> if( {check} )")], b"123456789").prints("1\n");
    }
    for failure in ["1 << 127", "1 / 0", "1 % 0", "1 >> -1", "(1 << 126) * 4"] {
        sandbox.pipe(&[&format!("31 if( {failure} != 5 )")], b"1").finds_nothing();
    }
}

#[test]
fn numbers_of_varying_length_are_decoded() {
    let sandbox = Sandbox::new();
    sandbox.pipe(&["^ <n:leb128>"], b"\xe5\x8e\x26").prints("0x00000000:e58e26:n=624485\n");
    sandbox
        .pipe(&["^ <a:se> <b:se:-1..1> <c:ue>"], b"\x23\x80")
        .prints("0x00000000.0:b:001000111:a=2:b=-1:c=0\n");
    sandbox.pipe(&["^ <n:leb128>"], &[0xff; 40]).finds_nothing();
}

#[test]
fn text_from_the_input_stays_text() {
    let (sandbox, input) = (Sandbox::new(), b"\x05a\"\\\x1b\xff");
    let pattern = "^ <n:u8> <s:text[n]>";
    sandbox
        .pipe(&["--data=length", pattern], input)
        .prints("0x00000000:6:n=5:s=\"a\\\"\\\\\\x1b\\xff\"\n");
    let json = sandbox.pipe(&["--json", "--data=text", pattern], input).stdout;
    let object: serde_json::Value = serde_json::from_str(&json).unwrap();
    assert_eq!(object["fields"]["s"], "a\"\\\x1b\u{ff}");
    assert_eq!(object["data"], "\x05a\"\\\x1b\u{ff}");
}

#[test]
fn one_field_is_printed_or_extracted_with_its_inversion_undone() {
    let (sandbox, pattern) = (Sandbox::new(), "7e <n:u8> ( <body:( [n] )> 00 | 01 )");
    let input = [0x81, !2, !b'o', !b'k', 0xff, 0x7e, 0, 1];
    let run =
        |more: &[&str]| sandbox.pipe(&[&["--both-polarities", pattern], more].concat(), &input);
    run(&["--print=body", "--data=text", "--base=0x100"]).prints("0x00000100:\"ok\"\n");
    run(&["--print=n"]).prints("0x00000000:2\n0x00000005:0\n");
    run(&["--print=body", "--extract=-"]).prints("ok");
    run(&["--print=body", "--json"]).prints(
        "{\"path\":\"(standard input)\",\"offset\":0,\"bit\":0,\"bits\":40,\"value\":\"6f6b\"}\n",
    );
    run(&["--print=nothing"]).fails_with("no pattern has a field or a span called 'nothing'");
    sandbox.pipe(&["--xor", "--print=x", "0000 <x:u8>"], b"ppq").prints("0x00000000:1\n");
}

#[test]
fn text_is_encoded_as_its_label_says() {
    let sandbox = Sandbox::new();
    sandbox.pipe(&["windows-1251:\"Да\""], b".\xc4\xe0").prints("0x00000001:c4e0\n");
    sandbox.pipe(&["UTF-16BE:\"a\""], b"\0a").prints("0x00000000:0061\n");
    // The second byte of this character is the letter A.
    sandbox.pipe(&["-i", "shift_jis:\"アx\""], b"\x83AX\x83ax").prints("0x00000000:834158\n");
    sandbox.pipe(&["koi8-r:\"設\""], b"").fails_with("KOI8-R has no '設'");
}

#[test]
fn a_start_given_up_at_the_limit_draws_one_warning_if_the_input_goes_on() {
    let sandbox = Sandbox::new();
    for pattern in
        ["01 [-] 02", "01 [0-20] 02", "01 <n:u8> [7-n]", "01 repeat:1..( 00 ) 02", "01 [-] $"]
    {
        sandbox.write("f", b"\x01\0\0\0\0\0\0\0\x02").write("short", b"\x01\0\0\0\0\0\0\0\0");
        sandbox.run(&["-c", "--max-span=9", pattern, "f"]).prints("1\n");
        let outcome = sandbox.run(&["--max-span=8", pattern, "f"]);
        assert_eq!(
            outcome
                .warns(1, "limit of 8 bytes, and is sought only that far; --max-span")
                .stderr
                .lines()
                .count(),
            1
        );
    }
    sandbox.run(&["--max-span=9", "01 [-] 02", "short"]).finds_nothing();
}

#[test]
fn a_long_gap_is_jumped_and_an_edge_is_all_that_is_read() {
    const GIB: u64 = 1 << 30;
    let sandbox = Sandbox::new();
    sandbox.write_sparse("f", 1 << 20, &[(0, b"")]);
    if !sandbox.tells_holes("f") {
        return;
    }
    sandbox.write_sparse(
        "f",
        900 * GIB,
        &[(0, &b"HEAD\x03"[..]), (3 * GIB + 5, b"END"), (900 * GIB - 4, b"TAIL")],
    );
    let search = |pattern: &str| {
        sandbox.run(&["--max-span=4G", "--data=length", "--offsets=dec", pattern, "f"])
    };
    search(r#"^ "HEAD" <n:u8> [n << 30] "END""#).prints(&format!("0:{}:n=3\n", 3 * GIB + 8));
    // These match in a hole, so skipping holes would not do.
    search("00 [4] $").prints(&format!("{}:5\n", 900 * GIB - 5));
    search("^ [5] 00").prints("0:6\n");
}

#[test]
fn many_layouts_are_merged_and_absurdly_many_are_an_error() {
    let sandbox = Sandbox::new();
    sandbox.write("f", [&[1][..], &[0; 5000]].concat());
    for pattern in [
        "01 repeat:1..( 00 | 00 00 ) 02",
        "01 [-] 00 [-] 00 [-] 00 [-] 02 $",
        "01 repeat:200( [0-3] ) 02",
    ] {
        sandbox.run(&[pattern, "f"]).finds_nothing();
    }
    let pattern = "01 <a:( [-] )> <b:( [-] )> <c:( [-] )> if( len(a) + len(b) + len(c) < 0 )";
    sandbox.run(&[pattern, "f"]).fails_with("too many layouts at byte 0");
}

#[test]
fn a_live_pipe_prints_a_record_as_soon_as_it_is_complete() {
    let sandbox = Sandbox::new();
    let mut child = start(
        sandbox.command(BINARY).arg("7e <body:( [1-400] )> <check:u8> 7e if( check == xor(body) )"),
    );
    let (mut stdin, mut lines) =
        (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
    stdin.write_all(b"\x7e\x01\x02\x03\x7e").unwrap();
    assert_eq!(lines.next().unwrap().unwrap(), "0x00000000:7e0102037e:check=3");
    drop(stdin);
    assert!(child.wait().unwrap().success());
}

#[test]
fn records_go_into_lists_and_summaries() {
    let sandbox = Sandbox::new();
    sandbox.write("list", "<n:u8> if( n == 65 )\nlast = 42 $\n").write("a", "AA").write("b", "BAB");
    sandbox.run(&["-f", "list", "b"]).prints("0x00000001:41:1:n=65\n0x00000002:42:last\n");
    sandbox.run(&["-l", "--all-match", "-f", "list", "a", "b"]).prints("b\n");
    sandbox.run(&["-L", "--all-match", "-Ee", "A", "-e", "B", "a", "b"]).prints("a\n");
    sandbox.run(&["--all-match", "41", "a"]).fails_with("needs -l, -L or -q");
    sandbox.run(&["--align=2+1", "-E", "[AB]", "b"]).prints("0x00000001:41\n");
    sandbox.run(&["--align=2+2", "41", "b"]).fails_with("less than its divisor");
    sandbox.run(&["--xor", "41 $", "b"]).fails_with("--xor needs plain patterns");
}

#[test]
fn the_dump_colours_each_field() {
    let dump = Sandbox::new().pipe(&["--color=always", "-C0", "41 <a:u8> <b:u8>"], b"ABC").stdout;
    for (colour, digits) in [(31, "41"), (33, "42"), (36, "43")] {
        assert!(dump.contains(&format!("\x1b[{colour}m{digits}\x1b")), "{dump:?}");
    }
}

#[test]
fn a_bad_record_is_pointed_at() {
    let faults = [
        ("01 [n]", "no earlier field or span is called 'n'\n    01 [n]\n        ^"),
        ("<size:u8> [siz]", "the nearest names are size"),
        ("<m:( 01 )> if( crc_16_xmodm(m) == 0 )", "the nearest names are crc_16_xmodem"),
        ("<m:( 01 )> [m]", "such as len(m)"),
        ("ahead( <n:u8> ) [n]", "no earlier field"),
        ("<x:f32le> if( x > 1 )", "is a float"),
        ("<n:u8> if( 1 < n < 3 )", "cannot be chained"),
        ("<n:u8> if( n = 3 )", "compare with =="),
        ("<n:u8> if( n == ff )", "is written 0xff"),
        ("<n:u8> if( n == 3", "never closed"),
        ("<n:u8> repeat:2( <n:u8> )", "two fields are called 'n'"),
        ("<m:( 01 )> if( crc(m, width=8, poly=0x107) )", "does not fit in 8 bits"),
        ("repeat:3..2( 01 )", "backwards"),
        ("^ ahead( 01 )", "the pattern is empty"),
    ];
    for (pattern, message) in faults {
        Sandbox::new().pipe(&[pattern], b"").fails_with(message);
    }
}

#[test]
fn an_open_gap_that_fails_at_the_end_of_the_input_lets_an_atomic_group_go_on() {
    let pattern = "01 atomic( [1-] 02 | 05 ) 06";
    Sandbox::new().pipe(&[pattern], &[1, 5, 6]).prints("0x00000000:010506\n");
}

use super::*;

fn parse(text: &str) -> Result<Pattern, SyntaxError> {
    Pattern::parse(text.as_bytes(), Syntax::default())
}

fn plain(given: &UserPattern) -> &Pattern {
    let Form::Plain(pattern) = &given.form else { panic!("a record: {given:?}") };
    pattern
}

#[test]
fn spellings_of_one_pattern_agree() {
    let groups: &[&[&str]] = &[
        &["DEAD0A", "de ad 0a", "0xDEAD0A", "0xDE, 0xAD, 0xA", r"\xde\xad\x0a", "de:ad:0a"],
        &["DEAD0A", "DE-AD-0A", "{ DE AD /* c */ 0A // d\n }", "u24be:0xdead0a", "(de) ad0a"],
        &["f4 12 0b", "f4:12:0b", "0xf4120b"],
        &["48 ?? ?? 05", "48 ? ? 05", "48[2]05", "48 [ 2 - 2 ] 05"],
        &["b:1011_0010", "0b1011_0010", "u3:5 u5:18", "b:1011 i4:2"],
        &["50 4b 03 0a 22", r#""PK\x03\n\"""#],
        &["48 00 e9 00 3d d8 00 de", "utf16le:\"Hé😀\""],
        &["00 48", "utf16be:\"H\""],
        &["fb ff ff ff 3f c0 00 00", "i32le:-5 f32be:1.5"],
        &["4?", "u8:64..79"],
        &[
            "\"cafe 12\"",
            "dump:00000010: 6361 6665 2031 32                        cafe 12",
            "dump:\n\t0x0000:  6361 6665  cafe\r\n\t0x0004:  2031 32  12\r\n",
            "dump:00000000  63 61 66 65 20 31 32     |cafe 12|\n00000007",
            "dump:00000000 63 61 66 65 20 31 32 |cafe 12|",
            "dump:000000 63 61 66\n000003 65 20 31 32  >e 12<\n000007",
            "dump:0000\u{a0}\u{a0}63 61 66 65  20 31 32   cafe  12",
        ],
        &["34 31 41", "dump:000000 34 31 41"],
        &["00 ?? 00 ?? 00 ?? 07", "dump:0000  00 ??  |..|\n*\n0006  07  |.|"],
        &[
            "28732ac1 1ff8 d211 ba4b 00a0c93ec9??",
            "guid:C12A7328-F81F-11D2-BA4B-00A0C93EC9??",
            "{ guid:{c12a7328-f81f-11d2-ba4b-00a0c93ec9??} }",
        ],
        &[
            "4d 5a 0a ff",
            "4Dh, 5ah 0Ah 0FFh",
            "db 4Dh, 'Z', 10\ndb -1",
            "{0x4d, 90, 012, -1};",
            "{ 4D 5A 0A FF };",
        ],
        &[
            "4d 5a 0a",
            "const char *m[3] = { 'M', 0x5A, /* } */ 10, }",
            "$a = { 4D 5A 0A }",
            "m = \"MZ\\n\";",
        ],
        &["77 90", "{77, 90}"],
        &["db 4d", "db 4d // as it is"],
        &["00 0b 00", "{ 00 0b00 }"],
        &["48 ?? ?? 05", "48 * * 05", "48****05", "48 xx XX 05", "48xxxx05", "48 .. .. 05"],
        &["48 01 05", "48\u{a0}01\u{202f}05"],
        &[
            "50 20 03 27",
            r"b'P \3\''",
            r#"b"P \003'""#,
            r"'P \x03\47'",
            "“P\u{a0}\\x03'”",
            r#""P \x03'”"#,
        ],
        &["22 e2 80 9d", r#""\"”""#],
    ];
    for group in groups {
        for spelling in *group {
            assert_eq!(parse(spelling).unwrap(), parse(group[0]).unwrap(), "{spelling}");
        }
    }
}

#[test]
fn errors_name_the_cause() {
    let deep = format!("{}01{}", "(".repeat(65), ")".repeat(65));
    let long = format!("01 {}", "[1048576] 01 ".repeat(16));
    let cases = [
        ("", "empty"),
        ("hello", "-F"),
        ("abc", "odd number"),
        ("0x247", "u12:0x247"),
        ("101", "b:101"),
        ("{32}4142", "a gap is written [32]"),
        ("{512}4142", "a gap is written [512]"),
        ("4244{12}00", "write [12]"),
        ("4244{-12}00", "write [0-12]"),
        ("{ 41 } 42", "nothing may follow"),
        ("0b0100", "b:0100 for bits, or 0x0b0100"),
        ("b:102", "a bit is"),
        ("01 ( 02 [4-] 02 | 03 ) 04", "upper bound"),
        ("01 [0-3b] 02 [-] 02", "[-b]"),
        ("01 [-] [-b] 02", "between two long gaps"),
        ("01 [-]", "start or end"),
        ("01 [16777215-] 02", "16 MiB"),
        ("[2] 01", "start or end"),
        ("01 ( 02 | 03 [1-2] )", "start or end"),
        ("01 [9-2] 02", "backwards"),
        ("01 [16777217] 02", "16 MiB"),
        ("01 [99999999999999999999] 02", "16 MiB"),
        ("( 01 | 02", "never closed"),
        ("( 01 | )", "empty"),
        ("01 | 02", "outside a choice"),
        ("01 )", "closes nothing"),
        ("~??", "needs a byte"),
        ("u32:5", "u32le or u32be"),
        ("u8:256", "0 to 255"),
        ("i8:-129", "-128 to 127"),
        ("u8:5..1", "backwards"),
        ("f32le:1e50", "does not fit"),
        ("u65:1", "1 to 64"),
        ("\"a", "never closed"),
        (r#""\q""#, "unknown escape"),
        (r"b'\400'", r"\377"),
        ("00*16", "wildcard or not"),
        ("30..39", "u8:0x30..0x39"),
        ("48 ... 05", "wildcard or not"),
        ("4x 05", "'x' is not a hex digit"),
        ("1234h", "u32le:0x1234"),
        ("{4d, 90};", "0x4d"),
        ("{1, 256};", "more than a byte"),
        ("12;", "not a hex digit"),
        ("ah", "-F"),
        ("guid:C12A7328-F81F-11D2-BA4B-00A0C93EC93B0", "expected a GUID"),
        ("dump:0000 41 42\n0010 43", "does not follow"),
        ("dump:0000000 6548 6c6c", "keep the bytes in order"),
        ("dump:00000000: 6c6c6548  Hell", "keep the bytes in order"),
        ("dump:0000 41 4g 43", "cannot tell"),
        ("dump:0000 41\n*", "another line"),
        ("dump:0000 41\n*\nffffffffff", "16 MiB"),
        ("dump:41 42", "its offset"),
        ("<w>", "a name and a colon"),
        ("<w:int>", "expected a type"),
        ("<w:u32>", "u32le or u32be"),
        ("<w:u8:1..2", "expected '>'"),
        ("<w:u8> ( 01 | <w:i8> )", "two fields are called 'w'"),
        (&deep, "limit of 64"),
        (&long, "16 MiB"),
    ];
    for (pattern, cause) in cases {
        let message = parse(pattern).unwrap_err().to_string();
        assert!(message.contains(cause), "{pattern}: {message}");
    }
}

#[test]
fn the_caret_stands_under_the_character() {
    let message = parse("\"é\" 4g").unwrap_err().to_string();
    assert!(message.contains("\n    \"é\" 4g\n         ^\n"), "{message}");
}

#[test]
fn a_list_has_names_comments_and_line_numbers() {
    let list = parse_list(b"# c\r\nzip = \"P#=\" # d\r\n\r\n\"a=b\"\n", Syntax::default()).unwrap();
    assert_eq!(list[0].name.as_deref(), Some(&b"zip"[..]));
    assert_eq!(*plain(&list[0]), parse("50 23 3d").unwrap());
    assert_eq!((list.len(), &list[1].name), (2, &None));
    assert_eq!(parse_list(b"01\n\nx = zz\n", Syntax::default()).unwrap_err().line(), 3);
}

#[test]
fn nan_is_every_nan_and_no_infinity() {
    let [Item::Field(nan)] = &parse("f32be:nan").unwrap().items[..] else { panic!() };
    assert_eq!(nan.ranges(), [(0x7f80_0001, 0x7fff_ffff), (0xff80_0001, 0xffff_ffff)]);
}

#[test]
fn a_list_takes_pasted_patterns_of_several_lines() {
    let text = "// rules\n$a = { 48 // }\r\n  01 # }\n /* = */ 05 } # end\nBob's = b'#='\nb'a=b'\n\
        char c[] =\n{\n 1, 10\n};\nd = dump:\n0000: 3d23  =#\n0002: 41  A\nff\n";
    let list = parse_list(text.as_bytes(), Syntax::default()).unwrap();
    let found: Vec<_> = list
        .iter()
        .map(|given| {
            (given.name.as_deref().map(|name| str::from_utf8(name).unwrap()), plain(given))
        })
        .collect();
    let names = [Some("$a"), Some("Bob's"), None, Some("char c[]"), Some("d"), None];
    let patterns =
        ["480105", "233d", "613d62", "010a", "3d2341", "ff"].map(|hex| parse(hex).unwrap());
    assert_eq!(found, names.into_iter().zip(&patterns).collect::<Vec<_>>());
    let error = parse_list(b"a = {\n01\n}\nb = {\n02\n0g }", Syntax::default()).unwrap_err();
    assert_eq!(error.line(), 6);
}

#[test]
fn a_likely_slip_keeps_its_meaning_and_draws_a_warning() {
    let cases = [
        (r#""P\003""#, "50 00 30 33", r"\x03"),
        ("b:10101010 11001100", "b:10101010 0x11001100", "b:11001100"),
        ("00000000: 4865", "000000004865", "dump:"),
        ("0000   48 65", "00004865", "dump:"),
        ("41 (30-39)", "413039", "u8:0x30..0x39"),
        (r"\x00AB", "00ab", "the text AB"),
        (
            "{C12A7328-F81F-11D2-BA4B-00A0C93EC93B}",
            "C12A7328F81F11D2BA4B00A0C93EC93B",
            "guid:C12A7328-",
        ),
        ("ff43:ffd0", "ff43ffd0", "--mask"),
        ("48 [01001101] 05", "48 [1001101] 05", "b:01001101"),
        ("0x01, 0x02,", "0102", "in braces"),
        ("dump:00000000: 5857 5a59  WXYZ", "58575a59", "'WXYZ' does not show"),
        ("dump:00000000: 6361 6665 cafe", "63616665cafe", "looks like the text column"),
        ("dump:00000000: 6163 6566  cafe", "61636566cafe", "looks like the text column"),
        ("~feff", "~fe ff", "~fe ff"),
    ];
    let read = |text: &str| parse_list(text.as_bytes(), Syntax::default()).unwrap().remove(0);
    for (text, same, hint) in cases {
        let (given, same) = (read(text), read(same));
        assert_eq!(
            (plain(&given), given.warnings.len(), same.warnings.len()),
            (plain(&same), 1, 0),
            "{text}"
        );
        assert!(given.warnings[0].to_string().contains(hint), "{}", given.warnings[0]);
    }
    for plain in
        ["de:ad:be:ef", "DE-AD", r#""a\0b""#, r"\x00\xab", "b:1 10", "( 30 39 | 41 )", "01 [10] 02"]
    {
        assert!(read(plain).warnings.is_empty(), "{plain}");
    }
}

#[test]
fn a_list_takes_media_types_as_names_and_what_yara_allows_between_entries() {
    let text = "image/png = 01\n/* a = b\n c */\n$a = { 02 } private /* d\n e */\n\
                /* f */ $b = \"\\x03\" private\n$c = { 04 }\n private\n";
    let list = parse_list(text.as_bytes(), Syntax::default()).unwrap();
    let found: Vec<_> = list
        .iter()
        .map(|given| {
            (given.name.as_deref().map(|name| str::from_utf8(name).unwrap()), plain(given))
        })
        .collect();
    let patterns = ["01", "02", "03", "04"].map(|hex| parse(hex).unwrap());
    let names = ["image/png", "$a", "$b", "$c"].map(Some);
    assert_eq!(found, names.into_iter().zip(&patterns).collect::<Vec<_>>());
    assert_eq!(parse_list(b"/* a\nb */\n0g", Syntax::default()).unwrap_err().line(), 3);
}

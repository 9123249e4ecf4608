//! Decoders and known frames: the values of their standards, their output, and their messages.

use std::io::{BufRead, BufReader, Write};

use crate::support::{BINARY, Sandbox, start};

fn bytes(hex: &str) -> Vec<u8> {
    (0..hex.len()).step_by(2).map(|at| u8::from_str_radix(&hex[at..at + 2], 16).unwrap()).collect()
}

#[test]
fn whitening_gives_the_sequences_of_the_standards() {
    let sandbox = Sandbox::new();
    for (decoder, sequence) in [
        // These are from CCSDS 131.0-B, Texas Instruments' DN509 and ETSI EN 300 421.
        ("ccsds", "ff480ec09a0d70bc"),
        ("pn9", "ffe11d9aed853324"),
        ("lfsr:0x3:0x6fc0:14", "03f6083430b8a393"),
    ] {
        let line = format!("0x00000000:{sequence}\n");
        sandbox.pipe(&["--decode", decoder, "?? [6] ??"], &[0; 8]).prints(&line);
        sandbox.pipe(&[format!("{decoder}( u64be:0 )")], &bytes(sequence)).prints(&line);
    }
}

#[test]
fn a_register_is_advanced_to_any_offset_without_reading() {
    let sandbox = Sandbox::new();
    sandbox.write_sparse("f", 1 << 20, &[(0, b"")]);
    if sandbox.tells_holes("f") {
        // The sequence repeats after 255 bytes, and a hole is not zeros once it is decoded.
        let offset = 255 << 31;
        sandbox.write_sparse("f", offset + 200, &[(0, b"")]);
        let skip = format!("--skip={}", offset - 200);
        sandbox
            .run(&["--decode=ccsds", "--offsets=dec", &skip, "ff480ec0", "f"])
            .prints(&format!("{offset}:ff480ec0\n"));
        sandbox.write_sparse("g", 64 << 20, &[(0, b"")]);
        sandbox.run(&["--from=soft-i8", "-c", "b:1", "g"]).prints(&format!("{}\n", 64 << 20));
    }
}

#[test]
fn a_span_inside_a_decoder_is_printed_and_extracted_decoded() {
    let (sandbox, pattern) = (Sandbox::new(), "2d pn9( <n:u8> <name:text[n]> )");
    let input = [0x2d, 2 ^ 0xff, b'o' ^ 0xe1, b'k' ^ 0x1d];
    sandbox.pipe(&[pattern], &input).prints("0x00000000:2dfd8e76:n=2:name=\"ok\"\n");
    let inverted = input.map(|byte| !byte);
    sandbox
        .pipe(&[pattern, "--both-polarities", "--print=name", "--extract=-"], &inverted)
        .prints("ok");
    sandbox
        .pipe(&["--print=nal", "65 rbsp( <nal:( [4] )> )"], &bytes("6500000300"))
        .finds_nothing();
    sandbox
        .pipe(&["--print=nal", "65 rbsp( <nal:( [4] )> )"], &bytes("650000030100"))
        .prints("0x00000000:00000100\n");
}

#[test]
fn soft_symbols_are_sliced_at_their_middle() {
    let sandbox = Sandbox::new();
    let floats = [0.0, -0.0, f32::NAN, -1e-40, f32::INFINITY].map(f32::to_le_bytes).concat();
    sandbox.pipe(&["--from=soft-f32", "b:?????"], &floats).prints("0x00000000.0:b:11001\n");
    sandbox.pipe(&["--from=soft-f32", "b:0"], &floats[..7]).warns(1, "in the middle of a float");
    sandbox
        .write("f", &floats[..7])
        .run(&["--from=soft-f32", "b:0", "f"])
        .warns(1, "middle of a float");
    sandbox.pipe(&["--from=dibits", "b:11"], &[1, 6]).warns(1, "bytes above 3");
    sandbox.pipe(&["--from=hex-text", "--unknown=8", "--json", "4d5a90"], b"4d ?? 90").prints(
        "{\"path\":\"(standard input)\",\"offset\":0,\"bit\":0,\"bits\":24,\"data\":\"b:01001101????????10010000\",\"unknown\":8}\n",
    );
}

#[test]
fn what_cannot_be_decoded_is_refused_with_the_reason() {
    for (arguments, reason) in [
        ("--decode=hdlc 01", "as hdlc( ITEMS )"),
        ("--decode=nrz 01", "there are invert, diff, nrzi"),
        ("--decode=lfsr:1:1:64 01", "lfsr:MASK:SEED:LEN, with"),
        ("--decode=pn9 01 --replace 02 --output o", "--decode"),
        ("--decode=pn9 --from=bit-text --unknown=1 01", "cannot be used with"),
        ("--unknown=1 01", "needs --from bit-text"),
        ("--from=soft-i8 --unknown=1 01", "--erase"),
        ("--from=soft-i8 --unknown=1 --erase=nan 01", "at least 0"),
        ("--from=bit-text --unknown=1 manchester(01)", "cannot tell which bits are unknown"),
        ("--from=bit-text 01", "search with --unknown"),
        ("01,every:0(01)", "every:N, with an N from 1 to 65536\n    01,every:0(01)\n       ^"),
        ("xor:123(01)", "whole bytes in hex"),
        ("pn9:3(01)", "is written pn9"),
        ("manchester", "expected '('"),
        ("--max-span=1G pn9(01[-]02)", "limit of 16 MiB"),
        ("--known=ax25,can", "highest bit"),
        ("--known=ax25 -e b:101", "would change the other patterns"),
    ] {
        Sandbox::new().pipe(&arguments.split(' ').collect::<Vec<_>>(), b"0x").fails_with(reason);
    }
}

/// Appends a CRC to `bits`, and stuffs them all.
fn stuffed(bits: &str, (width, poly, init): (u32, u32, u32), stuffs_zeros: bool) -> String {
    let step = |crc: u32, bit: char| {
        (crc << 1 & ((1 << width) - 1)) ^ (poly * (crc >> (width - 1) ^ u32::from(bit == '1')))
    };
    let crc = bits.chars().fold(init, step) ^ init;
    let mut output = String::new();
    for bit in format!("{bits}{crc:0width$b}", width = width as usize).chars() {
        output.push(bit);
        output.extend(output.ends_with("11111").then_some('0'));
        output.extend((stuffs_zeros && output.ends_with("00000")).then_some('1'));
    }
    output
}

fn ax25(frame: &[u8]) -> String {
    let bits: String = frame.iter().map(|byte| format!("{:08b}", byte.reverse_bits())).collect();
    format!("01111110{}01111110", stuffed(&bits, (16, 0x1021, 0xffff), false))
}

#[test]
fn each_known_frame_is_found_and_a_damaged_one_is_not() {
    let sandbox = Sandbox::new();
    let can = |fields: &str| {
        format!("11111111111{}1011", stuffed(&fields.replace(' ', ""), (15, 0x4599, 0), true))
    };
    let frames = [
        ("ax25", ax25(b"\xff\xfe~~ fifteen bytes"), "18"),
        ("can", can("0 00000010100 000 0001 00000001"), "27b"),
        ("can", can("0 00000010100 100 0100"), "19b"),
        (
            "can",
            can(&format!("0 10000010100 11 {} 000 1111 {}", "1".repeat(18), "0".repeat(64))),
            "103b",
        ),
    ];
    for (name, bits, len) in frames {
        let arguments =
            ["--from=bit-text", "--known", name, "--print=frame", "--data=length", "--offsets=bit"];
        sandbox
            .pipe(&arguments, bits.as_bytes())
            .prints(&format!("{}:{len}\n", u8::from(name == "can")));
        let mut damaged = bits.into_bytes();
        damaged[20] ^= 1;
        sandbox.pipe(&arguments, &damaged).finds_nothing();
    }
    // These are a poll of a receiver's version, and an empty message.
    let search = |hex: &str| sandbox.pipe(&["--known=ubx,rtcm3", "--offsets=dec"], &bytes(hex));
    search("b5620a0400000e34d3000047ea4b").prints("0:8:ubx\n8:6:rtcm3\n");
    search("b5620a0400000e35d3000047ea4c").finds_nothing();
    let packets = [&[0x47, 0x01, 0x47, 0x10][..], &[0; 184]].concat().repeat(5);
    sandbox.pipe(&["--known=mpeg-ts", "-c"], &packets).prints("5\n");
    sandbox.pipe(&["--known=mpeg-ts"], &[&packets[..376], &[0; 900]].concat()).finds_nothing();
}

#[test]
fn a_live_pipe_prints_a_frame_at_its_last_symbol() {
    let sandbox = Sandbox::new();
    let arguments =
        ["--from=soft-f32", "--decode=invert", "--known=ax25", "--print=frame", "--data=text"];
    let mut child = start(sandbox.command(BINARY).args(arguments).arg("--offsets=bit"));
    let (mut stdin, mut lines) =
        (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
    let mut sent = 0;
    for text in ["the first frame", "and the second?", "and a third one?"] {
        let bits = format!("111{}", ax25(text.as_bytes()));
        let symbols =
            bits.chars().flat_map(|bit| if bit == '1' { -1f32 } else { 1.0 }.to_le_bytes());
        stdin.write_all(&symbols.collect::<Vec<u8>>()).unwrap();
        assert_eq!(lines.next().unwrap().unwrap(), format!("{}:\"{text}\"", sent + 3));
        sent += bits.len();
    }
    drop(stdin);
    assert!(child.wait().unwrap().success());
}

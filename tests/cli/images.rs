//! `--from ihex` and `--from srec`.

use bstr::ByteSlice;
use fastrand::Rng;

use crate::support::{Sandbox, hex, rounds};

fn checked(start: &str, bytes: &[u8], sum: u8) -> String {
    let checksum = bytes.iter().fold(sum, |rest, &byte| rest.wrapping_sub(byte));
    format!("{start}{}{checksum:02X}\n", hex(bytes))
}

fn intel(kind: u8, offset: u16, data: &[u8]) -> String {
    checked(":", &[&[data.len() as u8][..], &offset.to_be_bytes(), &[kind], data].concat(), 0)
}

fn record(form: &str, address: u32, data: &[u8]) -> String {
    let bytes = address.to_be_bytes();
    match form {
        "ihex" => intel(4, 0, &bytes[..2]) + &intel(0, address as u16, data),
        _ => checked("S3", &[&[data.len() as u8 + 5][..], &bytes, data].concat(), 0xff),
    }
}

const END: &str = ":00000001FF\n";

#[test]
fn records_in_any_order_match_as_the_memory_does() {
    const BASE: usize = 0x0800_ff00;
    let sandbox = Sandbox::new();
    for seed in rounds(60) {
        let rng = &mut Rng::with_seed(seed);
        let (form, ending) =
            (["ihex", "srec"][rng.usize(..2)], ["\n", "\r\n", "\r"][rng.usize(..3)]);
        let whole: Vec<u8> = (0..600).map(|_| rng.u8(..2)).collect();
        let (mut memory, mut text) = (vec![9; whole.len()], String::new());
        for _ in 0..60 {
            let (start, len) = (rng.usize(..560), rng.usize(..30));
            memory[start..][..len].copy_from_slice(&whole[start..][..len]);
            text += &record(form, (BASE + start) as u32, &whole[start..][..len]);
        }
        let text = (text + if form == "ihex" { END } else { "" }).replace('\n', ending);
        let (skip, every) = (BASE + rng.usize(..100), rng.usize(1..4));
        let is_match = |&at: &usize| {
            memory
                .get(at - BASE..at - BASE + 3)
                .is_some_and(|bytes| bytes[0] == 1 && bytes.find_byte(9).is_none())
        };
        let starts = (skip..skip + 400).filter(|at| at % every == 0).filter(is_match);
        let lines: String = starts.map(|at| format!("{at}:3\n")).collect();
        let options = format!(
            "--from={form} --skip={skip} --length=400 --align={every} --offsets=dec --data=length 01????"
        );
        sandbox.pipe(&options.split(' ').collect::<Vec<_>>(), text.as_bytes()).prints(&lines);
    }
}

#[test]
fn addresses_wrap_around_in_a_segment_and_all_segments_are_one_file() {
    let sandbox = Sandbox::new();
    sandbox.write("f", intel(2, 0, &[0x10, 0]) + &intel(0, 0xffff, b"AB") + END);
    sandbox.run(&["--from=ihex", "4?", "f"]).prints("0x00010000:42\n0x0001ffff:41\n");
    sandbox.run(&["--from=ihex", "-l", "--all-match", "-e41", "-e42", "f"]).prints("f\n");
    sandbox.run(&["--from=ihex", "41 [-] 42", "f"]).finds_nothing();
    sandbox.run(&["--from=ihex", "-cm1", "4?", "f"]).prints("1\n");
}

#[test]
fn a_bad_record_is_an_error_with_its_line() {
    let (sandbox, good) = (Sandbox::new(), intel(0, 0, b"A"));
    let faults = [
        (":0100000041FF", "f:2: the record's checksum is FF, and should be BE"),
        (":0200000041BD", "f:2: the record has 6 bytes, and its count calls for 7"),
        (":01000000g1BE", "f:2: 'g' is not a hex digit"),
        ("S1030000FC", "f:2: this is no record of Intel HEX"),
        (":00000006FA", "f:2: the record has the unknown type 06"),
        (":0100000042BD", "different bytes for the address 0x0"),
    ];
    for (line, message) in faults {
        sandbox
            .write("f", format!("{good}{line}\n{END}"))
            .run(&["--from=ihex", "41", "f"])
            .fails_with(message);
    }
    sandbox.write("f", good).run(&["--from=ihex", "41", "f"]).warns(0, "may be cut short");
    sandbox.run(&["frames", "--from=ihex", "f"]).fails_with("needs one stream");
}

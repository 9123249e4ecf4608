//! Frames with a checksum that was put there.

use fastrand::Rng;
use serde_json::Value;

use crate::support::{Sandbox, random_bytes, rounds};

/// Computes a CRC bit by bit.
fn crc(bytes: &[u8], width: u32, poly: u64, init: u64, is_reflected: bool) -> u64 {
    let mut register = init;
    for byte in bytes.iter().map(|&byte| if is_reflected { byte.reverse_bits() } else { byte }) {
        for bit in (0..8).rev() {
            let feedback = (register >> (width - 1) ^ u64::from(byte >> bit)) & 1;
            register = (register << 1 ^ (feedback * poly)) & u64::MAX >> (64 - width);
        }
    }
    if is_reflected { register.reverse_bits() >> (64 - width) } else { register }
}

fn sum(bytes: &[u8]) -> u64 {
    bytes.iter().map(|&byte| u64::from(byte)).sum()
}

/// Returns the best line's pattern and count. A search for that pattern must find exactly that count.
fn checked(bytes: &[u8], options: &[&str]) -> (String, u64) {
    let sandbox = Sandbox::new();
    sandbox.write("f", bytes);
    let outcome = sandbox.run(&[&["frames", "--checks", "--json", "-m1", "f"], options].concat());
    let found: Value = serde_json::from_str(&outcome.stdout).expect(&outcome.stderr);
    let (pattern, count) = (found["pattern"].as_str().unwrap(), found["count"].as_u64().unwrap());
    let mut search = [&["-bc", pattern, "f"], options].concat();
    search.extend(found["options"].as_str().unwrap_or_default().split_whitespace());
    sandbox.run(&search).prints(&format!("{count}\n"));
    (pattern.to_owned(), count)
}

/// Makes 120 frames of a sync word, a body and its checksum. Every tenth is damaged.
fn stream(
    rng: &mut Rng,
    body: impl Fn(&mut Rng) -> Vec<u8>,
    check: impl Fn(&[u8]) -> Vec<u8>,
) -> Vec<u8> {
    let frame = |count: usize| {
        let mut body = body(rng);
        let check = check(&body);
        *body.last_mut().unwrap() ^= u8::from(count % 10 == 5);
        [&b"\x1a\xcf\xfc\x1d"[..], &body, &check].concat()
    };
    (0..120).flat_map(frame).collect()
}

fn with_length(rng: &mut Rng) -> Vec<u8> {
    let len = rng.u8(8..90);
    [vec![rng.u8(..), len], random_bytes(rng, len.into())].concat()
}

type Check = fn(&[u8]) -> Vec<u8>;

const CHECKS: [(&str, Check); 8] = [
    ("crc_16_ibm_3740(frame)", |body| {
        (crc(body, 16, 0x1021, 0xffff, false) as u16).to_be_bytes().into()
    }),
    ("crc_32_iso_hdlc(frame)", |body| {
        (!crc(body, 32, 0x04c1_1db7, 0xffff_ffff, true) as u32).to_le_bytes().into()
    }),
    ("crc_8_smbus(frame)", |body| vec![crc(body, 8, 7, 0, false) as u8]),
    ("crc_15_can(frame)", |body| {
        ((crc(body, 15, 0x4599, 0, false) as u16) << 1).to_be_bytes().into()
    }),
    ("poly=0x8005, init=0x1234, refin=true", |body| {
        (crc(body, 16, 0x8005, 0x1234, true) as u16).to_le_bytes().into()
    }),
    ("check == sum(frame) % 65536", |body| (sum(body) as u16).to_be_bytes().into()),
    ("(check + sum(frame)) % 256 == 0", |body| vec![(sum(body) as u8).wrapping_neg()]),
    ("check == xor(frame) )", |body| vec![body.iter().fold(0, |all, byte| all ^ byte)]),
];

#[test]
fn each_kind_of_checksum_is_found_in_frames_of_fixed_and_of_varying_length() {
    for (seed, (spelled, check)) in (0..).zip(CHECKS) {
        let mut rng = Rng::with_seed(seed);
        let fixed = stream(&mut rng, |rng| random_bytes(rng, 40), check);
        for (bytes, has_length) in [(fixed, false), (stream(&mut rng, with_length, check), true)] {
            let (pattern, count) = checked(&bytes, &[]);
            assert!(pattern.contains(spelled), "{pattern}");
            assert_eq!((count, pattern.contains("<length:u8")), (108, has_length), "{pattern}");
        }
    }
}

#[test]
fn shifted_inverted_and_reversed_streams_give_the_same_frames() {
    let (spelled, check) = CHECKS[0];
    for seed in rounds(2) {
        let mut rng = Rng::with_seed(seed);
        let bytes = match seed % 2 {
            0 => stream(&mut rng, with_length, check),
            _ => stream(&mut rng, |rng| random_bytes(rng, 40), check),
        };
        let padded = [&[rng.u8(..)][..], &bytes, &[0]].concat();
        let shifted = padded.windows(2).map(|pair| !(pair[0] << 3 | pair[1] >> 5));
        let (pattern, count) = checked(&shifted.collect::<Vec<u8>>(), &[]);
        assert!(pattern.starts_with("invert( ") && pattern.contains(spelled), "{pattern}");
        assert_eq!(count, 108, "{pattern}");

        let reversed = padded.windows(2).map(|pair| pair[0] >> 3 | pair[1] << 5);
        let (pattern, count) = checked(&reversed.collect::<Vec<u8>>(), &["--lsb-first"]);
        assert!(pattern.contains(spelled) && count == 108, "{count} of {pattern}");
    }
}

#[test]
fn a_checksum_confirms_the_length_of_bursts_in_noise() {
    let mut rng = Rng::with_seed(1);
    let (spelled, check) = CHECKS[0];
    let burst = |_| {
        let (body, noise) = (with_length(&mut rng), rng.usize(20..300));
        [&b"\xd3\x91\x5a\x3c"[..], &body, &check(&body), &random_bytes(&mut rng, noise)].concat()
    };
    let (pattern, count) = checked(&(0..60).flat_map(burst).collect::<Vec<u8>>(), &[]);
    assert!(pattern.contains(spelled) && pattern.contains("<length:u8"), "{pattern}");
    assert_eq!(count, 60);
}

#[test]
fn a_checksum_may_cover_bytes_before_the_marker() {
    let mut rng = Rng::with_seed(1);
    let (spelled, check) = CHECKS[0];
    let frame = |_| {
        let body =
            [random_bytes(&mut rng, 3), b"\x1a\xcf\xfc\x1d".into(), random_bytes(&mut rng, 20)]
                .concat();
        [check(&body), body].into_iter().rev().flatten()
    };
    let (pattern, count) = checked(&(0..60).flat_map(frame).collect::<Vec<u8>>(), &[]);
    assert!(
        pattern.starts_with("<frame:( ??????1acffc1d [20] )>") && pattern.contains(spelled),
        "{pattern}"
    );
    assert_eq!(count, 60);
}

#[test]
fn random_bytes_and_copies_of_a_counter_are_no_checksum() {
    let mut rng = Rng::with_seed(1);
    let frame = |count: u8| {
        [&[0x1a, 0xcf, 0xfc, 0x1d, count, 7, count][..], &random_bytes(&mut rng, 12)].concat()
    };
    assert_eq!(
        checked(&(0..200).flat_map(frame).collect::<Vec<u8>>(), &[]),
        ("1acffc1d".into(), 200)
    );
}

#[test]
fn the_picture_has_a_pixel_for_each_bit_and_a_colour_for_each_field() {
    let (sandbox, mut rng) = (Sandbox::new(), Rng::with_seed(1));
    let bytes = stream(&mut rng, |rng| random_bytes(rng, 40), CHECKS[0].1);
    sandbox.write("f", &bytes);
    let draw = ["frames", "--checks", "--picture", "f.png", "f"];
    assert_eq!(sandbox.run(&draw).status, 0);
    let file = std::io::Cursor::new(sandbox.read("f.png"));
    let mut reader = png::Decoder::new(file).read_info().unwrap();
    assert_eq!(reader.info().size(), (46 * 8, 120));
    let mut pixels = vec![0; 46 * 8 * 120];
    reader.next_frame(&mut pixels).unwrap();
    for (at, (pixel, bit)) in pixels.into_iter().zip(super::bits_of(&bytes)).enumerate() {
        let colour = match (at / (46 * 8) % 10, at / 8 % 46) {
            (_, ..4) => 1,
            (5, _) | (_, ..44) => 0,
            _ => 3,
        };
        assert_eq!(pixel, 2 * colour + u8::from(bit), "pixel {at}");
    }

    sandbox.run(&draw).fails_with("already exists");
    sandbox
        .run(&["frames", "--picture", "f", "--force", "f"])
        .fails_with("would overwrite the input");
    sandbox.run(&["frames", "--picture", "g.png", "f", "f"]).fails_with("one stream");
    sandbox.write("noise", random_bytes(&mut rng, 1000));
    sandbox.run(&["frames", "--picture", "g.png", "noise"]).finds_nothing();
    assert_eq!(sandbox.names(), ["f", "f.png", "noise"]);
}

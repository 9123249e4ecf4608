//! Streams whose structure is known, because it was put there.

mod checks;

use fastrand::Rng;
use serde_json::Value;

use crate::support::{Sandbox, random_bytes, rounds};

fn bits_of(bytes: &[u8]) -> Vec<bool> {
    (0..8 * bytes.len()).map(|bit| bytes[bit / 8] << (bit % 8) & 0x80 != 0).collect()
}

fn noise(rng: &mut Rng, len: usize) -> Vec<bool> {
    (0..len).map(|_| rng.bool()).collect()
}

/// A bit search for each pattern, with the options that come with it, must find about its count.
fn frames(bits: &[bool], is_lsb_first: bool) -> Vec<Value> {
    let flip = if is_lsb_first { 0 } else { 7 };
    let byte = |bits: &[bool]| {
        bits.iter().zip(0..).map(|(&bit, at)| u8::from(bit) << (at ^ flip)).sum::<u8>()
    };
    let (sandbox, order) = (Sandbox::new(), if is_lsb_first { "--lsb-first" } else { "-j2" });
    sandbox.write("f", bits.chunks(8).map(byte).collect::<Vec<u8>>());
    let outcome = sandbox.run(&["frames", "--json", order, "f"]);
    let found: Vec<Value> =
        outcome.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!((outcome.status, outcome.stderr.as_str()), (found.is_empty().into(), ""));
    for structure in &found {
        let mut search = vec!["-bc", order, structure["pattern"].as_str().unwrap(), "f"];
        search.extend(structure["options"].as_str().unwrap_or_default().split_whitespace());
        let outcome = sandbox.run(&search);
        let places: f64 = outcome.stdout.trim().parse().expect(&outcome.stderr);
        let ratio = places / structure["count"].as_f64().unwrap();
        assert!((0.8..1.1).contains(&ratio), "{places} places for {structure}");
    }
    found
}

fn first_bit(structure: &Value) -> usize {
    (8 * structure["offset"].as_u64().unwrap() + structure["bit"].as_u64().unwrap()) as usize
}

#[test]
fn a_marker_among_flipped_bits_is_exact() {
    for seed in rounds(12) {
        let mut rng = Rng::with_seed(seed);
        let (marker, period, shift) =
            (random_bytes(&mut rng, 8), rng.usize(200..3000), rng.usize(..200));
        let mut bits = noise(&mut rng, shift);
        (0..300)
            .for_each(|_| bits.extend([bits_of(&marker), noise(&mut rng, period - 64)].concat()));
        bits.iter_mut().for_each(|bit| *bit ^= rng.u8(..100) == 0);
        let is_lsb_first = rng.bool();
        let spelled: Vec<u8> = marker
            .iter()
            .map(|&byte| if is_lsb_first { byte.reverse_bits() } else { byte })
            .collect();
        let [found] = &frames(&bits, is_lsb_first)[..] else {
            panic!("seed {seed}: not one structure")
        };
        assert_eq!(found["pattern"], crate::support::hex(&spelled), "seed {seed}");
        assert_eq!(
            (first_bit(found), found["period"].as_u64()),
            (shift, Some(period as u64)),
            "seed {seed}"
        );
        assert!(found["count"].as_u64() >= Some(297), "seed {seed}");
    }
}

#[test]
fn frames_of_any_length_are_found_by_their_word() {
    for seed in rounds(6) {
        let mut rng = Rng::with_seed(seed);
        let mut bits = noise(&mut rng, 32);
        for _ in 0..40 {
            let len = rng.usize(20_000..30_000);
            bits.extend([bits_of(b"1AY&SY"), noise(&mut rng, len)].concat());
        }
        let [found] = &frames(&bits, false)[..] else { panic!("seed {seed}: not one structure") };
        assert_eq!(
            (&found["pattern"], &found["count"]),
            (&"314159265359".into(), &40.into()),
            "seed {seed}"
        );
        assert_eq!((first_bit(found), &found["period"]), (32, &Value::Null));
    }
}

#[test]
fn a_short_word_is_known_by_the_length_that_follows() {
    for seed in rounds(6) {
        let mut rng = Rng::with_seed(seed);
        let shift = rng.usize(..8);
        let mut bits = noise(&mut rng, shift);
        for _ in 0..800 {
            let len = rng.u16(10..400);
            let header = [[0xb5, 0x62], rng.u16(..).to_le_bytes(), len.to_le_bytes()];
            bits.extend(
                [bits_of(header.as_flattened()), noise(&mut rng, 8 * usize::from(len) + 16)]
                    .concat(),
            );
        }
        let found = &frames(&bits, false)[0];
        assert_eq!(
            (&found["pattern"], &found["period"], first_bit(found)),
            (&"b562".into(), &Value::Null, shift)
        );
    }
}

#[test]
fn records_with_a_few_constant_bits_give_their_length() {
    for seed in rounds(10) {
        let mut rng = Rng::with_seed(seed);
        let period = rng.usize(40..600);
        let constant: Vec<(usize, bool)> =
            (0..5).map(|_| (rng.usize(..period), rng.bool())).collect();
        let mut bits = noise(&mut rng, 2000 * period);
        for record in bits.chunks_mut(period) {
            constant.iter().for_each(|&(at, value)| record[at] = value);
        }
        let periods: Vec<Value> =
            frames(&bits, false).iter().map(|found| found["period"].clone()).collect();
        assert_eq!(periods, [period], "seed {seed}");
    }
}

#[test]
fn an_idle_payload_that_repeats_does_not_hide_the_marker() {
    for seed in rounds(6) {
        let mut rng = Rng::with_seed(seed);
        let (idle, shift) = (noise(&mut rng, 255), rng.usize(1..500));
        let mut bits = noise(&mut rng, shift);
        for frame in 0..150 {
            bits.extend(bits_of(b"\x1a\xcf\xfc\x1d"));
            match frame % 16 {
                3 => bits.extend(noise(&mut rng, 2840)),
                _ => bits.extend(idle.iter().cycle().take(2840)),
            }
        }
        let found = &frames(&bits, false)[0];
        assert_eq!(
            (&found["pattern"], &found["period"], &found["count"], first_bit(found)),
            (&"1acffc1d".into(), &2872.into(), &150.into(), shift),
            "seed {seed}"
        );
    }
}

#[test]
fn a_counter_and_a_cycle_of_contents_do_not_multiply_the_period() {
    for seed in rounds(6) {
        let mut rng = Rng::with_seed(seed);
        let contents: Vec<Vec<u8>> = (0..5).map(|_| random_bytes(&mut rng, 20)).collect();
        let frame = |count: usize| {
            [&[0xeb, 0x90, count as u8][..], &contents[count % 5], &random_bytes(&mut rng, 47)]
                .concat()
        };
        let bytes: Vec<u8> = (0..400).flat_map(frame).collect();
        let [found] = &frames(&bits_of(&bytes), false)[..] else { panic!("seed {seed}") };
        assert_eq!((&found["period"], &found["count"]), (&560.into(), &400.into()), "seed {seed}");
    }
}

#[test]
fn a_marker_is_followed_through_flips_of_polarity() {
    for seed in rounds(4) {
        let mut rng = Rng::with_seed(seed);
        let frame = |_| [bits_of(b"\x1a\xcf\xfc\x1d"), noise(&mut rng, 1000)].concat();
        let (mut bits, mut is_flipped): (Vec<bool>, _) =
            ((0..300).flat_map(frame).collect(), false);
        for stretch in bits.chunks_mut(25 * 1032 + 40) {
            stretch.iter_mut().for_each(|bit| *bit ^= is_flipped);
            is_flipped = !is_flipped;
        }
        let [found] = &frames(&bits, false)[..] else { panic!("seed {seed}") };
        assert_eq!((&found["period"], &found["count"]), (&1032.into(), &300.into()), "seed {seed}");
        let words = ["( 1acffc1d | e53003e2 )", "( e53003e2 | 1acffc1d )"];
        assert!(words.contains(&found["pattern"].as_str().unwrap()), "{found}");
    }
}

#[test]
fn a_sync_of_two_bits_is_found_by_its_period() {
    for seed in rounds(3) {
        let mut rng = Rng::with_seed(seed);
        let block = |_| {
            let is_control = rng.bool();
            [vec![is_control, !is_control], noise(&mut rng, 64)].concat()
        };
        let bits: Vec<bool> = (0..4000).flat_map(block).skip(13).collect();
        let [found] = &frames(&bits, false)[..] else { panic!("seed {seed}") };
        assert_eq!((&found["period"], first_bit(found)), (&66.into(), 53), "seed {seed}");
    }
}

#[test]
fn words_that_take_turns_are_one_marker() {
    let words = [b"\x47\x02", b"\xb8\x05", b"\x47\x0a", b"\xb8\x0d"];
    for seed in rounds(3) {
        let mut rng = Rng::with_seed(seed);
        let frame = |count: usize| [&words[count % 4][..], &random_bytes(&mut rng, 126)].concat();
        let bytes: Vec<u8> = (0..400).flat_map(frame).collect();
        let [found] = &frames(&bits_of(&bytes), false)[..] else { panic!("seed {seed}") };
        assert_eq!(
            (&found["pattern"], &found["period"], &found["count"]),
            (&"( 4702 | b805 | 470a | b80d )".into(), &1024.into(), &400.into()),
            "seed {seed}"
        );
    }
}

#[test]
fn records_without_a_word_are_found_by_their_length() {
    for seed in rounds(4) {
        let mut rng = Rng::with_seed(seed);
        let record = |_| {
            let len = rng.u16(10..900);
            let field = if seed % 2 == 0 { len.to_be_bytes() } else { len.to_le_bytes() };
            [&field[..], &random_bytes(&mut rng, usize::from(len) + 3)].concat()
        };
        let bytes: Vec<u8> = (0..500).flat_map(record).collect();
        let found = &frames(&bits_of(&bytes), false)[0];
        assert_eq!((&found["count"], first_bit(found)), (&500.into(), 0), "seed {seed}");
        assert!(found["pattern"].as_str().unwrap().contains("[length+3]"), "{found}");
    }
}

#[test]
fn a_first_record_of_another_kind_starts_the_chain() {
    let mut rng = Rng::with_seed(1);
    let record = |index: usize| {
        let (len, kind) = (rng.u16(20..900), if index == 0 { 0xf7 } else { rng.u8(8..10) });
        [&[kind, rng.u8(..)], &len.to_be_bytes()[..], &random_bytes(&mut rng, usize::from(len) + 1)]
            .concat()
    };
    let bytes: Vec<u8> = (0..300).flat_map(record).collect();
    let found = &frames(&bits_of(&bytes), false)[0];
    assert_eq!((&found["count"], first_bit(found)), (&300.into(), 0));
}

#[test]
fn a_long_header_is_the_start_and_not_a_short_word_in_the_payload() {
    let mut rng = Rng::with_seed(1);
    let mut bits = noise(&mut rng, 8 * 50);
    for _ in 0..300 {
        let parts: [(&[u8], usize); 3] =
            [(b"\x4b\x01\x01\x09\x03\x20\xc2\x09\x2f", 40), (b"\xff\xc8", 30), (b"\xd6", 1)];
        for (constant, varying) in parts {
            bits.extend([bits_of(constant), noise(&mut rng, 8 * varying)].concat());
        }
    }
    let found = &frames(&bits, false)[0];
    assert_eq!((&found["period"], first_bit(found)), (&664.into(), 8 * 50));
}

#[test]
fn noise_and_padding_are_no_frames() {
    let mut rng = Rng::with_seed(1);
    for len in [0, 1, 9, 24, 100, 4096, 2, 7, 8, 12, 1000, 50_000, 300_000]
        .into_iter()
        .take(rounds(13).count())
    {
        let random = random_bytes(&mut rng, len);
        let padded =
            [&random[..], &vec![0xff; len], &random_bytes(&mut rng, len), &vec![0; len]].concat();
        for bytes in [random, padded, vec![0; len], vec![0x55; len]] {
            assert_eq!(frames(&bits_of(&bytes), false), [] as [Value; 0], "{len} bytes");
        }
    }
}

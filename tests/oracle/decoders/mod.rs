//! The forms of `--from`, `--decode` and unknown bits, against their definitions.

pub mod naive;

use fastrand::Rng;

use self::naive::{LINE_CODES, TRANSFORMS, bits_of, decode};
use crate::support::{BINARY, Outcome, SIMD_NAMES, Sandbox, finish, random_bytes, rounds};

const FORMS: [&str; 8] =
    ["bytes", "unpacked", "dibits", "soft-f32", "soft-i8", "soft-u8", "bit-text", "hex-text"];

/// Spells `bits` in a form. They are whole symbols, and of hex text each nibble is known or unknown whole.
fn spelled(
    form: &str,
    bits: &[bool],
    unknown: &[bool],
    is_lsb_first: bool,
    rng: &mut Rng,
) -> Vec<u8> {
    let number =
        |bits: &[bool]| bits.iter().fold(0, |number: u8, &bit| number << 1 | u8::from(bit));
    let byte =
        |eight: &[bool]| if is_lsb_first { number(eight).reverse_bits() } else { number(eight) };
    let mut level = |(&bit, &is_weak): (&bool, &bool)| match (bit, is_weak) {
        (true, true) => rng.i8(0..20),
        (false, true) => rng.i8(-19..0),
        (true, false) => rng.i8(20..),
        (false, false) => rng.i8(..=-20),
    };
    let symbols = bits.iter().zip(unknown);
    match form {
        "bytes" => bits.chunks(8).map(byte).collect(),
        "unpacked" => bits.chunks(1).map(number).collect(),
        "dibits" => bits.chunks(2).map(number).collect(),
        "soft-f32" => symbols.flat_map(|symbol| f32::from(level(symbol)).to_le_bytes()).collect(),
        "soft-i8" => symbols.map(|symbol| level(symbol) as u8).collect(),
        "soft-u8" => symbols.map(|symbol| level(symbol) as u8 ^ 128).collect(),
        "bit-text" => symbols
            .map(|(&bit, &unknown)| if unknown { b'x' } else { b'0' + u8::from(bit) })
            .collect(),
        _ => {
            let digits = bits.chunks(8).zip(unknown.chunks(8)).flat_map(|(bits, unknown)| {
                let digit = |shift: u8| match byte(unknown) >> shift & 15 {
                    0 => b"0123456789abcdef"[usize::from(byte(bits) >> shift & 15)],
                    _ => b'?',
                };
                [digit(4), digit(0), b' ']
            });
            digits.collect()
        }
    }
}

fn text_of(bits: &[bool]) -> String {
    bits.iter().map(|&bit| if bit { '1' } else { '0' }).collect()
}

/// Checks a file, two shards of it, and a pipe.
fn check(sandbox: &Sandbox, seed: u64, arguments: &[String], input: &[u8], expected: &str) {
    let rng = &mut Rng::with_seed(seed);
    let run = |more: &[&str]| -> Outcome {
        let mut command = sandbox.command(BINARY);
        command.env("BITSIFT_SIMD", SIMD_NAMES[seed as usize % 3]).args(arguments).args(more);
        finish(&mut command, if more.contains(&"f") { b"" } else { input })
    };
    sandbox.write("f", input);
    let whole = run(&["-j3", "f"]);
    assert_eq!((&*whole.stdout, &*whole.stderr), (expected, ""), "seed {seed}: {arguments:?}");
    let cut = (rng.usize(..=input.len()) >> rng.u8(..6)).to_string();
    for name in ["f", "-"] {
        let shards = run(&["--length", &cut, name]).stdout + &run(&["--skip", &cut, name]).stdout;
        assert_eq!(shards, expected, "seed {seed}: {arguments:?} {name} cut at {cut}");
    }
    if input.len() < 200 {
        assert_eq!(
            sandbox.trickle(arguments, input, rng.usize(1..12)),
            expected.as_bytes(),
            "seed {seed}"
        );
    }
}

#[test]
fn every_form_and_chain_of_decoders_gives_the_stream_of_its_definition() {
    let sandbox = Sandbox::new();
    for seed in rounds(96) {
        let rng = &mut Rng::with_seed(seed);
        let (form, is_lsb_first) = (FORMS[seed as usize % 8], rng.bool());
        let step = if form == "dibits" { 2 } else { 1 };
        // Some inputs are longer than a chunk.
        let bytes = match (rng.u8(..6), form) {
            (0, "bytes") => 270_000,
            (0, _) => 35_000,
            (1 | 2, _) => rng.usize(..3000),
            _ => rng.usize(..24),
        };
        let mut bits = bits_of(&random_bytes(rng, bytes + 1), false);
        bits.truncate(
            8 * bytes
                + if ["bytes", "hex-text"].contains(&form) {
                    0
                } else {
                    rng.usize(..8) / step * step
                },
        );
        let input = spelled(form, &bits, &vec![false; bits.len()], is_lsb_first, rng);
        let chain: Vec<&str> = (0..rng.usize(..4)).map(|_| TRANSFORMS[rng.usize(..16)]).collect();
        for decoder in &chain {
            bits = decode(decoder, &bits, is_lsb_first).into_iter().map(|(bit, _)| bit).collect();
        }
        let head =
            [true, false, true, true, false, true][..if bytes < 24 { 1 } else { 6 }].to_vec();
        let len = if bytes < 24 { 3 } else { 131 };
        let starts = (0..(bits.len() + 1).saturating_sub(len)).step_by(step);
        let matches = starts.filter(|&start| bits[start..].starts_with(&head));
        let expected: String = matches
            .map(|start| format!("{start}:b:{}\n", text_of(&bits[start..start + len])))
            .collect();
        let pattern = format!("b:{}{}", text_of(&head), "?".repeat(len - head.len()));
        let mut arguments = vec![format!("--from={form}"), "--offsets=bit".into(), pattern];
        arguments.extend(is_lsb_first.then(|| "--lsb-first".into()));
        arguments.extend((!chain.is_empty()).then(|| format!("--decode={}", chain.join(","))));
        check(&sandbox, seed, &arguments, &input, &expected);
    }
}

#[test]
fn unknown_bits_agree_with_either_value_up_to_their_limit() {
    let sandbox = Sandbox::new();
    for seed in rounds(80) {
        let rng = &mut Rng::with_seed(seed);
        let (form, is_lsb_first) = (FORMS[3 + seed as usize % 5], rng.bool());
        let (max_errors, max_unknown, stride) = (rng.usize(..2), rng.usize(..5), rng.usize(1..3));
        let bytes = if seed % 7 == 0 { 35_000 } else { rng.usize(1..60) };
        let group = if form == "hex-text" { 4 } else { 1 };
        let unknown: Vec<bool> =
            (0..8 * bytes / group).flat_map(|_| vec![rng.u8(..9) == 0; group]).collect();
        let is_text = form.ends_with("text");
        let bits: Vec<bool> =
            unknown.iter().map(|&unknown| rng.bool() && !(unknown && is_text)).collect();
        let wanted: Vec<Option<bool>> =
            (0..if bytes > 60 { 17 } else { 7 }).map(|at| (at != 2).then(|| rng.bool())).collect();
        let (mut expected, len) = (String::new(), wanted.len() * stride);
        for start in 0..(bits.len() + 1).saturating_sub(len) {
            let fixed =
                (start..).step_by(stride).zip(&wanted).filter_map(|(at, bit)| Some((at, (*bit)?)));
            let errors = fixed.clone().filter(|&(at, bit)| !unknown[at] && bits[at] != bit).count();
            let count = fixed.filter(|&(at, _)| unknown[at]).count();
            if errors <= max_errors && count <= max_unknown {
                let digit = |at: usize| {
                    if unknown[at] { '?' } else { char::from(b'0' + u8::from(bits[at])) }
                };
                let data: String = (start..start + len).map(digit).collect();
                expected += &format!("{start}:b:{data}:errors={errors}:unknown={count}\n");
            }
        }
        let digits: String =
            wanted.iter().map(|bit| bit.map_or("?".into(), |bit| text_of(&[bit]))).collect();
        let pattern =
            if stride == 1 { format!("b:{digits}") } else { format!("every:2( b:{digits} )") };
        let options = format!("--from={form} --offsets=bit -k{max_errors} --unknown={max_unknown}");
        let mut arguments: Vec<String> =
            options.split(' ').map(String::from).chain([pattern]).collect();
        arguments.extend(is_lsb_first.then(|| "--lsb-first".into()));
        arguments.extend((!is_text).then(|| "--erase=20".into()));
        check(
            &sandbox,
            seed,
            &arguments,
            &spelled(form, &bits, &unknown, is_lsb_first, rng),
            &expected,
        );
    }
}

/// The pattern's bits are taken from the input, so that the encoded prefix has something to find.
#[test]
fn fixed_bits_inside_decoders_are_found_with_their_errors_in_both_polarities() {
    let (sandbox, decoders) = (Sandbox::new(), [&TRANSFORMS[..], &LINE_CODES].concat());
    let mut lines = 0;
    for seed in rounds(460) {
        let rng = &mut Rng::with_seed(seed);
        let mut chain = vec![decoders[seed as usize % decoders.len()]];
        chain.extend((rng.u8(..3) == 0).then(|| decoders[rng.usize(..decoders.len())]));
        let is_stuffing = chain.iter().any(|name| ["hdlc", "can", "rbsp"].contains(name));
        let (is_lsb_first, max_errors) = (rng.bool(), rng.usize(..3));
        let mut input = Vec::new();
        while input.len() < 60 {
            let pieces: [&[u8]; 6] = [
                b"\0\0\x03",
                b"\x55\x95\x69\xaa",
                b"\x7d\xf7",
                b"\x40\x50\x14\x05\x01",
                b"\x02\x0a\x28\xa0\x80",
                &[rng.u8(..)],
            ];
            input.extend(pieces[rng.usize(..6)].repeat(rng.usize(1..4)));
        }
        let streams = [0, 0xff].map(|flip| {
            bits_of(&input.iter().map(|byte| byte ^ flip).collect::<Vec<_>>(), is_lsb_first)
        });
        let decoded = |bits: &[bool]| {
            chain.iter().fold(
                bits.iter().copied().zip(1..).collect(),
                |outer: Vec<(bool, usize)>, decoder| {
                    let bits: Vec<bool> = outer.iter().map(|&(bit, _)| bit).collect();
                    decode(decoder, &bits, is_lsb_first)
                        .into_iter()
                        .map(|(bit, end)| (bit, outer[end - 1].1))
                        .collect()
                },
            )
        };
        let sample = (0..9)
            .map(|_| decoded(&streams[0][8 * rng.usize(..50)..]))
            .max_by_key(Vec::len)
            .unwrap();
        let wanted: Vec<Option<bool>> = sample
            .iter()
            .take(rng.usize(1..70))
            .map(|&(bit, _)| (rng.u8(..16) > 0).then_some(bit))
            .collect();
        let Some(last) = wanted.len().checked_sub(1) else { continue };
        let mut expected = String::new();
        for start in 0..streams[0].len() {
            let fit = |(bits, inverted): (&Vec<bool>, &'static str)| {
                let output = decoded(&bits[start..]);
                let errors = output
                    .iter()
                    .zip(&wanted)
                    .filter(|&(&(bit, _), &wanted)| wanted == Some(!bit))
                    .count();
                let allowed = if is_stuffing { 0 } else { max_errors };
                (errors <= allowed).then_some((output.get(last)?.1, errors, inverted))
            };
            if let Some((len, errors, inverted)) =
                streams.iter().zip(["", ":inverted"]).filter_map(fit).min()
            {
                let len = if len % 8 == 0 { (len / 8).to_string() } else { format!("{len}b") };
                expected += &format!("{start}:{len}:errors={errors}{inverted}\n");
            }
        }
        let digits: String =
            wanted.iter().map(|bit| bit.map_or("?".into(), |bit| text_of(&[bit]))).collect();
        let pattern =
            chain.iter().rfold(format!("b:{digits}"), |inner, name| format!("{name}( {inner} )"));
        let errors = format!("-k{max_errors}");
        let mut arguments =
            vec!["--offsets=bit", "--data=length", "--both-polarities", &errors, &pattern];
        arguments.extend(is_lsb_first.then_some("--lsb-first"));
        assert_eq!(
            sandbox.pipe(&arguments, &input).stdout,
            expected,
            "seed {seed}: {arguments:?} {input:02x?}"
        );
        lines += expected.lines().count();
    }
    assert!(lines > 5, "the cases should have matches");
}

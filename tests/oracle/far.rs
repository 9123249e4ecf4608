//! Open gaps and fields, against a matcher that tries every way in the order of preference.

use std::collections::{BTreeSet, HashSet};

use bitsift::Options;
use bitsift::internals::BitOrder;
use fastrand::Rng;

use crate::naive::{awkward_bytes, to_bits};
use crate::patterns::{Item, Maker, ends};
use crate::support::{BINARY, SIMD_NAMES, Sandbox, finish, rounds};

/// What `<name:u8>` matches.
const FIELD: Item = Item::Range { width: 8, low: 0, high: 255 };

/// Pieces with far gaps between them, and a field at some of their ends.
fn far_pattern(maker: &mut Maker) -> (Vec<Item>, Vec<usize>) {
    let (mut items, mut fields) = (Vec::new(), Vec::new());
    for piece in 0..maker.rng.usize(1..4) {
        if piece > 0 {
            let (step, min) = (
                if maker.in_bits && maker.rng.bool() { 1 } else { 8 },
                [0, 0, 1, 9][maker.rng.usize(..4)],
            );
            let max = if piece == 1 && maker.rng.u8(..4) == 0 { "9000000" } else { "" };
            maker.text += &format!("[{min}-{max}{}] ", if step == 1 { "b" } else { "" });
            maker.at += maker.rng.usize(..40);
            items.push(Item::Gap { min: min * step, max: 1 << 30, step });
        }
        for _ in 0..maker.rng.usize(1..3) {
            let len = maker.rng.usize(1..4);
            items.extend(maker.sequence(len, 1));
            if maker.rng.u8(..3) == 0 {
                maker.text += &format!("<f{}:u8> ", items.len());
                maker.at += 1;
                fields.push(items.len());
                items.push(FIELD);
            }
        }
    }
    (items, fields)
}

/// Where each item starts on the first way from `at` to `end`, with earlier gaps shortest.
fn first_way(
    items: &[Item],
    bits: &[bool],
    lsb_first: bool,
    (at, end): (usize, usize),
    failed: &mut HashSet<(usize, usize)>,
) -> Option<Vec<usize>> {
    let Some((item, rest)) = items.split_first() else { return (at == end).then(Vec::new) };
    if !failed.insert((items.len(), at)) {
        return None;
    }
    let mut nexts = ends_by_preference(std::slice::from_ref(item), bits, lsb_first, at).into_iter();
    nexts
        .find_map(|next| first_way(rest, bits, lsb_first, (next, end), failed))
        .map(|way| [vec![at], way].concat())
}

fn ends_by_preference(items: &[Item], bits: &[bool], lsb_first: bool, at: usize) -> Vec<usize> {
    items.iter().fold(vec![at], |starts, item| {
        let mut seen = BTreeSet::new();
        let each = |at: usize| match item {
            Item::Choice(branches) => branches
                .iter()
                .flat_map(|branch| ends_by_preference(branch, bits, lsb_first, at))
                .collect(),
            _ => Vec::from_iter(ends(std::slice::from_ref(item), bits, lsb_first, [at].into())),
        };
        starts.into_iter().flat_map(each).filter(|&end| seen.insert(end)).collect()
    })
}

#[test]
fn far_matches_and_their_fields_are_those_of_the_naive_matcher() {
    let (sandbox, mut matches) = (Sandbox::new(), 0);
    for seed in rounds(150) {
        let rng = &mut Rng::with_seed(seed);
        let (lsb_first, in_bits, both) = (rng.bool(), rng.u8(..3) == 0, rng.u8(..4) == 0);
        let data = awkward_bytes(rng, if in_bits { 24 } else { 120 });
        let mut maker = Maker {
            at: rng.usize(..20),
            rng,
            data: &data,
            lsb_first,
            in_bits,
            text: String::new(),
        };
        let (items, fields) = far_pattern(&mut maker);
        let options = Options::new().bits(in_bits).lsb_first(lsb_first).both_polarities(both);
        let pattern = match options.compile(&maker.text) {
            Err(error) if error.to_string().contains("[-b]") => continue,
            pattern => pattern.unwrap(),
        };
        let inverse: Vec<u8> = data.iter().map(|byte| !byte).collect();
        let polarities = [&data, &inverse].map(|bytes| (bytes, to_bits(bytes, lsb_first)));
        let mut expected = Vec::new();
        for start in (0..data.len() * 8).step_by(if in_bits { 1 } else { 8 }) {
            let shortest = |index: usize| {
                Some((
                    *ends(&items, &polarities[index].1, lsb_first, [start].into()).first()?,
                    index,
                ))
            };
            let Some((end, index)) = (0..=usize::from(both)).filter_map(shortest).min() else {
                continue;
            };
            let (bytes, bits) = &polarities[index];
            let way = first_way(&items, &bits[..end], lsb_first, (start, end), &mut HashSet::new())
                .unwrap();
            let tag = |&field: &usize| {
                format!(":f{field}={}", BitOrder::new(lsb_first).byte_at(bytes, way[field]))
            };
            expected.push((
                start,
                end - start,
                ["", ":inverted"][index].to_owned() + &fields.iter().map(tag).collect::<String>(),
            ));
        }
        let context = format!("seed {seed}: {}", maker.text);
        let found = pattern
            .find_iter(&data)
            .map(|found| (found.offset() * 8 + usize::from(found.bit()), found.len_bits()));
        assert!(found.eq(expected.iter().map(|found| (found.0, found.1))), "{context}");

        let flags = [(in_bits, "-b"), (lsb_first, "--lsb-first"), (both, "--both-polarities")];
        let mut arguments: Vec<&str> =
            flags.iter().filter(|flag| flag.0).map(|flag| flag.1).collect();
        arguments.extend(["--offsets=bit", &maker.text]);
        let mut command = sandbox.write("f", &data).command(BINARY);
        let outcome = finish(
            command.env("BITSIFT_SIMD", SIMD_NAMES[seed as usize % 3]).args(&arguments).arg("f"),
            b"",
        );
        assert_eq!(outcome.stdout.lines().count(), expected.len(), "{context}");
        for (line, (start, _, tags)) in outcome.stdout.lines().zip(&expected) {
            let line = line.replace(":b:", ":");
            let (offset, rest) = line.split_once(':').unwrap();
            assert_eq!(
                (offset, rest.trim_start_matches(|c: char| c.is_ascii_hexdigit())),
                (&*start.to_string(), &**tags),
                "{context}"
            );
        }
        assert!(
            sandbox.trickle(&arguments, &data, 1 + data.len() / 7) == outcome.bytes,
            "{context}"
        );
        matches += expected.len();
    }
    assert!(matches as u64 > 6 * rounds(150).end, "{matches}");
}

#[test]
fn footers_are_found_as_far_as_the_limit_and_no_further() {
    let (sandbox, mut rng, limit) = (Sandbox::new(), Rng::with_seed(1), 16 << 20);
    let mut data = vec![0u8; 40 << 20];
    (0..3000).for_each(|_| data[rng.usize(..40 << 20)] = 1);
    let footers = [100_000, 20 << 20, (20 << 20) + 300_000];
    footers.iter().for_each(|&at| data[at] = 2);
    data[(20 << 20) - limit..][..2].fill(1);
    sandbox.write("f", &data);
    for (pattern, least, most) in [
        ("01 [-] 02", 0, limit - 2),
        ("01 [70000-] 02", 70_000, limit - 2),
        ("01 [5-3000000] 02", 5, 3_000_000),
    ] {
        let reaches = |&start: &usize| {
            footers.iter().any(|footer| (start + 1 + least..=start + 1 + most).contains(footer))
        };
        let expected = format!("{}\n", memchr::memchr_iter(1, &data).filter(reaches).count());
        // A start that is given up at the limit draws a warning, which -s hides.
        sandbox.run(&["-sc", "-j3", pattern, "f"]).prints(&expected);
        sandbox.pipe(&["-sc", pattern], &data).prints(&expected);
    }
}

//! Long lists of short patterns, on inputs long enough for the search to change its mind.

use std::collections::{BTreeSet, HashMap};

use bitsift::internals::{
    Bit, BitOrder, Engines, Finder, GO_ON, Haystack, Pattern, Preference, Simd, Syntax, Tolerance,
};
use fastrand::Rng;

use crate::naive::{patchwork, to_bits};
use crate::support::{hex, rounds};

/// Up to sixteen bytes and their mask.
struct Signature {
    bytes: Vec<u8>,
    mask: Vec<u8>,
}

impl Signature {
    fn drawn(rng: &mut Rng, data: &[u8], len: usize, wild_in: usize) -> Self {
        let mut bytes = data[rng.usize(..data.len() - len)..][..len].to_vec();
        bytes[rng.usize(..len)] ^= [0, 1, rng.u8(..)][rng.usize(..3)];
        let mask = |_| [0, 0, 0x0f, 0xf0].get(rng.usize(..4 * wild_in)).copied().unwrap_or(0xff);
        Self { bytes, mask: (0..len).map(mask).collect() }
    }

    fn text(&self) -> String {
        let digit = |(digit, mask): (char, char)| if mask == '0' { '?' } else { digit };
        let digits: String =
            hex(&self.bytes).chars().zip(hex(&self.mask).chars()).map(digit).collect();
        format!("0x{digits}")
    }
}

fn naive(
    data: &[u8],
    list: &[Signature],
    syntax: Syntax,
    tolerance: Tolerance,
) -> Vec<(usize, usize)> {
    let lsb_first = syntax.order == BitOrder::LsbFirst;
    let first_lowest = |bytes: &[u8]| {
        to_bits(bytes, lsb_first).iter().rev().fold(0, |word, &bit| word << 1 | u128::from(bit))
    };
    let wanted: Vec<(u128, u128, usize)> = list
        .iter()
        .map(|one| (first_lowest(&one.bytes), first_lowest(&one.mask), one.bytes.len() * 8))
        .collect();
    let (bits, mut window, mut hits) = (to_bits(data, lsb_first), 0u128, Vec::new());
    for start in (0..bits.len()).rev() {
        window = window << 1 | u128::from(bits[start]);
        if !syntax.any_bit && start % 8 != 0 {
            continue;
        }
        for (pattern, &(value, mask, len)) in wanted.iter().enumerate().rev() {
            let is_near =
                |window: u128| ((window ^ value) & mask).count_ones() <= tolerance.max_errors;
            if start + len <= bits.len()
                && (is_near(window) || tolerance.both_polarities && is_near(!window))
            {
                hits.push((start, pattern));
            }
        }
    }
    hits.reverse();
    hits
}

fn finder(
    texts: impl Iterator<Item = String>,
    syntax: Syntax,
    tolerance: Tolerance,
    engines: &Engines,
) -> Finder {
    let patterns = texts.map(|text| Pattern::parse(text.as_bytes(), syntax).unwrap());
    Finder::new(patterns.collect(), tolerance, engines).unwrap()
}

fn hits(finder: &Finder, data: &[u8]) -> Vec<(usize, usize)> {
    let mut found = Vec::new();
    let _ = finder.search(Haystack::new(data), Haystack::new(data).bits(), &mut |hit| {
        found.push((hit.start.0, hit.pattern));
        GO_ON
    });
    found
}

#[test]
fn lists_match_where_the_naive_matcher_says_whatever_has_been_learned() {
    let mut used = BTreeSet::new();
    for seed in rounds(24) {
        let mut rng = Rng::with_seed(seed);
        let (order, any_bit) = (BitOrder::new(rng.bool()), rng.u8(..3) == 0);
        let syntax = Syntax { order, any_bit, ..Syntax::default() };
        let tolerance = Tolerance {
            max_errors: [0, 0, 1, 2][rng.usize(..4)],
            both_polarities: rng.u8(..4) == 0,
            any_key: false,
        };
        let mut data = patchwork(&mut rng, 12, if any_bit { 700 } else { 5000 });
        data.extend((0..300).map(|_| rng.u8(..)));
        let (shortest, wild_in) =
            ([2, 3, 4, 5, 7, 12][rng.usize(..6)], [3, 12, 10_000][rng.usize(..3)]);
        let signature = |_| {
            let len = (shortest + rng.usize(..3).pow(2)).min(16);
            Signature::drawn(&mut rng, &data, len, wild_in)
        };
        let list: Vec<Signature> = (0..[12, 60, 600][seed as usize % 3]).map(signature).collect();
        let expected = naive(&data, &list, syntax, tolerance);
        for simd in Simd::available() {
            let engines = Engines::new(simd, Preference::Auto);
            let finder = finder(list.iter().map(Signature::text), syntax, tolerance, &engines);
            for _ in 0..2 {
                assert!(hits(&finder, &data) == expected, "seed {seed} with {engines:?}");
                let count =
                    finder.count(Haystack::new(&data), Haystack::new(&data).bits(), u64::MAX);
                assert_eq!(count, expected.len() as u64, "seed {seed} with {engines:?}");
            }
            used.extend(engines.used());
        }
    }
    assert!(
        ["grams", "planes", "runs", "sweep"].iter().all(|name| used.contains(name)),
        "{used:?}"
    );
}

#[test]
fn patterns_leave_the_table_in_mid_input_when_their_grams_turn_common() {
    let mut rng = Rng::with_seed(1);
    // Each has adjacent bytes for a table, and then scattered ones that only the planes can use.
    let signature = |_| Signature {
        bytes: (0..16).map(|_| rng.u8(..)).collect(),
        mask: [&[0xff; 11][..], &[0, 0xff, 0, 0xff, 0]].concat(),
    };
    let list: Vec<Signature> = (0..20).map(signature).collect();
    let mut data: Vec<u8> = (0..300_000).map(|_| rng.u8(..)).collect();
    let calm = data.len();
    for near_miss in 0..250_000 {
        let (bytes, is_match) = (&list[near_miss % list.len()].bytes, near_miss % 997 == 0);
        data.extend(&bytes[..if is_match { 16 } else { 11 }]);
    }
    let (syntax, tolerance) = (Syntax::default(), Tolerance::default());
    let expected = naive(&data, &list, syntax, tolerance);
    assert!(expected.len() > 20);
    for simd in Simd::available() {
        let engines = Engines::new(simd, Preference::Auto);
        let finder = finder(list.iter().map(Signature::text), syntax, tolerance, &engines);
        assert!(hits(&finder, &data[..calm]).is_empty());
        let at_first = engines.used();
        std::thread::scope(|scope| {
            for _ in 0..3 {
                scope.spawn(|| assert!(hits(&finder, &data) == expected));
            }
            // In small blocks a rebuild only becomes due, and is left to this thread.
            let mut count = 0;
            for block in (0..data.len() * 8).step_by(80_000) {
                count +=
                    finder.count(Haystack::new(&data), Bit(block)..Bit(block + 80_000), u64::MAX);
                finder.tune();
            }
            assert_eq!(count, expected.len() as u64);
        });
        assert!(at_first == ["grams"] && engines.used().contains(&"planes"), "{at_first:?}");
    }
}

#[test]
fn a_list_too_long_for_a_small_filter_finds_every_member() {
    let mut rng = Rng::with_seed(2);
    let data: Vec<u8> = (0..40_000).map(|_| rng.u8(..)).collect();
    let texts = data.windows(12).map(|bytes| format!("0x{}", hex(bytes)));
    let expected: Vec<(usize, usize)> = (0..texts.len()).map(|at| (at * 8, at)).collect();
    let finder = finder(texts, Syntax::default(), Tolerance::default(), &Engines::default());
    assert!(hits(&finder, &data) == expected);
}

#[test]
fn signatures_match_across_tiles_whatever_their_length_and_their_gaps() {
    // The lengths lead to every stride, and the shortest to a large table at a stride of one.
    for (seed, len, count) in
        [(0, 2, 40), (1, 3, 50_000), (2, 4, 500), (3, 5, 500), (4, 7, 500), (5, 11, 500)]
    {
        let mut rng = Rng::with_seed(seed);
        let data: Vec<u8> = (0..34_000).map(|_| rng.u8(..)).collect();
        let edges = [0, 16_384, 32_768, data.len()].map(|edge| edge.saturating_sub(12)..edge + 4);
        let (mut list, mut texts) = (HashMap::<&[u8], Vec<_>>::new(), Vec::new());
        for at in edges.into_iter().flatten().chain((0..count).map(|_| rng.usize(..data.len()))) {
            let Some(head) = data.get(at..at + len) else { continue };
            // One in eight has a byte beyond a gap, which is sometimes the wrong one.
            let far = at + len + [9, 60, 150, 300][at % 4];
            let tail = data
                .get(far)
                .filter(|_| at % 32 < 4)
                .map(|byte| (far - at, byte ^ u8::from(at % 3 == 0)));
            let rest = tail.map(|(offset, byte)| format!(" [{}] {byte:02x}", offset - len));
            list.entry(head).or_default().push((texts.len(), tail));
            texts.push(format!("0x{}{}", hex(head), rest.unwrap_or_default()));
        }
        let mut expected = Vec::new();
        for (at, head) in data.windows(len).enumerate() {
            for &(pattern, tail) in list.get(head).into_iter().flatten() {
                if tail.is_none_or(|(offset, byte)| data.get(at + offset) == Some(&byte)) {
                    expected.push((at * 8, pattern));
                }
            }
        }
        for simd in Simd::available() {
            let engines = Engines::new(simd, Preference::Auto);
            let finder =
                finder(texts.iter().cloned(), Syntax::default(), Tolerance::default(), &engines);
            assert!(hits(&finder, &data) == expected, "{len} bytes with {engines:?}");
        }
    }
}

#[test]
fn pairs_of_bytes_match_at_every_bit_up_to_the_end_of_the_input() {
    for seed in rounds(6) {
        let mut rng = Rng::with_seed(seed);
        let data: Vec<u8> = (0..rng.usize(16_380..16_390)).map(|_| rng.u8(..)).collect();
        let order = BitOrder::new(seed % 2 == 0);
        // The last of them end with the input, or a few bits before it.
        let signature = |index: usize| {
            let len = [2, 2, 3, 5][index % 4];
            let spare_bits = if index < 40 { index / 4 } else { rng.usize(..100_000) };
            let first = (data.len() - len) * 8 - spare_bits;
            let bytes = (0..len).map(|at| order.byte_at(&data, first + 8 * at)).collect();
            Signature { bytes, mask: vec![0xff; len] }
        };
        let list: Vec<Signature> = (0..[50, 120, 400][seed as usize % 3]).map(signature).collect();
        let syntax = Syntax { order, any_bit: true, ..Syntax::default() };
        let expected = naive(&data, &list, syntax, Tolerance::default());
        for simd in Simd::available() {
            let engines = Engines::new(simd, Preference::Auto);
            let texts = list.iter().map(Signature::text);
            let finder = finder(texts, syntax, Tolerance::default(), &engines);
            assert!(hits(&finder, &data) == expected, "seed {seed} with {engines:?}");
            assert_eq!(engines.used(), ["grams"]);
        }
    }
}

#[test]
fn a_short_list_matches_however_many_of_its_grams_share_a_hash() {
    for seed in rounds(16) {
        let mut rng = Rng::with_seed(seed);
        // Each differs from the first in one byte, so every hash is shared by many.
        let first = [rng.u8(0x90..0xe0), rng.u8(0x90..0xe0), rng.u8(0x90..0xe0)];
        let signature = |_| {
            let mut bytes = first.to_vec();
            bytes[rng.usize(..3)] = rng.u8(..);
            Signature { bytes, mask: vec![0xff; 3] }
        };
        let list: Vec<Signature> = (0..5 + 4 * seed % 60).map(signature).collect();
        let mut data = Vec::new();
        while data.len() < 17_000 {
            data.extend((0..rng.usize(..40)).map(|_| rng.u8(..)));
            data.extend(&list[rng.usize(..list.len())].bytes);
        }
        let (syntax, tolerance) = (Syntax::default(), Tolerance::default());
        let expected = naive(&data, &list, syntax, tolerance);
        for simd in Simd::available() {
            let engines = Engines::new(simd, Preference::Auto);
            let finder = finder(list.iter().map(Signature::text), syntax, tolerance, &engines);
            assert!(hits(&finder, &data) == expected, "seed {seed} with {engines:?}");
        }
    }
}

#[test]
fn signatures_of_byte_classes_match_in_a_list_and_alone() {
    let mut used = BTreeSet::new();
    for seed in rounds(24) {
        let mut rng = Rng::with_seed(seed);
        let (order, any_bit) = (BitOrder::new(rng.bool()), seed % 3 == 0);
        let alphabet: Vec<u8> = (0..rng.usize(3..80)).map(|_| rng.u8(..) >> rng.u8(..4)).collect();
        let letter = |rng: &mut Rng| alphabet[rng.usize(..alphabet.len())];
        let data: Vec<u8> =
            (0..if any_bit { 2500 } else { 7000 }).map(|_| letter(&mut rng)).collect();
        // Each part is the gap before a class, and the bytes of that class.
        let signature = |_| -> Vec<(usize, Vec<u8>)> {
            let mut at = rng.usize(..data.len() - 400);
            let part = |index: usize| {
                let gap = if index == 0 { 0 } else { [0, 0, 1, 7, 30, 62][rng.usize(..6)] };
                let others = (0..[0, 1, 2, 6, 12][rng.usize(..5)]).map(|_| letter(&mut rng));
                at += gap + 1;
                (gap, others.chain([data[at - 1]]).collect())
            };
            (0..2 + seed as usize % 5).map(part).collect()
        };
        let list: Vec<_> = (0..[1, 12, 70, 30][seed as usize % 4]).map(signature).collect();
        let text = |parts: &Vec<(usize, Vec<u8>)>| -> String {
            let part = |(gap, class): &(usize, Vec<u8>)| {
                let bytes: Vec<String> = class.iter().map(|&byte| hex(&[byte])).collect();
                format!("{}( {} ) ", "?? ".repeat(*gap), bytes.join(" | "))
            };
            parts.iter().map(part).collect()
        };
        let is_at = |mut bit: usize, parts: &[(usize, Vec<u8>)]| {
            parts.iter().all(|(gap, class)| {
                bit += 8 * gap + 8;
                bit <= data.len() * 8 && class.contains(&order.byte_at(&data, bit - 8))
            })
        };
        let starts = (0..data.len() * 8).step_by(if any_bit { 1 } else { 8 });
        let expected: Vec<(usize, usize)> = starts
            .flat_map(|start| (0..list.len()).map(move |pattern| (start, pattern)))
            .filter(|&(start, pattern)| is_at(start, &list[pattern]))
            .collect();
        let syntax = Syntax { order, any_bit, ..Syntax::default() };
        let pattern = |parts| Pattern::parse(text(parts).as_bytes(), syntax).unwrap().simplified();
        for simd in Simd::available() {
            let engines = Engines::new(simd, Preference::Auto);
            let patterns = list.iter().map(pattern).collect();
            let finder = Finder::new(patterns, Tolerance::default(), &engines).unwrap();
            for _ in 0..2 {
                assert!(hits(&finder, &data) == expected, "seed {seed} with {engines:?}");
            }
            used.extend(engines.used());
        }
    }
    assert!(["grams", "planes", "sweep"].iter().all(|name| used.contains(name)), "{used:?}");
}

#[test]
fn a_list_of_words_matches_in_either_case() {
    for seed in rounds(10) {
        let mut rng = Rng::with_seed(seed);
        let data: Vec<u8> = (0..5000).map(|_| b"abcABC`@[{ \0"[rng.usize(..12)]).collect();
        let word = |_| data[rng.usize(..4980)..][..rng.usize(4..14)].to_ascii_lowercase();
        let words: Vec<Vec<u8>> = (0..300).map(word).collect();
        let starts = (0..data.len()).flat_map(|at| (0..words.len()).map(move |word| (at, word)));
        let is_match = |&(at, word): &(usize, usize)| {
            data[at..]
                .get(..words[word].len())
                .is_some_and(|seen| seen.eq_ignore_ascii_case(&words[word]))
        };
        let expected: Vec<(usize, usize)> =
            starts.filter(is_match).map(|(at, word)| (at * 8, word)).collect();
        let syntax = Syntax { literal: true, ignore_case: true, ..Syntax::default() };
        let texts = words.iter().map(|word| String::from_utf8(word.clone()).unwrap());
        let finder = finder(texts, syntax, Tolerance::default(), &Engines::default());
        assert!(hits(&finder, &data) == expected, "seed {seed}");
    }
}

#[test]
fn every_way_of_spending_the_errors_is_found_at_every_phase() {
    // Each has too few bytes for a gram for each error.
    for (len, max_errors) in [(5, 1), (7, 2), (11, 2), (12, 2), (10, 3)] {
        let mut rng = Rng::with_seed(len as u64);
        let signature =
            |_| Signature { bytes: (0..len).map(|_| rng.u8(..)).collect(), mask: vec![0xff; len] };
        let list: Vec<Signature> = (0..60).map(signature).collect();
        let mut data = Vec::new();
        for copy in 0..3000 {
            let mut bytes = list[copy % list.len()].bytes.clone();
            for _ in 0..max_errors + u32::from(copy % 7 == 0) {
                bytes[rng.usize(..len)] ^= 1 << rng.u8(..8);
            }
            data.extend(bytes.into_iter().chain((0..rng.usize(..4)).map(|_| 0)));
        }
        let (syntax, tolerance) =
            (Syntax::default(), Tolerance { max_errors, ..Tolerance::default() });
        let expected = naive(&data, &list, syntax, tolerance);
        assert!(expected.len() > 2500);
        for simd in Simd::available() {
            let engines = Engines::new(simd, Preference::Auto);
            let finder = finder(list.iter().map(Signature::text), syntax, tolerance, &engines);
            assert!(hits(&finder, &data) == expected, "{len} bytes with {engines:?}");
            assert!(engines.used().contains(&"grams"), "{len} bytes with {engines:?}");
        }
    }
}

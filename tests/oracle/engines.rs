//! Exact patterns, on every engine and instruction set.

use std::collections::BTreeSet;

use bitsift::internals::{
    BitOrder, Engines, Finder, Haystack, Pattern, Preference, Simd, Syntax, Tolerance,
};
use fastrand::Rng;

use crate::naive::{all_engines, awkward_bytes, bit_literal, patchwork, starts_found, to_bits};
use crate::support::{hex, rounds};

/// Searches `data` for a stretch of itself, and gives the engines that ran.
fn check(rng: &mut Rng, data: &[u8], max_errors: u32) -> Vec<&'static str> {
    let (lsb_first, step) = (rng.bool(), if rng.bool() { 1 } else { 8 });
    let bits = to_bits(data, lsb_first);
    let longest = [4, 40, 130, 700, 4200][rng.usize(..if cfg!(miri) { 4 } else { 5 })];
    let len = rng.usize(1..=longest.min(bits.len())).next_multiple_of(step);
    let at =
        [0, bits.len() - len, rng.usize(..=bits.len() - len)][rng.usize(..4).min(2)] / step * step;
    let text = if step == 8 {
        format!("0x{}", hex(&data[at / 8..][..len / 8]))
    } else {
        bit_literal(&bits[at..][..len])
    };
    let hay = Haystack {
        bytes: data,
        len_bits: bits.len() - if rng.bool() { 0 } else { rng.usize(..8) },
    };
    let starts =
        if rng.bool() { 0..bits.len() } else { rng.usize(..=at)..rng.usize(at..=bits.len()) };
    let is_match = |&start: &usize| {
        let mut differences = (0..len).filter(|bit| bits[start + bit] != bits[at + bit]);
        start % step == 0
            && start + len <= hay.len_bits
            && differences.nth(max_errors as usize).is_none()
    };
    let expected: Vec<usize> = starts.clone().filter(is_match).collect();
    let pattern = Pattern::parse(
        text.as_bytes(),
        Syntax { order: BitOrder::new(lsb_first), ..Syntax::default() },
    )
    .unwrap();
    let used = all_engines().flat_map(|engines| {
        let finder = Finder::new(
            vec![pattern.clone()],
            Tolerance { max_errors, both_polarities: false, any_key: false },
            &engines,
        )
        .unwrap();
        assert!(
            starts_found(&finder, hay, starts.clone()) == expected,
            "{text} in {} with {engines:?}",
            hex(data)
        );
        engines.used()
    });
    used.collect()
}

#[test]
fn every_engine_finds_what_the_naive_one_does() {
    let mut used = BTreeSet::new();
    for seed in rounds(1200) {
        let mut rng = Rng::with_seed(seed);
        let len = [rng.usize(1..40), rng.usize(1..600), rng.usize(1..5000)][rng.usize(..3)];
        let data = awkward_bytes(&mut rng, len);
        used.extend(check(&mut rng, &data, 0));
    }
    let names = "z-byte rz-byte rz-bit sampler perfect-hash memmem vector linear sweep";
    assert!(names.split(' ').all(|engine| used.contains(engine)), "{used:?}");
}

#[test]
fn engines_hand_over_without_losing_a_match() {
    for seed in rounds(12) {
        let mut rng = Rng::with_seed(seed);
        let stretches = (0..40).flat_map(|_| {
            let len = rng.usize(1..30_000);
            awkward_bytes(&mut rng, len)
        });
        let data: Vec<u8> = stretches.collect();
        check(&mut rng, &data, 0);
    }
}

#[test]
fn copies_are_found_at_the_edges_of_blocks_and_in_crowds() {
    const BLOCK: usize = 256 << 10;
    for seed in rounds(24) {
        let mut rng = Rng::with_seed(seed);
        // The shorter needles go to the perfect hash, and the longer ones to the sampler.
        let len = if seed % 4 < 2 { rng.usize(4..24) } else { rng.usize(24..90) };
        let mut data = vec![0; 2 * BLOCK + 5000];
        rng.fill(&mut data);
        let (needle, crowd) = (data[..len].to_vec(), rng.usize(BLOCK..BLOCK + 200));
        let edges =
            [1, 2, 3, 4, 5, 6].map(|third| third * BLOCK / 3 + rng.usize(..3 * len) - 2 * len);
        let crowded = (0..[0, 300][seed as usize % 2]).map(|copy| crowd + copy * (len + 1));
        for at in crowded.chain(edges).chain([data.len() - len - 1]) {
            let shift = rng.u32(..8);
            data[at..=at + len].fill(0);
            for (index, &byte) in needle.iter().enumerate() {
                let [high, low] = (u16::from(byte) << 8 >> shift).to_be_bytes();
                (data[at + index], data[at + index + 1]) = (data[at + index] | high, low);
            }
        }
        let is_at = |start: usize| {
            (0..len)
                .all(|index| BitOrder::MsbFirst.byte_at(&data, start + 8 * index) == needle[index])
        };
        let expected: Vec<usize> =
            (0..=(data.len() - len) * 8).filter(|&start| is_at(start)).collect();
        let syntax = Syntax { any_bit: true, ..Syntax::default() };
        let pattern = Pattern::parse(format!("0x{}", hex(&needle)).as_bytes(), syntax).unwrap();
        for engines in all_engines().step_by(5) {
            let finder =
                Finder::new(vec![pattern.clone()], Tolerance::default(), &engines).unwrap();
            let found = starts_found(&finder, Haystack::new(&data), 0..data.len() * 8);
            assert!(found == expected && found.len() > 6, "seed {seed} with {engines:?}");
        }
    }
}

#[test]
fn overlapping_matches_come_in_order_whichever_key_finds_them() {
    for seed in rounds(60) {
        let mut rng = Rng::with_seed(seed);
        let (period, lsb_first) = (rng.usize(9..70), rng.bool());
        let cycle: Vec<bool> = (0..period).map(|_| rng.bool()).collect();
        let mut data = vec![0u8; 3000];
        for bit in (0..data.len() * 8).filter(|bit| cycle[bit % period] ^ (bit % 2999 == 0)) {
            data[bit / 8] |= 1 << if lsb_first { bit % 8 } else { 7 - bit % 8 };
        }
        let bits = to_bits(&data, lsb_first);
        let needle = &bits[1..][..rng.usize(31..190)];
        let expected: Vec<usize> =
            (0..bits.len()).filter(|&at| bits[at..].starts_with(needle)).collect();
        let syntax = Syntax { order: BitOrder::new(lsb_first), ..Syntax::default() };
        let pattern = Pattern::parse(bit_literal(needle).as_bytes(), syntax).unwrap();
        for engines in all_engines().step_by(5) {
            let finder =
                Finder::new(vec![pattern.clone()], Tolerance::default(), &engines).unwrap();
            let found = starts_found(&finder, Haystack::new(&data), 0..bits.len());
            assert!(found == expected, "seed {seed} with {engines:?}");
        }
    }
}

#[test]
fn flipped_bits_are_counted_as_the_naive_matcher_counts_them() {
    for seed in rounds(400) {
        let mut rng = Rng::with_seed(seed);
        let (len, max_errors) = (rng.usize(1..1500), [1, 2, 3, 5, 12, 40, 300][rng.usize(..7)]);
        let data = awkward_bytes(&mut rng, len);
        check(&mut rng, &data, max_errors);
    }
}

#[test]
fn copies_with_just_the_allowed_errors_are_found_in_noise() {
    for seed in rounds(120) {
        let mut rng = Rng::with_seed(seed);
        let (len, lsb_first, both_polarities) = (rng.usize(12..130), rng.bool(), rng.bool());
        let max_errors = rng.usize(1..=len / 5);
        let needle: Vec<bool> = (0..len).map(|_| rng.bool()).collect();
        // The copies lie far apart, so that the filter never gives way to a sweep.
        let mut data: Vec<u8> = (0..4000).map(|_| rng.u8(..)).collect();
        for copy in 0..16 {
            let mut copied: Vec<bool> = needle.iter().map(|bit| bit ^ (copy % 4 == 0)).collect();
            let crowded = rng.usize(max_errors + 1..=len);
            let first = rng.usize(..=len - crowded);
            for bit in rng.choose_multiple(first..first + crowded, max_errors + copy % 3 / 2) {
                copied[bit] ^= true;
            }
            for (at, bit) in (copy * 1900 + rng.usize(..900)..).zip(copied) {
                let shift = if lsb_first { at % 8 } else { 7 - at % 8 };
                data[at / 8] = data[at / 8] & !(1 << shift) | u8::from(bit) << shift;
            }
        }
        let bits = to_bits(&data, lsb_first);
        let is_match = |&start: &usize| {
            let errors = needle.iter().zip(&bits[start..]).filter(|(a, b)| a != b).count();
            errors <= max_errors || both_polarities && len - errors <= max_errors
        };
        let expected: Vec<usize> = (0..=bits.len() - len).filter(is_match).collect();
        assert!(expected.len() >= 8);
        let syntax = Syntax { order: BitOrder::new(lsb_first), ..Syntax::default() };
        let pattern = Pattern::parse(bit_literal(&needle).as_bytes(), syntax).unwrap();
        let tolerance =
            Tolerance { max_errors: max_errors as u32, both_polarities, any_key: false };
        for simd in Simd::available() {
            let engines = Engines::new(simd, Preference::Auto);
            let finder = Finder::new(vec![pattern.clone()], tolerance, &engines).unwrap();
            let found = starts_found(&finder, Haystack::new(&data), 0..bits.len());
            assert!(found == expected, "seed {seed} with {engines:?}");
        }
    }
}

#[test]
fn long_needles_with_wildcards_match_where_the_naive_matcher_says() {
    let mut used = BTreeSet::new();
    for seed in rounds(60) {
        let mut rng = Rng::with_seed(seed);
        let (lsb_first, any_bit, data) = (rng.bool(), rng.bool(), patchwork(&mut rng, 5, 2000));
        let len = rng.usize(33..400).min(data.len());
        let needle = &data[rng.usize(..=data.len() - len)..][..len];
        let one_in = [2, 10, len][rng.usize(..3)];
        let mask_byte = |_| [0, 0x0f, 0xf0].get(rng.usize(..3 * one_in)).copied().unwrap_or(0xff);
        let mask: Vec<u8> = (0..len).map(mask_byte).collect();
        let digit = |(digit, mask): (char, char)| if mask == '0' { '?' } else { digit };
        let text: String = hex(needle).chars().zip(hex(&mask).chars()).map(digit).collect();
        let [bits, wanted, known] =
            [&data[..], needle, &mask].map(|bytes| to_bits(bytes, lsb_first));
        let expected: Vec<usize> = (0..=bits.len() - wanted.len())
            .step_by(if any_bit { 1 } else { 8 })
            .filter(|at| (0..wanted.len()).all(|bit| !known[bit] || bits[at + bit] == wanted[bit]))
            .collect();
        let syntax = Syntax { order: BitOrder::new(lsb_first), any_bit, ..Syntax::default() };
        let pattern = Pattern::parse(format!("0x{text}").as_bytes(), syntax).unwrap();
        for engines in all_engines().step_by(5) {
            let finder =
                Finder::new(vec![pattern.clone()], Tolerance::default(), &engines).unwrap();
            let found = starts_found(&finder, Haystack::new(&data), 0..bits.len());
            assert!(found == expected, "seed {seed} with {engines:?}");
            used.extend(engines.used());
        }
    }
    assert!(used.contains("sweep"), "{used:?}");
}

/// Small enough for Miri, which checks every access and can emulate AVX-512.
#[test]
fn short_inputs_are_never_overrun() {
    for seed in 0..12 {
        let mut rng = Rng::with_seed(seed);
        let data = awkward_bytes(&mut rng, 140 + seed as usize * 17).into_boxed_slice();
        check(&mut rng, &data, [0, 0, 2][seed as usize % 3]);
    }
}

#[test]
fn nothing_is_read_or_written_beside_the_input() {
    const PAGE: usize = 1 << 16;
    let mut map = memmap2::MmapMut::map_anon(3 * PAGE).unwrap();
    let base = map.as_mut_ptr();
    // No access, reading, or writing too.
    let protect = |page: usize, level: usize| {
        let start = base.wrapping_add(page * PAGE).cast();
        #[cfg(unix)]
        let access = [libc::PROT_NONE, libc::PROT_READ, libc::PROT_READ | libc::PROT_WRITE][level];
        #[cfg(unix)]
        // SAFETY: the page lies within the map, and no reference to it is live.
        assert_eq!(unsafe { libc::mprotect(start, PAGE, access) }, 0);
        #[cfg(windows)]
        // SAFETY: the same.
        assert_ne!(
            unsafe {
                windows_sys::Win32::System::Memory::VirtualProtect(start, PAGE, 1 << level, &mut 0)
            },
            0
        );
    };
    protect(0, 0);
    protect(2, 0);
    for seed in rounds(500) {
        let mut rng = Rng::with_seed(seed);
        let len = rng.usize(1..1200);
        let start = if rng.bool() { PAGE } else { 2 * PAGE - len };
        protect(1, 2);
        map[start..][..len].copy_from_slice(&awkward_bytes(&mut rng, len));
        protect(1, 1);
        check(&mut rng, &map[start..][..len], [0, 0, 2][seed as usize % 3]);
    }
}

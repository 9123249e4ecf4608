//! `--xor` and `--wide`, against trying every key on every form.

use bitsift::internals::{Finder, GO_ON, Haystack, Pattern, Syntax, Tolerance};
use fastrand::Rng;

use crate::naive::{all_engines, patchwork};
use crate::support::rounds;

/// Values and masks.
type Form = Vec<(u8, u8)>;

fn draw(rng: &mut Rng, data: &[u8]) -> Form {
    let (len, key) = ([1, 2, 3, 6, 19, 70][rng.usize(..6)].min(data.len()), rng.u8(..));
    let masks =
        [&[0xff][..], &[0xff], &[0xdf], &[0xff, 0], &[0xff, 0xf0, 0xdf, 0xff, 0]][rng.usize(..5)];
    let bytes = &data[rng.usize(..=data.len() - len)..][..len];
    bytes
        .iter()
        .zip(masks.iter().cycle())
        .map(|(byte, &mask)| ((byte ^ key) & mask, mask))
        .collect()
}

fn compile(form: &Form) -> Pattern {
    let bit = |(value, mask): (u8, u8), bit: u8| {
        ["?", "?", "0", "1"][usize::from((mask >> bit & 1) * 2 + (value >> bit & 1))]
    };
    let text: String =
        form.iter().flat_map(|&byte| (0..8).rev().map(move |index| bit(byte, index))).collect();
    Pattern {
        step_bits: 8,
        ..Pattern::parse(format!("b:{text}").as_bytes(), Syntax::default()).unwrap()
    }
}

/// The length, the errors and the key.
fn fit(form: &Form, data: &[u8], tolerance: Tolerance) -> Option<(usize, u32, u8)> {
    let data = data.get(..form.len())?;
    (0..=if tolerance.any_key { 255 } else { 0 }).find_map(|key| {
        let errors = form.iter().zip(data).try_fold(0, |errors, ((value, mask), byte)| {
            Some(errors + ((byte ^ key ^ value) & mask).count_ones())
                .filter(|&errors| errors <= tolerance.max_errors)
        });
        Some((form.len() * 8, errors?, key))
    })
}

#[test]
fn keys_and_forms_match_where_trying_each_does() {
    for seed in rounds(120) {
        let rng = &mut Rng::with_seed(seed);
        let data = patchwork(rng, 3, if seed % 40 == 0 { 90_000 } else { 900 });
        let tolerance = Tolerance {
            max_errors: [0, 0, 1, 3][rng.usize(..4)],
            both_polarities: false,
            any_key: seed % 5 != 1,
        };
        let forms = |_| (0..[1, 1, 2][rng.usize(..3)]).map(|_| draw(rng, &data)).collect();
        let patterns: Vec<Vec<Form>> = (0..[1, 1, 2, 7][seed as usize % 4]).map(forms).collect();
        let mut expected = Vec::new();
        for start in 0..data.len() {
            let best = |forms: &Vec<Form>| {
                forms.iter().filter_map(|form| fit(form, &data[start..], tolerance)).min()
            };
            expected.extend(
                patterns
                    .iter()
                    .map(best)
                    .enumerate()
                    .filter_map(|(pattern, fit)| Some((start * 8, pattern, fit?))),
            );
        }
        for engines in all_engines().step_by(5) {
            let finder = Finder::of_forms(
                patterns.iter().map(|forms| forms.iter().map(compile)),
                tolerance,
                &engines,
            )
            .unwrap();
            let (hay, mut found) = (Haystack::new(&data), Vec::new());
            let _ = finder.search(hay, hay.bits(), &mut |hit| {
                let fit = finder.fit(hay, hit);
                found.push((hit.start.0, hit.pattern, (fit.len_bits, fit.errors, fit.key)));
                GO_ON
            });
            assert!(found == expected, "seed {seed}: {patterns:?} with {engines:?}");
            assert_eq!(
                finder.count(hay, hay.bits(), u64::MAX),
                expected.len() as u64,
                "seed {seed}"
            );
        }
    }
}

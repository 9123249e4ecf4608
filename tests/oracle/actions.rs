//! `--extract` and `--replace`, against the same done a bit at a time.

use fastrand::Rng;

use crate::naive::{awkward_bytes, bit_literal, to_bits};
use crate::support::{Sandbox, random_bytes, rounds};

fn to_bytes(bits: &[bool], lsb_first: bool) -> Vec<u8> {
    let place = |index: usize| if lsb_first { index } else { 7 - index };
    bits.chunks(8)
        .map(|bits| {
            bits.iter().enumerate().map(|(index, &bit)| u8::from(bit) << place(index)).sum::<u8>()
        })
        .collect()
}

#[test]
fn files_and_pipes_are_cut_and_patched_as_their_bits_are() {
    let sandbox = Sandbox::new();
    for seed in rounds(40) {
        let rng = &mut Rng::with_seed(seed);
        let (is_long, lsb_first) = (seed % 8 == 0, rng.bool());
        let data = if is_long { random_bytes(rng, 1_300_000) } else { awkward_bytes(rng, 60) };
        let bits = to_bits(&data, lsb_first);
        let len = if is_long { 22 } else { rng.usize(1..40) };
        let wanted = &bits[rng.usize(..bits.len() - len)..][..len];
        let skip = [0, rng.usize(..data.len())][rng.usize(..2)];
        let matches = (skip * 8..=bits.len() - len).filter_map(|start| {
            let inverted = bits[start] != wanted[0];
            wanted
                .iter()
                .zip(&bits[start..])
                .all(|(wanted, bit)| wanted ^ inverted == *bit)
                .then_some((start, inverted))
        });
        let [before, after] = [(); 2].map(|()| rng.usize(..data.len() / 2));
        let new: Vec<Option<bool>> =
            (0..len).map(|_| [None, Some(false), Some(true)][rng.usize(..3)]).collect();
        let (mut extracted, mut patched, mut free_from) = (Vec::new(), bits.clone(), 0);
        for (start, inverted) in matches {
            let around =
                &bits[start - 8 * before.min(start / 8)..bits.len().min(start + len + 8 * after)];
            extracted.extend(to_bytes(
                &around.iter().map(|bit| bit ^ inverted).collect::<Vec<_>>(),
                lsb_first,
            ));
            if start >= free_from {
                free_from = start + len;
                (patched[start..].iter_mut().zip(&new))
                    .for_each(|(bit, new)| *bit = new.map_or(*bit, |new| new ^ inverted));
            }
        }
        let new: String =
            new.iter().map(|bit| bit.map_or('?', |bit| if bit { '1' } else { '0' })).collect();
        let search = format!(
            "{} --both-polarities --skip={skip} {}",
            bit_literal(wanted),
            ["", "--lsb-first"][usize::from(lsb_first)]
        );
        let actions = [
            (format!("{search} -B{before} -A{after} --extract -"), extracted),
            (format!("{search} --replace b:{new} --output -"), to_bytes(&patched, lsb_first)),
        ];
        sandbox.write("f", &data);
        for (arguments, expected) in actions {
            let arguments: Vec<&str> = arguments.split_whitespace().collect();
            assert!(
                sandbox.run(&[&arguments[..], &["f"]].concat()).bytes == expected,
                "seed {seed}: {arguments:?}"
            );
            assert!(
                sandbox.trickle(&arguments, &data, data.len() / 9) == expected,
                "seed {seed}: {arguments:?}"
            );
        }
    }
}

//! Shapes against trees that are built from the definition.

use bitsift::internals::{Equivalence, Number, Shape, common};
use fastrand::Rng;

use crate::naive::all_engines;
use crate::support::{Sandbox, rounds};

/// The place of each subtree's root, in prefix order.
fn cartesian_tree(values: &[f64]) -> Vec<usize> {
    let Some(root) = (0..values.len()).min_by(|&a, &b| values[a].total_cmp(&values[b])) else {
        return Vec::new();
    };
    [vec![root], cartesian_tree(&values[..root]), cartesian_tree(&values[root + 1..])].concat()
}

pub fn is_alike(a: &[f64], b: &[f64], whole_order: bool) -> bool {
    let pairs_agree =
        || (0..a.len()).all(|i| (0..i).all(|j| a[i].total_cmp(&a[j]) == b[i].total_cmp(&b[j])));
    !a.iter().chain(b).any(|value| value.is_nan())
        && if whole_order { pairs_agree() } else { cartesian_tree(a) == cartesian_tree(b) }
}

/// Small whole numbers: noisy, flat, rising or periodic.
pub fn series(rng: &mut Rng, len: usize, with_gaps: bool) -> Vec<f64> {
    let (kind, period) = (rng.u8(..5), rng.usize(2..7));
    let value = |at: usize| match kind {
        _ if with_gaps && rng.u8(..40) == 0 => f64::NAN,
        _ if rng.u8(..50) == 0 => rng.u8(..100).into(),
        0 => rng.u8(..100).into(),
        1 => rng.u8(..3).into(),
        2 => 7.0,
        3 => (at / period % 100) as f64,
        _ => (at % period) as f64,
    };
    (0..len).map(value).collect()
}

fn pattern_from(rng: &mut Rng, values: &[f64]) -> Vec<f64> {
    let start = rng.usize(..values.len());
    let len = [1, 2, 3, 5, 9, 24, 70, 200][rng.usize(..8)];
    values[start..]
        .iter()
        .take(len)
        .map(|value| if value.is_nan() { 1.0 } else { *value })
        .collect()
}

fn starts(values: &[f64], pattern: &[f64], whole_order: bool) -> Vec<usize> {
    let rises_alike = |window: &[f64]| {
        (1..window.len())
            .all(|at| (window[at - 1] <= window[at]) == (pattern[at - 1] <= pattern[at]))
    };
    let windows = values.windows(pattern.len()).enumerate();
    windows
        .filter(|(_, window)| {
            (values.len() < 5000 || rises_alike(window)) && is_alike(window, pattern, whole_order)
        })
        .map(|(start, _)| start)
        .collect()
}

#[test]
fn windows_match_when_their_trees_do() {
    for seed in rounds(300) {
        let rng = &mut Rng::with_seed(seed);
        let (len, with_gaps, whole_order) = (rng.usize(1..700), rng.bool(), rng.bool());
        let values = series(rng, len, with_gaps);
        let pattern = pattern_from(rng, &values);
        let equivalence = if whole_order {
            Equivalence::Order
        } else {
            [Equivalence::MinTree, Equivalence::MaxTree][rng.usize(..2)]
        };
        let sign = if matches!(equivalence, Equivalence::MaxTree) { -1.0 } else { 1.0 };
        let [upright, wanted] = [&values, &pattern]
            .map(|values| values.iter().map(|value| sign * value).collect::<Vec<_>>());
        let expected = starts(&upright, &wanted, whole_order);
        for engines in all_engines() {
            let shape = Shape::new(
                &pattern.iter().map(|&value| Number::float(value)).collect::<Vec<_>>(),
                equivalence,
                &engines,
            );
            let (mut as_floats, mut as_bytes) = (Vec::new(), Vec::new());
            shape.find(&values, &mut Vec::new(), &mut as_floats);
            shape.find(
                &values.iter().map(|&value| value as u8).collect::<Vec<_>>(),
                &mut Vec::new(),
                &mut as_bytes,
            );
            assert!(
                as_floats == expected && (with_gaps || as_bytes == expected),
                "seed {seed} with {engines:?}"
            );
        }
    }
}

#[test]
fn windows_that_straddle_batches_are_found_once() {
    let sandbox = Sandbox::new();
    for seed in rounds(6) {
        let rng = &mut Rng::with_seed(seed);
        let values = series(rng, 280_000, true);
        let pattern = &pattern_from(rng, &values)[..];
        let pattern = &pattern[..pattern.len().min(9)];
        let text = pattern.iter().map(f64::to_string).collect::<Vec<_>>().join(" ");
        let rows: Vec<String> =
            starts(&values, pattern, false).iter().map(|start| (start + 1).to_string()).collect();
        let table: String = values
            .iter()
            .zip(1..)
            .map(|(value, row)| format!("\"r\n{row}\",{value}\r\n"))
            .collect();
        sandbox.write("table", format!("row,value\r\n{table}"));
        sandbox.write("line", values.iter().map(|value| format!("{value}, ")).collect::<String>());
        sandbox.write(
            "raw",
            values.iter().flat_map(|&value| (value as f32).to_le_bytes()).collect::<Vec<u8>>(),
        );
        sandbox.write(
            "pairs",
            values
                .iter()
                .flat_map(|&value| [0.0, value])
                .flat_map(f64::to_be_bytes)
                .collect::<Vec<u8>>(),
        );
        for options in [
            "table --label row",
            "line",
            "raw --type f32le",
            "- --type f32le",
            "pairs --type f64be --channels 2 --channel 2",
        ] {
            let arguments: Vec<&str> =
                ["series", "-j3", &text].into_iter().chain(options.split(' ')).collect();
            let outcome = sandbox.pipe(&arguments, &sandbox.read("raw"));
            assert!(
                outcome.stdout.lines().map(|line| line.split(':').next().unwrap()).eq(&rows),
                "seed {seed}: {options}: {}",
                outcome.stderr
            );
            assert!(
                !options.contains("label")
                    || outcome
                        .stdout
                        .lines()
                        .zip(&rows)
                        .all(|(line, row)| line.starts_with(&format!("{row}:r {row}:")))
            );
        }
    }
}

#[test]
fn both_methods_find_the_earliest_longest_common_stretch() {
    for seed in rounds(300) {
        let rng = &mut Rng::with_seed(seed);
        let [a, b] = [(); 2].map(|()| {
            let (len, with_gaps) = (rng.usize(..45), rng.bool());
            series(rng, len, with_gaps)
        });
        let mut expected = common::Stretch::default();
        for (in_a, in_b) in (0..a.len()).flat_map(|in_a| (0..b.len()).map(move |in_b| (in_a, in_b)))
        {
            while a
                .get(in_a..=in_a + expected.len)
                .zip(b.get(in_b..=in_b + expected.len))
                .is_some_and(|(a, b)| is_alike(a, b, false))
            {
                expected = common::Stretch { len: expected.len + 1, in_a, in_b };
            }
        }
        let [a, b] = [a, b].map(|values| {
            let mut parents = common::ParentDistances::default();
            values.into_iter().for_each(|value| parents.push(value));
            parents.distances
        });
        assert_eq!(
            (common::by_diagonals(&a, &b), common::by_hashing(&a, &b)),
            (expected, expected),
            "seed {seed}"
        );
    }
}

#[test]
fn shapes_are_found_where_every_other_window_is_a_candidate() {
    let rng = &mut Rng::with_seed(1);
    let zigzag: Vec<i16> = (0..3000).map(|at| at % 2 * 9 + rng.i16(0..3)).collect();
    let floats: Vec<f64> = zigzag.iter().map(|&value| value.into()).collect();
    for (len, engine) in [(2, "sweep"), (4, "sweep"), (7, "sweep"), (60, "linear")] {
        for (equivalence, sign) in
            [(Equivalence::MinTree, 1.0), (Equivalence::MaxTree, -1.0), (Equivalence::Order, 1.0)]
        {
            let upright: Vec<f64> = floats.iter().map(|value| sign * value + 20.0).collect();
            let last = zigzag.len() - len;
            let expected = starts(&upright, &upright[last..], equivalence == Equivalence::Order);
            let pattern: Vec<Number> =
                floats[last..].iter().map(|&value| Number::float(value)).collect();
            for engines in all_engines() {
                let mut found = Vec::new();
                Shape::new(&pattern, equivalence, &engines).find(
                    &zigzag,
                    &mut Vec::new(),
                    &mut found,
                );
                assert!(found == expected, "{len} values, {equivalence:?}, {engines:?}");
                assert!(engines.used().contains(&engine), "{len} values, {:?}", engines.used());
            }
        }
    }
}

//! Turning points and correlations against their definitions.

use fastrand::Rng;
use serde_json::Value;

use crate::series::{is_alike, series};
use crate::support::{BINARY, SIMD_NAMES, Sandbox, finish, rounds};

/// Noise, runs and periods, or a walk that now and then leaps. Long ones span several batches.
fn signal(rng: &mut Rng, len: usize) -> Vec<f64> {
    let (with_gaps, mut level) = (rng.u8(..3) == 0, 0.0);
    if rng.bool() {
        return series(rng, len, with_gaps);
    }
    let step = |_| {
        level += f64::from(if rng.u16(..3000) == 0 { rng.i32(-99..99) } else { rng.i32(-2..=2) });
        if with_gaps && rng.u16(..5000) == 0 { f64::NAN } else { level }
    };
    (0..len).map(step).collect()
}

/// Searches the values in some form, on some instruction set.
fn search(rng: &mut Rng, values: &[f64], options: &str) -> Vec<Value> {
    let sandbox = Sandbox::new();
    let is_short = values.iter().all(|&value| f64::from(value as i16) == value);
    let (form, bytes): (_, Vec<u8>) = match rng.u8(..3) {
        0 => {
            let rows = values.iter().zip(1..).map(|(value, row)| format!("r{row},{value}\n"));
            ("--column=v --label=k", format!("k,v\n{}", rows.collect::<String>()).into())
        }
        1 if is_short => (
            "--type=i16le",
            values.iter().flat_map(|&value| (value as i16).to_le_bytes()).collect(),
        ),
        _ => ("--type=f64le", values.iter().flat_map(|value| value.to_le_bytes()).collect()),
    };
    sandbox.write("f", &bytes);
    let mut command = sandbox.command(BINARY);
    command.env("BITSIFT_SIMD", SIMD_NAMES[rng.usize(..3)]).args(["series", "--json", "-j3"]);
    let path = ["f", "f", "-"][rng.usize(..3)];
    let outcome = finish(command.args(options.split(' ')).args(form.split(' ')).arg(path), &bytes);
    assert!(outcome.status < 2, "{options}: {}", outcome.stderr);
    let found: Vec<Value> =
        outcome.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert!(
        found
            .iter()
            .all(|hit| hit.get("label").is_none_or(|label| *label == format!("r{}", hit["row"])))
    );
    found
}

/// The rows of the turning points between two gaps, from 0.
fn turns(values: &[f64], swing: impl Fn(f64) -> f64) -> Vec<usize> {
    let next = |from: usize, sign: f64| {
        let mut best = from;
        (from..values.len()).find_map(|at| {
            best = if sign * values[at] > sign * values[best] { at } else { best };
            let back = sign * (values[best] - values[at]);
            (back > 0.0 && back >= swing(values[best])).then_some((at, best, sign))
        })
    };
    let first = next(0, 1.0).into_iter().chain(next(0, -1.0)).min_by_key(|turn| turn.0);
    std::iter::successors(first, |&(confirmed, _, sign)| next(confirmed, -sign))
        .map(|turn| turn.1)
        .collect()
}

#[test]
fn turning_points_are_those_of_the_definition() {
    for seed in rounds(40) {
        let rng = &mut Rng::with_seed(seed);
        let len = [30, 500, 140_000][rng.usize(..3)];
        let (mut values, is_reversed) = (signal(rng, len), rng.u8(..4) == 0);
        let (size, is_percent) = ([0.0, 2.0, 25.0, 300.0][rng.usize(..4)], rng.u8(..3) == 0);
        let options = format!(
            "2,0,3,1 --turns={size}{}{}",
            if is_percent { "%" } else { "" },
            if is_reversed { " --reverse" } else { "" }
        );
        let found = search(rng, &values, &options);
        if is_reversed {
            values.reverse();
        }
        let (mut expected, mut start) = (Vec::new(), 0);
        for stretch in values.split(|value| value.is_nan()) {
            let rows =
                turns(stretch, |turn| if is_percent { turn.abs() * size / 100.0 } else { size });
            let fits = |rows: &&[usize]| {
                is_alike(
                    &rows.iter().map(|&row| stretch[row]).collect::<Vec<_>>(),
                    &[2.0, 0.0, 3.0, 1.0],
                    false,
                )
            };
            let number =
                |row: &usize| if is_reversed { len - start - row } else { start + row + 1 };
            expected.extend(
                rows.windows(4).filter(fits).map(|rows| Value::from_iter(rows.iter().map(number))),
            );
            start += stretch.len() + 1;
        }
        assert!(found.iter().map(|hit| &hit["rows"]).eq(&expected), "seed {seed}: {options}");
    }
}

/// NaN for a window that is flat or has a gap.
fn correlation(a: &[f64], b: &[f64]) -> f64 {
    let (len, mut sums) = (a.len() as f64, [0.0; 3]);
    let [mean_a, mean_b] =
        [a, b].map(|values| values.iter().map(|value| value - values[0]).sum::<f64>() / len);
    for (x, y) in a.iter().zip(b).map(|(x, y)| (x - a[0] - mean_a, y - b[0] - mean_b)) {
        sums = [sums[0] + x * y, sums[1] + x * x, sums[2] + y * y];
    }
    sums[0] / (sums[1] * sums[2]).sqrt()
}

#[test]
fn values_whose_squares_overflow_or_vanish_correlate_as_others_do() {
    let rng = &mut Rng::with_seed(1);
    let values: Vec<f64> = (0..3000).map(|_| rng.f64()).collect();
    let [plain, large, small] = [0, 900, -900].map(|exponent| {
        let scaled: Vec<f64> = values.iter().map(|value| value * 2f64.powi(exponent)).collect();
        let found = search(rng, &scaled, "1,5,2,8,3,9,4 --similar=0.7");
        found.iter().map(|hit| (hit["row"].clone(), hit["r"].clone())).collect::<Vec<_>>()
    });
    assert!(plain.len() > 20 && large == plain && small == plain);
}

#[test]
fn the_best_correlations_are_found_despite_offsets_and_spikes() {
    // Within this, rounding may decide.
    const CLOSE: f64 = 1e-8;
    for seed in rounds(40) {
        let rng = &mut Rng::with_seed(seed);
        let (len, count) =
            [(2, 300), (3, 300), (8, 140_000), (31, 70_000), (100, 9000), (1100, 3000)]
                [rng.usize(..6)];
        let mut values = signal(rng, count);
        let (offset, spike) =
            ([0.0, 0.0, 1e13][rng.usize(..3)], [0.0, 0.0, 1e12, 1e100][rng.usize(..4)]);
        values
            .iter_mut()
            .for_each(|value| *value += if rng.u16(..900) == 0 { spike } else { offset });
        let pattern: Vec<f64> =
            (0..len).map(|at| f64::from(rng.u8(..4)) + 4.0 * (at % 7) as f64).collect();
        let least: f64 = [-1.0, 0.1, 0.6][rng.usize(..3)];
        let text = pattern.iter().map(f64::to_string).collect::<Vec<_>>().join(",");
        let found = search(rng, &values, &format!("{text} --similar={least}"));
        let scores: Vec<f64> =
            values.windows(len).map(|window| correlation(window, &pattern)).collect();
        let mut hits = found.iter().peekable();
        for (at, &score) in scores.iter().enumerate() {
            let (before, after) = (
                &scores[at.saturating_sub(len / 2)..at],
                &scores[at + 1..scores.len().min(at + 1 + len / 2)],
            );
            let rival = |scores: &[f64]| scores.iter().copied().fold(f64::MIN, f64::max);
            let is_right = match hits.next_if(|hit| hit["row"] == at + 1) {
                Some(hit) => {
                    (hit["r"].as_f64().unwrap() - score).abs() < CLOSE
                        && score + CLOSE > least.max(rival(before)).max(rival(after))
                        && !before.contains(&score)
                }
                None => {
                    let is_beaten =
                        after.iter().any(|&other| other != score && other + CLOSE > score);
                    score.is_nan() || is_beaten || score - CLOSE < least.max(rival(before))
                }
            };
            assert!(is_right, "seed {seed}, row {}", at + 1);
        }
        assert_eq!(hits.next(), None, "seed {seed}");

        let best = search(rng, &values, &format!("{text} --similar={least} --top=5"));
        let r = |hit: &Value| hit["r"].as_f64().unwrap();
        let mut all: Vec<f64> = found.iter().map(r).collect();
        all.sort_by(|a, b| b.total_cmp(a));
        assert_eq!(best.len(), all.len().min(5), "seed {seed}");
        assert!(
            best.iter().zip(all).all(|(hit, wanted)| (r(hit) - wanted).abs() < CLOSE),
            "seed {seed}"
        );
    }
}

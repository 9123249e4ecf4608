//! Series: a random walk, and a pattern of 24 values drawn from it.

use std::path::Path;
use std::process::Command;

use bitsift::internals::{Engines, Equivalence, Number, Shape, common};
use fastrand::Rng;

use crate::data::{self, GIB};
use crate::measure::{BITSIFT, call, command, comparison, comparisons, heading, race, row};
use crate::peers::just_read;

fn walk(seed: u64, len: usize) -> Vec<f32> {
    let (mut rng, mut level) = (Rng::with_seed(seed), 1000.0);
    let step = |_| {
        level += rng.f64() - 0.5;
        level as f32
    };
    (0..len).map(step).collect()
}

fn distances(values: &[f32]) -> Vec<u32> {
    let mut parents = common::ParentDistances::default();
    values.iter().for_each(|&value| parents.push(value));
    parents.distances
}

/// Knuth-Morris-Pratt on parent distances, after Park, Amir, Landau and Park.
fn plain_count(pattern: &[f32], values: &[f32]) -> usize {
    let (wanted, mut fallbacks) = (distances(pattern), vec![0, 0]);
    let extend = |fallbacks: &[usize], mut matched: usize, distance: usize| {
        while matched == wanted.len()
            || wanted[matched] as usize != if distance <= matched { distance } else { 0 }
        {
            matched = fallbacks[matched];
        }
        matched + 1
    };
    (1..pattern.len())
        .for_each(|at| fallbacks.push(extend(&fallbacks, fallbacks[at], wanted[at] as usize)));
    let (mut spine, mut matched, mut matches) = (Vec::<usize>::new(), 0, 0);
    for (at, &value) in values.iter().enumerate() {
        while spine.pop_if(|earlier| values[*earlier] > value).is_some() {}
        matched = extend(&fallbacks, matched, spine.last().map_or(0, |parent| at - parent));
        spine.push(at);
        matches += usize::from(matched == pattern.len());
    }
    matches
}

/// Prints the seconds that `mass` takes, once it is compiled.
const MASS: &str = "
import sys, time, numpy, stumpy
values = numpy.fromfile(sys.argv[1], '<i2').astype(float)
stumpy.mass(values[1000:1100], values[:5000])
start = time.time()
stumpy.mass(values[1000:1100], values)
print(time.time() - start)";

/// On the recording of `i16le` that `BENCH_SIGNAL` names, over and over, or else on the walk.
fn noisy_shapes() {
    let drawn = || {
        walk(9, 1 << 20)
            .into_iter()
            .flat_map(|value| ((value * 8.0) as i16).to_le_bytes())
            .collect()
    };
    let signal: Vec<u8> = std::env::var_os("BENCH_SIGNAL")
        .map_or_else(drawn, |path| std::fs::read(path).expect("the signal"));
    let [long, short] = [130_000_000, 10_000_000].map(|len: usize| {
        data::cached(&format!("signal{}-{len}", signal.len()), || {
            signal.iter().copied().cycle().take(2 * len).collect()
        })
    });
    let search = |options: &str, path: &Path| {
        let words = [BITSIFT, "series", "-c", "--type=i16le"].into_iter().chain(options.split(' '));
        command(&words.collect::<Vec<&str>>(), path)
    };
    let searches = [
        "--similar 0.9 --like 1001-1100",
        "--similar 0.9 --like 1001-11000",
        "--turns 30 2,0,3,1",
        "--turns 5 2,0,3,1",
        "1,3,2",
    ];
    for options in searches {
        let [ours, read] = race(5, [search(options, &long), call(|| just_read(&long))]);
        comparison(&format!("`{options}`, 130 million i16"), "just reading", ours, read);
    }
    let [ours] = race(5, [search(searches[0], &short)]);
    let mass = Command::new("python3").args(["-c", MASS]).arg(&short).output().ok();
    let seconds = mass.and_then(|mass| String::from_utf8(mass.stdout).ok()?.trim().parse().ok());
    comparison("the first, on 10 million", "STUMPY's `mass`", ours, seconds.unwrap_or(f64::NAN));
}

pub fn run() {
    comparisons();
    let values = walk(6, 2_500_000);
    let pattern = &values[1000..1024];
    let shape = Shape::new(
        &pattern.iter().map(|&value| Number::float(value.into())).collect::<Vec<Number>>(),
        Equivalence::MinTree,
        &Engines::default(),
    );
    let (mut ups, mut starts) = (Vec::new(), Vec::new());
    let mut ours = || {
        starts.clear();
        shape.find(&values, &mut ups, &mut starts);
        starts.len()
    };
    assert_eq!(ours(), plain_count(pattern, &values));
    let [ours, plain] = race(15, [call(ours), call(|| plain_count(pattern, &values))]);
    comparison("kernel, 2.5 million f32", "plain parent distances", ours, plain);

    let text = pattern.iter().map(f32::to_string).collect::<Vec<String>>().join(" ");
    let raw = data::cached("walk.f32", || {
        walk(6, GIB / 4).into_iter().flat_map(f32::to_le_bytes).collect()
    });
    let [ours, read] = race(
        9,
        [command(&[BITSIFT, "series", &text, "--type", "f32le"], &raw), call(|| just_read(&raw))],
    );
    comparison("1 GiB of f32", "just reading", ours, read);

    let line = |(index, value): (usize, &f32)| {
        format!("{},{value:.4},{}\n", 1_700_000_000 + index, 100_000 + index % 7919 * 97)
    };
    let table = data::cached("walk.csv", || {
        ["time,close,volume\n".into()]
            .into_iter()
            .chain(values.iter().enumerate().map(line))
            .collect::<String>()
            .into()
    });
    let sum = ["mawk", "-F,", "{ sum += $2 } END { print sum }"];
    let [ours, mawk] = race(
        7,
        [command(&[BITSIFT, "series", &text, "--column", "close"], &table), command(&sum, &table)],
    );
    comparison("70 MB of CSV", "mawk summing the column", ours, mawk);

    noisy_shapes();

    let [smaller, larger] = race(
        5,
        [100_000, 1_000_000].map(|len| {
            let [a, b] = [7, 8].map(|seed| {
                data::cached(&format!("walk{seed}-{len}.f32"), || {
                    walk(seed, len).into_iter().flat_map(f32::to_le_bytes).collect()
                })
            });
            command(&[BITSIFT, "series", "--type", "f32le", "--common", &a.to_string_lossy()], &b)
        }),
    );
    comparison("`--common`, 100,000 values each", "itself on a million each", smaller, larger);

    heading(&["`--common` of 10,000 values with", "diagonals, ms", "hashing, ms"]);
    for len in [8, 16, 32, 64, 128] {
        let (a, b) = (distances(&walk(7, 10_000)), distances(&walk(8, len)));
        row(
            len,
            &race(
                9,
                [
                    call(|| common::by_diagonals(&a, &b).len),
                    call(|| common::by_hashing(&a, &b).len),
                ],
            )
            .map(|seconds| seconds * 1e3),
        );
    }
}

//! Longest-first substitution against its definition.

use fastrand::Rng;
use serde_json::Value;

use crate::support::{Sandbox, random_bytes, rounds};

/// A length, and where it is taken in each file.
type Run = (usize, Vec<Vec<usize>>);

/// Few letters, with copies, runs of one value and periods.
fn text(rng: &mut Rng, len: usize, source: &[u8]) -> Vec<u8> {
    let (mut text, letters) = (Vec::new(), [2, 3, 3, 255][rng.usize(..4)]);
    while text.len() < len {
        let count = rng.usize(1..=len.div_ceil(3));
        match rng.u8(..4) {
            0 if !source.is_empty() => {
                text.extend(source.iter().skip(rng.usize(..source.len())).take(count))
            }
            1 if !text.is_empty() => {
                let distance = if rng.bool() {
                    rng.usize(1..=text.len())
                } else {
                    rng.usize(1..=text.len().min(4))
                };
                (0..count).for_each(|_| text.push(text[text.len() - distance]));
            }
            2 => text.extend(vec![0; count]),
            _ => text.extend((0..count).map(|_| rng.u8(..letters))),
        }
    }
    text.truncate(len);
    text
}

fn symbols(bytes: &[u8], options: &[&str]) -> Vec<u8> {
    let flip = if options.contains(&"--lsb-first") { 0 } else { 7 };
    match options.contains(&"-b") {
        true => (0..8 * bytes.len()).map(|bit| bytes[bit / 8] >> ((bit % 8) ^ flip) & 1).collect(),
        false => bytes.to_vec(),
    }
}

/// One file must have a run twice, and each of several once.
fn naive(files: &[Vec<u8>], min: usize) -> Vec<Run> {
    let mut left: Vec<Vec<Option<u8>>> =
        files.iter().map(|file| file.iter().copied().map(Some).collect()).collect();
    let (mut runs, needed) = (Vec::new(), if files.len() == 1 { 2 } else { 1 });
    for len in (min..=files[0].len()).rev() {
        for start in 0..=files[0].len() - len {
            let run = left[0][start..start + len].to_vec();
            if run.contains(&None) {
                continue;
            }
            let places = |file: &Vec<Option<u8>>| {
                let mut places: Vec<usize> = Vec::new();
                for (place, window) in file.windows(len).enumerate() {
                    if window[0] == run[0]
                        && window == run
                        && places.last().is_none_or(|last| place >= last + len)
                    {
                        places.push(place);
                    }
                }
                places
            };
            let places: Vec<Vec<usize>> = left.iter().map(places).collect();
            if places.iter().all(|places| places.len() >= needed) {
                for (file, places) in left.iter_mut().zip(&places) {
                    places.iter().for_each(|&place| file[place..place + len].fill(None));
                }
                runs.extend(run.iter().any(|&symbol| symbol != run[0]).then_some((len, places)));
            }
        }
    }
    runs
}

fn check(seed: u64, file_count: usize) -> usize {
    let mut rng = Rng::with_seed(seed);
    let mut options = [&[][..], &[], &["-b"], &["-b", "--lsb-first"]][rng.usize(..4)].to_vec();
    let (max_len, min) = (if options.is_empty() { 250 } else { 32 }, rng.usize(1..12));
    let (sandbox, mut files, mut source) = (Sandbox::new(), Vec::new(), Vec::new());
    let names = &["a", "b", "c", "d"][..file_count];
    for name in names.iter().chain(&["clean"]) {
        let len = rng.usize(..max_len) / [1, 1, 4][rng.usize(..3)];
        let bytes = text(&mut rng, len, &source);
        sandbox.write(name, &bytes);
        files.push(symbols(&bytes, &options));
        source.extend(bytes);
    }
    let clean = files.pop().unwrap();
    let mut expected = naive(&files, min);
    if rng.u8(..3) == 0 {
        options.push("--not=clean");
        expected.retain(|(len, places)| {
            !clean.windows(*len).any(|window| window == &files[0][places[0][0]..][..*len])
        });
    }
    options.extend((file_count > 1).then_some("--common"));
    let outcome = sandbox.run(
        &[&["repeats", "--all", "--json", "--min", &min.to_string()], &options[..], names].concat(),
    );
    let parse = |line: &str| {
        let run: Value = serde_json::from_str(line).unwrap();
        (
            run["length"].as_u64().unwrap() as usize,
            serde_json::from_value(run["offsets"].clone()).unwrap(),
        )
    };
    let offsets = |(len, places): Run| match &places[..] {
        [all] => (len, all.clone()),
        each => (len, each.iter().map(|places| places[0]).collect()),
    };
    let expected: Vec<(usize, Vec<usize>)> = expected.into_iter().map(offsets).collect();
    assert_eq!(
        outcome.stdout.lines().map(parse).collect::<Vec<_>>(),
        expected,
        "seed {seed}: {}",
        outcome.stderr
    );
    assert_eq!(outcome.status, i32::from(expected.is_empty()));
    expected.len()
}

#[test]
fn one_file() {
    assert!(rounds(250).map(|seed| check(seed, 1)).sum::<usize>() > 0);
}

#[test]
fn a_family() {
    assert!(rounds(250).map(|seed| check(seed, 2 + seed as usize % 3)).sum::<usize>() > 0);
}

#[test]
fn a_clean_file_has_the_run_across_its_reads() {
    let mut rng = Rng::with_seed(1);
    let (run, mut clean) = (random_bytes(&mut rng, 300), random_bytes(&mut rng, 1 << 20));
    let sandbox = Sandbox::new();
    sandbox.write("f", [&run[..], b"-", &run].concat());
    for before_the_edge in [1, 31, 150, 299] {
        clean.truncate((1 << 20) - before_the_edge);
        sandbox
            .write("whole", [&clean[..], &run].concat())
            .write("cut", [&clean[..], &run[..299]].concat());
        sandbox.run(&["repeats", "--not=whole", "f"]).finds_nothing();
        sandbox.run(&["repeats", "-c", "--not=cut", "f"]).prints("1\n");
    }
}

fn numbers_of(sandbox: &Sandbox, options: &[&str], keys: [&str; 3]) -> Vec<[usize; 3]> {
    let outcome = sandbox.run(&[&["repeats", "--json", "--all", "f"], options].concat());
    assert_eq!(outcome.stderr, "");
    let numbers =
        |line: Value| keys.map(|key| line.pointer(key).unwrap().as_u64().unwrap() as usize);
    outcome.stdout.lines().map(|line| numbers(serde_json::from_str(line).unwrap())).collect()
}

#[test]
fn periodicities_are_those_of_the_definition() {
    let sandbox = Sandbox::new();
    for seed in rounds(150) {
        let rng = &mut Rng::with_seed(seed);
        let (flag, len) =
            if rng.bool() { ("-b", rng.usize(1..120)) } else { ("-j2", rng.usize(1..2000)) };
        let (bytes, min) = (text(rng, len, &[]), rng.usize(1..20));
        let (text, mut expected) = (symbols(&bytes, &[flag]), Vec::<[usize; 3]>::new());
        for period in 1..=text.len() / 2 {
            let (is_same, mut start): (Vec<bool>, _) =
                (text.iter().zip(&text[period..]).map(|(a, b)| a == b).collect(), 0);
            for stretch in is_same.chunk_by(|a, b| a == b) {
                let len = stretch.len() + period;
                if stretch[0]
                    && len >= min.max(2 * period)
                    && !expected.iter().any(|run| run[..2] == [len, start])
                {
                    expected.push([len, start, period]);
                }
                start += stretch.len();
            }
        }
        expected.sort_by_key(|&[len, start, _]| (std::cmp::Reverse(len), start));
        let options = ["--periodic", flag, &format!("--min={min}")];
        let found =
            numbers_of(sandbox.write("f", &bytes), &options, ["/length", "/offset", "/period"]);
        assert_eq!(found, expected, "seed {seed}");
    }
}

#[test]
fn copies_in_a_window_are_those_of_the_definition() {
    let sandbox = Sandbox::new();
    for seed in rounds(100) {
        let rng = &mut Rng::with_seed(seed);
        let (flag, unit) = if rng.bool() { ("-b", 8) } else { ("-j2", 1) };
        // Every tenth input has several blocks.
        let (parts, window) =
            if seed % 10 == 0 { (600, rng.usize(8..130) / unit) } else { (1, rng.usize(1..900)) };
        let bytes: Vec<u8> = (0..parts).flat_map(|_| text(rng, 2400 / unit, &[])).collect();
        let (text, most, min) =
            (symbols(&bytes, &[flag]), window * unit, [1, 3, 20, 50][rng.usize(..4)]);
        let (mut expected, mut at) = (Vec::new(), 0);
        while at < text.len() {
            let shared = |from: usize| {
                text[from..].iter().zip(&text[at..]).take(most).take_while(|(a, b)| a == b).count()
            };
            let best = (at.saturating_sub(most)..at)
                .map(|from| (shared(from), from))
                .max()
                .filter(|best| best.0 >= min);
            let varied = best
                .filter(|&(len, _)| text[at..at + len].iter().any(|&symbol| symbol != text[at]));
            expected.extend(varied.map(|(len, from)| [len, from, at]));
            at += best.map_or(1, |best| best.0);
        }
        let options = [flag, &format!("--window={window}"), &format!("--min={min}")];
        let found = numbers_of(
            sandbox.write("f", &bytes),
            &options,
            ["/length", "/offsets/0", "/offsets/1"],
        );
        assert!(
            found == expected,
            "seed {seed}: {:?}",
            found.iter().zip(&expected).find(|(a, b)| a != b)
        );
    }
}

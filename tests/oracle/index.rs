//! A search with an index, against the same search without.

use fastrand::Rng;

use crate::support::{Sandbox, hex, random_bytes, rounds};

/// Stretches of noise, of text and of zeros.
fn contents(rng: &mut Rng, len: usize) -> Vec<u8> {
    let mut bytes = Vec::new();
    while bytes.len() < len {
        let stretch = rng.usize(1..40_000);
        match rng.u8(..6) {
            0 => bytes.resize(bytes.len() + stretch, 0),
            1 | 2 => bytes.extend((0..stretch).map(|_| rng.alphanumeric() as u8)),
            _ => bytes.extend(random_bytes(rng, stretch)),
        }
    }
    bytes.truncate(len);
    bytes
}

/// The arguments of a search that matches at `at`, or nearly does.
fn search_at(rng: &mut Rng, bytes: &[u8], at: usize) -> Vec<String> {
    let part = |from: usize, len: usize| {
        &bytes[(at + from).min(bytes.len() - 1)..(at + from + len).min(bytes.len())]
    };
    let (len, gap) =
        ([5, 12, 30, 1500, 5000][rng.usize(..5)], [0, 3, 1019, 9000, 70_000][rng.usize(..5)]);
    let escaped =
        |bytes: &[u8]| bytes.iter().map(|byte| format!("\\x{byte:02x}")).collect::<String>();
    let (all, first, later) = (hex(part(0, len)), hex(part(0, 2)), hex(part(2 + gap, 20)));
    let bits: String = part(0, len.min(30) + 8).iter().map(|byte| format!("{byte:08b}")).collect();
    let mut flipped = part(0, 40).to_vec();
    (0..2).for_each(|_| *rng.choice(&mut flipped).unwrap() ^= 1 << rng.u8(..8));
    let inverse: Vec<u8> = part(0, len).iter().map(|byte| !byte).collect();
    let text = match rng.u8(..16) {
        0 => format!("-b|b:{}", &bits[rng.usize(..8)..]),
        1 => format!("-b|--lsb-first|{all}"),
        2 => format!("{first}[{gap}]{later}"),
        3 => format!("{first}[{}-{}]{later}", gap.saturating_sub(2), gap + 2),
        4 => format!("-b|{first}[{}-{}b]{later}", (8 * gap).saturating_sub(5), 8 * gap + 3),
        5 => format!("-k2|{}", hex(&flipped)),
        6 => format!("--both-polarities|{}", hex(&inverse)),
        7 => format!("-i|\"{}\"", escaped(&part(0, len).to_ascii_uppercase())),
        8 => format!("-e{all}|-e{later}|--no-overlap"),
        9 => format!("<n:u8>{}[n]<s:([2])>if(len(s))", hex(part(1, 12))),
        10 => format!("-E|{}.{{{gap}}}{}", escaped(part(0, 2)), escaped(part(2 + gap, 20)))
            .replace("{70000}", "*?")
            .replace("{9000}", "*?"),
        11 => format!("-iE|[a-z]*(?:{})+.?", escaped(part(0, len.min(30)))),
        12 => format!("00 00 00 00 {}", hex(part(0, 9))),
        13 => {
            format!("{}( {} ¦ 010203 ¦ ?? ){}", hex(part(0, 3)), hex(part(3, 2)), hex(part(5, 3)))
        }
        14 => {
            format!("--skip={}|--length=99999|--align=3+{}|{all}", at.saturating_sub(999), at % 3)
        }
        _ => all,
    };
    text.split('|').map(|word| word.replace('¦', "|")).collect()
}

#[test]
fn an_index_changes_no_match_and_spares_most_reading() {
    let (mut helped, mut searches) = (0, 0);
    for seed in rounds(12) {
        let (sandbox, rng) = (Sandbox::new(), &mut Rng::with_seed(seed));
        let mut files: Vec<Vec<u8>> =
            [1_300_000, 700_000, 70_000, 900, 3].map(|len| contents(rng, len)).into();
        for (name, bytes) in files.iter().enumerate() {
            sandbox.write(format!("d/{name}"), bytes);
        }
        sandbox.write_sparse(
            "d/sparse",
            9 << 20,
            &[(0, &files[0][..1 << 17]), (4 << 20, &files[1][..1 << 17])],
        );
        let size = ["2", "10", "40", "100"][seed as usize % 4];
        sandbox.run(&["index", "-o", "i", "--sort=path", "--size", size, "d"]).prints("");
        for round in 0..40 {
            if round % 10 == 9 {
                let name = rng.usize(1..4);
                files[name] = contents(rng, files[name].len());
                sandbox.write(format!("d/{name}"), &files[name]);
            } else if round % 20 == 15 {
                sandbox.run(&["index", "--update", "-o", "i"]).prints("");
            }
            let bytes = &files[[0, 0, 0, 1, 1, 2, 3][rng.usize(..7)]];
            let edge =
                [1 << 17, 1 << 19, 8192 * rng.usize(..80), bytes.len(), rng.usize(..bytes.len())]
                    [rng.usize(..5)];
            let at = edge.min(bytes.len()).saturating_sub([1, 4, 20, 1030][rng.usize(..4)]);
            let mut arguments = search_at(rng, bytes, at);
            arguments.extend(
                ["--sort=path", "--data=length", "-m999", "--stats", "d"].map(String::from),
            );
            let plain = sandbox.run(&arguments);
            arguments.push("--index=i".to_owned());
            let indexed = sandbox.run(&arguments);
            assert!(
                (&indexed.stdout, indexed.status) == (&plain.stdout, plain.status),
                "seed {seed}: {arguments:.99?} {}",
                indexed.stderr
            );
            let share = indexed
                .stderr
                .split_once("read (")
                .and_then(|(_, rest)| rest.split_once('%')?.0.parse().ok());
            helped +=
                usize::from(plain.status == 0 && share.is_some_and(|share: f64| share < 95.0));
            searches += 1;
        }
    }
    assert!(4 * helped > searches, "it helped with {helped} of {searches}");
}

//! Generated patterns, against a matcher that tries everything.

use std::collections::BTreeSet;

use bitsift::internals::{
    Bit, BitOrder, Finder, GO_ON, Haystack, Pattern, Starts, Syntax, Tolerance,
};
use fastrand::Rng;

use crate::naive::{all_engines, awkward_bytes, patchwork, starts_found, to_bits};
#[cfg(feature = "cli")]
use crate::support::Sandbox;
use crate::support::rounds;

#[derive(Debug)]
pub enum Item {
    Bits(Vec<Option<bool>>),
    Not(Vec<Option<bool>>),
    /// An unsigned field of whole bytes, lowest first, or of bits in the stream's order.
    Range {
        width: usize,
        low: u64,
        high: u64,
    },
    Gap {
        min: usize,
        max: usize,
        step: usize,
    },
    Choice(Vec<Vec<Item>>),
}

pub struct Maker<'a> {
    pub rng: &'a mut Rng,
    pub data: &'a [u8],
    /// Where the next bytes are copied from, so that patterns often match.
    pub at: usize,
    pub lsb_first: bool,
    pub in_bits: bool,
    pub text: String,
}

impl Maker<'_> {
    fn byte(&mut self, mask: u8) -> Vec<Option<bool>> {
        let value = self.data[self.at % self.data.len()];
        self.at += 1;
        let digit = |shift: u8| {
            if mask >> shift & 15 == 0 { "?".into() } else { format!("{:X}", value >> shift & 15) }
        };
        self.text += &format!("{}{} ", digit(4), digit(0));
        to_bits(&[value], self.lsb_first)
            .into_iter()
            .zip(to_bits(&[mask], self.lsb_first))
            .map(|(bit, known)| known.then_some(bit))
            .collect()
    }

    pub fn sequence(&mut self, len: usize, depth: usize) -> Vec<Item> {
        (0..len).map(|index| self.item(index > 0 && index + 1 < len, depth)).collect()
    }

    fn item(&mut self, may_be_gap: bool, depth: usize) -> Item {
        match self.rng.u8(..14) {
            0 | 1 => {
                let mask = [0, 0x0f, 0xf0][self.rng.usize(..3)];
                Item::Bits(self.byte(mask))
            }
            2 => {
                self.text += "~";
                self.at += 1;
                let mask = [0xff, 0xf0][self.rng.usize(..2)];
                Item::Not(self.byte(mask))
            }
            3 | 4 if may_be_gap => {
                let (step, min) =
                    (if self.in_bits && self.rng.bool() { 1 } else { 8 }, self.rng.usize(..4));
                let max = (min + [0, 2, 30][self.rng.usize(..3)]).max(1);
                self.text += &format!("[{min}-{max}{}] ", if step == 1 { "b" } else { "" });
                self.at += min;
                Item::Gap { min: min * step, max: max * step, step }
            }
            5 if depth < 3 => {
                let at = self.at;
                let branches = (0..self.rng.usize(2..4)).map(|index| {
                    self.text += if index == 0 { "( " } else { "| " };
                    self.at = at + self.rng.usize(..2);
                    let len = self.rng.usize(1..4);
                    self.sequence(len, depth + 1)
                });
                let branches = branches.collect();
                self.text += ") ";
                Item::Choice(branches)
            }
            6 => {
                let width = if self.in_bits {
                    [3, 13, 16][self.rng.usize(..3)]
                } else {
                    [16, 24][self.rng.usize(..2)]
                };
                let low = self.rng.u64(..1 << width) >> self.rng.usize(..2 * width);
                let high = (low + (self.rng.u64(..1 << width) >> self.rng.usize(..width)))
                    .min((1 << width) - 1);
                self.text +=
                    &format!("u{width}{}:{low}..{high} ", if width % 8 == 0 { "le" } else { "" });
                self.at += width / 8;
                Item::Range { width, low, high }
            }
            7 if self.in_bits => {
                let bits: Vec<Option<bool>> = (0..self.rng.usize(1..6))
                    .map(|_| [None, Some(false), Some(true)][self.rng.usize(..3)])
                    .collect();
                self.text += &format!(
                    "b:{} ",
                    bits.iter()
                        .map(|bit| bit.map_or('?', |bit| if bit { '1' } else { '0' }))
                        .collect::<String>()
                );
                Item::Bits(bits)
            }
            _ => Item::Bits(self.byte(0xff)),
        }
    }
}

/// Everywhere that `items` can end, having started at any of `starts`.
pub fn ends(
    items: &[Item],
    bits: &[bool],
    lsb_first: bool,
    starts: BTreeSet<usize>,
) -> BTreeSet<usize> {
    let fits = |wanted: &[Option<bool>], at: usize| {
        wanted
            .iter()
            .zip(&bits[at..])
            .all(|(wanted, &bit)| wanted.is_none_or(|wanted| wanted == bit))
    };
    items.iter().fold(starts, |starts, item| {
        let fixed = |len: usize, test: &dyn Fn(usize) -> bool| {
            starts
                .iter()
                .filter(|&&at| at + len <= bits.len() && test(at))
                .map(|at| at + len)
                .collect()
        };
        match item {
            Item::Bits(wanted) => fixed(wanted.len(), &|at| fits(wanted, at)),
            Item::Not(unwanted) => fixed(unwanted.len(), &|at| !fits(unwanted, at)),
            &Item::Range { width, low, high } => fixed(width, &|at| {
                let place = |bit: usize| {
                    if lsb_first {
                        bit
                    } else if width % 8 == 0 {
                        bit ^ 7
                    } else {
                        width - 1 - bit
                    }
                };
                (low..=high)
                    .contains(&(0..width).map(|bit| u64::from(bits[at + bit]) << place(bit)).sum())
            }),
            &Item::Gap { min, max, step } => starts
                .iter()
                .flat_map(|at| (at + min..=bits.len().min(at + max)).step_by(step))
                .collect(),
            Item::Choice(branches) => branches
                .iter()
                .flat_map(|branch| ends(branch, bits, lsb_first, starts.clone()))
                .collect(),
        }
    })
}

struct Case {
    data: Vec<u8>,
    texts: Vec<String>,
    syntax: Syntax,
    both_polarities: bool,
    /// Start, pattern, length and polarity.
    expected: Vec<(usize, usize, usize, bool)>,
}

fn case(seed: u64) -> Case {
    let rng = &mut Rng::with_seed(seed);
    let (len, patterns) = (rng.usize(1..400), [1, 1, 3, 20][rng.usize(..4)]);
    let data = awkward_bytes(rng, len);
    case_in(rng, data, patterns, 10)
}

fn case_in(rng: &mut Rng, data: Vec<u8>, patterns: usize, max_items: usize) -> Case {
    let (lsb_first, in_bits, both_polarities) = (rng.bool(), rng.u8(..3) == 0, rng.u8(..4) == 0);
    let bits = to_bits(&data, lsb_first);
    let inverse: Vec<bool> = bits.iter().map(|bit| !bit).collect();
    let (mut texts, mut expected) = (Vec::new(), Vec::new());
    for pattern in 0..patterns {
        let (at, items) = (rng.usize(..data.len()), rng.usize(1..max_items));
        let mut maker = Maker { rng, data: &data, at, lsb_first, in_bits, text: String::new() };
        let items = maker.sequence(items, 0);
        texts.push(maker.text);
        for start in (0..bits.len()).step_by(if in_bits { 1 } else { 8 }) {
            let shortest = |bits: &[bool], inverted: bool| {
                ends(&items, bits, lsb_first, [start].into())
                    .first()
                    .map(|end| (end - start, inverted))
            };
            let fit = [
                shortest(&bits, false),
                both_polarities.then(|| shortest(&inverse, true)).flatten(),
            ]
            .into_iter()
            .flatten()
            .min();
            expected.extend(fit.map(|(len, inverted)| (start, pattern, len, inverted)));
        }
    }
    expected.sort();
    Case {
        data,
        texts,
        syntax: Syntax { order: BitOrder::new(lsb_first), any_bit: in_bits, ..Syntax::default() },
        both_polarities,
        expected,
    }
}

/// Searches and counts everywhere, and then at aligned starts of a part.
fn check(seed: u64, case: Case) -> Vec<&'static str> {
    let Case { data, texts, syntax, both_polarities, expected } = case;
    let patterns: Vec<Pattern> =
        texts.iter().map(|text| Pattern::parse(text.as_bytes(), syntax).unwrap()).collect();
    let (hay, mut rng, mut used) = (Haystack::new(&data), Rng::with_seed(seed), Vec::new());
    let part = rng.usize(..=hay.len_bits / 2)..rng.usize(hay.len_bits / 2..=hay.len_bits);
    let part_bits = Bit(part.start)..Bit(part.end);
    let (offset, align) = (rng.u64(..1000), [1, 2, 3, 8, 63, 64, 100, 256][rng.usize(..8)]);
    let is_aligned =
        |bit: usize| bit.is_multiple_of(8) && (offset + bit as u64 / 8).is_multiple_of(align);
    let selections: [(Starts, &dyn Fn(usize) -> bool); 3] = [
        (hay.bits().into(), &|_| true),
        (part_bits.clone().into(), &|bit| part.contains(&bit)),
        (Starts::aligned(part_bits, offset, align), &|bit| part.contains(&bit) && is_aligned(bit)),
    ];
    for engines in all_engines().skip(seed as usize % 2).step_by(2) {
        let tolerance = Tolerance { max_errors: 0, both_polarities, any_key: false };
        let finder = Finder::new(patterns.clone(), tolerance, &engines).unwrap();
        for (starts, is_selected) in selections {
            let expected: Vec<_> =
                expected.iter().copied().filter(|hit| is_selected(hit.0)).collect();
            let mut found = Vec::new();
            let _ = finder.search(hay, starts, &mut |hit| {
                let fit = finder.fit(hay, hit);
                found.push((hit.start.0, hit.pattern, fit.len_bits, fit.inverted));
                GO_ON
            });
            let context = format!("seed {seed}: {texts:?} at {starts:?} with {engines:?}");
            assert!(found == expected, "{context}");
            assert_eq!(finder.count(hay, starts, u64::MAX), expected.len() as u64, "{context}");
            assert_eq!(finder.count(hay, starts, 70), expected.len().min(70) as u64, "{context}");
        }
        used.extend(engines.used());
    }
    used
}

#[test]
fn generated_patterns_match_where_the_naive_matcher_says() {
    for seed in rounds(500) {
        check(seed, case(seed));
    }
}

#[test]
fn short_patterns_match_densely_where_the_naive_matcher_says() {
    let mut used = BTreeSet::new();
    for seed in rounds(120) {
        let rng = &mut Rng::with_seed(seed);
        let (data, patterns) = (patchwork(rng, 4, 2500), [1, 1, 1, 4][rng.usize(..4)]);
        used.extend(check(seed, case_in(rng, data, patterns, 5)));
    }
    assert!(used.contains("sweep") && used.contains("runs"), "{used:?}");
}

#[test]
fn long_lists_of_generated_patterns_match_where_the_naive_matcher_says() {
    let mut used = BTreeSet::new();
    // Fewer would not reach every engine.
    for seed in 0..rounds(6).end.max(6) {
        let rng = &mut Rng::with_seed(seed);
        let data = patchwork(rng, 4, 1200);
        used.extend(check(seed, case_in(rng, data, 80, 12)));
    }
    assert!(["grams", "planes", "runs"].iter().all(|engine| used.contains(engine)), "{used:?}");
}

#[test]
#[cfg(feature = "cli")]
fn a_trickling_pipe_gives_the_same_matches_as_a_file() {
    let sandbox = Sandbox::new();
    for seed in rounds(60) {
        let Case { data, texts, syntax, both_polarities, expected } = case(seed);
        let flags = [
            (syntax.any_bit, "-b"),
            (syntax.order == BitOrder::LsbFirst, "--lsb-first"),
            (both_polarities, "--both-polarities"),
        ];
        let mut arguments: Vec<&str> =
            flags.iter().filter(|flag| flag.0).map(|flag| flag.1).collect();
        arguments.extend(texts.iter().flat_map(|text| ["-e", text]));
        let whole = sandbox.pipe(&arguments, &data);
        assert_eq!(whole.stdout.lines().count(), expected.len(), "seed {seed}");
        assert!(
            sandbox.trickle(&arguments, &data, seed as usize % 23 + 7) == whole.bytes,
            "seed {seed}"
        );
    }
}

#[test]
#[cfg(feature = "cli")]
fn a_wide_gap_is_counted_in_a_pipe_that_pauses() {
    let data = [vec![0; 100_000], vec![1], vec![0; 30_000], vec![1], vec![0; 9]].concat();
    // Every zero matches that lies 2 to 80,001 bytes before a one.
    let counted = Sandbox::new().trickle(&["-c", "00 [1-80000] 01"], &data, 20_000);
    assert_eq!(counted, format!("{}\n", 80_001 + 29_999).as_bytes());
}

#[test]
#[cfg(feature = "cli")]
fn wide_gaps_over_repetitive_data_match_where_the_naive_matcher_says() {
    for seed in rounds(6) {
        let mut rng = Rng::with_seed(seed);
        let mut data = vec![0u8; 700_000];
        (0..12).for_each(|_| data[rng.usize(..700_000)] = 1);
        let (min, max) = (rng.usize(..500), rng.usize(2000..40_000));
        let ones: Vec<usize> = (0..data.len()).filter(|&at| data[at] == 1).collect();
        let is_match = |&start: &usize| {
            let middles = |one: usize| {
                (start + 1 + min).max(one.saturating_sub(max + 1))
                    ..(start + 2 + max).min(one.saturating_sub(min))
            };
            data[start] == 0 && ones.iter().any(|&one| middles(one).any(|middle| data[middle] == 0))
        };
        let expected = (0..data.len()).filter(is_match).count();
        let outcome =
            Sandbox::new().pipe(&["-c", &format!("00 [{min}-{max}] 00 [{min}-{max}] 01")], &data);
        outcome.prints(&format!("{expected}\n"));
    }
}

#[test]
fn bytes_between_fixed_gaps_match_where_they_lie() {
    for seed in rounds(80) {
        let mut rng = Rng::with_seed(seed);
        let (lsb_first, any_bit, data) = (rng.bool(), rng.bool(), patchwork(&mut rng, 6, 1500));
        let (order, from) = (BitOrder::new(lsb_first), rng.usize(..data.len()));
        let (mut text, mut offset, mut choices) = (String::new(), 0, Vec::new());
        for index in 0..rng.usize(2..7) {
            if index > 0 {
                let gap = rng.usize(if seed % 3 == 0 { 8..40 } else { 25..330 });
                (text, offset) = (format!("{text} [{gap}] "), offset + gap + 1);
            }
            let own = data[(from + offset) % data.len()];
            let other = if rng.bool() { own } else { rng.u8(..) };
            text += &format!("( {own:02x} | {other:02x} )");
            choices.push((offset, [own, other]));
        }
        let is_match = |&start: &usize| {
            choices
                .iter()
                .all(|(offset, bytes)| bytes.contains(&order.byte_at(&data, start + 8 * offset)))
        };
        let starts = 0..(8 * data.len() + 1).saturating_sub(8 * (offset + 1));
        let expected: Vec<usize> =
            starts.step_by(if any_bit { 1 } else { 8 }).filter(is_match).collect();
        let pattern =
            Pattern::parse(text.as_bytes(), Syntax { order, any_bit, ..Syntax::default() })
                .unwrap();
        for engines in all_engines().step_by(5) {
            let finder =
                Finder::new(vec![pattern.simplified()], Tolerance::default(), &engines).unwrap();
            let found = starts_found(&finder, Haystack::new(&data), 0..8 * data.len());
            assert!(found == expected, "seed {seed}: {text} with {engines:?}");
        }
    }
}

#[test]
fn ranges_of_every_layout_match_where_their_numbers_lie() {
    for seed in rounds(150) {
        let mut rng = Rng::with_seed(seed);
        let (lsb_first, any_bit, data) = (rng.bool(), rng.bool(), patchwork(&mut rng, 3, 1500));
        let (width, is_signed, is_big) = ([1, 2, 4, 8][rng.usize(..4)], rng.bool(), rng.bool());
        let (bits, order) = (to_bits(&data, lsb_first), BitOrder::new(lsb_first));
        let number = |start: usize| {
            let byte = |index: usize| order.byte_at(&data, start + 8 * index);
            let places = (0..width).map(|index| if is_big { index } else { width - 1 - index });
            let value = places.fold(0, |value, index| value << 8 | i128::from(byte(index)));
            if is_signed { value << (128 - 8 * width) >> (128 - 8 * width) } else { value }
        };
        let step = if any_bit { 1 } else { 8 };
        let starts: Vec<usize> =
            (0..(bits.len() + 1).saturating_sub(8 * width)).step_by(step).collect();
        let bounds = [(); 2].map(|()| rng.choice(&starts).map_or(0, |&start| number(start)));
        let range = bounds[0].min(bounds[1])..=bounds[0].max(bounds[1]);
        let (sign, layout) =
            (["u", "i"][usize::from(is_signed)], ["le", "be"][usize::from(is_big)]);
        let layout = if width == 1 { "" } else { layout };
        let text = format!("{sign}{}{layout}:{}..{}", 8 * width, range.start(), range.end());
        let expected: Vec<usize> =
            starts.into_iter().filter(|&start| range.contains(&number(start))).collect();
        let pattern =
            Pattern::parse(text.as_bytes(), Syntax { order, any_bit, ..Syntax::default() })
                .unwrap();
        for engines in all_engines().step_by(5) {
            let finder =
                Finder::new(vec![pattern.clone()], Tolerance::default(), &engines).unwrap();
            let found = starts_found(&finder, Haystack::new(&data), 0..bits.len());
            assert!(found == expected, "seed {seed}: {text} with {engines:?}");
        }
    }
}

/// Whether `items` match at the start of `window`, as it is or with one bit flipped.
fn is_within_a_flip(items: &[Item], mut window: Vec<bool>, lsb_first: bool) -> bool {
    let is_match = |bits: &[bool]| !ends(items, bits, lsb_first, [0].into()).is_empty();
    is_match(&window)
        || (0..window.len()).any(|bit| {
            window[bit] ^= true;
            let is_match = is_match(&window);
            window[bit] ^= true;
            is_match
        })
}

#[test]
fn generated_patterns_with_an_error_match_where_some_flip_makes_them() {
    let mut used = BTreeSet::new();
    for seed in rounds(200) {
        let rng = &mut Rng::with_seed(seed);
        let (lsb_first, in_bits) = (rng.bool(), rng.u8(..3) == 0);
        let data = awkward_bytes(rng, if in_bits { 60 } else { 300 });
        let (at, len, bits) = (rng.usize(..data.len()), rng.usize(1..4), to_bits(&data, lsb_first));
        let mut maker = Maker { rng, data: &data, at, lsb_first, in_bits, text: String::new() };
        let items = maker.sequence(len, 1);
        let syntax =
            Syntax { order: BitOrder::new(lsb_first), any_bit: in_bits, ..Syntax::default() };
        let pattern = Pattern::parse(maker.text.as_bytes(), syntax).unwrap();
        if !pattern.span.is_fixed() {
            continue;
        }
        let is_near = |&start: &usize| {
            let window = bits.get(start..start + pattern.span.max);
            window.is_some_and(|window| is_within_a_flip(&items, window.to_vec(), lsb_first))
        };
        let expected: Vec<usize> =
            (0..bits.len()).step_by(pattern.step_bits).filter(is_near).collect();
        for engines in all_engines().step_by(5) {
            let tolerance = Tolerance { max_errors: 1, both_polarities: false, any_key: false };
            let finder = Finder::new(vec![pattern.clone()], tolerance, &engines).unwrap();
            let found = starts_found(&finder, Haystack::new(&data), 0..bits.len());
            assert!(found == expected, "seed {seed}: {} with {engines:?}", maker.text);
            used.extend(engines.used());
        }
    }
    assert!(used.contains("sweep"), "{used:?}");
}

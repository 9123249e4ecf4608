//! Lists against the naive matcher. The patterns are stretches of the data, damaged here and there.
#![no_main]

use bitsift::internals::{
    BitOrder, Engines, Finder, GO_ON, Haystack, Pattern, Preference, Simd, Syntax, Tolerance,
};

/// The bits of a pattern, with `None` for any.
type Needle = Vec<Option<bool>>;

const MAX_PATTERNS: usize = 32;
const MAX_PATTERN_BYTES: usize = 20;

/// Four bytes say where it starts, how long it is, which bit is flipped and which bytes are wild.
fn cut(bits: &[bool], step: usize, recipe: &[u8]) -> Option<Needle> {
    let [at, len, flipped, wild] = *recipe else { return None };
    let len = (usize::from(len) % (MAX_PATTERN_BYTES * 8) + 8) / step * step;
    let stretch = bits.get(usize::from(at) * step..)?.get(..len)?;
    let is_wild = |place: usize| place >= 8 && wild >> (place / 8 % 8) & 1 == 1;
    let damage = |(place, &bit): (usize, &bool)| {
        (!is_wild(place)).then_some(bit ^ (place == usize::from(flipped)))
    };
    Some(stretch.iter().enumerate().map(damage).collect())
}

fn compile(needle: &Needle, order: BitOrder, step_bits: usize) -> Pattern {
    let digit = |bit: &Option<bool>| bit.map_or(b'?', |bit| b'0' + u8::from(bit));
    let text: Vec<u8> = b"b:".iter().copied().chain(needle.iter().map(digit)).collect();
    let pattern = Pattern::parse(&text, Syntax { order, ..Syntax::default() });
    Pattern { step_bits, ..pattern.expect("a bit literal") }
}

fn fits(needle: &Needle, bits: &[bool], max_errors: u8) -> bool {
    let mut errors = needle.iter().zip(bits).filter(|&(&wanted, &bit)| wanted == Some(!bit));
    needle.len() <= bits.len() && errors.nth(max_errors.into()).is_none()
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let [flags, count, data @ ..] = data else { return };
    let (order, step, max_errors) =
        (BitOrder::new(flags & 1 != 0), if flags & 2 != 0 { 1 } else { 8 }, flags >> 6);
    let recipes_len = 4 * (usize::from(*count) % MAX_PATTERNS + 1);
    let Some((recipes, data)) = data.split_at_checked(recipes_len) else { return };
    let bits: Vec<bool> = (0..data.len() * 8).map(|bit| order.bit_at(data, bit)).collect();
    let needles: Vec<Needle> =
        recipes.chunks(4).filter_map(|recipe| cut(&bits, step, recipe)).collect();
    if needles.is_empty() {
        return;
    }
    let expected: Vec<(usize, usize)> = (0..bits.len())
        .step_by(step)
        .flat_map(|start| (0..needles.len()).map(move |pattern| (start, pattern)))
        .filter(|&(start, pattern)| fits(&needles[pattern], &bits[start..], max_errors))
        .collect();

    let patterns = needles.iter().map(|needle| compile(needle, order, step)).collect();
    let simds: Vec<Simd> = Simd::available().collect();
    let engines = Engines::new(simds[usize::from(flags >> 2 & 3) % simds.len()], Preference::Auto);
    let tolerance =
        Tolerance { max_errors: max_errors.into(), both_polarities: false, any_key: false };
    let finder = Finder::new(patterns, tolerance, &engines).expect("fixed lengths");
    let (hay, mut found) = (Haystack::new(data), Vec::new());
    let _ = finder.search(hay, hay.bits(), &mut |hit| {
        found.push((hit.start.0, hit.pattern));
        GO_ON
    });
    assert_eq!(found, expected);
});

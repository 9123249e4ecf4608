//! Every engine against the naive matcher, looking for a stretch of the data in the data.
#![no_main]

use bitsift::internals::{
    BitOrder, Engines, Finder, GO_ON, Haystack, Pattern, Preference, Simd, Syntax, Tolerance,
};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let [flags, at, len, data @ ..] = data else { return };
    let (order, step, max_errors) =
        (BitOrder::new(flags & 1 != 0), if flags & 2 != 0 { 1 } else { 8 }, flags >> 6);
    let (at, len) = (usize::from(*at) * step, (usize::from(*len) + 1) * step);
    let bits: Vec<bool> = (0..data.len() * 8).map(|bit| order.bit_at(data, bit)).collect();
    let Some(needle) = bits.get(at..at + len) else { return };
    let is_match = |&start: &usize| {
        needle.iter().zip(&bits[start..]).filter(|(a, b)| a != b).nth(max_errors.into()).is_none()
    };
    let expected: Vec<usize> = (0..=bits.len() - len).step_by(step).filter(is_match).collect();
    let text: String = needle.iter().map(|&bit| if bit { '1' } else { '0' }).collect();
    let pattern =
        Pattern::parse(format!("b:{text}").as_bytes(), Syntax { order, ..Syntax::default() });
    let pattern = Pattern { step_bits: step, ..pattern.expect("a bit literal") };
    let preferences =
        [Preference::Auto, Preference::Vector, Preference::Z, Preference::Rz, Preference::Linear];
    for simd in Simd::available() {
        let engines = Engines::new(simd, preferences[usize::from(flags >> 2) % preferences.len()]);
        let tolerance =
            Tolerance { max_errors: max_errors.into(), both_polarities: false, any_key: false };
        let (finder, mut found) = (
            Finder::new(vec![pattern.clone()], tolerance, &engines).expect("a fixed length"),
            Vec::new(),
        );
        let _ = finder.search(Haystack::new(data), Haystack::new(data).bits(), &mut |hit| {
            found.push(hit.start.0);
            GO_ON
        });
        assert_eq!(found, expected);
    }
});

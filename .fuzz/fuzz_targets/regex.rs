//! What is decided from a part of a text must hold for the whole.
#![no_main]

use bitsift::internals::{Expression, Simd, Text};
use bstr::ByteSlice;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((source, text)) = data.split_once_str("\n") else { return };
    // Large counts are only slow to compile.
    if source.len() > 40 || source.iter().filter(|byte| byte.is_ascii_digit()).count() > 2 {
        return;
    }
    let Ok(expression) = Expression::new(source, false, Simd::best()) else { return };
    let matches = |text: &[u8], from: usize, is_last: bool| {
        let mut found = Vec::new();
        let text = Text { bytes: text, offset: 0, align: Default::default(), is_last };
        // A search of the rest is left to the scanner, and so is compared with the regex crate.
        let resume = expression.find_all(text, from..text.bytes.len(), from > 0, &mut |range| {
            found.push(range);
            true
        });
        (found, resume)
    };
    let whole = matches(text, 0, true).0;
    for cut in 0..text.len().min(32) {
        let (early, resume) = matches(&text[..cut], 0, false);
        assert_eq!([early, matches(text, resume, true).0].concat(), whole, "{cut}");
    }
});

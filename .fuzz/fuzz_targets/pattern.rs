//! The parsers of patterns, and a search with whatever they accept.
#![no_main]

use bitsift::Options;
use bitsift::internals::tree::{Notation, Purpose, Query};
use bitsift::internals::{Code, Syntax, parse_list};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((&flags, text)) = data.split_last() else { return };
    let _ = parse_list(text, Syntax { wide: flags & 32 != 0, ..Syntax::default() })
        .map_err(|error| error.to_string());
    let purpose = if flags & 16 == 0 { Purpose::Pattern } else { Purpose::Expression };
    let notation = Notation::ALL[usize::from(flags) % Notation::ALL.len()];
    let _ = Query::new([text], notation, purpose).map_err(|(_, error)| error.to_string());
    let Ok(text) = std::str::from_utf8(text) else { return };
    if let Ok(code) = text.parse::<Code>() {
        assert_eq!(code.to_string().parse(), Ok(code));
    }
    let options = Options::new()
        .bits(flags & 4 != 0)
        .lsb_first(flags & 8 != 0)
        .both_polarities(flags & 16 != 0);
    if let Ok(pattern) = options.errors(u32::from(flags >> 6)).compile(text) {
        assert!(
            pattern
                .find_iter(data)
                .all(|found| found.offset() * 8 + found.len_bits() <= data.len() * 8)
        );
    }
});

//! Any text must come back from `pack`, however that cuts it up.
#![no_main]

use bitsift::internals::{Packing, Threads, execute, parse};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((&[segment, block, zone, slots], text)) = data.split_first_chunk() else { return };
    let packing = Packing {
        segment_bytes: 40 * (1 + usize::from(segment)),
        block_bytes: 1 + usize::from(block).pow(2),
        zone_codewords: 1 + usize::from(zone),
        slots: slots.checked_sub(128),
        may_store: slots % 4 == 0,
        sample_bytes: data.len().is_multiple_of(2).then_some(data.len() / 3),
        ..Packing::new(None)
    };
    let mut file = tempfile::NamedTempFile::new().expect("a temporary file");
    packing.pack(text, &mut file, &Threads::new(1)).expect("room for the file");
    let restored = tempfile::NamedTempFile::new().expect("a temporary file").into_temp_path();
    let words = ["bitsift", "unpack", "-j1", "--force", "-o"].map(Into::into).into_iter();
    let paths = [restored.as_os_str(), file.path().as_os_str()].map(Into::into);
    drop(execute(&parse(words.chain(paths).collect()).expect("a valid command")));
    assert!(std::fs::read(&restored).expect("the text") == text);
});

//! WAV files, and patterns that come from the data.

use crate::support::Sandbox;

/// Two channels, of which the second has `samples`.
fn wav(tag: u16, samples: [&[u8]; 3], is_extensible: bool) -> Vec<u8> {
    let bytes = samples[0].len() as u16;
    let mut format =
        vec![if is_extensible { 0xfffe } else { tag }, 2, 8000, 0, 0, 0, 2 * bytes, 8 * bytes];
    if is_extensible {
        format.extend([22, 8 * bytes, 3, 0, tag, 0, 0, 0, 0, 0, 0, 0]);
    }
    let chunk = |name: &[u8], body: &[u8]| {
        [name, &(body.len() as u32).to_le_bytes(), body, &[0][..body.len() % 2]].concat()
    };
    let format: Vec<u8> = format.into_iter().flat_map(u16::to_le_bytes).collect();
    let data = samples.map(|sample| [&vec![0; sample.len()], sample].concat()).concat();
    let chunks = [
        chunk(b"fmt ", &format),
        chunk(b"LIST", b"odd"),
        chunk(b"data", &data),
        chunk(b"id3 ", b"tags"),
    ];
    chunk(b"RIFF", &[b"WAVE", &chunks.concat()[..]].concat())
}

#[test]
fn a_wav_file_describes_itself() {
    let (sandbox, floats) = (Sandbox::new(), [0.5f32, -1.0, 0.25].map(f32::to_le_bytes));
    let kinds: [(u16, [&[u8]; 3], &str); 5] = [
        (1, [&[200], &[1], &[2]], "1:200 1 2\n"),
        (1, [&[0, 1], &[255, 255], &[2, 0]], "1:256 -1 2\n"),
        (1, [&[0, 0, 1], &[255; 3], &[2, 0, 0]], "1:65536 -1 2\n"),
        (1, [&[9, 0, 0, 0], &[255; 4], &[2, 0, 0, 0]], "1:9 -1 2\n"),
        (3, [&floats[0], &floats[1], &floats[2]], "1:0.5 -1 0.25\n"),
    ];
    for (tag, samples, expected) in kinds {
        for is_extensible in [false, true] {
            sandbox
                .pipe(&["series", "3 1 2", "--channel=2"], &wav(tag, samples, is_extensible))
                .prints(expected);
        }
    }
    let (plain, search) = (wav(1, kinds[1].1, false), ["series", "3 1 2", "--channel=2"]);
    sandbox.pipe(&search[..2], &plain).fails_with("--channel");
    sandbox.pipe(&search, &plain[..plain.len() - 16]).fails_with("truncated");
    sandbox.pipe(&search, &wav(0x55, kinds[1].1, false)).fails_with("compressed");
}

#[test]
fn a_wav_file_whose_data_ends_within_a_frame_is_searched_up_to_there() {
    let mut file = wav(1, [&[9, 0], &[1, 0], &[2, 0]], false);
    let len_at = file.windows(4).position(|name| name == b"data").unwrap() + 4;
    file[len_at] = 11;
    let outcome = Sandbox::new().pipe(&["series", "2 1", "--channel=2"], &file);
    assert_eq!(outcome.fails_with("the last has 3 of its 4 bytes").stdout, "1:9 1\n");
}

#[test]
fn the_pattern_may_be_rows_of_the_first_input() {
    let sandbox = Sandbox::new();
    sandbox
        .write("a", "9\n7\n8\n30\n10\n20\n")
        .write("b", "k,v,w\nx,5,0\ny,1,0\nz,4,0\n")
        .write("c", "v,u\n3,1.5\n1,2.5\n2,3.5\n");
    sandbox.run(&["series", "--like=1-3", "a"]).prints("1:9 7 8\n4:30 10 20\n");
    sandbox.pipe(&["series", "--like=4-6", "-c"], &sandbox.read("a")).prints("2\n");
    sandbox.run(&["series", "--like=5-7", "a"]).fails_with("ends before row 7");
    sandbox.run(&["series", "-f", "c", "--column=v", "b"]).prints("1:5 1 4\n");
    sandbox.run(&["series", "--similar=0.9", "4 4 4", "a"]).fails_with("flat");
}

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

/// One channel of PCM, under a header that states `data_len`.
fn mono(magic: &[u8], sample_bytes: u8, data_len: u32, rest: &[u8]) -> Vec<u8> {
    let format = [1, 0, 1, 0, 0x40, 0x1f, 0, 0, 0, 0, 0, 0, sample_bytes, 0, 8 * sample_bytes, 0];
    let riff_len = (36 + data_len.max(rest.len() as u32)).to_le_bytes();
    [magic, &riff_len, b"WAVEfmt \x10\0\0\0", &format, b"data", &data_len.to_le_bytes(), rest]
        .concat()
}

#[test]
fn only_the_data_of_a_wav_file_is_samples() {
    let search = |file: Vec<u8>| Sandbox::new().pipe(&["series", "1"], &file);
    search(mono(b"RIFF", 2, 0, b"LIST\x04\0\0\0INFO")).finds_nothing();
    search(mono(b"RIFF", 2, 0, &[1, 0, 2, 0])).prints("1:1\n2:2\n");
    search(mono(b"BW64", 2, 2, &[1, 0, 2, 0])).prints("1:1\n");
    search(mono(b"RIFF", 1, 0x7fff_f000, &[7, 0, 9, 0])).prints("1:7\n2:0\n3:9\n");
    search(mono(b"RIFF", 3, 0x7fff_efff, &[7, 0, 0, 0])).prints("1:7\n");
    let mut streamed = mono(b"RIFF", 2, 2, &[1, 0]);
    streamed[40..44].copy_from_slice(&0x7fff_f000_u32.to_le_bytes());
    Sandbox::new().write("f", streamed).run(&["series", "1", "f"]).prints("1:1\n");
    search(mono(b"RIFF", 2, 0xc000_0000, &[1, 0])).fails_with("truncated");
}

#[test]
fn a_streamed_wav_file_is_read_past_its_placeholder_length() {
    let (sandbox, len) = (Sandbox::new(), 0x8000_1000);
    let mut header = mono(b"RIFF", 4, 0x7fff_f000, b"");
    // Frames of 4 KiB keep the number of values small.
    (header[22], header[23], header[32], header[33]) = (0, 4, 0, 16);
    sandbox.write_sparse("f", 44 + len, &[(0, header), (44 + len - 4096, vec![5])]);
    sandbox.run(&["series", "1 2", "--order", "--channel=1", "f"]).prints("524288:0 5\n");
}

#[test]
fn a_big_endian_wav_file_may_have_the_extensible_header() {
    for guid_start in [[0, 0, 0, 1], [0, 1, 0, 0]] {
        let format = b"\xff\xfe\0\x01\0\0\x1f\x40\0\0\0\0\0\x02\0\x10\0\x16\0\x10\0\0\0\0";
        let start = b"RIFX\0\0\0\x3eWAVEfmt \0\0\0\x28";
        let file = [&start[..], format, &guid_start, &[0; 12], b"data\0\0\0\x02\x01\x02"].concat();
        Sandbox::new().pipe(&["series", "1"], &file).prints("1:258\n");
    }
}

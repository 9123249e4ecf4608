//! Writes `.dc` files by `docs/dc-format.md` alone: version 1, and version 2 with any phrases at all.

use bitsift::internals::{BitBuffer, BitOrder, Code, Codebook};
use bstr::ByteSlice;

fn sealed(bytes: Vec<u8>) -> Vec<u8> {
    [&bytes[..], &crc32fast::hash(&bytes).to_le_bytes()].concat()
}

fn words(fields: &[usize]) -> Vec<u8> {
    fields.iter().flat_map(|&field| (field as u32).to_le_bytes()).collect()
}

fn varint(number: usize) -> Vec<u8> {
    if number < 128 {
        vec![number as u8]
    } else {
        [vec![number as u8 | 128], varint(number >> 7)].concat()
    }
}

fn newlines(text: &[u8]) -> usize {
    text.iter().filter(|&&byte| byte == b'\n').count()
}

fn family(code: Code) -> u8 {
    if code.is_reverse { b'R' } else { b'D' }
}

fn file_header(version: u8, family: u8, delimiters: u64) -> Vec<u8> {
    sealed(
        [&b"\x89DCD\r\n\x1a\n"[..], &[version, 0, family, 0], &delimiters.to_le_bytes()].concat(),
    )
}

struct Block<'a> {
    text: &'a [u8],
    marks: Vec<u8>,
    stream: Vec<u8>,
}

fn segment(
    before: &[u8],
    blocks: &[Block],
    entries: usize,
    vocabulary: &[u8],
    flags: usize,
) -> Vec<u8> {
    let (mut tables, mut body) = (Vec::new(), Vec::new());
    for Block { text, marks, stream } in blocks {
        let packed = [&marks[..], stream].concat();
        let [packed_checksum, text_checksum] =
            [&packed[..], text].map(|bytes| crc32fast::hash(bytes) as usize);
        tables.extend(words(&[
            marks.len(),
            stream.len(),
            text.len(),
            newlines(text),
            packed_checksum,
            text_checksum,
        ]));
        body.extend(packed);
    }
    tables.extend(vocabulary);
    let text_len = blocks.iter().map(|block| block.text.len()).sum();
    let place = [before.len(), newlines(before)].map(|count| (count as u64).to_le_bytes()).concat();
    let sizes = words(&[
        text_len,
        blocks.len(),
        entries,
        vocabulary.len(),
        flags,
        crc32fast::hash(&tables) as usize,
    ]);
    [sealed([place, sizes].concat()), tables, body].concat()
}

fn tokens(text: &[u8]) -> Vec<&[u8]> {
    let is_word = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_' || *byte >= 0x80;
    let runs: Vec<&[u8]> = text.chunk_by(|a, b| is_word(a) == is_word(b)).collect();
    let is_implied = |at: usize| runs[at] == b" " && at > 0 && at + 1 < runs.len();
    (0..runs.len()).filter(|&at| !is_implied(at)).map(|at| runs[at]).collect()
}

fn word_list(entries: &[&[u8]]) -> Vec<u8> {
    let (mut heads, mut long_lengths, mut suffixes) = (Vec::new(), Vec::new(), Vec::<u8>::new());
    for (at, entry) in entries.iter().enumerate() {
        let previous = if at % 32 == 0 { &[] } else { entries[at - 1] };
        let shared = entry[..entry.len() - 1]
            .iter()
            .zip(previous)
            .take(15)
            .take_while(|(a, b)| a == b)
            .count();
        let len = entry.len() - shared;
        heads.push((shared << 4 | if len > 15 { 0 } else { len }) as u8);
        long_lengths.extend(if len > 15 { varint(len) } else { vec![] });
        suffixes.extend(&entry[shared..]);
    }
    [words(&[long_lengths.len()]), heads, long_lengths, suffixes].concat()
}

fn word_block<'a>(text: &'a [u8], entries: &[&[u8]], book: &Codebook) -> Block<'a> {
    let (mut stream, mut marks, mut marked_bit) =
        (BitBuffer::new(BitOrder::LsbFirst), Vec::new(), 0);
    let tokens = tokens(text);
    let mut runs = tokens.chunks(40).peekable();
    while let Some(run) = runs.next() {
        run.iter().for_each(|token| {
            book.push(entries.binary_search(token).unwrap() as u64, &mut stream).unwrap()
        });
        if runs.peek().is_some() {
            marks.extend(
                [varint(stream.len_bits() - marked_bit), varint(newlines(&run.concat()))].concat(),
            );
            marked_bit = stream.len_bits();
        }
    }
    book.finish(&mut stream);
    Block { text, marks, stream: stream.bytes().to_vec() }
}

/// Joins consecutive pieces of a text for as long as `may_grow` says so of the lengths.
fn joined(mut text: &[u8], may_grow: impl Fn(usize, usize) -> bool) -> Vec<&[u8]> {
    let mut lens: Vec<usize> = Vec::new();
    for line in text.lines_with_terminator() {
        match lens.last_mut() {
            Some(len) if may_grow(*len, line.len()) => *len += line.len(),
            _ => lens.push(line.len()),
        }
    }
    lens.iter().map(|&len| text.split_off(..len).unwrap()).collect()
}

pub fn version_1(text: &[u8], code: Code, segment_bytes: usize, block_bytes: usize) -> Vec<u8> {
    let (book, mut file, mut done) =
        (Codebook::new(code), file_header(1, family(code), code.delimiters()), 0);
    let whole_lines = joined(text, |len, more| len + more <= segment_bytes);
    for part in whole_lines.iter().flat_map(|lines| lines.chunks(segment_bytes)) {
        let texts = joined(part, |len, _| len < block_bytes);
        let mut entries: Vec<&[u8]> = texts.iter().flat_map(|text| tokens(text)).collect();
        entries.sort();
        entries.dedup();
        let blocks: Vec<Block> =
            texts.iter().map(|text| word_block(text, &entries, &book)).collect();
        let line_continues = !part.ends_with(b"\n") && done + part.len() < text.len();
        file.extend(segment(
            &text[..done],
            &blocks,
            entries.len(),
            &word_list(&entries),
            line_continues.into(),
        ));
        done += part.len();
    }
    [file, segment(text, &[], 0, &[], 0)].concat()
}

fn number_list(numbers: &[(usize, bool)]) -> Vec<u8> {
    let (mut symbols, mut low_bits) = (Vec::new(), BitBuffer::new(BitOrder::LsbFirst));
    for &(number, flag) in numbers {
        let width = (0..).find(|width| number >> width < 4).unwrap();
        symbols.push((4 * width + 2 * (number >> width) + usize::from(flag)) as u8);
        low_bits.push_word(number as u64, width);
    }
    let frame = zstd::bulk::compress(&symbols, 1).unwrap();
    [
        varint(numbers.len()),
        varint(frame.len()),
        varint(low_bits.bytes().len()),
        frame,
        low_bits.bytes().to_vec(),
    ]
    .concat()
}

/// A file of one block that claims to hold `text`. A phrase of one number is that byte.
pub fn version_2(text: &[u8], phrases: &[Vec<usize>], codewords: &[u64]) -> Vec<u8> {
    let (code, modulus) = ("R2-inf".parse().unwrap(), phrases.len().max(256));
    let (mut steps, mut later, mut previous) = (Vec::new(), Vec::new(), 0);
    for parts in phrases {
        steps.push(((parts[0] + modulus - previous) % modulus, parts.len() == 1));
        later.extend((1..parts.len()).map(|at| (parts[at], at + 1 == parts.len())));
        previous = parts[0];
    }
    let head = [&[family(code), 0][..], &code.delimiters().to_le_bytes()].concat();
    let vocabulary = [head, number_list(&steps), number_list(&later)].concat();
    let (book, mut stream) = (Codebook::new(code), BitBuffer::new(BitOrder::LsbFirst));
    codewords.iter().for_each(|&number| book.push(number, &mut stream).unwrap());
    book.finish(&mut stream);
    let block = Block { text, marks: varint(0), stream: stream.bytes().to_vec() };
    [
        file_header(2, 0, 0),
        segment(b"", &[block], phrases.len(), &vocabulary, 2),
        segment(text, &[], 0, &[], 0),
    ]
    .concat()
}

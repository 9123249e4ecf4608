//! Each decoder as its definition has it, one bit at a time.

pub const TRANSFORMS: [&str; 16] = [
    "invert",
    "diff",
    "nrzi",
    "g3ruh",
    "descramble:3:8",
    "descramble:1:64:700",
    "ccsds",
    "pn9",
    "lfsr:0x8a:0x7f:7",
    "lfsr:0x21:0xfffff:6",
    "lfsr:0x800000000000001b:1:63",
    "xor:01",
    "xor:96833e",
    "swap16",
    "swap32",
    "swap64",
];
pub const LINE_CODES: [&str; 7] =
    ["manchester", "every:1", "every:3", "uart", "hdlc", "can", "rbsp"];

pub fn bits_of(bytes: &[u8], is_lsb_first: bool) -> Vec<bool> {
    let place = move |bit: usize| if is_lsb_first { bit } else { 7 - bit };
    bytes.iter().flat_map(|byte| (0..8).map(move |bit| byte >> place(bit) & 1 == 1)).collect()
}

fn lfsr(mask: u64, mut register: u64, len: u64, bits: usize) -> Vec<bool> {
    let next = |_| {
        let output = register & 1 == 1;
        register = register >> 1 | u64::from((register & mask).count_ones() & 1) << len;
        output
    };
    (0..bits.next_multiple_of(8)).map(next).collect()
}

/// Each bit of output, with the number of bits of input that it and those before it take.
pub fn decode(decoder: &str, x: &[bool], is_lsb_first: bool) -> Vec<(bool, usize)> {
    let parts: Vec<&str> = decoder.split(':').collect();
    let number = |index: usize| match parts[index].strip_prefix("0x") {
        Some(hex) => u64::from_str_radix(hex, 16).unwrap(),
        None => parts[index].parse().unwrap(),
    };
    let each = |bit: &dyn Fn(usize) -> bool| (0..x.len()).map(|n| (bit(n), n + 1)).collect();
    let keyed = |key: Vec<bool>| each(&|n| x[n] ^ key[n % key.len()]);
    let before = |n: usize, tap: usize| n >= tap && x[n - tap];
    let swapped = |word: usize| {
        let source = |n: usize| n / word * word + (word / 8 - 1 - n % word / 8) * 8 + n % 8;
        each(&|n| if n < x.len() / word * word { x[source(n)] } else { x[n] })
    };
    match parts[0] {
        "invert" => each(&|n| !x[n]),
        "diff" => each(&|n| x[n] ^ before(n, 1)),
        "nrzi" => each(&|n| x[n] == before(n, 1)),
        "g3ruh" => decode("descramble:12:17", x, is_lsb_first),
        "descramble" => {
            let taps: Vec<usize> = (1..parts.len()).map(|index| number(index) as usize).collect();
            each(&|n| taps.iter().fold(x[n], |bit, &tap| bit ^ before(n, tap)))
        }
        "lfsr" => keyed(lfsr(number(1), number(2), number(3), x.len())),
        "ccsds" => keyed(lfsr(0xa9, 0xff, 7, x.len())),
        "pn9" => {
            let key = lfsr(0x21, 0x1ff, 8, x.len());
            keyed(key.chunks(8).flat_map(|eight| eight.iter().rev().copied()).collect())
        }
        "xor" => {
            let byte = |at: usize| u8::from_str_radix(&parts[1][at..at + 2], 16).unwrap();
            let key: Vec<u8> = (0..parts[1].len()).step_by(2).map(byte).collect();
            keyed(bits_of(&key, is_lsb_first))
        }
        "swap16" => swapped(16),
        "swap32" => swapped(32),
        "swap64" => swapped(64),
        "manchester" => {
            let pairs = x.chunks_exact(2).take_while(|pair| pair[0] != pair[1]);
            pairs.zip(1..).map(|(pair, n)| (pair[1], 2 * n)).collect()
        }
        "every" => {
            let step = number(1) as usize;
            x.chunks_exact(step).zip(1..).map(|(group, n)| (group[0], step * n)).collect()
        }
        "uart" => {
            let characters = x.chunks_exact(10).take_while(|ten| !ten[0] && ten[9]).zip(1..);
            characters
                .flat_map(|(ten, n)| ten[1..9].iter().map(move |&bit| (bit, 10 * n)))
                .collect()
        }
        "rbsp" => without_escapes(x, &bits_of(&[3], is_lsb_first)),
        code => unstuffed(x, code == "can"),
    }
}

fn unstuffed(x: &[bool], stuffs_zeros: bool) -> Vec<(bool, usize)> {
    let (mut output, mut at) = (Vec::new(), 0);
    while let Some(&bit) = x.get(at) {
        at += 1;
        if at >= 5 && x[at - 5..at] == [bit; 5] && (bit || stuffs_zeros) {
            if x.get(at) != Some(&!bit) {
                break;
            }
            at += 1;
        }
        output.push((bit, at));
    }
    output
}

fn without_escapes(x: &[bool], escape: &[bool]) -> Vec<(bool, usize)> {
    let is_kept = |&n: &usize| {
        let byte = n / 8 * 8;
        byte < 16 || x[byte - 16..byte].contains(&true) || x[byte..byte + 8] != *escape
    };
    (0..x.len() / 8 * 8).filter(is_kept).map(|n| (x[n], n + 1)).collect()
}

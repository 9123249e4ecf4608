//! Decoders: the scramblers and line codes that lie between a stream's bits and its data.
//!
//! A [`Transform`] gives one bit for each that it takes, and needs only a little history. So it can decode
//! any part of a stream by itself. A [`LineCode`] drops bits, and must be followed from where it starts.
//! Each decoder that a user can name is one of the [`ROWS`].

mod keystream;
mod line_code;
mod transform;

use self::keystream::Keystream;
pub use self::line_code::{LineCode, Run};
pub use self::transform::Transform;
use super::bits::BitOrder;

const MAX_TRANSFORMS: usize = 64;
const MAX_DISTANCE: u64 = 1 << 16;
const MAX_TAPS: usize = 64;

#[derive(Clone, Debug)]
pub enum Decoder {
    Transform(Transform),
    LineCode(LineCode),
}

struct Row {
    /// Its name, and after colons its arguments.
    usage: &'static str,
    /// What its arguments may be.
    rule: &'static str,
    build: fn(&[&str], BitOrder) -> Option<Decoder>,
}

const fn row(usage: &'static str, build: fn(&[&str], BitOrder) -> Option<Decoder>) -> Row {
    Row { usage, rule: "", build }
}

const ROWS: &[Row] = &[
    row("invert", |_, _| linear(&[], Keystream::repeating(&[0xff]))),
    row("diff", |_, _| linear(&[1], Keystream::Zeros)),
    row("nrzi", |_, _| linear(&[1], Keystream::repeating(&[0xff]))),
    row("g3ruh", |_, _| linear(&[12, 17], Keystream::Zeros)),
    row("ccsds", |_, order| linear(&[], Keystream::lfsr(0xa9, 0xff, 7, order)?)),
    // Laying the bits out in the other order reverses each eight.
    row("pn9", |_, order| linear(&[], Keystream::lfsr(0x21, 0x1ff, 8, order.opposite())?)),
    Row {
        usage: "descramble:TAP:TAP…",
        rule: ", with up to 64 taps from 1 to 65536",
        build: |taps, _| {
            let taps: Vec<usize> = taps.iter().map(|tap| distance(tap)).collect::<Option<_>>()?;
            linear(&taps, Keystream::Zeros).filter(|_| (1..=MAX_TAPS).contains(&taps.len()))
        },
    },
    Row {
        usage: "lfsr:MASK:SEED:LEN",
        rule: ", with numbers such as 0xa9 or 169, and a LEN of up to 63",
        build: |arguments, order| {
            let [mask, seed, len] = *arguments else { return None };
            linear(&[], Keystream::lfsr(number(mask)?, number(seed)?, number(len)?, order)?)
        },
    },
    Row {
        usage: "xor:KEY",
        rule: ", with a key of whole bytes in hex",
        build: |arguments, _| {
            let [key] = *arguments else { return None };
            linear(&[], Keystream::repeating(&hex_bytes(key)?))
        },
    },
    row("swap16", |_, _| Some(Decoder::Transform(Transform::Swap(2)))),
    row("swap32", |_, _| Some(Decoder::Transform(Transform::Swap(4)))),
    row("swap64", |_, _| Some(Decoder::Transform(Transform::Swap(8)))),
    row("manchester", |_, _| Some(Decoder::LineCode(LineCode::Manchester))),
    Row {
        usage: "every:N",
        rule: ", with an N from 1 to 65536",
        build: |arguments, _| {
            let [step] = *arguments else { return None };
            Some(Decoder::LineCode(LineCode::Every(distance(step)?)))
        },
    },
    row("uart", |_, _| Some(Decoder::LineCode(LineCode::Uart))),
    row("hdlc", |_, _| Some(Decoder::LineCode(LineCode::Hdlc))),
    row("can", |_, _| Some(Decoder::LineCode(LineCode::Can))),
    row("rbsp", |_, _| Some(Decoder::LineCode(LineCode::Rbsp))),
];

impl Row {
    fn named(name: &[u8]) -> Option<&'static Self> {
        let is_named =
            |row: &&Self| matches!(row.usage.as_bytes().strip_prefix(name), Some([] | [b':', ..]));
        ROWS.iter().find(is_named)
    }
}

impl Decoder {
    pub fn has_name(name: &[u8]) -> bool {
        Row::named(name).is_some()
    }

    /// Parses a name and its arguments, such as `lfsr:0x21:0x1ff:8`. The error is a message for the user.
    pub fn parse(text: &str, order: BitOrder) -> Result<Self, String> {
        let parts: Vec<&str> = text.split(':').collect();
        let Some(Row { usage, rule, build }) = Row::named(parts[0].as_bytes()) else {
            let usages: Vec<&str> = ROWS.iter().map(|row| row.usage).collect();
            return Err(format!("no decoder has this name; there are {}", usages.join(", ")));
        };
        let decoder =
            build(&parts[1..], order).filter(|_| usage.contains(':') == (parts.len() > 1));
        decoder.ok_or_else(|| format!("this decoder is written {usage}{rule}"))
    }

    /// The fewest and the most bits of input that `bits` of output take.
    pub fn input_bits(&self, bits: usize) -> (usize, usize) {
        match self {
            Self::Transform(_) => (bits, bits),
            Self::LineCode(code) => code.input_bits(bits),
        }
    }

    /// Whether the length of its input depends on the data.
    pub fn is_stuffing(&self) -> bool {
        matches!(self, Self::LineCode(code) if code.stuffed_bits() > 0)
    }

    /// What the input must start with if it decodes to `output`, in which `None` is any bit. With
    /// `has_errors`, each wrong bit of the output makes at most one of the result wrong.
    ///
    /// It also returns whether the result covers all the input that `output` takes.
    pub fn encode(
        &self,
        output: &[Option<bool>],
        order: BitOrder,
        has_errors: bool,
    ) -> (Vec<Option<bool>>, bool) {
        match self {
            Self::Transform(transform) => (transform.encode(output, order, has_errors), true),
            Self::LineCode(code) => code.encode(output, has_errors),
        }
    }

    /// The distance between the bits of input that decide one bit of output each, if it works that way.
    pub fn stride(&self) -> Option<u64> {
        match self {
            Self::Transform(Transform::Linear { taps, .. }) if taps.is_empty() => Some(1),
            Self::LineCode(LineCode::Every(step)) => Some(*step as u64),
            _ => None,
        }
    }
}

fn linear(taps: &[usize], key: Keystream) -> Option<Decoder> {
    Some(Decoder::Transform(Transform::Linear { taps: taps.into(), key }))
}

fn number(text: &str) -> Option<u64> {
    text.strip_prefix("0x").map_or_else(|| text.parse(), |hex| u64::from_str_radix(hex, 16)).ok()
}

fn distance(text: &str) -> Option<usize> {
    number(text).filter(|bits| (1..=MAX_DISTANCE).contains(bits)).map(|bits| bits as usize)
}

fn hex_bytes(text: &str) -> Option<Vec<u8>> {
    let digit = |byte: u8| char::from(byte).to_digit(16);
    match text.strip_prefix("0x").unwrap_or(text).as_bytes().as_chunks() {
        (pairs @ [_, ..], []) => {
            pairs.iter().map(|&[high, low]| Some((digit(high)? * 16 + digit(low)?) as u8)).collect()
        }
        _ => None,
    }
}

impl Transform {
    /// Parses the decoders of `--decode`.
    pub fn parse_all<'a>(
        texts: impl Iterator<Item = &'a str> + Clone,
        order: BitOrder,
    ) -> Result<Vec<Self>, String> {
        if texts.clone().count() > MAX_TRANSFORMS {
            return Err(format!("--decode has a limit of {MAX_TRANSFORMS} decoders"));
        }
        let parse = |text: &str| {
            let shown = text.escape_debug();
            match Decoder::parse(text, order)
                .map_err(|message| format!("--decode '{shown}': {message}"))?
            {
                Decoder::Transform(transform) => Ok(transform),
                Decoder::LineCode(_) => Err(format!(
                    "--decode cannot take {shown}, which drops bits and would change the offsets\n\
                     hint: put it in the pattern, as {shown}( ITEMS )"
                )),
            }
        };
        texts.map(parse).collect()
    }
}

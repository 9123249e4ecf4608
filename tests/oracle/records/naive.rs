//! Records as plain trees, and an interpreter that lists every way in which one can match.

use std::fmt::{self, Display, Formatter};

use crate::decoders::naive::decode;

#[derive(Clone)]
pub enum Node {
    Byte(u8),
    NotByte(u8),
    Bit(bool),
    /// The least and the greatest length, and the bits in a unit.
    Gap(usize, Option<usize>, usize),
    Skip(Expr, usize),
    /// A name, and a width of at most 8 bits.
    Field(String, usize),
    ExpGolomb(String),
    Span(String, Branches),
    Choice(Branches),
    If(Expr),
    Repeat(Expr, Option<Expr>, Branches),
    /// The keyword is `ahead`, `not_ahead` or `atomic`.
    Group(&'static str, Branches),
    /// It has no edge inside.
    Decoded(&'static str, Branches),
    Start,
    End,
}

#[derive(Clone)]
pub struct Branches(pub Vec<Vec<Node>>);

#[derive(Clone)]
pub enum Expr {
    Number(i128),
    Field(String),
    Call(&'static str, String),
    Binary(&'static str, Box<Expr>, Box<Expr>),
}

impl Display for Expr {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(value) => write!(f, "{value}"),
            Self::Field(name) => write!(f, "{name}"),
            Self::Call(function, name) => write!(f, "{function}({name})"),
            Self::Binary(operator, a, b) => write!(f, "({a} {operator} {b})"),
        }
    }
}

pub fn text_of(nodes: &[Node]) -> String {
    nodes.iter().map(Node::to_string).collect::<Vec<_>>().join(" ")
}

impl Display for Branches {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "( {} )",
            self.0.iter().map(|nodes| text_of(nodes)).collect::<Vec<_>>().join(" | ")
        )
    }
}

impl Display for Node {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let or_blank = |bound: Option<String>| bound.unwrap_or_default();
        match self {
            Self::Byte(byte) => write!(f, "{byte:02x}"),
            Self::NotByte(byte) => write!(f, "~{byte:02x}"),
            Self::Bit(bit) => write!(f, "b:{}", u8::from(*bit)),
            Self::Gap(min, max, unit) => {
                write!(
                    f,
                    "[{min}-{}{}]",
                    or_blank(max.map(|max| max.to_string())),
                    if *unit == 1 { "b" } else { "" }
                )
            }
            Self::Skip(length, unit) => {
                write!(f, "[{length}{}]", if *unit == 1 { " bits" } else { "" })
            }
            Self::Field(name, width) => write!(f, "<{name}:u{width}>"),
            Self::ExpGolomb(name) => write!(f, "<{name}:ue>"),
            Self::Span(name, branches) => write!(f, "<{name}:{branches}>"),
            Self::Choice(branches) => write!(f, "{branches}"),
            Self::If(condition) => write!(f, "if( {condition} )"),
            Self::Repeat(min, max, branches) => {
                write!(f, "repeat:{min}..{}{branches}", or_blank(max.as_ref().map(Expr::to_string)))
            }
            Self::Group(keyword, branches) | Self::Decoded(keyword, branches) => {
                write!(f, "{keyword}{branches}")
            }
            Self::Start => write!(f, "^"),
            Self::End => write!(f, "$"),
        }
    }
}

/// One way to have matched so far. Each name has its value, unless it is a span, and its bits.
#[derive(Clone, Default)]
pub struct Way {
    pub at: usize,
    pub errors: u32,
    pub names: Vec<(String, Option<i128>, Vec<bool>)>,
}

pub struct Interpreter<'a> {
    pub bits: &'a [bool],
    pub is_lsb_first: bool,
    /// It stops trying when this reaches zero.
    pub fuel: usize,
}

impl Interpreter<'_> {
    fn number(&self, bits: &[bool]) -> i128 {
        let place = |index: usize| if self.is_lsb_first { index } else { bits.len() - 1 - index };
        bits.iter().enumerate().map(|(index, &bit)| i128::from(bit) << place(index)).sum()
    }

    fn value(&self, expr: &Expr, way: &Way) -> Option<i128> {
        let find = |name: &String| way.names.iter().find(|(own, ..)| own == name);
        Some(match expr {
            Expr::Number(value) => *value,
            Expr::Field(name) => find(name)?.1?,
            Expr::Call(function, name) => {
                let bits = &find(name)?.2;
                let bytes = bits.chunks_exact(8).map(|byte| self.number(byte));
                match *function {
                    "len" => bits.len() as i128 / 8,
                    "ones" => bits.iter().filter(|&&bit| bit).count() as i128,
                    "sum" => bytes.sum(),
                    "sum16be" => {
                        bytes.zip([256, 1].iter().cycle()).map(|(byte, weight)| byte * weight).sum()
                    }
                    _ => {
                        // This is CRC-5/USB, which takes the lowest bit of a whole byte first.
                        let reflected: Vec<bool> = bytes
                            .flat_map(|byte| (0..8).map(move |bit| byte >> bit & 1 == 1))
                            .collect();
                        let fed = if bits.len().is_multiple_of(8) { &reflected } else { bits };
                        0x1f ^ fed
                            .iter()
                            .fold(0x1f, |crc, &bit| crc >> 1 ^ (0x14 * (crc & 1 ^ i128::from(bit))))
                    }
                }
            }
            Expr::Binary(operator, a, b) => match (*operator, self.value(a, way)?) {
                ("||", a) if a != 0 => 1,
                (operator, a) => {
                    let b = self.value(b, way)?;
                    match operator {
                        "+" => a + b,
                        "-" => a - b,
                        "/" => a.checked_div(b)?,
                        "&" => a & b,
                        "==" => (a == b).into(),
                        "<" => (a < b).into(),
                        _ => (b != 0).into(),
                    }
                }
            },
        })
    }

    /// All ways on through `nodes`, in order of preference.
    pub fn all(&mut self, nodes: &[Node], way: Way) -> Vec<Way> {
        nodes.iter().fold(vec![way], |ways, node| {
            ways.into_iter().flat_map(|way| self.one(node, way)).collect()
        })
    }

    fn any(&mut self, branches: &Branches, way: &Way) -> Vec<Way> {
        branches.0.iter().flat_map(|nodes| self.all(nodes, way.clone())).collect()
    }

    fn one(&mut self, node: &Node, way: Way) -> Vec<Way> {
        let Some(fuel) = self.fuel.checked_sub(1) else { return Vec::new() };
        self.fuel = fuel;
        let (bits, at) = (self.bits, way.at);
        let next = |len: usize| bits[at..].get(..len);
        let passed = |len: usize| next(len).map(|_| Way { at: at + len, ..way.clone() });
        let named = |mut way: Way, name: &String, value: Option<i128>| {
            let entry = (name.clone(), value, bits[at..way.at].to_vec());
            match way.names.iter_mut().find(|(own, ..)| own == name) {
                Some(old) => *old = entry,
                None => way.names.push(entry),
            }
            way
        };
        let count = |expr: &Expr| usize::try_from(self.value(expr, &way)?).ok();
        let only = match node {
            Node::Byte(byte) => {
                passed(8).filter(|_| next(8).map(|own| self.number(own)) == Some((*byte).into()))
            }
            Node::NotByte(byte) => {
                passed(8).filter(|_| next(8).map(|own| self.number(own)) != Some((*byte).into()))
            }
            Node::Bit(bit) => passed(1).filter(|_| bits[at] == *bit),
            Node::Gap(min, max, unit) => {
                return (*min..=max.unwrap_or(usize::MAX))
                    .map_while(|len| passed(len * unit))
                    .collect();
            }
            Node::Skip(length, unit) => {
                count(length).and_then(|len| passed(len.saturating_mul(*unit)))
            }
            Node::Field(name, width) => {
                passed(*width).map(|way| named(way, name, Some(self.number(&bits[at..at + width]))))
            }
            Node::ExpGolomb(name) => {
                let zeros = bits[at..].iter().take_while(|&&bit| !bit).count();
                let value = |code: &[bool]| {
                    code.iter().fold(0, |value, &bit| 2 * value + i128::from(bit)) - 1
                };
                passed(2 * zeros + 1)
                    .filter(|_| zeros < 127)
                    .map(|way| named(way, name, next(2 * zeros + 1).map(value)))
            }
            Node::Span(name, branches) => {
                return self
                    .any(branches, &way)
                    .into_iter()
                    .map(|way| named(way, name, None))
                    .collect();
            }
            Node::Choice(branches) => return self.any(branches, &way),
            Node::If(condition) => {
                self.value(condition, &way).filter(|&value| value != 0).map(|_| way.clone())
            }
            Node::Repeat(min, max, branches) => {
                return match (count(min), max.as_ref().map_or(Some(usize::MAX), count)) {
                    (Some(min), Some(max)) if min <= max => self.rounds(min, max, branches, way),
                    _ => Vec::new(),
                };
            }
            Node::Group(keyword, branches) => {
                match (*keyword, self.any(branches, &way).into_iter().next()) {
                    ("atomic", first) => first,
                    (keyword, first) => (first.is_some() == (keyword == "ahead")).then_some(way),
                }
            }
            Node::Decoded(decoder, branches) => {
                let (decoded, ends): (Vec<bool>, Vec<usize>) =
                    decode(decoder, &bits[at..], self.is_lsb_first).into_iter().unzip();
                self.fuel = self.fuel.saturating_sub(decoded.len() / 256);
                let mut inner = Interpreter { bits: &decoded, ..*self };
                let ways = inner.any(branches, &Way { at: 0, ..way });
                self.fuel = inner.fuel;
                let taken = |way: &Way| way.at.checked_sub(1).map_or(0, |last| ends[last]);
                return ways.into_iter().map(|way| Way { at: at + taken(&way), ..way }).collect();
            }
            Node::Start => (at == 0).then_some(way),
            Node::End => (at == bits.len()).then_some(way),
        };
        only.into_iter().collect()
    }

    fn rounds(&mut self, min: usize, max: usize, branches: &Branches, way: Way) -> Vec<Way> {
        if min > 300 {
            self.fuel = 0;
        }
        let mut ways = if min == 0 { vec![way.clone()] } else { Vec::new() };
        for next in if max > 0 { self.any(branches, &way) } else { Vec::new() } {
            if min > 0 || next.at > way.at {
                ways.extend(self.rounds(min.saturating_sub(1), max - 1, branches, next));
            }
        }
        ways
    }
}

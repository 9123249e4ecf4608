//! The grammar of expressions, which has Rust's precedence.

use bstr::ByteSlice;

use super::names::Kind;
use super::{Parsed, Parser};
use crate::matcher::pattern::record::{Crc, CrcParameters, Expr, Function, Operator};
use crate::matcher::pattern::{MAX_NESTING, SyntaxError};

/// Evaluating an expression recurses on its depth, and this bounds that.
const MAX_OPERATORS: usize = 256;
const COMPARISON: usize = 2;

/// Each operator with its level of precedence, before any that starts like it.
const OPERATORS: [(&str, Operator, usize); 16] = [
    ("||", Operator::Or, 0),
    ("&&", Operator::And, 1),
    ("<<", Operator::ShiftLeft, 4),
    (">>", Operator::ShiftRight, 4),
    ("==", Operator::Equal, COMPARISON),
    ("!=", Operator::NotEqual, COMPARISON),
    ("<=", Operator::AtMost, COMPARISON),
    (">=", Operator::AtLeast, COMPARISON),
    ("<", Operator::Less, COMPARISON),
    (">", Operator::Greater, COMPARISON),
    ("&", Operator::BitAnd, 3),
    ("+", Operator::Add, 5),
    ("-", Operator::Subtract, 5),
    ("*", Operator::Multiply, 6),
    ("/", Operator::Divide, 6),
    ("%", Operator::Remainder, 6),
];

impl<'a> Parser<'a> {
    /// Parses an expression, and the blanks after it.
    pub(super) fn expression(&mut self) -> Parsed<Expr> {
        self.operations(0, 0, &mut 0)
    }

    /// Parses operands that are joined by operators of at least `level`.
    fn operations(&mut self, level: usize, depth: usize, count: &mut usize) -> Parsed<Expr> {
        let (mut left, mut has_compared) = (self.operand(depth, count)?, false);
        loop {
            self.skip_blanks()?;
            let next = OPERATORS.iter().find(|(text, ..)| self.rest().starts_with(text.as_bytes()));
            let Some(&(text, operator, own)) = next.filter(|&&(.., own)| own >= level) else {
                return Ok(left);
            };
            if own == COMPARISON && std::mem::replace(&mut has_compared, true) {
                let error = self.error(self.at, "comparisons cannot be chained");
                return Err(error.hint("write a < b && b < c"));
            }
            *count += 1;
            if *count > MAX_OPERATORS {
                return Err(self
                    .error(self.at, format!("more than the limit of {MAX_OPERATORS} operators")));
            }
            self.at += text.len();
            left = Expr::binary(operator, left, self.operations(own + 1, depth, count)?);
        }
    }

    fn operand(&mut self, depth: usize, count: &mut usize) -> Parsed<Expr> {
        self.skip_blanks()?;
        let start = self.at;
        if depth > MAX_NESTING {
            return Err(self.error(start, format!("brackets nest past the limit of {MAX_NESTING}")));
        }
        if self.eat(b"-") {
            return Ok(Expr::binary(
                Operator::Subtract,
                Expr::Number(0),
                self.operand(depth + 1, count)?,
            ));
        }
        if self.eat(b"(") {
            let inner = self.operations(0, depth + 1, count)?;
            return self.end_expression(start, b")").map(|()| inner);
        }
        if self.rest().first().is_some_and(u8::is_ascii_digit) {
            return self.integer().map(Expr::Number);
        }
        let name = self.identifier();
        self.skip_blanks()?;
        if !name.is_empty() && self.eat(b"(") {
            return self.call(name, start);
        }
        self.at = start;
        self.field()
    }

    /// Takes the bracket that ends an expression, or says what is wrong.
    pub(super) fn end_expression(&mut self, open: usize, bracket: &[u8]) -> Parsed<()> {
        let unexpected = |message: &str| self.error(self.at, message);
        match self.rest().first() {
            _ if self.rest().starts_with(bracket) => {
                self.at += 1;
                Ok(())
            }
            None => Err(self.error(open, "this bracket is never closed")),
            Some(b'=') => Err(unexpected("'=' is not an operator").hint("compare with ==")),
            Some(_) => Err(unexpected(&format!("expected an operator or '{}'", bracket.as_bstr()))
                .hint("the operators are * / % + - << >> & == != < <= > >= && ||")),
        }
    }

    /// Parses the name of an earlier field that holds an integer.
    pub(super) fn field(&mut self) -> Parsed<Expr> {
        let start = self.at;
        match self.earlier_name()? {
            (_, register, Kind::Integer(_)) => Ok(Expr::Field(register)),
            (name, _, Kind::Float) => {
                let error = self.error(
                    start,
                    format!("'{name}' is a float, and expressions have only whole numbers"),
                );
                Err(error.hint("give the field a range, as in <x:f32le:0..1.5>"))
            }
            (name, _, Kind::Bits(_)) => Err(self
                .error(start, format!("'{name}' is not a number"))
                .hint(format!("use a function of it, such as len({name})"))),
        }
    }

    fn earlier_name(&mut self) -> Parsed<(&'a str, usize, Kind)> {
        let (start, name) = (self.at, self.identifier());
        match self.names.find(name) {
            Some((register, kind)) => Ok((name, register, kind)),
            None if name.is_empty() => Err(self.error(start, "expected a number or a name")),
            None => {
                let error =
                    self.error(start, format!("no earlier field or span is called '{name}'"));
                if name.bytes().all(|byte| byte.is_ascii_hexdigit()) && name.len() > 1 {
                    return Err(error.hint(format!("a number in hex is written 0x{name}")));
                }
                Err(with_nearest(error, name, self.names.visible()))
            }
        }
    }

    /// Parses the rest of a call, after its opening bracket.
    fn call(&mut self, name: &str, start: usize) -> Parsed<Expr> {
        let simple = Function::NAMED.into_iter().find(|(known, _)| *known == name);
        let (simple, crc) = (simple.map(|(_, function)| function), CrcParameters::named(name));
        if simple.is_none() && crc.is_none() && name != "crc" {
            let known = Function::NAMED.into_iter().map(|(known, _)| known.to_owned());
            let error = self.error(start, format!("no function is called '{name}'"));
            return Err(with_nearest(error, name, known.chain(CrcParameters::names())));
        }
        self.skip_blanks()?;
        let (_, register, _) = self.earlier_name()?;
        self.skip_blanks()?;
        let function = match (simple, crc) {
            (Some(function), _) => function,
            (_, Some(parameters)) => Function::Crc(Crc::new(parameters)),
            _ => Function::Crc(Crc::new(self.crc_parameters(start)?)),
        };
        if !self.eat(b")") {
            return Err(self
                .error(self.at, "expected ')'")
                .hint("a function takes the name of one span"));
        }
        Ok(Expr::Call(function, register))
    }

    fn crc_parameters(&mut self, start: usize) -> Parsed<CrcParameters> {
        const NAMES: [&str; 6] = ["width", "poly", "init", "refin", "refout", "xorout"];
        const HINT: &str =
            "write crc(m, width=16, poly=0x1021, init=0, refin=false, refout=false, xorout=0)";
        let mut values = [None; NAMES.len()];
        while self.eat(b",") {
            self.skip_blanks()?;
            let (at, name) = (self.at, self.identifier());
            self.skip_blanks()?;
            let index = NAMES
                .iter()
                .position(|&known| known == name)
                .filter(|&index| values[index].is_none());
            let Some(index) = index.filter(|_| self.eat(b"=")) else {
                return Err(self.error(at, "expected another parameter and '='").hint(HINT));
            };
            self.skip_blanks()?;
            let at = self.at;
            let value = match name.starts_with("ref").then(|| self.identifier()) {
                None => self.integer()? as u128,
                Some(word @ ("true" | "false")) => (word == "true").into(),
                Some(_) => return Err(self.error(at, "expected true or false")),
            };
            values[index] = Some((value, at));
            self.skip_blanks()?;
        }
        let [Some((width, width_at)), Some(_), ..] = values else {
            return Err(self.error(start, "this CRC needs a width and a poly").hint(HINT));
        };
        if !(1..=127).contains(&width) {
            return Err(self.error(width_at, "a CRC is 1 to 127 bits wide"));
        }
        if let Some(&(_, at)) = values[1..].iter().flatten().find(|(value, _)| value >> width != 0)
        {
            let error = self.error(at, format!("this does not fit in {width} bits"));
            return Err(error.hint("a polynomial is written without its highest term"));
        }
        let [_, poly, init, refin, refout, xorout] =
            values.map(|value| value.map_or(0, |(value, _)| value));
        Ok(CrcParameters {
            width: width as u32,
            poly,
            init,
            refin: refin == 1,
            refout: refout == 1,
            xorout,
        })
    }

    /// Parses a number that is not negative.
    pub(super) fn integer(&mut self) -> Parsed<i128> {
        let (start, text) = (self.at, self.identifier().replace('_', ""));
        let (digits, radix) = match text.split_at_checked(2) {
            Some(("0x" | "0X", digits)) => (digits, 16),
            Some(("0b", digits)) => (digits, 2),
            _ => (&text[..], 10),
        };
        if digits.is_empty() || !digits.chars().all(|digit| digit.is_digit(radix)) {
            let error = self.error(start, "expected a number");
            return Err(error.hint("here a number is decimal, or hex after 0x"));
        }
        i128::from_str_radix(digits, radix)
            .map_err(|_| self.error(start, "this number does not fit in 128 bits"))
    }

    pub(super) fn identifier(&mut self) -> &'a str {
        let word = self.run_of(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
        self.at += word.len();
        word.to_str().unwrap_or_default()
    }
}

/// Adds a hint with the three of `known` that are spelled most like `name`.
fn with_nearest(
    error: SyntaxError,
    name: &str,
    known: impl Iterator<Item = String>,
) -> SyntaxError {
    let name = name.to_ascii_lowercase();
    let mut known: Vec<String> = known.collect();
    known.sort_by_cached_key(|known| strsim::levenshtein(&name[..name.len().min(64)], known));
    known.truncate(3);
    if known.is_empty() {
        error
    } else {
        error.hint(format!("the nearest names are {}", known.join(", ")))
    }
}

//! Numbers as spreadsheets write them.

use std::borrow::Cow;

use crate::commands::series::value::Number;
use crate::io::text::decode_legacy;

const CURRENCY_SIGNS: &str = "$€£¥¢₹₽₩₺₪₫฿₴₦₿￥";
const CURRENCY_NAMES: [&str; 22] = [
    "US$", "CA$", "AU$", "HK$", "NZ$", "R$", "A$", "C$", "USD", "EUR", "GBP", "JPY", "CHF", "CAD",
    "AUD", "CNY", "INR", "kr.", "kr", "zł", "Kč", "Fr.",
];

const GAPS: [&str; 10] = ["na", "n/a", "#n/a", "nan", "-nan", "null", "none", ".", "..", ":"];

/// The decimal mark.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Decimal {
    /// 1,234.5
    Point,
    /// 1.234,5
    Comma,
}

/// What a cell holds, under each of the marks.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reading {
    Gap,
    Text,
    /// It is the same number under both marks.
    Plain(Number),
    Only(Decimal, Number),
    /// It is a different number under each mark, as `1,200` is.
    Ambiguous {
        with_point: Number,
        with_comma: Number,
    },
}

impl Reading {
    pub fn of(cell: &[u8]) -> Self {
        // Most cells are plain digits, and the general path takes ten times as long.
        let is_bare =
            cell.iter().all(|byte| matches!(byte, b'0'..=b'9' | b'.' | b'-')) && cell.len() < 16;
        match (
            is_bare.then(|| fast_float2::parse::<f64, _>(cell)),
            cell.iter().rev().position(|&byte| byte == b'.'),
        ) {
            (Some(Ok(value)), None) => return Self::Plain(Number::float(value + 0.0)),
            (Some(Ok(value)), Some(1 | 2 | 4..)) => {
                return Self::Only(Decimal::Point, Number::float(value + 0.0));
            }
            _ => {}
        }
        let cell = decode_legacy(cell);
        let cell = cell.trim();
        let is_filler = |filler: char| cell.chars().all(|character| character == filler);
        if GAPS.iter().any(|gap| cell.eq_ignore_ascii_case(gap)) || "-–—*".chars().any(is_filler)
        {
            return Self::Gap;
        }
        // Agencies mark an estimate so.
        let cell = cell.strip_suffix(['*', '#']).unwrap_or(cell);
        let Some((is_negative, digits)) = strip_affixes(cell) else { return Self::Text };
        let digits = &*with_plain_exponent(digits);
        match (parse(digits, is_negative, '.', ','), parse(digits, is_negative, ',', '.')) {
            (Some(with_point), Some(with_comma)) if with_point == with_comma => {
                Self::Plain(with_point)
            }
            (Some(with_point), Some(with_comma)) => Self::Ambiguous { with_point, with_comma },
            (Some(number), None) => Self::Only(Decimal::Point, number),
            (None, Some(number)) => Self::Only(Decimal::Comma, number),
            (None, None) => Self::Text,
        }
    }

    /// Whether it is a number under `decimal`, or if that is unknown, under either mark.
    pub fn is_number(self, decimal: Option<Decimal>) -> bool {
        match self {
            Self::Gap | Self::Text => false,
            Self::Only(mark, _) => decimal.is_none_or(|decimal| decimal == mark),
            Self::Plain(_) | Self::Ambiguous { .. } => true,
        }
    }
}

/// How the cells of one file are spelled, beyond what [`Reading`] knows.
#[derive(Clone, Debug, Default)]
pub struct Spelling {
    /// The user's own spellings of a gap. One that is a number stands for all its spellings.
    gaps: Vec<(String, Reading)>,
    /// A unit or a currency code that the numbers of a column share.
    pub unit: Vec<u8>,
    pub decimal: Option<Decimal>,
}

impl Spelling {
    pub fn new(gaps: &[String], decimal: Option<Decimal>) -> Self {
        let gaps = gaps.iter().map(|text| (text.trim().to_owned(), Reading::of(text.as_bytes())));
        Self { gaps: gaps.collect(), unit: Vec::new(), decimal }
    }

    /// The same, with the decimal mark that `guess` gives unless the user has named one.
    pub fn or_decimal(&self, guess: impl FnOnce() -> Option<Decimal>) -> Self {
        Self { decimal: self.decimal.or_else(guess), ..self.clone() }
    }

    #[inline]
    pub fn read(&self, cell: &[u8]) -> Result<Number, String> {
        let value = read_cell(self.without_unit(cell), self.decimal);
        if self.is_gap(cell, value.as_ref().ok().copied()) { Ok(Number::GAP) } else { value }
    }

    pub fn reading(&self, cell: &[u8]) -> Reading {
        if self.is_gap(cell, None) { Reading::Gap } else { Reading::of(self.without_unit(cell)) }
    }

    #[inline]
    fn without_unit<'a>(&self, cell: &'a [u8]) -> &'a [u8] {
        if self.unit.is_empty() {
            return cell;
        }
        let (text, unit) = (cell.trim_ascii(), &self.unit[..]);
        let bare = text.strip_suffix(unit).or(text.strip_prefix(unit));
        bare.filter(|bare| !bare.is_empty()).map_or(cell, <[u8]>::trim_ascii)
    }

    #[inline]
    fn is_gap(&self, cell: &[u8], value: Option<Number>) -> bool {
        self.gaps.iter().any(|(text, reading)| match (*reading, value) {
            (
                Reading::Plain(own)
                | Reading::Only(_, own)
                | Reading::Ambiguous { with_point: own, .. },
                Some(value),
            ) if own == value => true,
            _ => cell.trim_ascii() == text.as_bytes(),
        })
    }
}

/// Reads a cell, or says why it cannot. If `decimal` is not known, the cell must be unambiguous.
#[inline]
pub fn read_cell(cell: &[u8], decimal: Option<Decimal>) -> Result<Number, String> {
    let quick = match decimal {
        Some(Decimal::Point) => fast_float2::parse(cell).ok(),
        _ if cell.len() > 24 || cell.contains(&b'.') => None,
        None => fast_float2::parse(cell).ok(),
        Some(Decimal::Comma) => {
            let mut pointed = [0; 24];
            pointed
                .iter_mut()
                .zip(cell)
                .for_each(|(to, &byte)| *to = if byte == b',' { b'.' } else { byte });
            fast_float2::parse(&pointed[..cell.len()]).ok()
        }
    };
    quick
        .filter(|value: &f64| value.abs() < Number::EXACT_BELOW)
        .map_or_else(|| read_dressed(cell, decimal), |value| Ok(Number::float(value)))
}

fn read_dressed(cell: &[u8], decimal: Option<Decimal>) -> Result<Number, String> {
    let shown = || format!("'{:.40}'", decode_legacy(cell).trim());
    match (Reading::of(cell), decimal) {
        (Reading::Gap, _) => Ok(Number::GAP),
        (Reading::Text, _) => {
            Err(format!("{0} is not a number\nhint: --missing {0} makes it a gap", shown()))
        }
        (Reading::Only(mark, _), Some(decimal)) if mark != decimal => {
            let name = if decimal == Decimal::Point { "point" } else { "comma" };
            Err(format!(
                "{} is not a number with a decimal {name}\nhint: --decimal sets the mark",
                shown()
            ))
        }
        (Reading::Plain(number) | Reading::Only(_, number), _) => Ok(number),
        (Reading::Ambiguous { with_point, .. }, Some(Decimal::Point)) => Ok(with_point),
        (Reading::Ambiguous { with_comma, .. }, Some(Decimal::Comma)) => Ok(with_comma),
        (Reading::Ambiguous { .. }, None) => Err(format!(
            "{} is ambiguous: it may have a decimal mark or a thousands separator\n\
             hint: give --decimal . or --decimal ,",
            shown()
        )),
    }
}

/// Takes off a sign, an accountant's brackets, a currency and a percent sign, each at most once.
fn strip_affixes(cell: &str) -> Option<(bool, &str)> {
    const MINUS: [char; 2] = ['-', '−'];
    fn without<'a>(text: &'a str, sign: &str) -> Option<&'a str> {
        text.strip_prefix(sign).or(text.strip_suffix(sign))
    }
    let (mut text, mut is_negative, mut has_unit) = (cell, None, false);
    while !(text.starts_with(|c: char| c.is_ascii_digit())
        && text.ends_with(|c: char| c.is_ascii_digit()))
    {
        let bracketed = text.strip_prefix('(').and_then(|text| text.strip_suffix(')'));
        let signed = bracketed
            .or(text.strip_prefix(MINUS))
            .or(text.strip_suffix(MINUS))
            .map(|rest| (true, rest))
            .or(text.strip_prefix('+').map(|rest| (false, rest)));
        let named = || CURRENCY_NAMES.iter().find_map(|name| without(text, name));
        let marked =
            || CURRENCY_SIGNS.chars().find_map(|sign| without(text, sign.encode_utf8(&mut [0; 4])));
        if let Some((negative, rest)) = signed {
            if is_negative.replace(negative).is_some() {
                return None;
            }
            text = rest.trim();
        } else if let Some(rest) =
            text.strip_suffix('%').or_else(named).or_else(marked).filter(|_| !has_unit)
        {
            (text, has_unit) = (rest.trim(), true);
        } else {
            break;
        }
    }
    Some((is_negative == Some(true), text))
}

/// Rewrites Fortran's `1.0D+03` and a broker's `9.1K` with an `e`. Without a sign or a fraction, `1D3`
/// is a name.
fn with_plain_exponent(text: &str) -> Cow<'_, str> {
    let exponents = [('K', "e3"), ('k', "e3"), ('M', "e6"), ('B', "e9"), ('T', "e12")];
    match exponents
        .iter()
        .find_map(|&(suffix, exponent)| Some((text.strip_suffix(suffix)?, exponent)))
    {
        Some((digits, exponent)) => format!("{digits}{exponent}").into(),
        None if text.contains(['D', 'd']) && text.contains(['.', '+', '-']) => {
            text.replace(['D', 'd'], "e").into()
        }
        None => text.into(),
    }
}

fn parse(text: &str, is_negative: bool, mark: char, other_mark: char) -> Option<Number> {
    let sign = if is_negative { -1 } else { 1 };
    if ["inf", "infinity"].iter().any(|name| text.eq_ignore_ascii_case(name)) {
        return Some(Number::float(f64::from(sign) * f64::INFINITY));
    }
    let (whole, rest) = text.split_at(text.find([mark, 'e', 'E']).unwrap_or(text.len()));
    let digits = match whole.chars().find(|c| !c.is_ascii_digit()) {
        None => whole.to_owned(),
        Some(separator)
            if separator == other_mark || " '’\u{a0}\u{202f}\u{2009}".contains(separator) =>
        {
            ungroup(whole, separator)?
        }
        Some(_) => return None,
    };
    let fraction_is_zero =
        rest.strip_prefix(mark).unwrap_or(rest).bytes().all(|digit| digit == b'0');
    if let Some(integer) = digits.parse::<i128>().ok().filter(|_| fraction_is_zero) {
        return Some(Number::integer(i128::from(sign) * integer));
    }
    let value: f64 = fast_float2::parse(digits + &rest.replacen(mark, ".", 1)).ok()?;
    value.is_finite().then(|| Number::float(f64::from(sign) * value))
}

/// Joins groups of three digits, or of two before the last as in India.
fn ungroup(whole: &str, separator: char) -> Option<String> {
    let groups: Vec<&str> = whole.split(separator).collect();
    let [first, middle @ .., last] = &groups[..] else { return None };
    let all_of = |len: usize| middle.iter().all(|group| group.len() == len);
    let is_grouped = (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && (all_of(3) || all_of(2) && first.len() <= 2 && separator == ',')
        && last.len() == 3;
    Some(groups.concat())
        .filter(|digits| is_grouped && digits.bytes().all(|digit| digit.is_ascii_digit()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dressed_numbers_read_as_clean_ones() {
        let cells = [
            "-1234.5",
            " -1,234.50 ",
            "-$1,234.5",
            "$-1234.5",
            "($1,234.50)",
            "−1 234,5 €",
            "-1.234,5",
            "-1'234.5 CHF",
            "-1234,5%",
            "-1.2345e3",
            "-1.2345D+03",
            "1234,5-",
            "-1.2345K",
            "-1234.5*",
        ];
        for cell in cells {
            assert_eq!(read_cell(cell.as_bytes(), None), Ok(Number::float(-1234.5)), "{cell}");
        }
        assert_eq!(read_cell(b"\x8012,34,567", None), Ok(Number::float(1_234_567.0)));
    }

    #[test]
    fn what_is_doubtful_is_refused() {
        for cell in [
            "1,200",
            "1.200",
            "1,2,3",
            "--1",
            "$",
            "1 2",
            "12:30",
            "2024-01-02",
            "1.2.2024",
            "0x10",
            "1e999",
            "e5",
            "1D3",
            "K",
            "5 kg",
        ] {
            assert!(read_cell(cell.as_bytes(), None).is_err(), "{cell}");
        }
        assert!(read_cell(b"1,5", Some(Decimal::Point)).is_err());
        assert!(read_cell(b"1.5", Some(Decimal::Comma)).is_err());
    }

    #[test]
    fn integers_compare_exactly() {
        let read = |cell: &str| read_cell(cell.as_bytes(), Some(Decimal::Point)).unwrap();
        assert!(read("9007199254740993") > read("9007199254740992"));
        assert!(read("-18446744073709551615") < read("-18446744073709551614"));
        assert!(read("1e18") == read("1,000,000,000,000,000,000"));
    }
}

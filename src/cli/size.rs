//! Sizes such as `4096`, `0x1000` and `4K`.

use crate::matcher::pattern::SyntaxError;
use crate::matcher::search::Alignment;

const HINT: &str = "write a whole number such as 4096, 0x1000, 4K, 16M or 2G (powers of 1024)";

pub fn parse(text: &str) -> Result<u64, SyntaxError> {
    let fault = |at: usize, message: &str| SyntaxError::at(text.as_bytes(), at, message).hint(HINT);
    let (radix, start) =
        if text.starts_with("0x") || text.starts_with("0X") { (16, 2) } else { (10, 0) };
    let end =
        text[start..].find(|c: char| !c.is_digit(radix)).map_or(text.len(), |len| start + len);
    if end == start {
        return Err(fault(start, "expected a digit"));
    }
    let shift = match text[end..].to_ascii_lowercase().as_str() {
        "" => 0,
        "k" | "kib" => 10,
        "m" | "mib" => 20,
        "g" | "gib" => 30,
        "t" | "tib" => 40,
        "kb" | "mb" | "gb" | "tb" => {
            return Err(fault(end, "this unit could count in 1000s or 1024s"));
        }
        unit if unit.starts_with(['.', ',']) => {
            return Err(fault(end, "a size cannot have a fraction"));
        }
        _ => return Err(fault(end, "unknown unit")),
    };
    let number = u64::from_str_radix(&text[start..end], radix).ok();
    number
        .and_then(|number| number.checked_mul(1 << shift))
        .ok_or_else(|| fault(0, "the size does not fit in 64 bits"))
}

pub fn parse_nonzero(text: &str) -> Result<u64, SyntaxError> {
    Some(parse(text)?)
        .filter(|&size| size > 0)
        .ok_or_else(|| SyntaxError::new("it must be at least 1"))
}

/// Parses `N` or `N+M`.
pub fn parse_alignment(text: &str) -> Result<Alignment, SyntaxError> {
    let (every, remainder) = text.split_once('+').unwrap_or((text, "0"));
    let alignment = Alignment { every: parse_nonzero(every)?, remainder: parse(remainder)? };
    let too_large = || {
        SyntaxError::at(
            text.as_bytes(),
            every.len() + 1,
            "a remainder must be less than its divisor",
        )
    };
    Some(alignment).filter(|_| alignment.remainder < alignment.every).ok_or_else(too_large)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_count_in_powers_of_1024() {
        for text in ["4096", "0x1000", "4K", "4k", "4KiB", "0x4K"] {
            assert_eq!(parse(text), Ok(4096), "{text}");
        }
        assert_eq!(parse("2G"), Ok(2 << 30));
    }

    #[test]
    fn a_bad_size_is_pointed_at() {
        assert!(parse("12x").unwrap_err().to_string().contains("\n    12x\n      ^\nhint:"));
        for text in ["", "0x", "-1", "1.5M", "4KB", "é", "99999999999999999999", "16777216T"] {
            assert!(parse(text).is_err(), "{text}");
        }
    }
}

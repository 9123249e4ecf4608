//! Prints one line of `repeats`.

use std::ops::Range;
use std::path::PathBuf;

use super::text::Text;
use crate::io::output::{Offsets, Paint, Report, put_data, put_offset};
use crate::matcher::position::Bit;

const SHOWN_BITS: usize = 32 * 8;

pub struct Printer<'a> {
    pub offsets: Offsets,
    /// The byte of the input that places count from.
    pub first_byte: u64,
    /// The files of `--common`.
    pub paths: Option<&'a [PathBuf]>,
}

pub struct Line<P> {
    pub len: usize,
    /// These count in symbols.
    pub places: P,
    pub period: Option<usize>,
    /// The symbols of the text that are shown.
    pub data: Range<usize>,
}

impl Printer<'_> {
    pub fn print(
        &self,
        report: &mut Report,
        text: &Text,
        line: Line<impl IntoIterator<Item = u64>>,
    ) {
        let is_json = report.style().json;
        if is_json {
            report.begin_object();
            if let Some(paths) = self.paths {
                report.json_texts(
                    "paths",
                    paths.iter().map(|path| path.as_os_str().as_encoded_bytes()),
                );
            }
            report.json_number("length", line.len as u64);
            report.json_key(if line.period.is_some() { "offset" } else { "offsets" });
        } else {
            report.begin_line(b":");
            report.put_number(Paint::Tag, line.len as u64);
            report.put(b":");
        }
        let offsets = match (is_json, text.in_bits) {
            (false, _) => self.offsets,
            (true, true) => Offsets::Bit,
            (true, false) => Offsets::Dec,
        };
        let brackets: [&[u8]; 2] =
            if is_json && line.period.is_none() { [b"[", b"]"] } else { [b""; 2] };
        for (index, place) in line.places.into_iter().enumerate() {
            report.put(if index > 0 { b"," } else { brackets[0] });
            let (byte, bit) =
                if text.in_bits { (place / 8, Some(place as u8 % 8)) } else { (place, None) };
            put_offset(report, offsets, self.first_byte + byte, bit);
        }
        report.put(brackets[1]);
        if let Some(period) = line.period {
            report.put(if is_json { b",\"period\":" } else { b":" });
            report.put_number(Paint::Plain, period as u64);
        }
        report.put(if is_json { b",\"data\":\"" } else { b":" });
        let symbols = &text.symbols[line.data];
        let shown = text.packed(&symbols[..symbols.len().min(SHOWN_BITS / text.symbol_bits())]);
        report.painted(Paint::Match, |report| {
            put_data(report, text.order, shown.bytes(), Bit(0)..Bit(shown.len_bits()))
        });
        if shown.len_bits() < symbols.len() * text.symbol_bits() {
            report.put(b"...");
        }
        report.put(if is_json { b"\"}\n" } else { b"\n" });
    }
}

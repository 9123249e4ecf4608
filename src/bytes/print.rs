//! A match as a line or a JSON object.

use std::ops::Range;

use super::{ByteSearch, Window, dump};
use crate::bits::BitOrder;
use crate::finder::{Fit, Hit};
use crate::output::{Offsets, Paint, Report, hex_number, put_offset};
use crate::position::{Bit, StreamBit};

/// What is said about each match.
pub struct Format {
    pub offsets: Offsets,
    /// Whether offsets have a bit part.
    pub in_bits: bool,
    /// What each pattern is called. Empty if there is only one.
    pub tags: Vec<String>,
    pub shows_errors: bool,
    pub shows_polarity: bool,
    pub shows_key: bool,
    /// Bytes to dump before and after.
    pub context: Option<(usize, usize)>,
}

pub(super) fn print_match(
    search: &ByteSearch,
    report: &mut Report,
    window: Window<'_>,
    hit: Hit,
    fit: Fit,
) {
    let format = &search.format;
    let StreamBit { byte, bit } = window.in_stream(hit.start);
    let bits = hit.start..hit.start + fit.len_bits;
    let tag = format.tags.get(hit.pattern).map(String::as_bytes);
    if report.style().json {
        report.begin_object();
        report.json_number("offset", byte);
        report.json_number("bit", bit.into());
        report.json_number("bits", fit.len_bits as u64);
        report.json_key("data");
        report.put(b"\"");
        put_data(report, search.order, window.hay.bytes, bits.clone());
        report.put(b"\"");
        tag.iter().for_each(|tag| report.json_text("pattern", tag));
        if format.shows_errors {
            report.json_number("errors", fit.errors.into());
        }
        if format.shows_polarity {
            report.json_key("inverted");
            report.put(if fit.inverted { b"true" } else { b"false" });
        }
        if format.shows_key {
            report.json_number("xor", fit.key.into());
        }
        if let Some(context) = format.context {
            put_json_context(report, window.hay.bytes, Bit::bytes_of(&bits), context);
        }
        return report.end_object();
    }
    report.begin_line(b":");
    put_offset(report, format.offsets, byte, format.in_bits.then_some(bit));
    report.put(b":");
    report.painted(Paint::Match, |report| {
        put_data(report, search.order, window.hay.bytes, bits.clone())
    });
    if let Some(tag) = tag {
        report.put(b":");
        report.put_text(Paint::Tag, tag);
    }
    if format.shows_errors {
        report.put(b":");
        report.painted(Paint::Tag, |report| {
            report.put(b"errors=");
            report.put_number(Paint::Plain, fit.errors.into());
        });
    }
    if fit.inverted {
        report.put(b":");
        report.painted(Paint::Tag, |report| report.put(b"inverted"));
    }
    if format.shows_key {
        report.put(b":");
        report.painted(Paint::Tag, |report| {
            report.put(b"xor=0x");
            report.put_hex([fit.key]);
        });
    }
    report.put(b"\n");
    if let Some(context) = format.context {
        dump::print(search, report, window, bits, context);
    }
}

fn put_json_context(
    report: &mut Report,
    bytes: &[u8],
    matched: Range<usize>,
    context: (usize, usize),
) {
    let before = matched.start.saturating_sub(context.0)..matched.start;
    let after = matched.end..bytes.len().min(matched.end + context.1);
    for (key, side) in [("before", before), ("after", after)] {
        report.json_key(key);
        report.put(b"\"");
        report.put_hex(bytes[side].iter().copied());
        report.put(b"\"");
    }
}

#[inline]
fn put_data(report: &mut Report, order: BitOrder, bytes: &[u8], bits: Range<Bit>) {
    let bits = bits.start.0..bits.end.0;
    if !bits.len().is_multiple_of(8) {
        report.put(b"b:");
        bits.for_each(|bit| report.put(&[b'0' + u8::from(order.bit_at(bytes, bit))]));
        return;
    }
    for bit in bits.clone().step_by(64) {
        let eight = u64::from_be_bytes(order.word_bytes(order.word_at(bytes, bit)));
        report.put_prefix(&hex_number(eight), (bits.end - bit).min(64) / 4);
    }
}

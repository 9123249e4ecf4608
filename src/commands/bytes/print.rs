//! A match as a line or a JSON object.

use std::fmt::Display;
use std::ops::Range;

use super::sink::Match;
use super::{Setup, dump};
use crate::io::output::{Offsets, Paint, Report, put_data, put_offset};
use crate::matcher::bits::Haystack;
use crate::matcher::finder::{Tracer, Window};
use crate::matcher::position::{Bit, StreamBit};

/// What is said about each match.
pub struct Format {
    /// If not, the output is another's, and nothing is said.
    pub is_shown: bool,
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

/// `window` must hold the match.
pub(super) fn print_match(
    setup: &Setup,
    report: &mut Report,
    window: Window<'_>,
    found: Match<'_>,
    scratch: &mut Vec<u8>,
) {
    let (format, Match { fit, tracer, .. }) = (&setup.format, found);
    let start = window.local(found.start);
    let StreamBit { byte, bit } = window.in_stream(start);
    let bits = start..start + fit.len_bits;
    let tag = format.tags.get(found.pattern).map(String::as_bytes);
    let fields = tracer.map(|tracer| {
        scratch.clear();
        setup.order.copy_aligned(
            window.hay.bytes,
            bits.start.0..bits.end.0,
            fit.disguise(),
            scratch,
        );
        (tracer, Haystack { bytes: scratch, len_bits: fit.len_bits })
    });
    if report.style().json {
        report.begin_object();
        report.json_number("offset", byte);
        report.json_number("bit", bit.into());
        report.json_number("bits", fit.len_bits as u64);
        report.json_key("data");
        report.put(b"\"");
        put_data(report, setup.order, window.hay.bytes, bits.clone());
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
        if let Some((tracer, plain)) = fields {
            put_json_fields(report, tracer, plain);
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
        put_data(report, setup.order, window.hay.bytes, bits.clone())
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
    if let Some((tracer, plain)) = fields {
        tracer.read_fields(plain, &mut |name, value| {
            report.put(b":");
            report.painted(Paint::Tag, |report| report.put_fmt(format_args!("{name}={value}")));
        });
    }
    report.put(b"\n");
    if let Some(context) = format.context {
        dump::print(setup, report, window, bits, context);
    }
}

/// JSON has no infinity and no NaN, so those are null.
fn put_json_fields(report: &mut Report, tracer: &Tracer, plain: Haystack<'_>) {
    report.json_key("fields");
    report.put(b"{");
    let mut separator = "";
    tracer.read_fields(plain, &mut |name, value| {
        let value: &dyn Display = if value.is_finite() { &value } else { &"null" };
        report.put_fmt(format_args!("{separator}\"{name}\":{value}"));
        separator = ",";
    });
    report.put(b"}");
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
        report.put_json_hex(&bytes[side]);
    }
}

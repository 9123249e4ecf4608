//! Prints a match as a line or as a JSON object.

use std::fmt::Display;

use super::dump;
use super::format::Format;
use crate::io::output::{Paint, Report, put_data, put_offset};
use crate::matcher::bits::BitOrder;
use crate::matcher::position::Bit;
use crate::matcher::search::Match;
use crate::matcher::window::Window;

/// `window` must hold the match.
pub fn print_match(
    format: &Format,
    order: BitOrder,
    report: &mut Report,
    window: Window<'_>,
    found: &Match<'_>,
) {
    if report.style().json {
        return print_json(format, order, report, window, found);
    }
    let bits = window.local(found.start)..window.local(found.end());
    report.begin_line(b":");
    put_offset(
        report,
        format.offsets,
        found.bytes().start,
        format.in_bits.then_some(found.shift() as u8),
    );
    report.put(b":");
    report.painted(Paint::Match, |report| put_data(report, order, window.hay.bytes, bits.clone()));
    if let Some(tag) = format.tags.get(found.pattern) {
        report.put(b":");
        report.put_text(Paint::Tag, tag.as_bytes());
    }
    if format.shows_errors {
        put_tag(report, "errors=", |report| report.put_number(Paint::Plain, found.errors.into()));
    }
    if found.inverted {
        put_tag(report, "inverted", |_| {});
    }
    if format.shows_key {
        put_tag(report, "xor=0x", |report| report.put_hex([found.key]));
    }
    for (name, value) in found.fields.iter().flatten() {
        put_tag(report, name, |report| report.put_fmt(format_args!("={value}")));
    }
    report.put(b"\n");
    if let Some(context) = format.context {
        dump::print(format, order, report, window, bits, context);
    }
}

#[inline]
fn put_tag(report: &mut Report, name: &str, put_value: impl FnOnce(&mut Report)) {
    report.put(b":");
    report.painted(Paint::Tag, |report| {
        report.put(name.as_bytes());
        put_value(report);
    });
}

fn print_json(
    format: &Format,
    order: BitOrder,
    report: &mut Report,
    window: Window<'_>,
    found: &Match<'_>,
) {
    let (bytes, bits) = (window.hay.bytes, window.local(found.start)..window.local(found.end()));
    report.begin_object();
    report.json_number("offset", found.bytes().start);
    report.json_number("bit", found.shift() as u64);
    report.json_number("bits", found.len_bits as u64);
    report.json_key("data");
    report.put(b"\"");
    put_data(report, order, bytes, bits.clone());
    report.put(b"\"");
    if let Some(tag) = format.tags.get(found.pattern) {
        report.json_text("pattern", tag.as_bytes());
    }
    if format.shows_errors {
        report.json_number("errors", found.errors.into());
    }
    if format.shows_polarity {
        report.json_key("inverted");
        report.put(if found.inverted { b"true" } else { b"false" });
    }
    if format.shows_key {
        report.json_number("xor", found.key.into());
    }
    if let Some(fields) = &found.fields {
        report.json_key("fields");
        report.put(b"{");
        for (index, (name, value)) in fields.iter().enumerate() {
            // JSON has no infinity and no NaN.
            let value: &dyn Display = if value.is_finite() { value } else { &"null" };
            report.put_fmt(format_args!("{}\"{name}\":{value}", if index > 0 { "," } else { "" }));
        }
        report.put(b"}");
    }
    if let Some((before, after)) = format.context {
        let matched = Bit::bytes_of(&bits);
        report.json_key("before");
        report.put_json_hex(&bytes[matched.start.saturating_sub(before)..matched.start]);
        report.json_key("after");
        report.put_json_hex(&bytes[matched.end..bytes.len().min(matched.end + after)]);
    }
    report.end_object();
}

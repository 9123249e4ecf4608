//! Prints a match as a line or as a JSON object.

use std::ops::Range;

use anyhow::Result;

use super::data::{Data, Source};
use super::dump;
use super::format::{DataForm, Format};
use crate::io::output::{Paint, Report, put_data, put_offset};
use crate::matcher::bits::{BitBuffer, BitOrder};
use crate::matcher::pattern::record::Style;
use crate::matcher::position::{Bit, StreamBit, byte_of};
use crate::matcher::search::{Capture, Match};
use crate::matcher::window::Window;

pub struct Printer<'a, 's> {
    pub format: &'a Format,
    /// This is added to every offset.
    pub base: u64,
    pub order: BitOrder,
    pub found: &'a Match<'a>,
    /// If context is shown, this must be a window that holds that too.
    pub source: Source<'a, 's>,
    /// This has a set bit for each unknown bit of the match, if there are any.
    pub unknown: Option<BitBuffer>,
}

impl<'a> Printer<'a, '_> {
    #[inline]
    pub fn print(&mut self, report: &mut Report) -> Result<()> {
        let (format, found, mut printed) = (self.format, self.found, Ok(()));
        match &format.only_name {
            Some(name) => {
                return found
                    .capture(name)
                    .map_or(Ok(()), |capture| self.print_alone(report, capture));
            }
            None if report.style().json => return self.print_json(report),
            None => self.begin_line(report, found.start),
        }
        report.painted(Paint::Match, |report| printed = self.put_match(report));
        if let Some(tag) = format.tags.get(found.pattern) {
            report.put(b":");
            report.put_text(Paint::Tag, tag.as_bytes());
        }
        if format.shows_errors {
            put_tag(report, "errors=", |report| {
                report.put_number(Paint::Plain, found.errors.into())
            });
        }
        if format.shows_unknown {
            put_tag(report, "unknown=", |report| {
                report.put_number(Paint::Plain, found.unknown.into())
            });
        }
        if found.inverted {
            put_tag(report, "inverted", |_| {});
        }
        if format.shows_key {
            put_tag(report, "xor=0x", |report| report.put_hex([found.key]));
        }
        for capture in self.tagged().into_iter().flatten() {
            put_tag(report, capture.name, |report| {
                report.put(b"=");
                printed =
                    std::mem::replace(&mut printed, Ok(())).and(self.put_value(report, capture));
            });
        }
        report.put(b"\n");
        self.dump(report);
        printed
    }

    /// Prints one field or span in place of the match.
    fn print_alone(&mut self, report: &mut Report, capture: &Capture<'_>) -> Result<()> {
        let (found, mut printed) = (self.found, Ok(()));
        if report.style().json {
            self.begin_object(report, found.start, found.len_bits);
            report.json_key("value");
            printed = self.put_value(report, capture);
            report.end_object();
        } else {
            self.begin_line(report, found.start);
            report.painted(Paint::Match, |report| printed = self.put_value(report, capture));
            report.put(b"\n");
            self.dump(report);
        }
        printed
    }

    fn print_json(&mut self, report: &mut Report) -> Result<()> {
        let (format, found, mut printed) = (self.format, self.found, Ok(()));
        self.begin_object(report, found.start, found.len_bits);
        if format.data != DataForm::Length {
            report.json_key("data");
            printed = self.put_data(report);
        }
        if let Some(tag) = format.tags.get(found.pattern) {
            report.json_text("pattern", tag.as_bytes());
        }
        if format.shows_errors {
            report.json_number("errors", found.errors.into());
        }
        if format.shows_unknown {
            report.json_number("unknown", found.unknown.into());
        }
        if format.shows_polarity {
            report.json_key("inverted");
            report.put(if found.inverted { b"true" } else { b"false" });
        }
        if format.shows_key {
            report.json_number("xor", found.key.into());
        }
        if let Some(captures) = self.tagged() {
            report.json_key("fields");
            report.put(b"{");
            for (index, capture) in captures.enumerate() {
                report.put_fmt(format_args!(
                    "{}\"{}\":",
                    if index > 0 { "," } else { "" },
                    capture.name
                ));
                printed = printed.and(self.put_value(report, capture));
            }
            report.put(b"}");
        }
        if let (Some((before, after)), Source::Window(window)) = (format.context, &self.source) {
            let (bytes, bits) =
                (window.hay.bytes, window.local(found.start)..window.local(found.end()));
            let matched = Bit::bytes_of(&bits);
            report.json_key("before");
            report.put_json_hex(&bytes[matched.start.saturating_sub(before)..matched.start]);
            report.json_key("after");
            report.put_json_hex(&bytes[matched.end..bytes.len().min(matched.end + after)]);
        }
        report.end_object();
        printed
    }

    #[inline(always)]
    fn begin_line(&self, report: &mut Report, start: StreamBit) {
        let Format { offsets, in_bits, .. } = *self.format;
        report.begin_line(b":");
        put_offset(
            report,
            offsets,
            byte_of(start).wrapping_add(self.base),
            in_bits.then_some(start as u8 % 8),
        );
        report.put(b":");
    }

    fn begin_object(&self, report: &mut Report, start: StreamBit, len_bits: usize) {
        report.begin_object();
        report.json_number("offset", byte_of(start).wrapping_add(self.base));
        report.json_number("bit", (start % 8) as u64);
        report.json_number("bits", len_bits as u64);
    }

    #[inline]
    fn put_match(&mut self, report: &mut Report) -> Result<()> {
        let found = self.found;
        // This is the usual case, of which there may be millions.
        if let (DataForm::Hex, Source::Window(window), None) =
            (self.format.data, &self.source, &self.unknown)
        {
            put_data(
                report,
                self.order,
                window.hay.bytes,
                window.local(found.start)..window.local(found.end()),
            );
            return Ok(());
        }
        self.put_data(report)
    }

    fn put_data(&mut self, report: &mut Report) -> Result<()> {
        let data = self.data(self.found.start..self.found.end(), self.format.data, 0);
        match &self.unknown {
            Some(unknown) => data.put_with_unknown(report, &mut self.source, unknown),
            None => data.put(report, &mut self.source),
        }
    }

    /// The fields that get a tag. Spans get none, and nor do the fields of a built-in pattern.
    #[inline]
    fn tagged(&self) -> Option<impl Iterator<Item = &'a Capture<'a>> + use<'a>> {
        let captures = self
            .found
            .fields
            .as_ref()
            .filter(|_| self.format.extension_of(self.found).is_none())?;
        Some(captures.iter().filter(|capture| capture.style != Style::Span))
    }

    fn put_value(&mut self, report: &mut Report, capture: &Capture<'_>) -> Result<()> {
        let form = match (capture.value, capture.style) {
            (Some(value), _) => {
                // JSON has no infinity and no NaN.
                match report.style().json && !value.is_finite() {
                    true => report.put(b"null"),
                    false => report.put_fmt(format_args!("{value}")),
                }
                return Ok(());
            }
            (None, Style::Text) => DataForm::Text,
            (None, Style::Hex) => DataForm::Hex,
            (None, _) => self.format.data,
        };
        if let Some(decoded) = &capture.decoded {
            let window = Window { hay: decoded.haystack(), offset: 0 };
            return self.data(window.held(), form, 0).put(report, &mut Source::Window(window));
        }
        self.data(self.found.bits_of(capture), form, self.found.xor_mask())
            .put(report, &mut self.source)
    }

    fn data(&self, bits: Range<StreamBit>, form: DataForm, key: u8) -> Data {
        Data { bits, form, key, order: self.order }
    }

    #[inline]
    fn dump(&self, report: &mut Report) {
        if let (Some(context), Source::Window(window)) = (self.format.context, &self.source) {
            dump::print(self.format, self.base, self.order, report, *window, self.found, context);
        }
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

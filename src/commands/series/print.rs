//! Prints a window as a line or a JSON object.

use std::ops::Range;

use super::feed::Rows;
use super::text::NOT_UTF8;
use super::value::Value;
use crate::flow::Flow;
use crate::io::output::{Paint, Report};
use crate::io::text::decode_legacy;

pub struct Printer<'a, 'r> {
    pub report: &'a mut Report<'r>,
    /// Whether JSON gets the row of every value.
    lists_rows: bool,
    has_warned: bool,
    scratch: String,
}

impl<'a, 'r> Printer<'a, 'r> {
    pub fn new(report: &'a mut Report<'r>, lists_rows: bool) -> Self {
        Self { report, lists_rows, has_warned: false, scratch: String::new() }
    }

    /// Counts a match, and prints it if matches are printed.
    pub fn take<T: Value>(
        &mut self,
        rows: &Rows<T>,
        window: Range<usize>,
        rows_before: u64,
        correlation: Option<f64>,
    ) -> Flow {
        if self.report.prints_matches() {
            let is_legacy =
                rows.label(window.start).is_some_and(|label| std::str::from_utf8(label).is_err());
            if is_legacy && !std::mem::replace(&mut self.has_warned, true) {
                self.report.warn(NOT_UTF8);
            }
            self.print(rows, window, rows_before, correlation);
        }
        self.report.count(1)
    }

    fn print<T: Value>(
        &mut self,
        rows: &Rows<T>,
        window: Range<usize>,
        rows_before: u64,
        correlation: Option<f64>,
    ) {
        let Self { report, scratch, .. } = self;
        let (row, label, values) = (
            rows.number(window.start, rows_before),
            rows.label(window.start),
            &rows.values()[window.clone()],
        );
        let is_json = report.style().json;
        scratch.clear();
        for &value in values {
            // JSON has no infinity, but its readers round an overlarge number to it.
            match value.approximate() {
                size if is_json && size.is_infinite() => {
                    scratch.push_str(if size < 0.0 { "-1e999" } else { "1e999" })
                }
                _ => value.write(scratch),
            }
            scratch.push(if is_json { ',' } else { ' ' });
        }
        scratch.pop();
        let label = label.map(decode_legacy);
        if is_json {
            report.begin_object();
            report.json_number("row", row);
            label.iter().for_each(|label| report.json_text("label", label.as_bytes()));
            report.json_key("values");
            ["[", scratch, "]"].iter().for_each(|part| report.put(part.as_bytes()));
            if self.lists_rows {
                let numbers: Vec<u64> = window.map(|row| rows.number(row, rows_before)).collect();
                report.json_key("rows");
                report.put(serde_json::Value::from(numbers).to_string().as_bytes());
            }
            if let Some(correlation) = correlation {
                report.json_key("r");
                report.put_fmt(format_args!("{}", rounded(correlation, 1e8)));
            }
            return report.end_object();
        }
        report.begin_line(b":");
        report.put_number(Paint::Position, row);
        report.put(b":");
        if let Some(label) = label {
            report.put_text(Paint::Tag, label.replace(['\r', '\n'], " ").as_bytes());
            report.put(b":");
        }
        report.put(scratch.as_bytes());
        if let Some(correlation) = correlation {
            report.put(b":");
            report.painted(Paint::Tag, |report| {
                report.put_fmt(format_args!("r={:.3}", rounded(correlation, 1e3)))
            });
        }
        if report.style().is_terminal() {
            report.put(b"  ");
            report.put_text(Paint::Match, sparkline(values).as_bytes());
        }
        report.put(b"\n");
    }
}

/// Rounds a number, but never to minus zero.
fn rounded(number: f64, steps: f64) -> f64 {
    (number * steps).round() / steps + 0.0
}

/// Shows the pattern as its matches are shown.
pub fn print_legend<T: Value>(report: &mut Report, pattern: &[T]) {
    report.put_text(Paint::Faint, b"pattern  ");
    report.put_text(Paint::Match, sparkline(pattern).as_bytes());
    report.put(b"\n");
}

fn sparkline<T: Value>(values: &[T]) -> String {
    const BARS: [char; 8] = ['▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];
    // The values are halved, so that the difference of two finite ones is finite.
    let sizes = || values.iter().map(|value| value.approximate().clamp(f64::MIN, f64::MAX) / 2.0);
    let (low, high) = (sizes().fold(f64::MAX, f64::min), sizes().fold(f64::MIN, f64::max));
    sizes().map(|size| BARS[((size - low) / (high - low) * 7.0).round() as usize]).collect()
}

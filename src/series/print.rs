//! A window as a line or a JSON object.

use super::value::Value;
use crate::output::{Paint, Report};
use crate::text::decode_legacy;

/// `scratch` is working memory.
pub fn print_window<T: Value>(
    report: &mut Report,
    row: u64,
    label: Option<&[u8]>,
    values: &[T],
    scratch: &mut String,
) {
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
    if report.style().is_terminal() {
        report.put(b"  ");
        report.put_text(Paint::Match, sparkline(values).as_bytes());
    }
    report.put(b"\n");
}

/// Shows the pattern as its matches are shown.
pub fn print_legend<T: Value>(report: &mut Report, pattern: &[T]) {
    report.put_text(Paint::Faint, b"pattern  ");
    report.put_text(Paint::Match, sparkline(pattern).as_bytes());
    report.put(b"\n");
}

fn sparkline<T: Value>(values: &[T]) -> String {
    const BARS: [char; 8] = ['▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];
    // Halved, so that the span of two finite values is finite.
    let sizes = || values.iter().map(|value| value.approximate().clamp(f64::MIN, f64::MAX) / 2.0);
    let (low, high) = (sizes().fold(f64::MAX, f64::min), sizes().fold(f64::MIN, f64::max));
    sizes().map(|size| BARS[((size - low) / (high - low) * 7.0).round() as usize]).collect()
}

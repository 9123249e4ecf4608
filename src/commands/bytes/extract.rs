//! Cuts a match and its surroundings out of the stream: aligned, and with inversion and XOR undone.

use std::io::{self, ErrorKind, Write};

use anyhow::{Context, Result, anyhow};

use super::format::Format;
use crate::io::input::{Input, READ_BYTES, WindowReader};
use crate::io::output::{Folder, Report, escaped_path};
use crate::matcher::position::byte_of;
use crate::matcher::search::{Capture, Match};

pub struct Extraction {
    pub before: u64,
    pub after: u64,
    /// The directory to write to, or `None` for standard output.
    pub folder: Option<Folder>,
}

/// Extracts from one input.
pub struct Extractor<'a> {
    extraction: &'a Extraction,
    format: &'a Format,
    raw: Vec<u8>,
    aligned: Vec<u8>,
}

impl<'a> Extractor<'a> {
    pub fn new(extraction: &'a Extraction, format: &'a Format) -> Self {
        Self { extraction, format, raw: Vec::new(), aligned: Vec::new() }
    }

    pub fn extract(
        &mut self,
        found: &Match<'_>,
        reader: &mut WindowReader<'_>,
        report: &mut Report,
    ) -> Result<()> {
        let capture = match self.format.only_name.as_ref().map(|name| found.capture(name)) {
            Some(None) => return Ok(()),
            capture => capture.flatten(),
        };
        let Some(folder) = &self.extraction.folder else {
            return Ok(self.cut_out(found, capture, reader, report, |bytes, report| {
                report.put(bytes);
                Ok(())
            })?);
        };
        let input = reader.stream.input;
        let path = folder.path_for(input, &self.suffix(found, input));
        let cannot = || format!("cannot write {}", escaped_path(&path));
        let mut file = match folder.create(&path) {
            // The search goes on, because the files of later matches may be new.
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {
                report
                    .fail(&anyhow!("{} already exists, and is left as it is", escaped_path(&path)));
                return Ok(());
            }
            file => file.with_context(cannot)?,
        };
        let outcome =
            self.cut_out(found, capture, reader, report, |bytes, _| file.write_all(bytes));
        if outcome.is_err() || reader.has_failed() {
            let _ = std::fs::remove_file(&path);
        }
        outcome.with_context(cannot)
    }

    /// The end of a match's file name. It has the pattern's number if there are several, since two may
    /// match at one offset.
    fn suffix(&self, found: &Match<'_>, input: &Input) -> String {
        let format = self.format;
        let byte = found.bytes().start.wrapping_add(format.base_of(input));
        let offset = format.offsets.text(byte, format.in_bits.then_some(found.shift() as u8));
        match format.extension_of(found).filter(|_| format.only_name.is_none()) {
            Some(extension) => format!(".{offset}.{extension}"),
            None if format.tags.len() < 2 => format!(".{offset}.bin"),
            None => format!(".{}.{offset}.bin", found.pattern + 1),
        }
    }

    /// Writes the match, or only its `capture`.
    fn cut_out(
        &mut self,
        found: &Match<'_>,
        capture: Option<&Capture<'_>>,
        reader: &mut WindowReader<'_>,
        report: &mut Report,
        mut write: impl FnMut(&[u8], &mut Report) -> io::Result<()>,
    ) -> io::Result<()> {
        if let Some(decoded) = capture.and_then(|capture| capture.decoded.as_ref()) {
            return write(decoded.bytes(), report);
        }
        let cut = capture.map_or(found.start..found.end(), |capture| found.bits_of(capture));
        let (Extraction { before, after, .. }, shift) = (self.extraction, (cut.start % 8) as usize);
        let mut first = byte_of(cut.start).saturating_sub(*before);
        let mut left = cut.end + u128::from(*after) * 8 - (u128::from(first) * 8 + shift as u128);
        while left > 0 && report.flow().is_continue() {
            let wanted = left.min(READ_BYTES as u128 * 8) as usize;
            let bytes = (shift + wanted).div_ceil(8) as u64;
            self.raw.clear();
            let held =
                reader.copy(first..first.saturating_add(bytes), bytes, &mut self.raw, || {
                    report.flush()
                });
            let bits = shift..held.clamp(shift, shift + wanted);
            self.aligned.clear();
            reader.stream.decoding.order.copy_aligned(
                &self.raw,
                bits.clone(),
                found.xor_mask(),
                &mut self.aligned,
            );
            write(&self.aligned, report)?;
            (first, left) = (
                first + READ_BYTES as u64,
                if bits.len() < wanted { 0 } else { left - wanted as u128 },
            );
        }
        Ok(())
    }
}

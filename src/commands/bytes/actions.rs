//! Takes one input's matches in order, and does with each what the user has asked for.

use std::collections::BTreeSet;
use std::ops::Range;

use anyhow::{Error, Result, anyhow, ensure};

use super::data::Source;
use super::extract::Extractor;
use super::format::DataForm;
use super::print::Printer;
use super::replace::Patcher;
use super::setup::{Action, Setup};
use crate::flow::{Flow, STOP};
use crate::io::input::{Chunk, READ_BYTES, Stream, WindowReader};
use crate::io::output::Report;
use crate::matcher::bits::BitBuffer;
use crate::matcher::pattern::{MAX_SPAN_BYTES, size_text};
use crate::matcher::position::{StreamBit, byte_of};
use crate::matcher::search::{MAX_STEPS, Match, Sink, TooLong};
use crate::matcher::window::{Lookahead, Window};

pub struct Actions<'a, 'r> {
    setup: &'a Setup,
    pub report: &'a mut Report<'r>,
    pub reader: WindowReader<'a>,
    extractor: Option<Extractor<'a>>,
    patcher: Option<Patcher<'a>>,
    /// The patterns that have not matched yet, if all of them must.
    missing: &'a mut BTreeSet<usize>,
    /// Why an action failed, which ends the search.
    error: Option<Error>,
}

impl<'a, 'r> Actions<'a, 'r> {
    pub fn new(
        stream: &'a Stream<'a>,
        setup: &'a Setup,
        missing: &'a mut BTreeSet<usize>,
        report: &'a mut Report<'r>,
    ) -> Result<Self> {
        let (extractor, patcher) = match &setup.action {
            Some(Action::Extract(extraction)) => {
                (Some(Extractor::new(extraction, &setup.format)), None)
            }
            Some(Action::Replace(replacement)) => {
                (None, Some(Patcher::new(replacement, stream.input)?))
            }
            None => (None, None),
        };
        Ok(Self {
            setup,
            report,
            reader: WindowReader::new(stream),
            extractor,
            patcher,
            missing,
            error: None,
        })
    }

    /// Counts the progress, and reports the losses that lie before the chunk.
    pub fn begin_chunk(&mut self, owned: &Range<u64>) {
        let stream = self.reader.stream;
        let file_len = stream.len().and(stream.input.len).unwrap_or(0);
        let in_file =
            |byte: u64| file_len.min(byte.saturating_mul(stream.decoding.encoding.spread()));
        self.report.advance(in_file(owned.end) - in_file(owned.start) + stream.take_bytes_read());
        self.report_losses(in_file(owned.start));
    }

    pub fn end_chunk(&mut self, chunk: &Chunk) -> Result<()> {
        self.reader.has_reached_end |= chunk.is_last;
        self.settle(chunk.owned.end)?;
        self.report.end_piece(self.reader.stream.input);
        Ok(())
    }

    /// No more matches will start before byte `end`. A copy of a pipe must keep up, since history is short.
    pub fn settle(&mut self, end: u64) -> Result<()> {
        let patcher = self.patcher.as_mut().filter(|_| self.reader.stream.len().is_none());
        patcher.map_or(Ok(()), |patcher| patcher.settle(end, &mut self.reader, self.report))
    }

    /// `searched` is how the search ended.
    pub fn finish(mut self, searched: Result<()>) -> Result<()> {
        let outcome = searched.and(self.error.take().map_or(Ok(()), Err)).and_then(|()| {
            self.patcher
                .take()
                .map_or(Ok(()), |patcher| patcher.finish(&mut self.reader, self.report))
        });
        self.report.advance(self.reader.stream.take_bytes_read());
        self.report_losses(u64::MAX);
        self.reader.take_error().and(outcome)
    }

    fn report_losses(&mut self, before: u64) {
        self.reader.losses.take_before(before).for_each(|loss| self.report.fail(&loss));
    }

    #[inline]
    fn act(&mut self, found: &Match<'_>, window: Option<Window<'_>>) -> Result<()> {
        // The file comes before the line, so that a script that reads the line finds the file.
        if let Some(extractor) = &mut self.extractor {
            extractor.extract(found, &mut self.reader, self.report)?;
        }
        if let Some(patcher) = &mut self.patcher {
            patcher.patch(found, &mut self.reader, self.report)?;
        }
        let Setup { format, decoding, .. } = self.setup;
        if !self.report.prints_matches() || !format.is_shown {
            return Ok(());
        }
        let unknown = decoding.has_unknown.then(|| self.unknown_of(found)).flatten();
        let base = format.base_of(self.reader.stream.input);
        let ((before, after), bytes) = (format.context.unwrap_or_default(), found.bytes());
        // A long match is printed piece by piece, and only its length needs no reading at all.
        let is_read_at_once = format.context.is_some()
            || format.data != DataForm::Length && bytes.end - bytes.start <= READ_BYTES as u64;
        let source = match window {
            Some(window) => Source::Window(window),
            None if is_read_at_once => {
                let end = bytes.end.saturating_add(after as u64);
                let wanted = bytes.start.saturating_sub(before as u64)..end;
                // The rest of the match's last byte may not have come yet, and only a dump needs it.
                let needed =
                    bytes.start..if format.context.is_some() { end } else { byte_of(found.end()) };
                let window = self.reader.look(wanted, needed, || self.report.flush());
                ensure!(
                    window.holds(found.start..found.end()),
                    "cannot read the match at byte {} again",
                    bytes.start
                );
                Source::Window(window)
            }
            None => Source::Reader(&mut self.reader),
        };
        Printer { format, base, order: decoding.order, found, source, unknown }.print(self.report)
    }

    /// A set bit for each unknown bit of a match, if it has any and they can be printed.
    fn unknown_of(&mut self, found: &Match<'_>) -> Option<BitBuffer> {
        let is_printed =
            self.setup.format.data != DataForm::Length && found.len_bits / 8 <= MAX_SPAN_BYTES;
        let (bits, mut copy) =
            (found.start..found.end(), BitBuffer::new(self.setup.decoding.order));
        let window = is_printed.then(|| self.reader.unknown(bits.clone()))?;
        let first = window.holds(bits).then(|| window.local(found.start).0)?;
        copy.push_range(window.hay.bytes, first..first + found.len_bits);
        copy.bytes().iter().any(|&byte| byte != 0).then_some(copy)
    }
}

impl Sink for Actions<'_, '_> {
    #[inline]
    fn take(&mut self, found: &Match<'_>, window: Option<Window<'_>>) -> Flow {
        if let Err(error) = self.act(found, window) {
            self.error = Some(error);
            return STOP;
        }
        if self.setup.needs_all {
            self.missing.remove(&found.pattern);
        }
        self.count(self.missing.is_empty().into())
    }

    #[inline]
    fn count(&mut self, matches: u64) -> Flow {
        let flow = self.report.count(matches);
        if self.error.is_some() || self.reader.has_failed() { STOP } else { flow }
    }

    fn too_long(&mut self, start: u64, outcome: TooLong) {
        let start = start + self.reader.stream.input.address;
        let fate = match outcome {
            TooLong::CutShort => "is cut short",
            TooLong::LeftOut => "is left out",
            TooLong::Undecided => {
                let limit = size_text(self.setup.max_span_bytes);
                let hint = if self.setup.is_regex { "" } else { "; --max-span raises the limit" };
                return self.report.warn(&format!(
                    "a match from byte {start} could be longer than the limit of {limit}, and is sought only that far{hint}"
                ));
            }
            TooLong::TooManyLayouts => {
                let error = anyhow!(
                    "the pattern has too many layouts at byte {start}: \
                     deciding it passes the limit of {} million steps, or of its memory\n\
                     hint: bound its gaps and repeats, or put them in atomic( )",
                    MAX_STEPS / 1_000_000
                );
                return self.error = Some(error);
            }
        };
        self.report.fail(&anyhow!(
            "the match at byte {start} is longer than the limit of 16 MiB, and {fate}"
        ));
    }
}

impl Lookahead for Actions<'_, '_> {
    fn look(&mut self, wanted: Range<u64>, needed: Range<u64>) -> Window<'_> {
        self.reader.look(wanted, needed, || self.report.flush())
    }

    fn reach(&mut self, bit: StreamBit) -> StreamBit {
        self.reader.reach(bit, || self.report.flush())
    }

    fn unknown(&mut self, bits: Range<StreamBit>) -> Window<'_> {
        self.reader.unknown(bits)
    }
}

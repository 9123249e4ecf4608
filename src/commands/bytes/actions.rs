//! Takes one input's matches in order, and does with each what the user has asked for.

use std::ops::Range;

use anyhow::{Error, Result, anyhow, ensure};

use super::extract::Extractor;
use super::print::print_match;
use super::replace::Patcher;
use super::setup::{Action, Setup};
use crate::flow::{Flow, STOP};
use crate::io::input::{Chunk, Stream, WindowReader};
use crate::io::output::Report;
use crate::matcher::search::{Match, Sink, TooLong};
use crate::matcher::window::{Lookahead, Window};

pub struct Actions<'a, 'r> {
    setup: &'a Setup,
    pub report: &'a mut Report<'r>,
    pub reader: WindowReader<'a>,
    extractor: Option<Extractor<'a>>,
    patcher: Option<Patcher<'a>>,
    /// Why an action failed, which ends the search.
    error: Option<Error>,
}

impl<'a, 'r> Actions<'a, 'r> {
    pub fn new(
        stream: &'a Stream<'a>,
        setup: &'a Setup,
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
        if self.report.prints_matches() && format.is_shown {
            let window = window.unwrap_or_else(|| {
                let ((before, after), bytes) = (format.context.unwrap_or_default(), found.bytes());
                let end = bytes.end.saturating_add(after as u64);
                self.reader.look(
                    bytes.start.saturating_sub(before as u64)..end,
                    bytes.start..end,
                    || self.report.flush(),
                )
            });
            ensure!(
                window.holds(found.start..found.end()),
                "cannot read the match at byte {} again",
                found.bytes().start
            );
            print_match(format, decoding.order, self.report, window, found);
        }
        Ok(())
    }
}

impl Sink for Actions<'_, '_> {
    #[inline]
    fn take(&mut self, found: &Match<'_>, window: Option<Window<'_>>) -> Flow {
        if let Err(error) = self.act(found, window) {
            self.error = Some(error);
            return STOP;
        }
        self.count(1)
    }

    #[inline]
    fn count(&mut self, matches: u64) -> Flow {
        let flow = self.report.count(matches);
        if self.error.is_some() || self.reader.has_failed() { STOP } else { flow }
    }

    fn too_long(&mut self, start: u64, outcome: TooLong) {
        let fate = match outcome {
            TooLong::CutShort => "is cut short",
            TooLong::LeftOut => "is left out",
            TooLong::Undecided => {
                return self.report.warn(&format!(
                    "a match from byte {start} could be longer than the limit of 16 MiB, and is sought only that far"
                ));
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
}

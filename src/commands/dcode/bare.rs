//! Bare streams, which hold integers as codewords and have no header.

use std::io::{Read, Write};
use std::ops::Range;

use anyhow::{Result, anyhow, ensure};
use bstr::ByteSlice;

use super::codebook::{Codebook, MAX_CODEWORD_BITS};
use super::stream::Stream;
use super::{Code, ORDER};
use crate::flow::GO_ON;
use crate::io::input::{Input, Pieces};
use crate::io::output::{Offsets, Paint, Report, put_offset};
use crate::io::run::{Outcome, Search, Threads};
use crate::io::text::{Located, TextReader};
use crate::matcher::bits::{BitBuffer, BitOrder, Haystack};
use crate::matcher::engine::{Engines, Planner};
use crate::matcher::pattern::Masked;

const READ_BYTES: usize = 256 << 10;
/// Whether a bit is a boundary can depend on this many bits to one side of it.
const REACH_BITS: usize = 64;

/// A code, and the order in which a file holds its bits.
pub struct Format {
    book: Codebook,
    order: BitOrder,
}

impl Format {
    pub fn new(code: Code, order: BitOrder) -> Self {
        Self { book: Codebook::new(code), order }
    }

    /// Converts between the file's bit order and the one used in memory.
    fn turn(&self, bytes: &mut [u8]) {
        if self.order != ORDER {
            bytes.iter_mut().for_each(|byte| *byte = byte.reverse_bits());
        }
    }

    fn push(&self, digits: &[u8], stream: &mut BitBuffer) -> Result<u64, String> {
        let shown = || digits[..digits.len().min(40)].as_bstr();
        let number = digits.to_str().ok().and_then(|digits| digits.parse().ok());
        let number = number
            .ok_or_else(|| format!("'{}' is not a whole number from 0 to 2^64 - 1", shown()))?;
        let too_long = || {
            format!("the codeword of {number} in {} passes the limit of 8,192 bits", self.book.code)
        };
        self.book.push(number, stream).map(|()| number).ok_or_else(too_long)
    }

    /// Encodes decimal integers, one a line.
    pub fn pack(&self, input: impl Read + Send, output: &mut dyn Write) -> Result<()> {
        let mut pieces = Pieces::new(TextReader::new(input)?, READ_BYTES);
        let (mut piece, mut stream, mut line) = (Vec::new(), BitBuffer::new(ORDER), 0);
        // A line that long is not a number, so it is passed on for the parser to refuse.
        let cut = |text: &[u8], _| {
            Ok(crate::io::text::last_line_end(text)
                .or((text.len() > READ_BYTES).then_some(text.len())))
        };
        while pieces.next(&mut piece, cut)? {
            for digits in piece.lines().flat_map(|line| line.split_str("\r")).map(<[u8]>::trim) {
                line += 1;
                if !digits.is_empty() {
                    self.push(digits, &mut stream)
                        .map_err(|cause| Located::on_line(line, cause))?;
                }
                if stream.bytes().len() > READ_BYTES {
                    self.drain(&mut stream, output)?;
                }
            }
        }
        self.book.finish(&mut stream);
        self.drain(&mut stream, output)
    }

    fn drain(&self, stream: &mut BitBuffer, output: &mut dyn Write) -> Result<()> {
        let mut bytes: Vec<u8> = stream.drain_whole_bytes().collect();
        self.turn(&mut bytes);
        Ok(output.write_all(&bytes)?)
    }

    /// Decodes to decimal integers. Returns a warning if the stream does not end properly.
    pub fn unpack(&self, input: impl Read, output: &mut dyn Write) -> Result<Option<String>> {
        let mut window = Window::new(self, input, MAX_CODEWORD_BITS, 0);
        let (mut start, mut text) = (0, Vec::new());
        while let Some(fresh) = window.advance()? {
            let stream = window.stream();
            for end in stream.boundaries(fresh.start.max(1)).take_while(|end| fresh.contains(end)) {
                let in_window = u64::checked_sub(start, window.first_bit);
                let number =
                    in_window.and_then(|start| self.book.number(stream.bytes, start as usize, end));
                let Some(number) = number else {
                    output.write_all(&text)?;
                    anyhow::bail!(
                        "the codeword at byte {} is too long for a 64-bit number",
                        start / 8
                    );
                };
                text.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
                text.push(b'\n');
                start = window.first_bit + end as u64;
            }
            output.write_all(&text)?;
            text.clear();
        }
        Ok(window.warning())
    }
}

/// The part of a bare stream that is in memory.
struct Window<'a, R> {
    format: &'a Format,
    input: R,
    bytes: Vec<u8>,
    first_bit: u64,
    /// How many bits must be in memory before and after each position that is handed out.
    margins: (usize, usize),
    handed_out: usize,
    ended: bool,
    last_boundary: u64,
    last_one: Option<u64>,
}

impl<'a, R: Read> Window<'a, R> {
    fn new(format: &'a Format, input: R, bits_before: usize, bits_after: usize) -> Self {
        let margins = (bits_before + REACH_BITS, bits_after + REACH_BITS);
        Self {
            format,
            input,
            bytes: Vec::new(),
            first_bit: 0,
            margins,
            handed_out: 0,
            ended: false,
            last_boundary: 0,
            last_one: None,
        }
    }

    fn stream(&self) -> Stream<'_> {
        Stream { book: &self.format.book, bytes: &self.bytes }
    }

    /// Reads more input, and returns the positions that have become ready.
    fn advance(&mut self) -> Result<Option<Range<usize>>> {
        if self.ended {
            return Ok(None);
        }
        let spent = self.handed_out.saturating_sub(self.margins.0) / 8;
        self.bytes.drain(..spent);
        (self.first_bit, self.handed_out) =
            (self.first_bit + spent as u64 * 8, self.handed_out - spent * 8);
        let kept = self.bytes.len();
        self.bytes.resize(kept + READ_BYTES, 0);
        let more = self.input.read(&mut self.bytes[kept..])?;
        self.bytes.truncate(kept + more);
        self.format.turn(&mut self.bytes[kept..]);
        self.ended = more == 0;
        let (stream, first_bit) = (self.stream(), self.first_bit);
        let end = if self.ended {
            stream.len_bits() + 1
        } else {
            stream.len_bits().saturating_sub(self.margins.1)
        };
        let fresh = self.handed_out..end;
        let starts_well = first_bit > 0
            || !fresh.contains(&0)
            || stream.bytes.is_empty()
            || stream.is_boundary(0);
        ensure!(
            starts_well,
            "the stream does not start with a codeword of {}\nhint: check --code and --lsb-first",
            stream.book.code
        );
        let boundary = stream.boundaries_before(end).next().filter(|bit| fresh.contains(bit));
        let one = stream
            .bytes
            .iter()
            .rposition(|&byte| byte != 0)
            .map(|at| at * 8 + stream.bytes[at].ilog2() as usize);
        self.last_boundary = boundary.map_or(self.last_boundary, |bit| first_bit + bit as u64);
        self.last_one = one.map(|bit| first_bit + bit as u64).or(self.last_one);
        self.handed_out = end;
        Ok(Some(fresh))
    }

    /// Says what is wrong with the end of the stream. Call it after reading all of it.
    fn warning(&self) -> Option<String> {
        let (code, byte) = (self.format.book.code, self.last_boundary / 8);
        if code.is_reverse {
            let is_closed =
                self.last_one == Some(self.last_boundary + code.shortest_delimiter() as u64);
            (!is_closed).then(|| {
                format!(
                    "the stream does not end with codeword 0 and zeros; its last codeword, \
                     at byte {byte}, may be cut short and is left out"
                )
            })
        } else {
            let is_padded = self.last_one.is_none_or(|bit| bit < self.last_boundary);
            (!is_padded).then(|| {
                format!("the stream ends inside a codeword, at byte {byte}, which is left out")
            })
        }
    }
}

/// A search for consecutive integers in a bare stream.
pub struct RunSearch {
    format: Format,
    engines: Engines,
    needle: [Masked; 1],
    planner: Planner,
    len_bits: usize,
    shown: String,
    offsets: Offsets,
}

impl RunSearch {
    pub fn new(format: Format, numbers: &[u8], offsets: Offsets, engines: Engines) -> Result<Self> {
        let mut needle = BitBuffer::new(ORDER);
        let words = numbers.fields_with(|c| c.is_whitespace() || c == ',');
        let numbers =
            words.map(|digits| format.push(digits, &mut needle).map(|number| number.to_string()));
        let shown = numbers
            .collect::<Result<Vec<String>, String>>()
            .map_err(|cause| anyhow!(cause))?
            .join(" ");
        ensure!(!shown.is_empty(), "no numbers were given\nhint: write them as '17 4 9'");
        let len_bits = needle.len_bits();
        let needle = [Masked::exact(needle)];
        let planner = Planner::new(&needle, 1, &engines);
        Ok(Self { format, engines, needle, planner, len_bits, shown, offsets })
    }

    fn print(&self, report: &mut Report, stream_bit: u64) {
        let (byte, bit) = (stream_bit / 8, (stream_bit % 8) as u8);
        if report.style().json {
            report.begin_object();
            report.json_number("offset", byte);
            report.json_number("bit", bit.into());
            report.json_number("bits", self.len_bits as u64);
            report.json_text("data", self.shown.as_bytes());
            return report.end_object();
        }
        report.begin_line(b":");
        put_offset(report, self.offsets, byte, Some(bit));
        report.put(b":");
        report.put_text(Paint::Match, self.shown.as_bytes());
        report.put(b"\n");
    }
}

impl Search for RunSearch {
    fn search(&self, input: &Input, _: &Threads, report: &mut Report) -> Result<Outcome> {
        let mut window = Window::new(&self.format, input, 0, self.len_bits);
        while let Some(fresh) = window.advance()? {
            report.advance(fresh.len() as u64 / 8);
            let stream = window.stream();
            let flow = self.planner.search(
                &self.needle,
                Haystack::new(stream.bytes),
                fresh,
                &mut |start| {
                    // If both ends are boundaries, the needle's own bits fix the boundaries between
                    // them.
                    if !stream.is_boundary(start) || !stream.is_boundary(start + self.len_bits) {
                        return GO_ON;
                    }
                    if report.prints_matches() {
                        self.print(report, window.first_bit + start as u64);
                    }
                    report.count(1)
                },
            );
            if flow.is_break() || report.flow().is_break() {
                return Ok(Outcome::Searched);
            }
            report.end_piece(input);
        }
        window.warning().iter().for_each(|warning| report.warn(warning));
        Ok(Outcome::Searched)
    }

    fn stats(&self) -> Vec<(&'static str, String)> {
        vec![("engine", self.engines.describe())]
    }
}

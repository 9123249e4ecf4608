//! Reads a series from text: one line of numbers, one number a line, or a column or a row of a table.
//!
//! A sample from the start of a file is split by each likely delimiter into a [`grid`]. The [`body`] of
//! the table is found first, and from its shape the [`header`] above it. The rest is then read in
//! [`batches`].

mod batches;
mod body;
mod column;
mod dates;
mod decimal;
mod delimiter;
mod grid;
mod header;
mod headings;
mod number;
mod pick;
mod rows;
mod sniff;
mod totals;
mod wide;

use std::io::{BufRead, BufReader, Cursor, Read};

use anyhow::{Result, bail, ensure};
use bstr::ByteSlice;

use self::batches::Batches;
use self::column::Column;
pub use self::number::{Decimal, Spelling, read_cell};
pub use self::rows::Delimiter;
use self::wide::WideRow;
use super::feed::{Consumer, Diagnostics};
use crate::io::input::Input;
use crate::io::run::Outcome;
use crate::io::text::TextReader;
use crate::matcher::simd::Simd;

pub const NOT_UTF8: &str =
    "the text is not UTF-8, and is taken for Windows-1252; --encoding names another code page";

/// The layout is decided from this much of a file, however the reads happen to fall. Comments do
/// not count.
const SAMPLE_LINES: usize = 500;
const SAMPLE_BYTES: usize = 64 << 10;
/// A wide table's sample grows until it has a header and some rows.
const MIN_SAMPLE_LINES: usize = 4;
const MAX_ROW_BYTES: usize = 1 << 20;
const ROW_TOO_LONG: &str =
    "a row or footer is longer than the limit of 1 MiB, or has an unclosed quote";

#[derive(Clone, Debug, Default)]
pub struct TextOptions {
    pub column: Option<String>,
    pub row: Option<String>,
    pub label: Option<String>,
    pub delimiter: Option<Delimiter>,
    pub spelling: Spelling,
    pub header: Option<bool>,
    pub skip_lines: u64,
    pub encoding: Option<&'static encoding_rs::Encoding>,
    /// Whether the rows will be taken from the last to the first.
    pub is_reversed: bool,
    pub simd: Simd,
}

impl TextOptions {
    /// The column name that the options ask for, unless it is a column's number in a table this wide.
    fn name(&self, width: usize) -> Option<&str> {
        let is_position =
            |name: &&String| name.parse::<usize>().is_ok_and(|number| number <= width);
        self.column
            .iter()
            .chain(&self.label)
            .find(|name| !is_position(name))
            .map(|name| name.trim())
    }
}

/// How a file is to be read.
struct Layout {
    data_offset: usize,
    pick: Pick,
    /// A description of the layout, for `--stats`.
    description: String,
    warnings: Vec<String>,
}

enum Pick {
    WholeLine(Delimiter, Spelling),
    Column(Box<Column>),
    Row(WideRow),
}

pub fn read(
    input: &Input,
    reader: impl Read + Send,
    options: &TextOptions,
    diagnostics: &dyn Diagnostics,
    consumer: impl Consumer,
) -> Result<Outcome> {
    let mut reader =
        BufReader::with_capacity(16 << 10, TextReader::with_encoding(reader, options.encoding)?);
    skip_lines(&mut reader, options.skip_lines)?;
    let (head, sample_len) = read_sample(&mut reader)?;
    let sample = &head[..sample_len];
    // A tenth of random bytes are such control characters, and a stray one is no reason to refuse.
    let is_binary =
        sample.iter().filter(|byte| matches!(byte, 0..=8 | 14..=25)).count() * 50 > sample.len();
    let is_table = options.column.is_some() || options.row.is_some() || line_ends(sample) > 0;
    let has_long_row = head.len() - sample_len > MAX_ROW_BYTES - SAMPLE_BYTES;
    let layout = match (!is_binary).then(|| sniff::sniff(sample, options)) {
        Some(Err(_) | Ok(None)) if is_table && has_long_row && input.is_named => {
            bail!(ROW_TOO_LONG)
        }
        layout => layout.transpose()?.flatten(),
    };
    let Some(Layout { data_offset, pick, description, warnings }) = layout else {
        ensure!(
            !input.is_named || !is_binary,
            "this is not text\nhint: --type reads raw values, as in --type f32le"
        );
        ensure!(
            !input.is_named || head.trim_ascii().is_empty(),
            "no column holds numbers in the first {} lines\nhint: {}",
            line_ends(sample.trim_ascii_end()) + 1,
            match b":~^!="
                .iter()
                .find(|&byte| ByteSlice::lines(sample).take(9).all(|line| line.contains(byte)))
            {
                Some(&byte) => format!("for cells, give --delimiter '{}'", char::from(byte)),
                None => "--skip-lines passes over lines at the top".to_owned(),
            }
        );
        return Ok(if input.is_named { Outcome::Searched } else { Outcome::PassedOver });
    };
    diagnostics.describe(description);
    warnings.iter().for_each(|warning| diagnostics.warn(warning));
    let (lines_before, mut head) =
        (options.skip_lines + line_ends(&head[..data_offset]), Cursor::new(head));
    head.set_position(data_offset as u64);
    let reader = Box::new(head.chain(reader));
    consumer.consume(Box::new(Batches {
        input,
        reader,
        pick,
        lines_before,
        simd: options.simd,
        diagnostics,
    }))?;
    Ok(Outcome::Searched)
}

/// Skips lines, each of which ends in LF, CRLF or CR.
fn skip_lines(reader: &mut impl BufRead, mut lines: u64) -> Result<()> {
    while lines > 0 {
        let text = reader.fill_buf()?;
        let (len, end) =
            text.find_byteset(b"\r\n").map_or((text.len(), None), |at| (at + 1, Some(text[at])));
        reader.consume(len);
        if end == Some(b'\r') && reader.fill_buf()?.starts_with(b"\n") {
            reader.consume(1);
        }
        lines = if len == 0 { 0 } else { lines - u64::from(end.is_some()) };
    }
    Ok(())
}

/// Reads the sample. Returns all that was read, and the length of the sample within that.
fn read_sample(reader: &mut impl Read) -> Result<(Vec<u8>, usize)> {
    let (mut head, mut buffer) = (Vec::new(), [0; 16 << 10]);
    let (mut lines, mut bytes, mut line_end, mut scanned) = (0, 0, 0, 0);
    loop {
        let len = reader.read(&mut buffer)?;
        head.extend_from_slice(&buffer[..len]);
        if len == 0 {
            let len = head.len();
            return Ok((head, len));
        }
        for at in scanned..head.len() {
            if matches!(head[at], b'\n' | b'\r') && at > line_end && head[line_end] != b'#' {
                (lines, bytes) = (lines + 1, bytes + at - line_end);
                if lines >= SAMPLE_LINES || lines >= MIN_SAMPLE_LINES && bytes >= SAMPLE_BYTES {
                    return Ok((head, at));
                }
            }
            line_end = if matches!(head[at], b'\n' | b'\r') { at + 1 } else { line_end };
        }
        scanned = head.len();
        if scanned - line_end > MAX_ROW_BYTES || line_end > MAX_ROW_BYTES {
            let cell_end = head[..SAMPLE_BYTES]
                .rfind_byteset(b" \t;|")
                .or(head[..SAMPLE_BYTES].rfind_byte(b','));
            return Ok((head, if lines > 0 { line_end } else { cell_end.unwrap_or(SAMPLE_BYTES) }));
        }
    }
}

/// Counts LF, or CR in a text that has only those.
fn line_ends(text: &[u8]) -> u64 {
    let count = |end: u8| memchr::memchr_iter(end, text).count() as u64;
    Some(count(b'\n')).filter(|&lines| lines > 0).unwrap_or_else(|| count(b'\r'))
}

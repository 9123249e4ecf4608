//! NumPy's `.npy` files: a magic string, a version, a length, and a header that is a Python dict.

use anyhow::{Context, Result, bail, ensure};

use super::{ArrayLayout, Frames, Kind, MAX_CHANNELS, RawOptions};
use crate::commands::series::feed::Consumer;
use crate::io::input::{Input, read_full};
use crate::matcher::pattern::NumberKind;

pub const NPY_MAGIC: &[u8] = b"\x93NUMPY";
const MAX_HEADER_BYTES: usize = 1 << 20;

/// `input` must stand after the magic string.
pub fn read_npy(
    input: &Input,
    options: &RawOptions,
    column: Option<&str>,
    consumer: impl Consumer,
) -> Result<()> {
    let mut offset = options.skip.unwrap_or(0) + NPY_MAGIC.len() as u64;
    let mut take = |len: usize| -> Result<Vec<u8>> {
        let mut bytes = vec![0; len];
        ensure!(read_full(input, &mut bytes)? == len, "the file ends inside its .npy header");
        offset += len as u64;
        Ok(bytes)
    };
    let len_bytes = match take(2)?[0] {
        1 => take(2)?,
        2 | 3 => take(4)?,
        version => bail!("version {version} of the .npy format is not known"),
    };
    let len = len_bytes.iter().rev().fold(0, |len, &byte| len << 8 | usize::from(byte));
    ensure!(len <= MAX_HEADER_BYTES, "the .npy header claims to be {len} bytes long");
    let header = String::from_utf8_lossy(&take(len)?).replace('"', "'");
    let (kind, is_by_column, shape) = (
        kind_of(&header)?,
        value_of(&header, "fortran_order")?.starts_with("True"),
        shape_of(&header)?,
    );
    ensure!(
        options.kind.is_none_or(|asked| asked == kind),
        "--type disagrees with the .npy header\nhint: leave it out"
    );
    let named = column
        .map(|column| column.parse().context("the columns of a .npy file have numbers, not names"));
    let asked: Option<u64> = named.transpose()?.or(options.channel);
    let (rows, columns) = match shape[..] {
        [] => (1, 1),
        [rows] => (rows, 1),
        [1, rows] if asked.is_none() => (rows, 1),
        [rows, columns] => (rows, columns),
        _ => bail!("the array has {} dimensions, and a series has one or two", shape.len()),
    };
    ensure!(
        asked.is_some() || columns == 1,
        "the array has {columns} columns\nhint: --column picks one, from 1"
    );
    let column = asked.unwrap_or(1);
    ensure!(
        (1..=columns).contains(&column),
        "there is no column {column}: the array has {columns}"
    );
    let column_bytes = rows
        .checked_mul(kind.bytes as u64)
        .filter(|bytes| bytes.checked_mul(columns).is_some_and(|all| all < 1 << 62));
    let column_bytes = column_bytes.context("the .npy header claims an impossible shape")?;
    let layout = if is_by_column {
        input.skip((column - 1) * column_bytes)?;
        ArrayLayout {
            kind,
            offset: offset + (column - 1) * column_bytes,
            channels: 1,
            channel: 0,
            len: Some(column_bytes),
        }
    } else {
        ensure!(columns <= MAX_CHANNELS, "the array has more than the limit of 65,536 columns");
        ArrayLayout {
            kind,
            offset,
            channels: columns as usize,
            channel: column as usize - 1,
            len: Some(column_bytes * columns),
        }
    };
    let end = offset + column_bytes * columns;
    ensure!(input.len.is_none_or(|len| len <= end), "other data follows the array, at byte {end}");
    Frames { input: Some(input), reader: Box::new(input), layout }.feed(consumer)
}

/// The rest of the header from the value of `key` on.
fn value_of<'a>(header: &'a str, key: &str) -> Result<&'a str> {
    let value = header
        .split_once(&format!("'{key}'"))
        .and_then(|(_, rest)| rest.trim_start().strip_prefix(':'));
    Ok(value.with_context(|| format!("the .npy header has no '{key}'"))?.trim_start())
}

fn kind_of(header: &str) -> Result<Kind> {
    let quoted = value_of(header, "descr")?
        .strip_prefix('\'')
        .context("the array holds records, not plain numbers")?;
    let name = quoted.split('\'').next().unwrap_or_default();
    let kind = match *name.as_bytes() {
        [_, b'b', b'1'] => Kind::new(NumberKind::Unsigned, 1, false),
        [order @ (b'<' | b'>' | b'|' | b'='), class, bytes @ b'1'..=b'8'] => {
            NumberKind::of_letter(class).and_then(|class| {
                Kind::new(
                    class,
                    usize::from(bytes - b'0'),
                    order == b'>' || order == b'=' && cfg!(target_endian = "big"),
                )
            })
        }
        _ => None,
    };
    kind.with_context(|| {
        format!("the array's type '{name:.20}' is not an integer or a float of up to 64 bits")
    })
}

fn shape_of(header: &str) -> Result<Vec<u64>> {
    let sizes = value_of(header, "shape")?.strip_prefix('(').and_then(|rest| rest.split_once(')'));
    // Python 2 wrote an L after large integers.
    let parse = |sizes: &str| {
        sizes
            .split(',')
            .map(str::trim)
            .filter(|size| !size.is_empty())
            .map(|size| size.trim_end_matches('L').parse().ok())
            .collect()
    };
    sizes.and_then(|(sizes, _)| parse(sizes)).context("the .npy header has a malformed shape")
}

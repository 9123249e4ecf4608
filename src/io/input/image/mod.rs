//! Intel HEX and Motorola S-records, which say what lies at each address of a memory.
//!
//! The records may come in any order, so all are read first. The image then falls into *segments* of adjacent
//! addresses. Each is searched by itself, so no match spans addresses that are left out.

mod records;

use std::collections::VecDeque;
use std::io::{self, BufRead, BufReader, BufWriter, Read, Write};
use std::sync::{Arc, Mutex};

use anyhow::{Result, bail};

pub use self::records::ImageFormat;
use self::records::Records;
use super::reader::Input;
use super::store::Store;
use crate::io::spill::Spill;
use crate::io::text::{Located, TextReader};
use crate::sync::lock;

/// The longest record has 521 characters. This leaves room for white space.
const MAX_LINE_BYTES: u64 = 4096;
const MAX_MEMORY_BYTES: usize = 16 << 20;

pub struct Image {
    /// The bytes of all records, in the order of the file.
    data: Spill,
    runs: Vec<Run>,
}

/// Bytes that are adjacent both in the memory and in [`Image::data`].
#[derive(Clone, Copy)]
struct Run {
    address: u64,
    len: u64,
    place: u64,
}

impl Image {
    pub fn read(input: &Input, format: ImageFormat) -> Result<Self> {
        // Records are short, and each write to a temporary file is a call to the system.
        let (mut data, mut runs) =
            (BufWriter::with_capacity(64 << 10, Spill::new(MAX_MEMORY_BYTES)), Vec::new());
        let (mut text, mut line) = (BufReader::new(TextReader::new(input.clone())?), Vec::new());
        let mut records = Records::new(format);
        for number in 1.. {
            line.clear();
            if read_line(&mut text, &mut line)? == 0 {
                break;
            }
            let added = records.parse(&line, |address, bytes| {
                add_run(&mut runs, address, bytes.len() as u64);
                data.write_all(bytes)
            });
            added.map_err(|error| Located::on_line(number, format!("{error:#}")))?;
        }
        if records.lacks_end {
            input.warn("the last record is not the one that ends a file, so this may be cut short");
        }
        runs.sort_by_key(|run| run.address);
        let mut image = Self { data: data.into_inner().map_err(|error| error.into_error())?, runs };
        image.remove_overlaps().map(|()| image)
    }

    /// Records may give an address twice, if they agree on its byte.
    fn remove_overlaps(&mut self) -> Result<()> {
        // This run reaches furthest so far, so it has all the addresses that the next one repeats.
        let mut furthest = Run { address: 0, len: 0, place: 0 };
        for run in &mut self.runs {
            let repeated =
                (furthest.address + furthest.len).saturating_sub(run.address).min(run.len);
            for start in (0..repeated).step_by(256) {
                let (mut both, len) = ([[0; 256]; 2], (repeated - start).min(256) as usize);
                let places = [run.place, furthest.place + run.address - furthest.address];
                for (bytes, place) in both.iter_mut().zip(places) {
                    self.data.read_at(place + start, &mut bytes[..len])?;
                }
                if let Some(at) = both[0].iter().zip(&both[1]).position(|(a, b)| a != b) {
                    bail!(
                        "two records give different bytes for the address {:#x}",
                        run.address + start + at as u64
                    );
                }
            }
            if repeated < run.len {
                furthest = *run;
            }
            *run = Run {
                address: run.address + repeated,
                len: run.len - repeated,
                place: run.place + repeated,
            };
        }
        self.runs.retain(|run| run.len > 0);
        Ok(())
    }

    /// The segments in ascending order, each as an input with the name of `original`.
    pub fn segments(self, original: &Input) -> impl Iterator<Item = Input> {
        let (data, mut rest) = (Arc::new(Mutex::new(self.data)), VecDeque::from(self.runs));
        std::iter::from_fn(move || {
            let start = rest.front()?.address;
            let (mut runs, mut end) = (VecDeque::new(), start);
            while rest.front().is_some_and(|next| next.address == end) {
                runs.extend(rest.pop_front().inspect(|run| end += run.len));
            }
            let segment = Store::input_through(original, Segment { data: Arc::clone(&data), runs });
            Some(segment.into_segment(start..end))
        })
    }
}

/// Notes that the next `len` bytes of the data lie at `address`.
fn add_run(runs: &mut Vec<Run>, address: u64, len: u64) {
    let place = runs.last().map_or(0, |last| last.place + last.len);
    match runs.last_mut() {
        Some(last) if last.address + last.len == address => last.len += len,
        _ if len == 0 => {}
        _ => runs.push(Run { address, len, place }),
    }
}

/// Reads up to a CR or an LF, or both.
fn read_line(text: &mut impl BufRead, line: &mut Vec<u8>) -> io::Result<usize> {
    while (line.len() as u64) < MAX_LINE_BYTES {
        let held = text.fill_buf()?;
        let end = memchr::memchr2(b'\n', b'\r', held).map(|at| at + 1);
        let len = end.unwrap_or(held.len());
        line.extend_from_slice(&held[..len]);
        text.consume(len);
        if end.is_some() || len == 0 {
            break;
        }
    }
    if line.ends_with(b"\r") && text.fill_buf()?.starts_with(b"\n") {
        text.consume(1);
    }
    Ok(line.len())
}

struct Segment {
    data: Arc<Mutex<Spill>>,
    runs: VecDeque<Run>,
}

impl Read for Segment {
    fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
        let (mut data, mut filled) = (lock(&self.data), 0);
        while filled < room.len()
            && let Some(run) = self.runs.front_mut()
        {
            let len = run.len.min((room.len() - filled) as u64);
            data.read_at(run.place, &mut room[filled..][..len as usize])?;
            (run.place, run.len, filled) = (run.place + len, run.len - len, filled + len as usize);
            if run.len == 0 {
                self.runs.pop_front();
            }
        }
        Ok(filled)
    }
}

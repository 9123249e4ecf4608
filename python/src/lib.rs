//! The compiled part of the Python package. It only wraps the library and the command, and
//! `bitsift/__init__.py` makes the interface of it.

mod matches;

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;

use pyo3::buffer::PyBuffer;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use self::matches::Matches;

/// The keywords of `compile`, which arrive as a dictionary.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Options {
    bits: bool,
    lsb_first: bool,
    fixed_strings: bool,
    regex: bool,
    ignore_case: bool,
    wide: bool,
    errors: u32,
    both_polarities: bool,
    xor: bool,
    no_overlap: bool,
    align: Option<(u64, u64)>,
    max_span: Option<usize>,
    decode: String,
}

#[pyclass(frozen, module = "bitsift._native")]
struct Searcher(Arc<bitsift::Searcher>);

#[pymethods]
impl Searcher {
    #[new]
    fn new(py: Python<'_>, patterns: Vec<Vec<u8>>, given: Options) -> PyResult<Self> {
        let mut options = bitsift::Options::new()
            .bits(given.bits)
            .lsb_first(given.lsb_first)
            .fixed_strings(given.fixed_strings)
            .regex(given.regex)
            .ignore_case(given.ignore_case)
            .wide(given.wide)
            .errors(given.errors)
            .both_polarities(given.both_polarities)
            .xor(given.xor)
            .no_overlap(given.no_overlap)
            .decode(&given.decode);
        if let Some((every, remainder)) = given.align {
            options = options.align(every, remainder);
        }
        if let Some(bytes) = given.max_span {
            options = options.max_span(bytes);
        }
        let searcher = py.detach(|| options.searcher(patterns));
        Ok(Self(Arc::new(searcher.map_err(|error| PyValueError::new_err(error.to_string()))?)))
    }

    fn warnings(&self) -> Vec<String> {
        self.0.warnings().to_vec()
    }

    fn in_buffer(&self, buffer: PyBuffer<u8>) -> PyResult<Matches> {
        Matches::in_buffer(self.0.clone(), buffer)
    }

    fn in_file(&self, py: Python<'_>, path: PathBuf, start: u64, end: u64) -> PyResult<Matches> {
        Matches::in_file(py, self.0.clone(), &path, start..end)
    }
}

/// Runs the `bitsift` command, and returns its exit status.
#[pyfunction]
fn run(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| bitsift::cli_run(arguments))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{Matches, Searcher, run};
}

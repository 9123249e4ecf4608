//! A search in progress. It runs without the GIL, and takes that now and then to look for Ctrl-C.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use bitsift::{Field, Found, Search, Searcher};
use pyo3::IntoPyObjectExt;
use pyo3::buffer::PyBuffer;
use pyo3::exceptions::{PyOSError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyTuple};
use self_cell::self_cell;

/// Taking the GIL can cost milliseconds while other threads run, so signals are checked only this often.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);

/// A search of any kind of input.
trait AnySearch: Iterator<Item = io::Result<Found>> + Send {
    fn count_matches(&mut self) -> io::Result<u64>;
    fn undecided(&self) -> Option<u64>;
    fn found_ahead(&self) -> usize;
}

impl<R: Read + Send> AnySearch for Search<'_, R> {
    fn count_matches(&mut self) -> io::Result<u64> {
        self.count_matches()
    }

    fn undecided(&self) -> Option<u64> {
        self.undecided()
    }

    fn found_ahead(&self) -> usize {
        self.size_hint().0
    }
}

type Borrower<'a> = Box<dyn AnySearch + 'a>;

self_cell!(
    /// A search, together with what it borrows.
    struct Running {
        owner: (Arc<Searcher>, Option<PyBuffer<u8>>),
        #[covariant]
        dependent: Borrower,
    }
);

#[pyclass(frozen, module = "bitsift._native")]
pub struct Matches(Mutex<Running>);

impl Matches {
    pub fn in_buffer(searcher: Arc<Searcher>, buffer: PyBuffer<u8>) -> PyResult<Self> {
        if !buffer.is_c_contiguous() {
            return Err(PyValueError::new_err("the buffer must be contiguous"));
        }
        Ok(Self(Mutex::new(Running::new((searcher, Some(buffer)), |(searcher, buffer)| {
            let buffer = buffer.as_ref().filter(|buffer| buffer.len_bytes() > 0);
            // SAFETY: the buffer is contiguous, and its exporter may not move or free it while it is
            // held, which is as long as this slice lives. As with `hashlib`, the caller must not write to
            // it meanwhile.
            let bytes = buffer.map(|buffer| unsafe {
                std::slice::from_raw_parts(buffer.buf_ptr().cast::<u8>(), buffer.len_bytes())
            });
            interruptible(searcher.search(bytes.unwrap_or_default()))
        }))))
    }

    pub fn in_file(
        py: Python<'_>,
        searcher: Arc<Searcher>,
        path: &Path,
        range: Range<u64>,
    ) -> PyResult<Self> {
        // Given a number, Python picks the subclass, such as `FileNotFoundError`.
        let describe = |error: io::Error| match error.raw_os_error().filter(|_| cfg!(unix)) {
            Some(number) => {
                PyOSError::new_err((number, error.kind().to_string(), path.as_os_str().to_owned()))
            }
            None => error.into(),
        };
        let mut file = py.detach(|| File::open(path)).map_err(describe)?;
        Ok(Self(Mutex::new(Running::new((searcher, None), |(searcher, _)| {
            interruptible(match file.stream_position() {
                Ok(_) => searcher.search_file(file).range(range),
                Err(_) => searcher.search_reader(file).range(range),
            })
        }))))
    }

    fn with<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut dyn AnySearch) -> T + Send,
    ) -> T {
        py.detach(|| {
            let mut running = self.0.lock().unwrap_or_else(PoisonError::into_inner);
            running.with_dependent_mut(|_, search| work(search.as_mut()))
        })
    }
}

#[pymethods]
impl Matches {
    /// Returns the next match and those that were found with it, each as the arguments of `Match`. The
    /// list is empty at the end.
    fn take<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyTuple>>> {
        let batch = self.with(py, |search| {
            let (first, more) = (search.next(), search.found_ahead());
            first.into_iter().chain(search.take(more)).collect::<io::Result<Vec<Found>>>()
        });
        batch?.into_iter().map(|found| as_tuple(py, found)).collect()
    }

    fn count(&self, py: Python<'_>) -> PyResult<u64> {
        Ok(self.with(py, |search| search.count_matches())?)
    }

    fn undecided(&self, py: Python<'_>) -> Option<u64> {
        self.with(py, |search| search.undecided())
    }
}

/// Makes an exception from a signal handler end the search. It passes through the `io::Error` unchanged.
fn interruptible<'a, R: Read + Send + 'a>(search: Search<'a, R>) -> Borrower<'a> {
    let mut checked = Instant::now();
    Box::new(search.on_progress(move |_| {
        if checked.elapsed() < SIGNAL_INTERVAL {
            return Ok(());
        }
        checked = Instant::now();
        Ok(Python::attach(|py| py.check_signals())?)
    }))
}

fn as_tuple(py: Python<'_>, found: Found) -> PyResult<Bound<'_, PyTuple>> {
    let fields = PyDict::new(py);
    for (name, field) in found.fields {
        let value = match field {
            Field::Integer(value) => value.into_bound_py_any(py)?,
            Field::Float(value) => value.into_bound_py_any(py)?,
            Field::Bytes(bytes) => PyBytes::new(py, &bytes).into_any(),
            _ => py.None().into_bound(py),
        };
        fields.set_item(name, value)?;
    }
    let Found { offset, bit, len_bits, pattern, errors, inverted, key, data, .. } = found;
    (offset, bit, len_bits, PyBytes::new(py, &data), errors, inverted, pattern, fields, key)
        .into_pyobject(py)
}

//! Compiles a list of patterns or regular expressions, and starts searches for them.

use std::fmt;
use std::io::{Read, Seek, SeekFrom};

use super::error::Error;
use super::options::Options;
use super::search::Search;
use super::source::{Origin, Source};
use crate::matcher::bits::BitOrder;
use crate::matcher::decoder::Transform;
use crate::matcher::engine::Engines;
use crate::matcher::pattern::UserPattern;
use crate::matcher::search::{Alignment, Expression, Limits, Matcher, Query};

/// Compiled patterns, which are found in one pass. Threads can share one.
///
/// ```
/// let magic = bitsift::Searcher::new([r#"89 "PNG""#, "ffd8ff"])?;
/// let mut kinds = Vec::new();
/// for found in magic.search(b"..\xff\xd8\xff..\x89PNG") {
///     kinds.push(found.map(|found| (found.offset, found.pattern))?);
/// }
/// assert_eq!(kinds, [(2, 1), (7, 0)]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Searcher {
    matcher: Matcher,
    query: Query,
    transforms: Vec<Transform>,
    order: BitOrder,
    warnings: Vec<String>,
    /// Whether a search of a slice can pass a limit.
    pub(super) may_fail: bool,
}

impl Searcher {
    /// Compiles `patterns` with the default [`Options`].
    pub fn new(patterns: impl IntoIterator<Item: AsRef<[u8]>>) -> Result<Self, Error> {
        Options::new().searcher(patterns)
    }

    /// Lists the spellings in the patterns that are valid, but were probably meant otherwise.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Searches `haystack` where it lies.
    pub fn search<'a>(&'a self, haystack: &'a [u8]) -> Search<'a> {
        self.begin(Origin::Slice(haystack))
    }

    /// Searches all that `reader` gives, and holds only a few MiB of it more than the longest match. It
    /// reads a MiB or more ahead of the matches.
    ///
    /// ```
    /// use std::io::Read;
    ///
    /// let zeros = std::io::repeat(0).take(5 << 20);
    /// let searcher = bitsift::Searcher::new([r#""END""#])?;
    /// let found = searcher.search_reader(zeros.chain(&b"END"[..])).next().unwrap()?;
    /// assert_eq!(found.offset, 5 << 20);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn search_reader<R: Read>(&self, reader: R) -> Search<'_, R> {
        self.begin(Origin::Reader(reader, None))
    }

    /// Searches a file from its start. Unlike [`Searcher::search_reader`], it jumps to a [`Search::range`].
    pub fn search_file<R: Read + Seek>(&self, file: R) -> Search<'_, R> {
        self.begin(Origin::Reader(file, Some(|file, offset| file.seek(SeekFrom::Start(offset)))))
    }

    fn begin<'a, R: Read>(&'a self, origin: Origin<'a, R>) -> Search<'a, R> {
        let source = Source::new(origin, &self.transforms, self.order);
        Search::new(&self.matcher, self.query.clone(), source, self.order)
    }
}

impl fmt::Debug for Searcher {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Searcher").finish_non_exhaustive()
    }
}

impl Options {
    /// Compiles `patterns` with these options.
    pub fn searcher(
        &self,
        patterns: impl IntoIterator<Item: AsRef<[u8]>>,
    ) -> Result<Searcher, Error> {
        let Self { syntax, tolerance, is_regex, no_overlap, align, .. } = *self;
        let (engines, texts): (_, Vec<_>) = (Engines::default(), patterns.into_iter().collect());
        let texts = texts.iter().map(AsRef::as_ref);
        if texts.len() == 0 {
            return Err(Error::new("there are no patterns"));
        } else if align.is_some_and(|(every, remainder)| remainder >= every) {
            return Err(Error::new(
                "an alignment must be more than zero, and more than its remainder",
            ));
        }
        syntax.check().and(tolerance.check_alone()).map_err(Error)?;
        let mut warnings = Vec::new();
        let matcher = if is_regex {
            Expression::check_options(syntax, tolerance, texts.len()).map_err(Error)?;
            let expressions =
                texts.map(|text| Expression::new(text, syntax.ignore_case, engines.simd));
            expressions.collect::<Result<_, _>>().map(Matcher::Regexes)
        } else {
            let parsed = texts.map(|text| UserPattern::parse(text, syntax));
            let patterns: Vec<UserPattern> = parsed.collect::<Result<_, _>>().map_err(Error)?;
            warnings
                .extend(patterns.iter().flat_map(|given| &given.warnings).map(ToString::to_string));

            let limits = Limits { max_span: syntax.max_span, max_unknown: None };
            Matcher::from_patterns(patterns, tolerance, limits, &engines)
        };
        let names = self.decoders.split_terminator(',');
        let align = align.map(|(every, remainder)| Alignment { every, remainder });
        let matcher = matcher.map_err(Error)?;
        Ok(Searcher {
            may_fail: !matches!(&matcher, Matcher::Patterns(set) if !set.has_records()),
            matcher,
            query: Query { align, no_overlap, reads_fields: true, ..Query::default() },
            transforms: Transform::parse_all(names, syntax.order).map_err(Error::new)?,
            order: syntax.order,
            warnings,
        })
    }
}

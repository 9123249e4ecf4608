//! Selects files and members by their names, and orders them.

use std::cmp::Ordering;
use std::ffi::OsStr;
use std::path::Path;

use anyhow::{Context, Result};
use bstr::ByteSlice;
use globset::{Glob, GlobBuilder, GlobMatcher};

/// The globs of `--include` and `--exclude` in order, each with whether it includes or excludes.
/// With none, every file is included.
#[derive(Default)]
pub struct NameFilter(Vec<(GlobMatcher, bool)>);

impl NameFilter {
    pub fn new<'a>(rules: impl Iterator<Item = (&'a str, bool)>) -> Result<Self> {
        let compile = |(glob, includes): (&str, bool)| {
            Ok((Glob::new(glob).context("bad --include or --exclude")?.compile_matcher(), includes))
        };
        rules.map(compile).collect::<Result<_>>().map(Self)
    }

    /// The last glob that matches decides. If none matches, the answer is the opposite of the first
    /// glob's.
    pub fn includes(&self, path: &Path) -> bool {
        let name = path.file_name().unwrap_or_default();
        match self.0.iter().rfind(|(glob, _)| glob.is_match(name)) {
            Some(&(_, includes)) => includes,
            None => self.0.first().is_none_or(|&(_, includes)| !includes),
        }
    }
}

/// The globs of `--member` in order, each with whether it selects or excludes.
#[derive(Default)]
pub struct MemberFilter(Vec<(GlobMatcher, bool)>);

impl MemberFilter {
    /// A glob that starts with `!` excludes. One without a slash fits a name in any directory.
    pub fn new(globs: &[String]) -> Result<Self> {
        let compile = |text: &String| {
            let (glob, selects) =
                text.strip_prefix('!').map_or((&text[..], true), |glob| (glob, false));
            let anywhere = if glob.contains('/') { "" } else { "**/" };
            let glob = format!("{anywhere}{}", without_root(glob.as_bytes()).as_bstr());
            let glob = GlobBuilder::new(&glob).literal_separator(true).build();
            Ok((glob.context("bad --member")?.compile_matcher(), selects))
        };
        globs.iter().map(compile).collect::<Result<_>>().map(Self)
    }

    /// The verdict of the last glob that fits a member, or else one of the members that it lies in.
    fn verdict(&self, members: &[Vec<u8>]) -> Option<bool> {
        members.iter().rev().find_map(|name| {
            let fits = |glob: &GlobMatcher| glob.is_match(without_root(name).to_path_lossy());
            self.0.iter().rfind(|(glob, _)| fits(glob)).map(|&(_, selects)| selects)
        })
    }

    /// Whether the innermost of `members` is searched. A file that is no member always is.
    pub fn selects(&self, members: &[Vec<u8>]) -> bool {
        let by_default = || members.is_empty() || self.0.iter().all(|&(_, selects)| !selects);
        self.verdict(members).unwrap_or_else(by_default)
    }

    /// Whether the innermost of `members` is not even opened, should it be an archive.
    pub fn excludes(&self, members: &[Vec<u8>]) -> bool {
        self.verdict(members) == Some(false)
    }
}

/// Archives often put `./` or `/` before every name.
fn without_root(name: &[u8]) -> &[u8] {
    name.strip_prefix(b"./").or(name.strip_prefix(b"/")).unwrap_or(name)
}

/// Compares runs of digits as numbers, and all else as bytes. Leading zeros only break a tie.
pub fn natural_order(a: &OsStr, b: &OsStr) -> Ordering {
    fn parts(name: &OsStr) -> impl Iterator<Item = (u8, usize, &[u8])> {
        name.as_encoded_bytes().chunk_by(|a, b| a.is_ascii_digit() && b.is_ascii_digit()).map(
            |part| {
                let digits = &part[part.iter().take_while(|&&byte| byte == b'0').count()..];
                (if part[0].is_ascii_digit() { b'0' } else { part[0] }, digits.len(), digits)
            },
        )
    }
    parts(a).cmp(parts(b)).then(a.cmp(b))
}

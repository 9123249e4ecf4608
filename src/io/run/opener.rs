//! Puts the members of an archive in its place, for any search.
//!
//! Each member is an input with a report of its own, and is opened in its turn as the file was. So the
//! recursion is as deep as the containers nest, and that has a limit. Whatever is left unopened is still
//! searched as it is stored, with a message.

use anyhow::{Result, anyhow, ensure};

use super::decompressed::{DecompressedSearch, decompressed};
use super::{Outcome, Search, Threads, Workers, conclude};
use crate::flow::GO_ON;
use crate::io::input::container::{
    Archive, Embedded, Kind, Listing, Overlap, Zip, has_more_after_zeros,
};
use crate::io::input::{Input, MemberFilter, Store};
use crate::io::output::{Name, Output, Report, Ticket};

/// A thread may finish this many members while an earlier one is still being searched.
const MEMBERS_AHEAD: usize = 4096;

/// This many pieces of an input are scanned for streams before those are searched.
const PIECES_AHEAD: usize = 64;

pub struct ArchiveSearch<'a> {
    pub search: DecompressedSearch<'a>,
    pub max_depth: usize,
    pub members: MemberFilter,
    /// Whether to look for compressed streams in every input that is no archive.
    pub seeks_streams: bool,
}

impl Search for ArchiveSearch<'_> {
    fn search(&self, input: &Input, threads: &Threads, report: &mut Report) -> Result<Outcome> {
        let (output, name) = (report.output, report.name);
        Opener { options: self, threads, output, name, overlap: Overlap::default() }
            .open(input, 0, report)
    }

    fn stats(&self) -> Vec<(&'static str, String)> {
        self.search.stats()
    }

    fn reads_files_as_they_are(&self) -> bool {
        false
    }
}

/// Opens one file, and the containers in it. Its methods get the number of levels that are open already.
struct Opener<'a> {
    options: &'a ArchiveSearch<'a>,
    threads: &'a Threads,
    output: &'a Output,
    name: Name<'a>,
    overlap: Overlap,
}

impl Opener<'_> {
    fn open(&self, input: &Input, depth: usize, report: &mut Report) -> Result<Outcome> {
        if self.options.members.excludes(&input.members) {
            return Ok(Outcome::Omitted);
        }
        let (contents, kind) = match Kind::of(input) {
            Kind::Compressed(format) if self.options.seeks_streams && Embedded::seeks(format) => {
                return self.open_stream_at_start(input, depth, report);
            }
            Kind::Compressed(_) => {
                let contents = self.decompressed(input)?;
                let kind = Kind::of(&contents);
                (contents, kind)
            }
            kind => (input.clone(), kind),
        };
        let may_open = depth < self.options.max_depth;
        let why_not = match kind {
            Kind::Plain => return self.search_and_look_inside(&contents, depth, report),
            Kind::Archive(archive) if may_open => {
                return self
                    .search_archives(contents, archive, depth + 1, report)
                    .map(|()| Outcome::Omitted);
            }
            Kind::Compressed(_) if may_open => return self.open(&contents, depth + 1, report),
            Kind::Archive(archive) => self.too_deep(archive.name()),
            Kind::Compressed(format) => self.too_deep(&format.to_string()),
            Kind::Unsupported(name) => anyhow!(
                "this {name} data cannot be opened, and is searched only as it is stored\n\
                 hint: unpack it, and search what comes out"
            ),
        };
        report.fail(&why_not);
        match may_open {
            true => self.search_and_look_inside(&contents, depth, report),
            false => self.search_plain(&contents, report),
        }
    }

    /// A compressed archive is opened as usual. Any other stream is only the first of those in its input.
    fn open_stream_at_start(
        &self,
        input: &Input,
        depth: usize,
        report: &mut Report,
    ) -> Result<Outcome> {
        let (store, ending) = Store::of(input);
        let contents = self.decompressed(&store.input(input, 0))?;
        if let Kind::Archive(archive) = Kind::of(&contents)
            && depth < self.options.max_depth
        {
            let searched = self.search_archives(contents.clone(), archive, depth + 1, report);
            if !contents.is_damaged() {
                return searched.and(ending).map(|()| Outcome::Omitted);
            }
            // What has broken the stream may be the rest of a firmware image.
            searched.unwrap_or_else(|error| report.fail(&error));
        }
        self.search_store(&store, input, depth, report).and_then(|outcome| ending.map(|()| outcome))
    }

    fn decompressed(&self, input: &Input) -> Result<Input> {
        decompressed(input, self.threads, self.options.search.unpack)
    }

    fn too_deep(&self, format: &str) -> anyhow::Error {
        anyhow!(
            "this {format} data lies deeper than the limit of {} levels, and is not opened\n\
             hint: --archive-depth raises the limit",
            self.options.max_depth
        )
    }

    fn search_plain(&self, input: &Input, report: &mut Report) -> Result<Outcome> {
        match self.options.members.selects(&input.members) {
            true => self.options.search.search_contents(input, self.threads, report),
            false => Ok(Outcome::Omitted),
        }
    }

    /// Searches an input that is no archive, and then what is found in it.
    fn search_and_look_inside(
        &self,
        input: &Input,
        depth: usize,
        report: &mut Report,
    ) -> Result<Outcome> {
        let (store, ending) = match Store::of_file(input) {
            Some(store) => (store, Ok(())),
            None if self.options.seeks_streams => Store::of(input),
            None => return self.search_plain(input, report),
        };
        self.search_store(&store, input, depth, report).and_then(|outcome| ending.map(|()| outcome))
    }

    fn search_store(
        &self,
        store: &Store,
        input: &Input,
        depth: usize,
        report: &mut Report,
    ) -> Result<Outcome> {
        let again = store.again(input);
        self.with_report(&again, report.member_ticket(false), |report| {
            self.search_plain(&again, report)
        });
        if self.options.seeks_streams {
            self.search_streams(&Embedded::new(store, &self.overlap), input, depth, report)?;
        }
        if let Some(zip) = Zip::at_end(store) {
            ensure!(depth < self.options.max_depth, self.too_deep("zip"));
            self.search_zip(&zip, input, depth + 1, report)?;
        }
        Ok(Outcome::Omitted)
    }

    fn search_streams(
        &self,
        embedded: &Embedded<'_>,
        input: &Input,
        depth: usize,
        report: &mut Report,
    ) -> Result<()> {
        let mut pieces = embedded.pieces(input).peekable();
        while pieces.peek().is_some() && report.flow().is_continue() {
            let batch: Vec<_> = pieces.by_ref().take(PIECES_AHEAD).collect();
            for starts in self.threads.map(batch, |piece, scratch| embedded.starts(piece, scratch))
            {
                let starts = starts?;
                ensure!(
                    starts.is_empty() || depth < self.options.max_depth,
                    self.too_deep("compressed")
                );
                self.in_parallel(starts.into_iter().map(Ok), report, |start, ticket| {
                    embedded.search(start, input, |member| {
                        self.with_report(member, ticket, |report| {
                            self.open(member, depth + 1, report)
                        });
                    })
                })?;
            }
        }
        Ok(())
    }

    /// Searches an archive, and those that follow it, as they do in an initrd. Any other data after them is a
    /// member that is named by its offset.
    fn search_archives(
        &self,
        mut input: Input,
        mut archive: Archive,
        mut depth: usize,
        report: &mut Report,
    ) -> Result<()> {
        loop {
            let listed = match Listing::new(&input, archive) {
                Some(listing) => {
                    self.search_listing(listing, depth, report).map(|()| input.clone())
                }
                None => {
                    let (store, ending) = Store::of(&input);
                    let zip = Zip::new(store);
                    self.search_zip(&zip, &input, depth, report).and(ending)?;
                    Ok(zip.rest(&input))
                }
            };
            let is_damaged = listed.is_err();
            input = listed.inspect_err(|error| report.fail(error)).unwrap_or(input);
            match has_more_after_zeros(&input) {
                Ok(true) if report.flow().is_continue() => {}
                Err(error) if !is_damaged => return Err(error.into()),
                _ => return Ok(()),
            }
            let name = format!("{:#010x}", input.bytes_read()).into_bytes();
            if matches!(Kind::of(&input), Kind::Compressed(_)) && depth < self.options.max_depth {
                let rest = input.decoded(input.clone());
                (input, depth) = (self.decompressed(&rest)?, depth + 1);
            }
            match Kind::of(&input) {
                Kind::Archive(next) if !is_damaged => archive = next,
                _ => {
                    let rest = input.decoded(input.clone()).into_member(name, u64::MAX);
                    let ticket = report.member_ticket(false);
                    self.with_report(&rest, ticket, |report| match is_damaged {
                        true => self.search_and_look_inside(&rest, depth, report),
                        false => self.open(&rest, depth, report),
                    });
                    return Ok(());
                }
            }
        }
    }

    fn search_listing(
        &self,
        mut listing: Listing<'_>,
        depth: usize,
        report: &mut Report,
    ) -> Result<()> {
        while report.flow().is_continue()
            && let Some(member) = listing.next_member()?
        {
            let ticket = report.member_ticket(false);
            self.with_report(&member, ticket, |report| self.open(&member, depth, report));
        }
        Ok(())
    }

    fn search_zip(
        &self,
        zip: &Zip,
        input: &Input,
        depth: usize,
        report: &mut Report,
    ) -> Result<()> {
        self.in_parallel(zip.members(&mut Vec::new()), report, |member, ticket| {
            let (member, opened) = zip.open(member, input);
            self.with_report(&member, ticket, |report| match opened {
                Ok(()) => self.open(&member, depth, report),
                Err(error) if self.options.members.selects(&member.members) => Err(error),
                Err(_) => Ok(Outcome::Omitted),
            });
            Ok(())
        })
    }

    /// Gives each member and its place in the output to `search`, on all idle threads.
    fn in_parallel<'r, M: Send>(
        &self,
        mut members: impl Iterator<Item = Result<M>> + Send,
        report: &mut Report<'r>,
        search: impl Fn(M, Option<Ticket<'r>>) -> Result<()> + Sync,
    ) -> Result<()> {
        let name = report.name.whole;
        let workers = Workers::at_most(members.size_hint().1.unwrap_or(usize::MAX));
        self.threads.in_order_with(
            Workers { slots_each: MEMBERS_AHEAD, ..workers },
            |slot: &mut Option<(Result<M>, Option<Ticket<'r>>)>| {
                let member = report.flow().is_continue().then(|| members.next()).flatten();
                *slot = member.map(|member| (member, report.member_ticket(true)));
                Ok(slot.is_some())
            },
            |slot| {
                match slot.take() {
                    Some((Ok(member), ticket)) => search(member, ticket)?,
                    Some((Err(error), _)) => self.output.fail(Some(name), &error),
                    None => {}
                }
                Ok(())
            },
            |_| Ok(GO_ON),
        )
    }

    /// Runs `search` with a report for `member`, and concludes that.
    fn with_report(
        &self,
        member: &Input,
        ticket: Option<Ticket<'_>>,
        search: impl FnOnce(&mut Report) -> Result<Outcome>,
    ) {
        let whole = member.name_under(self.name.file);
        let name = Name { members: &member.members, whole: &whole, ..self.name };
        let mut report = self.output.report(name, ticket);
        let outcome = search(&mut report);
        member.take_warning().inspect(|warning| report.warn(warning));
        conclude(&mut report, outcome);
    }
}

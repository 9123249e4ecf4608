//! A file that appears whole or not at all.
//!
//! It is written under a hidden name beside its own, synced, and then renamed. Until then an error, a
//! signal or a crash of the machine leaves whatever had the name before.

use std::fs::{self, File, FileTimes, Metadata};
use std::io::{self, ErrorKind, IsTerminal, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail, ensure};
use tempfile::TempPath;

use super::escaped_path;
use crate::io::input::Input;
use crate::io::sys::{self, Access, BlockingWriter, FileId, FileInfo, FileKind};

/// This many symbolic links are followed, as on Linux.
const MAX_LINKS: usize = 40;

/// How a [`Target`] relates to its input.
#[derive(Clone, Copy, PartialEq)]
pub enum Relation {
    /// The same data in another form. It keeps the input's time, and may not take its place.
    Conversion,
    /// Other data. It has the time of its making, and may replace the input.
    Revision,
    /// Facts about the input. They have the time of their making, and may not replace it.
    Summary,
}

/// The output of `pack`, `unpack`, `index`, `--replace` or `--picture`. Only one may exist at a time.
pub struct Target {
    file: File,
    /// The path as the user gave it.
    path: PathBuf,
    /// `None` for standard output, a pipe or a device, which are written as they are.
    pending: Option<PendingFile>,
    bytes: u64,
}

/// Describes a [`Target`] that is finished.
pub struct Written {
    pub path: PathBuf,
    pub bytes: u64,
    /// Whether it is a file that is on the disk under its name.
    pub is_synced: bool,
}

struct PendingFile {
    /// Dropping it deletes the file.
    temporary: TempPath,
    _guard: SignalGuard,
    /// The path with its links followed.
    destination: PathBuf,
    may_replace: bool,
    /// The metadata of the input, if that is a regular file.
    source: Option<Metadata>,
    access: Option<Access>,
    /// Without an input to relate to, the file stays private.
    relation: Option<Relation>,
}

/// While it lives, a signal deletes the temporary file.
struct SignalGuard;

impl Drop for SignalGuard {
    fn drop(&mut self) {
        sys::set_unfinished(None);
    }
}

impl Target {
    /// Starts writing to `path`, where `-` is standard output.
    pub fn create(path: &Path, input: &Input, relation: Relation, force: bool) -> Result<Self> {
        Self::begin(path, Some((input, relation)), force)
    }

    /// The same for a file that is made from many inputs. Only its owner may use it.
    pub fn create_private(path: &Path, force: bool) -> Result<Self> {
        Self::begin(path, None, force)
    }

    fn begin(path: &Path, input: Option<(&Input, Relation)>, force: bool) -> Result<Self> {
        let is_input =
            |id: Option<FileId>| input.is_some_and(|(input, _)| id == Some(input.origin));
        let target = |file: File, pending: Option<PendingFile>| Self {
            file,
            path: path.to_owned(),
            pending,
            bytes: 0,
        };
        if path.as_os_str() == "-" {
            ensure!(!is_input(FileId::of_stdout()), "the output would overwrite the input");
            return Ok(target(sys::stdout_file()?, None));
        }
        let cannot = || format!("cannot write {}", escaped_path(path));
        let existing = FileInfo::at(path).ok();
        if let Some(existing) = &existing {
            // Only a regular file is replaced at one stroke.
            let may_be_input = matches!(input, Some((_, Relation::Revision))) && existing.is_file();
            ensure!(
                may_be_input || !is_input(Some(existing.id)),
                "the output would overwrite the input"
            );
            ensure!(existing.kind != FileKind::Directory, "{}: it is a directory", cannot());
        }
        let kind = existing.map(|existing| existing.kind);
        // Writing to a pipe or to /dev/null replaces nothing.
        let passes_through = matches!(kind, Some(FileKind::Pipe | FileKind::Characters));
        ensure!(force || passes_through || path.symlink_metadata().is_err(), already_exists(path));
        if let Some(kind) = kind.filter(|&kind| kind != FileKind::Regular) {
            return Ok(target(sys::open_special(path, kind).with_context(cannot)?, None));
        }
        let (file, pending) =
            PendingFile::begin(path, input, kind.is_some(), force).with_context(cannot)?;
        Ok(target(file, Some(pending)))
    }

    pub fn is_terminal(&self) -> bool {
        self.file.is_terminal()
    }

    /// The file that is being written, which a walk should pass over.
    pub fn id(&self) -> io::Result<FileId> {
        FileInfo::of(&self.file).map(|info| info.id)
    }

    pub fn make_read_only(&self) -> io::Result<()> {
        let mut permissions = self.file.metadata()?.permissions();
        permissions.set_readonly(true);
        self.pending.as_ref().map_or(Ok(()), |_| self.file.set_permissions(permissions))
    }

    /// Appends zeros, as a hole where that is possible.
    pub fn write_zeros(&mut self, len: u64) -> io::Result<()> {
        if self.pending.is_none() {
            return io::copy(&mut io::repeat(0).take(len), self).map(drop);
        }
        self.bytes += len;
        sys::allow_holes(&self.file);
        let grown = self.file.set_len(self.bytes).and_then(|()| self.file.seek(SeekFrom::End(0)));
        grown.map(drop).map_err(|error| self.describe(error))
    }

    /// Gives the file its name.
    pub fn commit(mut self) -> Result<Written> {
        let finished = self.pending.take().map(|pending| pending.finish(&self.file)).transpose();
        let finished = finished.map_err(|error| match error.kind() {
            ErrorKind::AlreadyExists => already_exists(&self.path),
            _ => self.describe(error).into(),
        })?;
        Ok(Written { path: self.path, bytes: self.bytes, is_synced: finished.is_some() })
    }

    fn describe(&self, error: io::Error) -> io::Error {
        let name = if self.path.as_os_str() == "-" { Path::new("the output") } else { &self.path };
        io::Error::new(error.kind(), format!("cannot write {}: {error}", escaped_path(name)))
    }
}

impl Write for Target {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written =
            BlockingWriter(&self.file).write(bytes).map_err(|error| self.describe(error))?;
        self.bytes += written as u64;
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl PendingFile {
    fn begin(
        path: &Path,
        input: Option<(&Input, Relation)>,
        exists: bool,
        may_replace: bool,
    ) -> Result<(File, Self)> {
        let (destination, guard) = (follow_links(path)?, SignalGuard);
        let (original, relation) =
            (input.and_then(|(input, _)| input.file.as_ref()), input.map(|(_, relation)| relation));
        let source = original.and_then(|file| file.info.metadata.clone());
        let is_private = source.is_some() || exists || input.is_none();
        // The name is noted first, so that there is no moment at which a signal would leave the file.
        let create = |path: &Path| {
            sys::set_unfinished(Some(path));
            sys::create_new(path, is_private).inspect_err(|_| sys::set_unfinished(None))
        };
        let created = tempfile::Builder::new()
            .prefix(".bitsift-")
            .make_in(directory_of(&destination), create);
        // The full error would name the hidden file.
        let (file, temporary) =
            created.map_err(|error| io::Error::from(error.kind()))?.into_parts();
        let access = original.and_then(|file| Access::of(&file.handle));
        Ok((
            file,
            Self { temporary, _guard: guard, destination, may_replace, source, access, relation },
        ))
    }

    fn finish(mut self, file: &File) -> io::Result<()> {
        if let (Some(source), Some(Relation::Conversion)) = (&self.source, self.relation) {
            let times =
                FileTimes::new().set_accessed(source.accessed()?).set_modified(source.modified()?);
            // Some file systems keep no times.
            let _ = file.set_times(times);
        }
        if self.relation.is_some() {
            sys::copy_access(file, self.access.as_ref(), &self.destination)?;
        }
        match file.sync_all() {
            Err(error)
                if matches!(error.kind(), ErrorKind::Unsupported | ErrorKind::InvalidInput) => {}
            result => result?,
        }
        match self.may_replace {
            // On Windows this, unlike `persist`, can replace a file that another program is reading.
            true => fs::rename(&self.temporary, &self.destination)
                .map(|()| self.temporary.disable_cleanup(true))?,
            false => match self.temporary.persist_noclobber(&self.destination) {
                Err(refusal) if refusal.error.kind() != ErrorKind::AlreadyExists => {
                    claim_and_rename(refusal.path, &self.destination)?;
                }
                result => result?,
            },
        }
        sys::sync_directory(directory_of(&self.destination));
        Ok(())
    }
}

/// Renames without replacing, on a file system that has neither hard links nor a rename that does so.
/// An empty file takes the name first, which fails if the name is in use.
fn claim_and_rename(mut temporary: TempPath, destination: &Path) -> io::Result<()> {
    sys::create_new(destination, true)?;
    let renamed = fs::rename(&temporary, destination);
    temporary.disable_cleanup(renamed.is_ok());
    renamed.inspect_err(|_| drop(fs::remove_file(destination)))
}

/// The path that a chain of symbolic links ends in, whether or not it exists.
fn follow_links(path: &Path) -> Result<PathBuf> {
    let mut path = path.to_owned();
    for _ in 0..MAX_LINKS {
        let Ok(next) = fs::read_link(&path) else { return Ok(path) };
        path = directory_of(&path).join(next);
    }
    bail!("its links form a loop")
}

fn directory_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn already_exists(path: &Path) -> anyhow::Error {
    anyhow!(
        "{} already exists\nhint: --force replaces it, and --output names another file",
        escaped_path(path)
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn claiming_a_name_never_replaces_a_file() {
        let directory = tempfile::tempdir().unwrap();
        let destination = directory.path().join("f");
        for (text, is_renamed) in [("first", true), ("second", false)] {
            let temporary = tempfile::NamedTempFile::new_in(&directory).unwrap().into_temp_path();
            fs::write(&temporary, text).unwrap();
            assert_eq!(claim_and_rename(temporary, &destination).is_ok(), is_renamed);
            assert_eq!(fs::read_to_string(&destination).unwrap(), "first");
            assert_eq!(fs::read_dir(&directory).unwrap().count(), 1);
        }
    }
}

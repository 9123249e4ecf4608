//! Files that are written, and who may read them.

use std::fs::{File, Metadata, Permissions};
use std::io;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, PermissionsExt, fchown};
use std::path::Path;

use crate::sys::FileKind;

const GROUP: u32 = 0o070;
const OTHERS: u32 = 0o007;

/// Fails if the file exists. A private file is its owner's alone, and any other as the umask allows.
pub fn create_new(path: &Path, is_private: bool) -> io::Result<File> {
    File::options()
        .write(true)
        .create_new(true)
        .mode(if is_private { 0o600 } else { 0o666 })
        .open(path)
}

/// Opens a pipe or a device for writing.
pub fn open_special(path: &Path, _: FileKind) -> io::Result<File> {
    File::options().write(true).open(path)
}

/// Makes growing the file leave holes, where that has to be asked for.
pub fn allow_holes(_: &File) {}

/// Gives `file` the owner, group and mode of `source`, or else of the file that is at `destination`, as
/// far as the user may. It grants nothing that the latter does not.
pub fn copy_access(file: &File, source: Option<&Metadata>, destination: &Path) -> io::Result<()> {
    let replaced = destination.metadata().ok();
    let Some(model) = source.or(replaced.as_ref()) else { return Ok(()) };
    // Only some users may give a file away, and some file systems have neither owners nor modes.
    let _ = fchown(file, None, Some(model.gid()));
    let group = file.metadata()?.gid();
    let granted = |other: &Metadata| {
        let mode = other.mode() & 0o777;
        // To the other file, the members of a different group are just others.
        if other.gid() == group { mode } else { mode & (!GROUP | (mode & OTHERS) << 3) }
    };
    let mode = granted(model) & replaced.as_ref().map_or(0o777, granted);
    let _ = file.set_permissions(Permissions::from_mode(mode));
    let _ = fchown(file, Some(model.uid()), None);
    Ok(())
}

/// Makes a change of names in `directory` last, where the file system can.
pub fn sync_directory(directory: &Path) {
    let _ = File::open(directory).and_then(|directory| directory.sync_all());
}

//! Who may read a new file.

use std::fs::{File, Metadata, Permissions};
use std::io;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, PermissionsExt, fchown};
use std::path::Path;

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

/// Gives `file` the owner, group and mode of `model`, as far as the user may. It grants nothing that
/// `replaced` did not.
pub fn copy_access(file: &File, model: &Metadata, replaced: Option<&Metadata>) -> io::Result<()> {
    // Only some users may give a file away, and some file systems have neither owners nor modes.
    let _ = fchown(file, None, Some(model.gid()));
    let group = file.metadata()?.gid();
    let granted = |other: &Metadata| {
        let mode = other.mode() & 0o777;
        // To the other file, the members of a different group are just others.
        if other.gid() == group { mode } else { mode & (!GROUP | (mode & OTHERS) << 3) }
    };
    let mode = granted(model) & replaced.map_or(0o777, granted);
    let _ = file.set_permissions(Permissions::from_mode(mode));
    let _ = fchown(file, Some(model.uid()), None);
    Ok(())
}

/// Makes a change of names in `directory` last, where the file system can.
pub fn sync_directory(directory: &Path) {
    let _ = File::open(directory).and_then(|directory| directory.sync_all());
}

//! Files that are written, and who may read them.

use std::fs::{File, Metadata, Permissions};
use std::io;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, PermissionsExt, fchown};
use std::path::Path;

#[cfg(target_os = "linux")]
use super::acl::Acl;
use super::handle::Handle;
use crate::io::sys::FileKind;

const GROUP: u32 = 0o070;
const OTHERS: u32 = 0o007;

/// Creates a file, and fails if it exists. A private file can be used only by its owner.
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

/// Lets the file have holes, on systems where that has to be asked for.
pub fn allow_holes(_: &File) {}

/// Who may use a regular file.
pub struct Access {
    metadata: Metadata,
    #[cfg(target_os = "linux")]
    acl: Option<Acl>,
}

impl Access {
    pub fn of(source: &Handle) -> Option<Self> {
        Some(Self {
            metadata: source.0.metadata().ok().filter(Metadata::is_file)?,
            #[cfg(target_os = "linux")]
            acl: Acl::of(&source.0),
        })
    }

    fn at(path: &Path) -> Option<Self> {
        Some(Self {
            metadata: path.metadata().ok()?,
            #[cfg(target_os = "linux")]
            acl: Acl::at(path),
        })
    }

    /// Its mode, as far as it can hold for a file of `group` that has the list of `model`.
    fn mode_for(&self, group: u32, model: &Self) -> u32 {
        let mode = self.metadata.mode() & 0o777;
        #[cfg(target_os = "linux")]
        let has_same_list = self.acl == model.acl;
        #[cfg(not(target_os = "linux"))]
        let (has_same_list, _) = (true, model);
        // To this file, the members of a different group or list are just others.
        let is_same_group = self.metadata.gid() == group && has_same_list;
        if is_same_group { mode } else { mode & (!GROUP | (mode & OTHERS) << 3) }
    }
}

/// Gives `file` the owner, group, mode and access list of `source`, or else of the file that is at
/// `destination`, as far as the user may. It grants nothing that the latter does not.
pub fn copy_access(file: &File, source: Option<&Access>, destination: &Path) -> io::Result<()> {
    let replaced = Access::at(destination);
    let Some(model) = source.or(replaced.as_ref()) else { return Ok(()) };
    // Only some users may give a file away, and some file systems have neither owners nor modes.
    let _ = fchown(file, None, Some(model.metadata.gid()));
    let group = file.metadata()?.gid();
    let granted = |other: &Access| other.mode_for(group, model);
    let mode = granted(model) & replaced.as_ref().map_or(0o777, granted);
    #[cfg(target_os = "linux")]
    let mode = Acl::apply(model.acl.clone(), file, mode);
    let _ = file.set_permissions(Permissions::from_mode(mode));
    let _ = fchown(file, Some(model.metadata.uid()), None);
    Ok(())
}

/// Whether not even its owner may write a file.
pub fn is_read_only(metadata: &Metadata) -> bool {
    metadata.mode() & 0o200 == 0
}

/// Syncs `directory`, so that a rename in it survives a crash.
pub fn sync_directory(directory: &Path) {
    let _ = File::open(directory).and_then(|directory| directory.sync_all());
}

//! The real binary, as users and scripts meet it.

mod archives;
#[cfg(target_os = "linux")]
mod bad_sectors;
mod bytes;
mod carving;
mod dcode;
mod decoders;
mod dialects;
mod discovery;
mod documents;
mod embedded;
mod expressions;
mod faults;
mod holes;
mod images;
mod index;
mod known;
mod limits;
#[cfg(target_os = "linux")]
mod memory;
mod patching;
mod records;
mod regexes;
#[cfg(unix)]
mod replacing;
mod series;
mod signals;
mod structure;
#[path = "../support/mod.rs"]
mod support;
mod tables;
#[cfg(unix)]
mod terminal;
mod tree;
mod unzip;
mod walking;
#[cfg(windows)]
mod windows;

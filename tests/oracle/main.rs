//! Every matcher against a naive one, on seeded random input.
//!
//! With `--no-default-features`, this tests the library alone.

mod engines;
mod keys;
mod lists;
mod naive;
mod patterns;

#[cfg_attr(feature = "cli", path = "../support/mod.rs")]
#[cfg_attr(not(feature = "cli"), path = "../support/basics.rs")]
mod support;

#[cfg(feature = "cli")]
mod actions;
#[cfg(feature = "cli")]
mod dcode;
#[cfg(feature = "cli")]
mod decoders;
#[cfg(feature = "cli")]
mod expressions;
#[cfg(feature = "cli")]
mod far;
#[cfg(feature = "cli")]
mod frames;
#[cfg(feature = "cli")]
mod index;
#[cfg(feature = "cli")]
mod library;
#[cfg(feature = "cli")]
mod records;
#[cfg(feature = "cli")]
mod regexes;
#[cfg(feature = "cli")]
mod repeats;
#[cfg(feature = "cli")]
mod series;
#[cfg(feature = "cli")]
mod signals;
#[cfg(feature = "cli")]
mod skims;
#[cfg(feature = "cli")]
mod tree;

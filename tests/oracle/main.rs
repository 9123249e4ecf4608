//! Every matcher against a naive one, on seeded random input.

mod actions;
mod dcode;
mod decoders;
mod engines;
mod expressions;
mod far;
mod frames;
mod index;
mod keys;
mod library;
mod lists;
mod naive;
mod patterns;
mod records;
mod regexes;
mod repeats;
mod series;
mod signals;
mod skims;
#[path = "../support/mod.rs"]
mod support;
mod tree;

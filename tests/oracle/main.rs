//! Every matcher against a naive one, on seeded random input.

mod actions;
mod dcode;
mod engines;
mod far;
mod keys;
mod lists;
mod naive;
mod patterns;
mod regexes;
mod series;
#[path = "../support/mod.rs"]
mod support;
mod tree;

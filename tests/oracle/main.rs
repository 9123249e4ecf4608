//! Every matcher against a naive one, on seeded random input.

mod dcode;
mod engines;
mod lists;
mod naive;
mod patterns;
mod series;
#[path = "../support/mod.rs"]
mod support;
mod tree;

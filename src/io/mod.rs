//! Input and output: the operating system, the inputs, the threads and the reports. Nothing here knows
//! what is searched for.

pub mod index;
pub mod input;
pub mod output;
pub mod run;
pub mod spill;
pub mod sys;
pub mod text;

//! The answer of whoever takes a result: whether more are wanted.

use std::ops::ControlFlow;

pub type Flow = ControlFlow<()>;
pub const GO_ON: Flow = ControlFlow::Continue(());
pub const STOP: Flow = ControlFlow::Break(());

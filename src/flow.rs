//! The value with which a callback says whether it wants more results.

use std::ops::ControlFlow;

pub type Flow = ControlFlow<()>;
pub const GO_ON: Flow = ControlFlow::Continue(());
pub const STOP: Flow = ControlFlow::Break(());

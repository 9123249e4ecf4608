//! Locks that keep working after a thread has panicked.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// Locks a mutex whose state stays valid if a holder panics.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

//! The `bitsift` command.

use std::alloc::{GlobalAlloc, Layout, System};
use std::process::ExitCode;

fn main() -> ExitCode {
    bitsift::cli_main()
}

/// The system's allocator, except that running out ends in a message and status 2, not an abort.
struct ExitOnFailure;

#[global_allocator]
static ALLOCATOR: ExitOnFailure = ExitOnFailure;

fn checked(memory: *mut u8) -> *mut u8 {
    if memory.is_null() { bitsift::cli_out_of_memory() } else { memory }
}

// SAFETY: each method passes its arguments to `System`, whose contract is the same, and returns what
// that returns or not at all.
#[expect(unsafe_op_in_unsafe_fn)]
unsafe impl GlobalAlloc for ExitOnFailure {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        checked(System.alloc(layout))
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        checked(System.alloc_zeroed(layout))
    }

    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        checked(System.realloc(memory, layout, size))
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        System.dealloc(memory, layout);
    }
}

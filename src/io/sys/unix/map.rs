//! Memory maps that survive the loss of a page.
//!
//! Touching a page that the file no longer has, or that the disk cannot give, raises SIGBUS. The handler
//! marks the map as spoiled, and only then puts zeros in the page's place. So whoever sees those zeros,
//! on any thread, finds the mark afterwards and throws the result away.

use std::cell::Cell;
use std::ffi::{c_int, c_void};
use std::ops::Range;
use std::sync::Once;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering, compiler_fence};
use std::{io, ptr};

use memmap2::{Mmap, MmapOptions, UncheckedAdvice};

use super::Handle;
use crate::io::sys::HUGE_PAGE_BYTES;

static PAGE_BYTES: AtomicUsize = AtomicUsize::new(0);

thread_local! {
    /// The map that this thread is reading, or null.
    static READING: Cell<*const Map> = const { Cell::new(ptr::null()) };
}

pub struct Map {
    map: Mmap,
    faulted: AtomicBool,
}

impl Map {
    pub fn new(source: &Handle, len: u64) -> io::Result<Self> {
        static HANDLER: Once = Once::new();
        HANDLER.call_once(install_handler);
        let len = usize::try_from(len).map_err(io::Error::other)?;
        // SAFETY: the bytes are reachable only through `read`, which handles lost pages. Another
        // process can still change them, which is the hazard that asking for a map accepts.
        let map = unsafe { MmapOptions::new().len(len).map(&source.0)? };
        Ok(Self { map, faulted: AtomicBool::new(false) })
    }

    /// Whether the system has the file cached in huge pages, as far as three samples tell. Only
    /// then is a map faster than reading.
    pub fn is_cached_in_huge_pages(&self) -> bool {
        (1..4).all(|quarter| {
            let start = self.map.len() / 4 * quarter / HUGE_PAGE_BYTES * HUGE_PAGE_BYTES;
            let is_one_page = |bytes: &[u8]| {
                let faults_after_touching =
                    |at: usize| (std::hint::black_box(bytes[at]), page_faults()).1;
                is_cached(bytes)
                    && faults_after_touching(0) == faults_after_touching(HUGE_PAGE_BYTES - 1)
            };
            start + HUGE_PAGE_BYTES <= self.map.len()
                && self.read(start..start + HUGE_PAGE_BYTES, is_one_page).unwrap_or(false)
        })
    }

    /// Lends the bytes to `reader` on this thread, and gives `None` if any were lost.
    ///
    /// The rest of a page that the file's end has come to cut in two reads as zeros without any fault,
    /// so the caller must also check that the file has not shrunk.
    pub fn read<T>(&self, range: Range<usize>, reader: impl FnOnce(&[u8]) -> T) -> Option<T> {
        if self.faulted.load(Ordering::SeqCst) {
            return None;
        }
        struct ClearOnDrop;
        impl Drop for ClearOnDrop {
            fn drop(&mut self) {
                READING.set(ptr::null());
            }
        }
        READING.set(self);
        let _clear = ClearOnDrop;
        // The handler must find `READING` set for just as long as the bytes are read.
        compiler_fence(Ordering::SeqCst);
        let result = reader(&self.map[range.clone()]);
        compiler_fence(Ordering::SeqCst);
        // Releasing pages here keeps the process small, and spreads that work over the threads.
        // SAFETY: the map is of a file and never written, so the same bytes come back if touched.
        let _ = unsafe {
            self.map.unchecked_advise_range(UncheckedAdvice::DontNeed, range.start, range.len())
        };
        (!self.faulted.load(Ordering::SeqCst)).then_some(result)
    }
}

/// Whether the first of some mapped pages is in memory.
fn is_cached(pages: &[u8]) -> bool {
    let mut flags = 0u8;
    // SAFETY: a length of one byte is one page, for which the call writes one byte.
    unsafe {
        libc::mincore(pages.as_ptr().cast_mut().cast(), 1, (&raw mut flags).cast()) == 0
            && flags & 1 == 1
    }
}

fn page_faults() -> libc::c_long {
    // SAFETY: all zeros is a valid `rusage`, and the call writes just that struct.
    unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::getrusage(libc::RUSAGE_SELF, &mut usage);
        usage.ru_minflt + usage.ru_majflt
    }
}

fn install_handler() {
    // SAFETY: all zeros is a valid `sigaction`, and the handler has the signature SA_SIGINFO asks for.
    unsafe {
        PAGE_BYTES.store(libc::sysconf(libc::_SC_PAGESIZE) as usize, Ordering::SeqCst);
        let mut action: libc::sigaction = std::mem::zeroed();
        action.sa_sigaction = on_bus_error as *const () as usize;
        action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK;
        libc::sigaction(libc::SIGBUS, &action, ptr::null_mut());
    }
}

/// It neither locks nor allocates: `READING` has a constant initialiser and no destructor, and `mmap`
/// is a bare system call. That changes `errno` only by failing, after which the process ends.
extern "C" fn on_bus_error(signal: c_int, info: *mut libc::siginfo_t, _: *mut c_void) {
    // SAFETY: the kernel passes a valid `info`, and READING is set only while its map is borrowed.
    let (info, map) = unsafe { (&*info, READING.get().as_ref()) };
    // A signal that a process sent has no address.
    // Apple's ARM kernel calls every fault a misalignment.
    let is_fault = [libc::BUS_ADRERR, libc::BUS_OBJERR].contains(&info.si_code)
        || cfg!(target_vendor = "apple") && info.si_code == libc::BUS_ADRALN;
    // SAFETY: a fault has one.
    let is_mended = is_fault && map.is_some_and(|map| map.blank_page_at(unsafe { info.si_addr() }));
    if !is_mended {
        super::process::die_by(signal);
    }
}

impl Map {
    /// Puts zeros in place of a lost page, and says whether that worked.
    fn blank_page_at(&self, address: *mut c_void) -> bool {
        if !self.map.as_ptr_range().contains(&address.cast_const().cast()) {
            return false;
        }
        self.faulted.store(true, Ordering::SeqCst);
        let page_bytes = PAGE_BYTES.load(Ordering::SeqCst);
        let page = address.map_addr(|address| address & !(page_bytes - 1));
        let flags = libc::MAP_FIXED | libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
        // SAFETY: the page belongs to our own map, which unmaps it when dropped.
        unsafe { libc::mmap(page, page_bytes, libc::PROT_READ, flags, -1, 0) != libc::MAP_FAILED }
    }
}

//! Hyperscan with a bit pattern's eight shifts. It is loaded at run time, and so never needed.

use std::ffi::{CString, c_char, c_int, c_uint, c_void};
use std::ptr::{null, null_mut};
use std::sync::LazyLock;

use libloading::Library;

type Handle = *mut c_void;
type OnMatch = extern "C" fn(c_uint, u64, u64, c_uint, *mut usize) -> c_int;
type Compile = unsafe extern "C" fn(
    *const *const c_char,
    *const c_uint,
    *const c_uint,
    c_uint,
    c_uint,
    *const c_void,
    *mut Handle,
    *mut Handle,
) -> c_int;
type Allocate = unsafe extern "C" fn(Handle, *mut Handle) -> c_int;
type Scan =
    unsafe extern "C" fn(Handle, *const u8, c_uint, c_uint, Handle, OnMatch, *mut usize) -> c_int;

const BLOCK_MODE: c_uint = 1;

// SAFETY: the library's initialisers have no preconditions.
static LIBRARY: LazyLock<Option<Library>> =
    LazyLock::new(|| unsafe { Library::new("libhs.so.5") }.ok());

/// Its memory is kept to the end of the run.
pub struct Hyperscan {
    database: Handle,
    scratch: Handle,
    scan: Scan,
}

impl Hyperscan {
    pub fn new(bytes: &[u8], len_bits: usize) -> Option<Self> {
        let library = LIBRARY.as_ref()?;
        let expressions: Vec<CString> =
            (0..8).map(|shift| shifted(bytes, len_bits, shift)).collect();
        let pointers: Vec<*const c_char> =
            expressions.iter().map(|expression| expression.as_ptr()).collect();
        let (ids, mut database, mut scratch, mut error) =
            ([0, 1, 2, 3, 4, 5, 6, 7], null_mut(), null_mut(), null_mut());
        // SAFETY: the types are those of hs.h, both arrays have eight entries, and flags may be null.
        unsafe {
            let compile = library.get::<Compile>("hs_compile_multi").ok()?;
            assert_eq!(
                compile(
                    pointers.as_ptr(),
                    null(),
                    ids.as_ptr(),
                    8,
                    BLOCK_MODE,
                    null(),
                    &mut database,
                    &mut error
                ),
                0
            );
            assert_eq!(
                library.get::<Allocate>("hs_alloc_scratch").ok()?(database, &mut scratch),
                0
            );
            Some(Self { database, scratch, scan: *library.get::<Scan>("hs_scan").ok()? })
        }
    }

    pub fn count(&self, text: &[u8]) -> usize {
        extern "C" fn on_match(_: c_uint, _: u64, _: u64, _: c_uint, matches: *mut usize) -> c_int {
            // SAFETY: this is the counter that `count` passes.
            unsafe { *matches += 1 };
            0
        }
        let mut matches = 0;
        // SAFETY: the handles are live, and the length is the text's.
        unsafe {
            (self.scan)(
                self.database,
                text.as_ptr(),
                text.len() as c_uint,
                0,
                self.scratch,
                on_match,
                &mut matches,
            )
        };
        matches
    }
}

/// A byte that the pattern covers only in part becomes a class.
fn shifted(bytes: &[u8], len_bits: usize, shift: usize) -> CString {
    let class = |index: usize| {
        let agrees = |value: &u8| {
            (0..8).all(|place| {
                let bit = (index * 8 + place).checked_sub(shift).filter(|&bit| bit < len_bits);
                bit.is_none_or(|bit| (bytes[bit / 8] << (bit % 8) ^ value << place) & 0x80 == 0)
            })
        };
        format!(
            "[{}]",
            (0..=255).filter(agrees).map(|value| format!("\\x{value:02x}")).collect::<String>()
        )
    };
    CString::new((0..(len_bits + shift).div_ceil(8)).map(class).collect::<String>())
        .expect("no NUL")
}

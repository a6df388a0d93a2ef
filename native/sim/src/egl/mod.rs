//! `libEGL.so` and `libGLESv3.so`: the machine's real Mesa, with OpenHarmony's windows, native
//! buffers and native fences added on top.
//!
//! Mesa cannot make one EGLImage of an NV12 buffer. So each plane is imported by itself, and
//! shaders that use an external sampler are rewritten to read the two.

mod context;
mod external;
mod fences;
mod shader;

use std::ffi::{CStr, c_char, c_void};
use std::sync::LazyLock;

use libloading::Library;

use crate::audit::{Checked, Misuse};

/// What `EGLDisplay`, `EGLContext` and the like are to C.
type Opaque = crate::handles::Handle;

const TRUE: u32 = 1;
const NONE: i32 = 0x3038;

// SAFETY: this is the system's EGL, which is made to be opened this way.
static REAL: LazyLock<Option<Library>> = LazyLock::new(|| unsafe { Library::new("libEGL.so.1") }.ok());

/// The real driver's function. libglvnd finds core and extension functions alike this way.
fn real_address(name: &CStr) -> Option<*mut c_void> {
    type GetProcAddress = unsafe extern "C" fn(*const c_char) -> *mut c_void;
    // SAFETY: this is the function's signature, and the name is a C string.
    let address = unsafe { REAL.as_ref()?.get::<GetProcAddress>(b"eglGetProcAddress\0").ok()?(name.as_ptr()) };
    (!address.is_null()).then_some(address)
}

fn missing(name: &str) -> Misuse {
    Misuse(format!("the machine's driver lacks {name}"))
}

/// Calls the real driver, with the signature that the arguments and the result imply.
macro_rules! real {
    ($name:ident($($argument:expr => $type:ty),*) $(-> $returned:ty)?) => {{
        let name = std::ffi::CStr::from_bytes_with_nul(concat!(stringify!($name), "\0").as_bytes()).unwrap_or_default();
        let address = $crate::egl::real_address(name).ok_or_else(|| $crate::egl::missing(stringify!($name)))?;
        std::mem::transmute::<*mut std::ffi::c_void, unsafe extern "C" fn($($type),*) $(-> $returned)?>(address)($($argument),*)
    }};
}
use real;

pub fn is_installed() -> bool {
    crate::device::profile().gles && REAL.is_some()
}

/// What `dlsym` finds. Extensions are not in the link stubs, so they need `eglGetProcAddress`.
pub fn symbol(name: &CStr) -> Option<*mut c_void> {
    let is_extension = [&b"KHR"[..], b"OES", b"EXT", b"ANDROID"].iter().any(|ending| name.to_bytes().ends_with(ending));
    if is_extension { None } else { any_function(name) }
}

fn any_function(name: &CStr) -> Option<*mut c_void> {
    let hook = match name.to_bytes() {
        b"eglGetProcAddress" => Some(get_proc_address as *const ()),
        name => [context::find, external::find, fences::find].iter().find_map(|find| find(name)),
    };
    hook.map(|hook| hook.cast_mut().cast()).or_else(|| real_address(name))
}

unsafe extern "C" fn get_proc_address(name: *const c_char) -> *mut c_void {
    // SAFETY: EGL requires a C string.
    any_function(unsafe { CStr::from_ptr(name) }).unwrap_or_default()
}

/// # Safety
/// `list` must be null, or pairs that end in `EGL_NONE`.
unsafe fn attributes(mut list: *const i32) -> Vec<[i32; 2]> {
    let mut pairs = Vec::new();
    // SAFETY: the caller vouches for the list.
    unsafe {
        while !list.is_null() && *list != NONE {
            pairs.push([*list, *list.add(1)]);
            list = list.add(2);
        }
    }
    pairs
}

fn to_list(pairs: impl IntoIterator<Item = [i32; 2]>) -> Vec<i32> {
    pairs.into_iter().flatten().chain([NONE]).collect()
}

fn succeeded() -> Checked<u32> {
    Ok(TRUE)
}

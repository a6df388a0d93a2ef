//! The libraries that the device's code opens by name.
//!
//! The linker sends the program's own `dlopen`, `dlsym` and `dlclose` here (see build.rs). Names of
//! the NDK get the simulator's versions, and everything else goes to the real loader.

use std::collections::BTreeMap;
use std::ffi::{CStr, c_char, c_int, c_void};

use parking_lot::Mutex;

use crate::audit::CALLS;
use crate::device::profile;
use crate::{egl, graphics, media, opencl, vulkan};

unsafe extern "C" {
    fn __real_dlopen(name: *const c_char, flags: c_int) -> *mut c_void;
    fn __real_dlsym(library: *mut c_void, name: *const c_char) -> *mut c_void;
    fn __real_dlclose(library: *mut c_void) -> c_int;
}

struct Library {
    name: &'static CStr,
    is_installed: fn() -> bool,
    symbol: fn(&CStr) -> Option<*mut c_void>,
}

static LIBRARIES: [Library; 9] = [
    Library { name: c"libnet_connection.so", is_installed: || true, symbol: crate::network::symbol },
    Library { name: c"libnative_drawing.so", is_installed: || true, symbol: graphics::fonts::symbol },
    Library { name: c"libnative_display_manager.so", is_installed: || true, symbol: graphics::display::symbol },
    Library { name: c"libOpenCL.so", is_installed: opencl::is_installed, symbol: opencl::symbol },
    Library {
        name: c"libframegeneration.so",
        is_installed: || profile().frame_generation,
        symbol: vulkan::frame_generation::symbol,
    },
    Library { name: c"libEGL.so", is_installed: egl::is_installed, symbol: egl::symbol },
    Library { name: c"libGLESv3.so", is_installed: egl::is_installed, symbol: egl::symbol },
    Library { name: c"libvulkan.so", is_installed: || profile().vulkan, symbol: vulkan::symbol },
    Library { name: c"libnative_media_codecbase.so", is_installed: || true, symbol: media::optional_symbol },
];

/// How many handles on each library are open.
static OPEN: Mutex<BTreeMap<&CStr, usize>> = Mutex::new(BTreeMap::new());

impl Library {
    fn open(&'static self) -> *mut c_void {
        *OPEN.lock().entry(self.name).or_default() += 1;
        std::ptr::from_ref(self).cast_mut().cast()
    }

    /// Unloading a driver is counted among the calls, as `dlclose(libvulkan.so)`.
    fn close(&self) {
        let mut open = OPEN.lock();
        let count = open.entry(self.name).or_default();
        *count = count.saturating_sub(1);
        if *count == 0 && self.name == c"libvulkan.so" {
            *CALLS.lock().entry("dlclose(libvulkan.so)").or_default() += 1;
        }
    }
}

fn simulated(handle: *mut c_void) -> Option<&'static Library> {
    LIBRARIES.iter().find(|&library| std::ptr::eq(library, handle.cast()))
}

/// Fails for real, so that `dlerror` has something to say.
fn fail() -> *mut c_void {
    // SAFETY: the name is a C string.
    unsafe { __real_dlopen(c"not on the simulated device".as_ptr(), libc::RTLD_NOW) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn __wrap_dlopen(name: *const c_char, flags: c_int) -> *mut c_void {
    // SAFETY: `dlopen` takes null or a C string.
    match LIBRARIES.iter().find(|library| !name.is_null() && library.name == unsafe { CStr::from_ptr(name) }) {
        Some(library) if (library.is_installed)() => library.open(),
        Some(_) => fail(),
        // SAFETY: the arguments are the caller's.
        None => unsafe { __real_dlopen(name, flags) },
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn __wrap_dlsym(handle: *mut c_void, name: *const c_char) -> *mut c_void {
    match simulated(handle) {
        // SAFETY: `dlsym` takes a C string.
        Some(library) => (library.symbol)(unsafe { CStr::from_ptr(name) }).unwrap_or_else(fail),
        // SAFETY: the arguments are the caller's.
        None => unsafe { __real_dlsym(handle, name) },
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn __wrap_dlclose(handle: *mut c_void) -> c_int {
    // SAFETY: the argument is the caller's.
    let Some(library) = simulated(handle) else { return unsafe { __real_dlclose(handle) } };
    library.close();
    0
}

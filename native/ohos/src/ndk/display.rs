//! What the display manager knows of the display.

use std::ffi::{c_char, c_void};
use std::ptr::null_mut;

use libloading::os::unix::{Library, RTLD_NOW};

use super::RTLD_NODELETE;

/// HLG, HDR10 and HDR Vivid. The compositor converts HDR10 for a panel that has any of them.
const VIDEO_HDR_FORMATS: [u32; 3] = [1, 2, 3];

/// `NativeDisplayManager_DisplayHdrFormat`.
#[repr(C)]
struct HdrFormats {
    length: u32,
    formats: *const u32,
}

/// `NativeDisplayManager_DisplayInfo`, of `oh_display_info.h`.
#[repr(C)]
struct DisplayInfo {
    id: u32,
    name: [c_char; 33],
    is_alive: bool,
    sizes: [i32; 4],
    refresh_rate: u32,
    available_size: [u32; 2],
    densities: [f32; 5],
    rotation: u32,
    state: u32,
    orientation: u32,
    hdr_formats: *const HdrFormats,
    colour_spaces: *const c_void,
}

/// False if the system cannot tell, since tone mapping looks right on any display.
pub fn is_hdr_display() -> bool {
    hdr_formats().is_some_and(|formats| formats.iter().any(|format| VIDEO_HDR_FORMATS.contains(format)))
}

/// The library is opened by name, because a system without a window manager has none.
fn hdr_formats() -> Option<Vec<u32>> {
    type Create = unsafe extern "C" fn(*mut *mut DisplayInfo) -> i32;
    type Destroy = unsafe extern "C" fn(*mut DisplayInfo);
    // SAFETY: this is the system's library, and the types are those of its header.
    let (_library, create, destroy) = unsafe {
        let library = Library::open(Some("libnative_display_manager.so"), RTLD_NOW | RTLD_NODELETE).ok()?;
        let create = *library.get::<Create>(b"OH_NativeDisplayManager_CreatePrimaryDisplay\0").ok()?;
        let destroy = *library.get::<Destroy>(b"OH_NativeDisplayManager_DestroyDisplay\0").ok()?;
        (library, create, destroy)
    };
    let mut display = null_mut();
    // SAFETY: on success the description is ours until it is destroyed. A list in it is null or has its length.
    unsafe {
        if create(&mut display) != 0 || display.is_null() {
            return None;
        }
        let list = (*display).hdr_formats.as_ref().filter(|list| !list.formats.is_null());
        let formats = list.map(|list| std::slice::from_raw_parts(list.formats, list.length as usize).to_vec());
        destroy(display);
        formats
    }
}

//! How the desktop's windows and buffers meet EGL.

use std::ffi::c_void;
use std::os::fd::AsFd;
use std::ptr::{NonNull, null_mut};
use std::sync::Arc;

use libloading::Library;
use raw_window_handle::{RawDisplayHandle, RawWindowHandle};
use zeroplay_core::geometry::Size;
use zeroplay_core::{Error, ErrorKind, Result};
use zeroplay_render::gl::{Backend, Pixels, Storage};

use crate::{HostBuffer, Window};

const PLATFORM_X11: u32 = 0x31d5;
const PLATFORM_WAYLAND: u32 = 0x31d8;
const PLATFORM_SURFACELESS: u32 = 0x31dd;

pub struct DesktopGl {
    // Declared first: it goes before the surface that it wraps.
    wayland: Option<WaylandWindow>,
    window: Window,
}

impl DesktopGl {
    pub fn new(window: &Window) -> Self {
        Self { wayland: None, window: window.clone() }
    }
}

// SAFETY: `self` keeps the window, and with it the display, open.
unsafe impl Backend for DesktopGl {
    type Buffer = HostBuffer;

    const EGL_LIBRARY: &str = "libEGL.so.1";
    const GLES_LIBRARY: &str = "libGLESv2.so.2";

    fn display(&self) -> Result<Option<(u32, *mut c_void)>> {
        let Window::Native(window) = &self.window else { return Ok(Some((PLATFORM_SURFACELESS, null_mut()))) };
        match window.display_handle().map_err(unreachable_window)?.as_raw() {
            RawDisplayHandle::Xlib(xlib) => Ok(Some((PLATFORM_X11, xlib.display.map_or(null_mut(), NonNull::as_ptr)))),
            RawDisplayHandle::Wayland(wayland) => Ok(Some((PLATFORM_WAYLAND, wayland.display.as_ptr()))),
            _ => Err(unreachable_window("it is neither Xlib's nor Wayland's")),
        }
    }

    fn has_window(&self) -> bool {
        matches!(self.window, Window::Native(_))
    }

    fn window(&mut self, size: Size) -> Result<*mut c_void> {
        let Window::Native(window) = &self.window else { return Err(unreachable_window("there is none")) };
        match window.window_handle().map_err(unreachable_window)?.as_raw() {
            RawWindowHandle::Xlib(xlib) => Ok(xlib.window as _),
            RawWindowHandle::Wayland(wayland) => {
                self.wayland = None;
                // SAFETY: the surface is the window's, which outlives the wrapper.
                let wrapper = unsafe { WaylandWindow::new(wayland.surface, size) };
                Ok(self
                    .wayland
                    .insert(wrapper.ok_or_else(|| unreachable_window("libwayland-egl failed"))?)
                    .raw
                    .as_ptr())
            }
            _ => Err(unreachable_window("it is neither Xlib's nor Wayland's")),
        }
    }

    fn storage<'a>(&self, buffer: &'a HostBuffer) -> Storage<'a> {
        let pixels = Pixels::Planar { fd: buffer.memory().as_fd(), bytes: buffer.pixels(), planes: buffer.planes() };
        Storage { pixels, owner: Arc::clone(buffer.memory()) as _ }
    }
}

fn unreachable_window(cause: impl std::fmt::Display) -> Error {
    ErrorKind::Unsupported.because(format!("EGL cannot reach the window: {cause}"))
}

/// A `wl_egl_window`: what EGL takes in place of a Wayland surface.
struct WaylandWindow {
    raw: NonNull<c_void>,
    destroy: unsafe extern "C" fn(NonNull<c_void>),
    _library: Library,
}

impl WaylandWindow {
    /// # Safety
    /// `surface` must be a `wl_surface` that outlives the result.
    unsafe fn new(surface: NonNull<c_void>, size: Size) -> Option<Self> {
        type Create = unsafe extern "C" fn(NonNull<c_void>, i32, i32) -> Option<NonNull<c_void>>;
        // SAFETY: these are the library's signatures, and it is kept with the function.
        unsafe {
            let library = Library::new("libwayland-egl.so.1").ok()?;
            let destroy = *library.get(b"wl_egl_window_destroy\0").ok()?;
            let raw =
                library.get::<Create>(b"wl_egl_window_create\0").ok()?(surface, size.width as i32, size.height as i32)?;
            Some(Self { raw, destroy, _library: library })
        }
    }
}

impl Drop for WaylandWindow {
    fn drop(&mut self) {
        // SAFETY: we own it, and its EGL surface is gone.
        unsafe { (self.destroy)(self.raw) }
    }
}

//! The OpenGL ES 3.0 renderer, for devices with weak or no Vulkan.

mod chain;
mod context;
mod fences;
mod intermediate;
mod object;
mod program;
mod renderer;
mod texture;
mod textures;

use std::any::Any;
use std::ffi::c_void;
use std::os::fd::BorrowedFd;
use std::sync::Arc;

pub use renderer::GlRenderer;
use zeroplay_core::frame::Frame;
use zeroplay_core::geometry::Size;
use zeroplay_core::{Error, ErrorKind, Result};
use zeroplay_import::host::Plane;

use crate::Fenced;

/// How a platform's window and buffers meet EGL.
///
/// # Safety
/// The display and the window must be valid for EGL until `self` is dropped, and a buffer's pointer
/// for as long as the buffer is borrowed.
pub unsafe trait Backend {
    type Buffer: Fenced;

    const EGL_LIBRARY: &str;
    const GLES_LIBRARY: &str;

    /// An EGL platform and its native display; `None` for the default display.
    fn display(&self) -> Result<Option<(u32, *mut c_void)>>;

    /// Whether there is a window. If not, drawing goes to a pbuffer.
    fn has_window(&self) -> bool {
        true
    }

    /// The native window, set up for buffers of this size. No EGL surface is on it at the time.
    fn window(&mut self, size: Size) -> Result<*mut c_void>;

    /// Whether the display can show HDR. If so, and if EGL has PQ surfaces, HDR video is not tone-mapped.
    fn is_hdr_display(&self) -> bool {
        false
    }

    /// Tells the window what it is about to get: this frame as HDR10, or with `None`, SDR. It is called before each
    /// draw, and so before [`Self::window`] where the draw needs a new surface.
    fn describe_output(&mut self, _hdr_frame: Option<&Frame<Self::Buffer>>) -> Result<()> {
        Ok(())
    }

    fn storage<'a>(&self, buffer: &'a Self::Buffer) -> Storage<'a>;
}

pub struct Storage<'a> {
    pub pixels: Pixels<'a>,
    /// Kept for as long as an import of the pixels.
    pub owner: Arc<dyn Any + Send + Sync>,
}

pub enum Pixels<'a> {
    /// One EGLImage for the whole buffer, sampled as an external texture.
    Opaque { target: u32, buffer: *mut c_void },
    /// Three planes, each imported from the fd as a dma-buf, or else uploaded from the bytes.
    Planar { fd: BorrowedFd<'a>, bytes: &'a [u8], planes: [Plane; 3] },
}

fn unsupported(what_the_driver_does: impl std::fmt::Display) -> Error {
    ErrorKind::Unsupported.because(format!("the OpenGL ES driver {what_the_driver_does}"))
}

fn failed<E: std::fmt::Debug>(call: &'static str) -> impl FnOnce(E) -> Error {
    move |error| ErrorKind::Graphics.because(format!("{call} failed with {error:?}"))
}

//! How OpenHarmony's windows and buffers meet EGL.

use std::ffi::c_void;
use std::sync::Arc;

use zeroplay_core::Result;
use zeroplay_core::geometry::Size;
use zeroplay_render::gl::{Backend, Pixels, Storage};

use crate::{SurfaceBuffer, Window};

/// `EGL_NATIVE_BUFFER_OHOS`, which takes the `OHNativeWindowBuffer` and not the `OH_NativeBuffer`.
const NATIVE_BUFFER: u32 = 0x34e1;

pub struct OhosGl(pub Window);

// SAFETY: `self` holds a reference to the window, and a borrowed buffer is still acquired.
unsafe impl Backend for OhosGl {
    type Buffer = SurfaceBuffer;

    const EGL_LIBRARY: &str = "libEGL.so";
    const GLES_LIBRARY: &str = "libGLESv3.so";

    fn display(&self) -> Result<Option<(u32, *mut c_void)>> {
        Ok(None)
    }

    fn window(&mut self, size: Size) -> Result<*mut c_void> {
        self.0.reset(size).map(|()| self.0.as_ptr().cast())
    }

    fn storage<'a>(&self, buffer: &'a SurfaceBuffer) -> Storage<'a> {
        let pixels = Pixels::Opaque { target: NATIVE_BUFFER, buffer: buffer.acquired.as_ptr().cast() };
        Storage { pixels, owner: Arc::clone(&buffer.memory) as _ }
    }
}

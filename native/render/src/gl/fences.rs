//! Release fences out of GL, through `EGL_ANDROID_native_fence_sync`.

use std::ffi::c_void;
use std::os::fd::{FromRawFd, OwnedFd};
use std::rc::Rc;

use glow::HasContext;
use khronos_egl::NONE;
use zeroplay_core::Result;

use super::context::Context;

const SYNC_NATIVE_FENCE: u32 = 0x3144;

type Handle = *mut c_void;

pub struct NativeFences {
    context: Rc<Context>,
    create: unsafe extern "system" fn(Handle, u32, *const i32) -> Handle,
    destroy: unsafe extern "system" fn(Handle, Handle) -> u32,
    duplicate: unsafe extern "system" fn(Handle, Handle) -> i32,
}

impl NativeFences {
    /// `None` if the driver has none.
    pub fn new(context: &Rc<Context>) -> Result<Option<Self>> {
        let egl = &context.egl;
        if !egl.has("EGL_ANDROID_native_fence_sync") {
            return Ok(None);
        }
        // SAFETY: the fields have the functions' signatures.
        unsafe {
            Ok(Some(Self {
                context: Rc::clone(context),
                create: egl.function("eglCreateSyncKHR")?,
                destroy: egl.function("eglDestroySyncKHR")?,
                duplicate: egl.function("eglDupNativeFenceFDANDROID")?,
            }))
        }
    }

    /// A fence for all that has been drawn so far.
    pub fn export(&self) -> Option<OwnedFd> {
        let display = self.context.egl.display.as_ptr();
        // SAFETY: the sync is destroyed once. It has an fd only after a flush, and the duplicate is ours.
        unsafe {
            let sync =
                Some((self.create)(display, SYNC_NATIVE_FENCE, [NONE].as_ptr())).filter(|sync| !sync.is_null())?;
            self.context.gl.flush();
            let fd = (self.duplicate)(display, sync);
            (self.destroy)(display, sync);
            (fd >= 0).then(|| OwnedFd::from_raw_fd(fd))
        }
    }
}

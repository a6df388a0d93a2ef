//! A producer's fences in and out of GL, through `EGL_ANDROID_native_fence_sync`.

use std::ffi::c_void;
use std::os::fd::{AsRawFd, FromRawFd, IntoRawFd, OwnedFd};
use std::rc::Rc;

use glow::HasContext;
use khronos_egl::NONE;
use zeroplay_core::Result;

use super::context::Context;

const SYNC_NATIVE_FENCE: u32 = 0x3144;
const SYNC_NATIVE_FENCE_FD: i32 = 0x3145;

type Handle = *mut c_void;

pub struct NativeFences {
    context: Rc<Context>,
    create: unsafe extern "system" fn(Handle, u32, *const i32) -> Handle,
    destroy: unsafe extern "system" fn(Handle, Handle) -> u32,
    wait: unsafe extern "system" fn(Handle, Handle, i32) -> i32,
    duplicate: unsafe extern "system" fn(Handle, Handle) -> i32,
}

impl NativeFences {
    /// `None` if the driver has none.
    pub fn new(context: &Rc<Context>) -> Result<Option<Self>> {
        let egl = &context.egl;
        if !egl.has("EGL_ANDROID_native_fence_sync") || !egl.has("EGL_KHR_wait_sync") {
            return Ok(None);
        }
        // SAFETY: the fields have the functions' signatures.
        unsafe {
            Ok(Some(Self {
                context: Rc::clone(context),
                create: egl.function("eglCreateSyncKHR")?,
                destroy: egl.function("eglDestroySyncKHR")?,
                wait: egl.function("eglWaitSyncKHR")?,
                duplicate: egl.function("eglDupNativeFenceFDANDROID")?,
            }))
        }
    }

    /// Makes the GPU wait for `fence`. If the driver will not take it, it comes back.
    pub fn wait_on_gpu(&self, fence: OwnedFd) -> Option<OwnedFd> {
        let display = self.context.egl.display.as_ptr();
        // SAFETY: the attributes are a whole list, and the sync is destroyed once.
        unsafe {
            let sync =
                (self.create)(display, SYNC_NATIVE_FENCE, [SYNC_NATIVE_FENCE_FD, fence.as_raw_fd(), NONE].as_ptr());
            if sync.is_null() {
                return Some(fence);
            }
            // EGL owns the fd now.
            let _ = fence.into_raw_fd();
            (self.wait)(display, sync, 0);
            (self.destroy)(display, sync);
        }
        None
    }

    /// A fence for all that has been drawn so far.
    pub fn export(&self) -> Option<OwnedFd> {
        let display = self.context.egl.display.as_ptr();
        // SAFETY: as above. The sync has an fd only after a flush, and the duplicate is ours.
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

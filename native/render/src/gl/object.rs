//! Single owners for GL objects and EGLImages. Each keeps the context alive.

use std::ffi::c_void;
use std::ops::Deref;
use std::ptr::{NonNull, null_mut};
use std::rc::Rc;

use glow::HasContext;
use zeroplay_core::Result;

use super::context::Context;
use super::failed;

pub trait Delete: Copy {
    /// # Safety
    /// The object must be the current context's, and never be used again.
    unsafe fn delete(self, gl: &glow::Context);
}

macro_rules! deleted_by {
    ($($object:ident => $function:ident,)*) => {$(
        impl Delete for glow::$object {
            unsafe fn delete(self, gl: &glow::Context) {
                // SAFETY: the caller's promise is the call's whole contract.
                unsafe { gl.$function(self) }
            }
        }
    )*};
}

deleted_by! {
    NativeBuffer => delete_buffer,
    NativeFence => delete_sync,
    NativeFramebuffer => delete_framebuffer,
    NativeProgram => delete_program,
    NativeShader => delete_shader,
    NativeTexture => delete_texture,
}

pub struct Object<T: Delete>(T, Rc<Context>);

impl<T: Delete> Object<T> {
    /// `create` is one of glow's constructors.
    pub fn new(context: &Rc<Context>, create: impl FnOnce(&glow::Context) -> Result<T, String>) -> Result<Self> {
        Ok(Self(create(&context.gl).map_err(failed("creating a GL object"))?, Rc::clone(context)))
    }
}

impl<T: Delete> Deref for Object<T> {
    type Target = T;
    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T: Delete> Drop for Object<T> {
    fn drop(&mut self) {
        // SAFETY: we are the only owner, and `Rc` keeps us on the context's thread.
        unsafe { self.0.delete(&self.1.gl) }
    }
}

type CreateImage = unsafe extern "system" fn(*mut c_void, *mut c_void, u32, *mut c_void, *const i32) -> *mut c_void;
type DestroyImage = unsafe extern "system" fn(*mut c_void, *mut c_void) -> u32;
type TargetTexture = unsafe extern "system" fn(u32, *mut c_void);

pub struct EglImage {
    raw: NonNull<c_void>,
    destroy: DestroyImage,
    context: Rc<Context>,
}

impl EglImage {
    /// # Safety
    /// `buffer` and the list of `attributes`, which ends in `EGL_NONE`, must be valid for `target`.
    pub unsafe fn new(context: &Rc<Context>, target: u32, buffer: *mut c_void, attributes: &[i32]) -> Result<Self> {
        let egl = &context.egl;
        // SAFETY: these are the functions' signatures, and the caller vouches for the arguments.
        unsafe {
            let (create, destroy) =
                (egl.function::<CreateImage>("eglCreateImageKHR")?, egl.function("eglDestroyImageKHR")?);
            let raw = NonNull::new(create(egl.display.as_ptr(), null_mut(), target, buffer, attributes.as_ptr()));
            let raw = raw.ok_or_else(|| egl.api.get_error()).map_err(failed("eglCreateImageKHR"))?;
            Ok(Self { raw, destroy, context: Rc::clone(context) })
        }
    }

    /// Makes it the storage of the texture that is bound to `target`.
    pub fn attach(&self, target: u32) -> Result<()> {
        // SAFETY: this is the function's signature, and the image is alive.
        unsafe {
            self.context.egl.function::<TargetTexture>("glEGLImageTargetTexture2DOES")?(target, self.raw.as_ptr())
        };
        self.context.check("glEGLImageTargetTexture2DOES")
    }
}

impl Drop for EglImage {
    fn drop(&mut self) {
        // SAFETY: we own the image.
        unsafe { (self.destroy)(self.context.egl.display.as_ptr(), self.raw.as_ptr()) };
    }
}

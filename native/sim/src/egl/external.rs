//! `EGL_NATIVE_BUFFER_OHOS` images, and the external textures that they back.

use std::collections::BTreeMap;
use std::ffi::{CString, c_char};
use std::os::fd::{AsFd, AsRawFd};
use std::ptr::null;
use std::sync::Arc;

use super::context::current;
use super::{Opaque, attributes, real, shader, succeeded, to_list};
use crate::audit::{Checked, Misuse, given, hooks, misuse, require};
use crate::graphics::{Buffer, Samples, WindowBuffer};
use crate::handles::{self, Handle, Object};

const NATIVE_BUFFER_OHOS: u32 = 0x34e1;
const IMAGE_PRESERVED: i32 = 0x30d2;
const LINUX_DMA_BUF: u32 = 0x3270;
const TEXTURE_EXTERNAL: u32 = 0x8d65;
/// Where the two planes are bound for a draw, out of the way of the app's textures.
const PLANE_UNITS: [u32; 2] = [14, 15];

struct Image {
    buffer: Arc<Buffer>,
    planes: [Opaque; 2],
}

impl Object for Image {
    const KIND: &str = "EGLImage";
}

struct External {
    buffer: Arc<Buffer>,
    planes: [u32; 2],
}

/// A context's external textures, which the real driver never sees.
#[derive(Default)]
pub struct Bindings {
    textures: BTreeMap<u32, External>,
    bound: u32,
}

fn import_plane(display: Opaque, buffer: &Buffer, plane: usize) -> Checked<Opaque> {
    let shape = buffer.shape;
    // RGBA is imported whole for both planes. The second is swizzled, to give green and blue.
    let (fourcc, plane) = match shape.samples {
        Samples::Nv12 => ([b"R8  ", b"GR88"][plane], plane),
        Samples::P010 => ([b"R16 ", b"GR32"][plane], plane),
        Samples::Rgba => (b"AB24", 0),
    };
    let list = to_list([
        [0x3057, (shape.size.width >> plane) as i32],
        [0x3056, (shape.size.height >> plane) as i32],
        [0x3271, i32::from_le_bytes(*fourcc)],
        [0x3272, buffer.memory.as_fd().as_raw_fd()],
        [0x3273, (shape.chroma_offset() * plane) as i32],
        [0x3274, shape.pitch() as i32],
    ]);
    // SAFETY: a dma-buf import takes no context and no buffer, and the list is whole.
    let image = unsafe {
        real!(eglCreateImageKHR(display => Opaque, Handle::NULL => Opaque, LINUX_DMA_BUF => u32, Handle::NULL => Opaque, list.as_ptr() => *const i32) -> Opaque)
    };
    require(image != Handle::NULL, "the machine's driver cannot import shared memory").map(|()| image)
}

/// Binds a plane's texture to its unit, runs `work`, and restores the app's active unit.
fn with_plane(plane: usize, texture: u32, work: impl FnOnce() -> Checked) -> Checked {
    let mut active = 0;
    // SAFETY: the caller has seen that a context is current.
    unsafe {
        real!(glGetIntegerv(glow::ACTIVE_TEXTURE => u32, &raw mut active => *mut u32));
        real!(glActiveTexture(glow::TEXTURE0 + PLANE_UNITS[plane] => u32));
        real!(glBindTexture(glow::TEXTURE_2D => u32, texture => u32));
        work()?;
        real!(glActiveTexture(active => u32));
    }
    Ok(())
}

/// Points a rewritten program at the planes. False if the program has no external sampler.
fn feed_program(external: Option<&External>) -> Checked<bool> {
    let mut program = 0;
    // SAFETY: the caller has seen that a context is current, and the names are C strings.
    unsafe {
        real!(glGetIntegerv(glow::CURRENT_PROGRAM => u32, &raw mut program => *mut u32));
        let locate = |name: &std::ffi::CStr| {
            Ok(real!(glGetUniformLocation(program => u32, name.as_ptr() => *const c_char) -> i32))
        };
        if locate(shader::PLANES[0])? < 0 {
            return Ok(false);
        }
        let Some(external) = external else { return misuse("the external texture has no image") };
        for plane in [0, 1] {
            with_plane(plane, external.planes[plane], || Ok(()))?;
            real!(glUniform1i(locate(shader::PLANES[plane])? => i32, PLANE_UNITS[plane] => u32));
        }
        let is_raw = locate(shader::CONVERSION)? < 0;
        require(!is_raw || external.buffer.shape.samples != Samples::Rgba, "a YUV sampler is given an RGB image")?;
        let conversion = shader::conversion(&external.buffer);
        real!(glUniformMatrix4x3fv(locate(shader::CONVERSION)? => i32, 1 => i32, 0 => u8, conversion.as_ptr() => *const f32));
    }
    Ok(true)
}

hooks! {
    fn eglCreateImageKHR(display: Opaque, context: Opaque, target: u32, buffer: Handle, list: *const i32) -> Opaque {
        require(target == NATIVE_BUFFER_OHOS && context == Handle::NULL, "the target must be EGL_NATIVE_BUFFER_OHOS, with no context")?;
        // SAFETY: EGL requires a whole list.
        require(unsafe { attributes(list) }.contains(&[IMAGE_PRESERVED, 1]), "without EGL_IMAGE_PRESERVED the pixels are undefined")?;
        let buffer = Arc::clone(&handles::get::<WindowBuffer>(buffer)?.buffer);
        let planes = [import_plane(display, &buffer, 0)?, import_plane(display, &buffer, 1)?];
        buffer.state.lock().imports += 1;
        Ok(handles::create::<Image>(Image { buffer, planes }))
    }

    fn eglDestroyImageKHR(display: Opaque, image: Opaque) -> u32 {
        let image = handles::release::<Image>(image)?;
        image.buffer.state.lock().imports -= 1;
        for plane in image.planes {
            // SAFETY: the planes are ours.
            unsafe { real!(eglDestroyImageKHR(display => Opaque, plane => Opaque) -> u32) };
        }
        succeeded()
    }

    fn glBindTexture(target: u32, texture: u32) {
        match target {
            TEXTURE_EXTERNAL => current()?.state.lock().bindings.bound = texture,
            // SAFETY: the arguments are the app's.
            _ => unsafe { real!(glBindTexture(target => u32, texture => u32)) },
        }
        Ok(())
    }

    fn glEGLImageTargetTexture2DOES(target: u32, image: Opaque) {
        require(target == TEXTURE_EXTERNAL, "a YUV buffer can only be an external texture")?;
        let (context, image, mut planes) = (current()?, handles::get::<Image>(image)?, [0; 2]);
        // SAFETY: a context is current, and the planes' images are alive.
        unsafe {
            real!(glGenTextures(2 => i32, planes.as_mut_ptr() => *mut u32));
            for plane in [0, 1] {
                with_plane(plane, planes[plane], || {
                    real!(glTexParameteri(glow::TEXTURE_2D => u32, glow::TEXTURE_MIN_FILTER => u32, glow::LINEAR => u32));
                    real!(glTexParameteri(glow::TEXTURE_2D => u32, glow::TEXTURE_WRAP_S => u32, glow::CLAMP_TO_EDGE => u32));
                    real!(glTexParameteri(glow::TEXTURE_2D => u32, glow::TEXTURE_WRAP_T => u32, glow::CLAMP_TO_EDGE => u32));
                    real!(glEGLImageTargetTexture2DOES(glow::TEXTURE_2D => u32, image.planes[plane] => Opaque));
                    if plane == 1 && image.buffer.shape.samples == Samples::Rgba {
                        real!(glTexParameteri(glow::TEXTURE_2D => u32, glow::TEXTURE_SWIZZLE_R => u32, glow::GREEN => u32));
                        real!(glTexParameteri(glow::TEXTURE_2D => u32, glow::TEXTURE_SWIZZLE_G => u32, glow::BLUE => u32));
                    }
                    Ok(())
                })?;
            }
        }
        let bindings = &mut context.state.lock().bindings;
        bindings.textures.insert(bindings.bound, External { buffer: Arc::clone(&image.buffer), planes });
        Ok(())
    }

    fn glDeleteTextures(count: u32, textures: *const u32) {
        // Without a context, GL calls do nothing.
        let Ok(context) = current() else { return Ok(()) };
        // SAFETY: the arguments are the app's, and the planes are ours.
        unsafe {
            for texture in std::slice::from_raw_parts(textures, count as usize) {
                if let Some(external) = context.state.lock().bindings.textures.remove(texture) {
                    real!(glDeleteTextures(2 => u32, external.planes.as_ptr() => *const u32));
                }
            }
            real!(glDeleteTextures(count => u32, textures => *const u32));
        }
        Ok(())
    }

    fn glShaderSource(shader: u32, count: i32, texts: &*const u8, lengths: Option<&i32>) {
        require(count == 1, "only a source in one piece is simulated")?;
        // SAFETY: GL requires that many bytes.
        let source = String::from_utf8_lossy(unsafe { std::slice::from_raw_parts(*texts, *given(lengths)? as usize) });
        let rewritten = CString::new(shader::rewrite(&source)?).map_err(|error| Misuse(error.to_string()))?;
        // SAFETY: it is one C string.
        unsafe { real!(glShaderSource(shader => u32, 1 => i32, &rewritten.as_ptr() => *const *const c_char, null() => *const i32)) };
        Ok(())
    }

    fn glDrawArrays(mode: u32, first: i32, count: i32) {
        let context = current()?;
        let mut state = context.state.lock();
        state.draws += 1;
        let external = state.bindings.textures.get(&state.bindings.bound);
        let read = external.map(|external| Arc::clone(&external.buffer));
        let is_external = feed_program(external)?;
        // SAFETY: the arguments are the app's.
        unsafe { real!(glDrawArrays(mode => u32, first => i32, count => i32)) };
        read.filter(|_| is_external).map_or(Ok(()), |buffer| buffer.begin_read(state.work(state.draws)))
    }
}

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
/// From here on the planes of each sampler are bound for a draw, out of the way of the app's textures.
const FIRST_PLANE_UNIT: u32 = 12;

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
    /// By texture unit.
    bound: BTreeMap<u32, u32>,
    /// Those of the external samplers in the last shader that had any.
    sampler_names: Vec<String>,
}

fn import_plane(display: Opaque, buffer: &Buffer, plane: usize) -> Checked<Opaque> {
    let shape = buffer.shape;
    // RGBA is imported whole for both planes. The second is swizzled, to give green and blue.
    let (fourcc, plane) = match shape.samples {
        Samples::Nv12 => ([b"R8  ", b"GR88"][plane], plane),
        Samples::P010 => ([b"R16 ", b"GR32"][plane], plane),
        Samples::Rgba => (b"AB24", 0),
        Samples::DeepRgba => (b"AB30", 0),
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

fn c_string(text: String) -> Checked<CString> {
    CString::new(text).map_err(|error| Misuse(error.to_string()))
}

fn integer(name: u32) -> Checked<u32> {
    let mut value = 0;
    // SAFETY: the caller has seen that a context is current, and asks only for single values.
    unsafe { real!(glGetIntegerv(name => u32, &raw mut value => *mut u32)) };
    Ok(value)
}

fn active_unit() -> Checked<u32> {
    Ok(integer(glow::ACTIVE_TEXTURE)? - glow::TEXTURE0)
}

/// Binds a plane's texture to a unit, runs `work`, and restores the app's active unit.
fn with_plane(unit: u32, texture: u32, work: impl FnOnce() -> Checked) -> Checked {
    let active = active_unit()?;
    // SAFETY: the caller has seen that a context is current.
    unsafe {
        real!(glActiveTexture(glow::TEXTURE0 + unit => u32));
        real!(glBindTexture(glow::TEXTURE_2D => u32, texture => u32));
        work()?;
        real!(glActiveTexture(glow::TEXTURE0 + active => u32));
    }
    Ok(())
}

/// Points a rewritten program's samplers at the planes, and returns the buffers that it reads.
fn feed_program(bindings: &Bindings) -> Checked<Vec<Arc<Buffer>>> {
    let (program, mut read) = (integer(glow::CURRENT_PROGRAM)?, Vec::new());
    let locate = |name: String| -> Checked<i32> {
        let name = c_string(name)?;
        // SAFETY: the caller has seen that a context is current, and the name is a C string.
        Ok(unsafe { real!(glGetUniformLocation(program => u32, name.as_ptr() => *const c_char) -> i32) })
    };
    for (number, name) in bindings.sampler_names.iter().enumerate() {
        let [luma, chroma] = shader::PLANES.map(|plane| locate(format!("{plane}{number}")));
        let (planes, mut unit) = ([luma?, chroma?], 0);
        if planes == [-1; 2] {
            continue;
        }
        // SAFETY: the uniforms are the current program's, and of these types.
        unsafe {
            real!(glGetUniformiv(program => u32, locate(name.clone())? => i32, &raw mut unit => *mut u32));
            let external = bindings.bound.get(&unit).and_then(|texture| bindings.textures.get(texture));
            let Some(external) = external else { return misuse("the external texture has no image") };
            for (plane, location) in planes.into_iter().enumerate() {
                let unit = FIRST_PLANE_UNIT + (2 * number + plane) as u32;
                with_plane(unit, external.planes[plane], || Ok(()))?;
                real!(glUniform1i(location => i32, unit => u32));
            }
            let (location, conversion) =
                (locate(format!("{}{number}", shader::CONVERSION))?, shader::conversion(&external.buffer));
            require(location >= 0 || !external.buffer.shape.samples.is_rgba(), "a YUV sampler is given an RGB image")?;
            real!(glUniformMatrix4x3fv(location => i32, 1 => i32, 0 => u8, conversion.as_ptr() => *const f32));
            read.push(Arc::clone(&external.buffer));
        }
    }
    Ok(read)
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
            TEXTURE_EXTERNAL => drop(current()?.state.lock().bindings.bound.insert(active_unit()?, texture)),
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
                with_plane(FIRST_PLANE_UNIT, planes[plane], || {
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
        let texture = *given(bindings.bound.get(&active_unit()?))?;
        bindings.textures.insert(texture, External { buffer: Arc::clone(&image.buffer), planes });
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
        let (rewritten, names) = shader::rewrite(&source)?;
        if !names.is_empty() {
            current()?.state.lock().bindings.sampler_names = names;
        }
        let rewritten = c_string(rewritten)?;
        // SAFETY: it is one C string.
        unsafe { real!(glShaderSource(shader => u32, 1 => i32, &rewritten.as_ptr() => *const *const c_char, null() => *const i32)) };
        Ok(())
    }

    fn glDrawArrays(mode: u32, first: i32, count: i32) {
        let context = current()?;
        let mut state = context.state.lock();
        state.draws += 1;
        let read = feed_program(&state.bindings)?;
        // SAFETY: the arguments are the app's.
        unsafe { real!(glDrawArrays(mode => u32, first => i32, count => i32)) };
        read.into_iter().try_for_each(|buffer| buffer.begin_read(state.work(state.draws)))
    }
}

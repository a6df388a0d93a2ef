//! Buffers that the app allocates for itself, and the way to their file descriptors.

use std::os::fd::{AsFd, AsRawFd};
use std::sync::Arc;

use zeroplay_core::geometry::Size;

use super::buffer::{Config, FORMAT_DEEP_RGBA, FORMAT_RGBA, USAGE_CPU_READ};
use super::producer::Dequeued;
use super::{Buffer, Samples, Shape};
use crate::audit::{export, given, require};
use crate::device::profile;
use crate::handles::{self, Handle, Object};

/// `BufferHandle`.
#[derive(Default)]
#[repr(C)]
pub struct Description {
    fd: i32,
    width: i32,
    stride: i32,
    height: i32,
    size: i32,
    format: i32,
    usage: u64,
    /// Addresses, a key and reserved words.
    rest: [u64; 4],
}

impl Description {
    pub fn of(buffer: &Buffer, format: i32) -> Self {
        let (shape, usage) = (buffer.shape, buffer.state.lock().usage);
        let [width, stride, height, size] =
            [shape.size.width as usize, shape.pitch(), shape.size.height as usize, buffer.memory.bytes().len()]
                .map(|it| it as i32);
        Self { fd: buffer.memory.as_fd().as_raw_fd(), width, stride, height, size, format, usage, ..Self::default() }
    }
}

/// An `OHNativeWindowBuffer` that belongs to no window.
struct Wrapper {
    description: Description,
    _buffer: Arc<Buffer>,
}

impl Object for Wrapper {
    const KIND: &str = "OHNativeWindowBuffer of the app's own";
}

export! {
    fn OH_NativeBuffer_Alloc(config: Option<&Config>) -> Handle {
        let &Config { width, height, format, usage, .. } = given(config)?;
        require([FORMAT_RGBA, FORMAT_DEEP_RGBA].contains(&format) && width > 0 && height > 0, "only RGBA is simulated, and it needs a size")?;
        let samples = if format == FORMAT_RGBA { Samples::Rgba } else { Samples::DeepRgba };
        if samples == Samples::DeepRgba && profile().plain_allocator {
            return Ok(Handle::NULL);
        }
        let shape = Shape { size: Size::new(width as u32, height as u32), samples };
        let Ok(buffer) = Buffer::standing_alone(shape, usage as u64) else { return Ok(Handle::NULL) };
        handles::retain::<Buffer>(buffer.handle()).map(|()| buffer.handle())
    }

    fn OH_NativeWindow_CreateNativeWindowBufferFromNativeBuffer(handle: Handle) -> Handle {
        let buffer = handles::get::<Buffer>(handle)?;
        let (shape, usage) = (buffer.shape, buffer.state.lock().usage);
        require(shape.samples.is_rgba() && usage & USAGE_CPU_READ != 0, "only a buffer for the CPU is known to be linear")?;
        let description = Description::of(&buffer, shape.samples.format());
        Ok(handles::create::<Wrapper>(Wrapper { description, _buffer: buffer }))
    }

    fn OH_NativeWindow_GetBufferHandleFromNative(handle: Handle) -> *mut u8 {
        let description = match handles::get::<Dequeued>(handle) {
            Ok(dequeued) => &raw const dequeued.description,
            Err(_) => &raw const handles::get::<Wrapper>(handle)?.description,
        };
        Ok(description.cast_mut().cast())
    }

    fn OH_NativeWindow_DestroyNativeWindowBuffer(handle: Handle) {
        handles::release::<Wrapper>(handle).map(drop)
    }
}

//! The app as a window's producer, with buffers that the CPU writes. This follows `native_window.cpp` and
//! `buffer_queue.cpp` in the platform's graphic_surface.

use std::os::fd::{IntoRawFd, RawFd};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use zeroplay_core::time::{Moment, Span};

use super::allocation::Description;
use super::buffer::{FORMAT_NV12, FORMAT_P010, FORMAT_RGBA, USAGE_CPU_WRITE, USAGE_HW_TEXTURE};
use super::compositor::BufferPicture;
use super::window::RequestSettings;
use super::{Buffer, ERR_NO_BUFFER, ERR_UNKNOWN, OK, Samples, Shape, Window};
use crate::audit::{Checked, due_fault, export, given, misuse, require};
use crate::device::profile;
use crate::fence::Fence;
use crate::handles::{self, Handle, Object};

/// A buffer between its request and its flush.
pub struct Dequeued {
    pub buffer: Arc<Buffer>,
    pub description: Description,
    /// The window's settings, as the request copied them.
    settings: RequestSettings,
    release_fence: Option<Arc<Fence>>,
    is_mapped: AtomicBool,
}

impl Object for Dequeued {
    const KIND: &str = "OHNativeWindowBuffer that the app has requested";
}

/// `OH_NativeBuffer_Planes`. Each plane is its offset and two strides.
#[repr(C)]
struct Planes {
    count: u32,
    planes: [Plane; 4],
}

#[repr(C)]
struct Plane {
    offset: u64,
    row_stride: u32,
    column_stride: u32,
}

/// `Region`.
#[repr(C)]
struct Region {
    rects: usize,
    count: i32,
}

fn shape_for(window: &Window, settings: RequestSettings) -> Checked<Shape> {
    let samples = match settings.format {
        FORMAT_NV12 => Samples::Nv12,
        FORMAT_P010 => Samples::P010,
        FORMAT_RGBA => Samples::Rgba,
        _ => return misuse("no format has been set that the CPU can write"),
    };
    let size = window.geometry()?;
    require(samples == Samples::Rgba || (size.width | size.height) % 2 == 0, "a 4:2:0 buffer of an odd size")?;
    let is_importable = size.width % 128 == 0 && size.height % 64 == 0;
    require(
        window.screen.is_some() || is_importable,
        "the import of a buffer with less than a decoder's padding is not simulated",
    )?;
    Ok(Shape { size, samples })
}

/// A new descriptor for `fence`, as the app gets it.
fn descriptor_of(fence: Option<&Arc<Fence>>) -> Checked<RawFd> {
    fence.map_or(Ok(-1), |fence| fence.duplicate().map(IntoRawFd::into_raw_fd))
}

fn map(buffer: &Arc<Buffer>) -> Checked<*mut u8> {
    let dequeued = handles::all::<Dequeued>().into_iter().find(|it| Arc::ptr_eq(&it.buffer, buffer));
    let Some(dequeued) = dequeued else { return misuse("the buffer is not the app's to write") };
    let is_released = dequeued.release_fence.as_ref().is_none_or(|fence| fence.is_signalled());
    require(is_released, "the buffer is mapped while the GPU may still be reading it")?;
    if !dequeued.is_mapped.swap(true, Ordering::Relaxed) {
        buffer.poison();
    }
    Ok(buffer.memory.bytes().as_ptr().cast())
}

export! {
    fn OH_NativeWindow_NativeWindowRequestBuffer(window: Handle, out: Option<&mut Handle>, fence: Option<&mut RawFd>) -> i32 {
        let (window, out, fence_out) = (handles::get::<Window>(window)?, given(out)?, given(fence)?);
        window.connect_by_request()?;
        let (settings, timeout) = { let settings = window.settings.lock(); (settings.request, settings.timeout) };
        require(settings.usage & USAGE_CPU_WRITE != 0, "without CPU_WRITE, the queue does not flush the CPU's cache")?;
        require(window.screen.is_some() || (settings.usage | window.queue.state.lock().usage) & USAGE_HW_TEXTURE != 0, "the usage lacks HW_TEXTURE")?;
        require(timeout <= Duration::from_secs(1), "a request could block for longer than a surface's destruction may")?;
        if settings.format == FORMAT_P010 && profile().plain_allocator {
            return Ok(ERR_UNKNOWN);
        }
        let Ok(requested) = window.queue.request(shape_for(&window, settings)?, settings.usage, timeout) else { return Ok(ERR_UNKNOWN) };
        let Some(requested) = requested else { return Ok(ERR_NO_BUFFER) };
        *fence_out = descriptor_of(requested.fence.as_ref())?;
        let description = Description::of(&requested.buffer, settings.format);
        let dequeued = Dequeued { buffer: requested.buffer, description, settings, release_fence: requested.fence, is_mapped: false.into() };
        *out = handles::create::<Dequeued>(dequeued);
        Ok(OK)
    }

    fn OH_NativeBuffer_Map(buffer: Handle, address: Option<&mut *mut u8>) -> i32 {
        *given(address)? = map(&handles::get::<Buffer>(buffer)?)?;
        Ok(OK)
    }

    fn OH_NativeBuffer_MapPlanes(buffer: Handle, address: Option<&mut *mut u8>, planes: Option<&mut Planes>) -> i32 {
        let (buffer, address, planes) = (handles::get::<Buffer>(buffer)?, given(address)?, given(planes)?);
        *address = map(&buffer)?;
        if profile().plain_allocator {
            return Ok(ERR_UNKNOWN);
        }
        // Devices list Cb and Cr apart, and have the pitch in the column's stride, against the header's words.
        let (shape, sample_bytes) = (buffer.shape, 1 + u64::from(buffer.shape.is_deep()));
        let chroma = shape.chroma_offset() as u64;
        planes.count = if shape.samples == Samples::Rgba { 1 } else { 3 };
        for (plane, offset) in planes.planes.iter_mut().zip([0, chroma, chroma + sample_bytes]).take(planes.count as usize) {
            *plane = Plane { offset, row_stride: sample_bytes as u32, column_stride: shape.pitch() as u32 };
        }
        Ok(OK)
    }

    fn OH_NativeWindow_NativeWindowFlushBuffer(window: Handle, buffer: Handle, fence: RawFd, region: Region) -> i32 {
        let (window, dequeued) = (handles::get::<Window>(window)?, handles::release::<Dequeued>(buffer)?);
        require(fence == -1 && (region.rects, region.count) == (0, 0), "only a whole buffer with no fence is simulated")?;
        require(dequeued.is_mapped.load(Ordering::Relaxed), "the buffer has not been written")?;
        let Dequeued { buffer, settings, .. } = &*dequeued;
        buffer.state.lock().colour_space = settings.colour_space;
        match &window.screen {
            _ if due_fault("FlushBuffer").is_some() => window.queue.cancel(buffer),
            Some(screen) => {
                // The time and the transform are the window's at the flush.
                let RequestSettings { present_at, transform, .. } = window.settings.lock().request;
                let at = Moment::at(Span::from_nanos(present_at));
                let wait = at - zeroplay_desktop::timer::now();
                std::thread::sleep(wait.min(Span::from_millis(1_000)).to_timeout());
                let shown = screen.show_buffer(BufferPicture::copy_of(buffer, transform)?, at);
                window.queue.cancel(buffer);
                shown?;
            }
            None => window.queue.enqueue(buffer, settings.timestamp, None),
        }
        Ok(OK)
    }

    fn OH_NativeWindow_NativeWindowAbortBuffer(window: Handle, buffer: Handle) -> i32 {
        handles::get::<Window>(window)?.queue.cancel(&handles::release::<Dequeued>(buffer)?.buffer);
        Ok(OK)
    }
}

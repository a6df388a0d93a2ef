//! The producer's end of a window, for pictures that the CPU writes.
//!
//! The window's queue has three buffers, and the NDK has no call to ask for more.

use std::os::fd::{AsFd, FromRawFd, OwnedFd};
use std::ptr::{NonNull, null_mut};

use ohos_sys_opaque_types::{OHNativeWindow, OHNativeWindowBuffer};
use ohos_window_sys::OHNativeErrorCode;
use ohos_window_sys::native_buffer::buffer_common::{
    OH_NativeBuffer_ColorSpace as Space, OH_NativeBuffer_Format as PixelFormat,
};
use ohos_window_sys::native_buffer::native_buffer::{
    OH_NativeBuffer_FromNativeWindowBuffer, OH_NativeBuffer_Map, OH_NativeBuffer_MapPlanes, OH_NativeBuffer_Plane,
    OH_NativeBuffer_Planes, OH_NativeBuffer_Usage as Usage,
};
use ohos_window_sys::native_window::{NativeWindowOperation as Operation, *};
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use zeroplay_core::geometry::Size;
use zeroplay_core::time::Moment;
use zeroplay_core::{ErrorKind, Result};
use zeroplay_ffmpeg::{PackedFormat, PackedTarget};

use super::Output;

/// For a free buffer, and then for the GPU to finish reading it. A wait cannot be cancelled, so it is short.
const BUFFER_WAIT_MS: i32 = 500;
const FENCE_TIMEOUT: Timespec = Timespec { tv_sec: 1, tv_nsec: 0 };

/// Its window has no other producer, and one thread at a time uses it.
#[derive(Clone)]
pub struct Producer(Output);

impl Producer {
    pub fn new(output: Output) -> Result<Self> {
        let usage = [
            Usage::NATIVEBUFFER_USAGE_CPU_READ,
            Usage::NATIVEBUFFER_USAGE_CPU_WRITE,
            Usage::NATIVEBUFFER_USAGE_MEM_DMA,
            Usage::NATIVEBUFFER_USAGE_HW_TEXTURE,
        ];
        let (producer, usage) = (Self(output), usage.iter().map(|bit| u64::from(bit.0)).sum::<u64>());
        // SAFETY: the window is valid, and each operation gets an integer of the width that it takes.
        unsafe {
            producer.check(OH_NativeWindow_NativeWindowHandleOpt(
                producer.window(),
                Operation::SET_USAGE as i32,
                usage,
            ))?;
            producer.check(OH_NativeWindow_NativeWindowHandleOpt(
                producer.window(),
                Operation::SET_TIMEOUT as i32,
                BUFFER_WAIT_MS,
            ))?;
        }
        Ok(producer)
    }

    /// A buffer that is ready to be written, or `None` if none came free in time. The consumer gets `timestamp` with it.
    pub fn dequeue(&self, size: Size, format: PackedFormat, timestamp: i64) -> Result<Option<Dequeued>> {
        let code = match format {
            PackedFormat::Nv12 => PixelFormat::NATIVEBUFFER_PIXEL_FMT_YCBCR_420_SP,
            PackedFormat::P010 => PixelFormat::NATIVEBUFFER_PIXEL_FMT_YCBCR_P010,
            PackedFormat::Rgba => PixelFormat::NATIVEBUFFER_PIXEL_FMT_RGBA_8888,
        };
        let (window, mut raw, mut fence) = (self.window(), null_mut(), -1);
        // SAFETY: as above. A buffer takes the window's timestamp when it is requested, not when it is flushed.
        let requested = unsafe {
            self.check(OH_NativeWindow_NativeWindowHandleOpt(
                window,
                Operation::SET_BUFFER_GEOMETRY as i32,
                size.width as i32,
                size.height as i32,
            ))?;
            self.check(OH_NativeWindow_NativeWindowHandleOpt(window, Operation::SET_FORMAT as i32, code.0 as i32))?;
            self.check(OH_NativeWindow_NativeWindowHandleOpt(
                window,
                Operation::SET_UI_TIMESTAMP as i32,
                timestamp.cast_unsigned(),
            ))?;
            OH_NativeWindow_NativeWindowRequestBuffer(window, &mut raw, &mut fence)
        };
        if requested as u32 == OHNativeErrorCode::NATIVE_ERROR_NO_BUFFER.0 {
            return Ok(None);
        }
        self.check(requested)?;
        // SAFETY: the fence is a duplicate that is ours to close.
        let fence = (fence >= 0).then(|| unsafe { OwnedFd::from_raw_fd(fence) });
        let buffer = Dequeued { producer: self.clone(), raw: NonNull::new(raw), format };
        Ok(fence.is_none_or(|fence| has_signalled(&fence)).then_some(buffer))
    }

    /// For the buffers that are dequeued from now on.
    pub fn set_colour_space(&self, space: Space) -> Result<()> {
        // SAFETY: the window is valid.
        self.check(unsafe { OH_NativeWindow_SetColorSpace(self.window(), space) })
    }

    fn window(&self) -> *mut OHNativeWindow {
        match &self.0 {
            Output::Consumer(surface) => surface.window(),
            Output::Window(window) => window.as_ptr(),
        }
    }

    fn check(&self, code: i32) -> Result<()> {
        let kind = if matches!(self.0, Output::Window(_)) { ErrorKind::Window } else { ErrorKind::Graphics };
        if code == 0 {
            Ok(())
        } else {
            Err(kind.because(format!("writing a picture to the window failed with error {code}")))
        }
    }
}

fn has_signalled(fence: &OwnedFd) -> bool {
    let fence = fence.as_fd();
    rustix::io::retry_on_intr(|| poll(&mut [PollFd::new(&fence, PollFlags::IN)], Some(&FENCE_TIMEOUT))) == Ok(1)
}

/// A buffer that is ours until it is queued. Dropping it gives it back unseen.
pub struct Dequeued {
    producer: Producer,
    /// The window owns it. `None` once it has been queued.
    raw: Option<NonNull<OHNativeWindowBuffer>>,
    format: PackedFormat,
}

impl Dequeued {
    /// The buffer stays mapped until the system frees it, which saves faulting its pages in for each picture.
    pub fn map(&mut self) -> Result<PackedTarget<'_>> {
        let unmappable = || ErrorKind::Graphics.because("the system's buffer cannot be mapped");
        let raw = self.raw.ok_or_else(unmappable)?.as_ptr();
        let (mut buffer, mut address) = (null_mut(), null_mut());
        let mut planes = OH_NativeBuffer_Planes {
            planeCount: 0,
            planes: std::array::from_fn(|_| OH_NativeBuffer_Plane { offset: 0, rowStride: 0, columnStride: 0 }),
        };
        // SAFETY: the buffer is dequeued, so it is valid and no one else uses it. Its mapping has the handle's size.
        let (bytes, pitch, rows) = unsafe {
            self.producer.check(OH_NativeBuffer_FromNativeWindowBuffer(raw, &mut buffer))?;
            // The open-source allocators tell no planes. Their chroma follows the last row of luma.
            if OH_NativeBuffer_MapPlanes(buffer, &mut address, &mut planes) != 0 {
                planes.planeCount = 0;
                self.producer.check(OH_NativeBuffer_Map(buffer, &mut address))?;
            }
            let handle = OH_NativeWindow_GetBufferHandleFromNative(raw)
                .as_ref()
                .filter(|_| !address.is_null())
                .ok_or_else(unmappable)?;
            let [size, pitch, rows] = [handle.size, handle.stride, handle.height].map(|count| count.max(0) as usize);
            (std::slice::from_raw_parts_mut(address.cast(), size), pitch, rows)
        };
        // Allocators list Cb and Cr as one plane or as two, and differ over which of a plane's strides is its pitch.
        let chroma = planes.planes.iter().take(planes.planeCount as usize).skip(1).map(|plane| plane.offset).min();
        Ok(PackedTarget {
            format: self.format,
            bytes,
            pitch,
            chroma_offset: chroma.map_or(pitch * rows, |offset| offset as usize),
        })
    }

    /// Only a displayed window heeds `at`. The queue flushes the CPU's cache.
    pub fn queue(mut self, at: Option<Moment>) -> Result<()> {
        let (window, nanos) = (self.producer.window(), at.map_or(0, |at| at.since_zero().nanos()));
        // SAFETY: the window is valid, and the operation takes a 64-bit integer.
        self.producer.check(unsafe {
            OH_NativeWindow_NativeWindowHandleOpt(window, Operation::SET_DESIRED_PRESENT_TIMESTAMP as i32, nanos)
        })?;
        let Some(raw) = self.raw.take() else { return Ok(()) };
        let whole = Region { rects: null_mut(), rectNumber: 0 };
        // SAFETY: the buffer is ours, and the CPU's writes need no fence.
        self.producer.check(unsafe { OH_NativeWindow_NativeWindowFlushBuffer(window, raw.as_ptr(), -1, whole) })
    }
}

impl Drop for Dequeued {
    fn drop(&mut self) {
        if let Some(raw) = self.raw {
            // SAFETY: the buffer is ours, and has not been queued.
            unsafe { OH_NativeWindow_NativeWindowAbortBuffer(self.producer.window(), raw.as_ptr()) };
        }
    }
}

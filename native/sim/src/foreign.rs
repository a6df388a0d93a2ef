//! The producer of a buffer from any platform, for trying imports with.

use std::ffi::c_void;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::ptr::NonNull;
use std::sync::Arc;

use zeroplay_core::geometry::Size;

use crate::audit::report;
use crate::fence::Fence;
use crate::graphics::{Buffer, Samples, Shape};
use crate::handles::{self, Handle};
use crate::vulkan::import::{d3d11, dma_buf};

/// One reference to a buffer. It serves as an `OH_NativeBuffer`, an `AHardwareBuffer`, a Screen buffer, a shared
/// texture or a dma-buf. Where the driver need take no reference of its own, dropping it too early is a misuse.
pub struct ForeignBuffer(Arc<Buffer>);

impl ForeignBuffer {
    /// A DRM modifier that has one plane more than the format.
    pub const VENDOR_MODIFIER: u64 = dma_buf::MODIFIERS[1];

    /// RGBA, or NV12, whose width must be a multiple of 128 and its height of 64. With a key, it has a keyed mutex.
    pub fn new(size: Size, is_rgba: bool, mutex_key: Option<u64>) -> std::io::Result<Self> {
        let buffer =
            Buffer::standing_alone(Shape { size, samples: if is_rgba { Samples::Rgba } else { Samples::Nv12 } }, 0)?;
        buffer.state.lock().mutex_key = mutex_key;
        let _ = handles::retain::<Buffer>(buffer.handle());
        Ok(Self(buffer))
    }

    /// Takes over the reference that an export gave.
    pub fn adopt(pointer: NonNull<c_void>) -> Option<Self> {
        handles::get(Handle(pointer.addr().get())).ok().map(Self)
    }

    /// It is also the texture's NT handle.
    pub fn as_ptr(&self) -> NonNull<c_void> {
        NonNull::new(std::ptr::without_provenance_mut(self.0.handle().0)).unwrap_or(NonNull::dangling())
    }

    pub fn kmt_handle(&self) -> isize {
        (self.0.handle().0 + d3d11::KMT_MARK) as isize
    }

    /// Each plane's offset and pitch.
    pub fn planes(&self) -> Vec<[u64; 2]> {
        self.0.shape.planes()
    }

    pub fn with_bytes(&self, work: impl FnOnce(&mut [u8])) {
        self.0.with_bytes(work);
    }

    /// Sets every byte a little later, on another thread. Returns the sync fd that signals then.
    pub fn fill_later(&self, byte: u8) -> std::io::Result<OwnedFd> {
        let (buffer, (fence, fd)) = (Arc::clone(&self.0), Fence::new(None).map_err(|it| std::io::Error::other(it.0))?);
        std::thread::spawn(move || {
            std::thread::sleep(std::time::Duration::from_millis(200));
            buffer.fill(byte);
            fence.signal();
        });
        Ok(fd)
    }

    /// Returns the key that the mutex was released with, and releases it with `key`.
    pub fn pass_mutex(&self, key: u64) -> Option<u64> {
        self.0.state.lock().mutex_key.as_mut().map(|held| std::mem::replace(held, key))
    }
}

impl AsFd for ForeignBuffer {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.memory.as_fd()
    }
}

impl Drop for ForeignBuffer {
    fn drop(&mut self) {
        Buffer::unreference(self.0.handle()).unwrap_or_else(|misuse| report("dropping a foreign buffer", misuse));
    }
}

//! A buffer of our own, which Vulkan and OpenCL can both reach.

use std::os::fd::{BorrowedFd, OwnedFd};

use ohos_window_sys::native_buffer::buffer_common::OH_NativeBuffer_Format;
use ohos_window_sys::native_buffer::native_buffer::{
    OH_NativeBuffer_Alloc, OH_NativeBuffer_Config, OH_NativeBuffer_Unreference, OH_NativeBuffer_Usage as Usage,
};
use ohos_window_sys::native_window::{
    OH_NativeWindow_CreateNativeWindowBufferFromNativeBuffer, OH_NativeWindow_DestroyNativeWindowBuffer,
    OH_NativeWindow_GetBufferHandleFromNative,
};
use zeroplay_core::geometry::Size;
use zeroplay_core::{ErrorKind, Result};
use zeroplay_import::ohos::NativeBuffer as _;

use super::{NativeBuffer, returned_null};

/// RGBA in plain rows of 32-bit pixels.
pub struct SharedBuffer {
    pub buffer: NativeBuffer,
    pub dma_buf: OwnedFd,
    /// In bytes, as is the pitch.
    pub length: usize,
    pub pitch: usize,
}

impl SharedBuffer {
    /// A deep one has 10 bits for each colour, and any other 8.
    pub fn allocate(size: Size, is_deep: bool) -> Result<Self> {
        let format = if is_deep {
            OH_NativeBuffer_Format::NATIVEBUFFER_PIXEL_FMT_RGBA_1010102
        } else {
            OH_NativeBuffer_Format::NATIVEBUFFER_PIXEL_FMT_RGBA_8888
        };
        // The CPU never touches it. Saying that it will is what keeps the allocator from compressing it.
        let usages = [
            Usage::NATIVEBUFFER_USAGE_CPU_READ,
            Usage::NATIVEBUFFER_USAGE_CPU_WRITE,
            Usage::NATIVEBUFFER_USAGE_MEM_DMA,
            Usage::NATIVEBUFFER_USAGE_HW_RENDER,
            Usage::NATIVEBUFFER_USAGE_HW_TEXTURE,
        ];
        let config = OH_NativeBuffer_Config {
            width: size.width as i32,
            height: size.height as i32,
            format: format.0 as i32,
            usage: usages.iter().map(|usage| usage.0 as i32).sum(),
            stride: 0,
        };
        // SAFETY: the allocation's reference keeps the buffer until we have our own.
        let buffer = unsafe {
            let raw = OH_NativeBuffer_Alloc(&config);
            if raw.is_null() {
                return Err(returned_null(ErrorKind::Graphics, "OH_NativeBuffer_Alloc"));
            }
            let buffer = NativeBuffer::reference(raw);
            OH_NativeBuffer_Unreference(raw);
            buffer?
        };
        // SAFETY: the handle, and the descriptor in it, last as long as the wrapper.
        let found = unsafe {
            let wrapper = OH_NativeWindow_CreateNativeWindowBufferFromNativeBuffer(buffer.as_ptr().as_ptr().cast());
            (!wrapper.is_null()).then(|| {
                let handle =
                    OH_NativeWindow_GetBufferHandleFromNative(wrapper).as_ref().filter(|handle| handle.fd >= 0);
                let found = handle.and_then(|it| {
                    Some((BorrowedFd::borrow_raw(it.fd).try_clone_to_owned().ok()?, it.size, it.stride))
                });
                OH_NativeWindow_DestroyNativeWindowBuffer(wrapper);
                found
            })
        };
        let (dma_buf, length, pitch) =
            found.flatten().ok_or_else(|| ErrorKind::Unsupported.because("the system's buffers have no dma-buf"))?;
        Ok(Self { buffer, dma_buf, length: length.max(0) as usize, pitch: pitch.max(0) as usize })
    }
}

//! `OH_AVBuffer`: coded data and its attributes.

use std::ptr::NonNull;

use ohos_media_sys::avbuffer::*;
use ohos_media_sys::avbuffer_info::OH_AVCodecBufferAttr as Attributes;
use zeroplay_core::{ErrorKind, Result};

use super::{Format, check_media, returned_null};

/// A buffer that someone else owns.
pub(super) struct RawBuffer(pub NonNull<OH_AVBuffer>);

// SAFETY: a buffer belongs to no thread, and one holder uses it at a time.
unsafe impl Send for RawBuffer {}

impl RawBuffer {
    /// # Safety
    /// The buffer must still be valid.
    pub unsafe fn attributes(&self) -> Result<Attributes> {
        let mut attributes = Attributes { pts: 0, size: 0, offset: 0, flags: 0 };
        // SAFETY: the caller vouches for the buffer.
        let code = unsafe { OH_AVBuffer_GetBufferAttr(self.0.as_ptr(), &mut attributes) };
        check_media(code, ErrorKind::Decoder, "OH_AVBuffer_GetBufferAttr").map(|()| attributes)
    }

    /// # Safety
    /// The buffer must still be valid, and be the caller's to use.
    pub unsafe fn memory(&mut self) -> &mut [u8] {
        // SAFETY: the caller vouches for the buffer, whose capacity is the length of its memory.
        unsafe {
            match (OH_AVBuffer_GetAddr(self.0.as_ptr()), usize::try_from(OH_AVBuffer_GetCapacity(self.0.as_ptr()))) {
                (address, Ok(capacity)) if !address.is_null() => std::slice::from_raw_parts_mut(address, capacity),
                _ => &mut [],
            }
        }
    }

    /// # Safety
    /// As for [`Self::memory`].
    pub unsafe fn contents(&mut self) -> Result<(Attributes, &[u8])> {
        // SAFETY: the caller vouches for the buffer.
        let (attributes, memory) = unsafe { (self.attributes()?, self.memory()) };
        let range = usize::try_from(attributes.offset).ok().zip(usize::try_from(attributes.size).ok());
        let data = range.and_then(|(offset, size)| memory.get(offset..offset + size));
        Ok((attributes, data.ok_or_else(|| ErrorKind::Damaged.because("a sample overran its buffer"))?))
    }

    /// # Safety
    /// As for [`Self::memory`].
    pub unsafe fn fill(&mut self, data: &[u8], pts: i64, flags: u32) -> Result<()> {
        // SAFETY: the caller vouches for the buffer.
        let memory = unsafe { self.memory() };
        let Some(room) = memory.get_mut(..data.len()) else {
            let cause = format!("a packet of {} bytes does not fit the decoder's {}", data.len(), memory.len());
            return Err(ErrorKind::Unsupported.because(cause));
        };
        room.copy_from_slice(data);
        let attributes = Attributes { pts, size: data.len() as i32, offset: 0, flags };
        // SAFETY: as above.
        check_media(
            unsafe { OH_AVBuffer_SetBufferAttr(self.0.as_ptr(), &attributes) },
            ErrorKind::Decoder,
            "OH_AVBuffer_SetBufferAttr",
        )
    }
}

/// A buffer of our own.
pub struct AvBuffer(pub(super) RawBuffer);

impl AvBuffer {
    pub fn new(capacity: usize) -> Result<Self> {
        // SAFETY: the call takes only a number.
        let raw = NonNull::new(unsafe { OH_AVBuffer_Create(capacity as i32) });
        raw.map(|raw| Self(RawBuffer(raw))).ok_or_else(|| returned_null(ErrorKind::Decoder, "OH_AVBuffer_Create"))
    }

    pub(super) fn capacity(&mut self) -> usize {
        // SAFETY: the buffer is ours.
        unsafe { self.0.memory() }.len()
    }

    pub(super) fn clear(&mut self, pts: i64) -> Result<()> {
        // SAFETY: the buffer is ours.
        unsafe { self.0.fill(&[], pts, 0) }
    }

    pub(super) fn parameters(&self) -> Result<Format> {
        // SAFETY: the buffer is ours, and the format is the caller's to destroy.
        unsafe { Format::own(OH_AVBuffer_GetParameter(self.0.0.as_ptr()), "OH_AVBuffer_GetParameter") }
    }

    pub(super) fn contents(&mut self) -> Result<(Attributes, &[u8])> {
        // SAFETY: the buffer is ours.
        unsafe { self.0.contents() }
    }
}

impl Drop for AvBuffer {
    fn drop(&mut self) {
        // SAFETY: we own the buffer.
        unsafe { OH_AVBuffer_Destroy(self.0.0.as_ptr()) };
    }
}

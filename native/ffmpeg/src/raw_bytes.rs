//! Reads a file's bytes through the connection that libavformat has to it.

use std::marker::PhantomData;
use std::ptr::NonNull;

use ffmpeg_next::ffi;
use ffmpeg_next::format::context::Input;
use zeroplay_core::container::Bytes;

/// It leaves the connection where it last read. [`Self::move_to`] puts it back.
pub struct RawBytes<'a> {
    io: NonNull<ffi::AVIOContext>,
    length: u64,
    _input: PhantomData<&'a mut Input>,
}

impl<'a> RawBytes<'a> {
    /// `None` for a source that can only be read straight through.
    pub fn of(input: &'a mut Input) -> Option<Self> {
        // SAFETY: the context is open, and so is its I/O context if it has one.
        unsafe {
            let io = NonNull::new((*input.as_mut_ptr()).pb).filter(|io| io.as_ref().seekable != 0)?;
            Some(Self { io, length: ffi::avio_size(io.as_ptr()).try_into().ok()?, _input: PhantomData })
        }
    }

    pub fn position(&self) -> Option<u64> {
        // SAFETY: the borrow keeps the I/O context open, and ours alone.
        unsafe { ffi::avio_seek(self.io.as_ptr(), 0, libc::SEEK_CUR) }.try_into().ok()
    }

    /// Returns whether it could.
    pub fn move_to(&self, position: u64) -> bool {
        // SAFETY: as above.
        position
            .try_into()
            .is_ok_and(|position| unsafe { ffi::avio_seek(self.io.as_ptr(), position, libc::SEEK_SET) } >= 0)
    }
}

impl Bytes for RawBytes<'_> {
    fn length(&self) -> u64 {
        self.length
    }

    fn fill(&self, buffer: &mut [u8], position: u64) -> usize {
        if position >= self.length || !self.move_to(position) {
            return 0;
        }
        let wanted = buffer.len().try_into().unwrap_or(i32::MAX);
        // SAFETY: as above, and the buffer has room for that many.
        unsafe { ffi::avio_read(self.io.as_ptr(), buffer.as_mut_ptr(), wanted) }.try_into().unwrap_or(0)
    }
}

//! Reads a file's bytes through the connection that libavformat has to it.

use std::cell::Cell;
use std::marker::PhantomData;
use std::ptr::NonNull;

use ffmpeg_next::ffi;
use ffmpeg_next::format::context::Input;
use zeroplay_core::container::Bytes;

/// It leaves the connection where it last read. [`Self::move_to`] puts it back.
pub struct RawBytes<'a> {
    io: NonNull<ffi::AVIOContext>,
    length: u64,
    has_failed: Cell<bool>,
    _input: PhantomData<&'a mut Input>,
}

impl<'a> RawBytes<'a> {
    /// `None` for a source that can only be read straight through.
    pub fn of(input: &'a mut Input) -> Option<Self> {
        // SAFETY: the context is open, and so is its I/O context if it has one.
        unsafe {
            let io = NonNull::new((*input.as_mut_ptr()).pb).filter(|io| io.as_ref().seekable != 0)?;
            let length = ffi::avio_size(io.as_ptr()).try_into().ok()?;
            Some(Self { io, length, has_failed: Cell::new(false), _input: PhantomData })
        }
    }

    /// Whether a read has come short. No more are tried then, since each could wait for a time-out.
    pub fn has_failed(&self) -> bool {
        self.has_failed.get()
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
        if position >= self.length || self.has_failed() {
            return 0;
        }
        let wanted = (buffer.len() as u64).min(self.length - position).try_into().unwrap_or(i32::MAX);
        // SAFETY: as above, and the buffer has room for that many.
        let read =
            self.move_to(position).then(|| unsafe { ffi::avio_read(self.io.as_ptr(), buffer.as_mut_ptr(), wanted) });
        self.has_failed.set(read != Some(wanted));
        read.and_then(|count| count.try_into().ok()).unwrap_or(0)
    }
}

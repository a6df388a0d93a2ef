//! `OH_AVSource` and `OH_AVDemuxer`, with the file that they borrow.

use std::os::fd::{AsFd, AsRawFd};
use std::ptr::NonNull;

use ohos_media_sys::avbuffer_info::OH_AVCodecBufferAttr;
use ohos_media_sys::avcodec_base::OH_AVSeekMode;
use ohos_media_sys::avdemuxer::*;
use ohos_media_sys::avsource::*;
use zeroplay_core::time::Span;
use zeroplay_core::{ErrorKind, Result, Source};

use super::{AvBuffer, Format, check_media};

struct AvSource {
    raw: NonNull<OH_AVSource>,
    /// The system does not duplicate the descriptor, so it stays open until the source is gone.
    _file: Source,
}

impl Drop for AvSource {
    fn drop(&mut self) {
        // SAFETY: we own the source, and its demuxer is gone.
        unsafe { OH_AVSource_Destroy(self.raw.as_ptr()) };
    }
}

pub struct Demuxer {
    raw: NonNull<OH_AVDemuxer>,
    source: AvSource,
}

// SAFETY: neither object belongs to a thread.
unsafe impl Send for Demuxer {}

impl Demuxer {
    /// `None` if the system will not open the file.
    pub fn open(file: Source) -> Option<Self> {
        // SAFETY: the descriptor is a regular file's, and is kept with the source.
        let raw =
            unsafe { OH_AVSource_CreateWithFD(file.as_fd().as_raw_fd(), file.offset() as i64, file.length() as i64) };
        let source = AvSource { raw: NonNull::new(raw)?, _file: file };
        // SAFETY: the source is valid, and is kept with the demuxer.
        Some(Self { raw: NonNull::new(unsafe { OH_AVDemuxer_CreateWithSource(raw) })?, source })
    }

    pub fn source_format(&self) -> Result<Format> {
        // SAFETY: the source is valid, and the format is the caller's to destroy.
        unsafe { Format::own(OH_AVSource_GetSourceFormat(self.source.raw.as_ptr()), "OH_AVSource_GetSourceFormat") }
    }

    pub fn track_format(&self, track: u32) -> Result<Format> {
        // SAFETY: as above.
        unsafe {
            Format::own(OH_AVSource_GetTrackFormat(self.source.raw.as_ptr(), track), "OH_AVSource_GetTrackFormat")
        }
    }

    pub fn select(&mut self, track: u32) -> Result<()> {
        // SAFETY: the demuxer is valid.
        let code = unsafe { OH_AVDemuxer_SelectTrackByID(self.raw.as_ptr(), track) };
        check_media(code, ErrorKind::Unsupported, "selecting the track")
    }

    /// The next sample of a selected track, or the next piece of it.
    pub fn read<'a>(&mut self, track: u32, into: &'a mut AvBuffer) -> Result<(OH_AVCodecBufferAttr, &'a [u8])> {
        // SAFETY: the demuxer and the buffer are valid, and borrowed exclusively.
        let code = unsafe { OH_AVDemuxer_ReadSampleBuffer(self.raw.as_ptr(), track, into.0.0.as_ptr()) };
        check_media(code, ErrorKind::Damaged, "the file is damaged: reading it")?;
        into.contents()
    }

    pub fn seek(&mut self, from_track_start: Span) -> Result<()> {
        // SAFETY: the demuxer is valid.
        let code = unsafe {
            OH_AVDemuxer_SeekToTime(
                self.raw.as_ptr(),
                from_track_start.millis(),
                OH_AVSeekMode::SEEK_MODE_PREVIOUS_SYNC,
            )
        };
        check_media(code, ErrorKind::Unsupported, "seeking")
    }
}

impl Drop for Demuxer {
    fn drop(&mut self) {
        // SAFETY: we own the demuxer, and its source is dropped after this.
        unsafe { OH_AVDemuxer_Destroy(self.raw.as_ptr()) };
    }
}

//! `OH_AVSource` and `OH_AVDemuxer`, with the file that they borrow.

use std::ffi::c_void;
use std::ptr::NonNull;
use std::sync::Arc;

use ohos_media_sys::avbuffer::OH_AVBuffer;
use ohos_media_sys::avbuffer_info::OH_AVCodecBufferFlags as Flag;
use ohos_media_sys::avcodec_base::{OH_AVDataSourceExt, OH_AVSeekMode};
use ohos_media_sys::avdemuxer::*;
use ohos_media_sys::averrors::OH_AVErrCode;
use ohos_media_sys::avsource::*;
use zeroplay_core::container::Bytes;
use zeroplay_core::time::Span;
use zeroplay_core::{ErrorKind, FileRange, Result};
use zeroplay_net::RemoteFile;

use super::av_buffer::RawBuffer;
use super::callbacks::{Registration, with_context};
use super::{AvBuffer, Format, Key, check_media};

/// A sample that has no PTS leaves the buffer's as it was.
const UNTOUCHED: i64 = i64::MIN;
/// What a data source returns in place of a count. 0 would mean "try again".
const END_OF_FILE: i32 = -1;
const IO_ERROR: i32 = -2;
/// The system takes no source without a size, so one that has none is given this, and ends early.
/// On 32 bits the system reads no more than the low half of what is left, so that half is as large as it can be.
const UNKNOWN_LENGTH: u64 = (1 << 40) - 1;

pub struct Sample {
    /// The PTS, or the DTS where the container has none.
    pub micros: Option<i64>,
    pub flags: u32,
    pub data: Vec<u8>,
    pub fills_buffer: bool,
}

/// Everything goes through our callback. The system would read a descriptor through its position, which all
/// duplicates of it share, and its own downloader accepts any certificate.
#[derive(Clone)]
pub enum DataSource {
    File(FileRange),
    Remote(RemoteFile),
    Memory(Arc<Vec<u8>>),
}

impl DataSource {
    fn length(&self) -> u64 {
        match self {
            Self::File(file) => file.length(),
            Self::Remote(file) => file.length().unwrap_or(UNKNOWN_LENGTH),
            Self::Memory(bytes) => bytes.len() as u64,
        }
    }

    fn read_at(&self, buffer: &mut [u8], position: u64) -> Option<usize> {
        match self {
            Self::File(file) => file.read_at(buffer, position).ok(),
            Self::Remote(file) => read_fully(file, buffer, position),
            Self::Memory(bytes) => Some(bytes.fill(buffer, position)),
        }
    }
}

/// The system tells a format by what one read brings, so that may not end at what happens to have arrived.
fn read_fully(file: &RemoteFile, buffer: &mut [u8], position: u64) -> Option<usize> {
    let mut filled = 0;
    while filled < buffer.len() {
        match file.read_at(&mut buffer[filled..], position + filled as u64).ok()? {
            0 => break,
            count => filled += count,
        }
    }
    Some(filled)
}

struct AvSource {
    raw: NonNull<OH_AVSource>,
    _table: Box<OH_AVDataSourceExt>,
    _context: Registration,
}

impl AvSource {
    fn new(source: DataSource) -> Option<Self> {
        let mut table = Box::new(OH_AVDataSourceExt { size: source.length().try_into().ok()?, readAt: Some(read_at) });
        let context = Registration::new(source);
        // SAFETY: the callback's table is kept with the source.
        let raw = unsafe { OH_AVSource_CreateWithDataSourceExt(&raw mut *table, context.user_data()) };
        Some(Self { raw: NonNull::new(raw)?, _table: table, _context: context })
    }
}

unsafe extern "C" fn read_at(buffer: *mut OH_AVBuffer, length: i32, position: i64, user_data: *mut c_void) -> i32 {
    let mut count = IO_ERROR;
    with_context(user_data, |file: &DataSource| {
        let Some(mut buffer) = NonNull::new(buffer).map(RawBuffer) else { return };
        // SAFETY: the system lends the buffer for this call.
        let memory = unsafe { buffer.memory() };
        let wanted = memory.len().min(length.max(0) as usize);
        count = file
            .read_at(&mut memory[..wanted], position as u64)
            .map_or(IO_ERROR, |read| if read == 0 { END_OF_FILE } else { read as i32 });
    });
    count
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
    pub fn open(source: DataSource) -> Option<Self> {
        let source = AvSource::new(source)?;
        // SAFETY: the source is valid, and is kept with the demuxer.
        Some(Self { raw: NonNull::new(unsafe { OH_AVDemuxer_CreateWithSource(source.raw.as_ptr()) })?, source })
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

    pub fn unselect(&mut self, track: u32) -> Result<()> {
        // SAFETY: the demuxer is valid.
        let code = unsafe { OH_AVDemuxer_UnselectTrackByID(self.raw.as_ptr(), track) };
        check_media(code, ErrorKind::Unsupported, "unselecting the track")
    }

    /// The next sample of a selected track, or the next piece of it.
    pub fn read(&mut self, track: u32, into: &mut AvBuffer) -> Result<Sample> {
        into.clear(UNTOUCHED)?;
        // SAFETY: the demuxer and the buffer are valid, and borrowed exclusively.
        let code = unsafe { OH_AVDemuxer_ReadSampleBuffer(self.raw.as_ptr(), track, into.0.0.as_ptr()) };
        let (capacity, (attributes, data)) = (into.capacity(), into.contents()?);
        let (flags, data) = (attributes.flags, data.to_vec());
        let is_piece = code == OH_AVErrCode::AV_ERR_NO_MEMORY && flags & Flag::INCOMPLETE_FRAME.0 != 0;
        if !is_piece {
            check_media(code, ErrorKind::Damaged, "the file is damaged: reading it")?;
        }
        let decoding_time = || into.parameters().ok()?.get().long(Key::DecodingTime);
        let micros = Some(attributes.pts).filter(|&pts| pts != UNTOUCHED).or_else(decoding_time);
        Ok(Sample { micros, flags, fills_buffer: data.len() == capacity, data })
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

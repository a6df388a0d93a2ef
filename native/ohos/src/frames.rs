//! Frames from the consumer surface: which buffer, which part of it, and in what colour.

use std::os::fd::OwnedFd;
use std::sync::Arc;
use std::time::{Duration, Instant};

use ohos_window_sys::native_buffer::buffer_common::OH_NativeBuffer_Format as PixelFormat;
use parking_lot::Mutex;
use zeroplay_core::colour::{ColourTags, Depth, Matrix, Range, Transfer};
use zeroplay_core::frame::{BufferKey, Frame, FrameFormat, PoolId};
use zeroplay_core::geometry::{Geometry, Rect, Size};
use zeroplay_core::media::{Stamp, VideoFormat};
use zeroplay_core::platform::FrameSource;
use zeroplay_core::stats::Counters;
use zeroplay_core::{ErrorKind, Result};
use zeroplay_render::Fenced;

use crate::colour;
use crate::ndk::{Acquired, ConsumerSurface, FormatRef, HdrMetadata, Key, NativeBuffer};

/// The most buffers that a queue can have. Having seen more, we know that some have been freed.
const MAX_BUFFERS: usize = 64;
const FENCE_TIMEOUT: Duration = Duration::from_secs(2);

/// What the decoder last said of its output.
#[derive(Clone, Copy, Debug, Default)]
pub struct Description {
    pub crop: Option<Rect>,
    pub colour: ColourTags,
    pub colour_codes: Option<[i32; 3]>,
    /// The bitstream's, where the decoder tells it and the container does not overrule it.
    pub pixel_aspect: Option<f64>,
}

impl Description {
    pub fn of(format: FormatRef) -> Self {
        let number = |key| format.int(key).and_then(|value| u32::try_from(value).ok());
        let cropped = || {
            let (x, y) = (number(Key::CropLeft)?, number(Key::CropTop)?);
            // The right and bottom edges are inclusive.
            let size =
                Size::new(number(Key::CropRight)?.checked_sub(x)? + 1, number(Key::CropBottom)?.checked_sub(y)? + 1);
            Some(Rect { x, y, size })
        };
        let whole = || Some(Rect::whole(Size::new(number(Key::PictureWidth)?, number(Key::PictureHeight)?)));
        let (colour, colour_codes) = (colour::from_keys(format), Some(colour::codes_of(format)));
        Self { crop: cropped().or_else(whole), colour, colour_codes, pixel_aspect: None }
    }
}

/// A decoder's buffer, acquired from the surface. Dropping it releases it.
pub struct SurfaceBuffer {
    pub(crate) acquired: Acquired,
    pub(crate) memory: Arc<NativeBuffer>,
    pub(crate) hdr_metadata: Option<HdrMetadata>,
}

impl Fenced for SurfaceBuffer {
    const TAKES_RELEASE_FENCE: bool = true;

    fn set_release_fence(&mut self, fence: OwnedFd) {
        self.acquired.release_fence = Some(fence);
    }

    fn clear_release_fence(&mut self) {
        self.acquired.release_fence = None;
    }
}

pub struct Frames {
    surface: Arc<ConsumerSurface>,
    track: VideoFormat,
    description: Arc<Mutex<Description>>,
    pool: PoolId,
    /// Our references keep these pointers from being reused, which sequence numbers can be.
    known: Vec<Arc<NativeBuffer>>,
    /// A buffer whose fence has not signalled, and when it came.
    unfinished: Option<(Acquired, Instant)>,
    /// The last that a buffer had, since a decoder may attach it to only some.
    hdr_metadata: Option<HdrMetadata>,
    counters: Arc<Counters>,
}

impl Frames {
    pub fn new(
        surface: Arc<ConsumerSurface>,
        track: VideoFormat,
        description: Arc<Mutex<Description>>,
        counters: &Arc<Counters>,
    ) -> Self {
        Self {
            surface,
            track,
            description,
            pool: PoolId::unique(),
            known: Vec::new(),
            unfinished: None,
            hdr_metadata: None,
            counters: Arc::clone(counters),
        }
    }

    /// A GPU that was made to wait for a fence that never signals could not be stopped, so the wait is here.
    fn next_finished(&mut self) -> Result<Option<Acquired>> {
        if self.unfinished.is_none() {
            self.unfinished = self.surface.acquire()?.map(|acquired| (acquired, Instant::now()));
        }
        match self.unfinished.take_if(|(acquired, _)| acquired.is_written()) {
            None if self.unfinished.as_ref().is_some_and(|(_, came)| came.elapsed() > FENCE_TIMEOUT) => {
                Err(ErrorKind::Decoder.because("the decoder never finished writing a picture"))
            }
            finished => Ok(finished.map(|(acquired, _)| acquired)),
        }
    }

    /// The NDK does not announce a new pool, but a buffer of another size or format shows one.
    fn identify(&mut self, buffer: NativeBuffer) -> usize {
        self.known.iter().position(|known| **known == buffer).unwrap_or_else(|| {
            let differs = |known: &Arc<NativeBuffer>| (known.size, known.format) != (buffer.size, buffer.format);
            if self.known.len() == MAX_BUFFERS || self.known.last().is_some_and(differs) {
                self.pool = PoolId::unique();
                self.known.clear();
            }
            self.counters.buffers.add(1);
            self.known.push(Arc::new(buffer));
            self.known.len() - 1
        })
    }

    /// Each fact comes from the buffer if it has it, else from the decoder, else from the track.
    fn format(&mut self, acquired: &Acquired, buffer: &NativeBuffer) -> FrameFormat {
        let description = *self.description.lock();
        let whole = Rect::whole(buffer.size);
        // A buffer without crop metadata reports the whole of itself.
        let own_crop = acquired.matrix.map(|matrix| crop_of_matrix(matrix, buffer.size)).filter(|&crop| crop != whole);
        let crops = [own_crop, description.crop, Some(Rect::whole(self.track.size))];
        let crop = crops.into_iter().flatten().find(|crop| crop.fits_in(buffer.size)).unwrap_or(whole);
        let mut tags = buffer
            .colour_space()
            .map(colour::from_space)
            .unwrap_or_default()
            .or(description.colour)
            .or(self.track.colour);
        if matches!(tags.transfer, Some(Transfer::Pq)) {
            self.hdr_metadata = buffer.hdr_metadata().filter(|it| it.peak_nits().is_some()).or(self.hdr_metadata);
            tags.peak_nits = self.hdr_metadata.and_then(|metadata| metadata.peak_nits()).or(tags.peak_nits);
        } else {
            self.hdr_metadata = None;
        }
        let (bits, is_rgb) = match buffer.format {
            PixelFormat::NATIVEBUFFER_PIXEL_FMT_YCBCR_P010 | PixelFormat::NATIVEBUFFER_PIXEL_FMT_YCRCB_P010 => {
                (10, false)
            }
            PixelFormat::NATIVEBUFFER_PIXEL_FMT_RGBA_8888 | PixelFormat::NATIVEBUFFER_PIXEL_FMT_RGBX_8888 => (8, true),
            PixelFormat::NATIVEBUFFER_PIXEL_FMT_RGBA_1010102 => (10, true),
            _ => (8, false),
        };
        if is_rgb {
            (tags.matrix, tags.range) = (Some(Matrix::Rgb), Some(Range::Full));
        }
        let (pixel_aspect, orientation) =
            (description.pixel_aspect.unwrap_or(self.track.pixel_aspect), self.track.orientation);
        let subsampling = if is_rgb { [1, 1] } else { [2, 2] };
        let geometry = Geometry { buffer: buffer.size, crop, subsampling, pixel_aspect, orientation };
        FrameFormat { geometry, colour: tags.resolve(crop.size), depth: Depth::exactly(bits) }
    }
}

impl FrameSource<SurfaceBuffer> for Frames {
    fn acquire(&mut self) -> Result<Option<Frame<SurfaceBuffer>>> {
        let Some(acquired) = self.next_finished()? else { return Ok(None) };
        let index = self.identify(acquired.buffer()?);
        let memory = Arc::clone(&self.known[index]);
        let (stamp, format) = (Stamp(acquired.timestamp), self.format(&acquired, &memory));
        Ok(Some(Frame {
            buffer: SurfaceBuffer { acquired, memory, hdr_metadata: self.hdr_metadata },
            key: BufferKey { pool: self.pool, index },
            stamp,
            format,
        }))
    }

    fn recheck(&mut self) {
        self.surface.recheck();
    }

    fn expect_flush(&mut self) {
        self.surface.hold_releases();
    }

    fn awaits_pixels(&self) -> bool {
        self.unfinished.is_some()
    }
}

impl Drop for Frames {
    fn drop(&mut self) {
        self.surface.stop_holding_releases();
    }
}

/// The matrix is column-major and unrotated, and has v run from the picture's bottom to its top.
fn crop_of_matrix(matrix: [f32; 16], buffer: Size) -> Rect {
    let across = |share: f32| (share * buffer.width as f32).round() as u32;
    let down = |share: f32| (share * buffer.height as f32).round() as u32;
    Rect {
        x: across(matrix[12]),
        y: down(matrix[13] + matrix[5]),
        size: Size::new(across(matrix[0]), down(-matrix[5])),
    }
}

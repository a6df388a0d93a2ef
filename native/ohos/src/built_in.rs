//! FFmpeg's video decoder on a device. Each picture that is shown is copied once, into a buffer of the window.

use std::sync::Arc;

use ohos_window_sys::native_buffer::buffer_common::OH_NativeBuffer_ColorSpace as Space;
use parking_lot::Mutex;
use zeroplay_core::Result;
use zeroplay_core::backend::{CodecParameters, Decoding, VideoDecoder};
use zeroplay_core::colour::{Colour, ColourTags, Matrix, Primaries, Transfer};
use zeroplay_core::geometry::{Rect, Size};
use zeroplay_core::media::VideoFormat;
use zeroplay_core::signal::Waker;
use zeroplay_core::stats::Counters;
use zeroplay_core::time::Moment;
use zeroplay_ffmpeg::{Converter, Decoded, PackedFormat, PictureSink, ThreadedDecoder};

use crate::frames::{Description, Frames};
use crate::ndk::{ConsumerSurface, Dequeued, Output, Producer};
use crate::output::assumed_metadata;
use crate::{SurfaceBuffer, Window, colour, tracks};

/// A buffer that a GPU imports has the padding of a decoder's, since that is what drivers are known to take.
const IMPORT_ALIGNMENT: Size = Size::new(128, 64);

pub fn open(codec: &CodecParameters, waker: Waker, counters: &Arc<Counters>) -> Result<Decoding<SurfaceBuffer>> {
    let (surface, description) = (Arc::new(ConsumerSurface::new(waker, false)?), Arc::default());
    let writer = Writer::new(codec, Output::Consumer(Arc::clone(&surface)), counters)?;
    let frames = Frames::new(surface, writer.track, Arc::clone(&description), counters);
    Ok((
        Box::new(ThreadedDecoder::open(codec, None, ConsumerSink { writer, description, space: None })?),
        Box::new(frames),
    ))
}

pub fn open_direct(
    codec: &CodecParameters,
    window: &Window,
    counters: &Arc<Counters>,
) -> Result<Box<dyn VideoDecoder>> {
    let writer = Writer::new(codec, Output::Window(window.clone()), counters)?;
    Ok(Box::new(ThreadedDecoder::open(codec, None, WindowSink { writer, window: window.clone(), described: None })?))
}

struct Writer {
    producer: Producer,
    converter: Converter,
    track: VideoFormat,
    has_container_aspect: bool,
    /// Not every allocator has P010. Then deep pictures go as NV12.
    is_p010_refused: bool,
    counters: Arc<Counters>,
}

impl Writer {
    fn new(codec: &CodecParameters, output: Output, counters: &Arc<Counters>) -> Result<Self> {
        Ok(Self {
            producer: Producer::new(output)?,
            converter: Converter::default(),
            track: codec.video.ok_or_else(|| codec.no_decoder("video"))?,
            has_container_aspect: codec.has_container_aspect,
            is_p010_refused: false,
            counters: Arc::clone(counters),
        })
    }

    fn pixel_aspect(&self, picture: &Decoded) -> f64 {
        picture.pixel_aspect().filter(|_| !self.has_container_aspect).unwrap_or(self.track.pixel_aspect)
    }

    fn colour_tags(&self, picture: &Decoded) -> ColourTags {
        picture.colour_tags().or(self.track.colour).of_subsampled_video()
    }

    fn dequeue(&mut self, size: Size, format: PackedFormat, timestamp: i64) -> Result<Option<Dequeued>> {
        if format != PackedFormat::P010 {
            return self.producer.dequeue(size, format, timestamp);
        }
        if !self.is_p010_refused {
            match self.producer.dequeue(size, format, timestamp) {
                Ok(buffer) => return Ok(buffer),
                Err(error) => tracing::warn!("showing 8 bits of a deeper picture, because {error}"),
            }
            self.is_p010_refused = true;
        }
        self.producer.dequeue(size, PackedFormat::Nv12, timestamp)
    }

    /// `None` if the window had no buffer in time, and the picture is lost.
    fn write(
        &mut self,
        picture: &Decoded,
        size: Size,
        format: PackedFormat,
        timestamp: i64,
    ) -> Result<Option<Dequeued>> {
        let Some(mut buffer) = self.dequeue(size, format, timestamp)? else { return Ok(None) };
        let Colour { matrix, range, .. } = self.colour_tags(picture).resolve(picture.coded_size());
        self.counters.bytes_copied.add(self.converter.pack(picture, buffer.map()?, (matrix, range))?);
        Ok(Some(buffer))
    }
}

/// The system has no YCbCr buffer but 4:2:0. RGBA keeps finer chroma, and P010 the depth that HDR needs.
fn format_for(picture: &Decoded, colour: Colour) -> PackedFormat {
    match picture.pixel_format().filter(|_| !picture.is_rgb()) {
        // libswscale cannot turn YCgCo into RGB.
        Some(pixels) if (pixels.is_yuv420 || colour.matrix == Matrix::YCgCo) && pixels.bits <= 8 => PackedFormat::Nv12,
        Some(pixels) if pixels.is_yuv420 || colour.transfer != Transfer::Sdr => PackedFormat::P010,
        _ => PackedFormat::Rgba,
    }
}

struct ConsumerSink {
    writer: Writer,
    /// That of the last picture rendered, which is the one that the surface will hand out.
    description: Arc<Mutex<Description>>,
    /// What the surface's buffers are tagged with.
    space: Option<Space>,
}

impl ConsumerSink {
    /// A GL driver without raw samples converts by the buffer's tag. sRGB leaves the renderers to the description.
    fn tag_buffers(&mut self, format: PackedFormat, colour: Colour) -> Result<()> {
        let keeps_primaries = colour.transfer == Transfer::Sdr || colour.primaries == Primaries::Bt2020;
        let exact = colour::to_space(colour).filter(|_| format != PackedFormat::Rgba && keeps_primaries);
        let space = exact.unwrap_or(Space::OH_COLORSPACE_SRGB_FULL);
        if self.space.replace(space) != Some(space) {
            self.writer.producer.set_colour_space(space)?;
        }
        Ok(())
    }
}

impl PictureSink for ConsumerSink {
    const COPIES_TO_RENDER: bool = true;

    type Prepared = Decoded;

    /// The player may hold all three buffers until it has room for this picture, so the copy must wait until then.
    fn prepare(&mut self, mut picture: Decoded) -> Result<Decoded> {
        picture.apply_crop();
        Ok(picture)
    }

    fn render(&mut self, picture: Decoded, _: Option<Moment>) -> Result<()> {
        let (size, colour) = (picture.coded_size(), self.writer.colour_tags(&picture));
        let padded = Size::new(
            size.width.next_multiple_of(IMPORT_ALIGNMENT.width),
            size.height.next_multiple_of(IMPORT_ALIGNMENT.height),
        );
        let format = format_for(&picture, colour.resolve(size));
        self.tag_buffers(format, colour.resolve(size))?;
        let Some(buffer) = self.writer.write(&picture, padded, format, picture.stamp().0)? else { return Ok(()) };
        let pixel_aspect = Some(self.writer.pixel_aspect(&picture));
        *self.description.lock() =
            Description { crop: Some(Rect::whole(size)), colour, colour_codes: None, pixel_aspect };
        buffer.queue(None)
    }
}

struct WindowSink {
    writer: Writer,
    window: Window,
    /// What the window was last told of the colour.
    described: Option<(Space, Colour)>,
}

impl PictureSink for WindowSink {
    type Prepared = Option<Dequeued>;

    fn display_size(&self, picture: &Decoded) -> Option<Size> {
        Some(picture.crop().size.displayed(self.writer.pixel_aspect(picture), self.writer.track.orientation))
    }

    fn prepare(&mut self, mut picture: Decoded) -> Result<Option<Dequeued>> {
        picture.apply_crop();
        let size = picture.coded_size();
        let colour = self.writer.colour_tags(&picture).resolve(size);
        // A window has no crop, so a buffer must be the picture's size exactly, which 4:2:0 cannot be if that is odd.
        let is_even = size.width.is_multiple_of(2) && size.height.is_multiple_of(2);
        let (format, space) = match (format_for(&picture, colour), colour::to_space(colour)) {
            (format @ (PackedFormat::Nv12 | PackedFormat::P010), Some(space)) if is_even => (format, space),
            _ => (PackedFormat::Rgba, Space::OH_COLORSPACE_SRGB_FULL),
        };
        if self.described != Some((space, colour)) {
            let is_hdr = format != PackedFormat::Rgba && colour.transfer != Transfer::Sdr;
            let transform = tracks::transform_of_orientation(self.writer.track.orientation);
            self.window.describe_video(space, is_hdr.then(|| assumed_metadata(colour)), transform)?;
            self.described = Some((space, colour));
        }
        self.writer.write(&picture, size, format, 0)
    }

    fn render(&mut self, buffer: Option<Dequeued>, at: Option<Moment>) -> Result<()> {
        buffer.map_or(Ok(()), |buffer| buffer.queue(at))
    }
}

//! Makes a player's frame of a decoded picture: in place if it lies in our buffers, else by a copy.

use std::ptr::{NonNull, null, null_mut};
use std::sync::Arc;

use ffmpeg_next::ffi;
use ffmpeg_next::format::Pixel;
use zeroplay_core::colour::{ColourTags, Matrix, Range};
use zeroplay_core::frame::{Frame, FrameFormat};
use zeroplay_core::geometry::{Geometry, Size};
use zeroplay_core::media::VideoFormat;
use zeroplay_core::{ErrorKind, Result};

use super::{CodecSetup, Decoded, Planar, tracks};
use crate::HostBuffer;
use crate::pool::{Allocator, Lease, Slot};

pub struct Framer {
    track: VideoFormat,
    container_pixel_aspect: Option<f64>,
    allocator: Arc<Allocator>,
    converter: Option<Converter>,
}

impl Framer {
    pub fn new(setup: &CodecSetup, allocator: Arc<Allocator>) -> Self {
        Self { track: setup.format, container_pixel_aspect: setup.container_pixel_aspect, allocator, converter: None }
    }

    pub fn frame(&mut self, decoded: Decoded) -> Result<Frame<HostBuffer>> {
        let (raw, stamp) = (decoded.raw(), decoded.stamp());
        let ([y, cb, cr, ..], [y_pitch, cb_pitch, cr_pitch, ..]) = (raw.data, raw.linesize);
        let (slot, lease) = match self.allocator.find([y, cb, cr], [y_pitch, cb_pitch, cr_pitch]) {
            Some(slot) => (slot, None),
            None => self.copy(&decoded).map(|lease| (Arc::clone(&lease.slot), Some(lease)))?,
        };
        let (key, format) = (slot.key, self.format(&decoded, &slot));
        // SAFETY: a lease is exclusive, and libavcodec never writes to a frame that is referenced.
        let buffer = unsafe {
            match lease {
                Some(lease) => HostBuffer::new(slot, lease),
                None => HostBuffer::new(slot, decoded),
            }
        };
        Ok(Frame { buffer, key, stamp, format })
    }

    fn format(&self, decoded: &Decoded, slot: &Slot) -> FrameFormat {
        let pixel_aspect = self.container_pixel_aspect.or(tracks::positive(decoded.frame().aspect_ratio()));
        let geometry = Geometry {
            buffer: slot.size,
            crop: decoded.crop(),
            subsampling: slot.planar.subsampling,
            pixel_aspect: pixel_aspect.unwrap_or(self.track.pixel_aspect),
            orientation: self.track.orientation,
        };
        // The decoder starts from the container's tags, so the frame's are the whole story but for the peak.
        let tags = match decoded.colour_tags() {
            tags if is_rgb(decoded.frame().format()) => {
                ColourTags { matrix: Some(Matrix::Rgb), range: Some(Range::Full), ..tags }
            }
            tags => tags.of_subsampled_video(),
        };
        let tags = ColourTags { peak_nits: tags.peak_nits.or(self.track.colour.peak_nits), ..tags };
        FrameFormat { geometry, colour: tags.resolve(geometry.crop.size), depth: slot.planar.depth() }
    }

    /// For decoders that allocate for themselves, and for formats that no GPU samples.
    fn copy(&mut self, decoded: &Decoded) -> Result<Lease> {
        let (from, size) = (decoded.frame().format(), decoded.coded_size());
        self.converter.take_if(|converter| (converter.from, converter.size) != (from, size));
        let converter = match &mut self.converter {
            Some(converter) => converter,
            none => none.insert(Converter::new(from, size)?),
        };
        let lease = self.allocator.lease(converter.to, size)?;
        let (source, [y, cb, cr], [y_pitch, cb_pitch, cr_pitch]) =
            (decoded.raw(), lease.slot.plane_addresses(), lease.slot.pitches());
        // SAFETY: the context was made for this format and size, and the leased slot is large enough.
        unsafe {
            let (planes, pitches) = ([y, cb, cr, null_mut()], [y_pitch, cb_pitch, cr_pitch, 0]);
            let context = converter.context.as_ptr();
            ffi::sws_scale(
                context,
                source.data.as_ptr().cast(),
                source.linesize.as_ptr(),
                0,
                source.height,
                planes.as_ptr(),
                pitches.as_ptr(),
            );
        }
        self.allocator.count_copy(converter.to.plane_sizes(size).iter().map(|(row, rows)| row * rows).sum());
        Ok(lease)
    }
}

fn is_rgb(pixel: Pixel) -> bool {
    // SAFETY: descriptors are static, and the result is one of them or null.
    let descriptor = unsafe { ffi::av_pix_fmt_desc_get(pixel.into()).as_ref() };
    descriptor.is_some_and(|it| it.flags & (ffi::AV_PIX_FMT_FLAG_RGB | ffi::AV_PIX_FMT_FLAG_PAL) as u64 != 0)
}

/// A libswscale context that changes the layout of samples, and not their meaning.
struct Converter {
    context: NonNull<ffi::SwsContext>,
    from: Pixel,
    to: Planar,
    size: Size,
}

// SAFETY: the context belongs to no thread, and `&mut` guards its use.
unsafe impl Send for Converter {}

impl Converter {
    fn new(from: Pixel, size: Size) -> Result<Self> {
        let to = match Planar::of(from) {
            Some(_) => from,
            None if is_rgb(from) => Pixel::GBRP,
            None => Pixel::YUV444P10LE,
        };
        let (width, height) = (size.width as i32, size.height as i32);
        let flags = ffmpeg_next::software::scaling::Flags::BILINEAR.bits();
        // SAFETY: the filters and parameters may be null.
        let context = unsafe {
            ffi::sws_getContext(
                width,
                height,
                from.into(),
                width,
                height,
                to.into(),
                flags,
                null_mut(),
                null_mut(),
                null(),
            )
        };
        let Some((context, to)) = NonNull::new(context).zip(Planar::of(to)) else {
            return Err(ErrorKind::Unsupported.because(format!("the pixel format {from:?} cannot be shown")));
        };
        // SAFETY: the context is new and the table static. Equal ranges leave levels to the shader.
        unsafe {
            let table = ffi::sws_getCoefficients(ffi::SWS_CS_DEFAULT);
            ffi::sws_setColorspaceDetails(context.as_ptr(), table, 0, table, 0, 0, 1 << 16, 1 << 16);
        }
        Ok(Self { context, from, to, size })
    }
}

impl Drop for Converter {
    fn drop(&mut self) {
        // SAFETY: we own the context.
        unsafe { ffi::sws_freeContext(self.context.as_ptr()) }
    }
}

//! A picture as libavcodec returns it.

use std::ffi::c_int;

use ffmpeg_next::format::Pixel;
use ffmpeg_next::{ffi, frame};
use zeroplay_core::backend::PixelFormat;
use zeroplay_core::colour::ColourTags;
use zeroplay_core::frame_metadata::Scan;
use zeroplay_core::geometry::{Rect, Size};
use zeroplay_core::media::Stamp;

use crate::tracks;

/// Its planes are uncropped, and nothing writes to them while it lives.
pub struct Decoded(frame::Video);

impl Decoded {
    /// Decoders copy a stream's colour codes unchecked, and the bindings declare them as enums.
    pub(super) fn new(mut frame: frame::Video) -> Self {
        // SAFETY: the frame is ours alone, and each of these fields is a C `int`.
        unsafe {
            let raw = frame.as_mut_ptr();
            let fields: [*mut c_int; 3] = [
                (&raw mut (*raw).color_primaries).cast(),
                (&raw mut (*raw).color_trc).cast(),
                (&raw mut (*raw).colorspace).cast(),
            ];
            let codes = tracks::known_colour_codes(fields.map(|field| field.read()));
            for (field, code) in fields.into_iter().zip(codes) {
                field.write(code);
            }
        }
        Self(frame)
    }

    pub fn stamp(&self) -> Stamp {
        Stamp(self.raw().pts)
    }

    pub fn frame(&self) -> &frame::Video {
        &self.0
    }

    pub fn coded_size(&self) -> Size {
        Size::new(self.0.width(), self.0.height())
    }

    pub fn crop(&self) -> Rect {
        let (raw, coded) = (self.raw(), self.coded_size());
        let [x, y, right, bottom] = [raw.crop_left, raw.crop_top, raw.crop_right, raw.crop_bottom].map(|it| it as u32);
        let size = Size::new(
            coded.width.saturating_sub(x).saturating_sub(right),
            coded.height.saturating_sub(y).saturating_sub(bottom),
        );
        if size.is_empty() { Rect::whole(coded) } else { Rect { x, y, size } }
    }

    /// Primaries, transfer and matrix, as code points of ITU-T H.273.
    pub fn colour_codes(&self) -> [i32; 3] {
        let raw = self.raw();
        [raw.color_primaries as i32, raw.color_trc as i32, raw.colorspace as i32]
    }

    pub fn colour_tags(&self) -> ColourTags {
        use Pixel::*;
        let is_jpeg = matches!(self.0.format(), YUVJ420P | YUVJ422P | YUVJ444P | YUVJ440P | YUVJ411P);
        let range = if is_jpeg { ffi::AVColorRange::AVCOL_RANGE_JPEG } else { self.raw().color_range };
        let [light_level, display] =
            [frame::side_data::Type::ContentLightLevel, frame::side_data::Type::MasteringDisplayMetadata]
                .map(|kind| self.0.side_data(kind));
        let peak_nits =
            tracks::peak_nits(light_level.as_ref().map(|it| it.data()), display.as_ref().map(|it| it.data()));
        ColourTags { peak_nits, ..tracks::colour_tags(self.colour_codes(), range, self.raw().chroma_location) }
    }

    pub fn scan(&self) -> Scan {
        match self.0.is_interlaced() {
            _ if self.raw().repeat_pict > 0 => Scan::SoftTelecine,
            true => Scan::interlaced(self.0.is_top_first()),
            false => Scan::Progressive,
        }
    }

    /// A pixel's width over its height, if the bitstream says.
    pub fn pixel_aspect(&self) -> Option<f64> {
        tracks::positive(self.0.aspect_ratio())
    }

    pub fn is_rgb(&self) -> bool {
        tracks::pixel_descriptor(self.raw().format)
            .is_some_and(|it| it.flags & (ffi::AV_PIX_FMT_FLAG_RGB | ffi::AV_PIX_FMT_FLAG_PAL) as u64 != 0)
    }

    pub fn pixel_format(&self) -> Option<PixelFormat> {
        tracks::pixel_format(self.raw().format)
    }

    /// Moves the planes' starts and ends to the crop, which copies nothing.
    pub fn apply_crop(&mut self) {
        // SAFETY: the frame is ours alone. A crop that does not fit is refused, and then stays as it is.
        unsafe { ffi::av_frame_apply_cropping(self.0.as_mut_ptr(), ffi::AV_FRAME_CROP_UNALIGNED as c_int) };
    }

    #[doc(hidden)]
    pub fn raw(&self) -> &ffi::AVFrame {
        // SAFETY: the frame is alive, and nothing changes it behind a shared borrow.
        unsafe { &*self.0.as_ptr() }
    }
}

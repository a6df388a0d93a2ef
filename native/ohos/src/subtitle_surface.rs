//! The transparent surface over the video's on the direct path. The CPU writes it, so the GPU can stay asleep.

use ohos_window_sys::native_buffer::buffer_common::OH_NativeBuffer_ColorSpace as Space;
use zeroplay_core::atlas::{Atlas, SubtitleSurface};
use zeroplay_core::geometry::Size;
use zeroplay_core::time::Moment;
use zeroplay_core::{ErrorKind, Result};
use zeroplay_ffmpeg::PackedFormat;

use crate::Window;
use crate::ndk::{Output, Producer};

pub struct TransparentSurface(Producer);

impl TransparentSurface {
    pub fn new(window: &Window) -> Result<Self> {
        let producer = Producer::new(Output::Window(window.clone()))?;
        // The compositor shows an sRGB layer at reference white beside an HDR one.
        producer.set_colour_space(Space::OH_COLORSPACE_SRGB_FULL)?;
        Ok(Self(producer))
    }
}

impl SubtitleSurface for TransparentSurface {
    fn show(&mut self, atlas: Option<&Atlas>, size: Size, at: Moment) -> Result<()> {
        let no_buffer = || ErrorKind::Window.because("the subtitles' surface has no buffer for them");
        let size = atlas.map_or(size, |atlas| atlas.surface);
        let mut buffer = self.0.dequeue(size, PackedFormat::Rgba, 0)?.ok_or_else(no_buffer)?;
        let target = buffer.map()?;
        // A buffer comes back with whatever it held last.
        target.bytes.fill(0);
        for ([x, y], row) in atlas.iter().flat_map(|atlas| atlas.rows()) {
            let (start, row) = (y * target.pitch + 4 * x, row.as_flattened());
            target.bytes.get_mut(start..start + row.len()).ok_or_else(no_buffer)?.copy_from_slice(row);
        }
        buffer.queue(Some(at))
    }
}

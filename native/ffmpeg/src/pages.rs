//! libavcodec's decoders of picture subtitles and closed captions.

use std::ffi::CStr;

use ffmpeg_next::packet::Mut;
use ffmpeg_next::{Dictionary, Packet, decoder, ffi};
use zeroplay_core::backend::{CodecParameters, Page, PageDecoder, PageDecoderFactory, PagePicture};
use zeroplay_core::frame::Image;
use zeroplay_core::geometry::Size;
use zeroplay_core::time::{MediaTime, Span};
use zeroplay_core::{ErrorKind, Result, limits};

use crate::container::MICROSECONDS;
use crate::context::{context_for, find_decoder};

const PALETTE_COLOURS: usize = 256;

pub struct PageDecoders;

impl PageDecoderFactory for PageDecoders {
    fn open(&self, name: &str, config: &[u8]) -> Result<Box<dyn PageDecoder>> {
        let parameters =
            CodecParameters { name: name.to_owned(), config: config.to_vec(), ..CodecParameters::default() };
        let codec = find_decoder(name).ok_or_else(|| parameters.no_decoder("subtitle"))?;
        let mut context = context_for(&parameters)?;
        // SAFETY: the context is not open yet.
        unsafe { (*context.as_mut_ptr()).pkt_timebase = MICROSECONDS.into() };
        // Otherwise a caption would come only when it is over.
        let mut options = Dictionary::new();
        options.set("real_time", "1");
        options.set("real_time_latency_msec", "0");
        let opened = context.decoder().open_as_with(codec, options);
        let opened =
            opened.map_err(|error| ErrorKind::Decoder.because(format!("the subtitles' decoder failed: {error}")))?;
        Ok(Box::new(FfmpegPageDecoder(opened)))
    }
}

struct FfmpegPageDecoder(decoder::Opened);

impl PageDecoder for FfmpegPageDecoder {
    fn decode(&mut self, data: &[u8], time: MediaTime, duration: Option<Span>) -> Result<Option<Page>> {
        let mut packet = Packet::copy(data);
        packet.set_pts(Some(time.since_zero().micros()));
        packet.set_duration(duration.unwrap_or_default().micros());
        let Some(subtitle) = Subtitle::decode(&mut self.0, &mut packet) else { return Ok(None) };
        limits::require_page_pixels(subtitle.rects().map(size_of_rect))?;
        let after = |millis: u32| time + Span::from_millis(millis.into());
        let ffi::AVSubtitle { start_display_time: start, end_display_time: end, .. } = subtitle.0;
        // SAFETY: the context is open.
        let canvas = unsafe { [(*self.0.as_ptr()).width, (*self.0.as_ptr()).height] }.map(i32::unsigned_abs);
        Ok(Some(Page {
            start: after(start),
            end: (end > start && end != u32::MAX).then(|| after(end)),
            canvas: Size::new(canvas[0], canvas[1]),
            pictures: subtitle.pictures().collect(),
            text: subtitle.text().unwrap_or_default(),
        }))
    }
}

struct Subtitle(ffi::AVSubtitle);

impl Subtitle {
    fn decode(decoder: &mut decoder::Opened, packet: &mut Packet) -> Option<Self> {
        // SAFETY: all zeros are an empty subtitle, which the open decoder may fill, and which can be freed either way.
        unsafe {
            let (mut subtitle, mut is_filled) = (Self(std::mem::zeroed()), 0);
            let used = ffi::avcodec_decode_subtitle2(
                decoder.as_mut_ptr(),
                &mut subtitle.0,
                &mut is_filled,
                packet.as_mut_ptr(),
            );
            (used >= 0 && is_filled != 0).then_some(subtitle)
        }
    }

    fn rects(&self) -> impl Iterator<Item = &ffi::AVSubtitleRect> {
        // SAFETY: the subtitle owns that many.
        (0..self.0.num_rects as usize).filter_map(|index| unsafe { self.0.rects.add(index).read().as_ref() })
    }

    fn pictures(&self) -> impl Iterator<Item = PagePicture> {
        let has_pixels = |rect: &&ffi::AVSubtitleRect| {
            rect.w > 0 && rect.h > 0 && rect.linesize[0] >= rect.w && !rect.data[0].is_null() && !rect.data[1].is_null()
        };
        self.rects().filter(has_pixels).map(|rect| {
            let (size, stride) = (size_of_rect(rect), rect.linesize[0] as usize);
            // SAFETY: a bitmap has a palette with that many colours, and rows of indices, which the subtitle owns.
            let (colours, indices) = unsafe {
                let colours = (rect.nb_colors.unsigned_abs() as usize).min(PALETTE_COLOURS);
                (
                    std::slice::from_raw_parts(rect.data[1], 4 * colours).as_chunks().0,
                    std::slice::from_raw_parts(rect.data[0], (size.height as usize - 1) * stride + size.width as usize),
                )
            };
            let palette: [_; PALETTE_COLOURS] = std::array::from_fn(|at| colours.get(at).map_or([0; 4], premultiplied));
            let pixels = indices.chunks(stride).flat_map(|row| &row[..size.width as usize]);
            let rgba = pixels.flat_map(|&index| palette[usize::from(index)]).collect();
            let is_forced = rect.flags & ffi::AV_SUBTITLE_FLAG_FORCED != 0;
            PagePicture { x: rect.x, y: rect.y, image: Image { size, rgba }, is_forced }
        })
    }

    /// That of its last event, which is the newest state of the screen.
    fn text(&self) -> Option<String> {
        let rect = self.rects().filter(|rect| !rect.ass.is_null()).last()?;
        // SAFETY: it is a C string that the subtitle owns.
        let event = unsafe { CStr::from_ptr(rect.ass) }.to_string_lossy();
        event.splitn(9, ',').nth(8).map(str::to_owned)
    }
}

impl Drop for Subtitle {
    fn drop(&mut self) {
        // SAFETY: we are the only owner.
        unsafe { ffi::avsubtitle_free(&mut self.0) }
    }
}

fn size_of_rect(rect: &ffi::AVSubtitleRect) -> Size {
    Size::new(rect.w.unsigned_abs(), rect.h.unsigned_abs())
}

/// From a word of alpha, red, green and blue.
fn premultiplied(word: &[u8; 4]) -> [u8; 4] {
    let [alpha, red, green, blue] = u32::from_ne_bytes(*word).to_be_bytes();
    [red, green, blue, 255].map(|level| ((u32::from(level) * u32::from(alpha) + 127) / 255) as u8)
}

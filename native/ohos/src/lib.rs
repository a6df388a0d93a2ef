//! The OpenHarmony back end, for API 20 and later.
//!
//! [`ndk`] holds one safe owner per NDK object. The other modules build the player's traits on them.

mod annex_b;
mod audio;
#[cfg(feature = "ffmpeg")]
mod built_in;
mod colour;
mod decoder;
mod demuxer;
mod frames;
mod gl;
mod log;
mod media;
mod mime;
mod ndk;
mod output;
mod pcm;
mod reader;
mod refresh_rate;
mod segments;
mod stills;
#[cfg(feature = "ffmpeg")]
mod subtitle_surface;
mod tracks;
mod vulkan;

use std::any::Any;
use std::ffi::CStr;
use std::sync::Arc;

use crossbeam_channel::Sender;
pub use frames::SurfaceBuffer;
pub use log::log_to_hilog;
#[doc(hidden)]
pub use ndk::network;
pub use ndk::{Window, api_level};
use rustix::time::{ClockId, clock_gettime};
#[doc(hidden)]
pub use stills::Stills;
use zeroplay_core::audio::{AudioOutput, AudioReader, PcmQueue};
/// What a decoder must know of its track.
pub use zeroplay_core::backend::CodecParameters as CodecSetup;
use zeroplay_core::backend::{DecoderKind, DemuxerFactory, MediaBackend, VideoDecoderFactory};
use zeroplay_core::compat::readers;
use zeroplay_core::container::Container;
use zeroplay_core::platform::{Decoding, Demuxing, Platform, RenderPath, Renderer, VideoDecoder, Vsync};
use zeroplay_core::signal::Waker;
use zeroplay_core::stats::Counters;
use zeroplay_core::time::{Moment, Span};
use zeroplay_core::{Result, Source};
pub use zeroplay_render::Options;
use zeroplay_render::gl::GlRenderer;
use zeroplay_render::vulkan::{VulkanRenderer, load_driver};

use crate::media::Media;

#[derive(Default)]
pub struct OpenHarmony {
    options: Options,
    media: Media,
}

impl OpenHarmony {
    pub fn new(options: Options) -> Self {
        Self { options, media: Media::default() }
    }

    /// With only the system's demuxer and decoders, as in an app that was built without FFmpeg.
    pub fn lite(options: Options) -> Self {
        Self { options, media: Media::Lite }
    }

    /// The version of the FFmpeg that this build has, if it has one.
    pub fn ffmpeg_version() -> Option<String> {
        #[cfg(feature = "ffmpeg")]
        return Some(zeroplay_ffmpeg::version());
        #[cfg(not(feature = "ffmpeg"))]
        None
    }
}

impl Platform for OpenHarmony {
    type Buffer = SurfaceBuffer;
    type Window = Window;
    type Codec = CodecSetup;

    const PATHS: &[RenderPath] = &RenderPath::ALL;

    fn now(&self) -> Moment {
        let time = clock_gettime(ClockId::Monotonic);
        Moment::at(Span::from_nanos(time.tv_sec * 1_000_000_000 + time.tv_nsec))
    }

    fn traced<T>(&self, name: &CStr, work: impl FnOnce() -> T) -> T {
        let _slice = ndk::TraceSlice::begin(name);
        work()
    }

    fn plot(&self, name: &CStr, value: i64) {
        ndk::plot(name, value);
    }

    fn media_backend(&self) -> Option<MediaBackend<SurfaceBuffer, Window>> {
        let backend = MediaBackend::new(self.media, self.media, self.media);
        Some(match self.media {
            Media::Lite => backend,
            #[cfg(feature = "ffmpeg")]
            Media::Full => backend
                .with_subtitles(zeroplay_ass::Libass::with_fonts_of(ndk::font_config), zeroplay_ffmpeg::PageDecoders),
        })
    }

    fn demuxer(&self, source: Source, container: Option<Container>) -> Result<Demuxing<CodecSetup>> {
        DemuxerFactory::open(&self.media, &source, container).map(readers::video_demuxer)
    }

    fn decoder(&self, codec: &CodecSetup, waker: Waker, counters: &Arc<Counters>) -> Result<Decoding<SurfaceBuffer>> {
        VideoDecoderFactory::open(&self.media, codec, self.media.kind_for(codec)?, waker, counters)
    }

    fn direct_decoder(&self, codec: &CodecSetup, window: &Window) -> Result<Box<dyn VideoDecoder>> {
        self.media.open_direct(codec, self.media.kind_for(codec)?, window, &Arc::default())
    }

    fn prefer_software(&self, codec: &mut CodecSetup) -> bool {
        let has_both =
            [DecoderKind::Hardware, DecoderKind::SystemSoftware].iter().all(|&kind| decoder::is_supported(codec, kind));
        let is_first_call = codec.prefers_software.is_none();
        codec.prefers_software.get_or_insert(has_both);
        is_first_call && has_both
    }

    fn forgo_software(&self, codec: &mut CodecSetup) -> bool {
        codec.prefers_software.as_mut().is_some_and(std::mem::take)
    }

    fn load_driver(&self, path: RenderPath) -> Option<Box<dyn Any>> {
        (path == RenderPath::Vulkan).then(load_driver::<vulkan::OhosVulkan>)?
    }

    fn renderer(
        &self,
        path: RenderPath,
        window: &Window,
        counters: &Arc<Counters>,
    ) -> Result<Box<dyn Renderer<SurfaceBuffer>>> {
        Ok(match path {
            RenderPath::Gl => Box::new(GlRenderer::new(gl::OhosGl::new(window), counters, &self.options)?),
            _ => Box::new(VulkanRenderer::new(vulkan::OhosVulkan::new(window), counters, &self.options)?),
        })
    }

    #[cfg(feature = "ffmpeg")]
    fn subtitle_surface(&self, window: &Window) -> Result<Box<dyn zeroplay_core::atlas::SubtitleSurface>> {
        Ok(Box::new(subtitle_surface::TransparentSurface::new(window)?))
    }

    fn vsync(&self, ticks: Sender<Moment>) -> Result<Box<dyn Vsync>> {
        Ok(Box::new(ndk::NativeVsync::new(ticks)?))
    }

    fn display_latency(&self, period: Span) -> Span {
        // The NDK does not tell whether a panel is LTPO. At 60 to 120 Hz the mean is within 3 ms of either.
        let on_fixed_panel = period * 2.0 + Span::from_micros(3_300);
        let on_ltpo_panel = period * (Span::from_millis(22) / period).ceil();
        (on_fixed_panel + on_ltpo_panel) / 2.0
    }

    fn audio_reader(&self, source: Source, container: Option<Container>, track: u32) -> Result<Box<dyn AudioReader>> {
        readers::audio_reader(DemuxerFactory::open(&self.media, &source, container)?, track, &self.media)
    }

    fn output_channels(&self) -> usize {
        ndk::output_channels().unwrap_or(2)
    }

    fn audio_output(&self, queue: PcmQueue) -> Result<Box<dyn AudioOutput>> {
        Ok(Box::new(ndk::AudioRenderer::new(queue)?))
    }
}

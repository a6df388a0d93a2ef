//! The Linux back end: FFmpeg decodes straight into memory that the GPU imports.

mod decoder;
pub mod ffmpeg;
mod framer;
mod gl;
mod memory;
mod planar;
mod pool;
mod pulse_cookie;
pub mod speaker;
pub mod timer;
mod vulkan;
mod window;

use std::any::Any;
use std::sync::Arc;

use crossbeam_channel::Sender;
pub use memory::SharedMemory;
pub use pool::HostBuffer;
pub use window::{NativeWindow, Window};
use zeroplay_ass::Libass;
use zeroplay_core::audio::{AudioOutput, AudioReader, PcmQueue};
use zeroplay_core::backend::{DecoderKind, DemuxerFactory, MediaBackend, VideoDecoderFactory};
use zeroplay_core::compat::readers;
use zeroplay_core::container::Container;
use zeroplay_core::platform::{Decoding, Demuxing, Platform, RenderPath, Renderer, VideoDecoder, Vsync};
use zeroplay_core::signal::Waker;
use zeroplay_core::stats::Counters;
use zeroplay_core::time::Moment;
use zeroplay_core::{Result, Source};
use zeroplay_ffmpeg::{AudioDecoders, Demuxers, PageDecoders};
use zeroplay_render::gl::GlRenderer;
use zeroplay_render::vulkan::{VulkanRenderer, load_driver};

use crate::decoder::VideoDecoders;
use crate::ffmpeg::CodecSetup;
use crate::speaker::{AudioSink, Speakers};

pub struct Desktop {
    refresh_period: timer::RefreshPeriod,
    speakers: Speakers,
    options: zeroplay_render::Options,
}

impl Desktop {
    pub fn new(refresh_period: timer::RefreshPeriod, speakers: Speakers, options: zeroplay_render::Options) -> Self {
        Self { refresh_period, speakers, options }
    }
}

impl Platform for Desktop {
    type Buffer = HostBuffer;
    type Window = Window;
    type Codec = CodecSetup;

    const PATHS: &[RenderPath] = &[RenderPath::Vulkan, RenderPath::Gl];

    fn now(&self) -> Moment {
        timer::now()
    }

    fn media_backend(&self) -> Option<MediaBackend<HostBuffer, Window>> {
        Some(
            MediaBackend::new(Demuxers, VideoDecoders, AudioDecoders)
                .with_subtitles(Libass::with_fontconfig(), PageDecoders),
        )
    }

    fn demuxer(&self, source: Source, container: Option<Container>) -> Result<Demuxing<CodecSetup>> {
        Demuxers.open(&source, container).map(readers::video_demuxer)
    }

    fn decoder(&self, codec: &CodecSetup, waker: Waker, counters: &Arc<Counters>) -> Result<Decoding<HostBuffer>> {
        VideoDecoders.open(codec, DecoderKind::BuiltIn, waker, counters)
    }

    fn direct_decoder(&self, codec: &CodecSetup, window: &Window) -> Result<Box<dyn VideoDecoder>> {
        VideoDecoders.open_direct(codec, DecoderKind::BuiltIn, window, &Arc::default())
    }

    fn load_driver(&self, path: RenderPath) -> Option<Box<dyn Any>> {
        (path == RenderPath::Vulkan).then(load_driver::<vulkan::DesktopVulkan>)?
    }

    fn renderer(
        &self,
        path: RenderPath,
        window: &Window,
        counters: &Arc<Counters>,
    ) -> Result<Box<dyn Renderer<HostBuffer>>> {
        Ok(match path {
            RenderPath::Gl => Box::new(GlRenderer::new(gl::DesktopGl::new(window), counters, &self.options)?),
            _ => Box::new(VulkanRenderer::new(vulkan::DesktopVulkan(window.clone()), counters, &self.options)?),
        })
    }

    fn vsync(&self, ticks: Sender<Moment>) -> Result<Box<dyn Vsync>> {
        let on_tick = move |at| {
            let _ = ticks.try_send(at);
        };
        Ok(Box::new(timer::VsyncTimer::start("zp-vsync", self.refresh_period.clone(), on_tick)?))
    }

    fn audio_reader(&self, source: Source, container: Option<Container>, track: u32) -> Result<Box<dyn AudioReader>> {
        readers::audio_reader(Demuxers.open(&source, container)?, track, &AudioDecoders)
    }

    fn output_channels(&self) -> usize {
        self.speakers.channels()
    }

    fn audio_output(&self, queue: PcmQueue) -> Result<Box<dyn AudioOutput>> {
        Ok(Box::new(AudioSink::open(&self.speakers, queue)?))
    }
}

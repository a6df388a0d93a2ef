//! Which demuxer reads a source, and which decoders there are.

use std::sync::Arc;

use zeroplay_core::backend::{
    AudioDecoder, AudioDecoderFactory, Catalogue, CodecParameters, DecoderKind, Decoding, Demuxer, DemuxerFactory,
    VideoDecoder, VideoDecoderFactory,
};
use zeroplay_core::container::Container;
use zeroplay_core::signal::Waker;
use zeroplay_core::stats::Counters;
use zeroplay_core::{Result, Source};
use zeroplay_net::Opened;

use crate::decoder::{self, Decoder};
use crate::frames::Frames;
use crate::mime::mime_of;
use crate::reader::SystemDemuxer;
use crate::segments::SystemSegments;
use crate::{SurfaceBuffer, Window, audio, ndk};

#[derive(Clone, Copy, Default)]
pub enum Media {
    /// The system's demuxer and decoders alone.
    #[cfg_attr(not(feature = "ffmpeg"), default)]
    Lite,
    /// FFmpeg's demuxer, and its decoders behind the system's.
    #[cfg(feature = "ffmpeg")]
    #[default]
    Full,
}

impl Media {
    /// The kind of video decoder for a caller of the first release's methods, which name none.
    pub fn kind_for(self, codec: &CodecParameters) -> Result<DecoderKind> {
        let kind = DecoderKind::ALL
            .into_iter()
            .skip(usize::from(codec.prefers_software == Some(true)))
            .find(|&kind| VideoDecoderFactory::supports(&self, codec, kind));
        kind.ok_or_else(|| codec.no_decoder("video"))
    }

    /// Whether to prefer a stream's variants in this codec. Video that needs software would drain the battery.
    fn streams_well(self, name: &str) -> bool {
        let codec = CodecParameters { name: name.to_owned(), ..CodecParameters::default() };
        let is_video = mime_of(&codec).is_some_and(|mime| mime.to_bytes().starts_with(b"video/"));
        if is_video {
            return decoder::is_supported(&codec, DecoderKind::Hardware);
        }
        DecoderKind::ALL.into_iter().any(|kind| AudioDecoderFactory::supports(&self, &codec, kind))
    }
}

impl DemuxerFactory for Media {
    fn open(&self, source: &Source, container: Option<Container>) -> Result<(Box<dyn Demuxer>, Catalogue)> {
        let can_decode = |name: &str| self.streams_well(name);
        match (self, source) {
            #[cfg(feature = "ffmpeg")]
            (Self::Full, Source::File(_)) => zeroplay_ffmpeg::Demuxers.open(source, container),
            #[cfg(feature = "ffmpeg")]
            (Self::Full, Source::Url(url)) => zeroplay_ffmpeg::Demuxers.open_remote(url, &ndk::network(), &can_decode),
            (Self::Lite, Source::File(file)) => SystemDemuxer::open(file, container),
            (Self::Lite, Source::Url(url)) => match zeroplay_net::open(url, &ndk::network())? {
                Opened::File(file, container) => SystemDemuxer::open_remote(file, container),
                Opened::Manifest(manifest) => zeroplay_stream::open(*manifest, url, SystemSegments, &can_decode),
            },
        }
    }
}

impl VideoDecoderFactory<SurfaceBuffer, Window> for Media {
    fn supports(&self, codec: &CodecParameters, kind: DecoderKind) -> bool {
        match (self, kind) {
            #[cfg(feature = "ffmpeg")]
            (Self::Full, DecoderKind::BuiltIn) => {
                codec.video.is_some()
                    && zeroplay_ffmpeg::app_decodes(&codec.name)
                    && zeroplay_ffmpeg::SoftwareDecoder::exists(&codec.name)
            }
            _ => decoder::is_supported(codec, kind),
        }
    }

    fn open(
        &self,
        codec: &CodecParameters,
        kind: DecoderKind,
        waker: Waker,
        counters: &Arc<Counters>,
    ) -> Result<Decoding<SurfaceBuffer>> {
        #[cfg(feature = "ffmpeg")]
        if kind == DecoderKind::BuiltIn {
            return crate::built_in::open(codec, waker, counters);
        }
        let surface = Arc::new(ndk::ConsumerSurface::new(waker, kind == DecoderKind::SystemSoftware)?);
        let decoder = Decoder::new(codec, kind, ndk::Output::Consumer(Arc::clone(&surface)))?;
        let frames = Frames::new(surface, decoder.track(), decoder.description(), counters);
        Ok((Box::new(decoder), Box::new(frames)))
    }

    fn open_direct(
        &self,
        codec: &CodecParameters,
        kind: DecoderKind,
        window: &Window,
        _counters: &Arc<Counters>,
    ) -> Result<Box<dyn VideoDecoder>> {
        #[cfg(feature = "ffmpeg")]
        if kind == DecoderKind::BuiltIn {
            return crate::built_in::open_direct(codec, window, _counters);
        }
        Ok(Box::new(Decoder::new(codec, kind, ndk::Output::Window(window.clone()))?))
    }
}

impl AudioDecoderFactory for Media {
    fn supports(&self, codec: &CodecParameters, kind: DecoderKind) -> bool {
        match (self, kind) {
            #[cfg(feature = "ffmpeg")]
            (Self::Full, DecoderKind::BuiltIn) => {
                zeroplay_ffmpeg::app_decodes(&codec.name) && zeroplay_ffmpeg::AudioDecoders.supports(codec, kind)
            }
            _ => kind == DecoderKind::SystemSoftware && audio::is_supported(codec),
        }
    }

    fn open(&self, codec: &CodecParameters, kind: DecoderKind) -> Result<Box<dyn AudioDecoder>> {
        match kind {
            #[cfg(feature = "ffmpeg")]
            DecoderKind::BuiltIn => zeroplay_ffmpeg::AudioDecoders.open(codec, kind),
            _ => audio::open(codec),
        }
    }
}

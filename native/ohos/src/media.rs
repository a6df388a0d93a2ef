//! Which demuxer reads a source, and which decoders there are.

use std::sync::Arc;

use zeroplay_core::backend::{
    AudioDecoder, AudioDecoderFactory, Catalogue, CodecParameters, DecoderKind, Decoding, Demuxer, DemuxerFactory,
    VideoDecoder, VideoDecoderFactory,
};
use zeroplay_core::container::Container;
use zeroplay_core::signal::Waker;
use zeroplay_core::stats::Counters;
use zeroplay_core::{ErrorKind, Result, Source};

use crate::decoder::{self, Decoder};
use crate::frames::Frames;
use crate::reader::SystemDemuxer;
use crate::{SurfaceBuffer, Window, audio, ndk};

/// With these anywhere in an address, the system takes it for a playlist and opens what that lists.
const PLAYLIST_MARKS: [&str; 2] = ["m3u8", ".mpd"];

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
}

impl DemuxerFactory for Media {
    fn open(&self, source: &Source, container: Option<Container>) -> Result<(Box<dyn Demuxer>, Catalogue)> {
        match (self, source) {
            (_, Source::Url(url)) if PLAYLIST_MARKS.iter().any(|mark| url.as_str().contains(mark)) => {
                Err(ErrorKind::Unsupported.because("HLS and DASH playlists cannot be played"))
            }
            #[cfg(feature = "ffmpeg")]
            (Self::Full, Source::File(_)) => zeroplay_ffmpeg::Demuxers.open(source, container),
            #[cfg(feature = "ffmpeg")]
            (Self::Full, Source::Url(url)) => zeroplay_ffmpeg::Demuxers.open_remote(url, &ndk::network()),
            (Self::Lite, _) => SystemDemuxer::open(source, container),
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

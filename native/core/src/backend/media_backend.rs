//! A back end's demuxers and decoders, together.

use std::sync::Arc;

use super::{AudioDecoderFactory, DemuxerFactory, PageDecoderFactory, TypesetterFactory, VideoDecoderFactory};
use crate::compat::AudioReader;
use crate::container::Container;
use crate::subtitle::drawing::SubtitleBackend;
use crate::{Result, Source};

pub struct MediaBackend<Buffer, Window> {
    pub(crate) demuxers: Arc<dyn DemuxerFactory>,
    pub(crate) video: Arc<dyn VideoDecoderFactory<Buffer, Window>>,
    pub(crate) audio: AudioBackend,
    /// Without it, subtitles are only announced as cues.
    pub(crate) subtitles: Option<SubtitleBackend>,
}

pub(crate) type OpenAudioReader = dyn Fn(Source, Option<Container>, u32) -> Result<Box<dyn AudioReader>> + Send + Sync;

#[derive(Clone)]
pub(crate) enum AudioBackend {
    Decoders(Arc<dyn AudioDecoderFactory>),
    /// A back end that was written for the first release reads and decodes sound in one step.
    Readers(Arc<OpenAudioReader>),
}

impl<Buffer, Window> MediaBackend<Buffer, Window> {
    pub fn new(
        demuxers: impl DemuxerFactory + 'static,
        video: impl VideoDecoderFactory<Buffer, Window> + 'static,
        audio: impl AudioDecoderFactory + 'static,
    ) -> Self {
        Self {
            demuxers: Arc::new(demuxers),
            video: Arc::new(video),
            audio: AudioBackend::Decoders(Arc::new(audio)),
            subtitles: None,
        }
    }

    pub fn with_subtitles(
        self,
        typesetters: impl TypesetterFactory + 'static,
        decoders: impl PageDecoderFactory + 'static,
    ) -> Self {
        let subtitles = SubtitleBackend { typesetters: Arc::new(typesetters), decoders: Arc::new(decoders) };
        Self { subtitles: Some(subtitles), ..self }
    }
}

//! What the player needs of a back end to read and decode media. Any demuxer feeds any decoder.
//!
//! This module is internal: it serves the project's own crates, and may change in any release.

mod audio_decoder;
mod codec;
mod demuxer;
mod media_backend;
mod subtitles;
mod video_decoder;

pub use audio_decoder::{AudioDecoder, AudioDecoderFactory, NextPacket};
pub use codec::{CodecParameters, ContainerCrop, DecoderKind, PixelFormat};
pub use demuxer::{Catalogue, Demand, DemuxedPacket, Demuxer, DemuxerFactory};
pub(crate) use media_backend::AudioBackend;
pub use media_backend::MediaBackend;
pub use subtitles::{
    Font, Mask, Page, PageDecoder, PageDecoderFactory, PagePicture, ScriptEvent, TextFrame, TextStyle, Typesetter,
    TypesetterFactory,
};
pub use video_decoder::{Decoding, FrameSource, Picture, VideoDecoder, VideoDecoderFactory};

//! A file's length and small pictures of it, without a player.

#[cfg(not(feature = "ffmpeg"))]
use zeroplay_core::backend::DemuxerFactory;
use zeroplay_core::frame::Image;
use zeroplay_core::geometry::Size;
use zeroplay_core::time::{MediaTime, Span};
use zeroplay_core::{Result, Source};

#[cfg(not(feature = "ffmpeg"))]
use crate::media::Media;

#[cfg(feature = "ffmpeg")]
pub struct Stills(zeroplay_ffmpeg::StillReader);

#[cfg(feature = "ffmpeg")]
impl Stills {
    pub fn open(source: &Source) -> Result<Self> {
        zeroplay_ffmpeg::StillReader::open(source, zeroplay_ffmpeg::app_decodes).map(Self)
    }

    pub fn duration(&self) -> Option<Span> {
        self.0.duration()
    }

    pub fn read(&mut self, time: MediaTime, bounds: Size) -> Result<Image> {
        self.0.read(time, bounds)
    }
}

/// The lite build knows only the length.
#[cfg(not(feature = "ffmpeg"))]
pub struct Stills(Option<Span>);

#[cfg(not(feature = "ffmpeg"))]
impl Stills {
    pub fn open(source: &Source) -> Result<Self> {
        let (_, file) = zeroplay_core::inspect(source, |kind| DemuxerFactory::open(&Media::Lite, source, kind))?;
        Ok(Self(file.duration()))
    }

    pub fn duration(&self) -> Option<Span> {
        self.0
    }

    pub fn read(&mut self, _time: MediaTime, _bounds: Size) -> Result<Image> {
        Err(zeroplay_core::ErrorKind::Unsupported.because("this build has no FFmpeg to make still pictures with"))
    }
}

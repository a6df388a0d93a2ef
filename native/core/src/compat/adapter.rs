//! Runs a back end of the first release in today's pipeline.

use std::sync::Arc;

use parking_lot::Mutex;

use super::Demuxer as ReleasedDemuxer;
use crate::backend::{
    AudioBackend, Catalogue, CodecParameters, DecoderKind, Decoding, DemuxedPacket, Demuxer, DemuxerFactory,
    MediaBackend, VideoDecoder, VideoDecoderFactory,
};
use crate::container::Container;
use crate::media::{MediaInfo, Titles, TrackKind};
use crate::platform::Platform;
use crate::signal::Waker;
use crate::stats::Counters;
use crate::time::MediaTime;
use crate::tracks::Description;
use crate::{ErrorKind, Result, Source};

pub fn adapt<P: Platform>(platform: &Arc<P>) -> MediaBackend<P::Buffer, P::Window> {
    let (adapter, platform) = (Arc::new(Adapter(Arc::clone(platform))), Arc::clone(platform));
    let open_audio = move |source, container, track| platform.audio_reader(source, container, track);
    MediaBackend {
        demuxers: adapter.clone(),
        video: adapter,
        audio: AudioBackend::Readers(Arc::new(open_audio)),
        subtitles: None,
    }
}

pub fn catalogue_of(info: MediaInfo, titles: Titles) -> Catalogue {
    let mut catalogue = Catalogue::default();
    for track in &info.tracks {
        let video = if let TrackKind::Video(format) = track.kind { Some(format) } else { None };
        let codec = CodecParameters { name: track.codec.clone(), video, ..CodecParameters::default() };
        catalogue.codecs.insert(track.index, codec);
    }
    Catalogue { description: Description { info, titles, ..Description::default() }, ..catalogue }
}

struct Adapter<P>(Arc<P>);

/// The back end's own description of a video track, which only a demuxer that selects the track can give.
struct ReleasedCodec<Codec> {
    source: Source,
    container: Option<Container>,
    track: u32,
    codec: Option<Codec>,
    is_software: bool,
}

impl<P: Platform> DemuxerFactory for Adapter<P> {
    fn open(&self, source: &Source, container: Option<Container>) -> Result<(Box<dyn Demuxer>, Catalogue)> {
        let (mut demuxer, info) = self.0.demuxer(source.clone(), container)?;
        let first_video = info.video().ok().map(|(track, _)| track.index);
        let mut catalogue = catalogue_of(info, demuxer.titles());
        for (&track, parameters) in catalogue.codecs.iter_mut().filter(|(_, codec)| codec.video.is_some()) {
            let codec = (Some(track) == first_video).then(|| demuxer.select_video(track)).transpose()?;
            let released = ReleasedCodec { source: source.clone(), container, track, codec, is_software: false };
            parameters.private = Some(Arc::new(Mutex::new(released)));
        }
        let (platform, source) = (Arc::clone(&self.0), source.clone());
        let reopen = Box::new(move || platform.demuxer(source.clone(), container).map(|(demuxer, _)| demuxer));
        Ok((Box::new(VideoDemuxer { demuxer, track: first_video, reopen }), catalogue))
    }
}

type Reopen<Codec> = Box<dyn Fn() -> Result<Box<dyn ReleasedDemuxer<Codec>>> + Send>;

struct VideoDemuxer<Codec> {
    demuxer: Box<dyn ReleasedDemuxer<Codec>>,
    track: Option<u32>,
    reopen: Reopen<Codec>,
}

impl<Codec> Demuxer for VideoDemuxer<Codec> {
    fn select(&mut self, tracks: &[u32]) -> Result<()> {
        if let Some(&track) = tracks.first().filter(|&&track| Some(track) != self.track) {
            self.demuxer = (self.reopen)()?;
            self.demuxer.select_video(track)?;
            self.track = Some(track);
        }
        Ok(())
    }

    fn read(&mut self) -> Result<Option<DemuxedPacket>> {
        let Some(packet) = self.demuxer.read()? else { return Ok(None) };
        let (track, is_damaged) = (self.track.unwrap_or_default(), self.demuxer.was_damaged());
        Ok(Some(DemuxedPacket { track, packet, is_damaged, ..DemuxedPacket::default() }))
    }

    fn seek(&mut self, time: MediaTime) -> Result<()> {
        self.demuxer.seek(time)
    }
}

impl<P: Platform> Adapter<P> {
    /// Runs `work` on the back end's description of the track, set up for this kind of decoder.
    fn with_codec<T>(
        &self,
        parameters: &CodecParameters,
        kind: DecoderKind,
        work: impl FnOnce(&P::Codec) -> Result<T>,
    ) -> Result<T> {
        let unsupported = || ErrorKind::Unsupported.because("this back end has no such decoder");
        let private = parameters.private.as_deref().and_then(|it| it.downcast_ref::<Mutex<ReleasedCodec<P::Codec>>>());
        let released = &mut *private.ok_or_else(unsupported)?.lock();
        let codec = match &mut released.codec {
            Some(codec) => codec,
            none => {
                let (mut demuxer, _) = self.0.demuxer(released.source.clone(), released.container)?;
                none.insert(demuxer.select_video(released.track)?)
            }
        };
        released.is_software = match (kind, released.is_software) {
            (DecoderKind::Hardware, was_software) => was_software && !self.0.forgo_software(codec),
            (DecoderKind::SystemSoftware, was_software) if was_software || self.0.prefer_software(codec) => true,
            _ => return Err(unsupported()),
        };
        work(codec)
    }
}

impl<P: Platform> VideoDecoderFactory<P::Buffer, P::Window> for Adapter<P> {
    fn supports(&self, codec: &CodecParameters, kind: DecoderKind) -> bool {
        match kind {
            DecoderKind::Hardware => codec.video.is_some(),
            DecoderKind::SystemSoftware => self.with_codec(codec, kind, |_| Ok(())).is_ok(),
            DecoderKind::BuiltIn => false,
        }
    }

    fn open(
        &self,
        codec: &CodecParameters,
        kind: DecoderKind,
        waker: Waker,
        counters: &Arc<Counters>,
    ) -> Result<Decoding<P::Buffer>> {
        self.with_codec(codec, kind, |codec| self.0.decoder(codec, waker, counters))
    }

    fn open_direct(
        &self,
        codec: &CodecParameters,
        kind: DecoderKind,
        window: &P::Window,
        _: &Arc<Counters>,
    ) -> Result<Box<dyn VideoDecoder>> {
        self.with_codec(codec, kind, |codec| self.0.direct_decoder(codec, window))
    }
}

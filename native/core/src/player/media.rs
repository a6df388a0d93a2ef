//! An open file: its description, its packets, and the decoder that is working on them.

use std::sync::Arc;

use parking_lot::Mutex;

use super::Start;
use super::packets::Packets;
use super::run::{Run, Stream};
use super::timeline::Timeline;
use crate::container::Container;
use crate::media::MediaInfo;
use crate::platform::{Demuxer, Platform, VideoDecoder};
use crate::time::MediaTime;
use crate::{Error, Result, Source};

pub struct Media<P: Platform> {
    // Declared first: the threads stop before what they use is dropped.
    pub run: Option<Run>,
    pub stream: Arc<Mutex<Stream<P::Codec>>>,
    pub codec: P::Codec,
    pub info: MediaInfo,
    /// Where the next decoder begins.
    pub start: Start,
    pub has_decoder: bool,
    pub has_shown: bool,
    /// The error to end with, after playing what can be played.
    pub damage: Option<Error>,
}

impl<P: Platform> Media<P> {
    pub fn open(platform: &P, source: Source, start: Start) -> Result<Self> {
        let Opened { mut demuxer, info, damage } = Opened::new(platform, source)?;
        let (track, format) = info.video().map_err(|missing| damage.clone().unwrap_or(missing))?;
        let codec = demuxer.select_video(track.index)?;
        let frame_duration = format.nominal_frame_duration();
        let stream = Stream {
            packets: Packets::new(demuxer, frame_duration),
            timeline: Timeline::new(frame_duration, info.container.is_some_and(Container::timestamps_may_leap)),
            decoder: None,
            is_fed: false,
            in_flight: 0.into(),
        };
        let stream = Arc::new(Mutex::new(stream));
        Ok(Self { run: None, stream, codec, info, start, has_decoder: false, has_shown: false, damage })
    }

    /// Stops the run, and destroys the decoder there was.
    pub fn set_decoder(&mut self, decoder: Option<Box<dyn VideoDecoder>>) {
        self.run = None;
        self.has_decoder = decoder.is_some();
        let mut stream = self.stream.lock();
        if std::mem::take(&mut stream.is_fed) && !matches!(self.start, Start::Time(_)) {
            self.start = Start::Time(MediaTime::ZERO);
        }
        stream.decoder = decoder;
    }
}

struct Opened<Codec> {
    demuxer: Box<dyn Demuxer<Codec>>,
    info: MediaInfo,
    damage: Option<Error>,
}

impl<Codec> Opened<Codec> {
    fn new(platform: &impl Platform<Codec = Codec>, source: Source) -> Result<Self> {
        let container = Container::of(&source);
        let damage = container.and_then(|container| container.truncation(&source));
        match platform.demuxer(source, container) {
            Ok((demuxer, info)) => Ok(Self { demuxer, info: MediaInfo { container, ..info }, damage }),
            Err(refusal) => Err(damage.unwrap_or(refusal)),
        }
    }
}

/// Describes a file without playing it, along with any damage that its structure shows.
pub fn probe(platform: &impl Platform, source: Source) -> Result<(MediaInfo, Option<Error>)> {
    Opened::new(platform, source).map(|opened| (opened.info, opened.damage))
}

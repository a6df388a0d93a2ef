//! An open file: its description, its packets, and the decoder that is working on them.

use std::sync::Arc;

use parking_lot::Mutex;

use super::packets::Packets;
use super::run::{Entry, Run, Stream};
use super::timeline::Timeline;
use super::{Shared, Start};
use crate::container::Container;
use crate::media::MediaInfo;
use crate::platform::{Demuxer, Platform, VideoDecoder};
use crate::time::{MediaTime, Span};
use crate::{Error, Result, Source};

const MAX_REBUILDS: usize = 3;
const REBUILD_WINDOW: Span = Span::from_millis(10_000);

pub struct Media<P: Platform> {
    // Declared first: the threads stop before what they use is dropped.
    pub run: Option<Run>,
    pub stream: Arc<Mutex<Stream<P::Codec>>>,
    pub codec: P::Codec,
    pub info: MediaInfo,
    /// Where the next decoder begins.
    pub start: Start,
    pub has_decoder: bool,
    /// How the run began, until it has shown a picture.
    pub unshown: Option<Entry>,
    /// The error to end with, after playing what can be played.
    pub damage: Option<Error>,
    /// Where the decoder has lately been rebuilt.
    rebuilds: Vec<MediaTime>,
}

impl<P: Platform> Media<P> {
    pub fn open(shared: &Arc<Shared<P>>, source: Source, start: Start) -> Result<Self> {
        let Opened { mut demuxer, info, damage } = Opened::new(&shared.platform, source.clone())?;
        let (track, format) = info.video().map_err(|missing| damage.clone().unwrap_or(missing))?;
        let codec = demuxer.select_video(track.index)?;
        let frame_duration = format.nominal_frame_duration();
        let (shared, container, index) = (Arc::clone(shared), info.container, track.index);
        let reopen = move || {
            let (mut demuxer, _) = shared.platform.demuxer(source.clone(), container)?;
            demuxer.select_video(index).map(|_| demuxer)
        };
        let stream = Stream {
            packets: Packets::new(demuxer, Box::new(reopen), frame_duration),
            timeline: Timeline::new(frame_duration, info.container.is_some_and(Container::timestamps_may_leap)),
            decoder: None,
            is_fed: false,
            in_flight: 0.into(),
        };
        let stream = Arc::new(Mutex::new(stream));
        Ok(Self {
            run: None,
            stream,
            codec,
            info,
            start,
            has_decoder: false,
            unshown: None,
            damage,
            rebuilds: Vec::new(),
        })
    }

    /// A system can take a decoder away at any time. One that keeps failing at one place is hopeless.
    pub fn may_rebuild_at(&mut self, position: MediaTime) -> bool {
        self.rebuilds.retain(|&earlier| (position - earlier).abs() < REBUILD_WINDOW);
        self.rebuilds.push(position);
        self.rebuilds.len() <= MAX_REBUILDS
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

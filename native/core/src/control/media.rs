//! An open file, and the state of each of its chains.

use std::sync::Arc;

use parking_lot::Mutex;

use crate::backend::{CodecParameters, DecoderKind};
use crate::demux::{Demux, LoopMode, OpenedFile, Selection};
use crate::io_worker::IoWorker;
use crate::media::TrackKind;
use crate::report::Serial;
use crate::signal::{CancelToken, Worker};
use crate::time::MediaTime;
use crate::video::{Decoder, SeekMode, Start};
use crate::{Error, Source};

/// Beyond this many of a kind, a track is not queued in case it is chosen.
const MAX_SPARE_TRACKS: usize = 64;

/// Triggers its token when it is dropped.
pub struct CancelOnDrop(pub CancelToken);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.trigger();
    }
}

/// A source and its first demux thread.
pub struct Input {
    // Declared first: the waits for a server end before the thread is joined.
    pub _download: Option<CancelOnDrop>,
    pub demux: Demux,
    pub serial: Serial,
    pub source: Source,
}

pub struct Media {
    // Declared first: the decoder's threads stop before their packets do.
    pub video: Option<VideoChain>,
    pub input: Input,
    pub audio: Option<AudioChain>,
    /// By slot.
    pub subtitles: [Option<SubtitleChain>; 2],
    pub file: Arc<OpenedFile>,
    /// Whether sound is read by a demux thread of its own, and not among the pictures.
    pub reads_audio_apart: bool,
    /// What a chain that has its own reader does at the end of the file.
    pub loop_mode: Arc<Mutex<LoopMode>>,
    /// Where the next decoder begins.
    pub start: Start,
    /// The error to end with, after playing what can be played.
    pub damage: Option<Error>,
}

pub struct VideoChain {
    // Declared first: the threads stop before the decoder is dropped.
    pub session: Option<Worker>,
    pub decoder: Option<Arc<Mutex<Decoder>>>,
    /// `None` for a blank cover.
    pub track: Option<u32>,
    pub codec: CodecParameters,
    pub kind: DecoderKind,
    /// The kinds that may yet be tried, best first.
    pub untried_kinds: Vec<DecoderKind>,
    /// The first kind that has given a picture.
    pub proven_kind: Option<DecoderKind>,
    /// The seek whose picture has not been shown yet.
    pub pending_seek: Option<PendingSeek>,
}

impl VideoChain {
    /// A cover is decoded once. It takes no part in seeks, and does not hold up the clock.
    pub fn is_cover(&self) -> bool {
        self.codec.cover.is_some()
    }
}

#[derive(Clone, Copy)]
pub struct PendingSeek {
    pub mode: SeekMode,
    /// For another try, after a later keyframe gave no picture in time.
    pub keyframe_limit: Option<MediaTime>,
    pub retries: u32,
}

impl From<SeekMode> for PendingSeek {
    fn from(mode: SeekMode) -> Self {
        Self { mode, keyframe_limit: None, retries: 0 }
    }
}

pub struct AudioChain {
    pub track: u32,
    pub serial: Serial,
    pub own_demux: Option<Demux>,
    pub is_underrun: bool,
}

pub struct SubtitleChain {
    pub track: u32,
    /// The thread that reads from the file what the demuxer does not deliver.
    pub _scan: Option<(CancelOnDrop, IoWorker)>,
}

impl Media {
    /// The video chain, unless it shows a cover.
    pub fn moving_video(&self) -> Option<&VideoChain> {
        self.video.as_ref().filter(|video| !video.is_cover())
    }

    pub fn pending_seek(&self) -> Option<PendingSeek> {
        self.moving_video()?.pending_seek
    }

    /// What the first demux thread is to read.
    pub fn selection(&self, shows_video: bool, plays_sound: bool) -> Selection {
        let reads_audio = plays_sound && !self.reads_audio_apart;
        let video = self.moving_video().filter(|_| shows_video).and_then(|video| video.track);
        let audio = self.audio.as_ref().filter(|it| reads_audio && it.own_demux.is_none()).map(|audio| audio.track);
        let mut others = Vec::new();
        if self.file.catalogue.is_multitrack && video.or(audio).is_some() {
            let tracks = &self.file.description().info.tracks;
            let queues_spare_sound = reads_audio && !self.file.description().is_stream();
            let sounds =
                tracks.iter().filter(|track| queues_spare_sound && matches!(track.kind, TrackKind::Audio { .. }));
            let texts = tracks.iter().filter(|track| self.file.delivers_subtitles(track.index));
            others.extend(sounds.take(MAX_SPARE_TRACKS).chain(texts.take(MAX_SPARE_TRACKS)).map(|track| track.index));
        }
        Selection { video, audio, others }
    }
}

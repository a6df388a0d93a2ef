//! A demuxer, which lives on the demux thread.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::sync::Arc;

use super::{CodecParameters, Font};
use crate::container::Container;
use crate::media::Packet;
use crate::time::{MediaTime, Span};
use crate::tracks::Description;
use crate::{ErrorKind, Result, Source};

pub trait DemuxerFactory: Send + Sync {
    /// It may block. For a URL it is to give up when the URL's token is triggered.
    fn open(&self, source: &Source, container: Option<Container>) -> Result<(Box<dyn Demuxer>, Catalogue)>;
}

/// What a demuxer has found in a file.
#[derive(Clone, Default)]
pub struct Catalogue {
    pub description: Description,
    /// By track.
    pub codecs: BTreeMap<u32, CodecParameters>,
    /// Whether one demuxer can read several tracks in the file's order. If not, each is given one track for life.
    pub is_multitrack: bool,
    /// Those that are attached to the file.
    pub fonts: Arc<[Font]>,
}

#[derive(Default)]
pub struct DemuxedPacket {
    pub track: u32,
    pub packet: Packet,
    pub dts: Option<MediaTime>,
    pub duration: Option<Span>,
    /// Where it begins in the file.
    pub position: Option<u64>,
    /// Whether it is incomplete, or something before it had to be skipped.
    pub is_damaged: bool,
    /// For the sound of a stream, whose codec can change from one segment to the next.
    pub codec: Option<Arc<CodecParameters>>,
    /// What to add to the times that are written inside a TTML document.
    pub text_shift: Span,
}

/// How playback stands, for a demuxer that reads from a network.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Demand {
    /// How much has been read and is yet to be played.
    pub buffered: Span,
    pub speed: f64,
    /// The one that the user has fixed.
    pub quality: Option<usize>,
    /// The subtitle tracks that are showing.
    pub subtitles: [Option<u32>; 2],
}

impl Default for Demand {
    fn default() -> Self {
        Self { buffered: Span::ZERO, speed: 1.0, quality: None, subtitles: [None; 2] }
    }
}

/// Any call may block for as long as the source does.
pub trait Demuxer: Send {
    /// Has only these tracks read from now on. Seeks go by the first. A seek follows, unless nothing has been read.
    fn select(&mut self, tracks: &[u32]) -> Result<()>;

    /// Comes before each read from a network. False after a short wait in vain, so that a seek need not wait longer.
    fn prepare(&mut self, _demand: Demand) -> Result<bool> {
        Ok(true)
    }

    /// The next packet in the file's order, or `None` at the end.
    ///
    /// After an error of the kind `Damaged`, another call may succeed. Any other error is final until the next seek.
    fn read(&mut self) -> Result<Option<DemuxedPacket>>;

    /// Moves to about the last keyframe before `time`.
    ///
    /// It may land late or between keyframes, and the caller then tries an earlier time. If a seek to zero fails,
    /// the caller opens the source again. An error of the kind `Network` is not retried.
    fn seek(&mut self, time: MediaTime) -> Result<()>;

    /// Whether nothing is to be had from before the last seek's time, as at the start of a live stream's window.
    fn is_at_earliest(&self) -> bool {
        false
    }

    /// The packets of a subtitle track that may show at these times, and that a seek to the last would pass over. It
    /// does not disturb the reading. `None` if they can only be found by reading from an earlier time.
    fn subtitles_showing(&mut self, _track: u32, _times: RangeInclusive<MediaTime>) -> Option<Vec<DemuxedPacket>> {
        None
    }

    /// For broadcast streams, in which a time can occur more than once.
    fn seek_to_byte(&mut self, _position: u64) -> Result<()> {
        Err(ErrorKind::Unsupported.because("this demuxer cannot seek by bytes"))
    }
}

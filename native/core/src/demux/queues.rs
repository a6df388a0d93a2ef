//! The packet buffer as the threads share it.

use std::collections::BTreeMap;

use parking_lot::{Condvar, Mutex};

use super::buffer::{BufferLimits, PacketBuffer, Phase};
use super::{LoopMode, QueuedPacket};
use crate::Result;
use crate::backend::Demand;
use crate::signal::Waker;
use crate::subtitle::TrackDecoder;
use crate::time::{MediaTime, Span};

/// Subtitles are read at least this long before they show.
const SUBTITLE_LEAD: Span = Span::from_millis(1_000);

pub struct Queues {
    pub state: Mutex<QueueState>,
    /// The demux thread sleeps on this.
    pub work: Condvar,
    pub is_remote: bool,
}

pub struct QueueState {
    pub buffer: PacketBuffer,
    /// Counts seeks. A reader that was placed before the last one must seek again.
    pub seek_serial: u64,
    /// Counts the seeks that emptied the buffer. What the demuxer was doing at the time is thrown away.
    pub flush_serial: u64,
    /// By track, the readers that wait for a packet.
    pub waiting: BTreeMap<u32, Waker>,
    pub loop_mode: LoopMode,
    /// By slot.
    pub subtitles: [Option<SubtitleSink>; 2],
    /// The time for which the subtitles that began earlier are yet to be fetched.
    pub look_back: Option<MediaTime>,
    /// From this time on, the lists lack no subtitle that began earlier.
    pub looked_back_at: Option<MediaTime>,
    pub subtitle_delay: Span,
    pub quality: Option<usize>,
    pub is_closed: bool,
}

/// A subtitle track that is showing. Its packets go into its list as they are queued.
pub struct SubtitleSink {
    pub track: u32,
    pub decoder: TrackDecoder,
}

impl SubtitleSink {
    pub fn add(&mut self, queued: &QueuedPacket) -> Result<()> {
        self.decoder.decode_shifted(&queued.packet.data, queued.time, queued.duration, queued.text_shift)
    }
}

impl Queues {
    pub fn new(is_remote: bool) -> Self {
        let state = QueueState {
            buffer: PacketBuffer::new(if is_remote { BufferLimits::REMOTE } else { BufferLimits::LOCAL }),
            seek_serial: 0,
            flush_serial: 0,
            waiting: BTreeMap::new(),
            loop_mode: LoopMode::Off,
            subtitles: Default::default(),
            look_back: None,
            looked_back_at: None,
            subtitle_delay: Span::ZERO,
            quality: None,
            is_closed: false,
        };
        Self { state: Mutex::new(state), work: Condvar::new(), is_remote }
    }
}

impl QueueState {
    pub fn wake_readers(&mut self) {
        for waker in std::mem::take(&mut self.waiting).into_values() {
            waker.wake();
        }
    }

    pub fn wants_packet(&mut self) -> bool {
        self.buffer.wants_packet(!self.waiting.is_empty()) || self.lacks_early_subtitles()
    }

    pub fn demand(&self, playhead: MediaTime, speed: f64) -> Demand {
        let subtitles = self.subtitles.each_ref().map(|sink| sink.as_ref().map(|sink| sink.track));
        Demand { buffered: self.buffer.span_after(playhead), speed, quality: self.quality, subtitles }
    }

    /// Subtitles with a negative delay show before the pictures that they are stored with.
    fn lacks_early_subtitles(&self) -> bool {
        let is_early = self.subtitle_delay < Span::ZERO && self.subtitles.iter().any(Option::is_some);
        is_early && self.buffer.lead_span() + self.subtitle_delay < SUBTITLE_LEAD && !self.buffer.is_half_full()
    }

    /// How the packets end, if no more will come: with the file, or with an error.
    pub fn ending(&self) -> Option<Result<()>> {
        match self.buffer.phase() {
            Phase::Ended(None) if self.loop_mode == LoopMode::Off => Some(Ok(())),
            Phase::Ended(Some(error)) | Phase::Failed(error) => Some(Err(error.clone())),
            _ => None,
        }
    }
}

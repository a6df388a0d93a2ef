//! What all of a player's threads can see.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use parking_lot::Mutex;

use crate::clock::ClockView;
use crate::demux::CacheView;
use crate::platform::Platform;
use crate::render_path::RenderPath;
use crate::signal::Waker;
use crate::stats::Counters;
use crate::time::{MediaTime, Span};

pub struct Shared<P> {
    pub platform: Arc<P>,
    pub untimed: bool,
    pub counters: Arc<Counters>,
    pub clock: ClockView,
    /// The control thread writes these two.
    pub path: Mutex<RenderPath>,
    pub cache: Mutex<CacheView>,
    pub render_waker: Waker,
    /// The render thread writes these two.
    pub video_status: Mutex<VideoStatus>,
    pub display_latency: Mutex<Span>,
    /// Whether the video's input thread is waiting for a slow source.
    pub video_input_underrun: AtomicBool,
    pub decoder_heartbeat: Heartbeat,
    /// The audio decoding thread writes it.
    pub audio_end: Mutex<AudioEnd>,
}

impl<P: Platform> Shared<P> {
    pub fn new(platform: Arc<P>, untimed: bool, path: RenderPath, clock: ClockView, render_waker: Waker) -> Self {
        Self {
            platform,
            untimed,
            counters: Arc::default(),
            clock,
            path: Mutex::new(path),
            cache: Mutex::default(),
            render_waker,
            video_status: Mutex::default(),
            display_latency: Mutex::default(),
            video_input_underrun: AtomicBool::new(false),
            decoder_heartbeat: Heartbeat::default(),
            audio_end: Mutex::default(),
        }
    }

    /// The place in the file that playback has reached.
    pub fn position(&self) -> MediaTime {
        self.clock.read().place(self.platform.now())
    }

    /// The same on the clock, which counts on through loops.
    pub fn playhead(&self) -> MediaTime {
        self.clock.read().position(self.platform.now())
    }
}

/// The state of the video chain.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum VideoStatus {
    /// No decoder is at work.
    #[default]
    Idle,
    /// The first picture is on its way, or there is nowhere to show it.
    Prerolling,
    /// A picture is up, and more can follow.
    Ready,
    /// No picture is waiting, because the source is too slow.
    Underrun,
    /// The last picture is up. It is over at this time.
    Drained(MediaTime),
    /// The track ended, at this time, before it gave a picture.
    Empty(MediaTime),
}

/// How far the audio track is known to go.
#[derive(Clone, Copy, Default)]
pub struct AudioEnd {
    pub time: MediaTime,
    /// Whether it is known to go no further.
    pub is_final: bool,
}

/// Counts what goes into the video decoder and what comes out. It is odd while the input waits for the decoder.
#[derive(Default)]
pub struct Heartbeat(AtomicU64);

impl Heartbeat {
    pub fn beat(&self) {
        self.0.fetch_add(2, Ordering::Relaxed);
    }

    pub fn set_waiting(&self, is_waiting: bool) {
        let next = |count: u64| Some((count & !1) + 2 + u64::from(is_waiting));
        let _ = self.0.fetch_update(Ordering::Relaxed, Ordering::Relaxed, next);
    }

    pub fn count(&self) -> u64 {
        self.0.load(Ordering::Relaxed)
    }
}

//! The control thread's handle on a demux thread. None of its methods waits for the source.

use std::ops::Range;
use std::sync::{Arc, Weak};

use super::queues::{Queues, SubtitleSink};
use super::{DemuxSetup, LoopMode, SeekRequest, Selection, TrackReader, thread};
use crate::Result;
use crate::io_worker::{DetachedThreads, IoWorker};
use crate::subtitle::{Slot, TrackDecoder};
use crate::time::{MediaTime, Span};

pub struct Demux {
    queues: Arc<Queues>,
    _thread: IoWorker,
}

/// Lets any thread see what a demux thread has read from a network.
#[derive(Default)]
pub struct CacheView(Weak<Queues>);

impl CacheView {
    pub fn times(&self) -> Option<Range<MediaTime>> {
        self.0.upgrade().filter(|queues| queues.is_remote)?.state.lock().buffer.cached_times()
    }
}

impl Demux {
    /// The thread reads no packet before the first [`Self::seek`].
    pub fn spawn(setup: DemuxSetup, detached: &DetachedThreads) -> Result<Self> {
        let queues = Arc::new(Queues::new(setup.source.file().is_none()));
        let own_queues = Arc::clone(&queues);
        let _thread = IoWorker::spawn("zp-demux", detached, move |calls| thread::run(setup, &own_queues, calls))?;
        Ok(Self { queues, _thread })
    }

    /// Reads `selection` from the requested place on. Every reader is displaced.
    pub fn seek(&self, selection: Selection, request: SeekRequest, loop_mode: LoopMode) {
        let mut state = self.queues.state.lock();
        state.seek_serial += 1;
        state.loop_mode = loop_mode;
        if !state.buffer.seek(selection, request) {
            state.flush_serial += 1;
            state.looked_back_at = None;
            state.subtitles.iter().flatten().for_each(|sink| sink.decoder.subtitles.forget_packets());
        }
        // A seek that is not worth slowing for sound is not for subtitles either.
        state.look_back = request.target.filter(|_| request.audio_delay.is_some());
        state.wake_readers();
        self.queues.work.notify_one();
    }

    /// Changes the audio track, or drops tracks, without disturbing the video.
    pub fn reselect(&self, selection: Selection) {
        let mut state = self.queues.state.lock();
        state.buffer.reselect(selection);
        state.wake_readers();
        self.queues.work.notify_one();
    }

    pub fn has_queue(&self, track: u32) -> bool {
        self.queues.state.lock().buffer.queue(track).is_some()
    }

    pub fn cache_view(&self) -> CacheView {
        CacheView(Arc::downgrade(&self.queues))
    }

    /// What is queued stays until the next seek. After a quality has been fixed, that goes to the source.
    pub fn set_quality(&self, quality: Option<usize>) {
        let mut state = self.queues.state.lock();
        state.quality = quality;
        if quality.is_some() {
            state.buffer.invalidate();
        }
    }

    pub fn set_loop_mode(&self, mode: LoopMode) {
        let mut state = self.queues.state.lock();
        state.loop_mode = mode;
        state.wake_readers();
        self.queues.work.notify_one();
    }

    pub fn set_audio_delay(&self, delay: Span) {
        self.queues.state.lock().buffer.set_audio_delay(delay);
    }

    pub fn set_subtitle_delay(&self, delay: Span) {
        self.queues.state.lock().subtitle_delay = delay;
    }

    /// Gives `decoder` the packets of `track`: those that are queued, and those that come from now on.
    pub fn decode_subtitles(&self, slot: Slot, track: u32, decoder: TrackDecoder) -> Result<()> {
        let (mut sink, mut state) = (SubtitleSink { track, decoder }, self.queues.state.lock());
        if let Some(queue) = state.buffer.queue(track) {
            queue.iter().try_for_each(|(_, packet)| sink.add(packet))?;
        }
        (state.subtitles[slot as usize], state.looked_back_at) = (Some(sink), None);
        Ok(())
    }

    pub fn stop_decoding_subtitles(&self, slot: Slot) {
        self.queues.state.lock().subtitles[slot as usize] = None;
    }

    /// Fetches the subtitles that are showing at `time`, but began before all that is queued.
    pub fn look_back_for_subtitles(&self, time: MediaTime) {
        self.queues.state.lock().look_back = Some(time);
        self.queues.work.notify_one();
    }

    /// `on_underrun` is told when the reader begins to wait for a slow source, and when it stops.
    pub fn reader(&self, track: u32, on_underrun: impl Fn(bool) + Send + 'static) -> TrackReader {
        TrackReader::new(Arc::clone(&self.queues), track, Box::new(on_underrun))
    }

    /// As [`Self::reader`], for another thread to call.
    pub fn reader_factory(&self, track: u32) -> impl Fn(Box<dyn Fn(bool) + Send>) -> TrackReader + use<> {
        let queues = Arc::clone(&self.queues);
        move |on_underrun| TrackReader::new(Arc::clone(&queues), track, on_underrun)
    }
}

impl Drop for Demux {
    fn drop(&mut self) {
        let mut state = self.queues.state.lock();
        state.is_closed = true;
        state.wake_readers();
        self.queues.work.notify_one();
    }
}

//! The demux thread. It holds the queues' lock except while it is in a call to the source.

use std::ffi::CStr;
use std::sync::Arc;

use parking_lot::MutexGuard;

use super::buffer::Phase;
use super::input::Input;
use super::queues::{QueueState, Queues};
use super::{LoopMode, OpenedFile, QueuedPacket};
use crate::backend::DemuxerFactory;
use crate::io_worker::BlockingCalls;
use crate::loop_range::LoopRange;
use crate::signal::contain_panic;
use crate::time::{MediaTime, Span};
use crate::{Error, Result, Source};

/// Without an index of the subtitles, a seek reads from this much earlier to find those that are still showing.
const SUBTITLE_PREROLL: Span = Span::from_millis(10_000);
/// The subtitles for this much of a delay are fetched after a seek.
const LONGEST_FETCHED_DELAY: Span = Span::from_millis(60_000);

pub enum DemuxEvent {
    Opened(Result<Arc<OpenedFile>>),
    /// The file's end has been reached, and its loop measured. With `None` it cannot loop without a gap.
    LoopMeasured(Option<LoopRange>),
    /// The audio and the video lie too far apart in the file to be queued together.
    BadlyInterleaved,
    /// Why no more cues are taken from the subtitle track.
    BadSubtitles(Error),
}

/// What the demux thread needs of the player. No method may block.
pub trait DemuxHost: Send {
    /// The time on the player's clock.
    fn playhead(&self) -> MediaTime;

    fn speed(&self) -> f64;

    /// Runs `work` as a named slice in the system's profiler.
    fn traced(&self, name: &CStr, work: &mut dyn FnMut());

    fn notify(&self, event: DemuxEvent);

    fn note_new_cue(&self);
}

pub struct DemuxSetup {
    pub factory: Arc<dyn DemuxerFactory>,
    pub source: Source,
    /// The file, if another demux thread has opened it. Then there is no [`DemuxEvent::Opened`].
    pub file: Option<Arc<OpenedFile>>,
    pub host: Box<dyn DemuxHost>,
}

type Locked<'a> = MutexGuard<'a, QueueState>;

pub fn run(DemuxSetup { factory, source, file, host }: DemuxSetup, queues: &Queues, calls: BlockingCalls) {
    let input = match file {
        Some(file) => Input::beside(factory, source, file),
        None => {
            let opened = calls.run(|| contain_panic(|| Input::open(factory, source)));
            host.notify(DemuxEvent::Opened(opened.as_ref().map(|input| Arc::clone(&input.file)).map_err(Error::clone)));
            let Ok(input) = opened else { return };
            input
        }
    };
    let mut thread = DemuxThread {
        input,
        host,
        calls: calls.clone(),
        is_remote: queues.is_remote,
        has_reported_overflow: false,
        preroll_from: None,
    };
    thread.serve(queues);
    // Closing a connection can block too.
    calls.run(|| drop(thread));
}

struct DemuxThread {
    input: Input,
    host: Box<dyn DemuxHost>,
    calls: BlockingCalls,
    is_remote: bool,
    has_reported_overflow: bool,
    /// Where the seek that is due must begin at the latest, for the sake of subtitles.
    preroll_from: Option<MediaTime>,
}

impl DemuxThread {
    fn serve(&mut self, queues: &Queues) {
        let mut state = queues.state.lock();
        while !state.is_closed {
            if !self.take_step(&mut state) {
                queues.work.wait(&mut state);
            }
        }
    }

    /// False if there is nothing to do.
    fn take_step(&mut self, state: &mut Locked) -> bool {
        // A stream has downloaded no subtitles that were not showing, so there even the start needs a look.
        let is_stream = self.input.file.description().is_stream();
        if let Some(time) = state.look_back.take().filter(|&time| time > MediaTime::ZERO || is_stream) {
            self.look_back(state, time);
            return true;
        }
        match (state.buffer.phase(), state.loop_mode) {
            (Phase::SeekDue(seek), _) => {
                let from = self.preroll_from.take().map_or(seek.from, |earliest| earliest.min(seek.from));
                self.seek(state, from);
            }
            (Phase::Searching(_), _) => self.read(state),
            (Phase::Reading, _) => {
                state.buffer.trim(self.host.playhead());
                if !state.wants_packet() {
                    self.report_overflow(state);
                    return false;
                }
                self.read(state);
            }
            (Phase::Ended(None), LoopMode::Measure { has_sound }) => self.measure_loop(state, has_sound),
            (Phase::Ended(None), LoopMode::Range(range)) => self.loop_back(state, range),
            _ => return false,
        }
        true
    }

    /// Makes a call to the source without the lock. `None` if a seek has emptied the queues meanwhile.
    fn call<T>(
        &mut self,
        state: &mut Locked,
        name: &CStr,
        mut work: impl FnMut(&mut Input) -> Result<T>,
    ) -> Option<Result<T>> {
        let (flush_serial, mut outcome) = (state.flush_serial, None);
        MutexGuard::unlocked(state, || {
            let mut guarded = || outcome = Some(contain_panic(|| work(&mut self.input)));
            self.calls.run(|| self.host.traced(name, &mut guarded));
        });
        outcome.filter(|_| state.flush_serial == flush_serial)
    }

    fn seek(&mut self, state: &mut Locked, from: MediaTime) {
        let tracks = state.buffer.selection().tracks();
        if let Some(outcome) = self.call(state, c"zeroplay: seek", |input| input.seek(tracks.clone(), from)) {
            self.has_reported_overflow = false;
            if self.input.file.description().is_stream() {
                state.looked_back_at = Some(from);
            }
            if self.input.is_at_earliest() {
                state.buffer.note_earliest();
            }
            state.buffer.note_seek(outcome);
            state.wake_readers();
        }
    }

    fn read(&mut self, state: &mut Locked) {
        let demand = self.is_remote.then(|| state.demand(self.host.playhead(), self.host.speed()));
        let read_if_ready = |input: &mut Input| match demand {
            Some(demand) if !input.prepare(demand)? => Ok(None),
            _ => input.read().map(Some),
        };
        let Some(outcome) = self.call(state, c"zeroplay: read", read_if_ready).and_then(Result::transpose) else {
            return;
        };
        match outcome {
            Ok(Some((track, packet))) => {
                self.decode_cue(state, track, &packet);
                state.buffer.push(track, packet, self.host.playhead());
            }
            ending => state.buffer.note_end(ending.err()),
        }
        if state.buffer.take_audio_out_of_reach() {
            self.host.notify(DemuxEvent::BadlyInterleaved);
        }
        if !state.buffer.is_seeking() {
            state.wake_readers();
        }
    }

    fn look_back(&mut self, state: &mut Locked, time: MediaTime) {
        let from = (time - state.subtitle_delay.clamp(Span::ZERO, LONGEST_FETCHED_DELAY)).max(MediaTime::ZERO);
        let is_stream = self.input.file.description().is_stream();
        // A stream's seek fetches the subtitles with all else.
        if state.looked_back_at.is_some_and(|done| done <= from) || (is_stream && state.buffer.is_seeking()) {
            return;
        }
        (self.preroll_from, state.looked_back_at) = (None, Some(from));
        for track in state.subtitles.each_ref().map(|sink| sink.as_ref().map(|it| it.track)).into_iter().flatten() {
            if state.buffer.has_from_start(track) && !is_stream {
                continue;
            }
            match self.call(state, c"zeroplay: look back", |input| input.subtitles_showing(track, from..=time)) {
                Some(Ok(Some(packets))) => packets.iter().for_each(|packet| self.decode_cue(state, track, packet)),
                Some(Ok(None)) if matches!(state.buffer.phase(), Phase::SeekDue(_)) => {
                    self.preroll_from = Some((from - SUBTITLE_PREROLL).max(MediaTime::ZERO));
                }
                // A newer seek has come, and has its own look back.
                None => return,
                // If the source has failed, the next read says so.
                Some(_) => {}
            }
        }
    }

    fn decode_cue(&self, state: &mut Locked, track: u32, packet: &QueuedPacket) {
        for slot in &mut state.subtitles {
            let Some(sink) = slot.as_mut().filter(|sink| sink.track == track) else { continue };
            match contain_panic(|| sink.add(packet)) {
                Ok(()) => self.host.note_new_cue(),
                Err(error) => {
                    *slot = None;
                    self.host.notify(DemuxEvent::BadSubtitles(error));
                }
            }
        }
    }

    /// A reader that waits while the queues are full will get nothing until another track has been played.
    fn report_overflow(&mut self, state: &Locked) {
        if state.buffer.is_full() && !state.waiting.is_empty() && !self.has_reported_overflow {
            self.has_reported_overflow = true;
            self.host.notify(DemuxEvent::BadlyInterleaved);
        }
    }

    fn measure_loop(&mut self, state: &mut Locked, has_sound: bool) {
        let Some(outcome) = self.call(state, c"zeroplay: seek", |input| input.measure_loop(has_sound)) else { return };
        if matches!(state.loop_mode, LoopMode::Measure { .. }) {
            let range = outcome.ok().flatten();
            state.loop_mode = range.map_or(LoopMode::Off, LoopMode::Range);
            self.host.notify(DemuxEvent::LoopMeasured(range));
            state.wake_readers();
        }
    }

    fn loop_back(&mut self, state: &mut Locked, range: LoopRange) {
        // From here on the queues no longer match the demuxer's times, so a seek must empty them.
        state.buffer.note_loop();
        match self.call(state, c"zeroplay: seek", |input| input.loop_back(range)) {
            None | Some(Ok(true)) => {}
            Some(outcome) => {
                state.loop_mode = LoopMode::Off;
                state.buffer.note_end(outcome.err());
                state.wake_readers();
            }
        }
    }
}

//! Playing, pausing, and the ways of moving through the file.

use super::Control;
use super::backlog::Backlog;
use super::media::PendingSeek;
use crate::audio::Notice;
use crate::demux::{LoopMode, SeekRequest, Selection};
use crate::loop_range::LoopRange;
use crate::platform::Platform;
use crate::player::{Event, Repeat, State, Trigger};
use crate::shared::AudioEnd;
use crate::time::{MediaTime, Span, TIME_TOLERANCE};
use crate::video::{Presenter, SeekMode, Start};
use crate::{ErrorKind, Result};

/// What is left to play after a seek to the edge of a broadcast.
const LIVE_RESERVE: Span = Span::from_millis(2_000);

impl<P: Platform> Control<P> {
    pub fn play(&mut self) -> Result<()> {
        if self.state() == State::Ended {
            self.go_to(MediaTime::ZERO)?;
        }
        (self.was_interrupted, self.backlog.steps) = (false, 0);
        self.change_state(Trigger::Play)
    }

    /// While a file is opening there is nothing to pause, but a request to play may be waiting.
    pub fn pause_at_once(&mut self) -> Result<()> {
        if self.opening.is_none() {
            return self.pause();
        }
        self.when_open(Box::new(|control| drop(control.attempt(Self::pause))));
        Ok(())
    }

    fn pause(&mut self) -> Result<()> {
        self.was_interrupted = false;
        self.change_state(Trigger::Pause)
    }

    pub fn seek(&mut self, time: MediaTime) -> Result<()> {
        self.change_state(Trigger::Seek)?;
        self.backlog = Backlog::default();
        self.go_to(time)
    }

    pub fn skip_chapters(&mut self, count: i32) -> Result<()> {
        let start = self.open_media()?.file.description().chapter_start_from(self.shared.position(), count);
        self.seek(start.ok_or_else(|| ErrorKind::InvalidCall.because("there is no such chapter"))?)
    }

    pub fn scrub(&mut self, time: MediaTime) -> Result<()> {
        self.change_state(Trigger::Seek)?;
        // Calling off each for the next would show nothing while the finger moves.
        if matches!(self.open_media()?.pending_seek(), Some(PendingSeek { mode: SeekMode::KeyframeBefore(_), .. })) {
            self.backlog.scrub = Some(time);
            return Ok(());
        }
        self.backlog = Backlog::default();
        self.move_to(time, SeekMode::KeyframeBefore)
    }

    pub fn step(&mut self, frames: i32) -> Result<()> {
        self.pause()?;
        self.backlog.steps = self.backlog.steps.saturating_add(frames);
        let is_busy = self.backlog.is_stepping || self.open_media()?.pending_seek().is_some();
        if is_busy { Ok(()) } else { self.work_off_backlog() }
    }

    pub fn set_repeat(&mut self, repeat: Repeat) -> Result<()> {
        if matches!(repeat, Repeat::Between(from, to) if to <= from) {
            return Err(ErrorKind::InvalidCall.because("the part to repeat ends before it begins"));
        }
        let has_changed = self.repeat != repeat;
        self.repeat = repeat;
        if !has_changed || self.media.is_none() {
            return Ok(());
        }
        let position = self.shared.position();
        // The audio chain may have seen the end of a file that now goes on.
        self.start_audio(self.tracks_in_use().audio)?;
        if self.state() == State::Ended { Ok(()) } else { self.go_to(position) }
    }

    pub fn set_quality(&mut self, quality: Option<usize>) -> Result<()> {
        let media = self.open_media()?;
        if let Some(index) = quality.filter(|&index| index >= media.file.description().qualities.len()) {
            return Err(ErrorKind::InvalidCall.because(format!("there is no quality {index}")));
        }
        media.input.demux.set_quality(quality);
        if quality.is_none() || self.state() == State::Ended { Ok(()) } else { self.go_to(self.shared.position()) }
    }

    pub fn set_video_enabled(&mut self, is_enabled: bool) -> Result<()> {
        if self.shows_video == is_enabled {
            return Ok(());
        }
        let position = self.shared.position();
        self.stop_decoder()?;
        self.shows_video = is_enabled;
        let Some(media) = &mut self.media else { return Ok(()) };
        if media.moving_video().is_none() {
            return self.start_decoder();
        }
        media.start = Start::Time(position);
        self.start_chains()
    }

    pub(super) fn work_off_backlog(&mut self) -> Result<()> {
        self.backlog.is_stepping = false;
        if let Some(time) = self.backlog.scrub.take() {
            return self.move_to(time, SeekMode::KeyframeBefore);
        }
        let direction = self.backlog.steps.signum();
        if direction == 0 {
            return Ok(());
        }
        self.backlog.steps -= direction;
        let shown = self.with_presenter(|presenter| presenter.shown_time())?.filter(|_| self.plays_video());
        match (direction, shown) {
            (1, Some(_)) if self.state() == State::Paused => {
                self.backlog.is_stepping = true;
                self.with_presenter(Presenter::step)
            }
            (-1, Some(shown)) => {
                self.change_state(Trigger::Seek)?;
                self.move_to(shown - TIME_TOLERANCE * 3.0, SeekMode::FrameAt)
            }
            _ => {
                self.backlog.steps = 0;
                Ok(())
            }
        }
    }

    pub(super) fn on_output_notice(&mut self, notice: &Notice) -> Result<()> {
        match notice {
            Notice::Interrupted | Notice::Unplugged if self.state().is_playing() => {
                self.pause()?;
                self.was_interrupted = matches!(notice, Notice::Interrupted);
            }
            Notice::Unplugged => self.was_interrupted = false,
            Notice::MayResume if self.was_interrupted && self.state() == State::Paused => self.play()?,
            _ => {}
        }
        Ok(())
    }

    pub(super) fn go_to(&mut self, time: MediaTime) -> Result<()> {
        self.move_to(time, |time| SeekMode::Exact(Start::Time(time)))
    }

    fn move_to(&mut self, time: MediaTime, mode: fn(MediaTime) -> SeekMode) -> Result<()> {
        let plays_video = self.plays_video();
        let Some(media) = &mut self.media else { return Ok(()) };
        let end = media.file.duration().map(MediaTime::at);
        // A seek beyond what a broadcast has sent would wait until it gets there.
        let time = if end.is_none() && media.input.source.file().is_none() {
            let (position, cached) = (self.shared.position(), self.shared.cache.lock().times());
            time.min(cached.map_or(position, |cached| (cached.end - LIVE_RESERVE).max(position)))
        } else {
            time
        };
        let time = match self.repeat {
            Repeat::Between(from, to) if time >= to => from,
            Repeat::Whole if end.is_some_and(|end| time >= end) => MediaTime::ZERO,
            // Without pictures, nothing else would bring the clock back from beyond the end.
            _ => end.filter(|_| !plays_video).map_or(time, |end| time.min(end)).max(MediaTime::ZERO),
        };
        media.start = Start::Time(time);
        if !plays_video {
            let is_music = media.moving_video().is_none();
            self.reposition(mode(time).into());
            if is_music {
                (self.on_event)(Event::Shown);
            }
        } else if media.moving_video().is_some_and(|video| video.decoder.is_some()) {
            return self.start_session(mode(time).into());
        } else {
            self.hold_clock_at(time);
        }
        Ok(())
    }

    /// Starts playback afresh from the media's start.
    pub(super) fn start_chains(&mut self) -> Result<()> {
        if !self.plays_video() {
            self.reposition(SeekMode::Exact(self.open_media()?.start).into());
        }
        self.start_decoder()
    }

    /// Stops the clock at the seek's target, and sends the demux threads there.
    pub(super) fn reposition(&mut self, seek: PendingSeek) {
        let target = seek.mode.time();
        self.clock.lock().loop_range = None;
        self.hold_clock_at(target.unwrap_or_default());
        *self.shared.audio_end.lock() = AudioEnd::default();
        let Some(media) = &self.media else { return };
        let selection = media.selection(self.shows_video, self.plays_sound);
        let (loop_mode, loop_range) = self.plan_loop(&selection);
        self.clock.lock().loop_range = loop_range;

        let is_scrub = matches!(seek.mode, SeekMode::KeyframeBefore(_)) && selection.video.is_some();
        let audio_delay = (!is_scrub).then_some(self.audio_delay);
        media.input.demux.seek(
            selection,
            SeekRequest { target, keyframe_limit: seek.keyframe_limit, audio_delay },
            loop_mode,
        );
        *media.loop_mode.lock() =
            if matches!(loop_mode, LoopMode::Measure { .. }) { LoopMode::AwaitRange } else { loop_mode };
        self.seek_own_audio_demux(target);
    }

    /// What the first demux thread does at the end of the file, and the range that repeats if it is known already.
    fn plan_loop(&self, selection: &Selection) -> (LoopMode, Option<LoopRange>) {
        let whole_file = self.media.as_ref().filter(|media| media.damage.is_none());
        match (self.repeat, whole_file) {
            (Repeat::Between(from, to), _) => (LoopMode::Off, Some(LoopRange { from, to, is_gapless: false })),
            (Repeat::Whole, Some(_)) if selection.lead().is_some() => {
                (LoopMode::Measure { has_sound: self.has_sound() }, None)
            }
            (Repeat::Whole, Some(media)) => {
                let to = media.file.duration().map(MediaTime::at).filter(|&to| to > MediaTime::ZERO);
                let range = to.map(|to| LoopRange { from: MediaTime::ZERO, to, is_gapless: true });
                (range.map_or(LoopMode::Off, LoopMode::Range), range)
            }
            _ => (LoopMode::Off, None),
        }
    }

    pub(super) fn on_loop_measured(&mut self, range: Option<LoopRange>) {
        let Some(media) = self.media.as_ref().filter(|_| self.repeat == Repeat::Whole) else { return };
        let mode = range.map_or(LoopMode::Off, LoopMode::Range);
        self.clock.lock().loop_range = range;
        *media.loop_mode.lock() = mode;
        if let Some(demux) = media.audio.as_ref().and_then(|audio| audio.own_demux.as_ref()) {
            demux.set_loop_mode(mode);
        }
    }
}

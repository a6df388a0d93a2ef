//! Playing, pausing, and the ways of moving through the file.

use super::Control;
use crate::audio::Notice;
use crate::platform::Platform;
use crate::player::packets::TIME_TOLERANCE;
use crate::player::presenter::Presenter;
use crate::player::run::Entry;
use crate::player::state::Trigger;
use crate::player::{Repeat, Start, State};
use crate::time::{MediaTime, Span};
use crate::{ErrorKind, Result};

/// What waits for the picture that is on its way.
#[derive(Default)]
pub struct Backlog {
    scrub: Option<MediaTime>,
    steps: i32,
    is_stepping: bool,
}

impl<P: Platform> Control<P> {
    pub fn play(&mut self) -> Result<()> {
        if self.state() == State::Ended {
            self.go_to(MediaTime::ZERO)?;
        }
        (self.was_interrupted, self.backlog.steps) = (false, 0);
        self.change_state(Trigger::Play)
    }

    pub fn pause(&mut self) -> Result<()> {
        self.was_interrupted = false;
        self.change_state(Trigger::Pause)
    }

    pub fn seek(&mut self, time: MediaTime) -> Result<()> {
        self.change_state(Trigger::Seek)?;
        self.backlog = Backlog::default();
        self.go_to(time)
    }

    pub fn scrub(&mut self, time: MediaTime) -> Result<()> {
        self.change_state(Trigger::Seek)?;
        // Calling off each for the next would show nothing while the finger moves.
        if self.media.as_ref().is_some_and(|media| matches!(media.unshown, Some(Entry::NearKey(_)))) {
            self.backlog.scrub = Some(time);
            return Ok(());
        }
        self.backlog = Backlog::default();
        self.enter(time, Entry::NearKey)
    }

    pub fn step(&mut self, frames: i32) -> Result<()> {
        self.pause()?;
        self.backlog.steps = self.backlog.steps.saturating_add(frames);
        let is_busy = self.backlog.is_stepping || self.media.as_ref().is_some_and(|media| media.unshown.is_some());
        if is_busy { Ok(()) } else { self.work_off_backlog() }
    }

    pub fn set_repeat(&mut self, repeat: Repeat) -> Result<()> {
        if matches!(repeat, Repeat::Between(from, to) if to <= from) {
            return Err(ErrorKind::InvalidCall.because("the part to repeat ends before it begins"));
        }
        if std::mem::replace(&mut self.repeat, repeat) == repeat {
            return Ok(());
        }
        let position = self.shared.position();
        self.with_presenter(Presenter::end_run)?;
        self.measure_lap()?;
        if self.state() == State::Ended { Ok(()) } else { self.go_to(position) }
    }

    pub fn set_video_enabled(&mut self, is_enabled: bool) -> Result<()> {
        if std::mem::replace(&mut self.shows_video, is_enabled) == is_enabled {
            return Ok(());
        }
        let position = self.shared.position();
        self.stop_decoder()?;
        self.media.iter_mut().for_each(|media| media.start = Start::Time(position));
        self.start_decoder()
    }

    pub(super) fn work_off_backlog(&mut self) -> Result<()> {
        self.backlog.is_stepping = false;
        if let Some(time) = self.backlog.scrub.take() {
            return self.enter(time, Entry::NearKey);
        }
        let direction = self.backlog.steps.signum();
        if direction == 0 {
            return Ok(());
        }
        self.backlog.steps -= direction;
        match (direction, self.with_presenter(|presenter| presenter.shown_time())?) {
            (1, Some(_)) if self.state() == State::Paused => {
                self.backlog.is_stepping = true;
                self.with_presenter(Presenter::step)
            }
            (-1, Some(shown)) => {
                self.change_state(Trigger::Seek)?;
                self.enter(shown - TIME_TOLERANCE * 3.0, Entry::Before)
            }
            _ => {
                self.backlog.steps = 0;
                Ok(())
            }
        }
    }

    pub(super) fn on_audio(&mut self, notice: &Notice) -> Result<()> {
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

    /// Stops the run, since it reads the file.
    pub(super) fn measure_lap(&mut self) -> Result<()> {
        self.reporter.run.0 += 1;
        let has_sound = self.shared.has_sound();
        let lap = self.media.as_mut().map(|media| media.measure_lap(self.repeat, has_sound, &self.shared.hunger));
        self.shared.clock.lock().lap = lap.transpose()?.flatten();
        Ok(())
    }

    pub(super) fn go_to(&mut self, time: MediaTime) -> Result<()> {
        self.enter(time, |time| Entry::At(Start::Time(time)))
    }

    fn enter(&mut self, time: MediaTime, entry: fn(MediaTime) -> Entry) -> Result<()> {
        let Some(media) = &mut self.media else { return Ok(()) };
        let lap = self.shared.clock.lock().lap.filter(|lap| time >= lap.to);
        let time = lap.map_or(MediaTime::at(time.since_zero().max(Span::ZERO)), |lap| lap.from);
        media.start = Start::Time(time);
        if media.has_decoder {
            return self.start_run(entry(time));
        }
        self.shared.clock.lock().hold_at(time);
        if self.shows_video { Ok(()) } else { self.start_decoder() }
    }
}

//! When the clock runs, when playback buffers, and when it ends.

use super::Control;
use crate::Result;
use crate::audio::START_TIMEOUT;
use crate::platform::Platform;
use crate::player::{Repeat, State, Trigger};
use crate::shared::VideoStatus;
use crate::time::{MediaTime, Moment};

impl<P: Platform> Control<P> {
    /// Brings the state and the clock in line with the chains. Returns when playback will end, if that is known.
    pub(super) fn update_playback(&mut self) -> Result<Option<Moment>> {
        let Some(media) = &self.media else { return Ok(None) };
        let video = self.plays_video().then(|| *self.shared.video_status.lock());
        // The status was set after the reports that explain it, so those must be heard first.
        let is_settled = self.reports.is_empty();
        if let Some(VideoStatus::Empty(end)) = video.filter(|_| is_settled) {
            return self.on_no_picture(end).map(|()| Some(self.shared.platform.now()));
        }
        // A local file's sound may be far off in the file, and the pictures need not wait while it is looked for.
        let waits_for_sound = video.is_none() || media.input.source.file().is_none();
        let is_audio_underrun = waits_for_sound && media.audio.as_ref().is_some_and(|audio| audio.is_underrun);
        let is_underrun = is_audio_underrun || video == Some(VideoStatus::Underrun);
        let has_picture =
            matches!(video, Some(VideoStatus::Ready | VideoStatus::Drained(_))) && media.pending_seek().is_none();
        if is_underrun && self.state() == State::Playing && self.clock.lock().is_running() {
            self.shared.counters.stalls.add(1);
        }
        self.change_state(if is_underrun { Trigger::Underrun } else { Trigger::Refill })?;

        let is_playing = self.state() == State::Playing && (video.is_none() || has_picture);
        if is_playing && !self.shared.untimed {
            self.start_clock();
        } else {
            self.stop_clock();
        }
        let Some(end) = self.end_time(video).filter(|_| is_playing && is_settled) else { return Ok(None) };
        let (clock, now) = (*self.clock.lock(), self.shared.platform.now());
        match clock.waits_until(now).or(clock.moment_of(end)) {
            Some(moment) if moment > now => Ok(Some(moment)),
            _ => self.on_end(end).map(|()| Some(now)),
        }
    }

    /// When the last picture and the last sound are over, as far as that is known.
    fn end_time(&self, video: Option<VideoStatus>) -> Option<MediaTime> {
        let (media, range) = (self.media.as_ref()?, self.clock.lock().loop_range);
        // The audio decoder is ahead of the clock, so sound that goes on is known of in time.
        let sound = self.has_sound().then(|| *self.shared.audio_end.lock());
        let cut_at = range.filter(|range| !range.is_gapless).map(|range| range.to);
        let stated_end = media.file.duration().map(MediaTime::at);
        let end = match (video, sound) {
            (Some(VideoStatus::Drained(end)), _) => end,
            (Some(_), _) => return None,
            (None, _) if range.is_some_and(|range| range.is_gapless) => return None,
            (None, Some(sound)) if sound.is_final && (media.moving_video().is_none() || stated_end.is_none()) => {
                sound.time
            }
            (None, Some(_)) => stated_end.or(cut_at)?,
            (None, None) => stated_end.or(cut_at).unwrap_or_default(),
        };
        let end = sound.map_or(end, |sound| end.max(sound.time));
        Some(cut_at.map_or(end, |cut_at| end.min(cut_at)))
    }

    pub(super) fn on_end(&mut self, end: MediaTime) -> Result<()> {
        if self.plays_video() {
            self.with_presenter(|presenter| presenter.finish())?;
        }
        self.hold_clock_at(end);
        let Some(media) = &mut self.media else { return Ok(()) };
        let is_range_done = matches!(self.repeat, Repeat::Between(_, to) if end >= to);
        if let Some(damage) = media.damage.take_if(|_| !is_range_done) {
            return Err(damage);
        }
        // With no pictures to pace it, an untimed loop would spin, and so would one of no length.
        let can_repeat =
            (self.shows_video && media.moving_video().is_some()) || (!self.shared.untimed && end > MediaTime::ZERO);
        match self.repeat {
            Repeat::Whole if can_repeat => self.go_to(MediaTime::ZERO),
            Repeat::Between(from, _) if can_repeat => self.go_to(from),
            _ => {
                if let Some(video) = &mut media.video {
                    video.pending_seek = None;
                }
                self.change_state(Trigger::End)
            }
        }
    }

    fn start_clock(&mut self) {
        if !self.clock.lock().is_running() {
            // Without the latency, the pictures that are due within it would be late from the start.
            let delay = if self.has_sound() { START_TIMEOUT } else { *self.shared.display_latency.lock() };
            self.clock.lock().set_running(true, self.shared.platform.now() + delay);
            self.announce_clock();
        }
    }

    pub(super) fn stop_clock(&mut self) {
        if self.clock.lock().is_running() {
            self.clock.lock().set_running(false, self.shared.platform.now());
            self.announce_clock();
        }
    }

    pub(super) fn hold_clock_at(&mut self, position: MediaTime) {
        self.clock.lock().hold_at(position);
        self.announce_clock();
    }

    pub fn set_speed(&mut self, speed: f64) {
        self.clock.lock().set_speed(speed, self.shared.platform.now());
        self.announce_clock();
    }

    fn announce_clock(&self) {
        self.shared.render_waker.wake();
        if self.plays_sound {
            self.audio_output.wake();
        }
    }
}

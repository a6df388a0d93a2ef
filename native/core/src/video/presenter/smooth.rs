//! Pictures between frames: one for each refresh of the display, or when untimed, of the media's time.

use super::Presenter;
use crate::ErrorKind;
use crate::effects::Smooth;
use crate::pacing::interpolation::{Gap, ON_FRAME};
use crate::pacing::{ClipRate, Refresh};
use crate::platform::Platform;
use crate::time::{MediaTime, Span};

/// What smooth motion, and a clip with a variable rate, ask of a display that can adapt.
const WISHED_RATE: f64 = 120.0;
/// After this many ticks without a word of the display's period, the usual one will do.
const TICKS_TO_LEARN: u32 = 30;

impl<P: Platform> Presenter<P> {
    fn interpolates(&self) -> bool {
        self.smooth.interpolates() && self.is_playing()
    }

    fn gap(&self, period: Span) -> Option<Gap> {
        let step = period * self.shared.clock.read().speed();
        Some(Gap { from: self.shown_time?, to: self.schedule.times().next()?, step })
    }

    /// Whether the next refresh is to have a picture between the frame on screen and the next.
    pub(super) fn is_interpolating(&self) -> bool {
        self.smooth.interpolates() && self.redraws_at_tick()
    }

    /// Where every refresh has a picture, one more would stay in the swapchain's queue and delay all the rest.
    pub(super) fn redraws_at_tick(&self) -> bool {
        self.smooth != Smooth::Off
            && self.is_playing()
            && !self.shared.untimed
            && self.gap(self.schedule.period()).is_some_and(Gap::has_room)
    }

    pub(super) fn wished_rate(&self, speed: f64) -> Option<f64> {
        match (self.smooth, self.schedule.clip_rate()) {
            (Smooth::Off | Smooth::System, ClipRate::Unknown) => None,
            (Smooth::Off, ClipRate::Constant(duration)) => Some(speed / duration.seconds()),
            (Smooth::System, ClipRate::Constant(duration)) => Some(2.0 * speed / duration.seconds()),
            _ => Some(WISHED_RATE),
        }
    }

    /// A picture that stands still is the nearer of the video's own frames.
    pub(super) fn come_to_rest(&mut self) {
        if !self.is_interpolating() {
            self.pacer.note_underrun(Refresh { at: self.now(), period: self.schedule.period() });
        }
        if !self.is_playing() {
            self.screen.finish_provisional();
            match (self.screen.phase() >= 0.5).then(|| self.schedule.pop()).flatten() {
                Some((time, picture)) => self.show(time, picture, self.now()),
                None => self.screen.set_phase(0.0),
            }
        }
    }

    pub(super) fn interpolate(&mut self, tick: Refresh) {
        let grid = self.schedule.observe(tick);
        let (refresh, clock) = (Refresh { at: grid.at + grid.period, ..grid }, self.presentation_clock());
        let Some(gap) = self.gap(grid.period) else { return };
        let time = self.pacer.advance(refresh, clock.position(refresh.at), gap);
        self.move_to(time, grid.period);
        if self.screen.is_behind() {
            let began = self.now();
            self.present();
            self.note_draw(grid.period, self.now() - began);
            if let Some(ideal) = clock.moment_of(time) {
                self.shared.counters.offsets.lock().record(refresh.at.max(self.now()) - ideal);
            }
        }
        self.hint_frame_rate(Some(WISHED_RATE));
        if self.pacer.take_overload() && self.smooth == Smooth::Motion {
            self.step_down(ErrorKind::Graphics.because("the GPU cannot keep up"));
        }
    }

    /// Puts the picture for `time` on the screen, yet to be drawn.
    fn move_to(&mut self, time: MediaTime, period: Span) {
        let due = self.schedule.times().take_while(|&frame| frame <= time + ON_FRAME).count();
        self.drop_waiting(due.saturating_sub(1));
        if let Some((time, picture)) = (due > 0).then(|| self.schedule.pop()).flatten() {
            self.put_up(time, picture, self.now());
            self.schedule.replan();
        }
        let phase = self.gap(period).map_or(0.0, |gap| gap.phase(self.smooth, time));
        self.screen.set_phase(phase);
    }

    pub(super) fn interpolates_untimed(&self) -> bool {
        self.interpolates() && self.shared.untimed
    }

    /// `None` until the display has told it, which takes a tick.
    pub(super) fn known_period(&self) -> Option<Span> {
        let told = self.vsync.as_ref().and_then(|vsync| vsync.period());
        told.or((self.ticks_seen >= TICKS_TO_LEARN).then(|| self.schedule.period()))
    }

    fn next_untimed(&self) -> Option<(MediaTime, Span)> {
        let (period, clock) = (self.known_period()?, self.shared.clock.read());
        Some((self.position() + period * clock.speed(), period))
    }

    /// Whether the last frame has refreshes left to fill.
    pub(super) fn owes_pictures(&self) -> bool {
        let is_over = |((time, _), end): ((MediaTime, _), _)| time + ON_FRAME >= end;
        self.interpolates_untimed() && !self.next_untimed().zip(self.receiver.end()).is_some_and(is_over)
    }

    /// Draws the next picture, if the frames on both sides of it are known. Returns whether anything moved.
    pub(super) fn interpolate_untimed(&mut self) -> bool {
        let Some((time, period)) = self.interpolates_untimed().then(|| self.next_untimed()).flatten() else {
            return false;
        };
        let has_later = self.schedule.times().any(|frame| frame > time + ON_FRAME);
        if !has_later && self.receiver.end().is_none() {
            let is_full = self.schedule.len() > 1 || !self.has_room();
            self.drop_waiting(is_full.into());
            return is_full;
        }
        let has_more = self.schedule.len() > 0 || self.owes_pictures();
        if has_more {
            self.land_at(time, false);
            self.move_to(time, period);
            self.screen.restage(|_| ());
            self.present();
        }
        has_more
    }
}

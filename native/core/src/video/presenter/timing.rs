//! The display's ticks, its latency, and the rate that is asked of it.

use super::{Phase, Presenter};
use crate::clock::Clock;
use crate::platform::Platform;
use crate::time::{Moment, Span};

/// How many periods a tick may take before we go on without it.
const TICK_TIMEOUT: f64 = 3.0;

impl<P: Platform> Presenter<P> {
    pub(super) fn hint_frame_rate(&mut self, rate: Option<f64>) {
        let now = self.now();
        if let Some(vsync) = &mut self.vsync {
            self.rate_hint.set(vsync.as_mut(), rate, now);
        }
    }

    /// Returns when to come back.
    pub(super) fn keep_rate_hint_alive(&mut self) -> Option<Moment> {
        let now = self.now();
        self.rate_hint.keep_alive(self.vsync.as_mut()?.as_mut(), now)
    }

    pub(super) fn display_latency(&self) -> Span {
        self.shared.platform.display_latency(self.schedule.period())
    }

    /// The clock by which pictures reach the compositor: ahead of the media's by the display's latency.
    pub(super) fn presentation_clock(&self) -> Clock {
        let mut clock = self.shared.clock.read();
        clock.put_off(Span::ZERO - self.display_latency());
        clock
    }

    /// Asks for a tick if a frame is nearly due. Returns when to come back.
    pub(super) fn keep_ticking(&mut self) -> Option<Moment> {
        let now = self.now();
        if self.tick_deadline.is_some_and(|deadline| now >= deadline) && self.ticks.1.is_empty() {
            self.misses_ticks = true;
            self.on_tick(now);
        }
        let needs_each = self.is_interpolating() || (self.interpolates_untimed() && self.known_period().is_none());
        let needed_from =
            if needs_each { Some(now) } else { self.schedule.ticks_needed_from(&self.presentation_clock()) };
        // A cover waits for a window while the music's clock runs.
        let needed_from = needed_from.filter(|_| self.phase != Phase::AwaitingFirst);
        if self.tick_deadline.is_none() && needed_from.is_some_and(|from| from <= now) {
            if self.vsync.is_none() && !self.misses_ticks {
                self.vsync = self.shared.platform.vsync(self.ticks.0.clone()).ok();
            }
            // The deadline stands in for a tick that cannot be had.
            let _ = self.vsync.as_mut().map(|vsync| vsync.request());
            let timeout = if self.misses_ticks { 1.0 } else { TICK_TIMEOUT };
            self.tick_deadline = Some(now + self.schedule.period() * timeout);
        }
        self.tick_deadline.or(needed_from)
    }
}

//! Which frame goes on the screen, and putting it there.

use super::{Phase, Presenter};
use crate::pacing::Refresh;
use crate::platform::{Load, Platform};
use crate::report::{Report, SessionReport};
use crate::time::{MediaTime, Moment, Span};
use crate::video::frame_receiver::Showable;

/// A compositor shows a buffer at the first refresh after its time; aim well inside that period.
const RELEASE_LEAD: f64 = 0.8;

impl<P: Platform> Presenter<P> {
    /// The first frame goes out at once, and so do a step and every frame when untimed.
    pub(super) fn show_unpaced(&mut self) {
        let is_first = self.phase == Phase::AwaitingFirst && self.has_output();
        let is_ready = self.phase == Phase::Flowing && (self.schedule.len() > 0 || self.receiver.end().is_some());
        let is_step = is_ready && std::mem::take(&mut self.wants_step);
        if (is_first || is_step || (self.shared.untimed && self.is_playing() && !self.interpolates_untimed()))
            && let Some((time, picture)) = self.schedule.pop()
        {
            let position = self.position();
            // A seek may land inside a frame, but one past the end must not leave the clock there.
            let is_inside = (Span::ZERO..self.schedule.period()).contains(&(position - time));
            self.land_at(
                if is_first && (is_inside || self.keeps_position) { position } else { time },
                is_first || is_step,
            );
            if let Some(effects) = self.screen.effects().filter(|_| is_first) {
                effects.forget_history();
            }
            self.show(time, picture, self.now());
            if is_first || (is_step && self.has_output()) {
                self.phase = Phase::DrawingFirst;
            }
        }
        if is_step && self.phase == Phase::Flowing {
            self.reporter.report(Report::Session(self.session, SessionReport::Shown));
        }
    }

    /// Asks for the clock to stand at a picture that does not wait for it.
    pub(super) fn land_at(&mut self, position: MediaTime, is_awaited: bool) {
        self.landing = Some((self.shared.clock.read().epoch(), position));
        let report = Report::Session(self.session, SessionReport::Landed(position));
        if is_awaited { self.reporter.report(report) } else { self.reporter.report_unless_busy(report) }
    }

    pub(super) fn finish_first(&mut self) {
        self.phase = Phase::Flowing;
        if let Some(opened_at) = self.opened_at.take() {
            *self.shared.counters.first_frame.lock() = Some(self.now() - opened_at);
        }
        self.reporter.report(Report::Session(self.session, SessionReport::Shown));
    }

    pub(super) fn on_tick(&mut self, at: Moment) {
        (self.tick_deadline, self.ticks_seen) = (None, self.ticks_seen.saturating_add(1));
        // A GPU that is behind gets no more work: the frames wait, and the newest will win.
        if self.screen.poll() == Load::Full || self.phase == Phase::AwaitingFirst {
            return;
        }
        let period = self.vsync.as_ref().and_then(|vsync| vsync.period()).unwrap_or(self.schedule.period());
        if self.is_interpolating() {
            return self.interpolate(Refresh { at, period });
        }
        let clock = self.presentation_clock();
        let discard =
            |picture: Showable<_>| picture.into_frame().into_iter().for_each(|frame| self.screen.retire(frame));
        let Some(due) = self.schedule.on_tick(Refresh { at, period }, &clock, discard) else { return };
        self.pacer.interrupt();
        self.shared.counters.frames_dropped.add(due.dropped);
        self.show(due.time, due.item, due.shows_at - period * RELEASE_LEAD);
        if let Some(ideal) = clock.moment_of(due.time) {
            self.shared.counters.offsets.lock().record(due.shows_at.max(self.now()) - ideal);
        }
        self.hint_frame_rate(self.wished_rate(clock.speed()));
    }

    pub(super) fn show(&mut self, time: MediaTime, picture: Showable<P::Buffer>, release_at: Moment) {
        self.put_up(time, picture, release_at);
        self.present();
    }

    pub(super) fn put_up(&mut self, time: MediaTime, picture: Showable<P::Buffer>, release_at: Moment) {
        self.shown_time = Some(time);
        let size = match picture {
            Showable::Frame(frame) => {
                self.screen.show(Some(frame));
                self.draw_subtitles_for_new_frame(release_at);
                self.screen.display_size()
            }
            Showable::Held(release, size) => {
                self.draw_subtitles_for_new_frame(release_at);
                release.try_send(release_at).ok().and(size)
            }
        };
        if let Some(size) = size
            && self.reported_size.replace(size) != Some(size)
        {
            self.reporter.report(Report::VideoSize(size));
        }
    }

    pub(super) fn present(&mut self) {
        self.update_captions();
        self.refresh();
        self.shared.counters.frames_presented.add(1);
        self.shared.counters.frames_interpolated.add(self.screen.is_between_frames().into());
        self.shared.counters.trace(|name, value| self.shared.platform.plot(name, value));
    }

    pub(super) fn refresh(&mut self) {
        if self.screen.is_behind() {
            let next = self.schedule.items().next().and_then(Showable::frame_mut);
            self.shared.platform.traced(c"zeroplay: draw", || self.screen.refresh(next));
            *self.shared.counters.hdr_output.lock() = self.screen.is_hdr_output();
        }
    }

    /// Lets the oldest of the waiting frames go, unseen.
    pub(super) fn discard_waiting(&mut self, count: usize) {
        let pictures = std::iter::from_fn(|| self.schedule.pop()).take(count);
        pictures.filter_map(|(_, picture)| picture.into_frame()).for_each(|frame| self.screen.retire(frame));
    }

    pub(super) fn drop_waiting(&mut self, count: usize) {
        self.shared.counters.frames_dropped.add(count);
        self.discard_waiting(count);
    }
}

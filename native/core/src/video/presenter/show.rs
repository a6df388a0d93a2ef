//! Which frame goes on the screen, and putting it there.

use super::{Phase, Presenter};
use crate::Result;
use crate::frame::Image;
use crate::pacing::{ClipRate, Refresh, Schedule};
use crate::platform::{Load, Platform};
use crate::report::{Report, SessionReport};
use crate::time::{MediaTime, Moment, Span};
use crate::video::frame_receiver::Showable;
use crate::video::frame_window::Upcoming;

/// A compositor shows a buffer at the first refresh after its time; aim well inside that period.
const RELEASE_LEAD: f64 = 0.8;

impl<P: Platform> Presenter<P> {
    /// The first frame goes out at once, and so do a step and every frame when untimed.
    pub(super) fn show_unpaced(&mut self) {
        let is_first = self.phase == Phase::AwaitingFirst && self.has_output() && !self.awaits_neighbour();
        let is_ready = self.phase == Phase::Flowing && (self.schedule.len() > 0 || self.receiver.end().is_some());
        let is_step = is_ready && std::mem::take(&mut self.wants_step);
        if is_step {
            self.skip_second_field();
        }
        if (is_first || is_step || self.shows_unpaced())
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

    pub(super) fn shows_unpaced(&self) -> bool {
        self.shared.untimed && self.is_playing() && !self.interpolates_untimed()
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
        if self.phase == Phase::AwaitingFirst {
            return;
        }
        if self.screen.poll() == Load::Full {
            self.has_waited_for_gpu = true;
            return;
        }
        let period = self.vsync.as_ref().and_then(|vsync| vsync.period()).unwrap_or(self.schedule.period());
        if self.is_interpolating() {
            return self.interpolate(Refresh { at, period });
        }
        let clock = self.presentation_clock();
        let mut frames_passed: usize = 0;
        let pass_over = |picture: Showable<_>| {
            frames_passed += usize::from(!picture.is_second_field());
            self.screen.pass_over(picture);
        };
        let Some(due) = self.schedule.on_tick(Refresh { at, period }, &clock, pass_over) else { return };
        self.pacer.interrupt();
        // A frame that shows its second field has not been dropped.
        self.shared.counters.frames_dropped.add(frames_passed.saturating_sub(due.item.is_second_field().into()));
        let (step, began) = (self.shown_time.map(|shown| (due.time - shown) / (due.dropped + 1) as f64), self.now());
        self.show(due.time, due.item, due.shows_at - period * RELEASE_LEAD);
        if let Some(step) = step {
            let usual = if let ClipRate::Constant(duration) = self.schedule.clip_rate() { duration } else { step };
            self.note_draw((usual / clock.speed()).max(period), self.now() - began);
        }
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
            Showable::SecondField => {
                let has_next = self.waiting_frames() > 0;
                self.screen.show_second_field(has_next);
                self.draw_subtitles_for_new_frame(release_at);
                None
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
            let may_defer = self.is_playing() && !self.shared.untimed;
            let upcoming = upcoming(&mut self.schedule);
            self.shared.platform.traced(c"zeroplay: draw", || self.screen.refresh(upcoming, may_defer));
            *self.shared.counters.sources.lock() = self.screen.source_stats();
            *self.shared.counters.hdr_output.lock() = self.screen.is_hdr_output();
        }
    }

    pub fn snapshot(&mut self) -> Result<Image> {
        self.screen.snapshot(upcoming(&mut self.schedule))
    }

    /// Lets the oldest of the waiting pictures go, unseen.
    pub(super) fn drop_waiting(&mut self, count: usize) {
        for (_, picture) in std::iter::from_fn(|| self.schedule.pop()).take(count) {
            self.shared.counters.frames_dropped.add(usize::from(!picture.is_second_field()));
            self.screen.pass_over(picture);
        }
    }
}

fn upcoming<B>(schedule: &mut Schedule<Showable<B>>) -> Upcoming<'_, B> {
    let is_second_field_next = schedule.items().next().is_some_and(|picture| picture.is_second_field());
    Upcoming { is_second_field_next, frame: schedule.items().find_map(Showable::frame_mut) }
}

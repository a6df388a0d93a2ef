//! The render thread's loop.

use std::time::Duration;

use crossbeam_channel::{Receiver, never, select_biased};

use super::{Phase, Presenter};
use crate::Result;
use crate::platform::{Load, Platform};
use crate::report::{Report, SessionReport};
use crate::shared::VideoStatus;
use crate::signal::contain_panic;
use crate::time::{Moment, Span};
use crate::video::frame_receiver::{Arrival, FrameReceiver};

pub type Command<P> = Box<dyn FnOnce(&mut Presenter<P>) + Send>;

/// How often to look at the GPU, in the few cases where progress waits on it.
const GPU_POLL: Span = Span::from_millis(2);
/// How often to look at a frame that has come ahead of its pixels, which few decoders send.
const FENCE_POLL: Span = Span::from_millis(1);

impl<P: Platform> Presenter<P> {
    pub(super) fn serve(mut self, commands: &Receiver<Command<P>>, wakes: &Receiver<()>) {
        loop {
            match contain_panic(|| self.turn(commands, wakes)) {
                Ok(true) => {}
                Ok(false) => return,
                Err(error) => {
                    self.end_session();
                    (self.receiver, self.has_lost_receiver) = (FrameReceiver::new(None), true);
                    self.reporter.report(Report::ReceiverFailed(error));
                }
            }
        }
    }

    /// Does what can be done, then waits for one event. Returns whether to go on.
    fn turn(&mut self, commands: &Receiver<Command<P>>, wakes: &Receiver<()>) -> Result<bool> {
        let wake_at = self.advance()?;
        if let Some(error) = self.screen.take_failure() {
            self.reporter.report(Report::RendererFailed(error));
        }
        if self.has_room() {
            self.receiver.make_room();
        }
        let handovers = self.receiver.handovers().cloned().unwrap_or_else(never);
        let timeout = wake_at.map_or(Duration::MAX, |moment| (moment - self.now()).to_timeout());
        select_biased! {
            recv(commands) -> command => match command {
                Ok(command) => command(self),
                Err(_) => return Ok(false),
            },
            recv(self.ticks.1) -> tick => if let Ok(at) = tick {
                self.misses_ticks = false;
                self.follow_clock();
                self.take_arrival()?;
                self.on_tick(at);
            },
            recv(wakes) -> _ => {}
            recv(handovers) -> handover => self.receiver.accept(handover.ok(), self.now(), &self.shared.clock.read()),
            default(timeout) => {}
        }
        Ok(true)
    }

    /// Returns when to come back, if nothing happens before.
    fn advance(&mut self) -> Result<Option<Moment>> {
        self.follow_clock();
        self.take_arrival()?;
        self.update_captions();
        self.tend_subtitles();
        self.come_to_rest();
        if !self.redraws_at_tick() {
            self.refresh();
        }
        if self.is_drawing_first() && !self.screen.is_behind() && self.screen.poll() == Load::Idle {
            self.finish_first();
        }
        self.show_unpaced();
        // No event announces a second field, since it waits in the schedule already.
        let has_more = self.interpolate_untimed() || (self.shows_unpaced() && self.schedule.len() > 0);
        let again_at = has_more.then(|| self.now());
        self.tend_effects();
        // Without vsync this may show a frame, so the status comes after it.
        let tick_at = self.keep_ticking();
        self.publish_status();
        let hint_at = self.keep_rate_hint_alive();
        let needs_picture = self.needs_picture();
        let watch_at = self.watchdog.watch(needs_picture, &self.shared.decoder_heartbeat, self.now())?;
        let pixels_at = self.receiver.awaits_pixels().then(|| self.now() + FENCE_POLL);
        let is_busy = self.screen.poll() != Load::Idle;
        // With no frame waiting, the decoder may need a buffer that only a finished draw frees.
        let waits_for_gpu = self.is_drawing_first()
            || (is_busy && self.waiting_frames() == 0)
            || (self.screen.is_behind() && !self.redraws_at_tick());
        let gpu_at = waits_for_gpu.then(|| self.now() + GPU_POLL);
        let subtitles_at = self.next_subtitle_change();
        Ok([self.receiver.next_check(), tick_at, hint_at, watch_at, pixels_at, gpu_at, again_at, subtitles_at]
            .into_iter()
            .flatten()
            .min())
    }

    fn take_arrival(&mut self) -> Result<()> {
        let clock = self.shared.clock.read();
        match self.receiver.collect(self.now(), &clock)? {
            Some(Arrival::Picture(time, picture)) => self.enqueue(time, picture),
            Some(Arrival::Lost) => self.shared.counters.frames_dropped.add(1),
            None => {}
        }
        if let Some(end) = self.receiver.end() {
            self.enqueue_second_field(end);
        }
        Ok(())
    }

    fn follow_clock(&mut self) {
        let clock = self.shared.clock.read();
        if clock.epoch() == self.planned_by.epoch() {
            return;
        }
        // Steps and untimed pictures move a clock that stands still, which changes no plan.
        if clock.is_running() || self.planned_by.is_running() {
            self.replan();
        }
        if !clock.is_running() {
            self.hint_frame_rate(None);
        }
        self.planned_by = clock;
    }

    /// Tells the control thread whether the clock may run.
    pub(super) fn publish_status(&mut self) {
        let end = self.receiver.end().filter(|_| self.schedule.len() == 0 && !self.owes_pictures());
        let status = match (self.phase, end) {
            (Phase::Idle, _) => VideoStatus::Idle,
            (Phase::AwaitingFirst, Some(end)) => VideoStatus::Empty(end),
            _ if self.is_underrun() => VideoStatus::Underrun,
            (Phase::AwaitingFirst | Phase::DrawingFirst, _) => VideoStatus::Prerolling,
            (Phase::Flowing, _) if !self.has_output() => VideoStatus::Prerolling,
            (Phase::Flowing, Some(end)) => VideoStatus::Drained(end),
            (Phase::Flowing, None) => VideoStatus::Ready,
        };
        *self.shared.display_latency.lock() = self.display_latency();
        let before = std::mem::replace(&mut *self.shared.video_status.lock(), status);
        if status != before {
            if matches!(status, VideoStatus::Empty(_)) {
                self.reporter.report(Report::Session(self.session, SessionReport::NoPicture));
            }
            self.reporter.report(Report::StatusChanged);
        }
    }
}

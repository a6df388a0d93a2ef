//! What the render thread knows.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use crossbeam_channel::{Receiver, Sender, bounded};

use super::rate_hint::RateHint;
use crate::clock::Clock;
use crate::effects::{Filter, Smooth};
use crate::geometry::Size;
use crate::pacing::Schedule;
use crate::pacing::interpolation::InterpolationPacer;
use crate::pacing::overload::Overload;
use crate::picture::Scale;
use crate::platform::{Platform, Vsync};
use crate::report::{Reporter, Serial};
use crate::shared::Shared;
use crate::signal::Worker;
use crate::time::{MediaTime, Moment};
use crate::video::captions::Captions;
use crate::video::drawn_subtitles::DrawnSubtitles;
use crate::video::frame_receiver::{FrameReceiver, Showable};
use crate::video::screen::Screen;
use crate::video::watchdog::Watchdog;

/// Each frame held here is a buffer that the decoder lacks. Two let a newer frame displace one.
const FRAMES_AHEAD: usize = 2;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Phase {
    /// There is nothing to show, or no more.
    Idle,
    AwaitingFirst,
    /// The first draw can include compiling shaders, so the clock starts only when it is done. A step waits here
    /// too, so that the next request cannot replace its picture unseen.
    DrawingFirst,
    Flowing,
}

pub struct Presenter<P: Platform> {
    pub(super) shared: Arc<Shared<P>>,
    pub(super) reporter: Reporter,
    pub(super) screen: Screen<P::Buffer>,
    pub(super) schedule: Schedule<Showable<P::Buffer>>,
    pub(super) receiver: FrameReceiver<P::Buffer>,
    pub(super) has_lost_receiver: bool,
    pub(super) vsync: Option<Box<dyn Vsync>>,
    pub(super) ticks: (Sender<Moment>, Receiver<Moment>),
    pub(super) tick_deadline: Option<Moment>,
    /// Whether the last tick that was asked for failed to come.
    pub(super) misses_ticks: bool,
    pub(super) ticks_seen: u32,
    pub(super) rate_hint: RateHint,
    pub(super) wishes: (Smooth, Filter),
    /// The mode in use.
    pub(super) smooth: Smooth,
    pub(super) pacer: InterpolationPacer,
    pub(super) wished_scale: Scale,
    pub(super) scale_overload: Overload,
    /// Whether a tick since the last picture has found the GPU too busy for another.
    pub(super) has_waited_for_gpu: bool,
    /// That of the last frame to arrive, if its second field has yet to be scheduled.
    pub(super) split_frame_time: Option<MediaTime>,
    pub(super) watchdog: Watchdog,
    /// Keeps the driver loaded until the first renderer holds it.
    pub(super) warm_up: Option<Worker>,
    pub(super) phase: Phase,
    pub(super) wants_to_play: bool,
    pub(super) wants_step: bool,
    /// Whether the clock stays where the session began, though the first frame's time is another.
    pub(super) keeps_position: bool,
    /// The clock as it was when the schedule was last planned.
    pub(super) planned_by: Clock,
    /// Where the clock has been asked to stand, and its epoch at the time.
    pub(super) landing: Option<(u64, MediaTime)>,
    pub(super) session: Serial,
    pub(super) captions: Captions,
    pub(super) drawn: DrawnSubtitles,
    pub(super) has_direct_window: bool,
    pub(super) opened_at: Option<Moment>,
    pub(super) shown_time: Option<MediaTime>,
    pub(super) reported_size: Option<Size>,
}

impl<P: Platform> Presenter<P> {
    pub(super) fn new(shared: Arc<Shared<P>>, reporter: Reporter, warm_up: Option<Worker>) -> Self {
        Self {
            warm_up,
            shared,
            reporter,
            screen: Screen::default(),
            schedule: Schedule::default(),
            receiver: FrameReceiver::new(None),
            has_lost_receiver: false,
            vsync: None,
            ticks: bounded(1),
            tick_deadline: None,
            misses_ticks: false,
            ticks_seen: 0,
            rate_hint: RateHint::default(),
            wishes: (Smooth::default(), Filter::default()),
            smooth: Smooth::Off,
            pacer: InterpolationPacer::default(),
            wished_scale: Scale::default(),
            scale_overload: Overload::default(),
            has_waited_for_gpu: false,
            split_frame_time: None,
            watchdog: Watchdog::default(),
            phase: Phase::Idle,
            wants_to_play: false,
            wants_step: false,
            keeps_position: false,
            planned_by: Clock::default(),
            landing: None,
            session: Serial::default(),
            captions: Captions::default(),
            drawn: DrawnSubtitles::default(),
            has_direct_window: false,
            opened_at: None,
            shown_time: None,
            reported_size: None,
        }
    }

    /// The time on the clock. The control thread may not yet have moved it to the picture that has just gone up.
    pub(super) fn position(&self) -> MediaTime {
        let clock = self.shared.clock.read();
        match self.landing {
            Some((epoch, position)) if epoch == clock.epoch() || self.shared.untimed => position,
            _ => clock.position(self.now()),
        }
    }

    /// The clock has stopped, jumped or changed speed.
    pub(super) fn replan(&mut self) {
        self.schedule.replan();
        self.pacer.interrupt();
    }

    pub(super) fn is_drawing_first(&self) -> bool {
        self.phase == Phase::DrawingFirst && self.has_output()
    }

    pub(super) fn is_playing(&self) -> bool {
        self.wants_to_play && self.phase == Phase::Flowing && self.has_output() && !self.is_underrun()
    }

    pub(super) fn is_underrun(&self) -> bool {
        let has_no_picture = self.schedule.len() == 0 && self.receiver.deadline().is_none();
        has_no_picture && self.is_input_underrun()
    }

    pub(super) fn is_input_underrun(&self) -> bool {
        self.shared.video_input_underrun.load(Ordering::Relaxed)
    }

    /// Whether one more frame can be held without starving the decoder.
    pub(super) fn has_room(&mut self) -> bool {
        let needs_next = self.smooth.interpolates() || self.split_frame_time.is_some() || self.awaits_neighbour();
        let room = if self.shared.untimed && !needs_next { 1 } else { FRAMES_AHEAD };
        self.waiting_frames() < room.min(FRAMES_AHEAD - usize::from(self.screen.holds_previous()))
    }

    pub(super) fn needs_picture(&mut self) -> bool {
        let is_wanted = self.wants_to_play || self.wants_step;
        let is_due = self.phase == Phase::AwaitingFirst || (self.phase == Phase::Flowing && is_wanted);
        let lacks_frame = self.schedule.len() == 0 || (self.phase == Phase::AwaitingFirst && self.awaits_neighbour());
        is_due && lacks_frame && self.receiver.deadline().is_none() && self.receiver.end().is_none()
    }

    pub fn has_output(&self) -> bool {
        self.has_direct_window || self.screen.has_renderer()
    }

    pub(super) fn now(&self) -> Moment {
        self.shared.platform.now()
    }
}

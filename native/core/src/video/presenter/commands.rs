//! What the control thread can ask of the render thread.

use super::{Phase, Presenter};
use crate::Result;
use crate::backend::FrameSource;
use crate::effects::Smooth;
use crate::platform::{Platform, RenderPath};
use crate::report::Serial;
use crate::time::{MediaTime, Moment, Span};
use crate::video::SeekMode;
use crate::video::captions::Captions;
use crate::video::drawn_subtitles::DrawnSubtitles;
use crate::video::frame_receiver::{FrameReceiver, OutputLink};
use crate::video::screen::Screen;

impl<P: Platform> Presenter<P> {
    pub fn screen(&mut self) -> &mut Screen<P::Buffer> {
        &mut self.screen
    }

    pub fn captions(&mut self) -> &mut Captions {
        &mut self.captions
    }

    pub fn drawn(&mut self) -> &mut DrawnSubtitles {
        &mut self.drawn
    }

    pub fn set_subtitle_delay(&mut self, delay: Span) {
        self.captions.set_delay(delay);
        self.drawn.delay = delay;
    }

    /// The place in the file of the frame on screen.
    pub fn shown_time(&self) -> Option<MediaTime> {
        self.shown_time.map(|time| self.shared.clock.read().fold(time))
    }

    pub fn connect(&mut self, path: RenderPath, window: &P::Window) -> Result<()> {
        *self.shared.counters.driver.lock() = None;
        *self.shared.counters.hdr_output.lock() = false;
        *self.shared.counters.sources.lock() = Default::default();
        if path == RenderPath::Direct {
            self.screen.show(None);
            self.has_direct_window = true;
        } else {
            let renderer = self.shared.platform.renderer(path, window, &self.shared.counters)?;
            *self.shared.counters.driver.lock() = Some(renderer.describe());
            self.screen.set_renderer(Some(renderer));
            if self.phase == Phase::Flowing {
                self.phase = Phase::DrawingFirst;
            }
        }
        self.warm_up = None;
        self.grant_smooth(self.wishes.0, None);
        self.grant_filter();
        self.restore_scale();
        Ok(())
    }

    pub fn disconnect(&mut self) {
        self.has_direct_window = false;
        self.hint_frame_rate(None);
        self.screen.set_renderer(None);
    }

    /// Ends the session and takes frames from `source` from now on. Returns where to resume.
    pub fn set_source(&mut self, source: Option<Box<dyn FrameSource<P::Buffer>>>) -> Option<MediaTime> {
        self.end_session();
        (self.receiver, self.has_lost_receiver) = (FrameReceiver::new(source), false);
        let shown = self.shown_time();
        (self.shown_time, self.landing) = (None, None);
        shown
    }

    pub fn has_lost_receiver(&self) -> bool {
        self.has_lost_receiver
    }

    pub fn end_session(&mut self) {
        self.phase = Phase::Idle;
        self.hint_frame_rate(None);
        self.clear_schedule();
    }

    /// Playback has come to its end, and the last picture stays.
    pub fn finish(&mut self) {
        (self.phase, self.landing) = (Phase::Idle, None);
        self.hint_frame_rate(None);
    }

    pub fn step(&mut self) {
        self.wants_step = true;
    }

    pub fn mark_open(&mut self, at: Moment) {
        (self.opened_at, self.reported_size) = (Some(at), None);
        self.schedule.forget_rate();
        self.restore_scale();
        // What was too much for the last file may not be for this one.
        if self.smooth == Smooth::Blend && self.wishes.0 != Smooth::Blend {
            self.grant_smooth(self.wishes.0, None);
        }
    }

    pub fn begin_session(&mut self, session: Serial, mode: SeekMode, keeps_position: bool) -> OutputLink {
        self.session = session;
        if !matches!(mode, SeekMode::AfterSkip) {
            self.landing = None;
            (self.keeps_position, self.wants_step) = (keeps_position, false);
            (self.phase, self.shown_time) = (Phase::AwaitingFirst, None);
        } else {
            let lost = self.waiting_frames() + usize::from(self.receiver.is_owed_picture());
            self.shared.counters.frames_dropped.add(lost);
        }
        self.receiver.expect_new_session();
        self.clear_schedule();
        self.receiver.connect()
    }

    fn clear_schedule(&mut self) {
        while let Some((_, picture)) = self.schedule.pop() {
            picture.into_frame().into_iter().for_each(|frame| self.screen.retire(frame));
        }
        self.split_frame_time = None;
        self.replan();
        self.screen.interrupt();
    }

    pub fn set_playing(&mut self, playing: bool) {
        self.wants_to_play = playing;
    }
}

//! Which subtitles go with the picture: the cues that are announced, and those that are drawn.

use std::time::Duration;

use super::{Phase, Presenter};
use crate::Result;
use crate::frame::Image;
use crate::platform::Platform;
use crate::report::Report;
use crate::subtitle::drawing::{Layout, WANTED_TIMES};
use crate::time::{MediaTime, Moment, Span};

/// Under a frame that has stayed for this long, as a cover does, subtitles go by the clock.
const LINGERING: Span = Span::from_millis(125);
/// They then move in these steps.
const LINGERING_STEP: Span = Span::from_millis(40);
/// The first picture after a seek waits this long for its subtitles, so that they do not pop up after it.
const FIRST_PICTURE_PATIENCE: Duration = Duration::from_millis(100);
/// A snapshot holds up the film while it waits.
const SNAPSHOT_PATIENCE: Duration = Duration::from_secs(1);
/// Untimed pictures must have theirs, short of a hang.
const UNTIMED_PATIENCE: Duration = Duration::from_secs(10);

impl<P: Platform> Presenter<P> {
    /// Cues go by the frame, which is drawn ahead of the clock, or by the clock while a frame lingers.
    pub(super) fn update_captions(&mut self) {
        let clock = self.shared.clock.read();
        let time = self.shown_time.map(|shown| clock.fold(shown.max(self.position())));
        if let Some(cues) = time.and_then(|time| self.captions.update(time)) {
            self.screen.set_cues(cues.clone());
            self.reporter.report(Report::Cues(cues));
        }
    }

    /// For a frame that has just gone up, and that is to be seen at about this moment.
    pub(super) fn draw_subtitles_for_new_frame(&mut self, at: Moment) {
        let is_first = self.phase == Phase::AwaitingFirst;
        if is_first {
            self.drawn.showing = None;
        }
        self.draw_subtitles(if is_first { FIRST_PICTURE_PATIENCE } else { Duration::ZERO });
        self.hand_subtitles_on(at);
    }

    /// Between frames it asks for the subtitles of those that wait.
    pub(super) fn tend_subtitles(&mut self) {
        self.draw_subtitles(Duration::ZERO);
        // Subtitles that come late wait for the next frame, and do not cost a draw of their own.
        if !self.has_frames_coming() {
            self.hand_subtitles_on(self.now());
        }
    }

    /// The clock is about to jump. The frame on screen keeps its own subtitles, and does not take the target's.
    pub fn hold_subtitles(&mut self) {
        self.shown_time = None;
    }

    pub fn snapshot_with_subtitles(&mut self) -> Result<Image> {
        let mut image = self.snapshot()?;
        if let Some(time) = self.subtitle_time() {
            let (layout, on_screen) = (self.drawn.layout(image.size, image.size), self.drawn.showing.take());
            self.drawn.update(
                Layout { area: Default::default(), ..layout },
                time,
                [Some(time), None, None],
                if self.shared.untimed { UNTIMED_PATIENCE } else { SNAPSHOT_PATIENCE },
            );
            if let Some(atlas) = std::mem::replace(&mut self.drawn.showing, on_screen) {
                atlas.lay_over(&mut image);
            }
        }
        Ok(image)
    }

    pub(super) fn next_subtitle_change(&self) -> Option<Moment> {
        let (clock, now) = (self.shared.clock.read(), self.now());
        let drawn = self.drawn.next_change().zip(self.shown_time).map(|(change, shown)| {
            let lingers_from = clock.fold(shown) + LINGERING;
            to_lingering_step(change.max(lingers_from) + LINGERING_STEP - Span::from_nanos(1))
        });
        let moment_of = |change| clock.moment_of(clock.position(now) + (change - clock.place(now)));
        self.captions.next_change().into_iter().chain(drawn).filter_map(moment_of).filter(|&at| at > now).min()
    }

    fn draw_subtitles(&mut self, patience: Duration) {
        if !self.drawn.is_active() {
            return;
        }
        let Some((time, layout)) = self.subtitle_time().zip(self.subtitle_layout()) else { return };
        let patience = if self.shared.untimed { UNTIMED_PATIENCE } else { patience };
        // A script that cannot be kept up with is better painted for the next frame than for one that has passed.
        let current = Some(time).filter(|_| !patience.is_zero() || !self.has_frames_coming());
        let clock = self.shared.clock.read();
        let mut times = current.into_iter().chain(self.schedule.times().map(|time| clock.fold(time)));
        let wanted: [_; WANTED_TIMES] = std::array::from_fn(|_| times.next());
        self.drawn.update(layout, time, wanted, patience);
    }

    fn hand_subtitles_on(&mut self, at: Moment) {
        let (on_screen, in_window) = match self.drawn.showing.clone() {
            atlas if self.has_direct_window => (None, atlas),
            atlas => (atlas, None),
        };
        self.screen.set_subtitles(on_screen);
        let has_pixels = in_window.is_some();
        if self.drawn.update_window(in_window, at, self.shared.untimed) && has_pixels {
            self.shared.counters.subtitle_uploads.add(1);
        }
    }

    fn has_frames_coming(&self) -> bool {
        self.is_playing() && self.schedule.len() > 0 && self.lingering_time().is_none()
    }

    /// The place in the file.
    fn subtitle_time(&self) -> Option<MediaTime> {
        let clock = self.shared.clock.read();
        self.lingering_time().or(self.shown_time.map(|shown| clock.fold(shown)))
    }

    fn lingering_time(&self) -> Option<MediaTime> {
        let (shown, position) = (self.shown_time?, self.position());
        (position - shown >= LINGERING).then(|| to_lingering_step(self.shared.clock.read().fold(position)))
    }

    fn subtitle_layout(&self) -> Option<Layout> {
        let (surface, picture) = if self.has_direct_window {
            // The system stretches the picture over all of its surface.
            self.drawn.window_size().map(|size| (size, size))?
        } else {
            self.screen.surface_and_picture()?
        };
        (!surface.is_empty()).then(|| self.drawn.layout(surface, picture))
    }
}

fn to_lingering_step(time: MediaTime) -> MediaTime {
    MediaTime::at(Span::from_nanos(time.since_zero().nanos() / LINGERING_STEP.nanos() * LINGERING_STEP.nanos()))
}

//! Gives the second field of each interlaced frame a turn of its own in the schedule.

use super::Presenter;
use crate::picture::Deinterlace;
use crate::platform::Platform;
use crate::time::MediaTime;
use crate::video::frame_receiver::Showable;

impl<P: Platform> Presenter<P> {
    pub(super) fn enqueue(&mut self, time: MediaTime, picture: Showable<P::Buffer>) {
        self.enqueue_second_field(time);
        // Untimed, `auto` keeps to one picture a frame, so that pictures and frames can be counted alike.
        let shows_both =
            !self.shared.untimed || self.smooth.interpolates() || self.screen.deinterlace() == Deinterlace::On;
        self.split_frame_time = Some(time).filter(|_| shows_both && self.screen.splits(&picture));
        self.schedule.push(time, picture);
    }

    /// A second field lies midway to the next frame, and reads it. So it is scheduled when that frame or the end comes.
    pub(super) fn enqueue_second_field(&mut self, next_time: MediaTime) {
        if let Some(time) = self.split_frame_time.take() {
            self.schedule.push(time + (next_time - time) / 2.0, Showable::SecondField);
        }
    }

    pub(super) fn waiting_frames(&mut self) -> usize {
        self.schedule.items().filter(|picture| !picture.is_second_field()).count()
    }

    /// The first picture after a seek has no frame before it, and so waits for the one after.
    pub(super) fn awaits_neighbour(&mut self) -> bool {
        let is_split = self.schedule.items().next().is_some_and(|picture| self.screen.splits(picture));
        is_split && self.waiting_frames() < 2 && self.receiver.end().is_none() && !self.is_input_underrun()
    }

    /// Stepping goes by whole frames.
    pub(super) fn skip_second_field(&mut self) {
        if self.schedule.items().next().is_some_and(|picture| picture.is_second_field()) {
            self.schedule.pop();
        }
    }
}

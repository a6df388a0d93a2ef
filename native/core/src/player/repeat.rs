//! Playing a part of the file over and over.

use crate::time::{MediaTime, Span};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Repeat {
    #[default]
    Off,
    /// All of each file, with no gap.
    Whole,
    /// From the first time up to the second, in this file only.
    Between(MediaTime, MediaTime),
}

/// The part that repeats. It is never empty.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Lap {
    pub from: MediaTime,
    pub to: MediaTime,
    /// Whether the clock runs on from lap to lap, as if the file were written out again and again.
    /// Otherwise playback ends at `to`, and seeks.
    pub is_gapless: bool,
}

impl Lap {
    pub fn length(self) -> Span {
        self.to - self.from
    }

    /// The place in the file for a time on the clock.
    pub fn fold(self, time: MediaTime) -> MediaTime {
        if !self.is_gapless || time < self.to {
            return time;
        }
        // Stamps are rounded down, which can put a lap's first frame just inside the lap before.
        let slip = Span::from_micros(5);
        self.from + (Span::from_nanos((time - self.from + slip).nanos() % self.length().nanos()) - slip).max(Span::ZERO)
    }
}

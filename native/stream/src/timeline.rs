//! Lays the timestamps of all renditions on the player's one timeline, so that they stay in sync.

use std::collections::VecDeque;

use zeroplay_core::time::{MediaTime, Span};

/// MPEG's timestamps count 90,000 a second in 33 bits, and then start again.
const WRAP: Span = Span::from_nanos(((1_i128 << 33) * 1_000_000_000 / 90_000) as i64);
const KEPT_OFFSETS: usize = 64;
/// Renditions do not always number their discontinuities alike. An offset that fits this well is taken even so.
const CLOSE_FIT: Span = Span::from_millis(500);

#[derive(Default)]
pub struct Timeline {
    /// The player's time less the manifest's.
    pub shift: Span,
    /// For HLS: each with the number of its discontinuity. The latest is last.
    offsets: VecDeque<(u64, Span)>,
}

impl Timeline {
    pub fn starting_with(shift: Span) -> Self {
        Self { shift, offsets: VecDeque::new() }
    }

    /// What to add to a segment's timestamps, given the first of them and where that should about land.
    ///
    /// The first rendition to meet a discontinuity sets its offset, and the others take the same. A timestamp that is
    /// off by more than `tolerance` is a discontinuity too, which the playlist has left out.
    pub fn offset_for(&mut self, discontinuity: u64, first: MediaTime, expected: MediaTime, tolerance: Span) -> Span {
        let known = self.offsets.iter().map(|&(number, offset)| (number, unwrapped(offset, first, expected)));
        let error = |offset: Span| (first + offset - expected).abs();
        let fitting = known
            .filter(|&(number, offset)| error(offset) <= if number == discontinuity { tolerance } else { CLOSE_FIT });
        let best = fitting.min_by_key(|&(number, offset)| (number != discontinuity, error(offset)));
        let offset = best.map_or(expected - first, |(_, offset)| offset);
        if !self.offsets.contains(&(discontinuity, offset)) {
            self.offsets.drain(..self.offsets.len().saturating_sub(KEPT_OFFSETS - 1));
            self.offsets.push_back((discontinuity, offset));
        }
        offset
    }

    /// For subtitles, whose first cue may come at any time, so that they can set no offset.
    pub fn offset_of(&self, discontinuity: u64) -> Option<Span> {
        self.offsets.iter().rfind(|(number, _)| *number == discontinuity).map(|&(_, offset)| offset)
    }

    pub fn latest_offset(&self) -> Option<Span> {
        self.offsets.back().map(|&(_, offset)| offset)
    }
}

/// `offset`, with as many wraps added as bring `timestamp` nearest to `expected`.
pub fn unwrapped(offset: Span, timestamp: MediaTime, expected: MediaTime) -> Span {
    offset + WRAP * ((expected - (timestamp + offset)) / WRAP).round()
}

pub fn from_mpeg_ticks(ticks: u64) -> Span {
    Span::from_nanos(((ticks % (1 << 33)) * 100_000 / 9) as i64)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn placed(timeline: &mut Timeline, discontinuity: u64, first: f64, expected: f64) -> f64 {
        let [first, expected] = [first, expected].map(MediaTime::from_seconds);
        let offset = timeline.offset_for(discontinuity, first, expected, Span::from_millis(1_000));
        ((first + offset).seconds() * 1e3).round() / 1e3
    }

    #[test]
    fn sound_keeps_its_distance_from_the_pictures_across_each_kind_of_break() {
        let timeline = &mut Timeline::default();
        assert_eq!([placed(timeline, 0, 10.0, 0.0), placed(timeline, 0, 9.9, 0.0)], [0.0, -0.1]);
        // One that is declared, one that is not, and one that the two number differently.
        assert_eq!([placed(timeline, 1, 500.0, 6.0), placed(timeline, 1, 500.2, 6.0)], [6.0, 6.2]);
        assert_eq!([placed(timeline, 1, 3.0, 12.0), placed(timeline, 1, 506.0, 12.1)], [12.0, 12.0]);
        assert_eq!([placed(timeline, 2, 70.0, 18.0), placed(timeline, 9, 70.1, 18.0)], [18.0, 18.1]);
    }

    #[test]
    fn a_wrap_of_the_timestamps_moves_nothing() {
        let timeline = &mut Timeline::default();
        assert_eq!([placed(timeline, 0, WRAP.seconds() - 2.0, 0.0), placed(timeline, 0, 4.0, 6.3)], [0.0, 6.0]);
    }
}

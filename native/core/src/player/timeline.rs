//! Turns the timestamps that leave a decoder into times that always rise.

use crate::time::{MediaTime, Span};

/// A step back by less than this is a misordered timestamp; by more, a splice.
pub const BACKWARD_SPLICE: Span = Span::from_millis(1_000);
pub const FORWARD_SPLICE: Span = Span::from_millis(5_000);

const TINY_STEP: Span = Span::from_micros(500);

pub struct Timeline {
    frame_duration: Span,
    may_leap: bool,
    offset: Span,
    last: Option<MediaTime>,
    /// The last timestamp, and whether it was itself a repeat.
    last_pts: Option<(MediaTime, bool)>,
}

impl Timeline {
    pub fn new(frame_duration: Span, may_leap: bool) -> Self {
        Self { frame_duration, may_leap, offset: Span::ZERO, last: None, last_pts: None }
    }

    pub fn frame_duration(&self) -> Span {
        self.frame_duration
    }

    /// After a seek, timestamps are taken as they come.
    pub fn reset(&mut self) {
        *self = Self::new(self.frame_duration, self.may_leap);
    }

    /// After frames were skipped, the gap is real.
    pub fn expect_gap(&mut self) {
        self.last = None;
    }

    /// The time of the next picture.
    pub fn place(&mut self, pts: Option<MediaTime>) -> MediaTime {
        let claimed = pts.map(|pts| pts + self.offset);
        let before = self.last_pts.filter(|&(last, _)| Some(last) == pts);
        self.last_pts = pts.map(|pts| (pts, before.is_some()));
        let time = match (self.last, claimed) {
            (None, claimed) => claimed.unwrap_or(MediaTime::ZERO),
            (Some(last), None) => last + self.frame_duration,
            // One repeat is a slip, which must not delay all that follows. More mean there are no times.
            (Some(last), _) if before.is_some_and(|(_, was_repeat)| !was_repeat) => last + TINY_STEP,
            (Some(last), Some(claimed)) => {
                let (step, in_step) = (claimed - last, last + self.frame_duration);
                let spliced = step < -BACKWARD_SPLICE || (self.may_leap && step >= FORWARD_SPLICE);
                if spliced {
                    self.offset = self.offset + (in_step - claimed);
                }
                if spliced || step <= Span::ZERO { in_step } else { claimed }
            }
        };
        *self.last.insert(time)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn placed<const N: usize>(may_leap: bool, millis: [Option<i64>; N]) -> [i64; N] {
        let mut timeline = Timeline::new(Span::from_millis(40), may_leap);
        millis.map(|pts| timeline.place(pts.map(|it| MediaTime::at(Span::from_millis(it)))).since_zero().millis())
    }

    #[test]
    fn missing_or_constant_timestamps_advance_at_the_nominal_rate() {
        assert_eq!(placed(false, [None; 3]), [0, 40, 80]);
        assert_eq!(placed(false, [Some(0); 100])[99], 3_920);
    }

    #[test]
    fn one_repeated_timestamp_leaves_the_rest_alone() {
        assert_eq!(placed(false, [0, 10, 10, 20, 30].map(Some)), [0, 10, 10, 20, 30]);
    }

    #[test]
    fn timestamps_in_decoding_order_even_out() {
        assert_eq!(placed(false, [0, 80, 120, 40, 200, 240, 160].map(Some)), [0, 80, 120, 160, 200, 240, 280]);
    }

    #[test]
    fn a_splice_backwards_continues_without_a_gap() {
        assert_eq!(placed(false, [9_000, 9_040, 0, 50].map(Some)), [9_000, 9_040, 9_080, 9_130]);
    }

    #[test]
    fn a_leap_is_a_splice_only_in_broadcast_streams() {
        assert_eq!(placed(true, [0, 60_000, 60_040].map(Some)), [0, 40, 80]);
        assert_eq!(placed(false, [0, 60_000, 60_040].map(Some)), [0, 60_000, 60_040]);
    }
}

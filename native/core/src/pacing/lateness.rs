//! What to do with a picture that leaves the decoder late. The thresholds are Media3's.

use crate::time::Span;

const DROP_AFTER: Span = Span::from_millis(30);
const CATCH_UP_AFTER: Span = Span::from_millis(500);
/// A late picture is better than one that stands still for longer than this.
const LONGEST_FREEZE: Span = Span::from_millis(100);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Verdict {
    pub show: bool,
    /// Dropping output will not close the gap: the input should skip to a key frame.
    pub catch_up: bool,
}

pub fn judge(late_by: Span, since_last_shown: Span) -> Verdict {
    Verdict { show: late_by <= DROP_AFTER || since_last_shown > LONGEST_FREEZE, catch_up: late_by > CATCH_UP_AFTER }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn verdict(late_ms: i64, frozen_ms: i64) -> (bool, bool) {
        let verdict = judge(Span::from_millis(late_ms), Span::from_millis(frozen_ms));
        (verdict.show, verdict.catch_up)
    }

    #[test]
    fn a_picture_over_30_ms_late_is_dropped() {
        assert_eq!([verdict(-80, 0), verdict(30, 0), verdict(31, 0)], [(true, false), (true, false), (false, false)]);
    }

    #[test]
    fn a_late_picture_ends_a_freeze() {
        assert_eq!(verdict(200, 101), (true, false));
    }

    #[test]
    fn over_500_ms_late_asks_for_a_key_frame_whether_shown_or_not() {
        assert_eq!(
            [verdict(500, 0), verdict(501, 0), verdict(501, 101)],
            [(false, false), (false, true), (true, true)]
        );
    }
}

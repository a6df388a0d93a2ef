//! Finds a fixed frame rate behind timestamps that a container has rounded.

use crate::time::Span;

const TRUSTED_AFTER: u32 = 15;
/// Matroska rounds to a millisecond, so a step can be off the mean by nearly that much.
const TOLERANCE: Span = Span::from_micros(1_100);

#[derive(Debug, Default)]
pub struct RateEstimator {
    total: Span,
    steps: u32,
}

impl RateEstimator {
    /// Takes the time from one frame to the next.
    pub fn observe(&mut self, step: Span) {
        if self.steps > 0 && (step - self.mean()).abs() > TOLERANCE {
            *self = Self::default();
        }
        self.total = self.total + step;
        self.steps = self.steps.saturating_add(1);
    }

    /// The length of a frame, once enough in a row have agreed.
    pub fn frame_duration(&self) -> Option<Span> {
        (self.steps >= TRUSTED_AFTER).then(|| self.mean())
    }

    fn mean(&self) -> Span {
        self.total / f64::from(self.steps)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounded_steps_give_the_true_rate_until_one_breaks_the_run() {
        let mut rate = RateEstimator::default();
        for millis in [42, 41, 42].repeat(5) {
            assert_eq!(rate.frame_duration(), None);
            rate.observe(Span::from_millis(millis));
        }
        assert_eq!(rate.frame_duration().map(Span::micros), Some(41_666));
        rate.observe(Span::from_millis(60));
        assert_eq!(rate.frame_duration(), None);
    }
}

//! Tells a GPU that cannot keep up from one that has stalled once.

/// A missed picture adds 1 and a met one takes this off, so one in five can be missed for ever.
const DECAY: f64 = 0.25;

#[derive(Default)]
pub struct Overload(f64);

impl Overload {
    pub fn note_misses(&mut self, count: f64) {
        self.0 += count;
    }

    pub fn note_success(&mut self) {
        self.0 = (self.0 - DECAY).max(0.0);
    }

    /// Whether the misses have come to `limit`. The count then begins again.
    pub fn take_at(&mut self, limit: f64) -> bool {
        let is_reached = self.0 >= limit;
        if is_reached {
            self.0 = 0.0;
        }
        is_reached
    }
}

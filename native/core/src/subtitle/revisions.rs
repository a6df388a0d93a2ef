//! Tells a reader of a growing list from what time on its earlier answers are out of date.

use std::collections::VecDeque;

use crate::time::MediaTime;

/// Past this many, the two oldest changes count as one.
const KEPT_CHANGES: usize = 4_096;

#[derive(Debug, Default)]
pub struct Revisions {
    current: u64,
    /// The revision that each change led to, and the time from which it matters. Both rise.
    changes: VecDeque<(u64, MediaTime)>,
}

impl Revisions {
    pub fn current(&self) -> u64 {
        self.current
    }

    pub fn note_change(&mut self, from: MediaTime) {
        self.current += 1;
        while self.changes.pop_back_if(|(_, time)| *time >= from).is_some() {}
        self.changes.push_back((self.current, from));
        if self.changes.len() > KEPT_CHANGES {
            self.changes[1].1 = self.changes[0].1;
            self.changes.pop_front();
        }
    }

    pub fn earliest_change_since(&self, revision: u64) -> Option<MediaTime> {
        let first_newer = self.changes.partition_point(|&(led_to, _)| led_to <= revision);
        self.changes.get(first_newer).map(|&(_, time)| time)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_reader_learns_of_the_earliest_change_that_it_has_missed() {
        let mut revisions = Revisions::default();
        [10.0, 30.0, 20.0, 40.0].into_iter().for_each(|at| revisions.note_change(MediaTime::from_seconds(at)));
        let missed = [0, 1, 2, 3, 4].map(|seen| revisions.earliest_change_since(seen).map(MediaTime::seconds));
        assert_eq!(missed, [Some(10.0), Some(20.0), Some(20.0), Some(40.0), None]);
    }
}

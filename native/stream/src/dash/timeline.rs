//! When the segments of one representation begin, in its own ticks.

/// Segments of one length, each straight after the last.
#[derive(Clone, Copy, Debug)]
struct Run {
    first_index: u64,
    start: u64,
    duration: u64,
    count: u64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Slot {
    pub index: u64,
    pub start: u64,
    pub duration: u64,
}

#[derive(Clone, Debug, Default)]
pub struct SegmentTimeline(Vec<Run>);

impl SegmentTimeline {
    /// Without a `start` it follows the last. Without a `count` it goes on until the next run, or for ever.
    pub fn push(&mut self, start: Option<u64>, duration: u64, count: Option<u64>) {
        if let Some((last, start)) = self.0.last_mut().zip(start).filter(|(last, _)| last.count == u64::MAX) {
            last.count = start.saturating_sub(last.start).div_ceil(last.duration).max(1);
        }
        let (first_index, end) =
            self.0.last().map_or((0, 0), |last| (last.first_index.saturating_add(last.count), last.end()));
        let count = count.unwrap_or(u64::MAX).max(1);
        self.0.push(Run { first_index, start: start.unwrap_or(end), duration: duration.max(1), count });
    }

    pub fn runs(&self) -> usize {
        self.0.len()
    }

    pub fn start(&self) -> Option<u64> {
        self.0.first().map(|run| run.start)
    }

    /// `None` if it has no end of its own.
    pub fn end(&self) -> Option<u64> {
        self.0.last().map_or(Some(0), |run| (run.count != u64::MAX).then(|| run.end()))
    }

    pub fn last_duration(&self) -> u64 {
        self.0.last().map_or(0, |run| run.duration)
    }

    /// The first segment that ends after `time`.
    pub fn slot_at(&self, time: u64) -> Option<Slot> {
        let run = self.0.get(self.0.partition_point(|run| run.end() <= time))?;
        let passed = time.saturating_sub(run.start) / run.duration;
        Some(Slot {
            index: run.first_index.saturating_add(passed),
            start: run.start + passed * run.duration,
            duration: run.duration,
        })
    }
}

impl Run {
    fn end(&self) -> u64 {
        self.start.saturating_add(self.duration.saturating_mul(self.count))
    }
}

#[test]
fn runs_repeat_leave_gaps_and_go_on_until_the_next() {
    let mut timeline = SegmentTimeline::default();
    [(Some(10), 2, Some(2)), (None, 3, None), (Some(23), 5, Some(1)), (Some(40), 4, None)]
        .into_iter()
        .for_each(|(start, duration, count)| timeline.push(start, duration, count));
    let found = [0, 12, 22, 23, 30, 1_041].map(|time| timeline.slot_at(time).map(|slot| (slot.index, slot.start)));
    assert_eq!(found, [(0, 10), (1, 12), (4, 20), (5, 23), (6, 40), (256, 1_040)].map(Some));
}

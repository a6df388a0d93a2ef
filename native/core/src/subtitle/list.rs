//! A list of cues, by time.

use std::collections::BTreeMap;
use std::sync::Arc;

use parking_lot::RwLock;

use super::Cue;
use crate::Result;
use crate::limits::{self, too_many_subtitles};
use crate::time::{MediaTime, Span};

/// Typeset signs can stack up hundreds of cues, which no one could read as plain text.
const MAX_AT_ONCE: usize = 16;

/// A list of cues. That of a track inside a video grows while the video is being read.
#[derive(Clone, Debug, Default)]
pub struct Subtitles(Arc<RwLock<List>>);

#[derive(Debug, Default)]
struct List {
    /// By start, and then in the order of their coming.
    cues: BTreeMap<(MediaTime, usize), Cue>,
    longest: Span,
    runs: usize,
    /// Of a file that counts in frames and does not say how fast they go.
    assumed_frame_rate: Option<f64>,
}

impl List {
    fn starting(&self, from: MediaTime, to: MediaTime) -> impl DoubleEndedIterator<Item = &Cue> {
        self.cues.range((from, 0)..=(to, usize::MAX)).map(|(_, cue)| cue)
    }
}

impl Subtitles {
    /// In order of their starts.
    pub fn cues(&self) -> Vec<Cue> {
        self.0.read().cues.values().cloned().collect()
    }

    pub(super) fn assuming_frame_rate(rate: f64) -> Self {
        Self(Arc::new(RwLock::new(List { assumed_frame_rate: Some(rate), ..List::default() })))
    }

    pub(super) fn assumed_frame_rate(&self) -> Option<f64> {
        self.0.read().assumed_frame_rate
    }

    pub(crate) fn count(&self) -> usize {
        self.0.read().cues.len()
    }

    /// The cues that show at `time`, and when that next changes.
    pub fn at(&self, time: MediaTime) -> (Vec<Cue>, Option<MediaTime>) {
        let list = self.0.read();
        let begun = list.starting(time - list.longest, time);
        let showing: Vec<_> = begun.filter(|cue| cue.end > time).take(MAX_AT_ONCE).cloned().collect();
        let next = list.cues.range((time, usize::MAX)..).next().map(|(_, cue)| cue.start);
        let change = showing.iter().map(|cue| cue.end).chain(next).min();
        (showing, change)
    }

    pub(crate) fn add(&self, mut cue: Cue) -> Result<()> {
        let mut list = self.0.write();
        let is_known = list.starting(cue.start, cue.start).rev().take(MAX_AT_ONCE).any(|known| *known == cue);
        if is_known || cue.end <= cue.start || cue.runs.iter().all(|(text, _)| text.trim().is_empty()) {
            return Ok(());
        }
        let count = list.cues.len();
        if count == limits::CUES {
            return Err(too_many_subtitles(limits::CUES, "cues"));
        }
        if list.runs + cue.runs.len() > limits::CUE_RUNS {
            return Err(too_many_subtitles(limits::CUE_RUNS, "changes of style"));
        }
        cue.runs.shrink_to_fit();
        (list.runs, list.longest) = (list.runs + cue.runs.len(), list.longest.max(cue.end - cue.start));
        list.cues.insert((cue.start, count), cue);
        Ok(())
    }
}

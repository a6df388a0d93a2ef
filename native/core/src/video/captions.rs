//! Which cues are showing.

use crate::subtitle::{Cue, Place, Slot, Subtitles};
use crate::time::{MediaTime, Span};

const TOP: Place = Place { anchor: [0.5, 0.0], point: None };

#[derive(Default)]
pub struct Captions {
    /// By slot.
    tracks: [Subtitles; 2],
    delay: Span,
    showing: Vec<Cue>,
    /// The time that `showing` was found for, and the tracks' revisions then.
    found: Option<(MediaTime, [u64; 2])>,
    next_change: Option<MediaTime>,
}

impl Captions {
    pub fn load(&mut self, slot: Slot, subtitles: Subtitles) {
        (self.tracks[slot as usize], self.found) = (subtitles, None);
    }

    pub fn set_delay(&mut self, delay: Span) {
        self.delay = delay;
    }

    /// The cues for `time`, if they are not those of the last call.
    pub fn update(&mut self, time: MediaTime) -> Option<Vec<Cue>> {
        let time = time - self.delay;
        let revisions = self.tracks.each_ref().map(|track| track.list().revisions.current());
        let holds = self.found.is_some_and(|(then, seen)| then <= time && seen == revisions);
        if holds && self.next_change.is_none_or(|change| time < change) {
            return None;
        }
        let [(mut cues, first_change), (second, second_change)] = self.tracks.each_ref().map(|track| track.at(time));
        for mut cue in second {
            cue.place = TOP;
            cues.push(cue);
        }
        (self.found, self.next_change) = (Some((time, revisions)), first_change.into_iter().chain(second_change).min());
        (std::mem::replace(&mut self.showing, cues) != self.showing).then(|| self.showing.clone())
    }

    pub fn next_change(&self) -> Option<MediaTime> {
        self.next_change.map(|time| time + self.delay)
    }
}

//! Which times the render thread wants subtitles for, and which have been painted. Nothing here blocks.

use std::collections::VecDeque;
use std::sync::Arc;

use super::layer::Track;
use super::layout::Layout;
use super::painter::Painting;
use crate::atlas::Atlas;
use crate::subtitle::Slot;
use crate::time::{MediaTime, Span};

/// The frame on screen, and those that wait.
pub const WANTED_TIMES: usize = 3;
/// Those for the wanted times, for the next change, and for the frame before.
const KEPT_PAINTINGS: usize = WANTED_TIMES + 2;
/// Scripts count in these.
const TICK: Span = Span::from_millis(1);
/// A painting that is later than this is of no use, even to a script that cannot be kept up with.
const LONGEST_DELAY: Span = Span::from_millis(2_000);

/// All that a painting depends on beside its time.
#[derive(Clone, Default)]
pub struct Setup {
    /// By slot, each with the number of its loading.
    pub tracks: [(u64, Option<Track>); 2],
    pub layout: Option<Layout>,
    /// Goes up with each change of the above.
    generation: u64,
}

pub struct Job {
    pub setup: Setup,
    pub time: MediaTime,
    /// Those of the tracks' lists, from before the painting began.
    revisions: [u64; 2],
}

struct Painted {
    from: MediaTime,
    painting: Painting,
    revisions: [u64; 2],
}

pub enum Lookup {
    /// It holds until this time, if that is known.
    Ready(Option<Arc<Atlas>>, Option<MediaTime>),
    /// The latest that there is, from an earlier time.
    Late(Option<Arc<Atlas>>),
    Missing,
}

#[derive(Default)]
pub struct Schedule {
    setup: Setup,
    /// The most urgent first.
    wanted: [Option<MediaTime>; WANTED_TIMES],
    /// The newest last.
    painted: VecDeque<Painted>,
}

impl Schedule {
    pub fn load(&mut self, slot: Slot, track: Option<Track>) {
        self.start_afresh();
        self.setup.tracks[slot as usize] = (self.setup.generation, track);
    }

    pub fn want(&mut self, layout: Layout, times: [Option<MediaTime>; WANTED_TIMES]) {
        if self.setup.layout.replace(layout) != Some(layout) {
            self.start_afresh();
        }
        self.wanted = times.map(|time| time.map(to_tick));
    }

    pub fn look_up(&self, time: MediaTime) -> Lookup {
        let time = to_tick(time);
        if let Some(painted) = self.covering(time) {
            return Lookup::Ready(painted.painting.atlas.clone(), self.end_of(painted));
        }
        let is_recent = |painted: &&Painted| {
            painted.from <= time && self.end_of(painted).is_none_or(|end| time - end.max(painted.from) < LONGEST_DELAY)
        };
        let latest = self.painted.iter().filter(is_recent).max_by_key(|painted| painted.from);
        latest.map_or(Lookup::Missing, |painted| Lookup::Late(painted.painting.atlas.clone()))
    }

    /// A wanted time that has no painting, or else the next change, which may need fonts that take long to read.
    pub fn next_time(&self) -> Option<MediaTime> {
        let wanted = || self.wanted.iter().flatten().copied();
        let is_unpainted = |time: &MediaTime| self.covering(*time).is_none();
        wanted().find(is_unpainted).or_else(|| {
            let last = self.covering(wanted().max()?).filter(|painted| !painted.painting.is_animated)?;
            self.end_of(last).filter(is_unpainted)
        })
    }

    pub fn next_job(&self) -> Option<Job> {
        let revision = |track: &Track| track.subtitles.list().revisions.current();
        let revisions = self.setup.tracks.each_ref().map(|(_, track)| track.as_ref().map_or(0, revision));
        Some(Job { time: self.next_time()?, setup: self.setup.clone(), revisions })
    }

    pub fn finish(&mut self, job: &Job, mut painting: Painting) {
        if job.setup.generation != self.setup.generation {
            return;
        }
        // The renderer tells atlases apart by their addresses, and uploads none that it has.
        if let Some(same) = self.painted.iter().find(|known| known.painting.atlas == painting.atlas) {
            painting.atlas = same.painting.atlas.clone();
        }
        if self.painted.len() == KEPT_PAINTINGS {
            let is_wanted = |painted| self.wanted.iter().flatten().any(|&time| self.covers(painted, time));
            self.painted.remove(self.painted.iter().position(|painted| !is_wanted(painted)).unwrap_or(0));
        }
        self.painted.push_back(Painted { from: job.time, painting, revisions: job.revisions });
    }

    fn start_afresh(&mut self) {
        self.setup.generation += 1;
        self.painted.clear();
    }

    fn covering(&self, time: MediaTime) -> Option<&Painted> {
        self.painted.iter().rfind(|painted| self.covers(painted, time))
    }

    fn covers(&self, painted: &Painted, time: MediaTime) -> bool {
        painted.from <= time && self.end_of(painted).is_none_or(|end| time < end)
    }

    /// Subtitles that have been read since the painting may cut it short.
    fn end_of(&self, Painted { from, painting, revisions }: &Painted) -> Option<MediaTime> {
        let tracks = self.setup.tracks.iter().zip(revisions);
        let changes = tracks.filter_map(|((_, track), &revision)| {
            track.as_ref()?.subtitles.list().revisions.earliest_change_since(revision)
        });
        changes.chain(painting.next_change).chain(painting.is_animated.then_some(*from + TICK)).min()
    }
}

/// Rounds down, as FFmpeg's filter does, but not for the last bit that a decoder's stamp loses.
fn to_tick(time: MediaTime) -> MediaTime {
    MediaTime::at(Span::from_millis((time.since_zero().micros() + 2).div_euclid(1_000)))
}

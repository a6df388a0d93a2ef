//! The subtitles that the player draws itself, as the render thread sees them.

use std::sync::Arc;
use std::time::Duration;

use crate::atlas::Atlas;
use crate::geometry::Size;
use crate::subtitle::drawing::{Layout, Lookup, SubtitleArea, SubtitleThread, SubtitleWindow, Track, WANTED_TIMES};
use crate::subtitle::{Slot, SubtitleStyle};
use crate::time::{MediaTime, Moment, Span};

/// After a change of style or size, the old subtitles are better than a blink. They stay for this long.
const GRACE: Span = Span::from_millis(500);

#[derive(Default)]
pub struct DrawnSubtitles {
    /// There is one while a track is loaded.
    thread: Option<SubtitleThread>,
    /// By slot.
    tracks: [Option<Track>; 2],
    pub scale: f64,
    pub style: SubtitleStyle,
    pub area: SubtitleArea,
    pub delay: Span,
    /// The upright size of the video as it is coded.
    pub coded: Option<Size>,
    window: Option<SubtitleWindow>,
    /// What the window has been given, unless it needs it again.
    in_window: Option<Option<Arc<Atlas>>>,
    pub showing: Option<Arc<Atlas>>,
    /// When `showing` is over, if that is known.
    next_change: Option<MediaTime>,
    /// The last time for which the thread had something.
    found_at: MediaTime,
}

impl DrawnSubtitles {
    pub fn is_active(&self) -> bool {
        self.thread.is_some()
    }

    /// `spawn` is called if this is the only track, or if a script has the thread stuck.
    pub fn load(&mut self, slot: Slot, track: Option<Track>, spawn: impl FnOnce() -> Option<SubtitleThread>) {
        self.tracks[slot as usize] = track.clone();
        (self.showing, self.next_change) = (None, None);
        let is_needed = self.tracks.iter().any(Option::is_some);
        self.thread.take_if(|thread| !is_needed || thread.is_stuck());
        match &self.thread {
            Some(thread) => thread.load(slot, track),
            None if is_needed => {
                let load_all = |thread: &SubtitleThread| {
                    Slot::ALL.into_iter().for_each(|slot| thread.load(slot, self.tracks[slot as usize].clone()));
                };
                self.thread = spawn().inspect(load_all);
            }
            None => {}
        }
    }

    pub fn layout(&self, surface: Size, picture: Size) -> Layout {
        let coded = self.coded.unwrap_or(picture);
        Layout { surface, picture, coded, area: self.area, scale: self.scale, style: self.style }
    }

    /// Brings `showing` up to `time`, as far as it can be had within `patience`, and has the `wanted` times painted.
    pub fn update(
        &mut self,
        layout: Layout,
        time: MediaTime,
        wanted: [Option<MediaTime>; WANTED_TIMES],
        patience: Duration,
    ) {
        let Some(thread) = &self.thread else { return };
        let wanted = wanted.map(|time| time.map(|time| time - self.delay));
        let found = thread.ask(layout, wanted, time - self.delay, patience);
        if !matches!(found, Lookup::Missing) {
            self.found_at = time;
        }
        (self.showing, self.next_change) = match found {
            Lookup::Ready(atlas, next_change) => (atlas, next_change),
            Lookup::Late(atlas) => (atlas, None),
            Lookup::Missing => (self.showing.take().filter(|_| time - self.found_at < GRACE), None),
        };
    }

    pub fn next_change(&self) -> Option<MediaTime> {
        self.next_change.map(|time| time + self.delay)
    }

    /// Returns the old one, since dropping that waits for its thread.
    #[must_use]
    pub fn replace_window(&mut self, window: Option<SubtitleWindow>) -> Option<SubtitleWindow> {
        self.in_window = Some(None);
        std::mem::replace(&mut self.window, window)
    }

    pub fn window_size(&self) -> Option<Size> {
        self.window.as_ref().map(|window| window.size)
    }

    /// The system may have thrown the window's contents away.
    pub fn forget_window_contents(&mut self) {
        self.in_window = None;
    }

    /// Has the window show `atlas`. Returns whether that is new to it.
    pub fn update_window(&mut self, atlas: Option<Arc<Atlas>>, at: Moment, waits: bool) -> bool {
        let Some(window) = &self.window else { return false };
        let is_new = self.in_window.as_ref().is_none_or(|known| !Atlas::is_same(known, &atlas));
        if is_new {
            window.show(atlas.clone(), at, waits);
            self.in_window = Some(atlas);
        }
        is_new
    }
}

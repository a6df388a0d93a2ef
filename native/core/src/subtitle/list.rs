//! A track's subtitles, by time.

use std::collections::HashSet;
use std::sync::Arc;

use parking_lot::{RwLock, RwLockReadGuard};

use super::Cue;
use super::event::ScriptEvent;
use super::packets::{Packets, PagePacket};
use super::revisions::Revisions;
use super::timeline::Timeline;
use crate::Result;
use crate::limits::{self, too_many_subtitles};
use crate::time::{MediaTime, Span};

/// Typeset signs can stack up hundreds of cues, which no one could read as plain text.
pub const MAX_CUES_AT_ONCE: usize = 16;
const BEFORE_ALL: MediaTime = MediaTime::at(Span::from_nanos(i64::MIN));

/// A list of cues. That of a track inside a video grows while the video is being read.
#[derive(Clone, Debug, Default)]
pub struct Subtitles(Arc<RwLock<List>>);

/// What is drawn of a list.
#[derive(Clone, Debug, Default)]
pub enum Form {
    /// Its cues, in the user's style.
    #[default]
    Plain,
    /// Its events, under this header.
    Script(Arc<str>),
    /// The pages that its packets decode to.
    Pages { codec: String, config: Vec<u8> },
}

#[derive(Debug, Default)]
pub struct List {
    pub form: Form,
    pub language: Option<String>,
    /// Of a file that counts in frames and does not say how fast they go.
    assumed_frame_rate: Option<f64>,
    pub cues: Timeline<Cue>,
    pub events: Timeline<Arc<ScriptEvent>>,
    pub packets: Packets,
    pub revisions: Revisions,
    known_events: HashSet<Arc<ScriptEvent>>,
    event_bytes: u64,
    runs: usize,
}

impl Subtitles {
    /// In order of their starts. Picture subtitles have none.
    pub fn cues(&self) -> Vec<Cue> {
        self.list().cues.all().into_iter().map(|entry| entry.item.clone()).collect()
    }

    /// The cues that show at `time`, and when that next changes.
    pub fn at(&self, time: MediaTime) -> (Vec<Cue>, Option<MediaTime>) {
        let list = self.list();
        let mut showing = list.cues.at(time);
        showing.truncate(MAX_CUES_AT_ONCE);
        (showing.iter().map(|entry| entry.item.clone()).collect(), list.cues.next_change(time, &showing))
    }

    /// For picture subtitles, which have no cues: their codec.
    #[doc(hidden)]
    pub fn picture_codec(&self) -> Option<String> {
        if let Form::Pages { codec, .. } = &self.list().form { Some(codec.clone()) } else { None }
    }

    pub(super) fn assuming_frame_rate(rate: f64) -> Self {
        Self(Arc::new(RwLock::new(List { assumed_frame_rate: Some(rate), ..List::default() })))
    }

    pub(super) fn assumed_frame_rate(&self) -> Option<f64> {
        self.list().assumed_frame_rate
    }

    pub(crate) fn list(&self) -> RwLockReadGuard<'_, List> {
        self.0.read()
    }

    pub(crate) fn set_form(&self, form: Form) {
        self.0.write().form = form;
    }

    pub(crate) fn set_language(&self, language: Option<String>) {
        self.0.write().language = language;
    }

    pub(crate) fn add(&self, mut cue: Cue) -> Result<()> {
        let mut list = self.0.write();
        let is_known = list.cues.like(cue.start, cue.end).take(MAX_CUES_AT_ONCE).any(|known| *known == cue);
        if is_known || cue.end <= cue.start || cue.is_blank() {
            return Ok(());
        }
        if list.cues.count() == limits::CUES {
            return Err(too_many_subtitles(limits::CUES, "cues"));
        }
        if list.runs + cue.runs.len() > limits::CUE_RUNS {
            return Err(too_many_subtitles(limits::CUE_RUNS, "changes of style"));
        }
        cue.runs.shrink_to_fit();
        list.runs += cue.runs.len();
        list.revisions.note_change(cue.start);
        list.cues.insert(cue.start, cue.end, cue);
        Ok(())
    }

    /// `cue` is the event as plain text.
    pub(crate) fn add_event(&self, event: ScriptEvent, cue: Cue) -> Result<()> {
        let mut list = self.0.write();
        if event.end <= event.start || list.known_events.contains(&event) {
            return Ok(());
        }
        if list.events.count() == limits::CUES {
            return Err(too_many_subtitles(limits::CUES, "cues"));
        }
        list.event_bytes += event.fields.len() as u64;
        limits::require_subtitle_bytes(list.event_bytes)?;
        let event = Arc::new(event);
        list.known_events.insert(Arc::clone(&event));
        list.revisions.note_change(event.start);
        list.events.insert(event.start, event.end, event);
        drop(list);
        self.add(cue)
    }

    /// Past `most_bytes`, the packets that lie furthest from this one go.
    pub(crate) fn add_packet(&self, packet: PagePacket, most_bytes: usize) {
        let (mut list, time) = (self.0.write(), packet.time);
        if list.packets.add(packet) {
            list.packets.shrink_around(time, most_bytes);
            list.revisions.note_change(time);
        }
    }

    /// A page shows until the next one, so one from before a jump in the reading would stay for too long.
    pub(crate) fn forget_packets(&self) {
        let mut list = self.0.write();
        if matches!(list.form, Form::Pages { .. }) {
            list.packets = Packets::default();
            list.revisions.note_change(BEFORE_ALL);
        }
    }
}

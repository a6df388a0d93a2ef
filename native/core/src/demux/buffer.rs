//! The queues of all tracks, and the decisions about them: when to read, what to evict and how a seek proceeds.
//!
//! Nothing here blocks or reads a clock.

use std::collections::BTreeMap;
use std::ops::Range;

use super::search::KeyframeSearch;
use super::track_queue::TrackQueue;
use super::{AUDIO_PREROLL, Landing, QueuedPacket, SeekRequest, Selection};
use crate::time::{MediaTime, Span, TIME_TOLERANCE};
use crate::{Error, ErrorKind};

/// How much earlier to seek after landing too late. It doubles with each try.
const FIRST_RETREAT: Span = Span::from_millis(500);
/// Sound that begins this long before a seek's target needs no second try.
const SHORTEST_AUDIO_PREROLL: Span = Span::from_millis(50);
/// Sound that begins this long after a seek's target may be stored far from its pictures.
const WIDEST_INTERLEAVE: Span = Span::from_millis(2_000);
/// Packets that no one reads stay out of the back buffer for this long after their time.
const UNREAD_LIFETIME: Span = Span::from_millis(5_000);
/// A track that is this far behind another has a gap in it, and is not waiting for the source.
const TRACK_GAP: Span = Span::from_millis(5_000);

#[derive(Clone, Copy)]
pub struct BufferLimits {
    /// Reading pauses at this much of the lead track, or at this many bytes of those that play, unless a reader waits.
    pub read_ahead: Span,
    pub read_ahead_bytes: usize,
    /// Reading pauses here even if a reader waits.
    pub max_forward_bytes: usize,
    pub max_back_bytes: usize,
}

impl BufferLimits {
    pub const LOCAL: Self = Self {
        read_ahead: Span::from_millis(10_000),
        read_ahead_bytes: 4 << 20,
        max_forward_bytes: 64 << 20,
        max_back_bytes: 8 << 20,
    };
    pub const REMOTE: Self = Self {
        read_ahead: Span::from_millis(30_000),
        read_ahead_bytes: 32 << 20,
        max_back_bytes: 32 << 20,
        ..Self::LOCAL
    };
}

/// A seek that the back buffer could not serve.
#[derive(Clone, Copy)]
pub struct SourceSeek {
    /// Where the demuxer is sent.
    pub from: MediaTime,
    request: SeekRequest,
    search: Option<KeyframeSearch>,
    retreat: Span,
    has_retried_for_audio: bool,
}

#[derive(Clone)]
pub enum Phase {
    /// No track is selected.
    Idle,
    /// The demuxer is yet to be moved.
    SeekDue(SourceSeek),
    /// Packets are being read to find the keyframe. Readers wait.
    Searching(SourceSeek),
    Reading,
    /// The file is over, or can be read no further. Readers get the error after the packets.
    Ended(Option<Error>),
    /// The last seek failed, and there are no packets.
    Failed(Error),
}

pub struct PacketBuffer {
    limits: BufferLimits,
    selection: Selection,
    queues: BTreeMap<u32, TrackQueue>,
    phase: Phase,
    landing: Landing,
    /// Whether reading began at the first packet of the file.
    began_at_start: bool,
    has_looped: bool,
    is_stale: bool,
    is_filling: bool,
    audio_delay: Span,
    is_audio_out_of_reach: bool,
}

impl PacketBuffer {
    pub fn new(limits: BufferLimits) -> Self {
        Self {
            limits,
            selection: Selection::default(),
            queues: BTreeMap::new(),
            phase: Phase::Idle,
            landing: Landing::default(),
            began_at_start: false,
            has_looped: false,
            is_stale: false,
            is_filling: true,
            audio_delay: Span::ZERO,
            is_audio_out_of_reach: false,
        }
    }

    pub fn phase(&self) -> &Phase {
        &self.phase
    }

    pub fn selection(&self) -> &Selection {
        &self.selection
    }

    pub fn landing(&self) -> Landing {
        self.landing
    }

    pub fn queue(&mut self, track: u32) -> Option<&mut TrackQueue> {
        self.queues.get_mut(&track)
    }

    pub fn is_seeking(&self) -> bool {
        matches!(self.phase, Phase::SeekDue(_) | Phase::Searching(_))
    }

    /// Changes the tracks without a seek. Those that it adds stay empty until the next one.
    pub fn reselect(&mut self, selection: Selection) {
        let tracks = selection.tracks();
        self.queues.retain(|track, _| tracks.contains(track));
        self.selection = selection;
    }

    pub fn set_audio_delay(&mut self, delay: Span) {
        self.audio_delay = delay;
    }

    /// Has the next seek go to the source, which has something else to give now.
    pub fn invalidate(&mut self) {
        self.is_stale = true;
    }

    /// Returns whether the queues could serve the seek. If not, they are emptied.
    pub fn seek(&mut self, selection: Selection, request: SeekRequest) -> bool {
        let has_all_tracks = selection.tracks().iter().all(|track| self.queues.contains_key(track));
        self.reselect(selection);
        if self.selection.lead().is_none() {
            self.phase = Phase::Idle;
            return false;
        }
        let search = request.target.map(|target| match self.selection.video {
            Some(_) => KeyframeSearch::for_video(target, request.keyframe_limit),
            None => KeyframeSearch::for_audio(target - request.audio_delay.unwrap_or_default() - AUDIO_PREROLL),
        });
        if !std::mem::take(&mut self.is_stale) && has_all_tracks && self.seek_in_queues(request, search) {
            return true;
        }
        let for_video = search.map_or(MediaTime::ZERO, |search| search.keyframe_limit() - TIME_TOLERANCE);
        let from = for_video.min(self.audio_target(request).map_or(for_video, |time| time + SHORTEST_AUDIO_PREROLL));
        self.restart(SourceSeek { from, request, search, retreat: FIRST_RETREAT, has_retried_for_audio: false });
        false
    }

    fn seek_in_queues(&mut self, request: SeekRequest, search: Option<KeyframeSearch>) -> bool {
        let Some(lead) = self.lead().filter(|_| !self.has_looped) else { return false };
        let is_over = match self.phase {
            Phase::Reading => false,
            Phase::Ended(None) => true,
            _ => return false,
        };
        let is_whole = |queue: &TrackQueue| self.began_at_start && queue.first() == 0;
        let Some(mut search) = search else {
            let are_whole = self.queues.values().all(is_whole);
            if are_whole {
                self.land(None);
            }
            return are_whole;
        };
        for (index, queued) in lead.iter() {
            if !search.is_complete() {
                search.observe(index, queued);
            }
        }
        let has_video = (search.is_complete() || is_over) && (search.keyframe_index().is_some() || is_whole(lead));
        let has_audio = match self.audio_target(request).zip(self.audio()) {
            Some((target, audio)) => is_whole(audio) || audio.oldest_time().is_some_and(|oldest| oldest <= target),
            None => true,
        };
        if has_video && has_audio {
            self.land(Some(search));
        }
        has_video && has_audio
    }

    fn restart(&mut self, seek: SourceSeek) {
        let from = seek.from.max(MediaTime::ZERO);
        self.queues = self.selection.tracks().into_iter().map(|track| (track, TrackQueue::default())).collect();
        self.began_at_start = from == MediaTime::ZERO;
        (self.has_looped, self.is_filling, self.is_audio_out_of_reach) = (false, true, false);
        self.phase = Phase::SeekDue(SourceSeek { from, ..seek });
    }

    /// The demuxer has moved as [`Phase::SeekDue`] asked, or has failed to.
    pub fn note_seek(&mut self, outcome: Result<(), Error>) {
        let Phase::SeekDue(seek) = self.phase else { return };
        match outcome {
            Ok(()) if seek.search.is_some() => self.phase = Phase::Searching(seek),
            Ok(()) => (self.phase, self.landing) = (Phase::Reading, Landing::default()),
            Err(error) if self.began_at_start || is_final(&error) => self.phase = Phase::Failed(error),
            Err(_) => self.retreat(seek),
        }
    }

    /// The seek that is due cannot land any earlier than it will, so it is not tried again.
    pub fn note_earliest(&mut self) {
        self.began_at_start = true;
    }

    fn retreat(&mut self, seek: SourceSeek) {
        let mut search = seek.search;
        if let Some(search) = &mut search {
            search.reset();
        }
        self.restart(SourceSeek { from: seek.from - seek.retreat, retreat: seek.retreat * 2.0, search, ..seek });
    }

    /// `playhead` is the time on the player's clock.
    pub fn push(&mut self, track: u32, packet: QueuedPacket, playhead: MediaTime) {
        let is_lead = self.selection.lead() == Some(track);
        let Some(queue) = self.queues.get_mut(&track) else { return };
        let index = queue.end();
        if let Phase::Searching(SourceSeek { search: Some(search), .. }) = &mut self.phase
            && is_lead
        {
            search.observe(index, &packet);
            queue.push(packet);
            // What lies before the keyframe goes to the back buffer, so that a long search stays within the limits.
            queue.move_cursor(search.keyframe_index().unwrap_or(if self.began_at_start { 0 } else { index }));
        } else {
            queue.push(packet);
        }
        self.trim(playhead);
        if let Phase::Searching(seek @ SourceSeek { search: Some(search), .. }) = self.phase
            && (search.is_complete() || self.is_full())
        {
            self.conclude(seek, search, false);
        }
    }

    /// The demuxer has come to the end of the file, or to an error.
    pub fn note_end(&mut self, error: Option<Error>) {
        if let Phase::Searching(seek @ SourceSeek { search: Some(search), .. }) = self.phase {
            match error.clone().filter(is_final) {
                Some(error) if search.keyframe_index().is_none() => self.phase = Phase::Failed(error),
                Some(_) => self.conclude(SourceSeek { has_retried_for_audio: true, ..seek }, search, true),
                None => self.conclude(seek, search, true),
            }
        }
        if matches!(self.phase, Phase::Reading) {
            self.phase = Phase::Ended(error);
        }
    }

    /// The demuxer has gone back to the start for another pass.
    pub fn note_loop(&mut self) {
        (self.phase, self.has_looped) = (Phase::Reading, true);
    }

    fn conclude(&mut self, seek: SourceSeek, search: KeyframeSearch, is_at_end: bool) {
        if !self.began_at_start {
            let Some(keyframe) = search.landing().keyframe else { return self.retreat(seek) };
            if let Some((target, audio)) = self.audio_target(seek.request).zip(self.audio()) {
                let oldest = audio.oldest_time();
                if oldest.is_none_or(|oldest| oldest > target) && !seek.has_retried_for_audio {
                    let from = seek.from.min(keyframe);
                    return self.retreat(SourceSeek { from, has_retried_for_audio: true, ..seek });
                }
                self.is_audio_out_of_reach = oldest.is_some_and(|oldest| oldest > target + WIDEST_INTERLEAVE);
            }
        }
        self.phase = Phase::Reading;
        self.land(Some(search));
        // The frames up to the target did not fit, so it is not known which is the last of them.
        if let Some(target) = seek.request.target.filter(|_| !search.is_complete() && !is_at_end) {
            self.landing.frame = target;
            self.landing.is_exact = false;
        }
    }

    fn land(&mut self, search: Option<KeyframeSearch>) {
        self.landing = search.map(|search| search.landing()).unwrap_or_default();
        let others_from = self.landing.keyframe.map(|keyframe| keyframe - self.unread_lifetime());
        for (&track, queue) in &mut self.queues {
            match others_from {
                _ if Some(track) == self.selection.lead() => {
                    queue.move_cursor(search.and_then(|search| search.keyframe_index()).unwrap_or(0));
                }
                Some(time) => queue.seek(time),
                None => queue.move_cursor(0),
            }
        }
    }

    /// Lets go of the packets that playback has left behind.
    pub fn trim(&mut self, playhead: MediaTime) {
        let (lead, unread_from) = (self.selection.lead(), playhead - self.unread_lifetime());
        for (_, queue) in self.queues.iter_mut().filter(|(track, _)| Some(**track) != lead) {
            queue.skip_older_than(unread_from);
        }
        while self.queues.values().map(TrackQueue::back_bytes).sum::<usize>() > self.limits.max_back_bytes {
            let with_back_buffer = self.queues.values_mut().filter(|queue| queue.back_bytes() > 0);
            if let Some(oldest) = with_back_buffer.min_by_key(|queue| queue.oldest_time()) {
                oldest.evict();
            }
        }
    }

    /// Whether to read another packet. Reading goes in bursts, from half of the read-ahead to all of it.
    pub fn wants_packet(&mut self, has_waiting_reader: bool) -> bool {
        let span = self.lead_span();
        // Tracks that no one reads keep some seconds queued, which must not pass for read-ahead.
        let playing = self.selection.video.into_iter().chain(self.selection.audio);
        let bytes: usize = playing.filter_map(|track| self.queues.get(&track)).map(TrackQueue::forward_bytes).sum();
        let by_bytes = bytes as f64 / self.limits.read_ahead_bytes as f64;
        let level = by_bytes.max(span / self.limits.read_ahead);
        self.is_filling = level < if self.is_filling { 1.0 } else { 0.5 };
        !self.is_full() && (self.is_filling || has_waiting_reader)
    }

    /// How much of the lead track is queued and not yet read.
    pub fn lead_span(&self) -> Span {
        self.lead().map_or(Span::ZERO, TrackQueue::forward_span)
    }

    /// How much is queued beyond `playhead`.
    pub fn span_after(&self, playhead: MediaTime) -> Span {
        let newest = self.lead().and_then(TrackQueue::newest_time).filter(|_| !self.is_seeking());
        newest.map_or(Span::ZERO, |newest| (newest - playhead).max(Span::ZERO))
    }

    /// The times to which a seek needs nothing of the source.
    pub fn cached_times(&self) -> Option<Range<MediaTime>> {
        let lead = self.lead().filter(|_| !self.is_seeking() && !self.has_looped)?;
        let (_, first) = lead.iter().find(|(_, queued)| queued.packet.is_key || self.selection.video.is_none())?;
        Some(first.time..lead.newest_time()?)
    }

    /// Whether the track's queue has every packet since the file's start.
    pub fn has_from_start(&self, track: u32) -> bool {
        self.began_at_start && self.queues.get(&track).is_some_and(|queue| queue.first() == 0)
    }

    pub fn is_half_full(&self) -> bool {
        self.forward_bytes() >= self.limits.max_forward_bytes / 2
    }

    pub fn is_full(&self) -> bool {
        self.forward_bytes() >= self.limits.max_forward_bytes
    }

    /// Whether a reader of `track` that has to wait does so because the source is slow.
    pub fn is_held_up_by_source(&self, track: u32) -> bool {
        let newest = |track| self.queues.get(&track).and_then(TrackQueue::newest_time).unwrap_or(self.landing.frame);
        let mut playing = self.selection.video.into_iter().chain(self.selection.audio);
        self.is_seeking() || !(self.is_full() || playing.any(|other| newest(other) - newest(track) > TRACK_GAP))
    }

    /// Whether a seek has found the sound to be stored far from its pictures. It is told once.
    pub fn take_audio_out_of_reach(&mut self) -> bool {
        std::mem::take(&mut self.is_audio_out_of_reach)
    }

    fn forward_bytes(&self) -> usize {
        self.queues.values().map(TrackQueue::forward_bytes).sum()
    }

    fn lead(&self) -> Option<&TrackQueue> {
        self.queues.get(&self.selection.lead()?)
    }

    fn audio(&self) -> Option<&TrackQueue> {
        self.queues.get(&self.selection.audio?)
    }

    /// The time from which a seek of video needs sound too.
    fn audio_target(&self, request: SeekRequest) -> Option<MediaTime> {
        self.selection.video.and(self.selection.audio)?;
        Some(request.target? - request.audio_delay? - SHORTEST_AUDIO_PREROLL)
    }

    fn unread_lifetime(&self) -> Span {
        UNREAD_LIFETIME + self.audio_delay.max(Span::ZERO)
    }
}

/// Whether trying an earlier place cannot help.
pub fn is_final(error: &Error) -> bool {
    matches!(error.kind(), ErrorKind::Network | ErrorKind::Interrupted | ErrorKind::Encrypted)
}

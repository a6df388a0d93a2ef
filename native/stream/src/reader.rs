//! Reads the variants, or one track of sound or subtitles, segment after segment.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use zeroplay_core::backend::DemuxedPacket;
use zeroplay_core::media::{Track, TrackKind};
use zeroplay_core::time::{MediaTime, Span};
use zeroplay_core::{ErrorKind, Result};

use crate::download::{Download, Outcome};
use crate::formats::SegmentFormats;
use crate::loader::Loader;
use crate::manifest::{Position, Rendition, Segment, Timing};
use crate::segment_packets::{Format, SegmentPackets};
use crate::timeline::{Timeline, unwrapped};

/// A segment that follows on from the last begins within this of where it should.
const STEP_TOLERANCE: Span = Span::from_millis(1_000);
/// After a seek or a discontinuity, only the playlist's rounded durations tell where a segment should begin.
const LEAP_TOLERANCE: Span = Span::from_millis(10_000);
/// Times that differ by less are the same, but for rounding.
const ROUNDING: Span = Span::from_micros(500);
/// The segments of two variants may end this far apart and still be the same.
const ALIGNMENT: Span = Span::from_millis(100);
const SHORTEST_FRAME: Span = Span::from_millis(10);

/// What the readers of one stream share.
pub struct Context {
    pub loader: Arc<Loader>,
    pub formats: Box<dyn SegmentFormats>,
    pub timeline: Timeline,
    /// The player's time for the next segment that is opened, when a stream is joined.
    pub join_at: Option<MediaTime>,
    /// The segment of pictures or sound that was opened last.
    pub latest: Option<Arc<Segment>>,
}

struct Current {
    download: Download,
    segment: Arc<Segment>,
    packets: SegmentPackets,
    offset: Span,
}

/// The segment that was opened last, since the last seek.
struct Previous {
    rendition: Rendition,
    segment: Arc<Segment>,
    /// Its first packet's time less its time in the manifest, and what was added to its timestamps.
    drift: Span,
    offset: Span,
}

pub struct RenditionReader {
    /// Those of the stream that it delivers.
    pub tracks: Vec<Track>,
    /// The one to download from next.
    pub rendition: Rendition,
    /// How far it has delivered, in the player's time.
    pub head: MediaTime,
    /// The segment after the one that is being read.
    pub next: Option<Download>,
    pub has_ended: bool,
    /// How many segments in a row could not be had.
    pub failures: usize,
    /// Where it reads from after a seek, and then the end of the last segment. `None` while it waits to be told.
    position: Option<Position>,
    current: Option<Current>,
    previous: Option<Previous>,
    /// What was downloaded before a seek, which may land in it.
    spare: Vec<Download>,
    format: Option<Format>,
    format_of: Option<(Rendition, Arc<Segment>)>,
    /// By track, the latest time delivered.
    delivered: BTreeMap<u32, MediaTime>,
    /// The tracks whose packets are left out until they pass that, after a switch.
    splicing: BTreeSet<u32>,
}

impl RenditionReader {
    pub fn new(rendition: Rendition, tracks: Vec<Track>) -> Self {
        Self {
            tracks,
            rendition,
            head: MediaTime::ZERO,
            next: None,
            has_ended: false,
            failures: 0,
            position: None,
            current: None,
            previous: None,
            spare: Vec::new(),
            format: None,
            format_of: None,
            delivered: BTreeMap::new(),
            splicing: BTreeSet::new(),
        }
    }

    pub fn is_text(&self) -> bool {
        is_text(&self.tracks)
    }

    pub fn is_placed(&self) -> bool {
        self.position.is_some()
    }

    pub fn format(&mut self) -> Option<&mut Format> {
        self.format.as_mut()
    }

    /// `head` is the position in the player's time.
    pub fn seek(&mut self, position: Position, head: MediaTime) {
        self.spare.extend(self.current.take().map(|current| current.download).into_iter().chain(self.next.take()));
        (self.position, self.head, self.has_ended, self.failures) = (Some(position), head, false, 0);
        (self.previous, self.delivered, self.splicing) = (None, BTreeMap::new(), BTreeSet::new());
    }

    /// Calls off its downloads.
    pub fn stop(&mut self) {
        self.seek(Position::Start, self.head);
        (self.position, self.spare) = (None, Vec::new());
    }

    /// One segment is downloaded at a time, so that each comes as soon as it can.
    pub fn wants_download(&self) -> bool {
        let is_loading = self.current.as_ref().is_some_and(|current| current.download.status().outcome.is_none());
        self.is_placed() && self.next.is_none() && !is_loading && !self.has_ended
    }

    /// How much of the current segment is yet to be delivered, and how long a segment is.
    pub fn undelivered(&self) -> Option<(Span, Span)> {
        let Previous { segment, drift, .. } = self.previous.as_ref()?;
        Some(((segment.end() + *drift - self.head).max(Span::ZERO), segment.duration))
    }

    /// It replaces any download that is under way.
    pub fn download(&mut self, loader: &Arc<Loader>, is_measured: bool) -> Result<()> {
        let is_switch = self.previous.as_ref().is_some_and(|previous| previous.rendition != self.rendition);
        let position = match self.position.unwrap_or(Position::Start) {
            Position::After(end) => Position::After(end + if is_switch { ALIGNMENT } else { ROUNDING }),
            Position::Near(time) => Position::Near(time + ROUNDING),
            Position::Start => Position::Start,
        };
        let holds_it = |spare: &Download| {
            let (status, Position::After(time) | Position::Near(time)) = (spare.status(), position) else {
                return false;
            };
            let is_there = status.segment.is_some_and(|segment| (segment.start..segment.end()).contains(&time));
            is_there && spare.rendition == self.rendition && !matches!(status.outcome, Some(Outcome::Failed(_)))
        };
        self.next = Some(match self.spare.iter().position(holds_it) {
            Some(at) => self.spare.remove(at),
            None => {
                self.spare.clear();
                Download::start(loader, self.rendition, position, is_measured)?
            }
        });
        Ok(())
    }

    /// Goes on after a segment that has nothing to give.
    pub fn pass_over(&mut self, segment: &Segment, shift: Span) {
        (self.next, self.position) = (None, Some(Position::After(segment.end())));
        if self.current.is_none() {
            self.head = self.head.max(segment.end() + shift);
        }
    }

    pub fn is_between_segments(&self) -> bool {
        self.current.is_none()
    }

    /// Begins to read the next download. False if subtitles must wait for the pictures to tell their offset.
    pub fn open_next(&mut self, segment: Arc<Segment>, media_head: MediaTime, context: &mut Context) -> Result<bool> {
        let text_offset = match segment.timing {
            Timing::Stated { offset, .. } => Some(offset + context.timeline.shift),
            Timing::Continuous(number) => context.timeline.offset_of(number).or_else(|| {
                context.timeline.latest_offset().filter(|_| media_head > segment.start + context.timeline.shift)
            }),
        };
        let Some(download) = self.next.take_if(|_| text_offset.is_some() || !is_text(&self.tracks)) else {
            return Ok(false);
        };
        self.position = Some(Position::After(segment.end()));
        let (rendition, start) = (download.rendition, segment.start + context.timeline.shift);
        let document = text_offset
            .filter(|_| self.is_text())
            .and_then(|offset| SegmentPackets::of_document(&download, &segment, offset - context.timeline.shift));
        let packets = match document {
            Some(packets) => {
                self.format = None;
                packets
            }
            None => self.open_container(&download, &segment, context)?,
        };
        let offset = match text_offset.filter(|_| self.is_text()) {
            Some(offset) => {
                self.head = self.head.max(start);
                offset
            }
            None => self.place(rendition, &segment, &packets, context),
        };
        self.current = Some(Current { download, segment, packets, offset });
        self.failures = 0;
        Ok(true)
    }

    fn open_container(
        &mut self,
        download: &Download,
        segment: &Arc<Segment>,
        context: &Context,
    ) -> Result<SegmentPackets> {
        let is_like_last = self.format_of.take().is_some_and(|(rendition, last)| {
            rendition == download.rendition && last.init == segment.init && last.timing == segment.timing
        });
        let is_new = !is_like_last || self.format.is_none();
        self.format.take_if(|_| is_new);
        let packets = SegmentPackets::open(download, &*context.formats, &mut self.format);
        let packets = require_unbroken(download, context).and(packets)?;
        // Behind a good initialisation section, a demuxer takes any bytes for an empty fragment.
        if packets.is_empty() && !self.is_text() {
            return Err(ErrorKind::Damaged.because("a segment holds no pictures and no sound"));
        }
        if let Some(format) = self.format.as_mut().filter(|_| is_new) {
            format.assign(&self.tracks)?;
            self.splicing = self.delivered.keys().copied().collect();
        }
        self.format_of = Some((download.rendition, Arc::clone(segment)));
        Ok(packets)
    }

    /// Returns what to add to the segment's timestamps.
    fn place(
        &mut self,
        rendition: Rendition,
        segment: &Arc<Segment>,
        packets: &SegmentPackets,
        context: &mut Context,
    ) -> Span {
        if let Some(time) = context.join_at.take() {
            context.timeline = Timeline::starting_with(time - segment.start.max(segment.window.start));
        }
        let timeline = &mut context.timeline;
        let offset = match segment.timing {
            Timing::Stated { offset, .. } => offset + timeline.shift,
            Timing::Continuous(_) if packets.first.is_none() => Span::ZERO,
            Timing::Continuous(number) => self.offset_in_hls(number, segment, packets, timeline),
        };
        let drift = packets.first.map_or(timeline.shift, |first| first + offset - segment.start);
        // Rounded durations add up, and after hours a seek would look in the wrong place.
        if segment.is_live && matches!(segment.timing, Timing::Continuous(_)) && self.previous.is_some() {
            timeline.shift = drift;
        }
        context.latest = Some(Arc::clone(segment));
        self.previous = Some(Previous { rendition, segment: Arc::clone(segment), drift, offset });
        offset
    }

    fn offset_in_hls(&self, number: u64, segment: &Segment, packets: &SegmentPackets, timeline: &mut Timeline) -> Span {
        let first = packets.first.unwrap_or_default();
        let by_playlist = segment.start + self.previous.as_ref().map_or(timeline.shift, |previous| previous.drift);
        if !packets.has_timestamps {
            return by_playlist - first;
        }
        let leap_tolerance = LEAP_TOLERANCE + segment.duration * 3.0;
        let Some(previous) = &self.previous else {
            return timeline.offset_for(number, first, by_playlist, leap_tolerance);
        };
        if previous.segment.timing != segment.timing {
            return timeline.offset_for(number, first, by_playlist.max(self.head + SHORTEST_FRAME), leap_tolerance);
        }
        // Timestamps that follow on are believed, whatever duration the playlist has stated.
        let as_before = unwrapped(previous.offset, first, self.head);
        if (first + as_before - self.head).abs() < STEP_TOLERANCE {
            return as_before;
        }
        timeline.offset_for(number, first, by_playlist, STEP_TOLERANCE)
    }

    /// The current segment's next packet. `None` between segments.
    pub fn read(&mut self, context: &Context) -> Result<Option<DemuxedPacket>> {
        while let Some(current) = &mut self.current {
            let outcome = current.packets.next(current.offset);
            let (segment, shift) = (Arc::clone(&current.segment), context.timeline.shift);
            let demuxed = match require_unbroken(&current.download, context).and(outcome) {
                Ok(Some(demuxed)) => demuxed,
                ending => {
                    self.current = None;
                    if self.is_text() {
                        self.head = self.head.max(segment.end() + shift);
                    }
                    return ending;
                }
            };
            let adopted = match &self.format {
                Some(format) => format.adopt(demuxed),
                None => self.tracks.first().map(|track| DemuxedPacket { track: track.index, ..demuxed }),
            };
            let admitted = adopted.and_then(|demuxed| match self.is_text() {
                true => Some(unwrap_cue(demuxed, segment.start + shift)),
                false => self.admit(demuxed, &segment, shift),
            });
            if admitted.is_some() {
                return Ok(admitted);
            }
        }
        Ok(None)
    }

    /// Leaves out what another variant has delivered already, and what lies outside a DASH period.
    fn admit(&mut self, mut demuxed: DemuxedPacket, segment: &Segment, shift: Span) -> Option<DemuxedPacket> {
        let (track, is_sound) = (demuxed.track, demuxed.codec.is_some());
        let Some(time) = demuxed.packet.pts else { return (!self.splicing.contains(&track)).then_some(demuxed) };
        if matches!(&segment.timing, Timing::Stated { period, .. } if !period.contains(&(time - shift + ROUNDING))) {
            // Later pictures may need this one.
            demuxed.packet.is_hidden = true;
            if demuxed.packet.is_key && !is_sound {
                self.splicing.remove(&track);
            }
            return (!is_sound && !self.splicing.contains(&track)).then_some(demuxed);
        }
        let latest = self.delivered.entry(track).or_insert(time);
        if self.splicing.contains(&track) && !((is_sound || demuxed.packet.is_key) && time > *latest) {
            return None;
        }
        self.splicing.remove(&track);
        *latest = time.max(*latest);
        self.head = self.delivered.values().copied().max().unwrap_or(time);
        Some(demuxed)
    }
}

fn is_text(tracks: &[Track]) -> bool {
    !tracks.is_empty() && tracks.iter().all(|track| matches!(track.kind, TrackKind::Subtitle))
}

/// A cue's time may count on where the pictures' timestamps have wrapped.
fn unwrap_cue(mut cue: DemuxedPacket, near: MediaTime) -> DemuxedPacket {
    cue.packet.pts = cue.packet.pts.map(|time| time + unwrapped(Span::ZERO, time, near));
    cue
}

/// A demuxer takes a download that has failed for a segment that is damaged or over.
fn require_unbroken(download: &Download, context: &Context) -> Result<()> {
    context.loader.cancelled.check()?;
    match download.status().outcome {
        Some(Outcome::Failed(failure)) => Err(failure.while_reading()),
        _ => Ok(()),
    }
}

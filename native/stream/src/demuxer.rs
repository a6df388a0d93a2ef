//! A stream as one demuxer: it keeps each reader's downloads going, and gives their packets in order of time.

use std::ops::RangeInclusive;
use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::Receiver;
use zeroplay_core::backend::{Catalogue, Demand, DemuxedPacket, Demuxer};
use zeroplay_core::media::{Track, TrackKind};
use zeroplay_core::signal::Waker;
use zeroplay_core::time::{MediaTime, Span};
use zeroplay_core::{Error, ErrorKind, Result, Url};
use zeroplay_net::{Failure, Manifest, ManifestKind};

use crate::adaptation::{Adaptation, situation};
use crate::catalogue::Tracks;
use crate::download::{Outcome, Status};
use crate::formats::SegmentFormats;
use crate::loader::Loader;
use crate::manifest::{Position, Segment, malformed};
use crate::reader::{Context, RenditionReader};
use crate::timeline::Timeline;
use crate::{dash, hls};

/// The reader of the variants comes first.
const VARIANTS: usize = 0;
/// The demux thread is given back this often, so that it can seek and can tell us how the buffer stands.
const LONGEST_WAIT: Duration = Duration::from_millis(100);
/// With less than this buffered, a segment is read as it comes. It can then no longer be given up for a smaller one.
const URGENT_BELOW: Span = Span::from_millis(1_500);
/// At the start, the pictures may run this far ahead of sound that has not come, so that the first shows sooner.
const FIRST_LEAD: Span = Span::from_millis(1_000);
/// Sound that has segments of its own is read from this much before a seek's target.
const AUDIO_MARGIN: Span = Span::from_millis(300);
/// Subtitles are read this much ahead of the pictures, which wait for a segment of them at most that long.
const TEXT_LEAD: Span = Span::from_millis(2_000);
const TEXT_PATIENCE: Duration = Duration::from_secs(1);
const LOOK_BACK_PATIENCE: Duration = Duration::from_secs(3);
/// A stream goes on past this many damaged or missing segments in a row.
const MAX_SKIPPED: usize = 3;
/// A last segment that is shorter may be no more than the rounding of a stated length.
const SHORTEST_MISSED: Span = Span::from_millis(500);
const REJOIN_GAP: Span = Span::from_millis(40);

/// `can_decode` is asked with FFmpeg's short names, and decides between variants in different codecs.
pub fn open(
    Manifest { kind, document, client }: Manifest,
    url: &Url,
    formats: impl SegmentFormats + 'static,
    can_decode: &dyn Fn(&str) -> bool,
) -> Result<(Box<dyn Demuxer>, Catalogue)> {
    let (layout, index) = match kind {
        ManifestKind::Hls => hls::open(document, can_decode),
        ManifestKind::Dash => dash::open(document, can_decode),
    }
    .map_err(Failure::while_opening)?;
    let (waker, wakes) = Waker::new();
    let context = Context {
        loader: Arc::new(Loader::new(client, index, waker, url.cancelled.clone())),
        formats: Box::new(formats),
        timeline: Timeline::default(),
        join_at: Some(MediaTime::ZERO),
        latest: None,
    };
    let mut stream = StreamDemuxer {
        context,
        wakes,
        adaptation: Adaptation::new(layout.variants.clone()),
        readers: vec![RenditionReader::new(layout.variants[0].rendition, Vec::new())],
        selected: None,
        demand: Demand::default(),
        sought: MediaTime::ZERO,
        ready: None,
        damage: None,
    };
    stream.open_first_segment()?;
    let (variants, first) = (&mut stream.readers[VARIANTS], stream.context.latest.as_deref());
    let (format, first) = variants.format().zip(first).ok_or_else(|| malformed("it has no segments"))?;
    let tracks = Tracks::new(&layout, first, format);
    format.assign(&tracks.in_variants)?;
    variants.tracks = tracks.in_variants;
    stream
        .readers
        .extend(tracks.separate.into_iter().map(|(rendition, track)| RenditionReader::new(rendition, vec![track])));
    Ok((Box::new(stream), tracks.catalogue))
}

struct StreamDemuxer {
    context: Context,
    wakes: Receiver<()>,
    adaptation: Adaptation,
    readers: Vec<RenditionReader>,
    /// `None` while the stream is being opened.
    selected: Option<Vec<u32>>,
    demand: Demand,
    /// Where reading began, at the last seek or join.
    sought: MediaTime,
    /// What the next read gives.
    ready: Option<Option<DemuxedPacket>>,
    damage: Option<Error>,
}

enum Step {
    Packet(Box<DemuxedPacket>),
    /// Something has changed, and it is worth asking again at once.
    Progress,
    Pending,
}

impl StreamDemuxer {
    fn open_first_segment(&mut self) -> Result<()> {
        self.readers[VARIANTS].seek(Position::Start, MediaTime::ZERO);
        while self.readers[VARIANTS].is_between_segments() && !self.readers[VARIANTS].has_ended {
            self.keep_downloading(VARIANTS)?;
            if !self.open_next(VARIANTS)? {
                self.wait()?;
            }
        }
        Ok(())
    }

    fn wait(&self) -> Result<()> {
        self.context.loader.cancelled.recv_within(&self.wakes, LONGEST_WAIT).map(drop)
    }

    fn is_selected(&self, track: u32) -> bool {
        self.selected.as_ref().is_none_or(|selected| selected.contains(&track))
    }

    fn is_wanted(&self, at: usize) -> bool {
        let reader = &self.readers[at];
        let is_text = |track: &&Track| matches!(track.kind, TrackKind::Subtitle);
        match reader.is_text() {
            true => reader.tracks.iter().any(|track| self.demand.subtitles.contains(&Some(track.index))),
            false => reader.tracks.iter().filter(|it| !is_text(it)).any(|track| self.is_selected(track.index)),
        }
    }

    /// The readers of pictures and sound that have more to give.
    fn media_readers(&self) -> impl Iterator<Item = &RenditionReader> {
        let wanted = (0..self.readers.len()).filter(|&at| self.is_wanted(at)).map(|at| &self.readers[at]);
        wanted.filter(|reader| !reader.is_text() && !reader.has_ended)
    }

    fn media_head(&self) -> MediaTime {
        self.media_readers().map(|reader| reader.head).max().unwrap_or(self.sought)
    }

    fn place_reader(&mut self, at: usize, time: MediaTime) {
        let margin = if at == VARIANTS || time == MediaTime::ZERO { Span::ZERO } else { AUDIO_MARGIN };
        self.readers[at].seek(Position::Near(time - margin - self.context.timeline.shift), time);
    }

    /// Starts the readers that are wanted, and stops the others.
    fn follow_selection(&mut self) {
        for at in 0..self.readers.len() {
            match (self.is_wanted(at), self.readers[at].is_placed()) {
                (false, true) => self.readers[at].stop(),
                (true, false) if self.context.join_at.is_none() => {
                    let playing = (self.media_head() - self.demand.buffered).max(self.sought);
                    self.place_reader(at, if self.readers[at].is_text() { playing } else { self.sought });
                }
                _ => {}
            }
        }
    }

    /// Chooses and starts the reader's next download, and replaces one that has failed or is too slow.
    fn keep_downloading(&mut self, at: usize) -> Result<()> {
        let reader = &self.readers[at];
        let status = reader.next.as_ref().map(|next| next.status());
        let now = || situation(self.context.loader.throughput.lock().estimate(), self.demand, reader.undelivered());
        let adapts = at == VARIANTS && self.demand.quality.is_none();
        let starts_anew = match (&reader.next, status.and_then(|status| status.outcome)) {
            (None, _) => reader.wants_download(),
            (Some(next), None) => adapts && now().is_some_and(|now| self.adaptation.should_replace(next, now)),
            // A link that is down is tried for as long as the buffer lasts.
            (_, Some(Outcome::Failed(failure))) if failure.may_pass && self.demand.buffered > URGENT_BELOW => true,
            (_, Some(Outcome::Failed(failure))) if adapts && failure.status.is_some() && self.is_variant_at_fault() => {
                self.adaptation.exclude_current()
            }
            _ => false,
        };
        if !starts_anew {
            return Ok(());
        }
        if at == VARIANTS {
            let reader = &self.readers[at];
            let video = reader.tracks.iter().find(|track| matches!(track.kind, TrackKind::Video(_)));
            let shows_video = video.is_none_or(|track| self.is_selected(track.index));
            let now = situation(self.context.loader.throughput.lock().estimate(), self.demand, reader.undelivered());
            self.readers[at].rendition = self.adaptation.choose(self.demand, now, shows_video);
        }
        self.readers[at].download(&self.context.loader, at == VARIANTS)
    }

    /// A live stream that lacks one segment lacks it in all variants, and must not lose them all for it.
    fn is_variant_at_fault(&self) -> bool {
        let reader = &self.readers[VARIANTS];
        let segment = reader.next.as_ref().and_then(|next| next.status().segment);
        segment.is_none_or(|segment| !segment.is_live || reader.failures > 0)
    }

    /// For a reader that is between segments. False if it must wait.
    fn open_next(&mut self, at: usize) -> Result<bool> {
        let (media_head, reader) = (self.media_head(), &mut self.readers[at]);
        let Some((rendition, status)) = reader.next.as_ref().map(|next| (next.rendition, next.status())) else {
            return Ok(false);
        };
        let is_urgent =
            self.demand.buffered < URGENT_BELOW && !reader.is_text() && self.context.formats.is_progressive();
        let Status { segment, received, outcome, .. } = status;
        let (is_text, may_skip) = (reader.is_text(), reader.failures < MAX_SKIPPED);
        let is_playing = self.selected.is_some();
        match (outcome, segment) {
            (Some(Outcome::End), _) => reader.has_ended = true,
            (Some(Outcome::Expired), _) if is_text => reader.stop(),
            (Some(Outcome::Expired), _) => self.rejoin(at),
            (Some(Outcome::Failed(failure)), segment) => {
                let is_missing = |segment: &Segment| match failure.status {
                    Some(status) => segment.is_live || (is_playing && matches!(status, 404 | 410)),
                    None => false,
                };
                match segment {
                    _ if failure.kind() == ErrorKind::Interrupted => return Err(failure.while_reading()),
                    Some(segment) if may_skip && (is_text || is_missing(&segment)) => {
                        reader.pass_over(&segment, self.context.timeline.shift);
                        note_left_out(reader, &segment, &failure.while_reading())?;
                    }
                    _ if is_text => {
                        tracing::warn!("the subtitles end, because {}", failure.while_reading());
                        reader.has_ended = true;
                    }
                    _ if is_playing => return Err(failure.while_reading()),
                    _ => return Err(failure.while_opening()),
                }
            }
            (Some(Outcome::Complete), Some(segment)) if received == 0 => {
                reader.pass_over(&segment, self.context.timeline.shift);
            }
            (outcome, Some(segment)) if outcome.is_some() || (is_urgent && received > 0) => {
                if at == VARIANTS {
                    *self.context.loader.client.counters().stream_bit_rate.lock() =
                        self.adaptation.bit_rate_of(rendition);
                }
                let is_damage = |error: &Error| matches!(error.kind(), ErrorKind::Damaged | ErrorKind::Unreadable);
                match reader.open_next(Arc::clone(&segment), media_head, &mut self.context) {
                    Err(error) if is_text || (is_playing && may_skip && is_damage(&error)) => {
                        note_left_out(reader, &segment, &error)?
                    }
                    outcome => return outcome,
                }
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// Goes on from a live stream's edge, after a pause that has outlasted its window. The player's time does not leap.
    fn rejoin(&mut self, at: usize) {
        let time = self.media_head() + REJOIN_GAP;
        let leader = if self.is_wanted(VARIANTS) { VARIANTS } else { at };
        self.readers.iter_mut().for_each(RenditionReader::stop);
        self.readers[leader].seek(Position::Start, time);
        (self.context.join_at, self.sought) = (Some(time), time);
    }

    fn step_reader(&mut self, at: usize) -> Result<Step> {
        if self.readers[at].is_between_segments() {
            return Ok(if self.open_next(at)? { Step::Progress } else { Step::Pending });
        }
        Ok(match self.readers[at].read(&self.context) {
            Ok(Some(demuxed)) if self.is_selected(demuxed.track) => Step::Packet(Box::new(demuxed)),
            Err(error) if !self.readers[at].is_text() => return Err(error),
            _ => Step::Progress,
        })
    }

    /// Takes one step with the reader that is furthest behind.
    fn step(&mut self) -> Result<Step> {
        self.follow_selection();
        let mut order: Vec<_> =
            (0..self.readers.len()).filter(|&at| self.readers[at].is_placed() && !self.readers[at].has_ended).collect();
        order.iter().try_for_each(|&at| self.keep_downloading(at))?;
        let due = |reader: &RenditionReader| reader.head - if reader.is_text() { TEXT_LEAD } else { Span::ZERO };
        order.sort_by_key(|&at| due(&self.readers[at]));
        let lead = if self.sought == MediaTime::ZERO { FIRST_LEAD } else { Span::ZERO };
        let mut limit = None;
        for at in order {
            let reader = &self.readers[at];
            if limit.is_some_and(|limit| due(reader) > limit) {
                break;
            }
            let (own_limit, is_text) = (due(reader) + lead, reader.is_text());
            let is_loading = reader
                .next
                .as_ref()
                .is_some_and(|it| it.began.elapsed() < TEXT_PATIENCE && it.status().outcome.is_none());
            match self.step_reader(at)? {
                Step::Pending if is_text && !is_loading => {}
                Step::Pending if is_text => drop(limit.get_or_insert(own_limit + TEXT_LEAD)),
                Step::Pending => limit = Some(limit.map_or(own_limit, |limit| own_limit.min(limit))),
                step => return Ok(step),
            }
        }
        Ok(Step::Pending)
    }

    /// False after a wait in vain.
    fn get_ready(&mut self) -> Result<bool> {
        while self.ready.is_none() {
            if self.media_readers().next().is_none() {
                self.ready = Some(None);
                break;
            }
            match self.step()? {
                Step::Packet(demuxed) => self.ready = Some(Some(*demuxed)),
                Step::Progress => self.context.loader.cancelled.check()?,
                Step::Pending => return self.wait().map(|()| false),
            }
        }
        Ok(true)
    }
}

/// A hole in a film is damage, which the user is told of. Reading goes on after it.
fn note_left_out(reader: &mut RenditionReader, segment: &Segment, cause: &Error) -> Result<()> {
    reader.failures += 1;
    let message = format!("a segment is left out, because {cause}");
    if reader.is_text() || segment.is_live {
        tracing::warn!("{message}");
    } else if segment.window.end - segment.start >= SHORTEST_MISSED {
        return Err(ErrorKind::Damaged.because(message));
    }
    Ok(())
}

impl Demuxer for StreamDemuxer {
    fn select(&mut self, tracks: &[u32]) -> Result<()> {
        self.selected = Some(tracks.to_vec());
        Ok(())
    }

    fn prepare(&mut self, demand: Demand) -> Result<bool> {
        self.demand = demand;
        match self.get_ready() {
            // The read that follows goes on past the damage.
            Err(error) if error.kind() == ErrorKind::Damaged => {
                self.damage = Some(error);
                Ok(true)
            }
            outcome => outcome,
        }
    }

    fn read(&mut self) -> Result<Option<DemuxedPacket>> {
        self.damage.take().map_or(Ok(()), Err)?;
        while !self.get_ready()? {}
        Ok(self.ready.take().flatten())
    }

    fn seek(&mut self, time: MediaTime) -> Result<()> {
        (self.sought, self.ready, self.damage, self.demand.buffered) = (time, None, None, Span::ZERO);
        self.context.join_at = None;
        for at in 0..self.readers.len() {
            if self.is_wanted(at) { self.place_reader(at, time) } else { self.readers[at].stop() }
        }
        Ok(())
    }

    fn is_at_earliest(&self) -> bool {
        let live = self.context.latest.as_ref().filter(|segment| segment.is_live);
        live.is_some_and(|segment| self.sought <= segment.window.start + self.context.timeline.shift)
    }

    /// The track has just been turned on, and the pictures have been read far beyond these times.
    fn subtitles_showing(&mut self, track: u32, times: RangeInclusive<MediaTime>) -> Option<Vec<DemuxedPacket>> {
        let at = self.readers.iter().position(|reader| reader.is_text() && reader.tracks[0].index == track)?;
        let ends =
            self.readers.iter().filter(|reader| !reader.is_text() && reader.is_placed()).map(|reader| reader.head);
        let (until, began, mut packets) = (ends.max()?, Instant::now(), Vec::new());
        self.place_reader(at, *times.start());
        while self.readers[at].is_placed() && !self.readers[at].has_ended && self.readers[at].head <= until {
            self.keep_downloading(at).ok()?;
            match self.step_reader(at).ok()? {
                Step::Packet(demuxed) => packets.push(*demuxed),
                _ if began.elapsed() > LOOK_BACK_PATIENCE => break,
                Step::Progress => {}
                Step::Pending => self.wait().ok()?,
            }
        }
        Some(packets)
    }
}

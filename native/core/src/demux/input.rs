//! The demuxer as the demux thread drives it. Its packets leave here with their final times.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;
use std::sync::Arc;

use super::buffer::is_final;
use super::{LOOP_PADDING, OpenedFile, QueuedPacket, REORDER_DEPTH, TimestampAdjuster, inspect, retry_past_damage};
use crate::backend::{Demand, DemuxedPacket, Demuxer, DemuxerFactory};
use crate::container::Container;
use crate::loop_range::LoopRange;
use crate::media::TrackKind;
use crate::time::{MediaTime, Span};
use crate::{Result, Source};

/// The lead track's first packet is looked for among this many.
const MAX_PACKETS_BEFORE_LEAD: usize = 2_000;

pub struct Input {
    factory: Arc<dyn DemuxerFactory>,
    source: Source,
    pub file: Arc<OpenedFile>,
    /// `None` until it is needed.
    demuxer: Option<Box<dyn Demuxer>>,
    /// The lead first.
    tracks: Vec<u32>,
    is_at_start: bool,
    timestamps: TimestampAdjuster,
    /// By track, the time of the last packet.
    last_times: BTreeMap<u32, MediaTime>,
    /// When the lead track ends, as far as it has been read, and whether the current pass has had any of it.
    lead_end: Option<MediaTime>,
    has_read_lead: bool,
    /// The length of the passes that are done, and when the current one began.
    loop_offset: Span,
    loop_start: MediaTime,
    /// The tracks that have had no packet since the file looped.
    unannounced_loop: BTreeSet<u32>,
}

impl Input {
    pub fn open(factory: Arc<dyn DemuxerFactory>, source: Source) -> Result<Self> {
        let (mut demuxer, mut file) = inspect(&source, |container| factory.open(&source, container))?;
        let has_moved = file.find_segments(&mut *demuxer, &source);
        if let Some(file) = source.file() {
            file.note_opened();
        }
        Ok(Self { demuxer: Some(demuxer), is_at_start: !has_moved, ..Self::beside(factory, source, Arc::new(file)) })
    }

    /// A second way into a file that is open.
    pub fn beside(factory: Arc<dyn DemuxerFactory>, source: Source, file: Arc<OpenedFile>) -> Self {
        // A stream's demuxer has joined its segments up already.
        let may_leap = file.container().is_some_and(Container::timestamps_may_leap) && !file.description().is_stream();
        let mut timestamps = TimestampAdjuster::new(may_leap, file.duration());
        if let Some(segments) = &file.segments {
            timestamps.learn(segments);
        }
        Self {
            factory,
            source,
            file,
            demuxer: None,
            tracks: Vec::new(),
            is_at_start: true,
            timestamps,
            last_times: BTreeMap::new(),
            lead_end: None,
            has_read_lead: false,
            loop_offset: Span::ZERO,
            loop_start: MediaTime::ZERO,
            unannounced_loop: BTreeSet::new(),
        }
    }

    /// Reads these tracks, the lead first, from about `time`.
    pub fn seek(&mut self, tracks: Vec<u32>, time: MediaTime) -> Result<()> {
        if tracks.first() != self.tracks.first() {
            self.lead_end = None;
            if !self.file.catalogue.is_multitrack && !self.tracks.is_empty() {
                self.demuxer = None;
            }
        }
        if tracks != self.tracks {
            self.tracks = tracks;
            if let Some(mut demuxer) = self.demuxer.take() {
                demuxer.select(&self.tracks)?;
                self.demuxer = Some(demuxer);
            }
        }
        self.loop_offset = Span::ZERO;
        self.unannounced_loop.clear();
        self.move_to(time)
    }

    fn move_to(&mut self, time: MediaTime) -> Result<()> {
        self.last_times.clear();
        self.has_read_lead = false;
        self.timestamps.restart(time);
        let file = Arc::clone(&self.file);
        self.demuxer()?;
        // A stream is sought even so, since it was opened before its quality was chosen.
        if self.is_at_start && time == MediaTime::ZERO && !file.description().is_stream() {
            return Ok(());
        }
        self.is_at_start = false;
        let demuxer = self.demuxer()?;
        let reached = match &file.segments {
            Some(segments) => segments.seek(demuxer, time),
            None => demuxer.seek(time).map(|()| time),
        };
        match reached {
            Ok(reached) => self.timestamps.restart(reached),
            // Any file can be read again from its start.
            Err(error) if time == MediaTime::ZERO && !is_final(&error) => {
                self.demuxer = None;
                self.demuxer()?;
            }
            Err(error) => {
                // A connection that has broken is made anew by the next seek.
                self.demuxer.take_if(|_| is_final(&error));
                return Err(error);
            }
        }
        Ok(())
    }

    fn demuxer(&mut self) -> Result<&mut dyn Demuxer> {
        let demuxer = match self.demuxer.take() {
            Some(demuxer) => demuxer,
            None => {
                let (mut demuxer, _) = self.factory.open(&self.source, self.file.container())?;
                demuxer.select(&self.tracks)?;
                self.is_at_start = true;
                demuxer
            }
        };
        Ok(&mut **self.demuxer.insert(demuxer))
    }

    /// As [`Demuxer::prepare`].
    pub fn prepare(&mut self, demand: Demand) -> Result<bool> {
        self.demuxer()?.prepare(demand)
    }

    pub fn is_at_earliest(&self) -> bool {
        self.demuxer.as_ref().is_some_and(|demuxer| demuxer.is_at_earliest())
    }

    /// The next packet and its track, or `None` at the end.
    pub fn read(&mut self) -> Result<Option<(u32, QueuedPacket)>> {
        let demuxer = self.demuxer()?;
        let outcome = retry_past_damage(|| demuxer.read());
        self.is_at_start = false;
        Ok(outcome?.map(|(demuxed, has_failed)| {
            let is_damaged = demuxed.is_damaged || has_failed;
            (demuxed.track, self.adjust(DemuxedPacket { is_damaged, ..demuxed }))
        }))
    }

    /// As [`Demuxer::subtitles_showing`].
    pub fn subtitles_showing(
        &mut self,
        track: u32,
        times: RangeInclusive<MediaTime>,
    ) -> Result<Option<Vec<QueuedPacket>>> {
        let time = *times.start();
        let queued = |DemuxedPacket { packet, duration, text_shift, .. }| QueuedPacket {
            time: packet.pts.unwrap_or(time),
            packet,
            duration,
            text_shift,
            ..QueuedPacket::default()
        };
        Ok(self.demuxer()?.subtitles_showing(track, times).map(|packets| packets.into_iter().map(queued).collect()))
    }

    fn adjust(
        &mut self,
        DemuxedPacket { track, mut packet, dts, duration, is_damaged, codec, text_shift, .. }: DemuxedPacket,
    ) -> QueuedPacket {
        let (lead, frame_duration) = (self.tracks.first().copied(), self.file.frame_duration(track));
        let is_subtitle = self.file.description().track(track).is_some_and(|it| matches!(it.kind, TrackKind::Subtitle));
        let length = frame_duration.or(duration).unwrap_or_default();
        // An edit list moves hidden pictures out of turn, and subtitles come seldom.
        let offset = match dts.or(packet.pts).filter(|_| !packet.is_hidden && !is_subtitle) {
            Some(time) => {
                let reorder = frame_duration.filter(|_| dts.is_none()).unwrap_or_default() * REORDER_DEPTH as f64;
                self.timestamps.offset_for(track, time, length, reorder)
            }
            None => self.timestamps.current_offset(if is_subtitle { lead } else { Some(track) }),
        };
        let estimate = self.last_times.get(&track).map_or(MediaTime::ZERO, |&last| last + length);
        let time = packet.pts.map_or(estimate, |pts| pts + offset);
        self.last_times.insert(track, time);
        if lead == Some(track) && !packet.is_hidden {
            (self.lead_end, self.has_read_lead) = (self.lead_end.max(Some(time + length)), true);
        }
        // Cues are looked up by the place in the file, whichever pass it is.
        let time = if is_subtitle { time } else { time + self.loop_offset };
        packet.pts = packet.pts.map(|_| time);
        let loop_start = self.unannounced_loop.remove(&track).then_some(self.loop_start);
        QueuedPacket { packet, time, duration, is_damaged, loop_start, codec, text_shift }
    }

    /// At the end of the file: the part that a gapless loop repeats, if there is any.
    pub fn measure_loop(&mut self, has_sound: bool) -> Result<Option<LoopRange>> {
        let (Some(&lead), Some(end)) = (self.tracks.first(), self.lead_end.filter(|_| self.has_read_lead)) else {
            return Ok(None);
        };
        let is_video = self.file.frame_duration(lead).is_some();
        let first = if is_video { self.first_time_of(lead)? } else { None };
        let from = first.filter(|first| (Span::ZERO..LOOP_PADDING).contains(&first.since_zero())).unwrap_or_default();
        let stated_end = self.file.duration().map(MediaTime::at);
        let to = stated_end.filter(|&stated| is_video && has_sound && stated - end > LOOP_PADDING).unwrap_or(end);
        Ok((to > from).then_some(LoopRange { from, to, is_gapless: true }))
    }

    fn first_time_of(&mut self, track: u32) -> Result<Option<MediaTime>> {
        self.move_to(MediaTime::ZERO)?;
        for _ in 0..MAX_PACKETS_BEFORE_LEAD {
            match self.read()? {
                Some((found, queued)) if found == track => return Ok(Some(queued.time - self.loop_offset)),
                Some(_) => {}
                None => break,
            }
        }
        Ok(None)
    }

    /// Begins the next pass. False if the last had nothing of the lead track, so that looping would never pause.
    pub fn loop_back(&mut self, range: LoopRange) -> Result<bool> {
        if !self.has_read_lead && self.loop_offset > Span::ZERO {
            return Ok(false);
        }
        self.move_to(MediaTime::ZERO)?;
        self.loop_offset = self.loop_offset + range.length();
        self.loop_start = range.from + self.loop_offset;
        self.unannounced_loop = self.tracks.iter().copied().collect();
        Ok(true)
    }
}

//! libavformat as the player's demuxer. It notices damage, and works round the containers' habits.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use zeroplay_core::backend::{Catalogue, Demand, DemuxedPacket, Demuxer, DemuxerFactory};
use zeroplay_core::container::{Container, SubtitleIndex, has_hole};
use zeroplay_core::media::{Packet, TrackKind};
use zeroplay_core::time::{MediaTime, Span};
use zeroplay_core::{ErrorKind, FileRange, Result, Source, Url, limits};
use zeroplay_net::{Network, Opened};

use crate::catalogue::catalogue_of;
use crate::closed_captions::WithClosedCaptions;
use crate::segments::FfmpegSegments;
use crate::{AvContainer, SoftwareDecoder, dvd_subtitles, log};

/// Sound that begins no more than this before the first picture is the encoder's priming.
const LONGEST_PRIMING: Span = Span::from_millis(50);
const LENGTH_TOLERANCE: Span = Span::from_millis(500);

/// As a factory, it has the network of a Linux system.
pub struct Demuxers;

impl DemuxerFactory for Demuxers {
    fn open(&self, source: &Source, kind: Option<Container>) -> Result<(Box<dyn Demuxer>, Catalogue)> {
        match source {
            Source::File(file) => Self::prepare(AvContainer::open(source, kind)?, Some(file), kind),
            Source::Url(url) => self.open_remote(url, &Network::of_linux(), &SoftwareDecoder::exists),
        }
    }
}

impl Demuxers {
    /// `can_decode` is asked with a codec's short name, to choose between a stream's variants.
    pub fn open_remote(
        &self,
        url: &Url,
        network: &Network,
        can_decode: &dyn Fn(&str) -> bool,
    ) -> Result<(Box<dyn Demuxer>, Catalogue)> {
        match zeroplay_net::open(url, network)? {
            Opened::File(file, kind) => {
                let (demuxer, mut catalogue) = Self::prepare(AvContainer::from_remote_file(file, kind)?, None, kind)?;
                catalogue.description.info.container = kind;
                Ok((demuxer, catalogue))
            }
            Opened::Manifest(manifest) => {
                let (demuxer, mut catalogue) = zeroplay_stream::open(*manifest, url, FfmpegSegments, can_decode)?;
                let video = catalogue.codecs.iter().find(|(_, codec)| codec.video.is_some()).map(|(&track, _)| track);
                Ok((WithClosedCaptions::wrap(demuxer, &mut catalogue, video)?, catalogue))
            }
        }
    }

    fn prepare(
        mut container: AvContainer,
        file: Option<&FileRange>,
        kind: Option<Container>,
    ) -> Result<(Box<dyn Demuxer>, Catalogue)> {
        if let Some(file) = file.filter(|_| container.format_name() == "mpeg") {
            dvd_subtitles::discover(&mut container, file)?;
        }
        limits::require_tracks(container.input().nb_streams() as usize)?;
        let is_transport_stream = container.format_name() == "mpegts";
        // A transport stream cannot mark priming as such, and an MP4 that was remuxed may not. Then the first picture
        // would not be at time zero. Chapters state their times, which are to stay.
        let may_hide_priming =
            is_transport_stream || (kind == Some(Container::Mp4) && container.input().nb_chapters() == 0);
        let video = container.first_video();
        let video_start = video.and_then(|video| container.track_start(video));
        if let Some(start) = video_start.filter(|start| may_hide_priming && start.since_zero() < LONGEST_PRIMING) {
            container.move_origin(start);
        }
        let mut catalogue = catalogue_of(&container);
        let audio =
            catalogue.description.info.tracks.iter().filter(|track| matches!(track.kind, TrackKind::Audio { .. }));
        let counted_length = catalogue.description.info.duration.filter(|_| container.counts_its_samples());
        let mut demuxer = FfmpegDemuxer::new(container, file.filter(|_| kind == Some(Container::MpegTs)).cloned());
        demuxer.bundled_tracks = audio.filter(|_| is_transport_stream).map(|track| track.index).collect();
        demuxer.promised_end = counted_length.map(|length| MediaTime::at(length - LENGTH_TOLERANCE));
        Ok((WithClosedCaptions::wrap(Box::new(demuxer), &mut catalogue, video)?, catalogue))
    }
}

pub struct FfmpegDemuxer {
    pub container: AvContainer,
    transport_stream: Option<FileRange>,
    /// The audio tracks whose frames are stored several to a timestamp.
    bundled_tracks: BTreeSet<u32>,
    lead: u32,
    /// Where the lead track's last packet began.
    lead_position: Option<u64>,
    /// The lead track's set-up data, if the container has changed it.
    changed_config: Option<Vec<u8>>,
    has_unreported_damage: bool,
    /// For music whose header counts its samples: where its last packet should end, at the earliest.
    promised_end: Option<MediaTime>,
    /// Whether the packet that was read last ends before that.
    is_short_of_end: bool,
    /// By track, for those that have been asked about.
    subtitle_indices: BTreeMap<u32, Option<SubtitleIndex>>,
}

impl FfmpegDemuxer {
    /// The file of a transport stream lets it notice holes.
    pub fn new(container: AvContainer, transport_stream: Option<FileRange>) -> Self {
        Self {
            container,
            transport_stream,
            bundled_tracks: BTreeSet::new(),
            lead: 0,
            lead_position: None,
            changed_config: None,
            has_unreported_damage: false,
            promised_end: None,
            is_short_of_end: false,
            subtitle_indices: BTreeMap::new(),
        }
    }

    fn complete_lead_packet(&mut self, demuxed: &mut DemuxedPacket) {
        // A transport stream's demuxer passes over bytes that are no packets without a word.
        let passed = self.transport_stream.as_ref().zip(self.lead_position.zip(demuxed.position));
        let has_hole = passed.is_some_and(|(file, (from, to))| has_hole(file, from..to));
        self.lead_position = demuxed.position.or(self.lead_position);
        demuxed.is_damaged = std::mem::take(&mut self.has_unreported_damage) || has_hole;
        // Decoding can begin at any keyframe that is queued, so each must carry the change.
        match &demuxed.packet.new_config {
            Some(config) => self.changed_config = Some(config.clone()),
            None if demuxed.packet.is_key => demuxed.packet.new_config = self.changed_config.clone(),
            None => {}
        }
    }
}

impl Demuxer for FfmpegDemuxer {
    fn select(&mut self, tracks: &[u32]) -> Result<()> {
        let lead = tracks.first().copied().unwrap_or_default();
        if lead != self.lead {
            (self.lead, self.changed_config) = (lead, None);
        }
        self.container.select(tracks)
    }

    fn prepare(&mut self, demand: Demand) -> Result<bool> {
        self.container.remote_file().iter().for_each(|file| file.heed(demand));
        Ok(true)
    }

    fn read(&mut self) -> Result<Option<DemuxedPacket>> {
        let (outcome, has_logged_error) = log::watching(|| self.container.read());
        self.has_unreported_damage |= has_logged_error;
        let Some(mut demuxed) = outcome? else {
            if self.is_short_of_end {
                return Err(ErrorKind::Damaged.because("the file is cut short"));
            }
            return match has_logged_error {
                true => Err(ErrorKind::Damaged.because("the file is damaged towards its end")),
                false => Ok(None),
            };
        };
        if let (Some(end), Some(pts)) = (self.promised_end, demuxed.packet.pts) {
            self.is_short_of_end = pts + demuxed.duration.unwrap_or_default() < end;
        }
        limits::require_packet(demuxed.packet.data.len())?;
        if demuxed.track == self.lead {
            self.complete_lead_packet(&mut demuxed);
        }
        // libavformat works out the later frames' times by the first sample rate that it saw, which may have changed.
        if demuxed.position.is_none() && self.bundled_tracks.contains(&demuxed.track) {
            demuxed.packet.pts = None;
        }
        Ok(Some(demuxed))
    }

    fn seek(&mut self, time: MediaTime) -> Result<()> {
        (self.lead_position, self.has_unreported_damage, self.is_short_of_end) = (None, false, false);
        // Matroska indexes only video, and would read all the file up to a place in any other track.
        let is_video = self
            .container
            .input()
            .stream(self.lead as usize)
            .is_some_and(|stream| stream.parameters().medium() == ffmpeg_next::media::Type::Video);
        let indexed =
            self.container.first_video().filter(|_| !is_video && self.container.format_name().starts_with("matroska"));
        self.container.seek(indexed.unwrap_or(self.lead), time)
    }

    fn subtitles_showing(&mut self, track: u32, times: RangeInclusive<MediaTime>) -> Option<Vec<DemuxedPacket>> {
        let (format, origin) = (self.container.format_name(), self.container.start_time());
        // A seek in MP4 takes each track to the sample that it is in.
        if format.starts_with("mov") {
            return (times.start() == times.end()).then(Vec::new);
        }
        let is_remote = self.container.is_remote();
        let file = format.starts_with("matroska").then(|| self.container.raw_bytes())??;
        if let Entry::Vacant(entry) = self.subtitle_indices.entry(track) {
            let index = SubtitleIndex::read(&file, track);
            // A broken connection says nothing of the file.
            if file.has_failed() {
                return None;
            }
            entry.insert(index);
        }
        let [from, to] = [times.start(), times.end()].map(|time| time.since_zero() + origin);
        let blocks = self.subtitle_indices.get(&track)?.as_ref()?.blocks_within(&file, from..=to, is_remote);
        let packets = blocks.into_iter().map(|block| {
            let packet =
                Packet { data: block.data, pts: Some(MediaTime::at(block.time - origin)), ..Packet::default() };
            DemuxedPacket { track, packet, duration: block.duration, ..DemuxedPacket::default() }
        });
        Some(packets.collect())
    }

    fn seek_to_byte(&mut self, position: u64) -> Result<()> {
        (self.lead_position, self.has_unreported_damage) = (None, false);
        self.container.seek_to_byte(position)
    }
}

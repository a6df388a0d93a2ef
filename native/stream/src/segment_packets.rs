//! The packets of one segment, in order of time, with their own timestamps and the stream's numbers for their tracks.

use std::collections::{BTreeMap, VecDeque};
use std::io::Read;
use std::sync::Arc;

use zeroplay_core::backend::{Catalogue, CodecParameters, DemuxedPacket};
use zeroplay_core::container::{Container, SIGNATURE_BYTES};
use zeroplay_core::media::{Track, TrackKind};
use zeroplay_core::time::{MediaTime, Span};
use zeroplay_core::{ErrorKind, Result};

use crate::download::Download;
use crate::formats::{OpenSegment, SegmentFormats};
use crate::manifest::{Segment, malformed};
use crate::text;
use crate::timeline::from_mpeg_ticks;

/// The first picture is looked for among this many packets.
const MAX_PACKETS_BEFORE_PICTURE: usize = 500;
/// Sound without a container has its time in an ID3 frame of this owner, by RFC 8216, section 3.4.
const TIMESTAMP_OWNER: &[u8] = b"com.apple.streaming.transportStreamTimestamp\0";

/// What the segments of one rendition have in common, from one discontinuity to the next.
pub struct Format {
    pub container: Option<Container>,
    pub catalogue: Catalogue,
    /// By the segment's own number for a track: the stream's, and the codec.
    tracks: BTreeMap<u32, (u32, Arc<CodecParameters>)>,
}

impl Format {
    /// The segment's first track of a kind stands for the first of that kind in `wanted`, and so on.
    pub fn assign(&mut self, wanted: &[Track]) -> Result<()> {
        let mut unassigned: Vec<_> = wanted.iter().collect();
        self.tracks.clear();
        for own in &self.catalogue.description.info.tracks {
            let Some(at) = unassigned.iter().position(|track| track.kind.name() == own.kind.name()) else { continue };
            let (track, codec) = (unassigned.remove(at), self.catalogue.codecs.get(&own.index).cloned());
            if matches!(own.kind, TrackKind::Video(_)) && own.codec != track.codec {
                let cause = format!("the stream's video changes from {} to {}", track.codec, own.codec);
                return Err(ErrorKind::Unsupported.because(cause));
            }
            self.tracks.insert(own.index, (track.index, Arc::new(codec.unwrap_or_default())));
        }
        Ok(())
    }

    fn video(&self) -> Option<u32> {
        let tracks = &self.catalogue.description.info.tracks;
        tracks.iter().find(|track| matches!(track.kind, TrackKind::Video(_))).map(|track| track.index)
    }

    /// `None` for a track that the stream does not have.
    pub fn adopt(&self, mut demuxed: DemuxedPacket) -> Option<DemuxedPacket> {
        let (track, codec) = self.tracks.get(&demuxed.track)?;
        demuxed.track = *track;
        // A transport stream has its parameter sets among its pictures. Decoding can begin at any keyframe.
        if codec.video.is_some() && demuxed.packet.is_key && self.container == Some(Container::Mp4) {
            demuxed.packet.new_config = Some(codec.config.clone()).filter(|config| !config.is_empty());
        }
        demuxed.codec = (codec.sample_rate > 0).then(|| Arc::clone(codec));
        Some(demuxed)
    }
}

pub struct SegmentPackets {
    read_ahead: VecDeque<DemuxedPacket>,
    rest: Box<dyn Iterator<Item = Result<DemuxedPacket>> + Send>,
    /// What makes the demuxer's times the segment's own timestamps.
    origin: Span,
    /// The timestamp of the first picture, or without any, of the first packet.
    pub first: Option<MediaTime>,
    /// False for sound that starts from zero in each segment.
    pub has_timestamps: bool,
}

impl SegmentPackets {
    /// `format` is found out, unless it is known from the segment before.
    pub fn open(download: &Download, formats: &dyn SegmentFormats, format: &mut Option<Format>) -> Result<Self> {
        let mut start = Vec::new();
        download.bytes().take(SIGNATURE_BYTES as u64).read_to_end(&mut start).map_err(malformed)?;
        let container = Container::of_start(&start);
        let OpenSegment { catalogue, packets } = formats.open(download.bytes(), format.is_none())?;
        let origin = catalogue.description.info.origin;
        let format = format.get_or_insert_with(|| Format { container, catalogue, tracks: BTreeMap::new() });
        let mut opened = Self { read_ahead: VecDeque::new(), rest: packets, origin, first: None, has_timestamps: true };
        // A fragment holds one track after the other, and so does what a demuxer reads from a whole segment.
        let may_be_in_runs = container == Some(Container::Mp4) || !formats.is_progressive();
        if may_be_in_runs && format.catalogue.description.info.tracks.len() > 1 {
            opened.interleave()?;
        }
        let first = opened.find_first(format.video())?;
        if container.is_none() && format.video().is_none() {
            let stated = packed_audio_time(&start);
            opened.has_timestamps = stated.is_some();
            opened.origin = stated.unwrap_or_default() - first.unwrap_or_default().since_zero();
        }
        opened.first = first.map(|first| first + opened.origin);
        Ok(opened)
    }

    /// For a complete download. `None` unless it is WebVTT or TTML without a container.
    pub fn of_document(download: &Download, segment: &Segment, offset: Span) -> Option<Self> {
        let mut bytes = Vec::new();
        download.bytes().read_to_end(&mut bytes).ok()?;
        let text = String::from_utf8_lossy(&bytes);
        let packets = match text.trim_start_matches('\u{feff}').trim_start() {
            _ if Container::of_start(&bytes) == Some(Container::Mp4) => return None,
            start if start.starts_with('<') => {
                vec![text::packet(bytes.clone(), segment.start - offset, segment.duration)]
            }
            _ => text::webvtt_packets(&text),
        };
        let rest = Box::new(std::iter::empty());
        Some(Self { read_ahead: packets.into(), rest, origin: Span::ZERO, first: None, has_timestamps: true })
    }

    /// For one that has just been opened.
    pub fn is_empty(&self) -> bool {
        self.read_ahead.is_empty()
    }

    /// With `offset` added to its timestamps.
    pub fn next(&mut self, offset: Span) -> Result<Option<DemuxedPacket>> {
        let demuxed = self.read_ahead.pop_front().map(Ok).or_else(|| self.rest.next()).transpose()?;
        Ok(demuxed.map(|mut demuxed| {
            let moved = |time: Option<MediaTime>| time.map(|time| time + self.origin + offset);
            (demuxed.packet.pts, demuxed.dts) = (moved(demuxed.packet.pts), moved(demuxed.dts));
            DemuxedPacket { text_shift: offset, position: None, ..demuxed }
        }))
    }

    fn interleave(&mut self) -> Result<()> {
        let (mut latest, mut keyed) = (BTreeMap::new(), Vec::new());
        for demuxed in self.rest.by_ref() {
            let demuxed = demuxed?;
            // The key never falls within a track, so the sort keeps each in decoding order.
            let key = latest.entry(demuxed.track).or_insert(None);
            *key = demuxed.dts.or(demuxed.packet.pts).max(*key);
            keyed.push((*key, demuxed));
        }
        keyed.sort_by_key(|(key, _)| *key);
        self.read_ahead = keyed.into_iter().map(|(_, demuxed)| demuxed).collect();
        Ok(())
    }

    fn find_first(&mut self, video: Option<u32>) -> Result<Option<MediaTime>> {
        for at in 0..MAX_PACKETS_BEFORE_PICTURE {
            if at == self.read_ahead.len() {
                self.read_ahead.extend(self.rest.next().transpose()?);
            }
            match self.read_ahead.get(at) {
                Some(it) if it.packet.pts.is_some() && video.is_none_or(|video| it.track == video) => {
                    return Ok(it.packet.pts);
                }
                Some(_) => {}
                None => break,
            }
        }
        Ok(self.read_ahead.iter().find_map(|demuxed| demuxed.packet.pts))
    }
}

pub fn packed_audio_time(start: &[u8]) -> Option<Span> {
    let at = start.windows(TIMESTAMP_OWNER.len()).position(|bytes| bytes == TIMESTAMP_OWNER)?;
    Some(from_mpeg_ticks(u64::from_be_bytes(*start[at + TIMESTAMP_OWNER.len()..].first_chunk()?)))
}

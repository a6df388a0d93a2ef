//! Offers the closed captions inside a video track as a track of their own.

use std::collections::VecDeque;
use std::ops::RangeInclusive;

use zeroplay_core::Result;
use zeroplay_core::backend::{Catalogue, CodecParameters, Demand, DemuxedPacket, Demuxer};
use zeroplay_core::media::{Packet, Track, TrackKind};
use zeroplay_core::time::MediaTime;

use crate::caption_data::CaptionCarrier;

const CODEC: &str = "eia_608";
/// The first picture is looked for among this many packets.
const MAX_PACKETS_BEFORE_PICTURE: usize = 64;

pub struct WithClosedCaptions {
    inner: Box<dyn Demuxer>,
    video: u32,
    carrier: CaptionCarrier,
    /// The number of the captions' track, if there are any.
    track: Option<u32>,
    selected: Vec<u32>,
    /// What was read to find the first picture.
    read_ahead: VecDeque<Result<Option<DemuxedPacket>>>,
    /// Those of the picture that was delivered last.
    captions: Option<DemuxedPacket>,
}

impl WithClosedCaptions {
    /// No container lists them, but a stream that has any has data for them in each picture.
    pub fn wrap(
        mut inner: Box<dyn Demuxer>,
        catalogue: &mut Catalogue,
        video: Option<u32>,
    ) -> Result<Box<dyn Demuxer>> {
        let codec = video.and_then(|video| catalogue.codecs.get(&video));
        let Some((video, carrier)) = video.zip(codec.and_then(|it| CaptionCarrier::of(&it.name, &it.config))) else {
            return Ok(inner);
        };
        let tracks = &mut catalogue.description.info.tracks;
        // A stream is sought before it is read, and would download each track that is selected.
        let is_stream = !catalogue.description.qualities.is_empty();
        let others = tracks.iter().map(|track| track.index).filter(|&index| index != video && !is_stream);
        inner.select(&[video].into_iter().chain(others).collect::<Vec<_>>())?;
        let (mut read_ahead, mut has_captions) = (VecDeque::new(), false);
        while read_ahead.len() < MAX_PACKETS_BEFORE_PICTURE {
            let Ok(Some(demuxed)) = read_ahead.push_back_mut(inner.read()) else { break };
            if demuxed.track == video {
                has_captions = carrier.captions_in(&demuxed.packet.data).is_some();
                break;
            }
        }
        let track = has_captions.then_some(tracks.len() as u32);
        if let Some(index) = track {
            tracks.push(Track { index, codec: CODEC.to_owned(), language: None, kind: TrackKind::Subtitle });
            catalogue.codecs.insert(index, CodecParameters { name: CODEC.to_owned(), ..CodecParameters::default() });
        }
        Ok(Box::new(Self { inner, video, carrier, track, selected: Vec::new(), read_ahead, captions: None }))
    }

    /// `None` for mere padding.
    fn captions_of(&self, picture: &DemuxedPacket) -> Option<DemuxedPacket> {
        let track = self.track.filter(|track| picture.track == self.video && self.selected.contains(track))?;
        let mut triplets = self.carrier.captions_in(&picture.packet.data)?;
        triplets.retain(|&[_, first, second]| (first | second) & 0x7f != 0);
        let packet =
            Packet { data: triplets.into_flattened(), pts: picture.packet.pts.or(picture.dts), ..Packet::default() };
        (!packet.data.is_empty()).then(|| DemuxedPacket { track, packet, ..DemuxedPacket::default() })
    }

    fn forget_what_was_read(&mut self) {
        self.read_ahead.clear();
        self.captions = None;
    }
}

impl Demuxer for WithClosedCaptions {
    fn select(&mut self, tracks: &[u32]) -> Result<()> {
        self.selected = tracks.to_vec();
        let real: Vec<_> = tracks.iter().copied().filter(|&track| Some(track) != self.track).collect();
        self.inner.select(&real)
    }

    fn prepare(&mut self, demand: Demand) -> Result<bool> {
        if self.captions.is_some() || !self.read_ahead.is_empty() { Ok(true) } else { self.inner.prepare(demand) }
    }

    fn is_at_earliest(&self) -> bool {
        self.inner.is_at_earliest()
    }

    fn read(&mut self) -> Result<Option<DemuxedPacket>> {
        if let Some(captions) = self.captions.take() {
            return Ok(Some(captions));
        }
        let is_unwanted = |read: &mut Result<Option<DemuxedPacket>>| matches!(read, Ok(Some(demuxed)) if !self.selected.contains(&demuxed.track));
        while self.read_ahead.pop_front_if(is_unwanted).is_some() {}
        let demuxed = self.read_ahead.pop_front().unwrap_or_else(|| self.inner.read())?;
        self.captions = demuxed.as_ref().and_then(|demuxed| self.captions_of(demuxed));
        Ok(demuxed)
    }

    fn seek(&mut self, time: MediaTime) -> Result<()> {
        self.forget_what_was_read();
        self.inner.seek(time)
    }

    fn seek_to_byte(&mut self, position: u64) -> Result<()> {
        self.forget_what_was_read();
        self.inner.seek_to_byte(position)
    }

    fn subtitles_showing(&mut self, track: u32, times: RangeInclusive<MediaTime>) -> Option<Vec<DemuxedPacket>> {
        (Some(track) != self.track).then(|| self.inner.subtitles_showing(track, times))?
    }
}

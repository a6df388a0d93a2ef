//! Packets from the system's demuxer.

use ohos_media_sys::avbuffer_info::OH_AVCodecBufferFlags as Flag;
use zeroplay_core::backend::Catalogue;
use zeroplay_core::container::{Container, unopenable};
use zeroplay_core::media::{MediaInfo, Packet, TrackKind};
use zeroplay_core::time::{MediaTime, Span};
use zeroplay_core::{Error, ErrorKind, Result, limits};

use crate::ndk::{self, DataSource, Key, api_level};
use crate::tracks;

/// A sample that is larger than this, and than a raw picture, arrives in several pieces.
const LEAST_READ_SIZE: usize = 1 << 20;

/// The NDK refuses a file without saying why.
fn explain_refusal(container: Option<Container>) -> Error {
    use Container::*;
    let is_supported = |container| match container {
        Mp4 | Matroska | MpegTs | MpegPs | Flv | Avi => true,
        Asf => api_level() >= 22,
        RealMedia => api_level() >= 23,
        _ => false,
    };
    match container {
        Some(known) if !is_supported(known) => {
            ErrorKind::Unsupported.because(format!("this device cannot open {} files", known.name()))
        }
        _ => unopenable(container),
    }
}

struct Piece {
    packet: Packet,
    /// Every piece of a large sample is flagged as incomplete, so only a short one is known to be the last.
    may_go_on: bool,
}

pub struct TrackReader {
    file: ndk::Demuxer,
    sample: ndk::AvBuffer,
    /// The start of the next sample, read to learn that the one before was whole.
    ahead: Option<Piece>,
    track: u32,
    /// The container's timestamp for media time zero.
    start: Span,
    /// The container's timestamp that seek times count from.
    track_start: Span,
    /// The track that Matroska's index is of, and the container's timestamp for its start.
    indexed_track: Option<(u32, Span)>,
    is_video: bool,
}

impl TrackReader {
    pub fn open(source: DataSource, container: Option<Container>) -> Result<(Self, Catalogue)> {
        let file = ndk::Demuxer::open(source).ok_or_else(|| explain_refusal(container))?;
        let format = file.source_format()?;
        let micros = |key| format.get().long(key).map(Span::from_micros);
        let track_count = format.get().int(Key::TrackCount).unwrap_or(0).max(0).unsigned_abs();
        limits::require_tracks(track_count as usize)?;
        let duration = micros(Key::Duration).filter(|&duration| duration > Span::ZERO);
        let start = micros(Key::StartTime).unwrap_or_default();
        let mut catalogue = Catalogue::default();
        catalogue.description.info = MediaInfo { container, duration, origin: start, tracks: Vec::new() };
        let mut indexed_track = None;
        for index in 0..track_count {
            let format = file.track_format(index)?;
            let track = tracks::describe(index, format.get());
            if matches!((&track.kind, container), (TrackKind::Video(_), Some(Container::Matroska))) {
                indexed_track
                    .get_or_insert((index, format.get().long(Key::TrackStartTime).map_or(start, Span::from_micros)));
            }
            catalogue.codecs.insert(index, tracks::codec_of(&track, format.get()));
            catalogue.description.info.tracks.push(track);
        }
        let sample = ndk::AvBuffer::new(LEAST_READ_SIZE)?;
        Ok((
            Self { file, sample, ahead: None, track: 0, start, track_start: start, indexed_track, is_video: false },
            catalogue,
        ))
    }

    pub fn select(&mut self, track: u32) -> Result<()> {
        let format = self.file.track_format(track)?;
        self.file.select(track)?;
        self.track = track;
        let [width, height] = [Key::Width, Key::Height].map(|key| format.get().int(key).unwrap_or(0).max(0) as usize);
        let picture_bytes = (width.saturating_mul(height) / 2).saturating_mul(3);
        self.sample = ndk::AvBuffer::new(picture_bytes.clamp(LEAST_READ_SIZE, limits::PACKET_BYTES))?;
        self.track_start = format.get().long(Key::TrackStartTime).map_or(self.start, Span::from_micros);
        self.is_video = matches!(tracks::describe(track, format.get()).kind, TrackKind::Video(_));
        Ok(())
    }

    pub fn read(&mut self) -> Result<Option<Packet>> {
        let first = self.ahead.take().map_or_else(|| self.read_piece(), |piece| Ok(Some(piece)))?;
        let Some(Piece { mut packet, mut may_go_on }) = first else { return Ok(None) };
        while may_go_on {
            self.ahead = self.read_piece()?;
            let Some(piece) = self.ahead.take_if(|piece| piece.packet.pts == packet.pts) else { break };
            packet.data.extend(piece.packet.data);
            may_go_on = piece.may_go_on;
            limits::require_packet(packet.data.len())?;
        }
        Ok(Some(packet))
    }

    pub fn seek(&mut self, time: MediaTime) -> Result<()> {
        self.ahead = None;
        let from_track_start = |track_start| (time.since_zero() + self.start - track_start).max(Span::ZERO);
        let Some((video, video_start)) = self.indexed_track.filter(|_| !self.is_video) else {
            return self.file.seek(from_track_start(self.track_start));
        };
        // The system seeks by video only while a video track is selected. By sound, which Matroska does not index, it
        // would read all the file up to the target.
        self.file.select(video)?;
        let sought = self.file.seek(from_track_start(video_start));
        self.file.unselect(video).and(sought)
    }

    fn read_piece(&mut self) -> Result<Option<Piece>> {
        let ndk::Sample { micros, flags, data, fills_buffer } = self.file.read(self.track, &mut self.sample)?;
        let has = |flag: Flag| flags & flag.0 != 0;
        let pts = micros.map(|micros| MediaTime::at(Span::from_micros(micros) - self.start));
        let packet =
            Packet { data, pts, is_key: has(Flag::SYNC_FRAME), is_hidden: has(Flag::DISCARD), ..Packet::default() };
        Ok((!has(Flag::EOS)).then_some(Piece { packet, may_go_on: fills_buffer && has(Flag::INCOMPLETE_FRAME) }))
    }
}

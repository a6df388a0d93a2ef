//! Packets from the system's demuxer.

use ohos_media_sys::avbuffer_info::OH_AVCodecBufferFlags as Flag;
use zeroplay_core::container::{Container, unopenable};
use zeroplay_core::media::{MediaInfo, Packet};
use zeroplay_core::platform::Demuxer;
use zeroplay_core::time::{MediaTime, Span};
use zeroplay_core::{Error, ErrorKind, Result, Source};

use crate::ndk::{self, Access, Format, Key, api_level};
use crate::tracks::{self, CodecSetup};

/// A larger sample arrives in several pieces.
const READ_SIZE: i32 = 1 << 20;
const MAX_PACKET_SIZE: usize = 128 << 20;

/// The NDK refuses a file without saying why.
fn explain_refusal(is_remote: bool, container: Option<Container>) -> Error {
    use Container::*;
    if is_remote {
        return ErrorKind::Network.because("the connection failed, or the address is not that of a video file");
    }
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

pub struct TrackReader {
    file: ndk::Demuxer,
    sample: ndk::AvBuffer,
    track: u32,
    /// The container's timestamp for media time zero.
    start: Span,
    /// The container's timestamp that seek times count from.
    track_start: Span,
}

impl TrackReader {
    pub fn open(source: Source, container: Option<Container>, access: Access) -> Result<(Self, MediaInfo)> {
        let is_remote = source.file().is_none();
        let file = ndk::Demuxer::open(source, access).ok_or_else(|| explain_refusal(is_remote, container))?;
        let format = file.source_format()?;
        let micros = |key| format.get().long(key).map(Span::from_micros);
        let track_count = format.get().int(Key::TrackCount).unwrap_or(0).max(0).unsigned_abs();
        let tracks = (0..track_count).map(|index| Ok(tracks::describe(index, file.track_format(index)?.get())));
        let duration = micros(Key::Duration).filter(|&duration| duration > Span::ZERO);
        let start = micros(Key::StartTime).unwrap_or_default();
        let info = MediaInfo { container, duration, origin: start, tracks: tracks.collect::<Result<_>>()? };
        Ok((Self { file, sample: ndk::AvBuffer::new(READ_SIZE)?, track: 0, start, track_start: start }, info))
    }

    pub fn select(&mut self, track: u32) -> Result<Format> {
        let format = self.file.track_format(track)?;
        self.file.select(track)?;
        self.track = track;
        self.track_start = format.get().long(Key::TrackStartTime).map_or(self.start, Span::from_micros);
        Ok(format)
    }
}

impl Demuxer<CodecSetup> for TrackReader {
    fn select_video(&mut self, track: u32) -> Result<CodecSetup> {
        self.select(track).map(|format| CodecSetup::of(format.get()))
    }

    fn read(&mut self) -> Result<Option<Packet>> {
        let mut packet = Packet::default();
        loop {
            let (attributes, piece) = self.file.read(self.track, &mut self.sample)?;
            let has = |flag: Flag| attributes.flags & flag.0 != 0;
            if has(Flag::EOS) {
                return Ok(None);
            }
            packet.data.extend_from_slice(piece);
            packet.pts.get_or_insert(MediaTime::at(Span::from_micros(attributes.pts) - self.start));
            packet.is_key |= has(Flag::SYNC_FRAME);
            packet.is_hidden |= has(Flag::DISCARD);
            if !has(Flag::INCOMPLETE_FRAME) {
                return Ok(Some(packet));
            }
            if piece.is_empty() || packet.data.len() > MAX_PACKET_SIZE {
                return Err(ErrorKind::Damaged.because("the file is damaged: a picture's data does not end"));
            }
        }
    }

    fn seek(&mut self, time: MediaTime) -> Result<()> {
        self.file.seek((time.since_zero() + self.start - self.track_start).max(Span::ZERO))
    }
}

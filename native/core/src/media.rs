//! What a demuxer gives: a description of the tracks, and packets.

use std::collections::BTreeMap;

use crate::colour::ColourTags;
use crate::container::Container;
use crate::geometry::{Orientation, Size};
use crate::subtitle::packets;
use crate::time::{MediaTime, Span};
use crate::{ErrorKind, Result, text};

/// By track, for those that have one.
pub type Titles = BTreeMap<u32, String>;

#[derive(Clone, Debug, Default)]
pub struct MediaInfo {
    pub container: Option<Container>,
    pub duration: Option<Span>,
    /// The container's own timestamp for media time zero.
    pub origin: Span,
    pub tracks: Vec<Track>,
}

impl MediaInfo {
    /// Takes subtitle tracks from the file's own list, since a device's demuxer knows few of them.
    pub(crate) fn complete(&mut self, listed: Vec<Track>) {
        for track in listed {
            let is_subtitle = matches!(track.kind, TrackKind::Subtitle);
            match self.tracks.iter_mut().find(|known| known.index == track.index) {
                Some(known) if is_subtitle && matches!(known.kind, TrackKind::Subtitle | TrackKind::Other) => {
                    *known = track
                }
                // Only the file's own list has Matroska's scripts and regions.
                Some(known)
                    if track.language.as_ref().is_some_and(|it| it.contains('-')) || known.language.is_none() =>
                {
                    known.language = track.language
                }
                Some(_) => {}
                None => self.tracks.extend(is_subtitle.then_some(track)),
            }
        }
        for label in self.tracks.iter_mut().map(|track| &mut track.language) {
            *label = label.as_deref().and_then(text::label);
        }
    }

    /// The first track of video.
    pub fn video(&self) -> Result<(&Track, &VideoFormat)> {
        let video = self.tracks.iter().find_map(|track| match &track.kind {
            TrackKind::Video(format) => Some((track, format)),
            _ => None,
        });
        video.ok_or_else(|| {
            let has_audio = self.tracks.iter().any(|it| matches!(it.kind, TrackKind::Audio { .. }));
            ErrorKind::NoVideo.because(if has_audio {
                "the file has audio but no video track"
            } else {
                "the file has no video track"
            })
        })
    }
}

#[derive(Clone, Debug)]
pub struct Track {
    /// The demuxer's number for the track.
    pub index: u32,
    /// A short lower-case name, such as `h264`.
    pub codec: String,
    pub language: Option<String>,
    pub kind: TrackKind,
}

impl Track {
    /// Whether it holds subtitles that are text, and so come as cues.
    pub fn is_text(&self) -> bool {
        matches!(self.kind, TrackKind::Subtitle)
            && ["subrip", "ass", "webvtt", "mov_text", "ttml"].contains(&self.codec.as_str())
    }

    /// Whether it holds subtitles that only the player itself can draw: pictures, or closed captions.
    pub fn is_drawn_only(&self) -> bool {
        matches!(self.kind, TrackKind::Subtitle)
            && [packets::PGS, packets::VOBSUB, packets::DVB, packets::CEA_608].contains(&self.codec.as_str())
    }
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum TrackKind {
    Video(VideoFormat),
    Audio {
        sample_rate: u32,
        channels: u32,
    },
    Subtitle,
    /// A still picture, such as cover art.
    Image,
    Other,
}

impl TrackKind {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Video(_) => "video",
            Self::Audio { .. } => "audio",
            Self::Subtitle => "subtitle",
            Self::Image => "image",
            Self::Other => "other",
        }
    }
}

/// A video track as its container describes it. Frames may turn out otherwise.
#[derive(Clone, Copy, Debug)]
pub struct VideoFormat {
    pub size: Size,
    /// A pixel's width over its height.
    pub pixel_aspect: f64,
    pub orientation: Orientation,
    pub frame_rate: Option<f64>,
    pub colour: ColourTags,
}

impl VideoFormat {
    /// The size of the upright picture in square pixels.
    pub fn display_size(&self) -> Size {
        self.size.displayed(self.pixel_aspect, self.orientation)
    }

    /// How long a frame lasts when its timestamps cannot say. Containers do report absurd rates.
    pub(crate) fn nominal_frame_duration(&self) -> Span {
        let rate = self.frame_rate.filter(|rate| (0.1..=480.0).contains(rate));
        Span::from_seconds(1.0 / rate.unwrap_or(25.0))
    }
}

/// One coded picture.
#[derive(Clone, Debug, Default)]
pub struct Packet {
    pub data: Vec<u8>,
    pub pts: Option<MediaTime>,
    pub is_key: bool,
    /// An edit list cuts this picture out: later ones need it, but it is never shown.
    pub is_hidden: bool,
    /// The codec's set-up data, if the container changes it from this picture on.
    pub new_config: Option<Vec<u8>>,
}

/// The number that travels through a decoder with a packet and comes back with its picture.
///
/// It is the PTS in microseconds, with the lowest bit set for a hidden picture. Edit lists can give
/// a hidden and a shown picture the same PTS, and a decoder passes on nothing else.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stamp(pub i64);

impl Stamp {
    const NO_PTS: i64 = i64::MIN;

    pub fn of(packet: &Packet) -> Self {
        let micros = packet.pts.map_or(Self::NO_PTS, |pts| pts.since_zero().micros());
        Self(micros & !1 | i64::from(packet.is_hidden))
    }

    pub(crate) fn pts(self) -> Option<MediaTime> {
        let micros = self.0 & !1;
        (micros != Self::NO_PTS).then(|| MediaTime::at(Span::from_micros(micros)))
    }

    pub(crate) fn is_hidden(self) -> bool {
        self.0 & 1 == 1
    }

    /// Whether a surface's timestamp is this stamp. Its unit is undocumented, so nanoseconds pass.
    pub(crate) fn matches(self, reported: Self) -> bool {
        reported == self || self.0.checked_mul(1_000) == Some(reported.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stamp_carries_the_time_and_the_hidden_mark() {
        for pts in [None, Some(MediaTime::from_seconds(-0.04)), Some(MediaTime::from_seconds(7.5))] {
            for is_hidden in [false, true] {
                let stamp = Stamp::of(&Packet { pts, is_hidden, ..Packet::default() });
                assert_eq!((stamp.pts(), stamp.is_hidden()), (pts, is_hidden));
            }
        }
    }

    #[test]
    fn a_stamp_matches_itself_in_nanoseconds() {
        assert!(Stamp(40_000).matches(Stamp(40_000_000)));
        assert!(!Stamp(40_000).matches(Stamp(80_000)));
    }
}

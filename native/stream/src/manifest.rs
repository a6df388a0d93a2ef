//! What HLS playlists and DASH manifests have in common. All times here are the manifest's own.

use std::ops::Range;
use std::time::Duration;

use zeroplay_core::time::{MediaTime, Span};
use zeroplay_core::tracks::{Quality, TrackFlags};
use zeroplay_core::{Error, ErrorKind, limits};
use zeroplay_net::{Address, Client, Failure, Wait};

/// A live stream is joined this many segments before its end, as RFC 8216 advises.
pub const LIVE_DELAY_SEGMENTS: f64 = 3.0;

/// One series of segments. The number is its index's own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rendition(pub usize);

#[derive(Debug, Default)]
pub struct Layout {
    /// The lowest bit rate first. There is at least one.
    pub variants: Vec<Variant>,
    pub audio: Vec<Alternative>,
    pub subtitles: Vec<Alternative>,
}

/// The pictures in one quality, with any sound that is stored among them.
#[derive(Clone, Copy, Debug)]
pub struct Variant {
    pub rendition: Rendition,
    pub quality: Quality,
}

/// A track of sound or of subtitles.
#[derive(Clone, Debug, Default)]
pub struct Alternative {
    /// `None` for sound that the variants hold.
    pub rendition: Option<Rendition>,
    /// FFmpeg's short name.
    pub codec: &'static str,
    pub channels: Option<u32>,
    pub language: Option<String>,
    pub title: Option<String>,
    pub flags: TrackFlags,
}

#[derive(Clone, PartialEq)]
pub struct Resource {
    pub address: Address,
    pub range: Option<Range<u64>>,
    pub key: Option<Box<Key>>,
}

impl Resource {
    pub fn whole(address: Address) -> Self {
        Self { address, range: None, key: None }
    }
}

/// For AES-128 in CBC mode.
#[derive(Clone, PartialEq)]
pub struct Key {
    pub address: Address,
    pub iv: [u8; 16],
}

/// How a segment's own timestamps relate to the manifest's times.
#[derive(Clone, Debug, PartialEq)]
pub enum Timing {
    /// HLS does not tell, but all segments with this discontinuity number share one clock.
    Continuous(u64),
    /// What lies outside the period is not played.
    Stated { offset: Span, period: Range<MediaTime> },
}

#[derive(Clone)]
pub struct Segment {
    pub start: MediaTime,
    pub duration: Span,
    /// `None` for a gap.
    pub media: Option<Resource>,
    pub init: Option<Resource>,
    pub timing: Timing,
    /// All that the server had when it listed this segment.
    pub window: Range<MediaTime>,
    pub is_live: bool,
}

impl Segment {
    pub fn end(&self) -> MediaTime {
        self.start + self.duration
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Position {
    /// The first segment, or in a live stream the one to join at.
    Start,
    /// The segment that holds this time, or else the nearest.
    Near(MediaTime),
    /// The first segment that ends after this time.
    After(MediaTime),
}

pub enum Found {
    Segment(Box<Segment>),
    /// Ask again after this long.
    NotYet {
        pause: Duration,
        usual_duration: Span,
    },
    /// A live stream's window has moved past the position.
    Expired,
    End,
}

pub trait Index: Send {
    /// It may load a playlist or the manifest, with one try.
    fn find(
        &mut self,
        rendition: Rendition,
        position: Position,
        client: &Client,
        wait: &Wait,
    ) -> Result<Found, Failure>;
}

pub fn malformed(what: impl std::fmt::Display) -> Error {
    ErrorKind::Damaged.because(format!("the stream is malformed: {what}"))
}

pub fn require_renditions(count: usize) -> Result<(), Error> {
    require_at_most(count, limits::RENDITIONS, "renditions")
}

pub fn require_segments(count: usize) -> Result<(), Error> {
    require_at_most(count, limits::SEGMENTS, "segments")
}

fn require_at_most(count: usize, limit: usize, unit: &str) -> Result<(), Error> {
    if count <= limit {
        return Ok(());
    }
    Err(ErrorKind::Unsupported.because(format!("the stream is over the limit of {limit} {unit}")))
}

/// Since 1970. Without a zone it is UTC.
pub fn parse_date(text: &str) -> Option<Span> {
    let formats = ["%Y-%m-%dT%H:%M:%S%.f%#z", "%Y-%m-%dT%H:%M:%S%.f"];
    let zoned = chrono::DateTime::parse_from_str(text, formats[0]).map(|date| date.to_utc());
    let date = zoned.or_else(|_| chrono::NaiveDateTime::parse_from_str(text, formats[1]).map(|date| date.and_utc()));
    date.ok()?.timestamp_nanos_opt().map(Span::from_nanos)
}

#[test]
fn dates_are_read_with_any_zone() {
    let seconds = |text| parse_date(text).map(Span::seconds);
    let dates = [
        "1970-01-01T01:00:01.5+01:00",
        "1970-01-01T01:00:01.5+0100",
        "1970-01-01T00:00:01.5Z",
        "1970-01-01T00:00:01.5",
    ];
    assert_eq!(dates.map(seconds), [Some(1.5); 4]);
}

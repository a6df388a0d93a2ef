//! A media playlist: the segments of one rendition.

use std::ops::Range;
use std::sync::Arc;

use zeroplay_core::time::Span;
use zeroplay_core::{Error, Result};
use zeroplay_net::{Address, Failure};

use super::attributes::{Line, attribute, lines};
use crate::drm;
use crate::manifest::{Key, Resource, malformed, parse_date, require_segments};

const SHORTEST_SEGMENT: f64 = 0.002;
const LONGEST_SEGMENT: f64 = 1e6;
/// Of the keys that hold at one time, one for each DRM.
const MAX_KEY_FORMATS: usize = 16;

#[derive(Default)]
pub struct MediaPlaylist {
    pub first_sequence: u64,
    pub stated_discontinuity: Option<u64>,
    pub target_duration: Span,
    pub has_ended: bool,
    /// When the first segment begins, since 1970.
    pub date: Option<Span>,
    pub entries: Vec<Entry>,
}

pub struct Entry {
    /// From the playlist's start.
    pub offset: Span,
    pub duration: Span,
    /// How many discontinuities the playlist has up to this segment.
    pub discontinuities: u64,
    /// `None` for a gap.
    pub media: Option<Part>,
    pub init: Option<Arc<Part>>,
}

/// The address is resolved only when it is needed, so that a long base costs nothing.
pub struct Part {
    uri: String,
    range: Option<Range<u64>>,
    encryption: Arc<Encryption>,
}

enum Encryption {
    None,
    Aes128 { uri: String, iv: Option<u128> },
    Refused(Error),
}

impl Part {
    pub fn resource(&self, base: &Address, sequence: u64) -> Result<Resource, Failure> {
        let key = match &*self.encryption {
            Encryption::None => None,
            Encryption::Aes128 { uri, iv } => {
                Some(Box::new(Key { address: base.follow(uri)?, iv: iv.unwrap_or(sequence.into()).to_be_bytes() }))
            }
            Encryption::Refused(error) => return Err(error.clone().into()),
        };
        Ok(Resource { address: base.follow(&self.uri)?, range: self.range.clone(), key })
    }
}

/// What the tags before a segment have said of it.
#[derive(Default)]
struct Pending<'a> {
    duration: Option<Span>,
    range: Option<&'a str>,
    date: Option<Span>,
    is_gap: bool,
}

impl MediaPlaylist {
    pub fn parse(text: &str) -> Result<Self> {
        let (mut list, mut pending, mut discontinuities) = (Self::default(), Pending::default(), 0);
        let (mut keys, mut encryption, mut init) = (Vec::new(), Arc::new(Encryption::None), None);
        let mut range_end = 0;
        for line in lines(text) {
            match line {
                Line::Tag("EXT-X-STREAM-INF", _) => return Err(malformed("a master playlist leads to another")),
                Line::Tag("EXT-X-TARGETDURATION", value) => list.target_duration = seconds(value).unwrap_or_default(),
                Line::Tag("EXT-X-MEDIA-SEQUENCE", value) => list.first_sequence = count(value),
                Line::Tag("EXT-X-DISCONTINUITY-SEQUENCE", value) => list.stated_discontinuity = Some(count(value)),
                Line::Tag("EXT-X-ENDLIST", _) | Line::Tag("EXT-X-PLAYLIST-TYPE", "VOD") => list.has_ended = true,
                Line::Tag("EXT-X-DISCONTINUITY", _) => discontinuities += 1,
                Line::Tag("EXT-X-GAP", _) => pending.is_gap = true,
                Line::Tag("EXT-X-BYTERANGE", value) => pending.range = Some(value),
                Line::Tag("EXT-X-PROGRAM-DATE-TIME", value) => pending.date = parse_date(value),
                Line::Tag("EXTINF", value) if value.starts_with("-1") => {
                    pending.duration = Some(list.target_duration).filter(|&duration| duration > Span::ZERO);
                }
                Line::Tag("EXTINF", value) => {
                    pending.duration = seconds(value.split([',', ' ']).next().unwrap_or_default())
                }
                Line::Tag("EXT-X-KEY", attributes) => {
                    keys.truncate(MAX_KEY_FORMATS - 1);
                    keys.push(attributes);
                    encryption = Arc::new(encryption_of(&keys)?);
                }
                Line::Tag("EXT-X-MAP", attributes) => {
                    let uri = attribute(attributes, "URI").ok_or_else(|| malformed("a map has no address"))?.to_owned();
                    let range = attribute(attributes, "BYTERANGE").map(|text| byte_range(text, 0)).transpose()?;
                    init = Some(Arc::new(Part { uri, range, encryption: Arc::clone(&encryption) }));
                }
                Line::Tag(..) => {}
                Line::Uri(uri) => {
                    let Pending { duration, range, date, is_gap } = std::mem::take(&mut pending);
                    let range = range.map(|text| byte_range(text, range_end)).transpose()?;
                    range_end = range.as_ref().map_or(0, |range| range.end);
                    let (offset, duration) =
                        (list.duration(), duration.ok_or_else(|| malformed("a segment has no duration"))?);
                    let media =
                        (!is_gap).then(|| Part { uri: uri.to_owned(), range, encryption: Arc::clone(&encryption) });
                    list.date = list.date.or(date.map(|date| date - offset));
                    list.entries.push(Entry { offset, duration, discontinuities, media, init: init.clone() });
                    require_segments(list.entries.len())?;
                    keys.clear();
                }
            }
        }
        if list.target_duration == Span::ZERO {
            list.target_duration = list.entries.last().map_or(Span::from_millis(1_000), |entry| entry.duration);
        }
        Ok(list)
    }

    pub fn duration(&self) -> Span {
        self.entries.last().map_or(Span::ZERO, |entry| entry.offset + entry.duration)
    }

    pub fn end_sequence(&self) -> u64 {
        self.first_sequence + self.entries.len() as u64
    }

    pub fn numbered(&self, sequence: u64) -> Option<&Entry> {
        self.entries.get(usize::try_from(sequence.checked_sub(self.first_sequence)?).ok()?)
    }

    /// The index of the first segment that ends after `offset`, or one beyond the last.
    pub fn index_at(&self, offset: Span) -> usize {
        self.entries.partition_point(|entry| entry.offset + entry.duration <= offset)
    }
}

fn seconds(text: &str) -> Option<Span> {
    let seconds = text.parse::<f64>().ok().filter(|seconds| (0.0..=LONGEST_SEGMENT).contains(seconds))?;
    Some(Span::from_seconds(seconds.max(SHORTEST_SEGMENT)))
}

/// It leaves room to count on.
fn count(text: &str) -> u64 {
    text.parse::<i64>().unwrap_or(0).unsigned_abs()
}

/// From `length@start`, where the start may be left out.
fn byte_range(text: &str, usual_start: u64) -> Result<Range<u64>> {
    let (length, start) =
        text.split_once('@').map_or((text, Ok(usual_start)), |(length, start)| (length, start.parse()));
    let range = start.ok().and_then(|start| Some(start..start.checked_add(length.parse().ok()?)?));
    range.filter(|range| !range.is_empty()).ok_or_else(|| malformed("a byte range cannot be read"))
}

/// `keys` stand side by side, as ways to the same segments.
fn encryption_of(keys: &[&str]) -> Result<Encryption> {
    let format = |key| attribute(key, "KEYFORMAT").unwrap_or("identity");
    let open =
        keys.iter().rfind(|key| format(key) == "identity").and_then(|key| Some((attribute(key, "METHOD")?, key)));
    Ok(match open {
        Some(("NONE", _)) => Encryption::None,
        Some(("AES-128", key)) => {
            let uri = attribute(key, "URI").ok_or_else(|| malformed("a key has no address"))?.to_owned();
            let iv = attribute(key, "IV").map(|text| u128::from_str_radix(text.get(2..).unwrap_or_default(), 16));
            Encryption::Aes128 { uri, iv: iv.transpose().map_err(|_| malformed("a key's IV cannot be read"))? }
        }
        _ => Encryption::Refused(drm::refusal(keys.iter().map(|key| format(key)), "SAMPLE-AES")),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn resources(text: &str) -> Vec<Result<Resource, Failure>> {
        let (list, base) = (MediaPlaylist::parse(text).unwrap(), Address::parse("https://tv/a/b.m3u8").unwrap());
        (7..).zip(&list.entries).map(|(number, entry)| entry.media.as_ref().unwrap().resource(&base, number)).collect()
    }

    #[test]
    fn a_key_and_a_byte_range_carry_on_to_the_next_segment() {
        let text = "#EXT-X-KEY:METHOD=AES-128,URI=\"k\"\n#EXTINF:2.5,One, two\n#EXT-X-BYTERANGE:10@5\nall.ts\n\
                    #EXTINF:2\n#EXT-X-BYTERANGE:20\nall.ts\n#EXT-X-KEY:METHOD=NONE\n#EXTINF:1 tvg-id=\"a\",\n../c.ts";
        let facts: Vec<_> =
            resources(text).into_iter().flatten().map(|it| (it.range, it.key.map(|key| key.iv[15]))).collect();
        assert_eq!(facts, [(Some(5..15), Some(7)), (Some(15..35), Some(8)), (None, None)]);
    }

    #[test]
    fn drm_is_named_and_a_segment_leads_only_to_https() {
        let key = |format| format!("#EXT-X-KEY:METHOD=SAMPLE-AES,URI=\"skd://a\",KEYFORMAT=\"{format}\"\n");
        let drm = key("com.apple.streamingkeydelivery") + &key("urn:uuid:EDEF8BA9-79d6");
        let cases = [
            (drm + "#EXTINF:1,\na.ts", "Widevine or FairPlay"),
            (key("identity") + "#EXTINF:1,\na.ts", "SAMPLE-AES"),
            ("#EXTINF:1,\nfile:///etc/passwd".to_owned(), "not a web address"),
            ("#EXTINF:1,\nsmb://nas/a/b.ts".to_owned(), "not a web address"),
            ("#EXT-X-KEY:METHOD=AES-128,URI=\"http://tv/k\"\n#EXTINF:1,\na.ts".to_owned(), "from HTTPS to HTTP"),
        ];
        for (text, cause) in cases {
            let error = resources(&text).remove(0).err().expect("a refusal").while_opening();
            assert!(error.to_string().contains(cause), "{error}");
        }
    }
}

//! The codecs that a manifest names, by RFC 6381, in FFmpeg's short names.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Video,
    Audio,
    Text,
}

/// The first that a name begins with counts. No decoder has the name that Dolby Vision gets, so any other form of the
/// same film is preferred.
const CODECS: [(&str, &str, Kind); 22] = [
    ("avc", "h264", Kind::Video),
    ("hvc1", "hevc", Kind::Video),
    ("hev1", "hevc", Kind::Video),
    ("dv", "dolby vision", Kind::Video),
    ("vp8", "vp8", Kind::Video),
    ("vp9", "vp9", Kind::Video),
    ("vp09", "vp9", Kind::Video),
    ("av01", "av1", Kind::Video),
    ("mp4v", "mpeg4", Kind::Video),
    ("mp4a.40.34", "mp3", Kind::Audio),
    ("mp4a.69", "mp3", Kind::Audio),
    ("mp4a.6b", "mp3", Kind::Audio),
    ("mp4a", "aac", Kind::Audio),
    ("ac-3", "ac3", Kind::Audio),
    ("ec-3", "eac3", Kind::Audio),
    ("ac-4", "ac4", Kind::Audio),
    ("opus", "opus", Kind::Audio),
    ("vorbis", "vorbis", Kind::Audio),
    ("flac", "flac", Kind::Audio),
    ("dts", "dts", Kind::Audio),
    ("wvtt", "webvtt", Kind::Text),
    ("stpp", "ttml", Kind::Text),
];

/// The first codec of this kind in a list such as `avc1.64001f,mp4a.40.2`.
pub fn first_of(kind: Kind, list: &str) -> Option<&'static str> {
    list.to_ascii_lowercase().split(',').find_map(|name| {
        let (_, codec, its_kind) = CODECS.iter().find(|(start, ..)| name.trim().starts_with(start))?;
        (*its_kind == kind).then_some(*codec)
    })
}

//! The most that the player takes on. Each is well above real use, and docs/limits.md lists them.

use std::sync::Arc;

use crate::geometry::Size;
use crate::{Error, ErrorKind, Result};

/// 16384 by 8192, which is four times 8K.
pub const PICTURE_PIXELS: u64 = 1 << 27;
pub const TRACKS: usize = 1_000;
pub const PACKET_BYTES: usize = 128 << 20;
/// An audio track with this many packets in a row that give no sound is not worth the work.
pub const SILENT_PACKETS: usize = 500;
pub const NETWORK_SILENCE: std::time::Duration = std::time::Duration::from_secs(15);
pub const REDIRECTS: u32 = 10;
/// Of a file on a server, so that a seek back to its index or over a short way makes no request.
pub const DOWNLOAD_CACHE_BYTES: usize = 16 << 20;
/// Of an HLS playlist, a DASH manifest, a list of files, or a WebDAV folder's listing.
pub const DOCUMENT_BYTES: usize = 32 << 20;
/// Of a folder on a server, or of a list of files.
pub const ENTRIES: usize = 50_000;
/// Of lists within lists.
pub const LIST_DEPTH: usize = 4;
/// Of all kinds, in one stream or one DASH period.
pub const RENDITIONS: usize = 500;
/// Of one HLS playlist, or all the listed ones of a DASH manifest.
pub const SEGMENTS: usize = 500_000;
pub const SEGMENT_BYTES: usize = 128 << 20;

pub(crate) const CHAPTERS: usize = 5_000;
pub(crate) const SUBTITLE_BYTES: u64 = 64 << 20;
pub(crate) const SUBTITLE_LINES: usize = 4_000_000;
pub(crate) const CUES: usize = 500_000;
/// Stretches of one style, in all cues together.
pub(crate) const CUE_RUNS: usize = 2_000_000;
/// Of a cue's text, which is cut there.
pub(crate) const CUE_TEXT_BYTES: usize = 4_096;
/// Of a cue as it is stored in a video, with its markup.
pub(crate) const CUE_SAMPLE_BYTES: u64 = 1 << 20;
/// Of a file of picture subtitles.
pub const PAGE_FILE_BYTES: u64 = 256 << 20;
/// Of the coded picture subtitles of a track inside a video. Those that lie furthest off go, and are read again.
pub(crate) const KEPT_PAGE_BYTES: usize = 32 << 20;
pub(crate) const EVENTS_AT_ONCE: usize = 20_000;
/// Of all the shapes that a script has in one frame. That covers a 4K picture 64 times.
const MASK_PIXELS: u64 = 1 << 29;
/// Of all the pictures on one page of subtitles, which is twice a 4K canvas.
const PAGE_PIXELS: u64 = 1 << 24;
const FONTS: usize = 500;
const FONT_BYTES: usize = 256 << 20;
/// Of a track's title or language, which is cut there.
pub(crate) const LABEL_CHARACTERS: usize = 200;

pub fn require_picture(size: Size) -> Result<()> {
    if u64::from(size.width) * u64::from(size.height) <= PICTURE_PIXELS {
        return Ok(());
    }
    Err(ErrorKind::Unsupported.because(format!("a {size} picture is over the limit of {PICTURE_PIXELS} pixels")))
}

pub fn require_packet(bytes: usize) -> Result<()> {
    if bytes <= PACKET_BYTES {
        return Ok(());
    }
    Err(ErrorKind::Unsupported.because(format!("a packet is over the limit of {} MB", PACKET_BYTES >> 20)))
}

pub fn require_tracks(count: usize) -> Result<()> {
    if count <= TRACKS {
        return Ok(());
    }
    Err(ErrorKind::Unsupported.because(format!("the file is over the limit of {TRACKS} tracks")))
}

pub fn require_page_pixels(pictures: impl Iterator<Item = Size>) -> Result<()> {
    require_pixels(pictures, PAGE_PIXELS)
}

pub(crate) fn require_mask_pixels(masks: impl Iterator<Item = Size>) -> Result<()> {
    require_pixels(masks, MASK_PIXELS)
}

fn require_pixels(sizes: impl Iterator<Item = Size>, limit: u64) -> Result<()> {
    let pixels = sizes.map(|size| u64::from(size.width) * u64::from(size.height)).fold(0, u64::saturating_add);
    if pixels <= limit { Ok(()) } else { Err(too_many_subtitles(limit, "pixels at once")) }
}

pub(crate) fn require_fonts(fonts: &[Arc<[u8]>]) -> Result<()> {
    if fonts.len() > FONTS {
        return Err(too_many_subtitles(FONTS, "fonts"));
    }
    let bytes: usize = fonts.iter().map(|font| font.len()).sum();
    if bytes <= FONT_BYTES { Ok(()) } else { Err(too_many_subtitles(FONT_BYTES >> 20, "MB of fonts")) }
}

pub(crate) fn require_subtitle_bytes(count: u64) -> Result<()> {
    if count <= SUBTITLE_BYTES { Ok(()) } else { Err(too_many_subtitles(SUBTITLE_BYTES >> 20, "MB")) }
}

pub(crate) fn too_many_subtitles(limit: impl std::fmt::Display, unit: &str) -> Error {
    ErrorKind::Unreadable.because(format!("the subtitles are over the limit of {limit} {unit}"))
}

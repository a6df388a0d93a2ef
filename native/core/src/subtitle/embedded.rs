//! Subtitle tracks inside a video. OpenHarmony's demuxer lists few of them, so we read them ourselves.

use super::{Subtitles, matroska, mp4};
use crate::container::Container;
use crate::media::{Track, TrackKind};
use crate::signal::{Stop, contain_panic};
use crate::time::MediaTime;
use crate::{ErrorKind, FileRange, Result};

/// Puts the file's subtitle tracks in `tracks`, in place of what the demuxer made of them.
pub fn complete(tracks: &mut Vec<Track>, file: &FileRange, container: Option<Container>) {
    let found = contain_panic(|| match container {
        Some(Container::Matroska) => matroska::tracks(file),
        Some(Container::Mp4) => mp4::tracks(file),
        _ => Ok(Vec::new()),
    });
    if let Ok(found @ [_, ..]) = found.as_deref() {
        let is_replaced = |track: &Track| match track.kind {
            TrackKind::Other => found.iter().any(|it| it.index == track.index),
            ref kind => matches!(kind, TrackKind::Subtitle),
        };
        tracks.retain(|track| !is_replaced(track));
        tracks.extend_from_slice(found);
        tracks.sort_by_key(|track| track.index);
    }
}

/// Reads a track into `into`, beginning near `first`, and calls `on_cue` after each cue.
pub fn scan(
    file: &FileRange,
    track: u32,
    first: MediaTime,
    into: &Subtitles,
    stop: &Stop,
    on_cue: impl Fn(),
) -> Result<()> {
    let add = |cue| {
        into.add(cue);
        on_cue();
    };
    contain_panic(|| match Container::of(file) {
        Some(Container::Matroska) => matroska::scan(file, track, first, stop, add),
        Some(Container::Mp4) => mp4::scan(file, track, stop, add),
        _ => Err(ErrorKind::Unsupported.because("subtitles cannot be read from this kind of file")),
    })
}

pub fn damaged(cause: impl std::fmt::Display) -> crate::Error {
    ErrorKind::Damaged.because(format!("the subtitle track is damaged: {cause}"))
}

pub fn track(index: u32, codec: &str, language: Option<&str>) -> Track {
    let language = language.filter(|&it| it != "und").map(str::to_owned);
    Track { index, codec: codec.to_owned(), language, kind: TrackKind::Subtitle }
}

//! Reads a subtitle track from a file by itself, for the cues that a demuxer does not deliver.

use super::sink::Sink;
use super::{Subtitles, matroska, mp4};
use crate::container::Container;
use crate::signal::{CancelToken, contain_panic};
use crate::time::{MediaTime, Span};
use crate::{ErrorKind, FileRange, Result};

/// Reads a track into `into`, beginning near `first`, and calls `on_cue` after each cue.
pub fn scan(
    file: &FileRange,
    track: u32,
    first: MediaTime,
    into: &Subtitles,
    cancel: &CancelToken,
    on_cue: impl Fn(),
) -> Result<()> {
    Scan { file: file.clone(), track, position: first, origin: Span::ZERO }.run(into, cancel, on_cue)
}

pub(crate) struct Scan {
    pub file: FileRange,
    pub track: u32,
    pub position: MediaTime,
    /// The container's own timestamp for media time zero.
    pub origin: Span,
}

impl Scan {
    pub fn run(&self, into: &Subtitles, cancel: &CancelToken, on_cue: impl Fn()) -> Result<()> {
        let Self { ref file, track, position, origin } = *self;
        let mut sink = Sink { into, cancel, on_cue: &on_cue, bytes_taken: 0 };
        contain_panic(|| match Container::of(file) {
            Some(Container::Matroska) => matroska::scan(file, track, position, origin, &mut sink),
            Some(Container::Mp4) => mp4::scan(file, track, &mut sink),
            _ => Err(ErrorKind::Unsupported.because("subtitles cannot be read from this kind of file")),
        })
    }
}

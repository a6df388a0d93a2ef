//! Where the cues of a track inside a video go.

use super::{Subtitles, TrackDecoder};
use crate::signal::CancelToken;
use crate::time::{MediaTime, Span};
use crate::{Error, ErrorKind, Result, limits};

pub(super) struct Sink<'a> {
    pub into: &'a Subtitles,
    pub cancel: &'a CancelToken,
    pub on_cue: &'a dyn Fn(),
    pub bytes_taken: u64,
}

impl Sink<'_> {
    /// Decodes a sample, and holds the track to the size that a subtitle file may have.
    pub fn take(
        &mut self,
        decoder: &mut TrackDecoder,
        sample: &[u8],
        start: MediaTime,
        duration: Option<Span>,
    ) -> Result<()> {
        self.bytes_taken += sample.len() as u64;
        limits::require_subtitle_bytes(self.bytes_taken).and(self.cancel.check())?;
        decoder.decode(sample, start, duration).map(|()| (self.on_cue)())
    }
}

pub(super) fn damaged() -> Error {
    ErrorKind::Damaged.because("the subtitle track is damaged")
}

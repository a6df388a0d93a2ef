//! Subtitles inside Matroska and WebM. They lie between the pictures, so every block's header is read.

use super::TrackDecoder;
use super::sink::{Sink, damaged};
use crate::container::matroska::{Element, TrackEntry};
use crate::container::matroska_blocks::{BlockReader, CLUSTER, TIMESTAMP};
use crate::signal::CancelToken;
use crate::time::{MediaTime, Span};
use crate::{FileRange, Result};

/// A cue that began this long ago may still be showing.
const LOOK_BACK: Span = Span::from_millis(15_000);
/// How much is searched at a time for the next cluster, after damage.
const SEARCH_BYTES: u64 = 4_096;

/// Reads the track, around `position` first. Cues are to count from the container's time `origin`, and so is `position`.
pub(super) fn scan(file: &FileRange, index: u32, position: MediaTime, origin: Span, sink: &mut Sink) -> Result<()> {
    let entry = TrackEntry::all(file).nth(index as usize).ok_or_else(damaged)?;
    // Unlike WebM's, this WebVTT has nothing but the text in its blocks.
    let codec = if entry.codec_id() == "S_TEXT/WEBVTT" { "subrip".to_owned() } else { entry.describe(index).codec };
    let decoder = TrackDecoder::new(&codec, entry.text_header().as_bytes(), sink.into.clone());
    let mut track = TextTrack { file, blocks: BlockReader::new(file, &entry).ok_or_else(damaged)?, origin, decoder };
    let is_recent = |time| time >= position - LOOK_BACK;
    track.walk(sink, is_recent)?;
    track.walk(sink, |time| !is_recent(time))
}

struct TextTrack<'a> {
    file: &'a FileRange,
    blocks: BlockReader,
    origin: Span,
    decoder: TrackDecoder,
}

impl TextTrack<'_> {
    /// Reads the clusters that begin at a wanted time. The walk is flat, since a cluster may not state its end.
    fn walk(&mut self, sink: &mut Sink, is_wanted: impl Fn(MediaTime) -> bool) -> Result<()> {
        let mut position = Element::segment(self.file).ok_or_else(damaged)?.start;
        let (mut cluster_time, mut cluster_end) = (None, None);
        while position < self.file.length() {
            sink.cancel.check()?;
            let limit = cluster_end.filter(|&end| position < end).unwrap_or(self.file.length());
            position = match Element::at(self.file, position) {
                Some(Element { id: CLUSTER, start, end, .. }) => {
                    (cluster_time, cluster_end) = (None, end);
                    start
                }
                Some(element @ Element { id: TIMESTAMP, end: Some(end), .. }) if end <= limit => {
                    let time = MediaTime::at(self.blocks.span(element.number() as f64) - self.origin);
                    cluster_time = is_wanted(time).then_some(time);
                    cluster_end.filter(|_| cluster_time.is_none()).map_or(end, |cluster_end| cluster_end.max(end))
                }
                Some(element @ Element { end: Some(end), .. }) if end <= limit => {
                    if let Some(block) = cluster_time.and_then(|time| self.blocks.read(element, time.since_zero())) {
                        sink.take(&mut self.decoder, &block.data, MediaTime::at(block.time), block.duration)?;
                    }
                    end
                }
                _ => self.next_cluster(position + 1, sink.cancel)?,
            };
        }
        Ok(())
    }

    fn next_cluster(&self, mut position: u64, cancel: &CancelToken) -> Result<u64> {
        while position < self.file.length() {
            cancel.check()?;
            let bytes = self.file.read_range(position, SEARCH_BYTES + 3)?;
            match bytes.windows(4).position(|id| id == CLUSTER.to_be_bytes()) {
                Some(at) => return Ok(position + at as u64),
                None => position += SEARCH_BYTES,
            }
        }
        Ok(position)
    }
}

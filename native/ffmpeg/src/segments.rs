//! libavformat as the demuxer of a stream's segments.

use zeroplay_core::{Result, limits};
use zeroplay_stream::{OpenSegment, SegmentBytes, SegmentFormats};

use crate::AvContainer;
use crate::catalogue::catalogue_of;

pub struct FfmpegSegments;

impl SegmentFormats for FfmpegSegments {
    fn open(&self, bytes: SegmentBytes, needs_codecs: bool) -> Result<OpenSegment> {
        let mut container = AvContainer::from_segment(bytes, needs_codecs)?;
        let tracks: Vec<_> = (0..container.input().nb_streams()).collect();
        limits::require_tracks(tracks.len())?;
        container.select(&tracks)?;
        let catalogue = catalogue_of(&container);
        let packets = std::iter::from_fn(move || container.read().transpose());
        Ok(OpenSegment { catalogue, packets: Box::new(packets) })
    }

    fn is_progressive(&self) -> bool {
        true
    }
}

//! The system's demuxer as that of a stream's segments, in the lite build.

use std::io::Read;
use std::sync::Arc;

use zeroplay_core::backend::DemuxedPacket;
use zeroplay_core::container::Container;
use zeroplay_core::media::TrackKind;
use zeroplay_core::{ErrorKind, Result};
use zeroplay_stream::{OpenSegment, SegmentBytes, SegmentFormats};

use crate::demuxer::TrackReader;
use crate::ndk::DataSource;

pub struct SystemSegments;

impl SegmentFormats for SystemSegments {
    fn open(&self, mut bytes: SegmentBytes, _needs_codecs: bool) -> Result<OpenSegment> {
        let mut whole = Vec::new();
        bytes.read_to_end(&mut whole).map_err(|error| ErrorKind::Interrupted.because(error.to_string()))?;
        let (container, source) = (Container::of_start(&whole), DataSource::Memory(Arc::new(whole)));
        let (first, catalogue) = TrackReader::open(source.clone(), container)?;
        let (mut unused, mut packets) = (Some(first), Vec::new());
        let tracks = catalogue.description.info.tracks.iter();
        for track in tracks.filter(|it| matches!(it.kind, TrackKind::Video(_) | TrackKind::Audio { .. })) {
            let mut reader = match unused.take() {
                Some(reader) => reader,
                None => TrackReader::open(source.clone(), container)?.0,
            };
            reader.select(track.index)?;
            while let Some(packet) = reader.read()? {
                packets.push(Ok(DemuxedPacket { track: track.index, packet, ..DemuxedPacket::default() }));
            }
        }
        Ok(OpenSegment { catalogue, packets: Box::new(packets.into_iter()) })
    }

    /// The system must be told a source's size.
    fn is_progressive(&self) -> bool {
        false
    }
}

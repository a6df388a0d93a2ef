//! Carries each picture's metadata past the decoder, which passes on nothing but a stamp.

use std::collections::VecDeque;

use crate::backend::{CodecParameters, Picture};
use crate::bitstream::MetadataReader;
use crate::frame_metadata::{FrameMetadata, Scan, WideGamut};
use crate::media::{Packet, Stamp};
use crate::signal::contain_panic;

/// More than any decoder holds. The rest belong to pictures that it has skipped.
const MAX_IN_FLIGHT: usize = 128;
/// Pulldown repeats a field of every other frame. The frames between are film too, whatever their flags say.
const FILM_AFTER_REPEAT: u8 = 3;
/// The code point of ITU-T H.273 for a value that the stream does not give.
const UNSPECIFIED: i32 = 2;

pub struct MetadataRelay {
    reader: MetadataReader,
    in_flight: VecDeque<(Stamp, FrameMetadata)>,
    /// It stands in for that of a picture whose stamp is unknown.
    last: FrameMetadata,
    film_frames_left: u8,
    /// What the container says.
    track_gamut: Option<WideGamut>,
    track_has_peak: bool,
}

impl MetadataRelay {
    pub fn new(codec: &CodecParameters) -> Self {
        let colour = codec.video.map(|video| video.colour).unwrap_or_default();
        Self {
            reader: contain_panic(|| Ok(MetadataReader::new(&codec.name, &codec.config))).unwrap_or_default(),
            in_flight: VecDeque::new(),
            last: FrameMetadata::default(),
            film_frames_left: 0,
            track_gamut: colour.primaries.and_then(WideGamut::of_primaries),
            track_has_peak: colour.peak_nits.is_some(),
        }
    }

    pub fn flush(&mut self) {
        self.in_flight.clear();
    }

    /// For each packet that goes into the decoder.
    pub fn note(&mut self, packet: &Packet) -> &FrameMetadata {
        // The parsers are other people's, and a picture can do without what they find.
        let metadata = contain_panic(|| Ok(self.reader.read(packet))).unwrap_or_else(|_| self.last.clone());
        if self.in_flight.len() == MAX_IN_FLIGHT {
            self.in_flight.pop_front();
        }
        &self.in_flight.push_back_mut((Stamp::of(packet), metadata)).1
    }

    /// For each picture that comes out. What the decoder tells counts for more than what was read.
    pub fn claim(&mut self, picture: &dyn Picture) -> FrameMetadata {
        let at = self.in_flight.iter().position(|(stamp, _)| *stamp == picture.stamp());
        if let Some((_, metadata)) = at.and_then(|at| self.in_flight.remove(at)) {
            self.last = metadata;
        }
        let wide_gamut = match picture.colour_codes() {
            Some([primaries, transfer, _]) if primaries != UNSPECIFIED => WideGamut::of_codes(primaries, transfer),
            _ => self.track_gamut,
        };
        FrameMetadata {
            scan: self.without_pulldown(picture.scan().unwrap_or(self.last.scan)),
            wide_gamut,
            has_static_peak: self.last.has_static_peak || self.track_has_peak,
            ..self.last.clone()
        }
    }

    fn without_pulldown(&mut self, scan: Scan) -> Scan {
        let is_film = self.film_frames_left > 0;
        self.film_frames_left =
            if scan == Scan::SoftTelecine { FILM_AFTER_REPEAT } else { self.film_frames_left.saturating_sub(1) };
        if is_film { Scan::SoftTelecine } else { scan }
    }
}

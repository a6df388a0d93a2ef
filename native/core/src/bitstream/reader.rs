//! Follows a track's pictures in decoding order, and tells what holds for each.

use super::dolby_vision::{RPU_HEADER, RpuReader};
use super::h264_scan::H264Scan;
use super::{Syntax, UnitFormat, hdr10_plus, obu};
use crate::frame_metadata::{FrameMetadata, Scan, ScenePeak};
use crate::media::Packet;

/// Types of SEI message.
const REGISTERED_USER_DATA: usize = 4;
const STATIC_PEAK_MESSAGES: [usize; 2] = [137, 144];
/// Types of AV1 metadata.
const REGISTERED_METADATA: u8 = 4;
const STATIC_PEAK_METADATA: [u8; 2] = [1, 2];
const MPEG2_EXTENSION: u8 = 0xb5;
const PICTURE_CODING_EXTENSION: u8 = 8;

#[derive(Default)]
pub struct MetadataReader {
    codec: String,
    units: Option<UnitFormat>,
    h264: H264Scan,
    rpu: RpuReader,
    lacks_rpu_since_key: bool,
    has_static_peak: bool,
    hdr10_plus_peak: Option<f32>,
}

impl MetadataReader {
    pub fn new(codec: &str, config: &[u8]) -> Self {
        let mut reader = Self { codec: codec.to_owned(), ..Self::default() };
        reader.configure(config);
        reader
    }

    /// A picture that says nothing is like the one before, back to the last keyframe.
    pub fn read(&mut self, packet: &Packet) -> FrameMetadata {
        if let Some(config) = &packet.new_config {
            self.configure(config);
        }
        if packet.is_key {
            self.hdr10_plus_peak = None;
        }
        let mut scan = Scan::Progressive;
        match self.units.map(|units| (units.syntax, units)) {
            Some((Syntax::H264, units)) => scan = self.h264.read(units, &packet.data),
            Some((Syntax::Mpeg2, units)) => {
                scan = units.leading_units(&packet.data).find_map(mpeg2_scan).unwrap_or_default();
            }
            Some((Syntax::Hevc, units)) => self.read_hevc(units, packet),
            None if self.codec == "av1" => self.read_av1(&packet.data),
            None => {}
        }
        let dolby_peak = self.rpu.scene_peak_nits.map(|nits| ScenePeak { nits, is_dolby_vision: true });
        FrameMetadata {
            scan,
            wide_gamut: None,
            has_static_peak: self.has_static_peak,
            scene_peak: dolby_peak.or(self.hdr10_plus_peak.map(|nits| ScenePeak { nits, is_dolby_vision: false })),
            dolby_vision: self.rpu.reshaping.clone(),
        }
    }

    fn configure(&mut self, config: &[u8]) {
        self.units = UnitFormat::of(&self.codec, config);
        if let Some(units) = self.units.filter(|units| units.syntax == Syntax::H264) {
            self.h264.configure(units, config);
        }
    }

    fn read_hevc(&mut self, units: UnitFormat, packet: &Packet) {
        for (kind, payload) in units.leading_units(&packet.data).flat_map(|unit| units.sei_messages(unit)) {
            self.has_static_peak |= STATIC_PEAK_MESSAGES.contains(&kind);
            if kind == REGISTERED_USER_DATA {
                self.read_registered_data(&payload);
            }
        }
        match units.trailing_unit(&packet.data, RPU_HEADER) {
            Some(unit) => {
                self.rpu.read(unit);
                self.lacks_rpu_since_key = false;
            }
            // The stream has gone on to a part that is not Dolby Vision. One keyframe alone may just be damaged.
            None if self.lacks_rpu_since_key => self.rpu = RpuReader::default(),
            None => self.lacks_rpu_since_key = packet.is_key,
        }
    }

    fn read_av1(&mut self, picture: &[u8]) {
        for (kind, payload) in obu::metadata(picture) {
            self.has_static_peak |= STATIC_PEAK_METADATA.contains(&kind);
            if kind == REGISTERED_METADATA {
                self.read_registered_data(payload);
            }
        }
    }

    fn read_registered_data(&mut self, payload: &[u8]) {
        self.hdr10_plus_peak = hdr10_plus::scene_peak_nits(payload).or(self.hdr10_plus_peak);
    }
}

/// `None` unless the unit is a picture coding extension.
fn mpeg2_scan(unit: &[u8]) -> Option<Scan> {
    let &[MPEG2_EXTENSION, kind, _, structure, flags, more_flags, ..] = unit else { return None };
    let (is_top_first, repeats_field, is_progressive) = (flags & 0x80 != 0, flags & 0b10 != 0, more_flags & 0x80 != 0);
    (kind >> 4 == PICTURE_CODING_EXTENSION).then_some(match structure & 0b11 {
        1 => Scan::TopFieldFirst,
        2 => Scan::BottomFieldFirst,
        _ if repeats_field => Scan::SoftTelecine,
        _ if is_progressive => Scan::Progressive,
        _ => Scan::interlaced(is_top_first),
    })
}

#[cfg(test)]
mod tests {
    use dolby_vision::rpu::dovi_rpu::DoviRpu;
    use dolby_vision::rpu::generate::GenerateConfig;

    use super::*;

    #[test]
    fn dolby_vision_outlasts_one_keyframe_without_an_rpu_but_not_a_part_without_any() {
        let rpu = DoviRpu::profile5_config(&GenerateConfig::default()).unwrap().write_hevc_unspec62_nalu().unwrap();
        let mut reader = MetadataReader::new("hevc", &[]);
        let mut read = |(is_key, has_rpu)| {
            let data = [&[0, 0, 1, 2, 1, 0x80, 0, 0, 1][..], if has_rpu { &rpu } else { &[] }].concat();
            reader.read(&Packet { data, pts: None, is_key, is_hidden: false, new_config: None }).dolby_vision.is_some()
        };
        assert_eq!(
            [(true, true), (false, false), (false, false), (true, false), (false, true)].map(&mut read),
            [true; 5]
        );
        assert_eq!([(true, false), (false, false), (true, false)].map(&mut read), [true, false, false]);
    }
}

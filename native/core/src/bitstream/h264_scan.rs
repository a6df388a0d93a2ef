//! Whether a picture of H.264 is interlaced, and which of its fields comes first.

use h264_reader::Context;
use h264_reader::avcc::AvcDecoderConfigurationRecord;
use h264_reader::nal::pps::PicParameterSet;
use h264_reader::nal::sei::pic_timing::{CtType, PicStruct, PicStructType, PicTiming};
use h264_reader::nal::sei::{HeaderType, SeiMessage};
use h264_reader::nal::slice::{Field, FieldPic, PicOrderCountLsb, SliceHeader};
use h264_reader::nal::sps::{FrameMbsFlags, SeqParameterSet};
use h264_reader::nal::{Nal, RefNal, UnitType};

use super::UnitFormat;
use crate::frame_metadata::Scan;

const PICTURE_TIMING: usize = 1;
/// More than any slice header takes.
const HEADER_BYTES: usize = 512;

#[derive(Default)]
pub struct H264Scan {
    parameter_sets: Context,
    /// Of a field picture that may yet get its second: its frame number, and whether it is the top one.
    first_field: Option<(u16, bool)>,
    /// It stands in for that of a picture whose header cannot be read.
    last: Scan,
}

impl H264Scan {
    /// `config` is a track's set-up data, in either form.
    pub fn configure(&mut self, format: UnitFormat, config: &[u8]) {
        match AvcDecoderConfigurationRecord::try_from(config) {
            Ok(record) => self.parameter_sets = record.create_context().unwrap_or_default(),
            Err(_) => drop(self.read(format, config)),
        }
    }

    pub fn read(&mut self, format: UnitFormat, picture: &[u8]) -> Scan {
        let mut timing = None;
        for unit in format.leading_units(picture).filter(|unit| !unit.is_empty()) {
            let nal = RefNal::new(unit, &[], true);
            match nal.header().map(|header| header.nal_unit_type()) {
                Ok(UnitType::SeqParameterSet) => {
                    if let Ok(set) = SeqParameterSet::from_bits(nal.rbsp_bits()) {
                        self.parameter_sets.put_seq_param_set(set);
                    }
                }
                // Nearly all video is progressive, and needs no more parsing than that.
                _ if !self.allows_fields() => {}
                Ok(UnitType::PicParameterSet) => {
                    if let Ok(set) = PicParameterSet::from_bits(&self.parameter_sets, nal.rbsp_bits()) {
                        self.parameter_sets.put_pic_param_set(set);
                    }
                }
                Ok(UnitType::SEI) => {
                    timing = timing.or(format.sei_messages(unit).into_iter().find(|(kind, _)| *kind == PICTURE_TIMING));
                }
                Ok(UnitType::SliceLayerWithoutPartitioningIdr | UnitType::SliceLayerWithoutPartitioningNonIdr) => {
                    let header = RefNal::new(start_of(unit), &[], true);
                    self.last = self.of_slice(&header, timing.map(|(_, payload)| payload)).unwrap_or(self.last);
                    return self.last;
                }
                _ => {}
            }
        }
        Scan::Progressive
    }

    fn allows_fields(&self) -> bool {
        self.parameter_sets.sps().any(|set| set.frame_mbs_flags != FrameMbsFlags::Frames)
    }

    fn of_slice(&mut self, nal: &RefNal, timing: Option<Vec<u8>>) -> Option<Scan> {
        let (slice, set, _) =
            SliceHeader::from_bits(&self.parameter_sets, &mut nal.rbsp_bits(), nal.header().ok()?, None).ok()?;
        // A transport stream has each field in a packet of its own, and a decoder may stamp the frame with either.
        if let FieldPic::Field(field) = &slice.field_pic {
            let is_top = *field == Field::Top;
            if self.first_field.take() == Some((slice.frame_num, !is_top)) {
                return Some(self.last);
            }
            self.first_field = Some((slice.frame_num, is_top));
        }
        let mixes_fields = set.frame_mbs_flags == FrameMbsFlags::Fields { mb_adaptive_frame_field_flag: true };
        let is_top_first = match (&slice.field_pic, &slice.pic_order_cnt_lsb) {
            (FieldPic::Field(field), _) => Some(*field == Field::Top),
            (_, Some(PicOrderCountLsb::FieldsAbsolute { delta_pic_order_cnt_bottom: delay, .. }))
            | (_, Some(PicOrderCountLsb::FieldsDelta([_, delay]))) => (*delay != 0).then_some(*delay > 0),
            _ => None,
        };
        let is_coded_in_fields = mixes_fields || matches!(slice.field_pic, FieldPic::Field(_));
        let as_coded = if is_coded_in_fields { Scan::TopFieldFirst } else { Scan::Progressive };
        let stated = timing.and_then(|payload| {
            PicTiming::read(set, &SeiMessage { payload_type: HeaderType::PicTiming, payload: &payload })
                .ok()?
                .pic_struct
        });
        let scan = stated.map_or(as_coded, |stated| as_stated(&stated, as_coded));
        // The slice's own order wins. FFmpeg writes files whose timing messages begin with the wrong one.
        Some(is_top_first.filter(|_| scan.is_interlaced()).map_or(scan, Scan::interlaced))
    }
}

/// A slice comes with all that follows it, and the parser refuses a start code anywhere near the header.
fn start_of(slice: &[u8]) -> &[u8] {
    let start = &slice[..slice.len().min(HEADER_BYTES)];
    &start[..start.windows(3).position(|bytes| matches!(bytes, [0, 0, 0 | 1])).unwrap_or(start.len())]
}

/// How a picture is to be displayed counts for more than how it is coded.
fn as_stated(stated: &PicStruct, as_coded: Scan) -> Scan {
    use PicStructType::*;
    let mut stamps = stated.clock_timestamps.iter().flatten().map(|stamp| &stamp.ct_type).peekable();
    let is_film = stamps.peek().is_some() && stamps.all(|kind| *kind == CtType::Progressive);
    match stated.pic_struct {
        TopFieldBottomFieldTopFieldRepeated | BottomFieldTopFieldBottomFieldRepeated => Scan::SoftTelecine,
        _ if is_film => Scan::Progressive,
        TopField | TopFieldBottomField => Scan::TopFieldFirst,
        BottomField | BottomFieldTopField => Scan::BottomFieldFirst,
        Frame | FrameDoubling | FrameTripling => Scan::Progressive,
        Reserved(_) => as_coded,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn unit(header: &[u8], bits: &str) -> Vec<u8> {
        let bits: Vec<_> = bits.bytes().filter(|&bit| bit != b' ').collect();
        let byte_of = |bits: &[u8]| bits.iter().enumerate().map(|(at, bit)| (bit - b'0') << (7 - at)).sum();
        [0, 0, 1].iter().chain(header).copied().chain(bits.chunks(8).map(byte_of)).collect()
    }

    /// Two short I slices, as x264 cannot write them.
    fn field(frame_number: u8, is_bottom: bool) -> Vec<u8> {
        unit(&[0x01], &format!("1 011 1 {frame_number:04b} 1 {} 1 11111111 1", u8::from(is_bottom))).repeat(2)
    }

    #[test]
    fn both_field_pictures_of_a_frame_tell_the_order_of_the_first() {
        let (format, mut scan) = (UnitFormat::of("h264", &[]).unwrap(), H264Scan::default());
        let sequence = unit(&[0x67, 77, 0, 30], "1 1 011 010 0 1 1 0 0 1 0 0 1");
        scan.configure(format, &[sequence, unit(&[0x68], "1 1 0 0 1 1 1 0 00 1 1 1 0 0 0 1")].concat());
        let mut read = |fields: &[(u8, bool)]| {
            scan.read(
                format,
                &fields.iter().flat_map(|&(number, is_bottom)| field(number, is_bottom)).collect::<Vec<_>>(),
            )
        };
        let apart = [(0, false), (0, true), (0, false), (0, true)].map(|field| read(&[field]));
        assert_eq!(apart, [Scan::TopFieldFirst; 4]);
        assert_eq!([(1, true), (1, false)].map(|field| read(&[field])), [Scan::BottomFieldFirst; 2]);
        assert_eq!([2, 2, 3].map(|number| read(&[(number, false), (number, true)])), [Scan::TopFieldFirst; 3]);
    }
}

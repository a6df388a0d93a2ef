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

/// The parameter sets that have been seen.
#[derive(Default)]
pub struct H264Scan(Context);

impl H264Scan {
    /// `config` is a track's set-up data, in either form.
    pub fn configure(&mut self, format: UnitFormat, config: &[u8]) {
        match AvcDecoderConfigurationRecord::try_from(config) {
            Ok(record) => self.0 = record.create_context().unwrap_or_default(),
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
                        self.0.put_seq_param_set(set);
                    }
                }
                // Nearly all video is progressive, and needs no more parsing than that.
                _ if !self.allows_fields() => {}
                Ok(UnitType::PicParameterSet) => {
                    if let Ok(set) = PicParameterSet::from_bits(&self.0, nal.rbsp_bits()) {
                        self.0.put_pic_param_set(set);
                    }
                }
                Ok(UnitType::SEI) => {
                    timing = timing.or(format.sei_messages(unit).into_iter().find(|(kind, _)| *kind == PICTURE_TIMING));
                }
                Ok(UnitType::SliceLayerWithoutPartitioningIdr | UnitType::SliceLayerWithoutPartitioningNonIdr) => {
                    return self.of_slice(&nal, timing.map(|(_, payload)| payload)).unwrap_or_default();
                }
                _ => {}
            }
        }
        Scan::Progressive
    }

    fn allows_fields(&self) -> bool {
        self.0.sps().any(|set| set.frame_mbs_flags != FrameMbsFlags::Frames)
    }

    fn of_slice(&self, nal: &RefNal, timing: Option<Vec<u8>>) -> Option<Scan> {
        let (slice, set, _) = SliceHeader::from_bits(&self.0, &mut nal.rbsp_bits(), nal.header().ok()?, None).ok()?;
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

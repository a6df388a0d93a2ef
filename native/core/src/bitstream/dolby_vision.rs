//! Dolby Vision's RPU, which follows the slices of each HEVC picture.

use std::sync::Arc;

use dolby_vision::rpu::dovi_rpu::DoviRpu;
use dolby_vision::rpu::extension_metadata::blocks::ExtMetadataBlock;
use dolby_vision::rpu::rpu_data_header::RpuDataHeader;
use dolby_vision::rpu::rpu_data_mapping::DoviReshapingCurve;
use dolby_vision::rpu::vdr_dm_data::VdrDmData;
use glam::{DAffine3, DMat3, DVec3};

use super::rpu_bounds::is_within_bounds;
use super::units::unescape;
use crate::frame_metadata::{DolbyVision, Piece, ReshapingCurve};
use crate::{colour, pq};

/// That of the unit type 62.
pub const RPU_HEADER: [u8; 2] = [0x7c, 0x01];
const PROFILE_WITHOUT_BASE_LAYER: u8 = 5;

/// An RPU may leave out what has not changed, and a damaged one counts as the one before.
#[derive(Default)]
pub struct RpuReader {
    pub reshaping: Option<Arc<DolbyVision>>,
    pub scene_peak_nits: Option<f32>,
    /// A scene often repeats one RPU for all its pictures.
    last_unit: Vec<u8>,
}

impl RpuReader {
    pub fn read(&mut self, unit: &[u8]) {
        if unit == self.last_unit {
            return;
        }
        unit.clone_into(&mut self.last_unit);
        let Some(rpu) = parse(unit) else { return };
        self.scene_peak_nits = rpu.vdr_dm_data.as_ref().and_then(scene_peak_nits);
        // The curves of a stream with two layers are for their sum, and only the base layer is decoded.
        if rpu.header.disable_residual_flag {
            self.reshaping = reshaping(&rpu, self.reshaping.as_deref()).map(Arc::new).or(self.reshaping.take());
        }
    }
}

fn parse(unit: &[u8]) -> Option<DoviRpu> {
    let mut rpu = unescape(unit.strip_prefix(&RPU_HEADER)?);
    rpu.truncate(rpu.iter().rposition(|&byte| byte != 0)? + 1);
    is_within_bounds(&rpu).then(|| DoviRpu::parse_rpu(&rpu))?.ok()
}

fn nits_of(level: u16) -> f64 {
    pq::to_nits(f64::from(level) / 4_095.0)
}

fn scene_peak_nits(data: &VdrDmData) -> Option<f32> {
    match data.get_block(1)? {
        ExtMetadataBlock::Level1(levels) if levels.max_pq > 0 => Some(nits_of(levels.max_pq) as f32),
        _ => None,
    }
}

fn reshaping(rpu: &DoviRpu, before: Option<&DolbyVision>) -> Option<DolbyVision> {
    let curves = match &rpu.rpu_data_mapping {
        Some(mapping) => {
            let [luma, blue, red] = mapping.curves.each_ref().map(|curve| curve_of(curve, &rpu.header));
            [luma?, blue?, red?]
        }
        None => before?.curves.clone(),
    };
    let Some(data) = rpu.vdr_dm_data.as_ref().filter(|data| !data.compressed) else {
        return Some(DolbyVision { curves, ..before?.clone() });
    };
    let (to_signal, to_lms) = matrices(data, rpu.header.bl_bit_depth_minus8 as i32 + 8);
    Some(DolbyVision {
        has_base_layer: rpu.dovi_profile != PROFILE_WITHOUT_BASE_LAYER,
        curves,
        to_signal,
        to_lms,
        mastering_peak_nits: colour::peak_nits(0.0, nits_of(data.source_max_pq).round()),
    })
}

fn matrices(data: &VdrDmData, sample_bits: i32) -> (DAffine3, DMat3) {
    let matrix = |rows: [[i16; 3]; 3], fraction_bits| {
        DMat3::from_cols_array_2d(&rows.map(|row| row.map(f64::from))).transpose() / 2_f64.powi(fraction_bits)
    };
    let to_signal = [
        [data.ycc_to_rgb_coef0, data.ycc_to_rgb_coef1, data.ycc_to_rgb_coef2],
        [data.ycc_to_rgb_coef3, data.ycc_to_rgb_coef4, data.ycc_to_rgb_coef5],
        [data.ycc_to_rgb_coef6, data.ycc_to_rgb_coef7, data.ycc_to_rgb_coef8],
    ];
    let to_lms = [
        [data.rgb_to_lms_coef0, data.rgb_to_lms_coef1, data.rgb_to_lms_coef2],
        [data.rgb_to_lms_coef3, data.rgb_to_lms_coef4, data.rgb_to_lms_coef5],
        [data.rgb_to_lms_coef6, data.rgb_to_lms_coef7, data.rgb_to_lms_coef8],
    ];
    let offsets =
        DVec3::from([data.ycc_to_rgb_offset0, data.ycc_to_rgb_offset1, data.ycc_to_rgb_offset2].map(f64::from));
    // An offset is a share of the number of codes, and a sample is a share of the highest code.
    let codes = 2_f64.powi(sample_bits);
    let zero = offsets / 2_f64.powi(28) * codes / (codes - 1.0);
    (DAffine3::from_mat3(matrix(to_signal, 13)) * DAffine3::from_translation(-zero), matrix(to_lms, 14))
}

fn curve_of(curve: &DoviReshapingCurve, header: &RpuDataHeader) -> Option<ReshapingCurve> {
    let number = |whole: i64, fraction: u64| {
        (whole as f64 + fraction as f64 / 2_f64.powi(header.coefficient_log2_denom as i32)) as f32
    };
    let fill = |numbers: &mut [f32], wholes: &[i64], fractions: &[u64]| {
        for (place, (&whole, &fraction)) in numbers.iter_mut().zip(wholes.iter().zip(fractions)) {
            *place = number(whole, fraction);
        }
    };
    let mut pieces = Vec::new();
    match (&curve.polynomial, &curve.mmr) {
        (Some(polynomial), None) => {
            for (wholes, fractions) in polynomial.poly_coef_int.iter().zip(&polynomial.poly_coef) {
                let mut coefficients = [0.0; 3];
                fill(&mut coefficients, wholes, fractions);
                pieces.push(Piece::Polynomial(coefficients));
            }
        }
        (None, Some(mmr)) => {
            for (piece, (wholes, fractions)) in mmr.mmr_coef_int.iter().zip(&mmr.mmr_coef).enumerate() {
                let mut weights = [[0.0; 7]; 3];
                for (power, (wholes, fractions)) in weights.iter_mut().zip(wholes.iter().zip(fractions)) {
                    fill(power, wholes, fractions);
                }
                pieces.push(Piece::Multivariate(number(mmr.mmr_constant_int[piece], mmr.mmr_constant[piece]), weights));
            }
        }
        // The crate loses the order of pieces that are of both kinds.
        _ => return None,
    }
    // Each pivot is stored as its distance from the one before.
    let highest_code = 2_f32.powi(header.bl_bit_depth_minus8 as i32 + 8) - 1.0;
    let pivots = curve.pivots.iter().scan(0.0, |code, &step| {
        *code += f32::from(step);
        Some(*code / highest_code)
    });
    Some(ReshapingCurve { pivots: pivots.collect(), pieces })
}

#[cfg(test)]
mod tests {
    use dolby_vision::rpu::ConversionMode;
    use dolby_vision::rpu::extension_metadata::blocks::ExtMetadataBlockLevel1;
    use dolby_vision::rpu::generate::GenerateConfig;

    use super::*;

    fn units() -> [Vec<u8>; 4] {
        let config = GenerateConfig::default();
        let mut two_layers = DoviRpu::profile81_config(&config).unwrap();
        two_layers.convert_with_mode(ConversionMode::ToMel).unwrap();
        let one_layer = [DoviRpu::profile5_config, DoviRpu::profile81_config, DoviRpu::profile84_config];
        let [five, eight, eight_four] = one_layer.map(|make| make(&config).unwrap());
        [five, eight, eight_four, two_layers].map(|mut rpu| {
            let levels = ExtMetadataBlock::Level1(ExtMetadataBlockLevel1::new(0, 3_079, 1_200));
            rpu.vdr_dm_data.as_mut().unwrap().replace_metadata_block(levels).unwrap();
            rpu.write_hevc_unspec62_nalu().unwrap()
        })
    }

    #[test]
    fn every_profile_gives_its_scenes_peak_and_those_with_one_layer_their_curves() {
        let has_base_layer = units().map(|unit| {
            let mut reader = RpuReader::default();
            reader.read(&unit);
            assert_eq!(reader.scene_peak_nits.map(f32::round), Some(1_001.0));
            reader.reshaping.map(|reshaping| reshaping.has_base_layer)
        });
        assert_eq!(has_base_layer, [Some(false), Some(true), Some(true), None]);
    }

    /// A run of zero bits is how a huge count is written.
    #[test]
    fn damage_anywhere_leaves_the_rpu_before_in_force() {
        for unit in units() {
            let mut reader = RpuReader::default();
            reader.read(&unit);
            let before = (reader.reshaping.clone(), reader.scene_peak_nits);
            for (at, zeros) in (0..unit.len()).flat_map(|at| (1..=7).map(move |zeros| (at, zeros))) {
                for rest in [at, unit.len().min(at + zeros + 1)] {
                    reader.read(&[&unit[..at], &[0; 7][..zeros], &[0xff], &unit[rest..]].concat());
                }
                assert_eq!((reader.reshaping.clone(), reader.scene_peak_nits), before);
            }
        }
    }
}

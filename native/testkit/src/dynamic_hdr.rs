//! HEVC clips with Dolby Vision or HDR10+ metadata, which FFmpeg's encoders cannot write.

use dolby_vision::rpu::dovi_rpu::DoviRpu;
use dolby_vision::rpu::extension_metadata::blocks::{ExtMetadataBlock, ExtMetadataBlockLevel1};
use dolby_vision::rpu::generate::GenerateConfig;

use crate::{Fixtures, Raw};

const START_CODE: [u8; 3] = [0, 0, 1];
/// Unit types from this one up are not slices.
const FIRST_PARAMETER_SET: u8 = 32;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum DolbyProfile {
    /// IPT, with a bent curve for its intensity.
    Five,
    /// Over HDR10.
    EightOne,
    /// Over HLG, with the curves that phones record with.
    EightFour,
}

/// What is added to one picture.
pub enum DynamicMetadata {
    /// With the scene's peak, as a PQ signal of 12 bits.
    DolbyVision(DolbyProfile, u16),
    /// The scene's peak in nits.
    Hdr10Plus(u32),
}

impl Fixtures {
    /// A lossless MP4 of an odd number of frames, every other one of which is decoded out of order.
    pub fn paint_with_metadata(
        &self,
        name: &str,
        (raw, tags): (Raw, &str),
        paint: impl Fn(usize, usize, usize) -> [u16; 3],
        metadata: impl Fn(usize) -> DynamicMetadata,
    ) {
        assert!(raw.frames % 2 == 1);
        let settings = "log-level=none:lossless=1:bframes=1:b-adapt=0:b-pyramid=0:scenecut=0:info=0";
        self.paint("plain.hevc", raw, &format!("-c:v libx265 -preset ultrafast -x265-params {settings} {tags}"), paint);
        let mut shown_as = (0..raw.frames).map(|at| if at % 2 == 1 { at + 1 } else { at.saturating_sub(1) });
        let (plain, mut stream) = (self.read("plain.hevc"), Vec::new());
        let mut write =
            |units: &[&[u8]]| stream.extend(units.iter().flat_map(|unit| [&[0][..], &START_CODE, unit].concat()));
        for unit in units(&plain) {
            match (unit[0] >> 1 < FIRST_PARAMETER_SET).then(|| metadata(shown_as.next().expect("one slice a frame"))) {
                Some(DynamicMetadata::DolbyVision(profile, peak)) => write(&[unit, &rpu(profile, peak)]),
                Some(DynamicMetadata::Hdr10Plus(nits)) => write(&[&hdr10_plus_sei(nits), unit]),
                None => write(&[unit]),
            }
        }
        self.write("marked.hevc", stream);
        let frame = format!("/{}/TB", raw.rate);
        let times = format!(r"pts=if(mod(N\,2)\,N+1\,max(N-1\,0)){frame}:dts=(N-1){frame}");
        self.ffmpeg(&format!("-r {} -i marked.hevc -c copy -bsf:v setts={times} {name}", raw.rate));
        if let DynamicMetadata::DolbyVision(profile, _) = metadata(0) {
            self.declare_dolby_vision(name, profile);
        }
    }

    /// FFmpeg cannot write the record, so it takes the place of the box that gives the bit rate.
    pub fn declare_dolby_vision(&self, name: &str, profile: DolbyProfile) {
        let (number, compatibility) = match profile {
            DolbyProfile::Five => (5, 0),
            DolbyProfile::EightOne => (8, 1),
            DolbyProfile::EightFour => (8, 4),
        };
        let mut bytes = self.read(name);
        let at = bytes.windows(4).rposition(|name| name == b"btrt").expect("a bit rate box");
        bytes[at..at + 9].copy_from_slice(&[b'd', b'v', b'c', b'C', 1, 0, number << 1, 0x0d, compatibility << 4]);
        self.write(name, bytes);
    }
}

fn units(stream: &[u8]) -> Vec<&[u8]> {
    let starts: Vec<_> = (0..stream.len()).filter(|&at| stream[at..].starts_with(&START_CODE)).collect();
    let ends = starts[1..].iter().map(|&next| next - usize::from(stream[next - 1] == 0)).chain([stream.len()]);
    starts.iter().zip(ends).map(|(start, end)| &stream[start + START_CODE.len()..end]).collect()
}

fn rpu(profile: DolbyProfile, peak: u16) -> Vec<u8> {
    let make = match profile {
        DolbyProfile::Five => DoviRpu::profile5_config,
        DolbyProfile::EightOne => DoviRpu::profile81_config,
        DolbyProfile::EightFour => DoviRpu::profile84_config,
    };
    let mut rpu = make(&GenerateConfig::default()).expect("an RPU");
    if profile == DolbyProfile::Five {
        let mapping = rpu.rpu_data_mapping.as_mut().expect("curves");
        let curve = mapping.curves[0].polynomial.as_mut().expect("a polynomial");
        // 1/32 + 3x/4 + x²/4, in fractions of 23 bits.
        curve.poly_order_minus1 = vec![1];
        curve.poly_coef_int = vec![[0, 0, 0].into()];
        curve.poly_coef = vec![[1 << 18, 3 << 21, 1 << 21].into()];
    }
    let levels = ExtMetadataBlock::Level1(ExtMetadataBlockLevel1::new(0, peak, 1_200));
    rpu.vdr_dm_data.as_mut().expect("levels").replace_metadata_block(levels).expect("valid levels");
    rpu.write_hevc_unspec62_nalu().expect("a valid RPU")
}

/// By SMPTE ST 2094-40, as pairs of a value and its width in bits.
fn hdr10_plus_sei(peak_nits: u32) -> Vec<u8> {
    let header = [(0xb5, 8), (0x3c, 16), (1, 16), (4, 8), (1, 8)];
    let one_window_for_400_nits = [(1, 2), (400, 27), (0, 1)];
    let maxima_and_average = [10 * peak_nits, 10 * peak_nits, 10 * peak_nits, 200].map(|level| (level, 17));
    let percentiles = [1, 5, 10, 25, 50, 75, 90, 95, 99].into_iter().flat_map(|percent| [(percent, 7), (percent, 17)]);
    let fields = (header.into_iter().chain(one_window_for_400_nits).chain(maxima_and_average))
        .chain([(9, 4)])
        .chain(percentiles)
        .chain([(0, 10), (0, 3)]);
    let bits: Vec<_> = fields.flat_map(|(value, width)| (0..width).rev().map(move |bit| value >> bit & 1)).collect();
    let byte_of = |bits: &[u32]| bits.iter().enumerate().map(|(at, &bit)| (bit as u8) << (7 - at)).sum();
    let message: Vec<u8> = bits.chunks(8).map(byte_of).collect();
    let mut unit = vec![39 << 1, 1];
    for byte in [4, message.len() as u8].into_iter().chain(message).chain([0x80]) {
        if unit.ends_with(&[0, 0]) && byte <= 3 {
            unit.push(3);
        }
        unit.push(byte);
    }
    unit
}

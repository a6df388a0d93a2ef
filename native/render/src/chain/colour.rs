//! What the last pass does to colour: matrix, adjustments, Dolby Vision, gamut, tone curve and dither.

use bytemuck::Zeroable;
use glam::{DAffine3, DMat3, DVec3};
use zeroplay_core::colour::{Colour, Depth, Matrix, Primaries, Range, Transfer};
use zeroplay_core::frame_metadata::{DolbyVision, Piece, WidePrimaries};
use zeroplay_core::picture::{PictureSettings, Scale};
use zeroplay_core::{ErrorKind, Result, pq};

use super::shader::{Conversion, Curve};
use super::uniforms::{MAX_MULTIVARIATE_PIECES, rows_of};
use super::{ColourUniforms, Encoding, Request};

/// Diffuse white by BT.2408, which becomes SDR's white.
const WHITE_NITS: f64 = 203.0;
/// The peak of a display that HLG is rendered for, by BT.2100.
const HLG_PEAK_NITS: f64 = 1_000.0;
/// The PQ signal of SDR's mid grey, and how much of a change of SDR's signal does as much to PQ's there.
const PQ_MID_GREY: f64 = 0.43;
const PQ_STRENGTH: f64 = 0.4;
const BT709_LUMA: DVec3 = DVec3::new(0.2126, 0.7152, 0.0722);

/// These take linear light from one set of primaries to another, and are written by rows.
type Rows = [[f64; 3]; 3];
const BT2020_TO_BT709: Rows =
    [[1.660491, -0.587641, -0.072850], [-0.124550, 1.132900, -0.008349], [-0.018151, -0.100579, 1.118730]];
const DISPLAY_P3_TO_BT709: Rows =
    [[1.224940, -0.224940, 0.0], [-0.042057, 1.042057, 0.0], [-0.019638, -0.078636, 1.098274]];
/// With the white adapted by Bradford's method.
const DCI_P3_TO_BT709: Rows =
    [[1.157516, -0.154962, -0.002554], [-0.041500, 1.045568, -0.004068], [-0.018050, -0.078578, 1.096628]];
/// From the cone responses of Hunt, Pointer and Estevez, which Dolby Vision's matrices lead to.
const LMS_TO_BT2020: Rows =
    [[3.064419, -2.165977, 0.101558], [-0.656121, 1.785541, -0.129437], [0.017363, -0.047252, 1.030043]];

fn matrix(rows: Rows) -> DMat3 {
    DMat3::from_cols_array_2d(&rows).transpose()
}

pub struct ColourStage {
    pub conversion: Conversion,
    /// From codes to what the shader begins with: the signal, or for Dolby Vision the codes themselves.
    pub from_codes: DAffine3,
    pub uniforms: ColourUniforms,
}

impl ColourStage {
    pub fn new(Request { input, recipe, output, .. }: &Request) -> Result<Self> {
        let (metadata, settings, depth) = (recipe.source.metadata, &recipe.look.settings, input.format.depth);
        let mut colour = input.format.colour;
        if input.is_converted {
            (colour.matrix, colour.range) = (Matrix::Rgb, Range::Full);
        }
        let mut uniforms = ColourUniforms::zeroed();
        let dolby = metadata.dolby_vision.as_deref();
        let reshaping = dolby.filter(|dolby| !input.is_converted && set_curves(&mut uniforms, dolby));
        if reshaping.is_none() && dolby.is_some_and(|dolby| !dolby.has_base_layer) {
            let cause =
                if input.is_converted { "the driver gives no raw samples" } else { "its curves have too many pieces" };
            return Err(
                ErrorKind::Unsupported.because(format!("Dolby Vision profile 5 cannot be shown, since {cause}"))
            );
        }

        let is_output_pq = output.encoding == Encoding::Hdr10;
        let (curve, to_bt709) = match (reshaping, colour.transfer, metadata.wide_gamut) {
            (Some(dolby), ..) => (Curve::Pq, matrix(BT2020_TO_BT709) * matrix(LMS_TO_BT2020) * dolby.to_lms),
            (None, Transfer::Pq, _) if is_output_pq && colour.primaries == Primaries::Bt2020 => Default::default(),
            (None, Transfer::Pq, _) => (Curve::Pq, hdr_to_bt709(&colour)),
            (None, Transfer::Hlg, _) => (Curve::Hlg, hdr_to_bt709(&colour)),
            (None, _, Some(gamut)) if gamut.has_srgb_curve => (Curve::Srgb, wide_to_bt709(gamut.primaries)),
            (None, _, Some(gamut)) => (Curve::Bt1886, wide_to_bt709(gamut.primaries)),
            (None, _, None) => Default::default(),
        };
        let to_primaries = if is_output_pq { matrix(BT2020_TO_BT709).inverse() * to_bt709 } else { to_bt709 };
        uniforms.to_primaries = to_primaries.to_cols_array_2d().map(|[x, y, z]| [x as f32, y as f32, z as f32, 0.0]);
        let static_peak = if curve == Curve::Hlg { HLG_PEAK_NITS } else { colour.peak_nits.into() };
        // A scene's levels describe the reshaped picture, which an HLG base layer is not.
        let scene_peak = metadata.scene_peak.filter(|_| curve == Curve::Pq);
        uniforms.stated_peak = pq::from_nits(scene_peak.map_or(static_peak, |peak| peak.nits.into())).min(1.0) as f32;
        uniforms.white_signal = pq::from_nits(WHITE_NITS) as f32;
        uniforms.output_level = f32::from((1_u16 << output.encoding.bits()) - 1).recip();

        // It applies to the output's signal, so that it does as much to HDR video as to SDR.
        let adjustment = adjustment(settings, is_output_pq);
        uniforms.adjustment = rows_of(adjustment);
        uniforms.to_signal = rows_of(reshaping.map_or(DAffine3::IDENTITY, |dolby| dolby.to_signal));
        let to_rgb = colour.to_rgb(Depth::exactly(depth.bits));
        let from_codes = match (reshaping, curve) {
            (Some(_), _) => DAffine3::IDENTITY,
            (None, Curve::AsItIs) => adjustment * to_rgb,
            (None, _) => to_rgb,
        };
        let has_no_peak = scene_peak.is_none() && !metadata.has_static_peak && reshaping.is_none();
        let has_finer_levels = curve != Curve::AsItIs || adjustment != DAffine3::IDENTITY || recipe.look.debands;
        let conversion = Conversion {
            curve,
            is_output_pq: is_output_pq && curve != Curve::AsItIs,
            reshapes: reshaping.is_some(),
            is_peak_measured: settings.scale == Scale::Best && curve == Curve::Pq && !is_output_pq && has_no_peak,
            dithers: has_finer_levels || depth.bits > output.encoding.bits(),
        };
        Ok(Self { conversion, from_codes, uniforms })
    }
}

fn wide_to_bt709(primaries: WidePrimaries) -> DMat3 {
    matrix(match primaries {
        WidePrimaries::Bt2020 => BT2020_TO_BT709,
        WidePrimaries::DisplayP3 => DISPLAY_P3_TO_BT709,
        WidePrimaries::DciP3 => DCI_P3_TO_BT709,
    })
}

fn hdr_to_bt709(colour: &Colour) -> DMat3 {
    match colour.primaries {
        Primaries::Bt2020 => matrix(BT2020_TO_BT709),
        Primaries::P3 => matrix(DISPLAY_P3_TO_BT709),
        _ => DMat3::IDENTITY,
    }
}

/// Saturation, then contrast about mid grey, then brightness.
fn adjustment(settings: &PictureSettings, is_pq: bool) -> DAffine3 {
    let [brightness, contrast, saturation] = [settings.brightness, settings.contrast, settings.saturation]
        .map(|percent| percent.clamp(-100.0, 100.0) / 100.0);
    let to_grey = DMat3::from_cols(BT709_LUMA, BT709_LUMA, BT709_LUMA).transpose();
    let saturated = DMat3::IDENTITY + (DMat3::IDENTITY - to_grey) * saturation;
    let (mid_grey, strength) = if is_pq { (PQ_MID_GREY, PQ_STRENGTH) } else { (0.5, 1.0) };
    let (brightness, contrast) = (brightness * strength, contrast * strength);
    DAffine3::from_mat3_translation(saturated * (1.0 + contrast), DVec3::splat(brightness - contrast * mid_grey))
}

/// False if there is no room for them. Streams have two multivariate pieces, one for each component of chroma.
fn set_curves(uniforms: &mut ColourUniforms, dolby: &DolbyVision) -> bool {
    let mut multivariate_count = 0;
    for (component, curve) in dolby.curves.iter().enumerate() {
        let [first, between @ .., last] = &curve.pivots[..] else { return false };
        uniforms.limits[component] = [*first, *last, 0.0, 0.0];
        uniforms.pivots[component] = std::array::from_fn(|at| between.get(at).copied().unwrap_or(f32::MAX));
        for (row, piece) in uniforms.pieces[component].iter_mut().zip(&curve.pieces) {
            *row = match *piece {
                Piece::Polynomial([constant, linear, square]) => [constant, linear, square, 0.0],
                Piece::Multivariate(..) if multivariate_count == MAX_MULTIVARIATE_PIECES => return false,
                Piece::Multivariate(constant, powers) => {
                    let rows = powers.map(|[y, u, v, yu, yv, uv, yuv]| [[y, u, v, 0.0], [yu, yv, uv, yuv]]);
                    uniforms.weights[multivariate_count].copy_from_slice(rows.as_flattened());
                    multivariate_count += 1;
                    [constant, (6 * (multivariate_count - 1)) as f32, 0.0, 1.0]
                }
            };
        }
    }
    true
}

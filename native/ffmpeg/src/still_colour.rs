//! HDR to SDR on the CPU, for pictures the size of a thumbnail. The curve is simpler than the renderers'.

use glam::{Mat3, Vec3};
use zeroplay_core::colour::{Colour, Primaries, Transfer};
use zeroplay_core::frame::Image;

/// Diffuse white by BT.2408.
const WHITE_NITS: f32 = 203.0;
const HLG_PEAK_NITS: f32 = 1_000.0;
const SDR_GAMMA: f32 = 2.2;
const BT2020_TO_BT709: Mat3 =
    Mat3::from_cols_array(&[1.6605, -0.1246, -0.0182, -0.5876, 1.1329, -0.1006, -0.0728, -0.0083, 1.1187]);

/// Leaves an SDR picture as it is.
pub fn to_sdr(picture: &mut Image, colour: &Colour) {
    let (to_nits, peak_nits): (fn(f32) -> f32, f32) = match colour.transfer {
        Transfer::Pq => (pq_to_nits, colour.peak_nits.into()),
        Transfer::Hlg => (hlg_to_nits, HLG_PEAK_NITS),
        _ => return,
    };
    let light_of: [f32; 256] = std::array::from_fn(|code| to_nits(code as f32 / 255.0) / WHITE_NITS);
    let gamut = if colour.primaries == Primaries::Bt2020 { BT2020_TO_BT709 } else { Mat3::IDENTITY };
    let peak = (peak_nits / WHITE_NITS).max(1.0);
    for pixel in picture.rgba.chunks_exact_mut(4) {
        let light = (gamut * Vec3::from_array([0, 1, 2].map(|at| light_of[usize::from(pixel[at])]))).max(Vec3::ZERO);
        // Reinhard's curve, with the peak as its white. One factor for all channels keeps the hue.
        let brightest = light.max_element();
        let shown = light * (1.0 + brightest / (peak * peak)) / (1.0 + brightest);
        for (code, level) in pixel.iter_mut().zip(shown.to_array()) {
            *code = (level.powf(SDR_GAMMA.recip()) * 255.0).round() as u8;
        }
    }
}

/// SMPTE ST 2084.
fn pq_to_nits(signal: f32) -> f32 {
    let power = signal.powf(32.0 / 2523.0);
    10_000.0 * ((power - 107.0 / 128.0).max(0.0) / (2413.0 / 128.0 - 2392.0 / 128.0 * power)).powf(8192.0 / 1305.0)
}

/// BT.2100, with the system gamma applied to each channel.
fn hlg_to_nits(signal: f32) -> f32 {
    let scene = if signal <= 0.5 {
        signal * signal / 3.0
    } else {
        (((signal - 0.559_911) / 0.178_833).exp() + 0.284_669) / 12.0
    };
    HLG_PEAK_NITS * scene.powf(1.2)
}

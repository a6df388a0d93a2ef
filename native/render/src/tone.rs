//! What the shader must do to a frame's light, as the `Tone` of shaders/tone.glsl.

use zeroplay_core::colour::{Colour, Primaries, Transfer};

/// The peak of a display that HLG is rendered for, by BT.2100.
const HLG_PEAK_NITS: u16 = 1_000;

/// It is compiled into a pipeline, so SDR pays nothing for it. The default changes nothing.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Tone {
    curve: u32,
    gamut: u32,
    peak_nits: u32,
    /// Whether the target takes PQ in BT.2020, in place of SDR.
    is_passed_through: bool,
}

impl Tone {
    pub fn of(colour: &Colour, target_is_hdr: bool) -> Self {
        let (curve, peak_nits) = match colour.transfer {
            Transfer::Pq => (1, colour.peak_nits),
            Transfer::Hlg => (2, HLG_PEAK_NITS),
            _ => return Self::of_sdr(target_is_hdr),
        };
        let gamut = match colour.primaries {
            Primaries::Bt2020 => 1,
            Primaries::P3 => 2,
            _ => 0,
        };
        Self { curve, gamut, peak_nits: peak_nits.into(), is_passed_through: target_is_hdr }
    }

    pub fn of_sdr(target_is_hdr: bool) -> Self {
        Self { is_passed_through: target_is_hdr, ..Self::default() }
    }

    pub fn constants(self) -> [u32; 4] {
        [self.curve, self.gamut, self.peak_nits, self.is_passed_through.into()]
    }
}

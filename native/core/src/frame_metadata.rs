//! What a stream says of one frame beside its format. It is internal, and may change in any release.

use std::sync::Arc;

use glam::{DAffine3, DMat3};

use crate::colour::{Primaries, Transfer, USUAL_PEAK_NITS};
use crate::frame::FrameFormat;

#[derive(Clone, Debug, Default)]
pub struct FrameMetadata {
    pub scan: Scan,
    /// Only where the stream names it: a guess from the matrix is too weak a reason to change colours.
    pub wide_gamut: Option<WideGamut>,
    /// Whether the stream tells how bright it gets as a whole.
    pub has_static_peak: bool,
    pub scene_peak: Option<ScenePeak>,
    pub dolby_vision: Option<Arc<DolbyVision>>,
}

impl FrameMetadata {
    /// For a frame that comes with nothing but its format.
    pub fn of(format: &FrameFormat) -> Self {
        Self { wide_gamut: WideGamut::of_primaries(format.colour.primaries), ..Self::default() }
    }

    /// As the statistics name it.
    pub(crate) fn dynamic_hdr(&self) -> Option<&'static str> {
        if self.dolby_vision.is_some() || self.scene_peak.is_some_and(|peak| peak.is_dolby_vision) {
            return Some("dolby-vision");
        }
        self.scene_peak.map(|_| "hdr10+")
    }

    /// Dolby Vision without a base layer has no colour tags, and becomes HDR10 in the shader. With an SDR base layer it
    /// is shown as that.
    pub(crate) fn reconcile(mut self, format: &mut FrameFormat) -> Self {
        if let Some(dolby) = self.dolby_vision.as_ref().filter(|dolby| !dolby.has_base_layer) {
            (format.colour.transfer, format.colour.primaries) = (Transfer::Pq, Primaries::Bt2020);
            format.colour.peak_nits = dolby.mastering_peak_nits.unwrap_or(format.colour.peak_nits);
        }
        if format.colour.transfer == Transfer::Sdr {
            (self.dolby_vision, self.scene_peak) = (None, None);
        }
        self.has_static_peak |= format.colour.peak_nits != USUAL_PEAK_NITS;
        self
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ScenePeak {
    pub nits: f32,
    /// If not, it is HDR10+'s.
    pub is_dolby_vision: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Scan {
    #[default]
    Progressive,
    /// A whole frame of film, with a flag that tells a television to repeat one of its fields.
    SoftTelecine,
    TopFieldFirst,
    BottomFieldFirst,
}

impl Scan {
    pub fn interlaced(is_top_first: bool) -> Self {
        if is_top_first { Self::TopFieldFirst } else { Self::BottomFieldFirst }
    }

    pub fn is_interlaced(self) -> bool {
        matches!(self, Self::TopFieldFirst | Self::BottomFieldFirst)
    }
}

/// The colours of SDR video that reaches beyond BT.709.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WideGamut {
    pub primaries: WidePrimaries,
    /// In place of BT.1886's.
    pub has_srgb_curve: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WidePrimaries {
    Bt2020,
    DisplayP3,
    /// With the cinema's greenish white.
    DciP3,
}

impl WideGamut {
    /// From the code points of ITU-T H.273.
    pub fn of_codes(primaries: i32, transfer: i32) -> Option<Self> {
        let primaries = match primaries {
            9 => WidePrimaries::Bt2020,
            11 => WidePrimaries::DciP3,
            12 => WidePrimaries::DisplayP3,
            _ => return None,
        };
        Some(Self { primaries, has_srgb_curve: transfer == 13 })
    }

    pub fn of_primaries(primaries: Primaries) -> Option<Self> {
        let primaries = match primaries {
            Primaries::Bt2020 => WidePrimaries::Bt2020,
            Primaries::P3 => WidePrimaries::DisplayP3,
            _ => return None,
        };
        Some(Self { primaries, has_srgb_curve: false })
    }
}

/// How a Dolby Vision frame's samples become light: by the curves, `to_signal`, the PQ curve and `to_lms`.
#[derive(Clone, Debug, PartialEq)]
pub struct DolbyVision {
    /// Whether the samples make an ordinary picture without all this. Profile 5's are purple and green.
    pub has_base_layer: bool,
    /// One for each component, from and to the range of 0 to 1.
    pub curves: [ReshapingCurve; 3],
    pub to_signal: DAffine3,
    pub to_lms: DMat3,
    pub mastering_peak_nits: Option<u16>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct ReshapingCurve {
    /// Where each piece begins, and where the last ends.
    pub pivots: Vec<f32>,
    pub pieces: Vec<Piece>,
}

impl ReshapingCurve {
    pub const MAX_PIECES: usize = 8;
}

#[derive(Clone, Debug, PartialEq)]
pub enum Piece {
    /// Of the component itself, from the constant up.
    Polynomial([f32; 3]),
    /// A constant, and for each power up to the third, the weights of y, u, v, yu, yv, uv and yuv.
    Multivariate(f32, [[f32; 7]; 3]),
}

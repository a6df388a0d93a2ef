//! The passes that make one picture.

use bytemuck::Zeroable;
use zeroplay_core::geometry::{Geometry, Size};

use super::{ColourUniforms, PeakHistory, Shader, StepUniforms};

/// Two fields of two passes each, two passes for the peak, interpolation, debanding, two axes and the edges.
pub const MAX_STEPS: usize = 11;
/// An intermediate image outlasts this many plans that do not use it. Smooth motion needs some only now and then.
pub const MAX_IDLE: u32 = 120;

pub struct Plan {
    /// The last draws to the output, and each of the others to its intermediate image.
    pub steps: Vec<Step>,
    /// One for each step, so that they can be copied in one piece.
    pub uniforms: Vec<StepUniforms>,
    pub colour: ColourUniforms,
    pub motion: Option<MotionInputs>,
    /// What holds once this plan has been drawn.
    pub peak_history: PeakHistory,
    /// Whether a lesser scale would be less work.
    pub depends_on_scale: bool,
}

impl Default for Plan {
    fn default() -> Self {
        Self {
            steps: Vec::with_capacity(MAX_STEPS),
            uniforms: Vec::with_capacity(MAX_STEPS),
            colour: ColourUniforms::zeroed(),
            motion: None,
            peak_history: PeakHistory::default(),
            depends_on_scale: false,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub shader: Shader,
    /// The two are alike, and most stages read only the first.
    pub inputs: [Image; 2],
    pub side: Option<Image>,
    pub output: Option<Intermediate>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Image {
    /// By its place in the composition's window.
    Frame(usize),
    Intermediate(Slot),
    /// The vectors that pass through each place of a picture between two others.
    Trace,
}

/// Each intermediate image has one use, so it keeps its size from picture to picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Slot {
    FieldChroma,
    Source,
    NextSource,
    Interpolated,
    Debanded,
    HalfScaled,
    Scaled,
    PeakTiles,
    /// Each peak is made from the one before, so two take turns.
    EvenPeak,
    OddPeak,
}

impl Slot {
    pub const COUNT: usize = Self::OddPeak as usize + 1;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Intermediate {
    pub slot: Slot,
    pub size: Size,
    pub precision: Precision,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Precision {
    /// Enough for 8-bit video, at half the memory traffic.
    TenBits,
    HalfFloat,
}

/// What the motion between the inputs of a [`super::Stage::Motion`] is measured with.
#[derive(Clone, Copy)]
pub struct MotionInputs {
    pub geometry: Geometry,
    /// Brings luma to the range of 0 to 1.
    pub luma_gain: f32,
    pub phase: f32,
    /// Whether each pixel that is drawn lies on one of the inputs'.
    pub is_on_grid: bool,
}

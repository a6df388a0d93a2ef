//! The uniform blocks of the stages, laid out by std140.

use bytemuck::{Pod, Zeroable};
use glam::DAffine3;
use zeroplay_core::frame_metadata::ReshapingCurve;

pub const MAX_MULTIVARIATE_PIECES: usize = 8;

/// `Step` in shaders/shared/step.glsl.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct StepUniforms {
    pub target: [f32; 4],
    pub turn: [f32; 4],
    pub texture_axes: [f32; 4],
    pub offsets: [f32; 4],
    pub luma_bounds: [f32; 4],
    pub chroma_bounds: [f32; 4],
    pub luma_grid: [f32; 4],
    pub chroma_grid: [f32; 4],
    pub to_output: [[f32; 4]; 3],
    pub arguments: [[f32; 4]; 2],
    /// Brings it to 256 bytes. No driver asks for the blocks in one buffer to lie further apart.
    pub padding: [[f32; 4]; 3],
}

const _: () = assert!(size_of::<StepUniforms>() == 256);

/// `Colour` in shaders/shared/colour.glsl.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct ColourUniforms {
    pub to_primaries: [[f32; 4]; 3],
    pub stated_peak: f32,
    pub white_signal: f32,
    pub output_level: f32,
    pub padding: f32,
    pub adjustment: [[f32; 4]; 3],
    pub to_signal: [[f32; 4]; 3],
    pub limits: [[f32; 4]; 3],
    pub pivots: [[f32; ReshapingCurve::MAX_PIECES]; 3],
    pub pieces: [[[f32; 4]; ReshapingCurve::MAX_PIECES]; 3],
    pub weights: [[[f32; 4]; 6]; MAX_MULTIVARIATE_PIECES],
}

pub fn rows_of(map: DAffine3) -> [[f32; 4]; 3] {
    let columns = map.to_cols_array_2d();
    [0, 1, 2].map(|row| columns.map(|column| column[row] as f32))
}

//! The numbers for one draw, laid out as `Picture` in shaders/picture.glsl, or as `Bands` in shaders/atlas.glsl.

use bytemuck::{Pod, Zeroable};
use zeroplay_core::atlas::{Atlas, MAX_BANDS};
use zeroplay_core::colour::Siting;
use zeroplay_core::frame::{FrameFormat, OverlayBitmap};
use zeroplay_core::geometry::{Bounds, Fit, Size};

/// 128 bytes: the most that every Vulkan driver takes as push constants.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Uniforms {
    target: [f32; 4],
    texture_axes: [f32; 4],
    offsets: [f32; 4],
    luma_bounds: [f32; 4],
    chroma_bounds: [f32; 4],
    to_rgb: [[f32; 4]; 3],
}

impl Uniforms {
    /// `sampler` is where the texture sampler takes chroma to be.
    pub fn new(format: &FrameFormat, sampler: [Siting; 2], surface: Size, fit: Fit) -> Self {
        let FrameFormat { geometry, colour, depth } = format;
        let corners = |Bounds { min, max }| [min.x, min.y, max.x, max.y];
        let to_texture = geometry.to_texture();
        let shift = geometry.chroma_shift(sampler, colour.siting);
        let columns = colour.to_rgb(*depth).to_cols_array_2d();
        Self {
            target: corners(geometry.target(surface, fit)),
            texture_axes: to_texture.matrix2.to_cols_array(),
            offsets: [to_texture.translation.x, to_texture.translation.y, shift.x, shift.y],
            luma_bounds: corners(geometry.luma_bounds()),
            chroma_bounds: corners(geometry.chroma_bounds(sampler)),
            to_rgb: [0, 1, 2].map(|row| columns.map(|column| column[row] as f32)),
        }
    }

    /// The coordinates that read no padding, and what brings luma of any depth to the range of 0 to 1.
    pub fn for_motion(&self) -> ([f32; 4], f32) {
        // Limited range keeps its foot, and so needs room at the top.
        (self.luma_bounds, self.to_rgb[1][0] / 1.1)
    }

    pub fn of_atlas(atlas: &Atlas) -> Self {
        let mut rows = [[0; 4]; 1 + MAX_BANDS];
        rows[0] = [atlas.surface.width, atlas.surface.height, 0, 0];
        for (row, band) in rows[1..].iter_mut().zip(&atlas.bands) {
            *row = [band.x, band.y, band.size.width, band.size.height];
        }
        bytemuck::cast(rows.map(|row| row.map(|pixels| pixels as f32)))
    }

    pub fn of_sprite(sprite: &OverlayBitmap, surface: Size) -> Self {
        let (across, down) = (|x: f32| x / surface.width as f32, |y: f32| y / surface.height as f32);
        let (x, y, size) = (sprite.x as f32, sprite.y as f32, sprite.image.size);
        let target = [across(x), down(y), across(x + size.width as f32), down(y + size.height as f32)];
        Self { target, texture_axes: [1.0, 0.0, 0.0, 1.0], ..Self::zeroed() }
    }
}

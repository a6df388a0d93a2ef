//! Where a sprite or the subtitles' bands go, laid out as `overlay` in shaders/shared/overlay.glsl.

use zeroplay_core::atlas::{Atlas, MAX_BANDS};
use zeroplay_core::frame::OverlayBitmap;
use zeroplay_core::geometry::Size;

use crate::chain::Turn;

/// 128 bytes: the most that every Vulkan driver takes as push constants.
pub type Rows = [[f32; 4]; 1 + MAX_BANDS];

#[derive(Clone, Copy)]
pub struct Placement {
    surface: Size,
    bands: [[f32; 4]; MAX_BANDS],
    pub band_count: usize,
}

impl Placement {
    pub fn of_atlas(atlas: &Atlas) -> Self {
        let mut bands = [[0.0; 4]; MAX_BANDS];
        for (row, band) in bands.iter_mut().zip(&atlas.bands) {
            *row = [band.x, band.y, band.size.width, band.size.height].map(|pixels| pixels as f32);
        }
        Self { surface: atlas.surface, bands, band_count: atlas.bands.len().min(MAX_BANDS) }
    }

    pub fn of_sprite(sprite: &OverlayBitmap, surface: Size) -> Self {
        let (mut bands, size) = ([[0.0; 4]; MAX_BANDS], sprite.image.size);
        bands[0] = [sprite.x as f32, sprite.y as f32, size.width as f32, size.height as f32];
        Self { surface, bands, band_count: 1 }
    }

    pub fn rows(&self, turn: Turn) -> Rows {
        let (mut rows, across) = (Rows::default(), turn.matrix().x_axis);
        rows[0] = [self.surface.width as f32, self.surface.height as f32, across.x, across.y];
        rows[1..].copy_from_slice(&self.bands);
        rows
    }
}

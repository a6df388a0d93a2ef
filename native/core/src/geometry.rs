//! Where a picture goes: crop, pixel aspect, orientation and fit, as one mapping for one draw.

use glam::{Affine2, Mat2, Vec2};
use serde::{Deserialize, Serialize};

use crate::chroma::Siting;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Size {
    pub width: u32,
    pub height: u32,
}

impl Size {
    /// As high, and `aspect` times as wide as that.
    #[doc(hidden)]
    pub fn with_aspect(self, aspect: f64) -> Self {
        Self::new(((f64::from(self.height) * aspect).round() as u32).max(1), self.height)
    }

    pub const fn new(width: u32, height: u32) -> Self {
        Self { width, height }
    }

    pub const fn is_empty(self) -> bool {
        self.width == 0 || self.height == 0
    }

    /// The size in square pixels once upright. An absurd pixel aspect is taken for square.
    pub fn displayed(self, pixel_aspect: f64, orientation: Orientation) -> Self {
        let aspect = if (1.0 / 16.0..=16.0).contains(&pixel_aspect) { pixel_aspect } else { 1.0 };
        let width = ((f64::from(self.width) * aspect).round() as u32).max(1);
        if orientation.swaps_axes() { Self::new(self.height, width) } else { Self::new(width, self.height) }
    }

    /// The same shape, scaled to meet `surface`.
    pub fn fitted(self, surface: Self, fit: Fit) -> Self {
        let scales = surface.to_vec() / self.to_vec();
        let scale = match fit {
            Fit::Contain => scales.min_element(),
            Fit::Cover => scales.max_element(),
        };
        let size = (self.to_vec() * scale).round().max(Vec2::ONE);
        Self::new(size.x as u32, size.y as u32)
    }

    #[doc(hidden)]
    pub fn to_vec(self) -> Vec2 {
        Vec2::new(self.width as f32, self.height as f32)
    }
}

impl std::fmt::Display for Size {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{}x{}", self.width, self.height)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rect {
    pub x: u32,
    pub y: u32,
    pub size: Size,
}

impl Rect {
    pub const fn whole(size: Size) -> Self {
        Self { x: 0, y: 0, size }
    }

    pub fn fits_in(self, outer: Size) -> bool {
        let fits = |start: u32, length, limit| start.checked_add(length).is_some_and(|end| end <= limit);
        !self.size.is_empty()
            && fits(self.x, self.size.width, outer.width)
            && fits(self.y, self.size.height, outer.height)
    }
}

/// What makes a stored picture upright: first a left-right mirror, then clockwise quarter turns.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Orientation {
    mirrored: bool,
    quarter_turns: u8,
}

impl Orientation {
    pub const fn new(mirrored: bool, clockwise_degrees: i32) -> Self {
        Self { mirrored, quarter_turns: (clockwise_degrees.rem_euclid(360) / 90) as u8 }
    }

    /// The nearest orientation to an MP4 display matrix, which takes (x, y) to (ax + cy, bx + dy).
    pub fn from_display_matrix([a, b, c, d]: [f64; 4]) -> Self {
        let mirrored = a * d - b * c < 0.0;
        // A mirror leaves the y axis alone, so that axis shows the turn.
        let quarter_turns = ((-c).atan2(d) / std::f64::consts::FRAC_PI_2).round() as i32;
        Self::new(mirrored, quarter_turns * 90)
    }

    pub const fn is_mirrored(self) -> bool {
        self.mirrored
    }

    pub const fn clockwise_degrees(self) -> i32 {
        self.quarter_turns as i32 * 90
    }

    #[doc(hidden)]
    pub const fn swaps_axes(self) -> bool {
        self.quarter_turns % 2 == 1
    }

    /// Takes a point of the upright unit square to where it is stored.
    #[doc(hidden)]
    pub fn to_stored(self) -> Affine2 {
        let turn_back = Mat2::from_cols(-Vec2::Y, Vec2::X);
        let mirror = Mat2::from_diagonal(Vec2::new(if self.mirrored { -1.0 } else { 1.0 }, 1.0));
        let linear = (0..self.quarter_turns).fold(mirror, |so_far, _| so_far * turn_back);
        let centre = Vec2::splat(0.5);
        Affine2::from_mat2_translation(linear, centre - linear * centre)
    }
}

/// How a picture meets a surface of another shape.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Fit {
    /// All of it shows, with black bars.
    #[default]
    Contain,
    /// It covers the surface, and the overhang is cut off.
    Cover,
}

impl Fit {
    pub fn name(self) -> &'static str {
        match self {
            Self::Contain => "contain",
            Self::Cover => "cover",
        }
    }
}

/// The shape of a picture within its buffer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Geometry {
    /// The whole buffer, padding included.
    pub buffer: Size,
    pub crop: Rect,
    /// Luma samples per chroma sample, across and down: 1 or 2.
    pub subsampling: [u8; 2],
    pub pixel_aspect: f64,
    pub orientation: Orientation,
}

/// An axis-aligned box in coordinates that run from 0 to 1, y down.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    pub min: Vec2,
    pub max: Vec2,
}

impl Geometry {
    pub fn display_size(&self) -> Size {
        self.crop.size.displayed(self.pixel_aspect, self.orientation)
    }

    /// The part of `surface` that the picture takes. It lies on whole pixels, so edges stay sharp.
    pub fn target(&self, surface: Size, fit: Fit) -> Bounds {
        let (size, surface) = (self.display_size().fitted(surface, fit).to_vec(), surface.to_vec());
        let min = ((surface - size) / 2.0).floor();
        Bounds { min: min / surface, max: (min + size) / surface }
    }

    /// Whether each of the picture's pixels lands on one of the surface's, the right way up.
    pub fn is_unscaled(&self, surface: Size, fit: Fit) -> bool {
        self.orientation == Orientation::default() && self.display_size().fitted(surface, fit) == self.crop.size
    }

    /// Takes a point of the upright picture's unit square to texture coordinates.
    pub fn to_texture(&self) -> Affine2 {
        Affine2::from_scale(self.buffer.to_vec().recip())
            * Affine2::from_translation(self.crop_origin())
            * Affine2::from_scale(self.crop.size.to_vec())
            * self.orientation.to_stored()
    }

    /// The texture coordinates within which a linear filter reads no luma from the padding.
    pub fn luma_bounds(&self) -> Bounds {
        self.sample_centres(Vec2::ONE, Vec2::splat(0.5))
    }

    /// The same for chroma, whose outermost samples lie further in.
    pub fn chroma_bounds(&self, siting: [Siting; 2]) -> Bounds {
        self.sample_centres(Vec2::from(self.subsampling.map(f32::from)), self.first_chroma_centre(siting))
    }

    /// What to add to texture coordinates so that a sampler that assumes one siting gives another.
    pub fn chroma_shift(&self, assumed: [Siting; 2], actual: [Siting; 2]) -> Vec2 {
        (self.first_chroma_centre(assumed) - self.first_chroma_centre(actual)) / self.buffer.to_vec()
    }

    fn first_chroma_centre(&self, siting: [Siting; 2]) -> Vec2 {
        Vec2::from([0, 1].map(|axis| match siting[axis] {
            Siting::Cosited => 0.5,
            Siting::Midpoint => f32::from(self.subsampling[axis]) / 2.0,
        }))
    }

    fn sample_centres(&self, step: Vec2, first_centre: Vec2) -> Bounds {
        let centre_of = |pixel: Vec2| ((pixel / step).floor() * step + first_centre) / self.buffer.to_vec();
        let first = self.crop_origin();
        Bounds { min: centre_of(first), max: centre_of(first + self.crop.size.to_vec() - 1.0) }
    }

    fn crop_origin(&self) -> Vec2 {
        Vec2::new(self.crop.x as f32, self.crop.y as f32)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn padded(orientation: Orientation) -> Geometry {
        Geometry {
            buffer: Size::new(128, 64),
            crop: Rect { x: 8, y: 4, size: Size::new(80, 40) },
            subsampling: [2, 2],
            pixel_aspect: 1.0,
            orientation,
        }
    }

    fn pixels(point: Vec2) -> [f32; 2] {
        (point * Vec2::new(128.0, 64.0)).into()
    }

    #[test]
    fn each_display_matrix_puts_stored_points_where_it_says() {
        let turns = [[1, 0, 0, 1], [0, 1, -1, 0], [-1, 0, 0, -1], [0, -1, 1, 0]];
        let mirrors = [[-1, 0, 0, 1], [1, 0, 0, -1], [0, 1, 1, 0], [0, -1, -1, 0]];
        for matrix in turns.into_iter().chain(mirrors) {
            let from_centre = Vec2::new(0.5, 0.25);
            let shown = Mat2::from_cols_array(&matrix.map(|it: i8| it.into())) * from_centre + 0.5;
            let orientation = Orientation::from_display_matrix(matrix.map(f64::from));
            assert_eq!(orientation.to_stored().transform_point2(shown), from_centre + 0.5, "{matrix:?}");
        }
    }

    #[test]
    fn a_clockwise_turn_shows_the_crops_bottom_left_at_the_top_left() {
        let geometry = padded(Orientation::new(false, 90));
        assert_eq!(pixels(geometry.to_texture().transform_point2(Vec2::ZERO)), [8.0, 44.0]);
        assert_eq!(geometry.display_size(), Size::new(40, 80));
    }

    #[test]
    fn contain_leaves_bars_and_cover_overhangs() {
        let target = |fit| padded(Orientation::default()).target(Size::new(100, 100), fit);
        assert_eq!(target(Fit::Contain), Bounds { min: Vec2::new(0.0, 0.25), max: Vec2::new(1.0, 0.75) });
        assert_eq!(target(Fit::Cover), Bounds { min: Vec2::new(-0.5, 0.0), max: Vec2::new(1.5, 1.0) });
    }

    #[test]
    fn sampling_stops_at_the_centres_of_the_outermost_samples() {
        let geometry = padded(Orientation::default());
        let luma = geometry.luma_bounds();
        let chroma = geometry.chroma_bounds([Siting::Cosited, Siting::Midpoint]);
        assert_eq!([pixels(luma.min), pixels(luma.max)], [[8.5, 4.5], [87.5, 43.5]]);
        assert_eq!([pixels(chroma.min), pixels(chroma.max)], [[8.5, 5.0], [86.5, 43.0]]);
    }

    #[test]
    fn pixel_aspect_stretches_the_stored_width_unless_it_is_absurd() {
        let displayed = |aspect| Size::new(640, 360).displayed(aspect, Orientation::new(false, 270));
        assert_eq!(displayed(2.0), Size::new(360, 1280));
        assert_eq!([displayed(0.0), displayed(f64::NAN)], [Size::new(360, 640); 2]);
    }
}

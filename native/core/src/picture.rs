//! What the user can choose of the picture: how it is scaled, deinterlaced and adjusted, and where it lies.

use std::ops::RangeInclusive;

use glam::Vec2;
use serde::{Deserialize, Serialize};

use crate::geometry::{Bounds, Fit, Geometry, Size};

/// How a picture is brought to the window's size. A GPU that cannot keep up gets the one before.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Scale {
    /// One bilinear fetch.
    Fast,
    /// A cubic, widened to shrink without aliasing.
    #[default]
    Good,
    /// Lanczos with anti-ringing, cubic chroma, and edges enlarged along their direction.
    Best,
}

impl Scale {
    pub const ALL: [Self; 3] = [Self::Fast, Self::Good, Self::Best];

    pub fn name(self) -> &'static str {
        match self {
            Self::Fast => "fast",
            Self::Good => "good",
            Self::Best => "best",
        }
    }

    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|scale| scale.name() == name)
    }

    pub(crate) fn lesser(self) -> Self {
        Self::ALL[(self as usize).saturating_sub(1)]
    }
}

/// Which frames are shown as two fields, one after the other.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Deinterlace {
    /// Those that the stream flags as interlaced. Untimed playback shows only the first field of each.
    #[default]
    Auto,
    On,
    Off,
}

impl Deinterlace {
    pub const ALL: [Self; 3] = [Self::Auto, Self::On, Self::Off];

    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::On => "on",
            Self::Off => "off",
        }
    }

    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|mode| mode.name() == name)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct PictureSettings {
    pub scale: Scale,
    pub deinterlace: Deinterlace,
    /// These three lie within [`Self::ADJUSTMENTS`], and 0 changes nothing.
    pub brightness: f64,
    pub contrast: f64,
    pub saturation: f64,
}

impl PictureSettings {
    pub const ADJUSTMENTS: RangeInclusive<f64> = -100.0..=100.0;
}

/// The picture's shape and place, beyond what [`Fit`] decides.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Framing {
    /// The upright picture's width over its height, in place of the file's.
    pub aspect: Option<f64>,
    /// How many times as large as fitted.
    pub zoom: f64,
    /// To the right and down, as shares of the zoomed picture's width and height.
    pub pan: [f64; 2],
}

impl Default for Framing {
    fn default() -> Self {
        Self { aspect: None, zoom: 1.0, pan: [0.0; 2] }
    }
}

impl Framing {
    pub const ASPECTS: RangeInclusive<f64> = 0.1..=10.0;
    pub const ZOOMS: RangeInclusive<f64> = 0.25..=8.0;
    pub const PANS: RangeInclusive<f64> = -1.0..=1.0;

    /// The upright size in square pixels.
    pub fn display_size(&self, geometry: &Geometry) -> Size {
        let size = geometry.display_size();
        self.aspect.map_or(size, |aspect| size.with_aspect(aspect))
    }

    /// The picture's corners in the surface's pixels. They are whole, so edges stay sharp, and may lie outside.
    #[doc(hidden)]
    pub fn place(&self, geometry: &Geometry, surface: Size, fit: Fit) -> Bounds {
        let fitted = self.display_size(geometry).fitted(surface, fit).to_vec();
        let size = (fitted * self.zoom as f32).round().max(Vec2::ONE);
        let shift = Vec2::from(self.pan.map(|share| share as f32)) * size;
        let min = ((surface.to_vec() - size) / 2.0).floor() + shift.round();
        Bounds { min, max: min + size }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Rect;

    #[test]
    fn zoom_grows_from_the_middle_and_pan_moves_by_shares_of_the_picture() {
        let size = Size::new(80, 40);
        let (crop, orientation) = (Rect::whole(size), Default::default());
        let geometry = Geometry { buffer: size, crop, subsampling: [2, 2], pixel_aspect: 1.0, orientation };
        let corners = |framing: Framing| {
            let Bounds { min, max } = framing.place(&geometry, Size::new(100, 100), Fit::Contain);
            [min.x, min.y, max.x, max.y]
        };
        assert_eq!(corners(Framing::default()), [0.0, 25.0, 100.0, 75.0]);
        assert_eq!(corners(Framing { aspect: Some(0.5), ..Framing::default() }), [25.0, 0.0, 75.0, 100.0]);
        assert_eq!(corners(Framing { zoom: 2.0, pan: [0.25, -0.1], aspect: None }), [0.0, -10.0, 200.0, 90.0]);
    }
}

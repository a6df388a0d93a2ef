//! A cheaper way to read an unscaled planar picture on a software GPU, where each fetch is a function call.
//!
//! The buffer is seen as one single-channel image as wide as a chroma plane, so a row of luma is folded
//! into two. shaders/folded.glsl then needs two fetches for a pixel, where a YCbCr sampler makes three
//! filtered ones. A real GPU has hardware for those, and keeps the sampler.

use ash::vk::{self, Format};
use zeroplay_core::colour::Siting;
use zeroplay_core::frame::{FrameFormat, Scene};
use zeroplay_import::host::{Layout, Plane};

/// Whether two neighbouring pixels of a quad always share their chroma samples.
pub fn suits(format: &FrameFormat, planar: &Layout, scene: &Scene, largest_side: u32) -> bool {
    let (geometry, &[luma, cb, cr]) = (&format.geometry, &planar.planes[..]) else { return false };
    let (left, rows) =
        (geometry.target(scene.size, scene.fit).min.x * scene.size.width as f32, planar.extent.height as usize);
    let is_packed =
        (luma.pitch, cb.offset, cr.pitch, cr.offset) == (2 * cb.pitch, luma.pitch * rows, cb.pitch, cb.offset / 4 * 5);
    is_packed
        && (geometry.subsampling, format.colour.siting[0]) == ([2, 2], Siting::Cosited)
        && geometry.is_unscaled(scene.size, scene.fit)
        && (left.round() as i64 | i64::from(geometry.crop.x)) & 1 == 0
        && 3 * planar.extent.height <= largest_side
}

pub fn layout(planar: &Layout) -> Layout {
    Layout {
        format: if planar.format == Format::G8_B8_R8_3PLANE_420_UNORM { Format::R8_UNORM } else { Format::R16_UNORM },
        extent: vk::Extent2D { width: planar.extent.width / 2, height: planar.extent.height * 3 },
        planes: vec![Plane { offset: 0, pitch: planar.planes[0].pitch / 2 }],
    }
}

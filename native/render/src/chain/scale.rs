//! The stages that bring the picture to the output's size.

use glam::Vec2;
use zeroplay_core::geometry::Size;
use zeroplay_core::picture::Scale;

use super::planner::{Pending, Planner};
use super::view::{View, WHOLE};
use super::{Slot, Stage};

/// The variants of shaders/stages/resample.glsl.
const NARROW_CUBIC: u32 = 1;
const CUBIC: u32 = 2;
const SHRINKING_LANCZOS: u32 = 3;
const ENLARGING_LANCZOS: u32 = 4;
/// With more of the picture's pixels than this to one of the output's, edges have no stairs to speak of.
const EDGES_UP_TO_RATIO: f32 = 0.8;

impl Planner<'_> {
    pub fn scaled(&mut self, picture: Pending) -> Pending {
        if !self.layout.is_scaled() || (self.scale() == Scale::Fast && !picture.needs_grid()) {
            return picture;
        }
        let (view, ratios) = (self.materialise(picture), self.layout.ratios);
        match self.scale() {
            Scale::Fast => Pending::reading(view),
            Scale::Good if ratios.max_element() <= 1.0 && view.is_filtered => {
                Pending::new(Stage::Cubic, view, Slot::Scaled)
            }
            Scale::Best if ratios.max_element() <= EDGES_UP_TO_RATIO => {
                let enlargement = self.resampled(view);
                let enlarged = self.draw_region(enlargement, self.layout.size, self.layout.region);
                let pixel = (ratios * enlarged.size().to_vec()).recip();
                let arguments = [pixel.x, pixel.y, enlarged.units.level(), 0.0];
                Pending::new(Stage::Edges, enlarged, Slot::Scaled).with_arguments(arguments)
            }
            _ => self.resampled(view),
        }
    }

    /// One axis at a time. The one that leaves the smaller image goes first.
    fn resampled(&mut self, view: View) -> Pending {
        let (from, to, ratios) = (view.size(), self.layout.size, self.layout.ratios);
        let sizes = [Size::new(to.width, from.height), Size::new(from.width, to.height)];
        let [across, down] = sizes.map(|size| u64::from(size.width) * u64::from(size.height));
        let first = usize::from(down < across);
        if let Some(unscaled) = (0..2).find(|&axis| ratios[axis] == 1.0) {
            return self.along(1 - unscaled, view, Slot::Scaled);
        }
        let mut region = WHOLE;
        (region.min[first], region.max[first]) = (self.layout.region.min[first], self.layout.region.max[first]);
        let half_scaled = self.draw_region(self.along(first, view, Slot::HalfScaled), sizes[first], region);
        self.along(1 - first, half_scaled, Slot::Scaled)
    }

    fn along(&self, axis: usize, view: View, slot: Slot) -> Pending {
        let (ratio, direction) = (self.layout.ratios[axis], Vec2::AXES[axis]);
        let has_chroma_to_shrink = view.is_subsampled() && view.geometry.subsampling[axis] == 1;
        let variant = match self.scale() {
            Scale::Best if ratio < 1.0 => ENLARGING_LANCZOS,
            Scale::Best => SHRINKING_LANCZOS,
            _ if ratio <= 2.0 && view.is_filtered && !has_chroma_to_shrink => NARROW_CUBIC,
            _ => CUBIC,
        };
        let pending = Pending { variant, ..Pending::new(Stage::Resample, view, slot) };
        pending.with_arguments([direction.x, direction.y, ratio.max(1.0), 0.0])
    }
}

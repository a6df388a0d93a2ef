//! The stages that work on the picture at its own size.

use glam::{DVec3, Vec2};
use zeroplay_core::composition::{Field, Neighbour, Source};
use zeroplay_core::geometry::{Bounds, Size};
use zeroplay_core::picture::Scale;

use super::planner::{Pending, Planner};
use super::view::{Units, View, WHOLE, from_unit_square, pair};
use super::{Image, MotionInputs, Slot, Stage};

/// The variants of shaders/stages/deinterlace.glsl, after that for all planes.
const CHROMA_ALONE: u32 = 1;
const LUMA_BESIDE_CHROMA: u32 = 2;
/// The largest step that counts as a band, in levels of 8 bits. Deeper video has finer ones.
const BAND_LEVELS: f32 = 3.9;
const DEEP_BAND_LEVELS: f32 = 2.0;

impl Planner<'_> {
    /// The source, or the picture that lies between it and the next.
    pub fn interpolated(&mut self) -> Pending {
        let recipe = &self.request.recipe;
        let source = self.prepared(recipe.source, Slot::Source);
        let Some((towards, phase)) = recipe.towards else { return source };
        let first = self.materialise(source);
        let second = self.prepared(towards, Slot::NextSource);
        let second = self.materialise(second).image;
        let blend = Pending { second, ..Pending::new(Stage::Blend, first, Slot::Interpolated) };
        let blend = blend.with_arguments([phase, 0.0, 0.0, 0.0]);
        if !self.request.follows_motion {
            return blend;
        }
        let is_on_grid = !self.layout.is_scaled() || self.scale() != Scale::Fast || recipe.look.debands;
        let luma_gain = first.units.gain.x as f32;
        self.plan.motion = Some(MotionInputs { geometry: first.geometry, luma_gain, phase, is_on_grid });
        Pending { stage: Stage::Motion, side: Some(Image::Trace), ..blend }
    }

    pub fn debanded(&mut self, picture: Pending) -> Pending {
        if !self.request.recipe.look.debands {
            return picture;
        }
        let view = self.materialise(picture);
        let levels = if self.request.input.format.depth.bits > 8 { DEEP_BAND_LEVELS } else { BAND_LEVELS };
        Pending::new(Stage::Deband, view, Slot::Debanded).with_arguments([levels * view.units.level(), 0.0, 0.0, 0.0])
    }

    fn prepared(&mut self, source: Source, slot: Slot) -> Pending {
        let view = View::of_frame(source.frame, &self.request.input);
        // Shrinking to a half or less leaves chroma nothing to be enlarged by.
        let enlarges_chroma = view.is_subsampled() && self.layout.ratios.min_element() < 2.0;
        match source.field {
            Some(field) => self.deinterlaced(view, field, slot),
            None if self.scale() == Scale::Best && enlarges_chroma && view.is_filtered => {
                Pending::new(Stage::Chroma, view, slot)
            }
            None => Pending::reading(view),
        }
    }

    fn deinterlaced(&mut self, view: View, Field { is_top, neighbour }: Field, slot: Slot) -> Pending {
        let (second, kind) = match neighbour {
            Neighbour::Adjacent(frame) => (Image::Frame(frame), 0.0),
            Neighbour::Opposite(frame) => (Image::Frame(frame), 1.0),
            Neighbour::None => (view.image, 2.0),
        };
        let all_planes = Pending { second, ..Pending::new(Stage::Deinterlace, view, slot) };
        let all_planes = all_planes.with_arguments([f32::from(!is_top), view.units.level(), kind, 0.0]);
        if !view.is_subsampled() || view.geometry.subsampling[1] == 1 {
            return all_planes;
        }

        // The chroma samples of the crop, each with half a pitch around it.
        let (centres, pitch) = (view.chroma_bounds(), view.chroma_pitch());
        let area = Bounds { min: centres.min - pitch / 2.0, max: centres.max + pitch / 2.0 };
        let count = ((area.max - area.min) / pitch).round();
        let image = self.intermediate(Slot::FieldChroma, Size::new(count.x as u32, count.y as u32));
        let chroma = View::of_intermediate(image, WHOLE, self.request.input.format.depth.bits);
        let chroma_alone = Pending { variant: CHROMA_ALONE, ..all_planes };
        self.push(&chroma_alone, from_unit_square(area), chroma.units.to_stored(), Some(image));

        let scale: Vec2 = (area.max - area.min).recip();
        let luma_then_chroma = |luma: DVec3, chroma: DVec3| chroma.with_x(luma.x);
        Pending {
            variant: LUMA_BESIDE_CHROMA,
            side: Some(chroma.image),
            arguments: [all_planes.arguments[0], pair(scale, (view.chroma_shift() - area.min) * scale)],
            units: Units {
                gain: luma_then_chroma(view.units.gain, chroma.units.gain),
                offset: luma_then_chroma(view.units.offset, chroma.units.offset),
            },
            ..all_planes
        }
    }
}

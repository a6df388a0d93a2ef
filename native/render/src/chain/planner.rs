//! Strings the stages together.
//!
//! A stage is first only pending. It gets a pass of its own if a later stage must read its result. Otherwise it becomes
//! the last pass, and draws to the output.

use glam::{Affine2, DAffine3, Vec2};
use zeroplay_core::Result;
use zeroplay_core::geometry::{Bounds, Size};
use zeroplay_core::picture::Scale;

use super::colour::ColourStage;
use super::shader::Conversion;
use super::uniforms::rows_of;
use super::view::{Units, View, WHOLE, from_unit_square, pair};
use super::{Image, Intermediate, PeakHistory, Plan, Precision, Request, Shader, Slot, Stage, Step, Turn};

/// A stage with its inputs, that has not been told where to draw.
#[derive(Clone, Copy)]
pub struct Pending {
    pub stage: Stage,
    pub variant: u32,
    pub view: View,
    pub second: Image,
    pub side: Option<Image>,
    pub arguments: [[f32; 4]; 2],
    /// Those of its result.
    pub units: Units,
    /// Where its result goes if it needs a pass of its own.
    pub slot: Slot,
}

impl Pending {
    pub fn new(stage: Stage, view: View, slot: Slot) -> Self {
        let arguments = Default::default();
        Self { stage, variant: 0, view, second: view.image, side: None, arguments, units: view.units, slot }
    }

    /// The image as it is.
    pub fn reading(view: View) -> Self {
        Self::new(Stage::Bilinear, view, Slot::Source)
    }

    pub fn with_arguments(self, first_four: [f32; 4]) -> Self {
        Self { arguments: [first_four, self.arguments[1]], ..self }
    }

    /// Whether it is right only at the centres of its input's pixels.
    pub fn needs_grid(&self) -> bool {
        matches!(self.stage, Stage::Deinterlace | Stage::Chroma)
    }
}

/// Where the picture lies on the output.
pub struct Layout {
    /// What is visible of it, in the output's pixels.
    visible: Bounds,
    /// From the unit square of that to the stored picture's.
    to_stored: Affine2,
    /// The rest is along the stored picture's axes: the part that is visible, the pixels that it gets, and how many of
    /// the picture's pixels go to one of the output's.
    pub region: Bounds,
    pub size: Size,
    pub ratios: Vec2,
}

impl Layout {
    fn new(Request { input, recipe, output, .. }: &Request) -> Self {
        let (geometry, surface) = (&input.format.geometry, output.size.to_vec());
        let placed = recipe.look.framing.place(geometry, output.size, output.fit);
        let visible = Bounds { min: placed.min.clamp(Vec2::ZERO, surface), max: placed.max.clamp(Vec2::ZERO, surface) };
        let to_stored =
            geometry.orientation.to_stored() * from_unit_square(placed).inverse() * from_unit_square(visible);
        let [one, other] = [Vec2::ZERO, Vec2::ONE].map(|corner| to_stored.transform_point2(corner));
        let stored = |seen: Vec2| if geometry.orientation.swaps_axes() { Vec2::new(seen.y, seen.x) } else { seen };
        let size = stored(visible.max - visible.min);
        Self {
            visible,
            to_stored,
            region: Bounds { min: one.min(other), max: one.max(other) },
            size: Size::new(size.x as u32, size.y as u32),
            ratios: geometry.crop.size.to_vec() / stored(placed.max - placed.min),
        }
    }

    pub fn is_scaled(&self) -> bool {
        self.ratios != Vec2::ONE && !self.size.is_empty()
    }
}

pub struct Planner<'a> {
    pub request: &'a Request<'a>,
    pub layout: Layout,
    pub colour: ColourStage,
    pub plan: &'a mut Plan,
}

impl Plan {
    /// Replaces the plan. It allocates nothing.
    pub fn make(&mut self, request: &Request, peak_history: PeakHistory) -> Result<()> {
        self.steps.clear();
        self.uniforms.clear();
        (self.motion, self.peak_history) = (None, peak_history.aged());
        let mut planner =
            Planner { request, layout: Layout::new(request), colour: ColourStage::new(request)?, plan: self };
        let peak = planner.colour.conversion.is_peak_measured.then(|| planner.measure_peak(peak_history));
        let picture = planner.interpolated();
        let picture = planner.debanded(picture);
        let picture = planner.scaled(picture);
        planner.draw_to_output(picture, peak);
        Ok(())
    }
}

impl Planner<'_> {
    pub fn scale(&self) -> Scale {
        self.request.recipe.look.settings.scale
    }

    /// The stage's result at its input's size, as an image that can be read.
    pub fn materialise(&mut self, pending: Pending) -> View {
        if pending.stage == Stage::Bilinear {
            return pending.view;
        }
        self.draw_region(pending, pending.view.size(), WHOLE)
    }

    /// Draws a part of the stored picture to an intermediate image.
    pub fn draw_region(&mut self, pending: Pending, size: Size, region: Bounds) -> View {
        let image = self.intermediate(pending.slot, size);
        let result = View::of_intermediate(image, region, self.request.input.format.depth.bits);
        let to_texture = pending.view.to_texture() * from_unit_square(region);
        self.push(&pending, to_texture, result.units.to_stored(), Some(image));
        result
    }

    pub fn intermediate(&self, slot: Slot, size: Size) -> Intermediate {
        let is_deep = self.request.input.format.depth.bits > 8 && self.request.has_half_floats;
        Intermediate { slot, size, precision: if is_deep { Precision::HalfFloat } else { Precision::TenBits } }
    }

    /// Adds a pass that fills all of its output.
    pub fn push(&mut self, pending: &Pending, to_texture: Affine2, from_codes: DAffine3, output: Option<Intermediate>) {
        let &Pending { stage, variant, view, second, side, arguments, units, .. } = pending;
        let shader = Shader {
            stage,
            variant,
            pairs_taps: stage == Stage::Resample && view.is_filtered,
            is_subsampled: view.is_subsampled(),
            shifts_chroma: view.chroma_shift() != Vec2::ZERO,
            conversion: Conversion::default(),
        };
        self.plan.steps.push(Step { shader, inputs: [view.image, second], side, output });
        let uniforms = self.plan.uniforms.push_mut(view.uniforms(to_texture));
        (uniforms.target, uniforms.turn) = (pair(WHOLE.min, WHOLE.max), Turn::None.matrix().to_cols_array());
        (uniforms.to_output, uniforms.arguments) = (rows_of(from_codes * units.to_codes()), arguments);
    }

    fn draw_to_output(mut self, mut pending: Pending, peak: Option<Image>) {
        // A pass has one side image.
        if peak.is_some() && pending.side.is_some() {
            pending = Pending::reading(self.materialise(pending));
        }
        pending.side = peak.or(pending.side);
        self.push(&pending, pending.view.to_texture() * self.layout.to_stored, self.colour.from_codes, None);
        let (output, visible) = (&self.request.output, self.layout.visible);
        if let Some((step, uniforms)) = self.plan.steps.last_mut().zip(self.plan.uniforms.last_mut()) {
            step.shader.conversion = self.colour.conversion;
            uniforms.target = pair(visible.min / output.size.to_vec(), visible.max / output.size.to_vec());
            uniforms.turn = output.turn.matrix().to_cols_array();
        }
        self.plan.colour = self.colour.uniforms;
        self.plan.depends_on_scale = match self.scale() {
            Scale::Fast => false,
            Scale::Good => self.layout.is_scaled(),
            _ => true,
        };
    }
}

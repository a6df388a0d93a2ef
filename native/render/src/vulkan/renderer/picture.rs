//! From a composition to a drawing: as it is wished for if its shaders are ready, and else as the last one was.

use zeroplay_core::composition::{CURRENT, Composition, Look, NEXT, Recipe, Source};
use zeroplay_core::effects::Smooth;
use zeroplay_core::frame_metadata::FrameMetadata;
use zeroplay_import::{Error, Result};

use super::VulkanRenderer;
use crate::chain::{Encoding, Output};
use crate::vulkan::chain::Order;
use crate::vulkan::drawing::Drawing;
use crate::vulkan::motion::PictureId;
use crate::vulkan::{Backend, to_player_error, unsupported};

/// What decides a picture's shaders, beside its frames.
#[derive(Clone, Copy, Default)]
pub struct Treatment {
    look: Look,
    is_filtered: bool,
}

impl<B: Backend> VulkanRenderer<B> {
    /// Also returns whether the drawing is less than was wished for. The frame context of `slot` must be free.
    pub(super) fn drawing(
        &mut self,
        composition: &Composition<B::Buffer>,
        output: Output,
        slot: usize,
    ) -> Result<(Drawing, bool)> {
        let (wished, last) = (composition.recipe, self.last_treatment);
        let attempts = [
            (wished, true, false),
            (
                Recipe { towards: None, look: Look { framing: wished.look.framing, ..last.look }, ..wished },
                last.is_filtered,
                true,
            ),
            (Recipe { may_defer: false, ..wished }, true, false),
        ];
        for (recipe, may_filter, is_provisional) in attempts {
            if let Some((drawing, is_filtered)) = self.try_drawing(composition, recipe, may_filter, output, slot)? {
                self.last_treatment = Treatment { look: recipe.look, is_filtered };
                return Ok((drawing, is_provisional));
            }
        }
        unsupported("has compiled no shader")
    }

    /// `None` while a shader or a kernel is being compiled. Also returns whether the picture is a filter's.
    fn try_drawing(
        &mut self,
        composition: &Composition<B::Buffer>,
        recipe: Recipe,
        may_filter: bool,
        output: Output,
        slot: usize,
    ) -> Result<Option<(Drawing, bool)>> {
        let no_metadata = FrameMetadata::default();
        let id_of = |source: Source| Some(PictureId::of(composition.frames[source.frame].as_ref()?.key, source.field));
        let ids = recipe.towards.and_then(|(towards, _)| Some([id_of(recipe.source)?, id_of(towards)?]));
        let Some(frame) = &composition.frames[recipe.source.frame] else {
            return Err(Error::BadBuffer("is missing".to_owned()));
        };
        let mut order = Order {
            frames: Default::default(),
            format: frame.format,
            stamp: frame.stamp,
            recipe,
            moves_between: ids.filter(|_| self.extras.smooth == Smooth::Motion),
            output,
            target: self.pass_for(output.encoding == Encoding::Hdr10).format,
        };
        let is_filtered = match may_filter.then(|| self.filtered(composition, recipe, output.encoding)).flatten() {
            Some(None) => return Ok(None),
            Some(Some(filtered)) => {
                let source = Source { sequence: recipe.source.sequence, ..Source::whole(&no_metadata) };
                let towards = recipe.towards.map(|(_, phase)| (Source { frame: NEXT, ..source }, phase));
                [order.frames[CURRENT], order.frames[NEXT]] = filtered.textures;
                (order.format, order.recipe) = (filtered.format, Recipe { source, towards, ..recipe });
                true
            }
            None => {
                // SAFETY: the caller has waited for the frame context.
                order.frames = unsafe { self.textures.prepare_window(&mut self.backend, composition, slot) }?;
                false
            }
        };
        // SAFETY: as above.
        match unsafe { self.chain.prepare(order, &self.frame_contexts[slot].uniforms) } {
            Err(error) if recipe.towards.is_some() => {
                self.extras.lose_smooth(to_player_error(error));
                self.try_drawing(composition, Recipe { towards: None, ..recipe }, may_filter, output, slot)
            }
            prepared => Ok(prepared?.map(|drawing| (drawing, is_filtered))),
        }
    }
}

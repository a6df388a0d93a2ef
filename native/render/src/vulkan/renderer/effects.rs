//! Turns the renderer's effects on and off. While one is off, nothing of it exists.

use std::rc::Rc;
use std::sync::Arc;

use zeroplay_core::composition::{Composition, Look, NEXT, Recipe, Source};
use zeroplay_core::effects::{Capabilities, EffectError, Effects, Filter, Smooth};
use zeroplay_core::frame::{BufferKey, Frame, FrameFormat, Scene};
use zeroplay_core::frame_metadata::FrameMetadata;
use zeroplay_core::platform::Stages;
use zeroplay_core::{Error, Result};

use super::VulkanRenderer;
use crate::chain::Encoding;
use crate::opencl::OpenCl;
use crate::vulkan::filter::{self, Filtering, Supplies};
use crate::vulkan::frame_generation::Generator;
use crate::vulkan::textures::Texture;
use crate::vulkan::{Backend, to_player_error, unsupported};

#[derive(Default)]
pub struct Extras {
    pub smooth: Smooth,
    pub generator: Option<Generator>,
    /// For frames that come without a composition.
    pub look: Look,
    filtering: Option<Filtering>,
    /// Kept until a filter fails, since finding out holds up the picture.
    offer: Option<Capabilities>,
    setbacks: Vec<EffectError>,
}

/// A recipe's source and what follows it, as a kernel has left them.
pub struct Filtered {
    pub textures: [Option<Rc<Texture>>; 2],
    pub format: FrameFormat,
}

impl Extras {
    /// The system's frame generation works on 8 bits, and so does a filter where no deeper memory can be shared.
    pub fn allow_hdr(&self) -> bool {
        self.filtering.as_ref().is_none_or(|filtering| filtering.can_be_deep) && self.generator.is_none()
    }

    pub fn forget(&mut self, key: BufferKey) {
        self.filtering.iter_mut().for_each(|filtering| filtering.forget(key));
    }

    pub fn lose_smooth(&mut self, error: Error) {
        (self.smooth, self.generator) = Default::default();
        self.setbacks.push(EffectError::Smooth(error));
    }
}

impl<B: Backend> VulkanRenderer<B> {
    fn opencl(&mut self) -> Result<Arc<OpenCl>> {
        let opencl = OpenCl::open(B::OPENCL)?;
        filter::probe(&mut self.backend, self.pass.handle.device(), &opencl, Encoding::Sdr)?;
        Ok(opencl)
    }

    fn generator(&self) -> Result<Generator> {
        Generator::new(B::FRAME_GENERATION, &self.gpu, self.pass.format)
    }

    pub(super) fn replace_filter(&mut self, filter: &Filter) -> Result<()> {
        self.extras.look.debands = *filter == Filter::Deband;
        if self.extras.filtering.as_ref().is_some_and(|filtering| filtering.filter == *filter) {
            return Ok(());
        }
        // What was measured of the pictures does not hold for them with another filter.
        if self.extras.filtering.take().is_some() || !matches!(filter, Filter::Off | Filter::Deband) {
            self.chain.free_motion();
        }
        if !matches!(filter, Filter::Off | Filter::Deband) {
            let opencl = self.opencl().inspect_err(|_| self.extras.offer = None)?;
            self.extras.filtering = Some(Filtering::new(&self.gpu, &mut self.backend, &opencl, filter)?);
        }
        Ok(())
    }

    /// `None` if there is no kernel, or if it has just failed.
    fn with_filter<T>(&mut self, work: impl FnOnce(&mut Filtering, &mut Supplies<B>) -> Result<T>) -> Option<T> {
        let mut supplies =
            Supplies { backend: &mut self.backend, textures: &mut self.textures, chain: &mut self.chain };
        let outcome = work(self.extras.filtering.as_mut()?, &mut supplies);
        let give_up = |error| {
            (self.extras.filtering, self.extras.offer) = (None, None);
            self.extras.setbacks.push(EffectError::Filter(error));
        };
        outcome.map_err(give_up).ok()
    }

    /// `None` without a kernel, and `Some(None)` while one that may be deferred is not ready.
    pub(super) fn filtered(
        &mut self,
        composition: &Composition<B::Buffer>,
        recipe: Recipe,
        window: Encoding,
    ) -> Option<Option<Filtered>> {
        self.with_filter(|filtering, supplies| {
            let mut result =
                |source| filtering.result(composition, Recipe { source, towards: None, ..recipe }, window, supplies);
            let Some((first, format)) = result(recipe.source)? else { return Ok(None) };
            let second = match recipe.towards.map(|(towards, _)| result(towards)).transpose()? {
                Some(None) => return Ok(None),
                second => second.flatten().map(|(texture, _)| texture),
            };
            Ok(Some(Filtered { textures: [Some(first), second], format }))
        })
    }

    pub(super) fn filter_ahead(&mut self, mut composition: Composition<B::Buffer>) {
        if self.extras.filtering.is_none() {
            return;
        }
        // One slot is filled while the others are on screen.
        let slots = if self.extras.smooth.interpolates() { 3 } else { 2 };
        let is_hdr = composition.current().is_ok_and(|frame| self.hdr.passes_through(&frame.format));
        let (window, admitted) = (Encoding::of_window(is_hdr && self.extras.allow_hdr()), self.admit(&mut composition));
        let recipe = Recipe { may_defer: true, ..composition.recipe };
        self.with_filter(|filtering, supplies| {
            admitted.and_then(|()| filtering.begin(&composition, recipe, window, supplies, slots))
        });
    }
}

impl<B: Backend> Effects<B::Buffer> for VulkanRenderer<B> {
    fn offer(&mut self) -> Capabilities {
        let offer = self.extras.offer.take().unwrap_or_else(|| Capabilities {
            smooth: Ok(()),
            system: if self.extras.generator.is_some() { Ok(()) } else { self.generator().map(drop) },
            filters: self.opencl().map(|opencl| opencl.name.clone()),
        });
        self.extras.offer.insert(offer).clone()
    }

    fn set_smooth(&mut self, mode: Smooth) -> Result<()> {
        if mode != self.extras.smooth {
            (self.extras.smooth, self.extras.generator) = Default::default();
            self.chain.free_motion();
            if mode == Smooth::Motion && !self.gpu.can_compute() {
                return unsupported("has no compute shaders on the queue that draws").map_err(to_player_error);
            }
            self.extras.generator = (mode == Smooth::System).then(|| self.generator()).transpose()?;
            self.extras.smooth = mode;
        }
        Ok(())
    }

    fn set_filter(&mut self, filter: &Filter) -> Result<()> {
        self.replace_filter(filter)?;
        let built = self.extras.filtering.as_mut().map_or(Ok(true), |filtering| filtering.is_built(false));
        built.map(drop).inspect_err(|_| self.extras.filtering = None)
    }

    fn expect(&mut self, frame: &mut Frame<B::Buffer>) {
        let metadata = FrameMetadata::of(&frame.format);
        self.filter_ahead(Composition::of(frame, &metadata, self.extras.look));
    }

    fn draw_between(&mut self, [first, next]: [&mut Frame<B::Buffer>; 2], phase: f32, scene: &Scene) -> Result<bool> {
        let metadata = FrameMetadata::of(&first.format);
        let mut composition = Composition::of(first, &metadata, self.extras.look);
        composition.frames[NEXT] = Some(next);
        composition.recipe.towards = Some((Source { frame: NEXT, ..Source::whole(&metadata) }, phase));
        Ok(self.draw_composition(composition, scene)?.is_presented)
    }

    fn forget_history(&mut self) {
        self.extras.generator.iter_mut().for_each(|generator| generator.is_interrupted = true);
    }

    fn take_setback(&mut self) -> Option<EffectError> {
        self.extras.setbacks.pop()
    }
}

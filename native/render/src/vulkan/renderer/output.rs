//! The surface and the swapchain that a frame goes to: HDR10 where that is wanted and works, and else SDR.

use ash::vk;
use zeroplay_core::frame::Frame;
use zeroplay_core::geometry::Size;
use zeroplay_import::{Error, Result};

use super::VulkanRenderer;
use crate::vulkan::Backend;
use crate::vulkan::instance::Surface;
use crate::vulkan::pass::Pass;
use crate::vulkan::swapchain::{Shape, Swapchain};

impl<B: Backend> VulkanRenderer<B> {
    /// Leaves a swapchain of this size in place. Returns whether it is an HDR one.
    pub(super) fn prepare_output(&mut self, frame: &Frame<B::Buffer>, size: Size) -> Result<bool> {
        if !(self.hdr.passes_through(&frame.format) && self.extras.allow_hdr()) {
            return self.use_swapchain(None, size).map(|()| false);
        }
        match self.use_swapchain(Some(frame), size) {
            Ok(()) => Ok(true),
            Err(resized @ Error::Call { result: vk::Result::ERROR_OUT_OF_DATE_KHR, .. }) => Err(resized),
            Err(refusal) => {
                // If SDR fails too, the window is at fault, and HDR keeps its chance.
                self.use_swapchain(None, size)?;
                self.hdr.give_up(refusal);
                Ok(false)
            }
        }
    }

    fn use_swapchain(&mut self, hdr_frame: Option<&Frame<B::Buffer>>, size: Size) -> Result<()> {
        let (is_hdr, wants_read_back) = (hdr_frame.is_some(), self.options.on_present.is_some());
        // What reads the window's images, as the system's frame generation does, expects them upright.
        let shape = Shape { size, is_hdr, may_turn: !wants_read_back && self.extras.generator.is_none() };
        if let Some((swapchain, surface)) = self.swapchain.as_mut().zip(self.surface.as_ref()) {
            swapchain.check_rotation(surface)?;
        }
        self.backend
            .describe_output(hdr_frame)
            .map_err(|error| Error::Unsupported(format!("has a window that refuses its colour space: {error}")))?;
        if self.swapchain.as_ref().is_some_and(|swapchain| swapchain.shape == shape && !swapchain.is_out_of_date) {
            return Ok(());
        }
        let surface = match &mut self.surface {
            Some(surface) => surface,
            // SAFETY: the instance is for this backend, which is dropped after the surface.
            lost => lost.insert(unsafe { Surface::new(&self.gpu.instance, &self.backend) }?),
        };
        let pass = self.hdr_pass.as_ref().filter(|_| is_hdr).unwrap_or(&self.pass);
        let old = self.swapchain.take();
        // SAFETY: that is the surface's only swapchain, and this one is dropped before the surface and the pass.
        self.swapchain = Some(unsafe { Swapchain::new::<B>(&self.gpu, surface, pass, shape, wants_read_back, old) }?);
        Ok(())
    }

    pub(super) fn pass_for(&self, is_hdr: bool) -> &Pass {
        self.hdr_pass.as_ref().filter(|_| is_hdr).unwrap_or(&self.pass)
    }
}

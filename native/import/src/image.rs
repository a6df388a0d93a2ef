//! An imported image, and its passage to and from its producer.

use std::any::Any;
use std::sync::Arc;

use ash::vk::{self, AccessFlags, ImageLayout, PipelineStageFlags as Stage};

use crate::external::PlannedImage;
use crate::{Device, Error, ImageFormat, Owned, Result, Sampler};

/// All of an image that has one level and one layer.
pub const COLOUR_RANGE: vk::ImageSubresourceRange = vk::ImageSubresourceRange {
    aspect_mask: vk::ImageAspectFlags::COLOR,
    base_mip_level: 0,
    level_count: 1,
    base_array_layer: 0,
    layer_count: 1,
};

/// How commands use an image: in which stages, for what, and in which layout.
#[derive(Clone, Copy, Debug)]
pub struct Access(pub Stage, pub AccessFlags, pub ImageLayout);

impl Access {
    /// Reading through a sampler, in these shaders.
    pub const fn sampled_in(stages: Stage) -> Self {
        Self(stages, AccessFlags::SHADER_READ, ImageLayout::SHADER_READ_ONLY_OPTIMAL)
    }
}

/// A `VkImage` over a foreign buffer's memory. Between draws, the producer owns its contents.
///
/// It keeps the buffer and the device alive. Keep it until the GPU has finished with it.
pub struct ImportedImage {
    // Dropped in this order: the image, its memory, and then the buffer behind both.
    pub(crate) image: PlannedImage,
    pub(crate) backing: Arc<Backing>,
    pub(crate) format: ImageFormat,
    /// Whether the producer is this driver too, which makes a transfer cheaper.
    pub(crate) is_own_drivers: bool,
}

pub(crate) struct Backing {
    pub memory: Owned<vk::DeviceMemory>,
    pub _buffer: Box<dyn Any + Send + Sync>,
    /// The size and the type of memory that is not dedicated to one image.
    pub shareable: Option<(u64, u32)>,
}

impl ImportedImage {
    /// It is valid for as long as `self` is.
    pub fn handle(&self) -> vk::Image {
        *self.image
    }

    /// What to make a [`Sampler`] for.
    pub fn format(&self) -> ImageFormat {
        self.format
    }

    /// A view to use with `sampler`, which must be for this image's format.
    pub fn view(&self, sampler: &Sampler) -> Result<Owned<vk::ImageView>> {
        if sampler.device().raw().handle() != self.image.device().raw().handle() {
            return Err(Error::Unsupported("cannot sample an image through another device's sampler".to_owned()));
        }
        // SAFETY: the image is bound, and has the format that `sampler` checks against its own.
        unsafe { sampler.view_of(*self.image, self.format) }
    }

    /// Fails unless `device` can draw this much of the image, as a colour attachment of `format`.
    pub fn require_drawable(&self, device: &Device, format: vk::Format, extent: vk::Extent2D) -> Result<()> {
        let plan = &self.image.plan;
        let is_drawable = device.raw().handle() == self.image.device().raw().handle()
            && plan.format == format
            && plan.usage.contains(vk::ImageUsageFlags::COLOR_ATTACHMENT)
            && (1..=plan.extent.width).contains(&extent.width)
            && (1..=plan.extent.height).contains(&extent.height);
        if is_drawable {
            Ok(())
        } else {
            Err(Error::BadBuffer(format!("cannot be drawn to as {extent:?} of {format:?}")))
        }
    }

    /// Takes the image from its producer, for fragment shaders to sample.
    ///
    /// # Safety
    /// `commands` must be recording, outside a render pass, and go on to [`Self::release`].
    pub unsafe fn acquire(&self, commands: vk::CommandBuffer) {
        // SAFETY: the caller vouches for `commands`.
        unsafe { self.acquire_for(commands, Access::sampled_in(Stage::FRAGMENT_SHADER)) }
    }

    /// Gives the image back to its producer.
    ///
    /// # Safety
    /// `commands` must be recording, outside a render pass, after [`Self::acquire`].
    pub unsafe fn release(&self, commands: vk::CommandBuffer) {
        // SAFETY: the caller vouches for `commands`.
        unsafe { self.release_after(commands, Access::sampled_in(Stage::FRAGMENT_SHADER)) }
    }

    /// Takes the image from its producer, for any use that it was imported for.
    ///
    /// A producer that uses Vulkan must have released it in the layout `GENERAL`. Wait for its semaphore at `ALL_COMMANDS`.
    ///
    /// # Safety
    /// `commands` must be recording, outside a render pass, and go on to [`Self::release_after`].
    pub unsafe fn acquire_for(&self, commands: vk::CommandBuffer, access: Access) {
        // SAFETY: the caller vouches for `commands`.
        unsafe { self.acquire_after(commands, Stage::ALL_COMMANDS, access) }
    }

    /// As [`Self::acquire_for`], where the producer is known to have finished and this queue has used the image only
    /// in `earlier` stages. The queue's other work need not wait.
    ///
    /// # Safety
    /// As for [`Self::acquire_for`].
    #[doc(hidden)]
    pub unsafe fn acquire_after(
        &self,
        commands: vk::CommandBuffer,
        earlier: Stage,
        Access(stages, access, layout): Access,
    ) {
        // GENERAL, not UNDEFINED, which would let the driver discard the picture.
        let barrier = vk::ImageMemoryBarrier::default()
            .dst_access_mask(access)
            .old_layout(ImageLayout::GENERAL)
            .new_layout(layout)
            .src_queue_family_index(self.producer_family())
            .dst_queue_family_index(self.image.device().queue_family());
        // SAFETY: the caller vouches for `commands`.
        unsafe {
            // A transfer belongs to no stage, so only this orders it after the last draw's release.
            self.image.device().raw().cmd_pipeline_barrier(
                commands,
                earlier,
                earlier,
                Default::default(),
                &[],
                &[],
                &[],
            );
            self.record(commands, stages, barrier);
        }
    }

    /// Hands the image over, with what has been written to it. An image that was written whole, from
    /// `UNDEFINED`, needs no acquire first.
    ///
    /// # Safety
    /// `commands` must be recording outside a render pass, and the access be the last that they made.
    pub unsafe fn release_after(&self, commands: vk::CommandBuffer, Access(stages, access, layout): Access) {
        let barrier = vk::ImageMemoryBarrier::default()
            .src_access_mask(access & !AccessFlags::SHADER_READ)
            .old_layout(layout)
            .new_layout(ImageLayout::GENERAL)
            .src_queue_family_index(self.image.device().queue_family())
            .dst_queue_family_index(self.producer_family());
        // SAFETY: the caller vouches for `commands`.
        unsafe { self.record(commands, stages, barrier) }
    }

    fn producer_family(&self) -> u32 {
        let has_foreign = self.image.device().is_enabled(ash::ext::queue_family_foreign::NAME);
        if has_foreign && !self.is_own_drivers { vk::QUEUE_FAMILY_FOREIGN_EXT } else { vk::QUEUE_FAMILY_EXTERNAL }
    }

    unsafe fn record(&self, commands: vk::CommandBuffer, stages: Stage, barrier: vk::ImageMemoryBarrier) {
        let (device, barriers) =
            (self.image.device().raw(), [barrier.image(*self.image).subresource_range(COLOUR_RANGE)]);
        // SAFETY: the caller vouches for `commands`, and the image is ours.
        unsafe { device.cmd_pipeline_barrier(commands, stages, stages, Default::default(), &[], &[], &barriers) }
    }
}

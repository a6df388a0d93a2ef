//! An imported image, and its passage to and from its producer.

use std::any::Any;
use std::sync::Arc;

use ash::vk;

use crate::{Owned, Result, Sampler, create};

/// All of an image that has one level and one layer.
pub const COLOUR_RANGE: vk::ImageSubresourceRange = vk::ImageSubresourceRange {
    aspect_mask: vk::ImageAspectFlags::COLOR,
    base_mip_level: 0,
    level_count: 1,
    base_array_layer: 0,
    layer_count: 1,
};

/// Everything about an image that its sampler depends on. Equal formats can share a pipeline.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ImageFormat {
    /// `UNDEFINED` where only the driver knows.
    pub format: vk::Format,
    /// The driver's opaque name for an undefined format; else 0.
    pub external: u64,
    pub features: vk::FormatFeatureFlags,
    /// The swizzle that puts Cr, Y and Cb in R, G and B.
    pub components: [vk::ComponentSwizzle; 4],
}

impl ImageFormat {
    pub fn known(format: vk::Format, features: vk::FormatFeatureFlags) -> Self {
        Self { format, external: 0, features, components: Default::default() }
    }

    pub(crate) fn needs_conversion(&self) -> bool {
        let ycbcr = vk::Format::G8B8G8R8_422_UNORM..=vk::Format::G16_B16_R16_3PLANE_444_UNORM;
        self.format == vk::Format::UNDEFINED || ycbcr.contains(&self.format)
    }
}

/// A `VkImage` over a foreign buffer's memory. Between draws, the producer owns its contents.
pub struct ImportedImage {
    // Dropped in this order: the image, its memory, and then the buffer behind both.
    pub(crate) image: Owned<vk::Image>,
    pub(crate) backing: Arc<Backing>,
    pub(crate) format: ImageFormat,
}

pub(crate) struct Backing {
    pub memory: Owned<vk::DeviceMemory>,
    pub _buffer: Box<dyn Any + Send + Sync>,
    /// The size and the type of memory that is not dedicated to one image.
    pub shareable: Option<(u64, u32)>,
}

impl ImportedImage {
    pub fn handle(&self) -> vk::Image {
        *self.image
    }

    pub fn format(&self) -> ImageFormat {
        self.format
    }

    /// A view to use with `sampler`, which must be for this image's format.
    pub fn view(&self, sampler: &Sampler) -> Result<Owned<vk::ImageView>> {
        // SAFETY: the image is bound, and has the format that `sampler` checks against its own.
        unsafe { sampler.view_of(*self.image, self.format) }
    }

    /// Takes the image from its producer, for fragment shaders to sample.
    ///
    /// # Safety
    /// `commands` must be recording, outside a render pass, and go on to [`Self::release`].
    pub unsafe fn acquire(&self, commands: vk::CommandBuffer) {
        // GENERAL, not UNDEFINED, which would let the driver discard the picture.
        let barrier = vk::ImageMemoryBarrier::default()
            .dst_access_mask(vk::AccessFlags::SHADER_READ)
            .old_layout(vk::ImageLayout::GENERAL)
            .new_layout(vk::ImageLayout::SHADER_READ_ONLY_OPTIMAL)
            .src_queue_family_index(self.producer_family())
            .dst_queue_family_index(self.image.device().queue_family());
        // SAFETY: the caller vouches for `commands`.
        unsafe { self.record(commands, barrier) }
    }

    /// Gives the image back to its producer.
    ///
    /// # Safety
    /// `commands` must be recording, outside a render pass, after [`Self::acquire`].
    pub unsafe fn release(&self, commands: vk::CommandBuffer) {
        let barrier = vk::ImageMemoryBarrier::default()
            .old_layout(vk::ImageLayout::SHADER_READ_ONLY_OPTIMAL)
            .new_layout(vk::ImageLayout::GENERAL)
            .src_queue_family_index(self.image.device().queue_family())
            .dst_queue_family_index(self.producer_family());
        // SAFETY: the caller vouches for `commands`.
        unsafe { self.record(commands, barrier) }
    }

    fn producer_family(&self) -> u32 {
        let has_foreign = self.image.device().is_enabled(ash::ext::queue_family_foreign::NAME);
        if has_foreign { vk::QUEUE_FAMILY_FOREIGN_EXT } else { vk::QUEUE_FAMILY_EXTERNAL }
    }

    /// With one stage on both sides, it chains to a semaphore wait and to the next draw's barrier.
    unsafe fn record(&self, commands: vk::CommandBuffer, barrier: vk::ImageMemoryBarrier) {
        let barriers = [barrier.image(*self.image).subresource_range(COLOUR_RANGE)];
        let (stage, flags) = (vk::PipelineStageFlags::FRAGMENT_SHADER, vk::DependencyFlags::empty());
        // SAFETY: the caller vouches for `commands`, and the image is ours.
        unsafe { self.image.device().raw().cmd_pipeline_barrier(commands, stage, stage, flags, &[], &[], &barriers) }
    }
}

/// A sampled 2D image over external memory of `handle_type`, not yet bound.
///
/// # Safety
/// The driver must support the combination, and `info` may chain only what is valid for it.
pub(crate) unsafe fn create_external(
    device: &crate::Device,
    info: vk::ImageCreateInfo,
    handle_type: vk::ExternalMemoryHandleTypeFlags,
) -> Result<Owned<vk::Image>> {
    let mut external = vk::ExternalMemoryImageCreateInfo::default().handle_types(handle_type);
    let info = info
        .image_type(vk::ImageType::TYPE_2D)
        .mip_levels(1)
        .array_layers(1)
        .samples(vk::SampleCountFlags::TYPE_1)
        .usage(vk::ImageUsageFlags::SAMPLED)
        .push_next(&mut external);
    // SAFETY: the caller vouches for what is not set here.
    unsafe { create!(device, create_image, &info) }
}

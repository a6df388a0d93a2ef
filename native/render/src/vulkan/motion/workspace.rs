//! The images that the motion shaders pass their results in, as one descriptor set.

use std::sync::Arc;

use ash::vk::{self, DescriptorType as Kind, Format, ImageUsageFlags as Usage, ShaderStageFlags as Shader};
use zeroplay_import::{Device, ImageFormat, Owned, Result, Sampler, create};

use super::grid::Grid;
use crate::vulkan::memory::{LocalImage, plain_view};
use crate::vulkan::pass::extent_of;
use crate::vulkan::sampling::{Binding, Sampling, allocate_set};

const PARTS: usize = 3;
const TRACE_FORMAT: Format = Format::R16G16B16A16_SFLOAT;
/// Each image is bound twice, in this order.
const KINDS: [Kind; 2] = [Kind::COMBINED_IMAGE_SAMPLER, Kind::STORAGE_IMAGE];

pub struct Workspace {
    pub set: vk::DescriptorSet,
    _pool: Owned<vk::DescriptorPool>,
    /// The last part once more, for the stage that draws by it.
    pub trace: Binding,
    parts: [Part; PARTS],
}

struct Part {
    view: Owned<vk::ImageView>,
    sampler: Sampler,
    image: LocalImage,
}

impl Part {
    fn new(device: &Device, format: Format, extent: vk::Extent2D) -> Result<Self> {
        let known = ImageFormat::known(format, vk::FormatFeatureFlags::SAMPLED_IMAGE_FILTER_LINEAR);
        let sampler = Sampler::new(device, known, Default::default())?;
        // SAFETY: every driver can filter and store both of the formats, and the grid is small.
        unsafe {
            let image = LocalImage::new(device, format, extent, Usage::SAMPLED | Usage::STORAGE | Usage::TRANSFER_DST)?;
            Ok(Self { view: sampler.view_of(*image.image, known)?, sampler, image })
        }
    }
}

impl Workspace {
    pub fn layout(device: &Device) -> Result<Owned<vk::DescriptorSetLayout>> {
        let binding = |(index, kind)| {
            vk::DescriptorSetLayoutBinding::default()
                .binding(index)
                .descriptor_type(kind)
                .descriptor_count(1)
                .stage_flags(Shader::COMPUTE)
        };
        let bindings: Vec<_> = (0..).zip([KINDS; PARTS].into_iter().flatten()).map(binding).collect();
        let info = vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings);
        // SAFETY: every driver takes that many images in a compute shader.
        unsafe { create!(device, create_descriptor_set_layout, &info) }
    }

    /// `layout` is from [`Self::layout`].
    pub fn new(layout: &Owned<vk::DescriptorSetLayout>, plain: &Arc<Sampling>, grid: &Grid) -> Result<Self> {
        let device = layout.device();
        let part = |format, size| Part::new(device, format, extent_of(size));
        let parts = [
            part(Format::R8G8B8A8_UNORM, grid.luma_atlas())?,
            part(Format::R16G16B16A16_SFLOAT, grid.flow_atlas())?,
            part(TRACE_FORMAT, grid.trace_image())?,
        ];
        let slots = || (0..).zip(parts.iter().flat_map(|part| KINDS.map(|kind| (part, kind))));
        let sizes = KINDS.map(|ty| vk::DescriptorPoolSize { ty, descriptor_count: PARTS as u32 });
        // SAFETY: the pool has room for the one set, whose bindings take these views. The images stay in one layout.
        unsafe {
            let (pool, set) = allocate_set(device, **layout, &sizes)?;
            for (index, (part, kind)) in slots() {
                let (sampler, image_view) = (part.sampler.handle(), *part.view);
                let images = [vk::DescriptorImageInfo { sampler, image_view, image_layout: vk::ImageLayout::GENERAL }];
                let write = vk::WriteDescriptorSet::default().dst_set(set).dst_binding(index).descriptor_type(kind);
                device.raw().update_descriptor_sets(&[write.image_info(&images)], &[]);
            }
            let trace =
                plain.bind(plain_view(device, *parts[2].image.image, TRACE_FORMAT)?, vk::ImageLayout::GENERAL)?;
            Ok(Self { set, _pool: pool, trace, parts })
        }
    }

    pub fn images(&self) -> impl Iterator<Item = vk::Image> {
        self.parts.iter().map(|part| *part.image.image)
    }
}

//! The images that the motion shaders pass their results in, as one descriptor set.

use ash::vk::{self, DescriptorType as Kind, Format, ImageUsageFlags as Usage, ShaderStageFlags as Shader};
use zeroplay_import::{Device, During, ImageFormat, Owned, Result, Sampler, create};

use super::grid::Grid;
use crate::vulkan::memory::LocalImage;
use crate::vulkan::pass::extent_of;

/// Each image is bound twice, in this order.
const KINDS: [Kind; 2] = [Kind::COMBINED_IMAGE_SAMPLER, Kind::STORAGE_IMAGE];

pub struct Workspace {
    pub set: vk::DescriptorSet,
    _pool: Owned<vk::DescriptorPool>,
    pub layout: Owned<vk::DescriptorSetLayout>,
    parts: [Part; 3],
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
    pub fn new(device: &Device, grid: &Grid) -> Result<Self> {
        let part = |format, size| Part::new(device, format, extent_of(size));
        let parts = [
            part(Format::R8G8B8A8_UNORM, grid.luma_atlas())?,
            part(Format::R16G16B16A16_SFLOAT, grid.flow_atlas())?,
            part(Format::R16G16B16A16_SFLOAT, grid.trace_image())?,
        ];
        let slots = || (0..).zip(parts.iter().flat_map(|part| KINDS.map(|kind| (part, kind))));
        let binding = |(index, (_, kind))| {
            let stages = if kind == Kind::STORAGE_IMAGE { Shader::COMPUTE } else { Shader::COMPUTE | Shader::FRAGMENT };
            vk::DescriptorSetLayoutBinding::default()
                .binding(index)
                .descriptor_type(kind)
                .descriptor_count(1)
                .stage_flags(stages)
        };
        let bindings: Vec<_> = slots().map(binding).collect();
        let sizes = KINDS.map(|ty| vk::DescriptorPoolSize { ty, descriptor_count: parts.len() as u32 });
        // SAFETY: the pool has room for the one set, whose bindings take these views.
        unsafe {
            let layout = create!(
                device,
                create_descriptor_set_layout,
                &vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings)
            )?;
            let pool = create!(
                device,
                create_descriptor_pool,
                &vk::DescriptorPoolCreateInfo::default().max_sets(1).pool_sizes(&sizes)
            )?;
            let layouts = [*layout];
            let info = vk::DescriptorSetAllocateInfo::default().descriptor_pool(*pool).set_layouts(&layouts);
            let set = device.raw().allocate_descriptor_sets(&info).during("vkAllocateDescriptorSets")?[0];
            for (index, (part, kind)) in slots() {
                let (sampler, image_view) = (part.sampler.handle(), *part.view);
                let images = [vk::DescriptorImageInfo { sampler, image_view, image_layout: vk::ImageLayout::GENERAL }];
                let write = vk::WriteDescriptorSet::default().dst_set(set).dst_binding(index).descriptor_type(kind);
                device.raw().update_descriptor_sets(&[write.image_info(&images)], &[]);
            }
            Ok(Self { set, _pool: pool, layout, parts })
        }
    }

    pub fn images(&self) -> impl Iterator<Item = vk::Image> {
        self.parts.iter().map(|part| *part.image.image)
    }
}

//! How one kind of image is bound. A YCbCr sampler is baked into the set's layout, so each format needs its own.

use std::sync::Arc;

use ash::vk::{self, ShaderStageFlags as Shader};
use zeroplay_core::colour::Siting;
use zeroplay_import::{Device, During, ImageFormat, Owned, Result, Sampler, create};

/// A YCbCr sampler can take a descriptor per plane, and an external format does not say how many.
const DESCRIPTORS_PER_IMAGE: u32 = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct SamplingKey {
    pub format: ImageFormat,
    pub siting: [Siting; 2],
    /// Whether the image is three full-size planes, one above the other.
    pub is_stacked: bool,
}

pub struct Sampling {
    set_layout: Owned<vk::DescriptorSetLayout>,
    pub sampler: Sampler,
    pub key: SamplingKey,
}

/// An image view in a descriptor set.
pub struct Binding {
    pub set: vk::DescriptorSet,
    _pool: Owned<vk::DescriptorPool>,
    _view: Owned<vk::ImageView>,
    pub sampling: Arc<Sampling>,
}

impl Sampling {
    pub fn new(device: &Device, key: SamplingKey) -> Result<Arc<Self>> {
        // A driver that enlarges chroma before it filters returns a sample unmixed only where that is cosited.
        // Deinterlacing needs it so, and the shader makes up for the siting.
        let enlarges_first = vk::FormatFeatureFlags::SAMPLED_IMAGE_YCBCR_CONVERSION_CHROMA_RECONSTRUCTION_EXPLICIT;
        let locations = key.siting.map(|siting| match siting {
            Siting::Midpoint if !key.format.features.contains(enlarges_first) => vk::ChromaLocation::MIDPOINT,
            _ => vk::ChromaLocation::COSITED_EVEN,
        });
        let sampler = Sampler::new(device, key.format, locations)?;
        let samplers = [sampler.handle()];
        let bindings = [vk::DescriptorSetLayoutBinding::default()
            .descriptor_type(vk::DescriptorType::COMBINED_IMAGE_SAMPLER)
            .stage_flags(Shader::FRAGMENT | Shader::COMPUTE)
            .immutable_samplers(&samplers)];
        let info = vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings);
        // SAFETY: the sampler is kept for as long as the layout.
        let set_layout = unsafe { create!(device, create_descriptor_set_layout, &info) }?;
        Ok(Arc::new(Self { set_layout, sampler, key }))
    }

    /// For the renderer's own images. Every driver can filter their formats, and one sampler serves them all.
    pub fn plain(device: &Device) -> Result<Arc<Self>> {
        let format =
            ImageFormat::known(vk::Format::R8G8B8A8_UNORM, vk::FormatFeatureFlags::SAMPLED_IMAGE_FILTER_LINEAR);
        Self::new(device, SamplingKey { format, siting: [Siting::Cosited; 2], is_stacked: false })
    }

    pub fn device(&self) -> &Device {
        self.set_layout.device()
    }

    pub fn set_layout(&self) -> vk::DescriptorSetLayout {
        *self.set_layout
    }

    /// Where the sampler takes chroma to be, which the driver may not let be the key's.
    pub fn siting(&self) -> [Siting; 2] {
        self.sampler
            .siting()
            .map(|it| if it == vk::ChromaLocation::MIDPOINT { Siting::Midpoint } else { Siting::Cosited })
    }

    /// # Safety
    /// `view` must suit this sampler, and its image be in `layout` whenever it is read.
    pub unsafe fn bind(self: &Arc<Self>, view: Owned<vk::ImageView>, layout: vk::ImageLayout) -> Result<Binding> {
        let (device, kind) = (self.device(), vk::DescriptorType::COMBINED_IMAGE_SAMPLER);
        let sizes = [vk::DescriptorPoolSize { ty: kind, descriptor_count: DESCRIPTORS_PER_IMAGE }];
        let images = [vk::DescriptorImageInfo::default().image_view(*view).image_layout(layout)];
        // SAFETY: the pool has room for the one set, whose layout takes this view.
        unsafe {
            let (pool, set) = allocate_set(device, *self.set_layout, &sizes)?;
            let write = vk::WriteDescriptorSet::default().dst_set(set).descriptor_type(kind).image_info(&images);
            device.raw().update_descriptor_sets(&[write], &[]);
            Ok(Binding { set, _pool: pool, _view: view, sampling: Arc::clone(self) })
        }
    }
}

/// A descriptor set in a pool of its own.
///
/// # Safety
/// `layout` must be the device's, and need no more than `sizes`.
pub unsafe fn allocate_set(
    device: &Device,
    layout: vk::DescriptorSetLayout,
    sizes: &[vk::DescriptorPoolSize],
) -> Result<(Owned<vk::DescriptorPool>, vk::DescriptorSet)> {
    let (pool_info, layouts) = (vk::DescriptorPoolCreateInfo::default().max_sets(1).pool_sizes(sizes), [layout]);
    // SAFETY: these are the caller's promises.
    unsafe {
        let pool = create!(device, create_descriptor_pool, &pool_info)?;
        let info = vk::DescriptorSetAllocateInfo::default().descriptor_pool(*pool).set_layouts(&layouts);
        let set = device.raw().allocate_descriptor_sets(&info).during("vkAllocateDescriptorSets")?[0];
        Ok((pool, set))
    }
}

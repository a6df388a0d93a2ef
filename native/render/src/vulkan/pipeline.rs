//! The pipeline for one kind of image. A YCbCr sampler is baked into it, so each format needs its own.

use ash::vk::{self, ShaderStageFlags as Shader};
use zeroplay_core::colour::Siting;
use zeroplay_import::{Device, During, ImageFormat, Owned, Result, Sampler, create};

use super::pass::Pass;
pub use super::program::Program;
use super::program::{self, Specialisation};
use crate::tone::Tone;

/// A YCbCr sampler can take a descriptor per plane, and an external format does not say how many.
const DESCRIPTORS_PER_IMAGE: u32 = 4;

/// Matrix, range, size and orientation are push constants, so they need no new pipeline.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct PipelineKey {
    pub format: ImageFormat,
    pub siting: [Siting; 2],
    pub target: vk::Format,
    pub tone: Tone,
    pub reading: Reading,
}

/// How shaders/frame.glsl reads the image.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reading {
    Converted,
    /// Three full-size planes, one above the other.
    Stacked,
    /// It is ready to blend.
    Overlay,
    /// The same, in bands that are drawn each at its own place.
    Atlas,
}

pub struct Pipeline {
    pub program: Program,
    set_layout: Owned<vk::DescriptorSetLayout>,
    pub sampler: Sampler,
    pub key: PipelineKey,
    /// Where the sampler takes chroma to be, which the driver may not let be the key's.
    pub siting: [Siting; 2],
}

/// An image view in a descriptor set.
pub struct Binding {
    pub set: vk::DescriptorSet,
    _pool: Owned<vk::DescriptorPool>,
    _view: Owned<vk::ImageView>,
}

impl Pipeline {
    pub fn new(pass: &Pass, cache: vk::PipelineCache, key: PipelineKey) -> Result<Self> {
        let device = pass.handle.device();
        let locations = key.siting.map(|siting| match siting {
            Siting::Cosited => vk::ChromaLocation::COSITED_EVEN,
            Siting::Midpoint => vk::ChromaLocation::MIDPOINT,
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
        let siting = sampler
            .siting()
            .map(|it| if it == vk::ChromaLocation::MIDPOINT { Siting::Midpoint } else { Siting::Cosited });
        let fragment: &[u8] = if key.reading == Reading::Atlas { spirv!("atlas.frag") } else { spirv!("vulkan.frag") };
        let program = Program::new(pass, cache, fragment, &[*set_layout], &constants(key, siting))?;
        Ok(Self { program, set_layout, sampler, key, siting })
    }

    pub fn device(&self) -> &Device {
        self.set_layout.device()
    }

    pub fn set_layout(&self) -> vk::DescriptorSetLayout {
        *self.set_layout
    }

    /// Another way to draw such images.
    pub fn variant(
        &self,
        pass: &Pass,
        cache: vk::PipelineCache,
        fragment: &[u8],
        sets: &[vk::DescriptorSetLayout],
    ) -> Result<Program> {
        Program::new(pass, cache, fragment, sets, &constants(self.key, self.siting))
    }

    /// A compute shader that can read such images.
    pub fn compute(
        &self,
        cache: vk::PipelineCache,
        spirv: &[u8],
        layout: &Owned<vk::PipelineLayout>,
    ) -> Result<Owned<vk::Pipeline>> {
        program::compute(cache, spirv, layout, &constants(self.key, self.siting))
    }

    /// # Safety
    /// `view` must have been made for this pipeline's sampler.
    pub unsafe fn bind(&self, view: Owned<vk::ImageView>) -> Result<Binding> {
        let device = self.device();
        let kind = vk::DescriptorType::COMBINED_IMAGE_SAMPLER;
        let sizes = [vk::DescriptorPoolSize { ty: kind, descriptor_count: DESCRIPTORS_PER_IMAGE }];
        let (layouts, images) = (
            [*self.set_layout],
            [vk::DescriptorImageInfo::default()
                .image_view(*view)
                .image_layout(vk::ImageLayout::SHADER_READ_ONLY_OPTIMAL)],
        );
        // SAFETY: the pool has room for the one set, whose layout takes this view.
        unsafe {
            let pool = create!(
                device,
                create_descriptor_pool,
                &vk::DescriptorPoolCreateInfo::default().max_sets(1).pool_sizes(&sizes)
            )?;
            let info = vk::DescriptorSetAllocateInfo::default().descriptor_pool(*pool).set_layouts(&layouts);
            let set = device.raw().allocate_descriptor_sets(&info).during("vkAllocateDescriptorSets")?[0];
            let write = vk::WriteDescriptorSet::default().dst_set(set).descriptor_type(kind).image_info(&images);
            device.raw().update_descriptor_sets(&[write], &[]);
            Ok(Binding { set, _pool: pool, _view: view })
        }
    }
}

fn constants(key: PipelineKey, sampler_siting: [Siting; 2]) -> Specialisation {
    let [curve, gamut, peak_nits, passes_through] = key.tone.constants();
    [key.reading as u32, (sampler_siting != key.siting).into(), curve, gamut, peak_nits, passes_through]
}

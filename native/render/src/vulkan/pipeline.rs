//! The pipeline for one kind of image. A YCbCr sampler is baked into it, so each format needs its own.

use std::io::Cursor;

use ash::vk::{self, ShaderStageFlags as Shader};
use zeroplay_core::colour::Siting;
use zeroplay_import::{Device, During, Error, ImageFormat, Owned, Result, Sampler, create};

use super::pass::Pass;
use crate::tone::Tone;
use crate::uniforms::Uniforms;

const VERTEX_SHADER: &[u8] = include_bytes!("../../../../shaders/spirv/vulkan.vert.spv");
const FRAGMENT_SHADER: &[u8] = include_bytes!("../../../../shaders/spirv/vulkan.frag.spv");
const BOTH_SHADERS: Shader = Shader::from_raw(Shader::VERTEX.as_raw() | Shader::FRAGMENT.as_raw());
/// A YCbCr sampler can take a descriptor per plane, and an external format does not say how many.
const DESCRIPTORS_PER_IMAGE: u32 = 4;

/// Matrix, range, size and orientation are push constants, so they need no new pipeline.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct PipelineKey {
    pub format: ImageFormat,
    pub siting: [Siting; 2],
    /// It also tells which of a renderer's two target formats the pipeline is for.
    pub tone: Tone,
    pub reading: Reading,
}

/// How shaders/vulkan.frag reads the image.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reading {
    Converted,
    /// Three full-size planes, one above the other.
    Stacked,
    Folded,
    /// It is ready to blend.
    Overlay,
}

pub struct Pipeline {
    pipeline: Owned<vk::Pipeline>,
    layout: Owned<vk::PipelineLayout>,
    set_layout: Owned<vk::DescriptorSetLayout>,
    pub sampler: Sampler,
    pub key: PipelineKey,
    /// Where the sampler takes chroma to be, which the driver may not let be the key's.
    pub siting: [Siting; 2],
}

/// An image view in a descriptor set.
pub struct Binding {
    set: vk::DescriptorSet,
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
            .stage_flags(Shader::FRAGMENT)
            .immutable_samplers(&samplers)];
        let info = vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings);
        // SAFETY: the sampler is kept for as long as the layout.
        let set_layout = unsafe { create!(device, create_descriptor_set_layout, &info) }?;
        let set_layouts = [*set_layout];
        let constants =
            [vk::PushConstantRange { stage_flags: BOTH_SHADERS, offset: 0, size: size_of::<Uniforms>() as u32 }];
        let info = vk::PipelineLayoutCreateInfo::default().set_layouts(&set_layouts).push_constant_ranges(&constants);
        // SAFETY: the constants fit in the 128 bytes that every driver has.
        let layout = unsafe { create!(device, create_pipeline_layout, &info) }?;
        let siting = sampler
            .siting()
            .map(|it| if it == vk::ChromaLocation::MIDPOINT { Siting::Midpoint } else { Siting::Cosited });
        Ok(Self {
            pipeline: compile(pass, cache, &layout, key, siting != key.siting)?,
            layout,
            set_layout,
            sampler,
            key,
            siting,
        })
    }

    /// # Safety
    /// `view` must have been made for this pipeline's sampler.
    pub unsafe fn bind(&self, view: Owned<vk::ImageView>) -> Result<Binding> {
        let device = self.pipeline.device();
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

    /// # Safety
    /// `commands` must be inside a pass, and `binding` be this pipeline's, its image ready to sample.
    pub unsafe fn draw(
        &self,
        commands: vk::CommandBuffer,
        binding: &Binding,
        uniforms: &Uniforms,
        [high, low]: [u32; 2],
    ) {
        let (device, graphics) = (self.pipeline.device().raw(), vk::PipelineBindPoint::GRAPHICS);
        // SAFETY: the caller vouches for the binding, and all passes of one format are compatible.
        unsafe {
            device.cmd_bind_pipeline(commands, graphics, *self.pipeline);
            device.cmd_bind_descriptor_sets(commands, graphics, *self.layout, 0, &[binding.set], &[]);
            device.cmd_push_constants(commands, *self.layout, BOTH_SHADERS, 0, bytemuck::bytes_of(uniforms));
            device.cmd_draw(commands, 4, 1, 0, high << 16 | low);
        }
    }
}

fn shader(device: &Device, spirv: &[u8]) -> Result<Owned<vk::ShaderModule>> {
    let words = ash::util::read_spv(&mut Cursor::new(spirv))
        .map_err(|error| Error::Unsupported(format!("got a bad shader: {error}")))?;
    // SAFETY: the SPIR-V is our own, compiled for Vulkan 1.1.
    unsafe { create!(device, create_shader_module, &vk::ShaderModuleCreateInfo::default().code(&words)) }
}

fn compile(
    pass: &Pass,
    cache: vk::PipelineCache,
    layout: &Owned<vk::PipelineLayout>,
    key: PipelineKey,
    shifts_chroma: bool,
) -> Result<Owned<vk::Pipeline>> {
    let device = layout.device();
    let modules =
        [(Shader::VERTEX, shader(device, VERTEX_SHADER)?), (Shader::FRAGMENT, shader(device, FRAGMENT_SHADER)?)];
    let constants = [&[key.reading as u32, shifts_chroma.into()][..], &key.tone.constants()].concat();
    let entries = [0, 1, 2, 3, 4, 5].map(|id| vk::SpecializationMapEntry { constant_id: id, offset: 4 * id, size: 4 });
    let specialisation = vk::SpecializationInfo::default().map_entries(&entries).data(bytemuck::cast_slice(&constants));
    let stages = modules.each_ref().map(|(stage, module)| {
        vk::PipelineShaderStageCreateInfo::default()
            .stage(*stage)
            .module(**module)
            .name(c"main")
            .specialization_info(&specialisation)
    });
    let no_vertices = vk::PipelineVertexInputStateCreateInfo::default();
    let strip = vk::PipelineInputAssemblyStateCreateInfo::default().topology(vk::PrimitiveTopology::TRIANGLE_STRIP);
    let viewport = vk::PipelineViewportStateCreateInfo::default().viewport_count(1).scissor_count(1);
    let raster = vk::PipelineRasterizationStateCreateInfo::default().line_width(1.0);
    let samples = vk::PipelineMultisampleStateCreateInfo::default().rasterization_samples(vk::SampleCountFlags::TYPE_1);
    let attachments = [vk::PipelineColorBlendAttachmentState::default()
        .color_write_mask(vk::ColorComponentFlags::RGBA)
        .blend_enable(key.reading == Reading::Overlay)
        .src_color_blend_factor(vk::BlendFactor::ONE)
        .dst_color_blend_factor(vk::BlendFactor::ONE_MINUS_SRC_ALPHA)
        .dst_alpha_blend_factor(vk::BlendFactor::ONE)];
    let blend = vk::PipelineColorBlendStateCreateInfo::default().attachments(&attachments);
    let dynamic = vk::PipelineDynamicStateCreateInfo::default()
        .dynamic_states(&[vk::DynamicState::VIEWPORT, vk::DynamicState::SCISSOR]);
    let info = vk::GraphicsPipelineCreateInfo::default()
        .stages(&stages)
        .vertex_input_state(&no_vertices)
        .input_assembly_state(&strip)
        .viewport_state(&viewport)
        .rasterization_state(&raster)
        .multisample_state(&samples)
        .color_blend_state(&blend)
        .dynamic_state(&dynamic)
        .layout(**layout)
        .render_pass(*pass.handle);
    // SAFETY: all that `info` points to outlives the call, and the new handle has no other owner.
    unsafe {
        let created = device.raw().create_graphics_pipelines(cache, &[info], None);
        Ok(Owned::new(device, created.map_err(|(_, result)| result).during("vkCreateGraphicsPipelines")?[0]))
    }
}

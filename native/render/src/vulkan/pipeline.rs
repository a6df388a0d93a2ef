//! Shaders, compiled into pipelines.

use std::io::Cursor;

use ash::vk::{self, ShaderStageFlags as Shader};
use zeroplay_import::{Device, During, Error, Owned, Result, create};

use super::pass::Pass;
use super::sampling::Sampling;
use crate::chain;

const CONSTANT_COUNT: usize = 1 + chain::Shader::CONSTANTS.len();

/// The constants of shaders/vulkan/stage.glsl, by their ids.
pub type Specialisation = [u32; CONSTANT_COUNT];

/// For a shader that reads such images, with these constants from id 1 on.
pub fn specialisation(sampling: &Sampling, constants: &[u32]) -> Specialisation {
    let mut all = Specialisation::default();
    all[0] = sampling.key.is_stacked.into();
    all[1..=constants.len()].copy_from_slice(constants);
    all
}

fn shader(device: &Device, spirv: &[u8]) -> Result<Owned<vk::ShaderModule>> {
    let words = ash::util::read_spv(&mut Cursor::new(spirv))
        .map_err(|error| Error::Unsupported(format!("got a bad shader: {error}")))?;
    // SAFETY: the SPIR-V is our own, compiled for Vulkan 1.1.
    unsafe { create!(device, create_shader_module, &vk::ShaderModuleCreateInfo::default().code(&words)) }
}

fn specialise(constants: &Specialisation) -> vk::SpecializationInfo<'_> {
    const ENTRIES: &[vk::SpecializationMapEntry] = &{
        let mut entries = [vk::SpecializationMapEntry { constant_id: 0, offset: 0, size: 4 }; CONSTANT_COUNT];
        let mut id = 0;
        while id < CONSTANT_COUNT {
            (entries[id].constant_id, entries[id].offset) = (id as u32, 4 * id as u32);
            id += 1;
        }
        entries
    };
    vk::SpecializationInfo::default().map_entries(ENTRIES).data(bytemuck::cast_slice(constants))
}

fn stage<'a>(
    stage: Shader,
    module: vk::ShaderModule,
    constants: &'a vk::SpecializationInfo,
) -> vk::PipelineShaderStageCreateInfo<'a> {
    vk::PipelineShaderStageCreateInfo::default()
        .stage(stage)
        .module(module)
        .name(c"main")
        .specialization_info(constants)
}

pub fn compute(
    cache: vk::PipelineCache,
    spirv: &[u8],
    layout: &Owned<vk::PipelineLayout>,
    constants: &Specialisation,
) -> Result<Owned<vk::Pipeline>> {
    let (device, specialisation) = (layout.device(), specialise(constants));
    let module = shader(device, spirv)?;
    let info = vk::ComputePipelineCreateInfo::default()
        .stage(stage(Shader::COMPUTE, *module, &specialisation))
        .layout(**layout);
    // SAFETY: all that `info` points to outlives the call, and the new handle has no other owner.
    unsafe {
        let created = device.raw().create_compute_pipelines(cache, &[info], None);
        Ok(Owned::new(device, created.map_err(|(_, result)| result).during("vkCreateComputePipelines")?[0]))
    }
}

pub fn graphics(
    pass: &Pass,
    cache: vk::PipelineCache,
    [vertex, fragment]: [&[u8]; 2],
    layout: &Owned<vk::PipelineLayout>,
    constants: &Specialisation,
    blends: bool,
) -> Result<Owned<vk::Pipeline>> {
    let (device, specialisation) = (layout.device(), specialise(constants));
    let modules = [(Shader::VERTEX, shader(device, vertex)?), (Shader::FRAGMENT, shader(device, fragment)?)];
    let stages = modules.each_ref().map(|(kind, module)| stage(*kind, **module, &specialisation));
    let no_vertices = vk::PipelineVertexInputStateCreateInfo::default();
    let strip = vk::PipelineInputAssemblyStateCreateInfo::default().topology(vk::PrimitiveTopology::TRIANGLE_STRIP);
    let viewport = vk::PipelineViewportStateCreateInfo::default().viewport_count(1).scissor_count(1);
    let raster = vk::PipelineRasterizationStateCreateInfo::default().line_width(1.0);
    let samples = vk::PipelineMultisampleStateCreateInfo::default().rasterization_samples(vk::SampleCountFlags::TYPE_1);
    let attachments = [vk::PipelineColorBlendAttachmentState::default()
        .color_write_mask(vk::ColorComponentFlags::RGBA)
        .blend_enable(blends)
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

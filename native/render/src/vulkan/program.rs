//! Shaders, compiled into pipelines.

use std::io::Cursor;

use ash::vk::{self, ShaderStageFlags as Shader};
use zeroplay_core::atlas::MAX_BANDS;
use zeroplay_import::{Device, During, Error, Owned, Result, create};

use super::pass::Pass;
use super::pipeline::Reading;
use crate::uniforms::Uniforms;

const BOTH_SHADERS: Shader = Shader::from_raw(Shader::VERTEX.as_raw() | Shader::FRAGMENT.as_raw());

/// The constants of shaders/frame.glsl, in order.
pub type Specialisation = [u32; 6];

/// Draws one rectangle, or the bands of an atlas.
pub struct Program {
    pipeline: Owned<vk::Pipeline>,
    layout: Owned<vk::PipelineLayout>,
    rectangles: u32,
}

impl Program {
    pub fn new(
        pass: &Pass,
        cache: vk::PipelineCache,
        fragment: &[u8],
        sets: &[vk::DescriptorSetLayout],
        constants: &Specialisation,
    ) -> Result<Self> {
        let ranges =
            [vk::PushConstantRange { stage_flags: BOTH_SHADERS, offset: 0, size: size_of::<Uniforms>() as u32 }];
        let info = vk::PipelineLayoutCreateInfo::default().set_layouts(sets).push_constant_ranges(&ranges);
        // SAFETY: the constants fit in the 128 bytes that every driver has.
        let layout = unsafe { create!(pass.handle.device(), create_pipeline_layout, &info) }?;
        let (vertex, rectangles): (&[u8], _) = if constants[0] == Reading::Atlas as u32 {
            (spirv!("atlas.vert"), MAX_BANDS as u32)
        } else {
            (spirv!("vulkan.vert"), 1)
        };
        Ok(Self { pipeline: graphics(pass, cache, [vertex, fragment], &layout, constants)?, layout, rectangles })
    }

    /// `phase`, from 0 to 1, is for the shaders that mix two frames.
    ///
    /// # Safety
    /// `commands` must be inside a pass, and the sets have the program's layouts, with their images ready to sample.
    pub unsafe fn draw(
        &self,
        commands: vk::CommandBuffer,
        sets: &[vk::DescriptorSet],
        uniforms: &Uniforms,
        phase: f32,
    ) {
        let (device, graphics) = (self.pipeline.device().raw(), vk::PipelineBindPoint::GRAPHICS);
        // SAFETY: the caller vouches for the sets, and all passes of one format are compatible.
        unsafe {
            device.cmd_bind_pipeline(commands, graphics, *self.pipeline);
            device.cmd_bind_descriptor_sets(commands, graphics, *self.layout, 0, sets, &[]);
            device.cmd_push_constants(commands, *self.layout, BOTH_SHADERS, 0, bytemuck::bytes_of(uniforms));
            device.cmd_draw(commands, 4, self.rectangles, 0, (phase * f32::from(u16::MAX)).round() as u32);
        }
    }
}

fn shader(device: &Device, spirv: &[u8]) -> Result<Owned<vk::ShaderModule>> {
    let words = ash::util::read_spv(&mut Cursor::new(spirv))
        .map_err(|error| Error::Unsupported(format!("got a bad shader: {error}")))?;
    // SAFETY: the SPIR-V is our own, compiled for Vulkan 1.1.
    unsafe { create!(device, create_shader_module, &vk::ShaderModuleCreateInfo::default().code(&words)) }
}

fn specialise(constants: &Specialisation) -> vk::SpecializationInfo<'_> {
    const fn entry(id: u32) -> vk::SpecializationMapEntry {
        vk::SpecializationMapEntry { constant_id: id, offset: 4 * id, size: 4 }
    }
    const ENTRIES: &[vk::SpecializationMapEntry] = &[entry(0), entry(1), entry(2), entry(3), entry(4), entry(5)];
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

fn graphics(
    pass: &Pass,
    cache: vk::PipelineCache,
    [vertex, fragment]: [&[u8]; 2],
    layout: &Owned<vk::PipelineLayout>,
    constants: &Specialisation,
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
        .blend_enable(constants[0] == Reading::Overlay as u32 || constants[0] == Reading::Atlas as u32)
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

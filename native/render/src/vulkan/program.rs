//! A graphics pipeline that draws one step of a plan, or one overlay.

use std::sync::Arc;

use ash::vk::{self, PipelineBindPoint, ShaderStageFlags};
use zeroplay_import::{Owned, Result, create};

use super::pass::{Pass, TargetKind};
use super::pipeline::{graphics, specialisation};
use super::sampling::Sampling;
use super::uniform_buffer::UniformBuffer;
use crate::chain::{Shader, Turn};
use crate::overlay::{Placement, Rows};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Step(Shader),
    Overlay { is_output_pq: bool },
}

#[derive(Clone)]
pub struct ProgramKey {
    pub purpose: Purpose,
    pub sampling: Arc<Sampling>,
    pub side_sampling: Arc<Sampling>,
    pub target: TargetKind,
}

impl PartialEq for ProgramKey {
    fn eq(&self, other: &Self) -> bool {
        let parts = |key: &Self| (key.purpose, Arc::as_ptr(&key.sampling), Arc::as_ptr(&key.side_sampling), key.target);
        parts(self) == parts(other)
    }
}

pub struct Program {
    pipeline: Owned<vk::Pipeline>,
    layout: Owned<vk::PipelineLayout>,
    _uniform_layout: Owned<vk::DescriptorSetLayout>,
    _key: ProgramKey,
}

impl Program {
    /// Any thread may call this.
    pub fn new(key: ProgramKey, cache: vk::PipelineCache) -> Result<Self> {
        let (device, input) = (key.sampling.device(), key.sampling.set_layout());
        let (pass, uniform_layout) = (Pass::of_kind(device, key.target)?, UniformBuffer::layout(device)?);
        let step_sets = [*uniform_layout, input, input, key.side_sampling.set_layout()];
        let rows = [vk::PushConstantRange {
            stage_flags: ShaderStageFlags::VERTEX,
            offset: 0,
            size: size_of::<Rows>() as u32,
        }];
        let (info, shaders, constants) = match key.purpose {
            Purpose::Step(shader) => (
                vk::PipelineLayoutCreateInfo::default().set_layouts(&step_sets),
                [spirv!("vulkan/step.vert"), shader.stage.spirv()],
                specialisation(&key.sampling, &shader.constants()),
            ),
            Purpose::Overlay { is_output_pq } => (
                vk::PipelineLayoutCreateInfo::default().set_layouts(&step_sets[1..2]).push_constant_ranges(&rows),
                [spirv!("vulkan/overlay.vert"), spirv!("vulkan/overlay.frag")],
                specialisation(&key.sampling, &[is_output_pq.into()]),
            ),
        };
        // SAFETY: every driver takes four sets, and 128 bytes of constants.
        let layout = unsafe { create!(device, create_pipeline_layout, &info) }?;
        let blends = matches!(key.purpose, Purpose::Overlay { .. });
        let pipeline = graphics(&pass, cache, shaders, &layout, &constants, blends)?;
        Ok(Self { pipeline, layout, _uniform_layout: uniform_layout, _key: key })
    }

    /// # Safety
    /// The program must be a step's, and `commands` inside a pass of its kind. The sets must have its layouts, with their
    /// images ready to sample, and the uniforms a step's block at `offset`.
    pub unsafe fn draw_step(&self, commands: vk::CommandBuffer, sets: &[vk::DescriptorSet; 4], offset: u32) {
        let device = self.pipeline.device().raw();
        // SAFETY: these are the caller's promises.
        unsafe {
            device.cmd_bind_pipeline(commands, PipelineBindPoint::GRAPHICS, *self.pipeline);
            device.cmd_bind_descriptor_sets(commands, PipelineBindPoint::GRAPHICS, *self.layout, 0, sets, &[offset]);
            device.cmd_draw(commands, 4, 1, 0, 0);
        }
    }

    /// # Safety
    /// The program must be an overlay's, and `commands` inside a pass of its kind. The set must have its layout, with
    /// the image ready to sample.
    pub unsafe fn draw_overlay(
        &self,
        commands: vk::CommandBuffer,
        set: vk::DescriptorSet,
        placement: &Placement,
        turn: Turn,
    ) {
        let (device, rows) = (self.pipeline.device().raw(), placement.rows(turn));
        // SAFETY: these are the caller's promises.
        unsafe {
            device.cmd_bind_pipeline(commands, PipelineBindPoint::GRAPHICS, *self.pipeline);
            device.cmd_bind_descriptor_sets(commands, PipelineBindPoint::GRAPHICS, *self.layout, 0, &[set], &[]);
            device.cmd_push_constants(commands, *self.layout, ShaderStageFlags::VERTEX, 0, bytemuck::bytes_of(&rows));
            device.cmd_draw(commands, 4, placement.band_count as u32, 0, 0);
        }
    }
}
